//! Cuts a failing program down, by editing its text along the spans of its syntax tree.

use std::ops::Range;

use fixlift_frontend::ast::{Ast, Domain, ExprKind, ForClause, StmtKind};
use fixlift_frontend::{Sources, Span, parse_file};

/// Applies edits that shorten `source` for as long as `still_fails` accepts one. The edits know
/// nothing of types, so `still_fails` also sees invalid programs.
pub fn shrink(source: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let mut best = source.to_string();
    // Going on from the last success spares retrying the edits that have just failed.
    let mut resume = 0;
    while let Ok(ast) = parse_file(Sources::default().add("", best.as_str())) {
        let edits = edits(&ast);
        let order = (resume..edits.len()).chain(0..resume.min(edits.len()));
        let mut candidates = order.map(|index| {
            let (cut, replacement) = &edits[index];
            (index, [&best[..cut.start], replacement, &best[cut.end..]].concat())
        });
        match candidates.find(|(_, candidate)| still_fails(candidate)) {
            Some(found) => (resume, best) = found,
            None => break,
        }
    }
    best.lines().filter(|line| !line.trim().is_empty()).collect::<Vec<_>>().join("\n")
}

fn range(span: Span) -> Range<usize> {
    span.start as usize..span.end as usize
}

fn bounds_of(ast: &Ast, clause: &ForClause) -> Option<Range<usize>> {
    let Domain::Range(bounds) = clause.domain else { return None };
    Some(range(ast[bounds.start].span).start..range(ast[bounds.end].span).end)
}

/// The edits that save most come first.
fn edits(ast: &Ast) -> Vec<(Range<usize>, &str)> {
    let text = ast.source.text.as_str();
    let blocks = ast.exprs.iter().filter_map(|expr| match &expr.kind {
        ExprKind::Block(block) => Some(block),
        _ => None,
    });
    let (mut edits, mut leaves) = (Vec::new(), vec!["1"]);
    let mut bounds = Vec::new();
    for statement in blocks.chain([&ast.top]).flat_map(|block| &block.stmts) {
        let cut = range(statement.span);
        if let StmtKind::For { clause, .. } = &statement.kind {
            bounds.extend(bounds_of(ast, clause));
        }
        match &statement.kind {
            StmtKind::Function(function) if function.exported => {
                leaves.extend(function.params.iter().map(|param| param.name.text.as_str()));
            }
            _ => edits.push((cut.start..cut.end + usize::from(text[cut.end..].starts_with(';')), "")),
        }
    }
    for expr in &ast.exprs {
        if let ExprKind::Comprehension { clause, .. } | ExprKind::Generator { clause, .. } = &expr.kind {
            bounds.extend(bounds_of(ast, clause));
        }
    }
    for expr in &ast.exprs {
        let parts = match &expr.kind {
            ExprKind::Unary { operand, .. } => vec![*operand],
            ExprKind::Binary { left, right, .. } => vec![*left, *right],
            ExprKind::Call { args: parts, .. } | ExprKind::Tuple(parts) => parts.clone(),
            ExprKind::If { condition, then, otherwise } => {
                [*condition, *then].into_iter().chain(*otherwise).collect()
            }
            ExprKind::Block(block) => Vec::from_iter(block.tail),
            ExprKind::Field { .. } | ExprKind::Index { .. } => Vec::new(),
            _ => continue,
        };
        // With just any parameter for a bound, a loop might run for ever.
        let is_bound = bounds.iter().any(|bounds| bounds.contains(&range(expr.span).start));
        let leaves = if is_bound { &leaves[..1] } else { &leaves };
        let replacements =
            parts.iter().map(|&part| &text[range(ast[part].span)]).chain(leaves.iter().copied());
        edits.extend(replacements.map(|replacement| (range(expr.span), replacement)));
    }
    edits.retain(|(cut, replacement)| replacement.len() < cut.len());
    edits.sort_by_key(|(cut, replacement)| std::cmp::Reverse(cut.len() - replacement.len()));
    edits
}

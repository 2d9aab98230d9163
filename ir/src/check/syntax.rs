//! The user's own words for an operation's operands, so that a fix can be pasted in.

use fixlift_frontend::ast::{ExprId, ExprKind, StmtKind};
use fixlift_frontend::{Sources, Span, parse_input};

/// Longer expressions are cut short in tables and messages.
const EXCERPT_LENGTH: usize = 48;
/// The most bytes read at either end of a span. In a long chain, every operator's span is long.
const MOST_READ: usize = 256;

pub(super) enum Written {
    Binary {
        left: String,
        right: String,
    },
    /// `target op= value`.
    Assignment {
        target: String,
        value: String,
    },
    /// `-x`, or a call with one argument such as `abs(x)` or `sum(x for ...)`.
    Unary {
        operand: String,
    },
    Other,
}

/// Parses the span again, since the typed IR no longer knows how a value was spelled.
pub(super) fn written(sources: &Sources, span: Span) -> Written {
    if (span.end - span.start) as usize > 2 * MOST_READ {
        return Written::Other;
    }
    let text = format!("{};", sources.text(span).unwrap_or_default().trim_end_matches(';'));
    let Ok(ast) = parse_input(Sources::default().add("", text)) else { return Written::Other };
    let spelling =
        |id: ExprId| one_line(&ast.source.text[ast[id].span.start as usize..ast[id].span.end as usize]);
    match ast.top.stmts.first().map(|stmt| &stmt.kind) {
        Some(&StmtKind::Assign { target, value, .. }) => {
            Written::Assignment { target: spelling(target), value: spelling(value) }
        }
        Some(&StmtKind::Expr(expr)) => match &ast[expr].kind {
            &ExprKind::Binary { left, right, .. } => {
                Written::Binary { left: spelling(left), right: spelling(right) }
            }
            &ExprKind::Unary { operand, .. } => Written::Unary { operand: spelling(operand) },
            ExprKind::Call { args, .. } if args.len() == 1 => match ast[args[0]].kind {
                ExprKind::Generator { element, .. } => Written::Unary { operand: spelling(element) },
                _ => Written::Unary { operand: spelling(args[0]) },
            },
            &ExprKind::Generator { element, .. } => Written::Unary { operand: spelling(element) },
            _ => Written::Other,
        },
        _ => Written::Other,
    }
}

/// `a + b` for `(a + b)`, but `(a) + (b)` as it is.
pub(super) fn without_brackets(text: &str) -> &str {
    let stays_open = |inner: &&str| {
        let step =
            |depth: u32, letter| (depth + u32::from(letter == '(')).checked_sub((letter == ')').into());
        inner.chars().try_fold(0, step).is_some()
    };
    text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(stays_open).unwrap_or(text)
}

fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The span's text on one short line.
pub fn excerpt(sources: &Sources, span: Span) -> String {
    let text = sources.text(span).unwrap_or_default();
    let line = match text.len().checked_sub(2 * MOST_READ) {
        Some(middle) => {
            let (head, tail) =
                (text.floor_char_boundary(MOST_READ), text.ceil_char_boundary(MOST_READ + middle));
            one_line(&format!("{} ... {}", &text[..head], &text[tail..]))
        }
        None => one_line(text),
    };
    let letters: Vec<char> = line.trim_end_matches(';').chars().collect();
    if letters.len() <= EXCERPT_LENGTH {
        return letters.iter().collect();
    }
    // Nested operations share their start, so the end is what tells them apart.
    let kept = (EXCERPT_LENGTH - 5) / 2;
    format!(
        "{} ... {}",
        String::from_iter(&letters[..kept]),
        String::from_iter(&letters[letters.len() - kept..])
    )
}

//! What the grammar's actions do: fill the arena, read literals and group operators by precedence.

use std::sync::Arc;

use crate::ast::{BinaryOp, Block, Expr, ExprId, ExprKind, Function, Name, Param, Stmt, StmtKind};
use crate::token::Token;
use crate::{Diagnostic, Source, Span, angles, limits, literal};

pub struct Builder<'s> {
    source: &'s Source,
    comments: &'s [Token],
    pub exprs: Vec<Expr>,
    /// Errors that do not stop the parser.
    pub errors: Vec<Diagnostic>,
}

pub type Operator = (BinaryOp, Span);

/// Operands and infix operators read so far. The waiting operators bind ever more tightly.
pub struct Chain {
    waiting: Vec<(ExprId, Operator)>,
    last: ExprId,
}

impl Chain {
    pub fn new(first: ExprId) -> Self {
        Chain { waiting: Vec::new(), last: first }
    }
}

#[derive(Default)]
pub struct Statements {
    list: Vec<Stmt>,
    ends_in_semicolon: bool,
}

impl Statements {
    pub fn push(mut self, statement: Stmt) -> Self {
        self.list.push(statement);
        Statements { ends_in_semicolon: false, ..self }
    }

    pub fn terminate(self) -> Self {
        Statements { ends_in_semicolon: true, ..self }
    }

    pub fn finish(self, last: Option<Stmt>) -> Block {
        let Statements { mut list, ends_in_semicolon } = last.into_iter().fold(self, Self::push);
        let tail = match list.last() {
            Some(&Stmt { kind: StmtKind::Expr(value), .. }) if !ends_in_semicolon => Some(value),
            _ => None,
        };
        list.truncate(list.len() - usize::from(tail.is_some()));
        Block { stmts: list, tail }
    }
}

const COMPARISON: u8 = 3;

/// Rust's; greater binds more tightly.
fn precedence(op: BinaryOp) -> u8 {
    use BinaryOp::*;
    match op {
        Or => 1,
        And => 2,
        Eq | Ne | Lt | Le | Gt | Ge => COMPARISON,
        BitOr => 4,
        BitXor => 5,
        BitAnd => 6,
        Shl | Shr => 7,
        Add | Sub => 8,
        Mul | Div | Rem => 9,
    }
}

impl<'s> Builder<'s> {
    pub fn new(source: &'s Source, comments: &'s [Token]) -> Self {
        Builder { source, comments, exprs: Vec::new(), errors: Vec::new() }
    }

    pub fn span(&self, start: u32, end: u32) -> Span {
        self.source.span(start, end)
    }

    fn text(&self, start: u32, end: u32) -> &'s str {
        &self.source.text[start as usize..end as usize]
    }

    pub fn report(&mut self, error: Diagnostic) {
        if self.errors.len() <= limits::ERRORS {
            self.errors.push(error);
        }
    }

    pub fn expr(&mut self, start: u32, kind: ExprKind, end: u32) -> ExprId {
        self.exprs.push(Expr { kind, span: self.span(start, end) });
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// Parentheses leave no node, but join the span, so that every span is balanced text.
    pub fn parenthesised(&mut self, start: u32, inner: ExprId, end: u32) -> ExprId {
        self.exprs[inner.0 as usize].span = self.span(start, end);
        inner
    }

    pub fn statement(&self, start: u32, kind: StmtKind, end: u32) -> Stmt {
        Stmt { kind, span: self.span(start, end) }
    }

    pub fn name(&self, start: u32, end: u32) -> Name {
        Name { text: self.text(start, end).into(), span: self.span(start, end) }
    }

    pub fn string(&self, start: u32, end: u32) -> String {
        literal::string(self.text(start, end))
    }

    pub fn number(&mut self, start: u32, end: u32) -> ExprKind {
        literal::number(self.text(start, end)).map(ExprKind::Number).unwrap_or_else(|message| {
            self.report(Diagnostic::error(self.span(start, end), message));
            // A tree with errors is never handed out, so any node will do.
            ExprKind::Tuple(Vec::new())
        })
    }

    pub fn extend(&mut self, mut chain: Chain, operator: Operator, next: ExprId) -> Chain {
        let level = precedence(operator.0);
        while let Some((left, earlier)) = chain.waiting.pop_if(|(_, (op, _))| precedence(*op) >= level) {
            if level == COMPARISON && precedence(earlier.0) == COMPARISON {
                self.chained_comparison(left, earlier, operator.1);
            }
            chain.last = self.binary(left, earlier, chain.last);
        }
        chain.waiting.push((chain.last, operator));
        Chain { last: next, ..chain }
    }

    pub fn finish(&mut self, chain: Chain) -> ExprId {
        chain.waiting.into_iter().rfold(chain.last, |right, (left, op)| self.binary(left, op, right))
    }

    fn binary(&mut self, left: ExprId, (op, op_span): Operator, right: ExprId) -> ExprId {
        let (start, end) = (self.exprs[left.0 as usize].span.start, self.exprs[right.0 as usize].span.end);
        self.expr(start, ExprKind::Binary { op, op_span, left, right }, end)
    }

    fn chained_comparison(&mut self, left: ExprId, first: Operator, second: Span) {
        let looks_like_arguments = first.0 == BinaryOp::Lt && self.text(second.start, second.end) == ">";
        let error = match &self.exprs[left.0 as usize].kind {
            ExprKind::Name(name) if looks_like_arguments && angles::takes_arguments(name) => {
                Diagnostic::error(first.1.to(second), format!("these are not valid arguments for `{name}`"))
                    .with_note(angles::ARGUMENT_RULE)
            }
            ExprKind::Name(name) if looks_like_arguments && name == "complex" => {
                Diagnostic::error(first.1.to(second), "a complex type takes parentheses: `complex(q15)`")
            }
            ExprKind::Name(_) if looks_like_arguments => {
                Diagnostic::error(second, "comparisons cannot be chained").with_note(angles::NAME_RULE)
            }
            _ => Diagnostic::error(second, "comparisons cannot be chained")
                .with_note("join two comparisons with `&&`, as in `a < b && b < c`"),
        };
        self.report(error);
    }

    pub fn function(
        &self,
        (start, exported): (u32, bool),
        name: Name,
        params: Vec<Param>,
        result: Option<ExprId>,
        body: ExprId,
    ) -> StmtKind {
        StmtKind::Function(Arc::new(Function { exported, name, params, result, body, doc: self.doc(start) }))
    }

    /// The comments on lines of their own directly above `position`.
    fn doc(&self, mut position: u32) -> String {
        let above = &self.comments[..self.comments.partition_point(|comment| comment.end <= position)];
        let mut lines = Vec::new();
        for comment in above.iter().rev() {
            let gap = self.text(comment.end, position);
            let before = self.text(0, comment.start);
            let is_adjacent = gap.trim_end().is_empty() && gap.matches('\n').count() <= 1;
            if !is_adjacent || !ends_at_line_start(before) {
                break;
            }
            lines.extend(without_markers(comment.text(&self.source.text)).rev());
            position = comment.start;
        }
        lines.reverse();
        lines.join("\n").trim().into()
    }
}

fn ends_at_line_start(text: &str) -> bool {
    text.trim_end_matches([' ', '\t', '\u{FEFF}']).chars().next_back().is_none_or(|last| last == '\n')
}

fn without_markers(comment: &str) -> impl DoubleEndedIterator<Item = &str> {
    let (marker, body) = match comment.strip_prefix("/*") {
        Some(rest) => ('*', &rest[..rest.len() - 2]),
        None => ('/', comment),
    };
    body.lines().map(move |line| line.trim_start().trim_start_matches(marker).trim())
}

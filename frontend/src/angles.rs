//! Decides, in one pass, which `<` and `>` enclose type arguments and which are operators.
//!
//! The names that take arguments can also be variables, so `dec <` alone settles nothing. It opens
//! arguments if everything up to a matching `>` has the shape of arguments.

use crate::ast::BinaryOp;
use crate::token::{Kind, Token};

const LESS: Kind = Kind::Infix(BinaryOp::Lt);
const GREATER: Kind = Kind::Infix(BinaryOp::Gt);

pub const NAME_RULE: &str = "only `fixed`, `scaled`, `elastic`, `checked`, `dec` and `constant` take `<...>`";
pub const ARGUMENT_RULE: &str =
    "a number in `<...>` is a literal, a name or a constant in parentheses, as in `dec<(N + 1)>`";

pub fn takes_arguments(name: &str) -> bool {
    matches!(name, "fixed" | "scaled" | "elastic" | "checked" | "dec" | "constant")
}

#[derive(Clone, Copy)]
enum Open {
    /// `(` or `[`, where commas also separate expressions.
    List,
    Block,
    /// A `<` that may yet turn out to open arguments.
    Angle {
        at: usize,
        has_comma: bool,
    },
}

struct Resolver<'a> {
    text: &'a str,
    output: Vec<Token>,
    open: Vec<Open>,
}

pub fn resolve(tokens: &[Token], text: &str) -> Vec<Token> {
    let mut resolver = Resolver { text, output: Vec::with_capacity(tokens.len()), open: Vec::new() };
    for (index, &token) in tokens.iter().enumerate() {
        resolver.push(token, &tokens[index + 1..]);
    }
    resolver.output
}

impl Resolver<'_> {
    fn push(&mut self, mut token: Token, rest: &[Token]) {
        let previous = self.output.last().map(|token| token.kind);
        match token.kind {
            LESS if self.follows_generic_name() => {
                self.open.push(Open::Angle { at: self.output.len(), has_comma: false });
            }
            GREATER => match self.closed_angle(token, rest) {
                Some(at) => {
                    self.open.pop();
                    self.output[at].kind = Kind::OpenAngle;
                    token.kind = Kind::CloseAngle;
                }
                None => self.abandon_angles(),
            },
            Kind::Comma => {
                if let Some(Open::Angle { has_comma, .. }) = self.open.last_mut() {
                    *has_comma = true;
                }
            }
            Kind::OpenParen | Kind::OpenSquare => self.open.push(Open::List),
            Kind::OpenBrace => {
                self.abandon_angles();
                self.open.push(Open::Block);
            }
            Kind::CloseParen | Kind::CloseSquare | Kind::CloseBrace => {
                self.abandon_angles();
                self.open.pop();
            }
            Kind::Name | Kind::Number | Kind::True | Kind::False | Kind::Colons | Kind::Dot => {}
            Kind::Plus | Kind::Minus if matches!(previous, Some(LESS | Kind::Comma)) => {}
            _ => self.abandon_angles(),
        }
        self.push_joined(token);
    }

    fn follows_generic_name(&self) -> bool {
        match self.output[..] {
            [.., Token { kind: Kind::Dot | Kind::Colons, .. }, _] | [] => false,
            [.., name] => takes_arguments(name.text(self.text)),
        }
    }

    fn abandon_angles(&mut self) {
        while let Some(Open::Angle { .. }) = self.open.last() {
            self.open.pop();
        }
    }

    /// The position of the `<` that this `>` closes, if any.
    fn closed_angle(&self, close: Token, rest: &[Token]) -> Option<usize> {
        let (&Open::Angle { at, has_comma }, outer) = self.open.split_last()? else { return None };
        let is_operator = match outer.last() {
            Some(Open::Angle { .. }) => false,
            Some(Open::List) if has_comma && self.is_two_comparisons(at, rest) => true,
            _ => starts_shift(close, rest),
        };
        (!is_operator).then_some(at)
    }

    /// As in `f(dec < 3, x > y)`.
    fn is_two_comparisons(&self, at: usize, rest: &[Token]) -> bool {
        match rest.first().map(|token| token.kind) {
            Some(Kind::OpenParen) => {
                let takes_several = matches!(self.output[at - 1].text(self.text), "fixed" | "scaled");
                !takes_several || self.output[at + 1].kind != Kind::Name
            }
            Some(Kind::Equals) => true,
            next => next.is_some_and(Kind::starts_operand),
        }
    }

    fn push_joined(&mut self, token: Token) {
        if let Some(last) = self.output.last_mut()
            && last.touches(token)
            && let Some(kind) = joined(last.kind, token.kind)
        {
            *last = Token { kind, start: last.start, end: token.end };
        } else {
            self.output.push(token);
        }
    }
}

/// Whether exactly two `>` stand together, as in `dec < x >> 1`.
fn starts_shift(first: Token, rest: &[Token]) -> bool {
    let touching =
        |(token, offset): &(&Token, u32)| token.kind == GREATER && token.start == first.end + offset;
    rest.iter().zip(0..2).take_while(touching).count() == 1
}

fn joined(first: Kind, second: Kind) -> Option<Kind> {
    match (first, second) {
        (GREATER, GREATER) => Some(Kind::Infix(BinaryOp::Shr)),
        (GREATER, Kind::Equals) => Some(Kind::Infix(BinaryOp::Ge)),
        (Kind::Infix(BinaryOp::Shr), Kind::Equals) => Some(Kind::Compound(BinaryOp::Shr)),
        _ => None,
    }
}

//! Matches brackets before parsing, so that an error points at the one left open and not at the
//! distant place where the grammar notices. Afterwards every bracket token has its partner.

use crate::lexer::Lexed;
use crate::token::{Kind, Token};
use crate::{Diagnostic, Source, limits};

fn closer(opener: Kind) -> Option<(Kind, char)> {
    match opener {
        Kind::OpenParen => Some((Kind::CloseParen, ')')),
        Kind::OpenSquare => Some((Kind::CloseSquare, ']')),
        Kind::OpenBrace => Some((Kind::CloseBrace, '}')),
        _ => None,
    }
}

pub fn is_opener(kind: Kind) -> bool {
    closer(kind).is_some()
}

pub fn is_closer(kind: Kind) -> bool {
    matches!(kind, Kind::CloseParen | Kind::CloseSquare | Kind::CloseBrace)
}

pub fn check_nesting(tokens: &[Token], source: &Source) -> Result<(), Diagnostic> {
    let (mut depth, mut prefixes) = (0_usize, 0);
    for token in tokens {
        if is_opener(token.kind) || token.kind == Kind::OpenAngle {
            depth += 1;
        } else if is_closer(token.kind) || token.kind == Kind::CloseAngle {
            depth = depth.saturating_sub(1);
        }
        prefixes = if token.kind.is_prefix() { prefixes + 1 } else { 0 };
        if depth.max(prefixes) > limits::NESTING {
            let message =
                format!("this is nested too deeply: the nesting limit is {} levels", limits::NESTING);
            let error = Diagnostic::error(source.span(token.start, token.end), message);
            return Err(error.with_note("name inner parts with `let`"));
        }
    }
    Ok(())
}

/// Reports each bracket without a partner and makes it invalid.
pub fn balance(lexed: &mut Lexed, source: &Source) {
    let mut matcher = Matcher { lexed, source, open: Vec::new() };
    for index in 0..matcher.lexed.tokens.len() {
        match matcher.lexed.tokens[index].kind {
            kind if is_opener(kind) => matcher.open.push(index),
            kind if is_closer(kind) => matcher.close(index),
            Kind::Semicolon => matcher.give_up(index, |opener| opener == Kind::OpenParen),
            Kind::Let | Kind::Var | Kind::Fn | Kind::Export if matcher.starts_line(index) => {
                matcher.give_up(index, |opener| opener != Kind::OpenBrace);
            }
            _ => {}
        }
    }
    while let Some(opener) = matcher.open.pop() {
        matcher.lexed.left_open += 1;
        matcher.unclosed(opener, None);
    }
}

struct Matcher<'a> {
    lexed: &'a mut Lexed,
    source: &'a Source,
    open: Vec<usize>,
}

impl Matcher<'_> {
    fn starts_line(&self, index: usize) -> bool {
        let gap_start = index.checked_sub(1).map_or(0, |previous| self.lexed.tokens[previous].end);
        self.source.text[gap_start as usize..self.lexed.tokens[index].start as usize].contains('\n')
    }

    fn close(&mut self, index: usize) {
        let kind = self.lexed.tokens[index].kind;
        let fits = |opener: Kind| closer(opener).is_some_and(|(closer, _)| closer == kind);
        // Only `}` reaches past a `{`: a stray `)` says nothing about the blocks around it.
        let mut openers = self.open.iter().rev().take(limits::NESTING).map(|&at| self.lexed.tokens[at].kind);
        if openers.find(|&opener| fits(opener) || opener == Kind::OpenBrace).is_some_and(fits) {
            self.give_up(index, |opener| !fits(opener));
            self.open.pop();
            return;
        }
        match self.open.pop_if(|at| self.lexed.tokens[*at].kind != Kind::OpenBrace) {
            Some(opener) => self.unclosed(opener, Some(index)),
            None => self.stray(index),
        }
        self.lexed.tokens[index].kind = Kind::Invalid;
    }

    /// Reports the innermost brackets that cannot go on past the token at `index`.
    fn give_up(&mut self, index: usize, cannot_go_on: impl Fn(Kind) -> bool) {
        while let Some(opener) = self.open.pop_if(|at| cannot_go_on(self.lexed.tokens[*at].kind)) {
            self.unclosed(opener, Some(index));
        }
    }

    fn unclosed(&mut self, opener: usize, noticed_at: Option<usize>) {
        let token = self.lexed.tokens[opener];
        let wanted = closer(token.kind).map_or(' ', |(_, symbol)| symbol);
        let message = format!("this `{}` is never closed", token.text(&self.source.text));
        let error = Diagnostic::error(self.source.span(token.start, token.end), message);
        let error = match noticed_at.map(|index| self.lexed.tokens[index]) {
            Some(found) => error.with_label(
                self.source.span(found.start, found.end),
                format!("expected `{wanted}` before this"),
            ),
            None => error.with_note(format!("add the missing `{wanted}`")),
        };
        let is_c_loop = opener > 0 && self.lexed.tokens[opener - 1].kind == Kind::For;
        self.lexed.report(if is_c_loop {
            error.with_note("write a loop as `for i in 0..n { ... }`")
        } else {
            error
        });
        self.lexed.tokens[opener].kind = Kind::Invalid;
    }

    fn stray(&mut self, index: usize) {
        let token = self.lexed.tokens[index];
        let message = format!("this `{}` closes nothing", token.text(&self.source.text));
        self.lexed.report(Diagnostic::error(self.source.span(token.start, token.end), message));
    }
}

//! Text to tokens. Whatever is wrong becomes a [`Kind::Invalid`] token and a diagnostic, so the
//! parser can go on to the next statement without reporting it twice.

use std::ops::Range;

use logos::Logos;

use crate::ast::BinaryOp;
use crate::token::{Kind, Token, TokenClass};
use crate::{Diagnostic, Source, Span, angles, brackets, limits};

pub struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Token>,
    pub errors: Vec<Diagnostic>,
    /// How many of the errors are brackets or comments that more text could still close.
    pub left_open: usize,
}

impl Lexed {
    pub fn report(&mut self, error: Diagnostic) {
        if self.errors.len() <= limits::ERRORS {
            self.errors.push(error);
        }
    }
}

/// Fails only past a limit.
pub fn lex(source: &Source) -> Result<Lexed, Diagnostic> {
    check_size(source)?;
    let mut lexed = Lexed { tokens: Vec::new(), comments: Vec::new(), errors: Vec::new(), left_open: 0 };
    for (kind, range) in Kind::lexer(&source.text).spanned() {
        let token =
            Token { kind: kind.unwrap_or(Kind::Invalid), start: range.start as u32, end: range.end as u32 };
        match token.kind {
            Kind::Comment => lexed.comments.push(token),
            Kind::Invalid => push_invalid(&mut lexed, token, source),
            Kind::Number => push_number(&mut lexed.tokens, token, &source.text),
            _ => lexed.tokens.push(token),
        }
    }
    lexed.tokens = angles::resolve(&lexed.tokens, &source.text);
    brackets::check_nesting(&lexed.tokens, source)?;
    brackets::balance(&mut lexed, source);
    mark_signs_after_blocks(&mut lexed.tokens, &source.text);
    Ok(lexed)
}

/// The tokens and comments of any text, in order, for highlighting.
pub fn tokens(text: &str) -> Vec<(TokenClass, Range<usize>)> {
    let classify = |(kind, range): (Result<Kind, ()>, Range<usize>)| match kind {
        Ok(kind) => (kind.class(), range),
        Err(()) if text[range.start..].starts_with("/*") => (TokenClass::Comment, range),
        Err(()) => (TokenClass::Invalid, range),
    };
    Kind::lexer(text).spanned().map(classify).collect()
}

fn check_size(source: &Source) -> Result<(), Diagnostic> {
    if source.text.len() <= limits::SOURCE_BYTES {
        return Ok(());
    }
    let message = format!(
        "the source is {} bytes long, past the source size limit of {} MiB",
        source.text.len(),
        limits::SOURCE_BYTES >> 20
    );
    Err(Diagnostic::error(source.span(0, 0), message))
}

/// In `pair.0`, what looks like the number `.0` is a field.
fn push_number(tokens: &mut Vec<Token>, token: Token, text: &str) {
    let follows_operand = tokens.last().is_some_and(|&last| {
        last.touches(token) && matches!(last.kind, Kind::Name | Kind::CloseParen | Kind::CloseSquare)
    });
    let field = token.text(text).strip_prefix('.');
    if follows_operand && field.is_some_and(|field| field.bytes().all(|byte| byte.is_ascii_digit())) {
        tokens.push(Token { kind: Kind::Dot, end: token.start + 1, ..token });
        tokens.push(Token { kind: Kind::Name, start: token.start + 1, ..token });
    } else {
        tokens.push(token);
    }
}

/// A run of bad characters is one error.
fn push_invalid(lexed: &mut Lexed, token: Token, source: &Source) {
    if let Some(last) = lexed.tokens.last_mut()
        && last.kind == Kind::Invalid
        && last.touches(token)
    {
        last.end = token.end;
        return;
    }
    let text = token.text(&source.text);
    let span = source.span(token.start, token.end);
    lexed.tokens.push(token);
    if text.starts_with("/*") {
        lexed.left_open += 1;
        let error = Diagnostic::error(Span { end: span.start + 2, ..span }, "this comment is never closed");
        lexed.report(error.with_note("end it with `*/`"));
    } else if text.starts_with('"') {
        lexed.report(Diagnostic::error(span, "this string is not closed on its line"));
    } else if lexed.errors.len() <= limits::ERRORS {
        lexed.report(unexpected_character(text.chars().next().unwrap_or_default(), span));
    }
}

fn unexpected_character(character: char, span: Span) -> Diagnostic {
    let shown = match character {
        visible if visible.is_ascii_graphic() || visible.is_alphanumeric() => format!("`{visible}`"),
        other => format!("U+{:04X}", u32::from(other)),
    };
    let error = Diagnostic::error(span, format!("unexpected character {shown}"));
    error.with_note(match character {
        '#' => "comments start with `//`",
        '?' => "write a choice as `if condition { a } else { b }`",
        '\'' | '‘' | '’' | '“' | '”' => "a message stands between plain double quotes",
        '−' | '–' | '—' => "this only looks like a minus sign: write `-`",
        '×' | '·' => "write `*` to multiply",
        space if space.is_whitespace() => "this only looks like a space: replace it with one",
        letter if letter.is_alphanumeric() => "names consist of ASCII letters, digits and `_`",
        _ => "it has no meaning outside comments and strings",
    })
}

/// As in Rust, a block at the start of a statement ends that statement, so `if c { f(); } -x` is
/// two. But `{ a } - b` must not drop `a` silently: after a block with a value, a sign on the same
/// line is infix, unless it is spaced like a prefix.
fn mark_signs_after_blocks(tokens: &mut [Token], text: &str) {
    for index in 1..tokens.len().saturating_sub(1) {
        let [brace, sign, next] = [tokens[index - 1], tokens[index], tokens[index + 1]];
        let op = match (brace.kind, sign.kind) {
            (Kind::CloseBrace, Kind::Plus) => BinaryOp::Add,
            (Kind::CloseBrace, Kind::Minus) => BinaryOp::Sub,
            _ => continue,
        };
        let last_inside = tokens[..index].iter().rfind(|token| token.kind != Kind::CloseBrace);
        let has_value =
            last_inside.is_some_and(|last| !matches!(last.kind, Kind::Semicolon | Kind::OpenBrace));
        let same_line = !text[brace.end as usize..sign.start as usize].contains('\n');
        let spaced_like_prefix = !brace.touches(sign) && sign.touches(next);
        if has_value && same_line && !spaced_like_prefix {
            tokens[index].kind = Kind::Infix(op);
        }
    }
}

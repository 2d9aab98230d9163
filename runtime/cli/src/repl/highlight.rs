//! Colours for the line being edited. The lexer decides the tokens, so they agree with the compiler.

use std::ops::Range;

use anstyle::{AnsiColor, Style};
use fixlift_frontend::{TokenClass, tokens};

pub const PROMPT: Style = AnsiColor::Green.on_default().bold();
pub const FAINT: Style = Style::new().dimmed();
const KEYWORD: Style = AnsiColor::Magenta.on_default();
const TYPE: Style = AnsiColor::Cyan.on_default();
const NUMBER: Style = AnsiColor::Yellow.on_default();
const TEXT: Style = AnsiColor::Green.on_default();
const INVALID: Style = AnsiColor::Red.on_default();
const MATCHING: Style = Style::new().bold().underline();

pub fn paint(text: &str, style: Style) -> String {
    format!("{style}{text}{style:#}")
}

/// Also marks the partner of a bracket that the cursor is on or just after.
pub fn line(text: &str, cursor: Option<usize>) -> String {
    let command_end = if text.starts_with(':') { text.find(' ').unwrap_or(text.len()) } else { 0 };
    let (command, code) = text.split_at(command_end);
    let mut painted = if command.is_empty() { String::new() } else { paint(command, KEYWORD.bold()) };
    if super::complete::takes_path(text) {
        return painted + code;
    }
    let tokens = tokens(code);
    let partner = cursor.and_then(|cursor| partner(code, &tokens, cursor.checked_sub(command_end)?));
    let mut end = 0;
    for (class, range) in tokens {
        let word = &code[range.clone()];
        painted += &code[end..range.start];
        painted += &paint(word, if partner == Some(range.start) { MATCHING } else { style(class, word) });
        end = range.end;
    }
    painted + &code[end..]
}

fn style(class: TokenClass, word: &str) -> Style {
    match class {
        TokenClass::Keyword => KEYWORD,
        TokenClass::Name if is_type(word) => TYPE,
        TokenClass::Number => NUMBER,
        TokenClass::Text => TEXT,
        TokenClass::Comment => FAINT,
        TokenClass::Invalid => INVALID,
        TokenClass::Name | TokenClass::Operator | TokenClass::Punctuation => Style::new(),
    }
}

fn is_type(word: &str) -> bool {
    let (family, width) =
        word.split_at(word.find(|letter: char| letter.is_ascii_digit()).unwrap_or(word.len()));
    match family {
        "i" | "u" | "q" | "uq" | "f" => width.parse::<f32>().is_ok(),
        _ => {
            matches!(word, "bool" | "fixed" | "scaled" | "elastic" | "checked" | "dec" | "constant" | "ratio")
        }
    }
}

fn partner(code: &str, tokens: &[(TokenClass, Range<usize>)], cursor: usize) -> Option<usize> {
    let mut open = Vec::new();
    for (_, range) in tokens {
        match &code[range.clone()] {
            "(" | "[" | "{" => open.push(range.start),
            ")" | "]" | "}" => match open.pop() {
                Some(start) if range.end == cursor || range.start == cursor => return Some(start),
                Some(start) if start == cursor => return Some(range.start),
                _ => {}
            },
            _ => {}
        }
    }
    None
}

//! Cuts lines into inputs, for a pipe or a paste.
//!
//! An input is a line. One that stops short takes in the lines after it while they are indented or
//! close a bracket, so a mistake such as `1 +` never swallows the next input.

use std::iter::Peekable;

use fixlift_frontend::{TokenClass, is_incomplete, tokens};

/// An input of more lines than this is ended, since each line parses all before it again.
const MAX_LINES: usize = 2_000;

pub struct Inputs<Lines: Iterator> {
    lines: Peekable<Lines>,
    /// Only a line that ends in `{`, `[` or `=` continues, so that a program that writes a line and
    /// waits for its answer is not kept waiting by a mistake.
    is_strict: bool,
}

impl<Lines: Iterator<Item = String>> Inputs<Lines> {
    pub fn new(lines: Lines, is_strict: bool) -> Self {
        Inputs { lines: lines.peekable(), is_strict }
    }
}

impl<Lines: Iterator<Item = String>> Iterator for Inputs<Lines> {
    type Item = String;

    fn next(&mut self) -> Option<String> {
        let mut input = self.lines.find(|line| !is_blank(line))?;
        if self.is_strict && !without_last_comments(&input).ends_with(['{', '[', '=']) {
            return Some(input);
        }
        let continues = |line: &String| line.is_empty() || line.starts_with([' ', '\t', '}', ']', ')']);
        for _ in 1..MAX_LINES {
            match stops_short(&input).then(|| self.lines.next_if(continues)).flatten() {
                Some(line) => input = input + "\n" + &line,
                None => break,
            }
        }
        Some(input)
    }
}

fn without_last_comments(line: &str) -> &str {
    let last = tokens(line).into_iter().rfind(|(class, _)| *class != TokenClass::Comment);
    &line[..last.map_or(0, |(_, range)| range.end)]
}

/// Whether there is nothing but spaces and finished comments.
pub fn is_blank(text: &str) -> bool {
    let may_be_comment = text.trim_start().starts_with('/');
    let is_comment =
        || tokens(text).iter().all(|(class, _)| *class == TokenClass::Comment) && !is_incomplete(text);
    text.trim().is_empty() || (may_be_comment && is_comment())
}

/// Whether more lines could finish the input. Commands take one line.
pub fn stops_short(text: &str) -> bool {
    !text.trim_start().starts_with(':') && is_incomplete(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cut(text: &str, is_strict: bool) -> Vec<String> {
        Inputs::new(text.lines().map(str::to_owned), is_strict).collect()
    }

    #[test]
    fn indented_lines_continue_an_unfinished_input() {
        assert_eq!(cut("// f\nfn f(x) {\n  x\n}\n\n  f(1)", true), ["fn f(x) {\n  x\n}", "  f(1)"]);
        for input in ["fn f(x) { // Twice.\n  x + x\n}", "const T = [\n  1,\n];"] {
            assert_eq!(cut(input, true), [input]);
        }
        assert_eq!(cut("1 +\n  2\n3", false), ["1 +\n  2", "3"]);
    }

    #[test]
    fn a_mistake_leaves_the_next_input_alone() {
        assert_eq!(cut("1 +\n2\nfn f() {\n3", false), ["1 +", "2", "fn f() {", "3"]);
        assert_eq!(cut("(1 +\n  2", true), ["(1 +", "  2"]);
    }
}

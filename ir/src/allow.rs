//! Silencing a warning in place with `// allow(NAME)`.

use fixlift_frontend::Diagnostic;

/// Whether a comment allows the warning: on a line that its span touches, or in the comment lines
/// directly above. `text` is the source that the span points into.
pub fn is_silenced(warning: &Diagnostic, text: &str) -> bool {
    let (start, end) = (warning.span.start as usize, warning.span.end as usize);
    let (Some(code), Some(before), Some(after)) = (warning.code, text.get(..start), text.get(end..)) else {
        return false;
    };
    let first = before.rfind('\n').map_or(0, |newline| newline + 1);
    let last = after.find('\n').map_or(text.len(), |newline| end + newline);
    let above = text[..first].lines().rev().take_while(|line| line.trim_start().starts_with("//"));
    text[first..last].lines().chain(above).any(|line| allows(line, code))
}

fn allows(line: &str, code: &str) -> bool {
    let comment = line.find("//").into_iter().chain(line.find("/*")).min().map_or("", |start| &line[start..]);
    let lists = comment.split("allow(").skip(1).filter_map(|rest| rest.split_once(')'));
    lists.flat_map(|(names, _)| names.split(',')).any(|name| name.trim() == code)
}

#[cfg(test)]
mod tests {
    use fixlift_frontend::Span;

    use super::*;

    fn silences(text: &str) -> bool {
        let start = text.find("a * b").unwrap() as u32;
        is_silenced(&Diagnostic::warning("wrap", Span { start, end: start + 5, ..Span::default() }, ""), text)
    }

    #[test]
    fn a_comment_beside_or_above_silences() {
        assert!(silences("let c = a * b; // allow(wrap)"));
        assert!(silences("let c = /* allow(other, wrap) */ a * b;"));
        assert!(silences("  // allow(wrap): a hash\r\n  // and more\r\n  a * b\r\n"));
    }

    #[test]
    fn other_comments_and_code_do_not() {
        assert!(!silences("a * b // allow(wrapping)"));
        assert!(!silences("allow(wrap) + a * b"));
        assert!(!silences("let x = 1; // allow(wrap)\na * b"));
        assert!(!silences("a * b\n// allow(wrap)"));
    }
}

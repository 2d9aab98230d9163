//! What Tab offers for the text before the cursor.

use fixlift::session::Command;
use fixlift_ir::elaborate::builtin_names;

const KEYWORDS: [&str; 14] = [
    "break",
    "const",
    "else",
    "export",
    "false",
    "fn",
    "for",
    "if",
    "let",
    "return",
    "static_assert",
    "true",
    "type",
    "var",
];
/// The common ones of the families that are too large to list.
const TYPES: [&str; 15] = [
    "i8", "i16", "i32", "i64", "i128", "u8", "u16", "u32", "u64", "u128", "q7", "q15", "q31", "q16.16",
    "q32.32",
];
const MEMBERS: [&str; 12] = [
    "digits",
    "epsilon",
    "exponent",
    "from_rep",
    "infinity",
    "max",
    "min",
    "min_positive",
    "nan",
    "radix",
    "rep",
    "signaling_nan",
];
const FIELDS: [&str; 4] = ["den", "im", "num", "re"];

pub fn takes_path(before: &str) -> bool {
    let name = before.strip_prefix(':').and_then(|rest| rest.split_once(' ')).map(|(name, _)| name);
    let command =
        name.and_then(|name| Command::all().iter().find(|command| command.name().starts_with(name)));
    command.is_some_and(|command| command.argument() == "FILE")
}

/// Where the unfinished word starts, and what it could become.
pub fn words(before: &str, defined: &[String]) -> (usize, Vec<String>) {
    let context = before.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_');
    let word = &before[context.len()..];
    let mut words: Vec<String> = match context.trim_start() {
        ":" | ":help " => Command::all().iter().map(|command| format!("{} ", command.name())).collect(),
        _ if context.ends_with("::") => MEMBERS.map(String::from).into(),
        _ if context.ends_with('.') && !context.ends_with("..") => FIELDS.map(String::from).into(),
        _ if word.is_empty() => defined.to_vec(),
        _ => {
            let built_in = builtin_names().into_iter().map(String::from);
            KEYWORDS
                .iter()
                .chain(&TYPES)
                .map(|&word| word.to_owned())
                .chain(built_in)
                .chain(defined.to_vec())
                .collect()
        }
    };
    words.retain(|candidate| candidate.starts_with(word));
    words.sort();
    words.dedup();
    (context.len(), words)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offered(before: &str) -> String {
        let (start, words) = words(before, &["gain".to_owned()]);
        format!("{}|{}", &before[..start], words.join(","))
    }

    #[test]
    fn the_context_decides_what_is_offered() {
        assert_eq!(offered(":ex"), ":|explain ");
        assert_eq!(offered(":asm ga"), ":asm |gain");
        assert_eq!(offered("q15::mi"), "q15::|min,min_positive");
        assert_eq!(offered("z.r"), "z.|re");
        assert_eq!(offered("q15(x, ties_e"), "q15(x, |ties_even");
        assert!(takes_path(":load exam") && !takes_path(":type exam"));
    }
}

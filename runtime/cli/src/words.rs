//! Phrases that many messages share.

/// Longer texts and lists are cut short.
const QUOTED_CHARACTERS: usize = 48;
const LISTED_NAMES: usize = 12;

/// Text from a file or the command line, in backticks and safe to show on a terminal.
pub fn quote(text: &str) -> String {
    let mut shown = String::new();
    for letter in text.chars().take(QUOTED_CHARACTERS) {
        if letter.is_control() { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    let cut = if text.chars().nth(QUOTED_CHARACTERS).is_some() { "..." } else { "" };
    format!("`{shown}{cut}`")
}

pub fn list(names: &[impl AsRef<str>]) -> String {
    let mut quoted: Vec<String> = names.iter().take(LISTED_NAMES).map(|name| quote(name.as_ref())).collect();
    if names.len() > LISTED_NAMES {
        quoted.push(format!("and {} more", names.len() - LISTED_NAMES));
    }
    quoted.join(", ")
}

/// `1 row`, `2 rows`.
pub fn count(number: impl TryInto<u64>, noun: &str) -> String {
    match number.try_into().unwrap_or(u64::MAX) {
        1 => format!("1 {noun}"),
        number => format!("{number} {noun}s"),
    }
}

/// What to say after a name that is none of `known`, which are called `plural`.
pub fn alternatives(name: &str, known: &[impl AsRef<str>], plural: &str) -> String {
    match nearest(name, known) {
        _ if known.is_empty() => format!("there are no {plural}"),
        Some(near) => format!("did you mean {}? The {plural} are {}", quote(near), list(known)),
        None => format!("the {plural} are {}", list(known)),
    }
}

pub fn nearest<'a>(name: &str, known: &'a [impl AsRef<str>]) -> Option<&'a str> {
    let name = name.to_lowercase();
    let length = name.chars().count();
    let distance = |other: &str| match other.to_lowercase() {
        other if length > 2 && other.starts_with(&name) => 1,
        other => strsim::osa_distance(&name, &other),
    };
    let (distance, best) = known.iter().map(|other| (distance(other.as_ref()), other.as_ref())).min()?;
    (distance <= length.div_ceil(3) && distance < length).then_some(best)
}

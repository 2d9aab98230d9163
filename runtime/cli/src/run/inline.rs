//! Values written on the command line: `0.5`, `[0.25,0.5]`, `[0;8]`, `(1,2)`, and lists of those.

use std::path::Path;

use fixlift_ir::text::ReadError;
use fixlift_ir::{Port, Shape};

use super::assign::Assignment;
use super::bind::Source;
use crate::data::{Converter, Format, Held, Policy};
use crate::failure::{Failure, Result};
use crate::{console, words};

/// In `[value; count]`, which is how `check` writes a long example.
const MAX_COPIES: usize = 1 << 20;

pub fn read(port: &Port, assignment: Assignment, policy: Policy) -> Result<Source> {
    let Assignment { text, index: part, count: parts, .. } = assignment;
    let (name, converter) = (&port.name, Converter::new(port.element, policy));
    let is_list = text.trim_start().starts_with('[');
    let numbers = numbers(text, parts).filter(|numbers| is_list || numbers.len() == parts);
    let numbers = numbers.ok_or_else(|| malformed(port, assignment))?;

    let place =
        |index: usize| if is_list { format!("`{name}`, element {index}") } else { format!("`{name}`") };
    let (mut stored, mut rounded) = (Vec::new(), Vec::new());
    for (index, number) in numbers.iter().skip(part).step_by(parts).enumerate() {
        let is_rounded = converter.text(number, &mut stored).map_err(|error| {
            let failure = Converter::failure(&place(index), number, error);
            let is_path = matches!(error, ReadError::Parse(_)) && looks_like_path(text);
            if is_path { failure.help(format!("to read a file, write {name}=@{text}")) } else { failure }
        })?;
        rounded.extend(is_rounded.then_some(index));
    }
    let warning =
        rounded.first().and_then(|&first| converter.rounding_warning(rounded.len() as u64, &place(first)));
    warning.into_iter().for_each(console::warning);
    if !is_list {
        return Ok(Source::Value(stored));
    }
    let name = name.clone();
    let place = move |index| format!("the list for `{name}`, element {index}");
    Ok(Source::Data(Held::reader(stored, super::element_size(port), place, Vec::new())))
}

fn looks_like_path(text: &str) -> bool {
    Path::new(text).is_file() || Format::of_path(Path::new(text)).is_some()
}

/// The numbers from left to right, if each value has `parts` of them.
fn numbers(text: &str, parts: usize) -> Option<Vec<&str>> {
    let text = text.trim();
    let Some(inside) = text.strip_prefix('[') else {
        return members(text).filter(|members| members.len() == parts);
    };
    let inside = inside.strip_suffix(']')?;
    if let Some((item, count)) = inside.split_once(';') {
        let count = count.trim().parse().ok().filter(|&count| count <= MAX_COPIES)?;
        return Some(members(item.trim()).filter(|members| members.len() == parts)?.repeat(count));
    }
    let items = split_items(inside)?;
    Some(items.into_iter().map(|item| numbers(item, parts)).collect::<Option<Vec<_>>>()?.concat())
}

/// One number, or those of a tuple.
fn members(text: &str) -> Option<Vec<&str>> {
    let Some(inside) = ["(", "complex(", "fraction("].iter().find_map(|opener| text.strip_prefix(opener))
    else {
        return (!text.contains([',', '[', ']'])).then(|| vec![text]);
    };
    let items = split_items(inside.strip_suffix(')')?)?;
    Some(items.into_iter().map(members).collect::<Option<Vec<_>>>()?.concat())
}

/// Splits at the commas outside brackets. The last item may have one after it.
fn split_items(text: &str) -> Option<Vec<&str>> {
    const MAX_DEPTH: i32 = 16;
    let (mut depth, mut deepest) = (0, 0);
    let is_separator = |letter: char| {
        depth += i32::from("[(".contains(letter)) - i32::from("])".contains(letter));
        deepest = deepest.max(depth);
        letter == ',' && depth == 0
    };
    let items = text.trim().split_terminator(is_separator).map(str::trim).collect();
    (depth == 0 && deepest <= MAX_DEPTH).then_some(items)
}

fn malformed(port: &Port, assignment: Assignment) -> Failure {
    let name = &port.name;
    let advice = match (assignment.count, port.shape) {
        (1, Shape::Scalar) => {
            format!("write {name}=0.5, with a decimal point, or a list such as {name}=[0.25,0.5]")
        }
        (1, _) => format!("write a list such as {name}=[0.25,0.5]"),
        (parts, _) => format!("write {parts} numbers in round brackets, or give each part, as in {name}=..."),
    };
    Failure::Error(format!("`{name}`: {} is not a value or a list", words::quote(assignment.text)))
        .help(advice)
}

//! Xilinx coefficient files: `keyword = value;` statements, where a semicolon also starts a comment.

use super::{Base, Contents, Entry, damage, put};
use crate::data::word::Word;
use crate::failure::{Failure, Result};
use crate::words::quote;

const RADIX: [&str; 2] = ["radix", "memory_initialization_radix"];
const DATA: [&str; 3] = ["coefdata", "memory_initialization_vector", "memdata"];
const WIDTH: &str = "coefficient_width";

#[derive(Default)]
struct Statement<'a> {
    keyword: String,
    row: u32,
    values: Vec<Entry<'a>>,
    /// The latest semicolon since the last value: whether it followed one on its line, and so is no mere comment.
    semicolon: Option<bool>,
    /// A value must come before the next comma.
    awaits_value: bool,
}

pub fn parse<'a>(text: &'a str, name: &str) -> Result<Contents<'a>> {
    let mut statements = statements(text, name)?;
    let mut take = |keywords: &[&str]| {
        let mut found = statements.extract_if(.., |each| keywords.contains(&each.keyword.as_str()));
        match (found.next(), found.next()) {
            (_, Some(second)) => {
                Err(damage(name, second.row, format!("`{}` is given twice", second.keyword)))
            }
            (first, None) => Ok(first),
        }
    };
    let lacks = |[short, long]: [&str; 2]| Failure::Error(format!("{name} has no `{short}` or `{long}`"));
    let radix = take(&RADIX)?.ok_or_else(|| lacks(RADIX))?;
    let base = radix.only_value(name, "2, 10 or 16", Base::of_number)?;
    let bits = |text: &str| text.parse().ok().filter(|bits| (1..=128).contains(bits));
    let signed_width = take(&[WIDTH])?.map(|width| width.only_value(name, "1 to 128", bits)).transpose()?;
    let data = take(&DATA)?.ok_or_else(|| lacks([DATA[0], DATA[1]]))?;

    let are_real = base == Base::Decimal && data.values.iter().any(|entry| entry.text.contains('.'));
    let cut =
        data.semicolon.is_none().then(|| format!("{name}: no `;` ends the data, so it may be cut short"));
    Ok(Contents {
        entries: data.values,
        base: (!are_real).then_some(base),
        signed_width,
        warnings: cut.into_iter().collect(),
    })
}

fn statements<'a>(text: &'a str, name: &str) -> Result<Vec<Statement<'a>>> {
    let mut statements: Vec<Statement> = Vec::new();
    for (row, line) in (1..).zip(text.lines()) {
        let is_comment = line.trim_start().starts_with(';');
        for (index, piece) in line.split(';').enumerate() {
            if let Some(open) = statements.last_mut().filter(|_| index > 0) {
                open.semicolon = Some(open.semicolon == Some(true) || !is_comment && !open.awaits_value);
            }
            let assignment = piece.split_once('=').map(|(left, right)| (left.trim().to_lowercase(), right));
            let is_known = |word: &str| RADIX.contains(&word) || DATA.contains(&word) || word == WIDTH;
            let values = match assignment {
                _ if is_comment => "",
                Some((keyword, values)) if index == 0 || is_known(&keyword) => {
                    statements.push(Statement { keyword, row, awaits_value: true, ..Statement::default() });
                    values
                }
                // A comment of nothing but numbers is data with the wrong separator.
                _ if index > 0 && !is_only_numbers(piece, statements.last()) => break,
                _ => piece,
            };
            match statements.last_mut() {
                Some(open) => open.extend(values, row, name)?,
                None if values.trim().is_empty() => {}
                None => return Err(damage(name, row, format!("{} is not `keyword = value;`", quote(line)))),
            }
        }
    }
    Ok(statements)
}

fn is_only_numbers(comment: &str, open: Option<&Statement>) -> bool {
    let is_number = |word: &str| word.parse::<f64>().is_ok() || Word::parse(word, Base::Hex).is_some();
    open.is_some_and(|open| DATA.contains(&open.keyword.as_str()))
        && comment.split([',', ' ', '\t']).filter(|word| !word.is_empty()).all(is_number)
}

impl<'a> Statement<'a> {
    fn extend(&mut self, text: &'a str, row: u32, name: &str) -> Result<()> {
        for (index, item) in text.split(',').enumerate() {
            if index > 0 && std::mem::replace(&mut self.awaits_value, true) {
                return Err(damage(name, row, "a value is missing before a comma"));
            }
            for text in item.split(|letter: char| letter.is_whitespace() || letter == '\u{1A}') {
                if text.is_empty() {
                    continue;
                }
                if self.semicolon.take() == Some(true) {
                    let cause = format!("{} follows the `;` that ends `{}`", quote(text), self.keyword);
                    return Err(damage(name, row, cause).help("separate the values with commas"));
                }
                let address = self.values.len();
                put(&mut self.values, address, Entry { text, row }, name)?;
                self.awaits_value = false;
            }
        }
        Ok(())
    }

    fn only_value<T>(&self, name: &str, allowed: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T> {
        let value = if let [only] = self.values[..] { parse(only.text) } else { None };
        value.ok_or_else(|| damage(name, self.row, format!("`{}` must be {allowed}", self.keyword)))
    }
}

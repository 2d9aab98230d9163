//! The ways in which people and spreadsheets write a number in a cell.

use fixlift_ir::text::{self, ParseError};

use super::options::DecimalMark;

const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '₹'];
const MINUS_SIGNS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
/// These group digits whichever the decimal mark is.
const NEUTRAL_SEPARATORS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '\u{2019}'];
const MISSING: [&str; 10] = ["", "na", "n/a", "#n/a", "n.a.", "null", "none", "-", "--", "?"];

/// A cell's text without its padding. What is not UTF-8 is taken for Windows-1252.
pub fn clean(cell: &[u8]) -> String {
    let text = match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    };
    let text =
        text.trim_matches(|letter: char| letter.is_whitespace() || "\0\u{FEFF}\u{200B}".contains(letter));
    // After a space, the parser no longer sees a quote as one.
    let text = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).unwrap_or(text).trim();
    if text.is_ascii() { text.to_string() } else { text.chars().map(narrow).collect() }
}

/// East Asian keyboards type full-width forms of ASCII.
fn narrow(letter: char) -> char {
    match letter {
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(letter) - 0xFEE0) as u8),
        _ => letter,
    }
}

/// The cell as [`text::parse_number`] takes it, if it is a number with this decimal mark.
pub fn reading(cell: &str, mark: DecimalMark) -> Option<String> {
    let (sign, body) = split_sign(cell);
    let (whole, fraction) = body.split_once(char::from(mark.symbol())).unwrap_or((body, ""));
    let point = if whole.len() < body.len() { "." } else { "" };
    let whole = ungrouped(whole, mark)?;
    let plain = [sign, &whole, point, fraction].concat();
    let is_number = !whole.is_empty() && are_digits(&whole) && are_digits(fraction)
        || !matches!(text::parse_number(&plain), Err(ParseError::Malformed | ParseError::Empty));
    is_number.then_some(plain)
}

fn are_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Takes off a currency symbol and a minus, which may also trail or be written as brackets.
fn split_sign(cell: &str) -> (&'static str, &str) {
    let cell = without_currency(cell.strip_prefix('\'').unwrap_or(cell));
    let bracketed = || cell.strip_prefix('(')?.strip_suffix(')');
    match cell.strip_prefix(MINUS_SIGNS).or_else(|| cell.strip_suffix(MINUS_SIGNS)).or_else(bracketed) {
        Some(body) => ("-", without_currency(body)),
        None => cell.strip_prefix('+').map_or(("", cell), |body| ("+", body)),
    }
}

fn without_currency(text: &str) -> &str {
    text.strip_prefix(CURRENCIES).or(text.strip_suffix(CURRENCIES)).unwrap_or(text).trim()
}

/// The whole part without its separators, if they stand where thousands (or lakhs) put them.
fn ungrouped(whole: &str, mark: DecimalMark) -> Option<String> {
    let other_mark = char::from(mark.other().symbol());
    let is_separator = |letter: &char| *letter == other_mark || NEUTRAL_SEPARATORS.contains(letter);
    let Some(separator) = whole.chars().find(is_separator) else { return Some(whole.to_string()) };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let are_sized =
        |size| (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size);
    let is_grouped = last.len() == 3 && (are_sized(3) || separator == ',' && are_sized(2));
    Some(groups.concat()).filter(|digits| is_grouped && !digits.starts_with('0') && are_digits(digits))
}

/// The decimal mark that the cell proves.
pub fn evidence(cell: &str) -> Option<DecimalMark> {
    if !cell.contains(['.', ',']) {
        return None;
    }
    match DecimalMark::BOTH.map(|mark| reading(cell, mark).is_some()) {
        [true, false] => Some(DecimalMark::Point),
        [false, true] => Some(DecimalMark::Comma),
        _ => None,
    }
}

pub fn is_number(cell: &str) -> bool {
    DecimalMark::BOTH.into_iter().any(|mark| reading(cell, mark).is_some())
}

/// A spreadsheet's accounting format puts the currency beside a dash too.
pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|marker| cell.eq_ignore_ascii_case(marker)) || without_currency(cell) == "-"
}

/// Whether the cell was meant for a value, even a damaged or missing one, and so is no heading.
pub fn is_value(cell: &str) -> bool {
    let unsigned = split_sign(cell).1.trim_start_matches(['.', ',']);
    let starts_as_number = unsigned.starts_with(|first: char| first.is_ascii_digit());
    let is_spreadsheet_error = cell.starts_with('#') && !cell.contains(' ') && cell.ends_with(['!', '?']);
    !cell.is_empty() && (starts_as_number || is_spreadsheet_error || is_missing(cell) || is_number(cell))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_have_these_readings() {
        for (cell, point, comma) in [
            ("12", "12", "12"),
            ("1,234", "1234", "1.234"),
            ("1.234", "1.234", "1234"),
            ("0.234", "0.234", "none"),
            ("1,234.5", "1234.5", "none"),
            ("1.234.567", "none", "1234567"),
            ("1\u{A0}234,5 €", "none", "1234.5"),
            ("1'234.5", "1234.5", "none"),
            ("12,34,567.5", "1234567.5", "none"),
            ("($1,234.50)", "-1234.50", "none"),
            ("3.25-", "-3.25", "none"),
            ("\u{2212}1,5E-03", "none", "-1.5E-03"),
            ("'-inf", "-inf", "-inf"),
            ("1,23.4", "none", "none"),
            ("1.2.3", "none", "none"),
            ("01.02.2024", "none", "none"),
            ("(-1)", "none", "none"),
            ("+-1", "none", "none"),
            ("1 2", "none", "none"),
            ("5%", "none", "none"),
            ("$", "none", "none"),
        ] {
            let readings = DecimalMark::BOTH.map(|mark| reading(cell, mark).unwrap_or("none".into()));
            assert_eq!(readings, [point, comma], "{cell}");
        }
    }
}

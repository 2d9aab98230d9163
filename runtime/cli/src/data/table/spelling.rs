//! The ways in which people and spreadsheets write a number in a cell.

use fixlift_ir::text::{self, ParseError};

use super::currency;
use super::options::DecimalMark;
use crate::data::word::{Base, Word};

const MINUS_SIGNS: [char; 3] = ['-', '\u{2212}', '\u{2013}'];
/// What stands for no cents in `42,-`, `12.--` and `5,=`.
const DASHES: [char; 5] = ['-', '\u{2212}', '\u{2013}', '\u{2014}', '='];
/// These group digits whichever the decimal mark is.
const NEUTRAL_SEPARATORS: [char; 6] = [' ', '\u{A0}', '\u{202F}', '\u{2009}', '\'', '\u{2019}'];
const MISSING: [&str; 16] = [
    "", "na", "n/a", "#n/a", "n.a.", "<na>", "null", "none", "nil", "\\n", "-", "--", "\u{2013}", "\u{2014}",
    ".", "?",
];

/// A cell's text without its padding. What is not UTF-8 is taken for Windows-1252.
pub fn clean(cell: &[u8]) -> String {
    let text = match str::from_utf8(cell) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(cell).0,
    };
    let text =
        text.trim_matches(|letter: char| letter.is_whitespace() || "\0\u{FEFF}\u{200B}".contains(letter));
    // After a space or the `=` that keeps it text in Excel, the parser no longer sees a quote as one.
    let text = text
        .strip_prefix('=')
        .unwrap_or(text)
        .strip_prefix('"')
        .and_then(|text| text.strip_suffix('"'))
        .unwrap_or(text)
        .trim();
    if text.is_ascii() {
        text.to_string()
    } else {
        text.chars().filter(|&letter| !sets_direction(letter)).map(narrow).collect::<String>().trim().into()
    }
}

/// Unseen marks that keep a number left-to-right in Arabic and Hebrew text.
fn sets_direction(letter: char) -> bool {
    matches!(letter, '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// East Asian keyboards type full-width forms of ASCII.
fn narrow(letter: char) -> char {
    match letter {
        '\u{FF01}'..='\u{FF5E}' => char::from((u32::from(letter) - 0xFEE0) as u8),
        _ => letter,
    }
}

/// A cell taken apart. Whether it is a number is still open.
pub struct Amount<'a> {
    sign: &'static str,
    pub currency: Option<&'a str>,
    pub digits: &'a str,
    pub has_dash_for_cents: bool,
}

impl Amount<'_> {
    /// A minus may also trail or be written as brackets, and stand on either side of the currency.
    pub fn of(cell: &str) -> Amount<'_> {
        let (outer, cell) = currency::split(cell.strip_prefix('\'').unwrap_or(cell));
        let is_minus = |rest: &&str| {
            !rest.trim_end().ends_with(['.', ',', ':', '/'])
                || currency::split(rest.trim()).0.is_some_and(|sign| rest.trim().ends_with(sign))
        };
        let trailing =
            || cell.strip_suffix(MINUS_SIGNS).filter(|rest| is_minus(rest) && !rest.ends_with(DASHES));
        let bracketed = || cell.strip_prefix('(')?.strip_suffix(')');
        let (sign, rest) = match cell.strip_prefix(MINUS_SIGNS).or_else(trailing).or_else(bracketed) {
            Some(rest) => ("-", rest),
            None => cell.strip_prefix('+').map_or(("", cell), |rest| ("+", rest)),
        };
        let (currency, digits) = match outer {
            // Such as `$5 USD`.
            Some(sign)
                if let (Some(code), digits) = currency::split(rest.trim())
                    && currency::may_sign(sign, code) =>
            {
                (Some(code), digits)
            }
            Some(_) => (outer, rest.trim()),
            None => currency::split(rest.trim()),
        };
        let whole = digits.trim_end_matches(DASHES);
        let has_dash_for_cents = (1..=2).contains(&digits[whole.len()..].chars().count())
            && whole
                .strip_suffix(['.', ',', ':', '/'])
                .is_some_and(|units| units.ends_with(|last: char| last.is_ascii_digit()));
        let digits = if has_dash_for_cents { whole.trim_end_matches([':', '/']) } else { digits };
        Amount { sign, currency, digits, has_dash_for_cents }
    }

    /// The cell as [`text::parse_number`] takes it, if it is a number with this decimal mark.
    pub fn reading(&self, mark: DecimalMark) -> Option<String> {
        let (whole, fraction) =
            self.digits.split_once(char::from(mark.symbol())).unwrap_or((self.digits, ""));
        let point = if whole.len() < self.digits.len() { "." } else { "" };
        let whole = ungrouped(whole, mark)?;
        let plain = [self.sign, &whole, point, fraction].concat();
        let is_number = !whole.is_empty() && are_digits(&whole) && are_digits(fraction)
            || !matches!(text::parse_number(&plain), Err(ParseError::Malformed | ParseError::Empty));
        is_number.then_some(plain)
    }

    /// Where `12.–` is written, `–.50` may be fifty cents.
    pub fn has_dash_for_units(&self) -> bool {
        self.sign == "-" && self.digits.starts_with(['.', ','])
    }
}

pub fn reading(cell: &str, mark: DecimalMark) -> Option<String> {
    Amount::of(cell).reading(mark)
}

/// The point of `Fr. 12` is none.
pub fn has_mark(cell: &str) -> bool {
    cell.contains(['.', ',']) && Amount::of(cell).digits.contains(['.', ','])
}

fn are_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Such as `5.00 DR`.
pub fn has_side_of_ledger(cell: &str) -> bool {
    let is_side = |word: &str| ["dr", "cr"].iter().any(|side| word.eq_ignore_ascii_case(side));
    let amount = cell.trim_matches(|letter: char| letter.is_ascii_alphabetic() || letter == '.');
    let side = cell.replacen(amount, "", 1);
    is_side(side.trim_end_matches('.')) && is_number(amount.trim())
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
    if !has_mark(cell) {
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
    !cell.bytes().any(|byte| byte.is_ascii_digit())
        && (MISSING.iter().any(|marker| cell.eq_ignore_ascii_case(marker)) || currency::split(cell).1 == "-")
}

/// Whether the cell was meant for a value, even a damaged or missing one, and so is no heading.
pub fn is_value(cell: &str) -> bool {
    let unsigned = Amount::of(cell).digits.trim_start_matches(['.', ',']);
    let starts_as_number = unsigned.starts_with(|first: char| first.is_ascii_digit());
    let is_spreadsheet_error = cell.starts_with('#') && !cell.contains(' ') && cell.ends_with(['!', '?']);
    !cell.is_empty() && (starts_as_number || is_spreadsheet_error || is_missing(cell) || is_number(cell))
}

/// Such as `ch1` or `adc[11:0]`. `R1` and `USD12` are also amounts, but more often names.
pub fn is_name(cell: &str) -> bool {
    cell.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && cell.chars().all(|letter| letter.is_alphanumeric() || "_[]():".contains(letter))
}

/// [`is_value`], or a value in a form that we do not read: mostly digits, in any script, or unknown bits.
pub fn resembles_value(cell: &str, base: Option<Base>) -> bool {
    let digits = cell.chars().filter(|letter| letter.is_numeric() && !"²³".contains(*letter)).count();
    let letters = cell.chars().filter(|letter| letter.is_alphabetic()).count();
    let is_mostly_digits = match is_name(cell) {
        true => digits > 2 && digits > letters,
        false => digits > 0 && letters <= digits.clamp(1, 4) + usize::from(digits > 1),
    };
    let is_unknown = Word::parse(cell, Base::Hex)
        .is_some_and(|word| word.is_unknown() && (base.is_some() || !word.is_more_likely_name()));
    let is_word = is_unknown || base.is_some_and(|base| Word::parse(cell, base).is_some());
    is_mostly_digits || is_word || is_value(cell) && !(is_name(cell) && cell.len() < 4) || cell.contains('∞')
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
            ("42,-", "none", "42."),
            ("-1.234,-- €", "none", "-1234."),
            ("Fr. 12.\u{2013}", "12.", "none"),
            ("(1'200.\u{2014})", "-1200.", "none"),
            ("99:-", "99", "99"),
            ("Rs.500/-", "500", "500"),
            ("42, -", "none", "none"),
            ("42,50,-", "none", "none"),
            ("5--", "none", "none"),
            ("12 kr.-", "-12", "-12"),
            ("- £2.00", "-2.00", "none"),
            ("R$ -2,50", "none", "-2.50"),
            ("$.50", ".50", "none"),
            ("CHF (3)", "-3", "-3"),
            ("12,50zł", "none", "12.50"),
            ("$5 USD", "5", "5"),
            ("$5 EUR", "none", "none"),
            ("50¢", "none", "none"),
            ("5 M€", "none", "none"),
            ("12 RPM", "none", "none"),
            ("100R", "none", "none"),
            ("1CAD", "none", "none"),
            ("0x1CAD", "0x1CAD", "0x1CAD"),
        ] {
            let readings = DecimalMark::BOTH.map(|mark| reading(cell, mark).unwrap_or("none".into()));
            assert_eq!(readings, [point, comma], "{cell}");
        }
    }
}

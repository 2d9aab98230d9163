//! Number and string literals: where they end and what they mean. Numbers are kept exact.

use num_bigint::BigUint;

use crate::ast::Number;
use crate::limits;

/// The length of the number that `text` starts with. Letters that touch it belong to it, so that
/// `12ab` is one bad number and not two tokens.
pub fn length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let at = |index: usize| bytes.get(index).copied().unwrap_or(b' ');
    let skip =
        |from: usize, within: fn(u8) -> bool| from + bytes[from..].iter().take_while(|&&b| within(b)).count();
    let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';

    let mut end = skip(0, is_digit);
    // The point is the number's in `1.`, `1.5`, `4.e38` and `4.f32`, but not in `0..4` or `1.re`.
    let takes_point = match (at(end + 1), at(end + 2)) {
        (b'0'..=b'9', _) | (b'e' | b'E', b'0'..=b'9' | b'+' | b'-') | (b'f', b'3' | b'6') => true,
        (next, _) => next != b'.' && !is_word(next),
    };
    if at(end) == b'.' && takes_point {
        end = skip(end + 1, is_digit);
    }
    if matches!(at(end), b'e' | b'E') && matches!(at(end + 1), b'+' | b'-') && at(end + 2).is_ascii_digit() {
        end += 2;
    }
    skip(end, is_word)
}

pub fn number(text: &str) -> Result<Number, String> {
    if text.len() > limits::LITERAL_LENGTH {
        return Err(format!(
            "this number has {} characters, past the literal length limit of {}",
            text.len(),
            limits::LITERAL_LENGTH
        ));
    }
    let text = text.replace('_', "");
    match text.get(..2) {
        Some("0x" | "0X") => integer(&text[2..], 16, "hexadecimal"),
        Some("0o") => integer(&text[2..], 8, "octal"),
        Some("0b" | "0B") => integer(&text[2..], 2, "binary"),
        _ => decimal(&text),
    }
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    text.split_at(text.find(|c: char| !c.is_digit(radix)).unwrap_or(text.len()))
}

fn integer(text: &str, radix: u32, base_name: &str) -> Result<Number, String> {
    let (digits, rest) = split_digits(text, radix);
    if let Some(wrong) = rest.chars().next().filter(|c| !matches!(c, 'i' | 'u' | 'f')) {
        return Err(format!("`{wrong}` is not a digit of this {base_name} number"));
    }
    let digits = BigUint::parse_bytes(digits.as_bytes(), radix)
        .ok_or_else(|| format!("this {base_name} number has no digits"))?;
    Ok(Number { digits, exponent: 0, is_real: false, suffix: suffix(rest, false)? })
}

fn decimal(text: &str) -> Result<Number, String> {
    let (whole, after_whole) = split_digits(text, 10);
    let (fraction, rest) =
        after_whole.strip_prefix('.').map_or(("", after_whole), |rest| split_digits(rest, 10));
    let (exponent, rest) = rest.strip_prefix(['e', 'E']).map_or(Ok((0, rest)), exponent)?;
    let is_real = rest.len() != after_whole.len();
    Ok(Number {
        digits: BigUint::parse_bytes([whole, fraction].concat().as_bytes(), 10).unwrap_or_default(),
        exponent: exponent - fraction.len() as i32,
        is_real,
        suffix: suffix(rest, is_real)?,
    })
}

/// Reads what follows the `e`, and returns the rest.
fn exponent(text: &str) -> Result<(i32, &str), String> {
    let (digits, rest) = split_digits(text.strip_prefix(['+', '-']).unwrap_or(text), 10);
    if digits.is_empty() {
        return Err("this number's exponent has no digits".into());
    }
    let magnitude = digits.parse().ok().filter(|&magnitude| magnitude <= limits::LITERAL_EXPONENT);
    let magnitude: i32 = magnitude.ok_or_else(|| {
        format!("this number's exponent is past the literal exponent limit of {}", limits::LITERAL_EXPONENT)
    })?;
    Ok((if text.starts_with('-') { -magnitude } else { magnitude }, rest))
}

fn suffix(text: &str, is_real: bool) -> Result<Option<String>, String> {
    let is_width = |width: &str| !width.is_empty() && width.bytes().all(|byte| byte.is_ascii_digit());
    let is_integer_type = text.strip_prefix(['i', 'u']).is_some_and(is_width);
    match text {
        "" => Ok(None),
        "f32" | "f64" => Ok(Some(text.into())),
        _ if is_integer_type && !is_real => Ok(Some(text.into())),
        _ if is_integer_type || text.trim_start_matches('u').strip_prefix('q').is_some_and(is_width) => {
            Err(format!("`{text}` cannot be this number's suffix: convert it with `{text}(...)`"))
        }
        _ => Err(format!(
            "unknown suffix `{text:.20}`: a suffix is `f32`, `f64` or an integer type such as `u8`"
        )),
    }
}

/// The text between the quotes, with its escapes replaced.
pub fn string(quoted: &str) -> String {
    let mut characters = quoted[1..quoted.len() - 1].chars();
    let mut text = String::new();
    while let Some(character) = characters.next() {
        text.push(match character {
            '\\' => match characters.next() {
                Some('n') => '\n',
                Some('t') => '\t',
                escaped => escaped.unwrap_or('\\'),
            },
            plain => plain,
        });
    }
    text
}

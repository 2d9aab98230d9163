//! Numbers in data and on the command line, parsed exactly and with bounded work.

use std::fmt;

use num_bigint::{BigInt, BigUint, Sign};
use num_rational::BigRational;
use num_traits::Zero;

use crate::eval::Exact;

/// The longest number, in bytes.
pub const MAX_NUMBER_LENGTH: usize = 20_000;
/// The greatest magnitude of a written exponent.
pub const MAX_EXPONENT: i64 = 10_000;

/// What a text stands for. `Finite` holds an [`Exact`] only inside this crate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Number<T = BigRational> {
    Finite(T),
    NegativeZero,
    Infinity { negative: bool },
    Nan,
    Bool(bool),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParseError {
    Empty,
    Malformed,
    TooLong,
    ExponentTooLarge,
    ZeroDenominator,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            ParseError::Empty => f.write_str("is empty"),
            ParseError::Malformed => f.write_str("is not a number"),
            ParseError::TooLong => {
                write!(f, "is past the limit of {MAX_NUMBER_LENGTH} characters in a number")
            }
            ParseError::ExponentTooLarge => write!(f, "has an exponent past the limit of {MAX_EXPONENT}"),
            ParseError::ZeroDenominator => f.write_str("divides by zero"),
        }
    }
}

impl std::error::Error for ParseError {}

impl<T> Number<T> {
    pub(super) fn map<'a, U>(&'a self, finite: impl FnOnce(&'a T) -> U) -> Number<U> {
        match *self {
            Number::Finite(ref value) => Number::Finite(finite(value)),
            Number::NegativeZero => Number::NegativeZero,
            Number::Infinity { negative } => Number::Infinity { negative },
            Number::Nan => Number::Nan,
            Number::Bool(truth) => Number::Bool(truth),
        }
    }
}

/// Reads `12`, `-0.5`, `1e-3`, `1_000`, `0xFF`, `0b101`, `0x1.8p3`, `1/3`, `inf`, `nan`, `true` or
/// `false`, in either case and with any spaces around it. An error reads after the quoted text:
/// "`abc` is not a number".
pub fn parse_number(text: &str) -> Result<Number, ParseError> {
    Ok(scan(text)?.map(|exact| exact.clone().into_rational()))
}

pub(super) fn scan(text: &str) -> Result<Number<Exact>, ParseError> {
    let text = text.trim();
    match text.len() {
        0 => return Err(ParseError::Empty),
        length if length > MAX_NUMBER_LENGTH => return Err(ParseError::TooLong),
        _ => {}
    }
    let text = text.to_ascii_lowercase();
    let (sign, unsigned) = split_sign(&text);
    let exact = match (unsigned, unsigned.split_once('/')) {
        _ if text == "true" || text == "false" => return Ok(Number::Bool(text == "true")),
        ("inf" | "infinity", _) => return Ok(Number::Infinity { negative: sign == Sign::Minus }),
        ("nan", _) => return Ok(Number::Nan),
        (_, Some((num, den))) => fraction(sign, num.trim_end(), den.trim_start())?,
        _ => positional(sign, unsigned)?,
    };
    let is_negative_zero = sign == Sign::Minus && exact.sign() == Sign::NoSign;
    Ok(if is_negative_zero { Number::NegativeZero } else { Number::Finite(exact) })
}

/// Typeset documents write a minus as U+2212.
fn split_sign(text: &str) -> (Sign, &str) {
    match text.strip_prefix(['-', '\u{2212}']) {
        Some(rest) => (Sign::Minus, rest),
        None => (Sign::Plus, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn fraction(sign: Sign, num: &str, den: &str) -> Result<Exact, ParseError> {
    let (den_sign, den) = split_sign(den);
    let (num, den) = (natural(&digits(num, 10)?, 10)?, natural(&digits(den, 10)?, 10)?);
    if den.is_zero() {
        return Err(ParseError::ZeroDenominator);
    }
    Ok(Exact::fraction(BigInt::from_biguint(sign, num), BigInt::from_biguint(den_sign, den)))
}

fn positional(sign: Sign, text: &str) -> Result<Exact, ParseError> {
    let (radix, marker, exponent_radix, text) = match text.split_at_checked(2) {
        Some(("0x", rest)) => (16, 'p', 2, rest),
        Some(("0b", rest)) => (2, 'p', 2, rest),
        _ => (10, 'e', 10, text),
    };
    let (mantissa, exponent) = text.split_once(marker).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let (whole, fraction) = (digits(whole, radix)?, digits(fraction, radix)?);
    let places = fraction.len() as i64;
    let value = BigInt::from_biguint(sign, natural(&[whole, fraction].concat(), radix)?);
    Ok(Exact::integer(value)
        .times_power(radix, -places)
        .times_power(exponent_radix, parse_exponent(exponent)?))
}

fn parse_exponent(text: &str) -> Result<i64, ParseError> {
    let (sign, text) = split_sign(text);
    let magnitude = natural(&digits(text, 10)?, 10)?;
    let magnitude = i64::try_from(magnitude).ok().filter(|&magnitude| magnitude <= MAX_EXPONENT);
    magnitude.map(|size| if sign == Sign::Minus { -size } else { size }).ok_or(ParseError::ExponentTooLarge)
}

/// The digits' values. Underscores may stand between them.
fn digits(text: &str, radix: u32) -> Result<Vec<u8>, ParseError> {
    if text.starts_with('_') || text.ends_with('_') {
        return Err(ParseError::Malformed);
    }
    let digit = |letter: char| letter.to_digit(radix).map(|digit| digit as u8).ok_or(ParseError::Malformed);
    text.chars().filter(|&letter| letter != '_').map(digit).collect()
}

fn natural(digits: &[u8], radix: u32) -> Result<BigUint, ParseError> {
    BigUint::from_radix_be(digits, radix).filter(|_| !digits.is_empty()).ok_or(ParseError::Malformed)
}

//! Data as values of a type: rounded once, and never wrapped.

use std::fmt;

use num_bigint::Sign;

use super::parse::scan;
use super::{Number, ParseError, abridged};
use crate::eval::Exact;
use crate::types::{Fixed, Float, Scalar, Scale};
use crate::{FaultKind, Overflow, Rounding, Value};

/// Each reads after the quoted text: "`2` is out of range for ...".
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReadError {
    Parse(ParseError),
    /// Saturating would settle it. A NaN is out of every fixed-point type's range.
    OutOfRange(Scalar),
    /// The rounding mode is `exact`.
    Inexact(Scalar),
    NotBool,
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            ReadError::Parse(error) => error.fmt(f),
            ReadError::OutOfRange(ty) => {
                let [min, max] = [true, false].map(|negative| abridged(&extreme(ty, negative), ty));
                write!(f, "is out of range for {ty}, which holds {min} to {max}")
            }
            ReadError::Inexact(ty) => write!(f, "is not exact in {ty}"),
            ReadError::NotBool => f.write_str("is not a bool: write true, false, 1 or 0"),
        }
    }
}

impl std::error::Error for ReadError {}

/// The value, and whether it was rounded.
type Read = Result<(Value, bool), ReadError>;

/// Reads what [`parse_number`](super::parse_number) reads, and says whether it had to be rounded.
/// Floats always round to nearest even, and that is not reported.
pub fn read_value(text: &str, ty: Scalar, rounding: Rounding, saturate: bool) -> Read {
    match read_short_decimal(text, ty, rounding) {
        Some(read) => Ok(read),
        None => convert(scan(text).map_err(ReadError::Parse)?, ty, rounding, saturate),
    }
}

/// [`read_value`] for a number that is already parsed.
pub fn convert_number(number: &Number, ty: Scalar, rounding: Rounding, saturate: bool) -> Read {
    convert(number.map(Exact::from), ty, rounding, saturate)
}

fn convert(number: Number<Exact>, ty: Scalar, rounding: Rounding, saturate: bool) -> Read {
    let out_of_range = |value| if saturate { Ok((value, false)) } else { Err(ReadError::OutOfRange(ty)) };
    let special = |float, value| Ok((Value::float(float, value), false));
    match (number, ty) {
        (number, Scalar::Bool) => to_bool(number).map(|truth| (Value::int(u8::from(truth)), false)),
        (Number::Bool(_), _) => Err(ReadError::Parse(ParseError::Malformed)),
        (Number::NegativeZero, Scalar::Float(float)) => special(float, -0.0),
        (Number::Nan, Scalar::Float(float)) => special(float, f64::NAN),
        (Number::Infinity { negative }, Scalar::Float(float)) => {
            special(float, if negative { f64::NEG_INFINITY } else { f64::INFINITY })
        }
        (Number::NegativeZero, _) => Ok((Value::int(0), false)),
        (Number::Nan, _) => out_of_range(Value::int(0)),
        (Number::Infinity { negative }, _) => out_of_range(extreme(ty, negative)),
        (Number::Finite(exact), _) => {
            let negative = exact.sign() == Sign::Minus;
            let (outcome, is_exact) = exact.convert(ty, rounding, Overflow::Checked);
            match (outcome.result, outcome.event) {
                (Ok(value), None) => Ok((value, !is_exact && ty.as_fixed().is_some())),
                (Err(FaultKind::Inexact), _) => Err(ReadError::Inexact(ty)),
                _ => out_of_range(extreme(ty, negative)),
            }
        }
    }
}

fn to_bool(number: Number<Exact>) -> Result<bool, ReadError> {
    match number {
        Number::Bool(truth) => Ok(truth),
        Number::NegativeZero => Ok(false),
        Number::Finite(exact) => match exact.seen_in(1) {
            (num, _) if num.sign() == Sign::NoSign => Ok(false),
            (num, den) => (num == den).then_some(true).ok_or(ReadError::NotBool),
        },
        _ => Err(ReadError::NotBool),
    }
}

/// The least or the greatest finite value.
fn extreme(ty: Scalar, negative: bool) -> Value {
    match ty {
        Scalar::Bool => Value::int(u8::from(!negative)),
        Scalar::Float(Float::F32) => Value::F32(if negative { f32::MIN } else { f32::MAX }),
        Scalar::Float(Float::F64) => Value::F64(if negative { f64::MIN } else { f64::MAX }),
        Scalar::Fixed(fixed) => {
            Value::Int(if negative { fixed.rep.range().lo } else { fixed.rep.range().hi })
        }
    }
}

/// Ordinary data in machine arithmetic. `None` leaves the text, and every error, to the exact path.
fn read_short_decimal(text: &str, ty: Scalar, rounding: Rounding) -> Option<(Value, bool)> {
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mut digits, mut places, mut count) = (0u64, None, 0);
    for byte in unsigned.bytes() {
        match (byte, places) {
            (b'0'..=b'9', _) if count < 30 => {
                digits = digits.checked_mul(10)?.checked_add(u64::from(byte - b'0'))?;
                places = places.map(|places| places + 1);
                count += 1;
            }
            (b'.', None) => places = Some(0),
            _ => return None,
        }
    }
    match ty {
        _ if count == 0 => None,
        Scalar::Bool => None,
        Scalar::Float(Float::F32) => Some((Value::F32(text.parse().ok()?), false)),
        Scalar::Float(Float::F64) => Some((Value::F64(text.parse().ok()?), false)),
        Scalar::Fixed(to) => {
            let (magnitude, rounded) = round_short_decimal(digits, places.unwrap_or(0), to, rounding)?;
            let stored = if unsigned.len() < text.len() { -magnitude } else { magnitude };
            let above = stored >> (to.rep.bits - u32::from(to.rep.signed)).min(127);
            (above == 0 || (above == -1 && to.rep.signed)).then(|| (Value::int(stored), rounded))
        }
    }
}

/// `digits / 10^places` in steps of `to`, if that is exact or the mode is data's default.
fn round_short_decimal(digits: u64, places: u32, to: Fixed, rounding: Rounding) -> Option<(i128, bool)> {
    let Scale::Power { radix, exponent: exponent @ ..=0 } = to.scale else { return None };
    let steps_per_unit = u64::from(radix).checked_pow(exponent.unsigned_abs())?;
    let (num, den) = (u128::from(digits) * u128::from(steps_per_unit), 10u128.pow(places));
    let (floor, remainder) = (num / den, num % den);
    if remainder != 0 && rounding != Rounding::TiesEven {
        return None;
    }
    let goes_up = 2 * remainder + floor % 2 > den;
    Some((i128::try_from(floor + u128::from(goes_up)).ok()?, remainder != 0))
}

//! Exact numbers into the stored form of a type: rounded once, and never wrapped.
//!
//! [`fixlift_ir::text`] defines the result, with big numbers. Ordinary values take a short cut
//! through [`Grid`], and runs of samples through [`bulk`], that gives the same bits.

mod bulk;
mod grid;
mod run;
#[cfg(test)]
mod tests;

pub use bulk::Packing;
use fixlift_ir::text::{self, Number, ReadError};
use fixlift_ir::types::{Float, Scalar, Scale};
use fixlift_ir::{Rounding, Value};
use grid::{Grid, Ratio};
use num_rational::BigRational;
pub use run::{Transcoder, Unfit};

use super::element::store_int;
use crate::failure::Failure;
use crate::words;

#[derive(Clone, Copy, Debug)]
pub struct Policy {
    pub rounding: Rounding,
    pub saturate: bool,
}

/// Whether the value was rounded.
pub type Converted = Result<bool, ReadError>;

pub struct Converter {
    ty: Scalar,
    size: usize,
    policy: Policy,
    grid: Option<Grid>,
}

/// What one step of a stored integer is worth, ready for [`Converter::scaled`].
struct Step {
    exact: BigRational,
    /// In steps of the converter's type.
    on_grid: Option<Ratio>,
    /// Present when multiplying by it is exact.
    power_of_two: Option<f64>,
}

impl Converter {
    pub fn new(ty: Scalar, policy: Policy) -> Converter {
        let grid = ty.as_fixed().and_then(|fixed| Grid::new(fixed, policy));
        Converter { ty, size: ty.storage().bytes(), policy, grid }
    }

    pub fn ty(&self) -> Scalar {
        self.ty
    }

    /// Any form of number that the language's data takes.
    pub fn text(&self, text: &str, out: &mut Vec<u8>) -> Converted {
        match self.short_decimal(text.as_bytes(), Some(b'.'), out) {
            Some(rounded) => Ok(rounded),
            None => {
                self.store(text::read_value(text, self.ty, self.policy.rounding, self.policy.saturate), out)
            }
        }
    }

    /// Digits with an optional sign, decimal `mark` and exponent. `None` leaves all else to [`Self::text`].
    pub fn short_decimal(&self, text: &[u8], mark: Option<u8>, out: &mut Vec<u8>) -> Option<bool> {
        let (digits, exponent) = scan_decimal(text, mark)?;
        if let Some(grid) = &self.grid {
            return self.store_short(grid.decimal(digits, exponent), out);
        }
        let text = str::from_utf8(text).ok()?;
        match self.ty {
            Scalar::Float(Float::F32) => {
                out.extend(text.parse().ok().filter(|x: &f32| x.is_finite())?.to_le_bytes())
            }
            Scalar::Float(Float::F64) => {
                out.extend(text.parse().ok().filter(|x: &f64| x.is_finite())?.to_le_bytes())
            }
            _ => return None,
        }
        Some(false)
    }

    fn float(&self, value: f64, out: &mut Vec<u8>) -> Converted {
        match self.ty {
            Scalar::Float(Float::F64) => out.extend(value.to_le_bytes()),
            Scalar::Float(Float::F32) if (value as f32).is_finite() || !value.is_finite() => {
                out.extend((value as f32).to_le_bytes());
            }
            _ => {
                let short = self.grid.as_ref().and_then(|grid| grid.float(value));
                return self.store_short(short, out).map_or_else(|| self.number(&number_of(value), out), Ok);
            }
        }
        Ok(false)
    }

    fn step(&self, scale: Scale) -> Step {
        let exact = scale.value();
        let on_grid = self.ty.as_fixed().and_then(|fixed| Ratio::new(&(&exact / fixed.scale.value())));
        let power_of_two = match scale {
            Scale::Power { radix: 2, exponent: exponent @ -64..=64 } => Some(2f64.powi(exponent)),
            _ => None,
        };
        Step { exact, on_grid, power_of_two }
    }

    /// The value `int * step`.
    #[inline]
    fn scaled(&self, int: i128, step: &Step, out: &mut Vec<u8>) -> Converted {
        let short = self.grid.as_ref().zip(step.on_grid).and_then(|(grid, ratio)| grid.multiple(int, ratio));
        if let Some(rounded) = self.store_short(short, out) {
            return Ok(rounded);
        }
        match (i32::try_from(int), step.power_of_two) {
            (Ok(small), Some(step)) => self.float(f64::from(small) * step, out),
            _ => self.number(&Number::Finite(&step.exact * BigRational::from_integer(int.into())), out),
        }
    }

    /// A value of another type.
    fn value(&self, value: &Value, step: &Step, out: &mut Vec<u8>) -> Converted {
        match value {
            Value::Int(int) => self.number(&Number::Finite(&step.exact * int), out),
            Value::F32(float) => self.float((*float).into(), out),
            Value::F64(float) => self.float(*float, out),
        }
    }

    fn number(&self, number: &Number, out: &mut Vec<u8>) -> Converted {
        self.store(text::convert_number(number, self.ty, self.policy.rounding, self.policy.saturate), out)
    }

    fn store(&self, read: Result<(Value, bool), ReadError>, out: &mut Vec<u8>) -> Converted {
        let (value, rounded) = read?;
        value.write(self.ty.storage(), out);
        Ok(rounded)
    }

    #[inline]
    fn store_short(&self, short: Option<(i128, bool)>, out: &mut Vec<u8>) -> Option<bool> {
        let (stored, rounded) = short?;
        store_int(stored, self.size, out);
        Some(rounded)
    }

    /// The error for the value `shown`, found at `place`.
    pub fn error(place: &str, shown: &str, error: ReadError) -> Failure {
        Failure::Error(format!("{place}: {} {error}", words::quote(shown)))
    }

    /// [`Self::error`], with the flag that lets the value in.
    pub fn failure(place: &str, shown: &str, error: ReadError) -> Failure {
        let failure = Converter::error(place, shown, error);
        match error {
            ReadError::OutOfRange(_) if shown.eq_ignore_ascii_case("nan") => {
                failure.help("--saturate reads NaN as 0")
            }
            ReadError::OutOfRange(_) => failure
                .help("a wider type would hold it; --saturate replaces it with the nearest value that fits"),
            ReadError::Inexact(_) => failure.help("another --round mode rounds it"),
            ReadError::Parse(_) | ReadError::NotBool => failure,
        }
    }

    /// A warning for `count` rounded values, if the type is one that users expect to be exact.
    pub fn rounding_warning(&self, count: u64, first_place: &str) -> Option<String> {
        let is_decimal = match self.ty.as_fixed()?.scale {
            Scale::Power { radix, exponent } => radix % 10 == 0 || exponent == 0,
            Scale::Ratio { den, .. } => den % 5 == 0 && 10i64.pow(18) % den == 0,
        };
        let (ty, mode) = (self.ty, self.policy.rounding.name());
        match count {
            _ if !is_decimal => None,
            0 => None,
            1 => Some(format!("{first_place}: 1 value was rounded to {ty} ({mode})")),
            _ => Some(format!(
                "{first_place}: {count} values were rounded to {ty} ({mode}); this is the first"
            )),
        }
    }
}

fn number_of(value: f64) -> Number {
    match BigRational::from_float(value) {
        Some(exact) => Number::Finite(exact),
        None if value.is_nan() => Number::Nan,
        None => Number::Infinity { negative: value < 0.0 },
    }
}

/// The text as `digits * 10^exponent`.
#[inline]
fn scan_decimal(text: &[u8], mark: Option<u8>) -> Option<(i128, i32)> {
    const MAX_LENGTH: usize = 40;
    let unsigned = text.strip_prefix(b"-").unwrap_or(text);
    let (mut digits, mut count, mut whole_count, mut exponent) = (0u64, 0, None, 0i16);
    for (index, &byte) in unsigned.iter().enumerate().take_while(|_| text.len() <= MAX_LENGTH) {
        match byte {
            b'0'..=b'9' => {
                digits = digits.checked_mul(10)?.checked_add((byte - b'0').into())?;
                count += 1;
            }
            b'e' | b'E' => {
                exponent = str::from_utf8(&unsigned[index + 1..]).ok()?.parse::<i8>().ok()?.into();
                break;
            }
            _ if Some(byte) == mark && whole_count.is_none() => whole_count = Some(count),
            _ => return None,
        }
    }
    let places = count - whole_count.unwrap_or(count);
    let signed = if unsigned.len() < text.len() { -i128::from(digits) } else { digits.into() };
    (count > 0).then_some((signed, i32::from(exponent) - places))
}

//! Conversions: the exact value, rounded once, then the overflow mode.

use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::exact::LOG2_SLACK;
use super::{Event, Exact, Operand, Outcome, Stored, float};
use crate::typed::Conversion;
use crate::types::{Fixed, Float, Rep, Scalar};
use crate::{FaultKind, Overflow, Rounding, Value, wrap};

/// Converts a number that no type holds yet: a literal, or a value read from data.
pub fn convert_exact(value: &BigRational, to: Scalar, rounding: Rounding, overflow: Overflow) -> Outcome {
    Exact::from(value).convert(to, rounding, overflow).0
}

pub(super) fn convert((value, from): Operand<'_>, to: Scalar, modes: Conversion) -> Outcome {
    match (from, to) {
        (_, Scalar::Bool) => Outcome::boolean(value.is_true()),
        (Scalar::Float(_), Scalar::Float(to)) => float::change_width(value, to),
        _ => match (Exact::of_value(value, from), to) {
            (Some(exact), _) => exact.convert(to, modes.rounding, modes.overflow).0,
            (None, Scalar::Fixed(to)) => from_non_finite(value.as_f64().unwrap_or(f64::NAN), to.rep, modes),
            (None, _) => unreachable!("only floats are not finite"),
        },
    }
}

pub(super) fn quotient(x: Stored<'_>, y: Stored<'_>, to: Scalar, modes: Conversion) -> Outcome {
    if y.0.is_zero() {
        return Outcome::fault(FaultKind::DivisionByZero);
    }
    let exact = Exact::fraction(x.0.clone(), y.0.clone()).times(x.1.scale).over(y.1.scale);
    exact.convert(to, modes.rounding, modes.overflow).0
}

impl Exact {
    /// The converted number, and whether rounding left it unchanged.
    pub fn convert(self, to: Scalar, rounding: Rounding, overflow: Overflow) -> (Outcome, bool) {
        match to {
            Scalar::Bool => (Outcome::boolean(self.sign() != Sign::NoSign), true),
            Scalar::Float(to) => to_float(self, to),
            Scalar::Fixed(to) => to_fixed(self, to, rounding, overflow),
        }
    }
}

fn to_fixed(value: Exact, to: Fixed, rounding: Rounding, overflow: Overflow) -> (Outcome, bool) {
    let (num, den) = value.over(to.scale).seen_in(to.rep.bits);
    let (rounded, is_exact) = if den.is_one() { (num, true) } else { rounding.divide(&num, &den) };
    if rounding == Rounding::Exact && !is_exact {
        return (Outcome::fault(FaultKind::Inexact), false);
    }
    (fit(rounded, to.rep, overflow), is_exact)
}

pub(super) fn holds(rep: Rep, value: &BigInt) -> bool {
    let digits = u64::from(rep.bits - u32::from(rep.signed));
    if !value.is_negative() {
        return value.bits() <= digits;
    }
    let is_minimum = || value.bits() == digits + 1 && value.trailing_zeros() == Some(digits);
    rep.signed && (value.bits() <= digits || is_minimum())
}

pub(super) fn fit(value: BigInt, rep: Rep, overflow: Overflow) -> Outcome {
    if holds(rep, &value) {
        return Outcome::value(Value::Int(value));
    }
    let (fitted, event) = match overflow {
        Overflow::Checked => return Outcome::fault(FaultKind::Overflow),
        Overflow::Wrap => (wrap(&value, rep.signed, rep.bits), Event::Wrapped),
        Overflow::Saturate if value.is_negative() => (rep.range().lo, Event::Saturated),
        Overflow::Saturate => (rep.range().hi, Event::Saturated),
    };
    Outcome { result: Ok(Value::Int(fitted)), event: Some(event) }
}

fn from_non_finite(value: f64, rep: Rep, modes: Conversion) -> Outcome {
    let zero = |event| Outcome { result: Ok(Value::int(0)), event: Some(event) };
    match modes.overflow {
        _ if modes.rounding == Rounding::Exact => Outcome::fault(FaultKind::Inexact),
        Overflow::Checked => Outcome::fault(FaultKind::Overflow),
        Overflow::Wrap => zero(Event::Wrapped),
        Overflow::Saturate if value.is_nan() => zero(Event::Saturated),
        Overflow::Saturate => fit(BigInt::from(value.signum() as i8) << rep.bits, rep, Overflow::Saturate),
    }
}

fn to_float(value: Exact, to: Float) -> (Outcome, bool) {
    let infinity = (2 * to.max_exponent() as u64 + 1) << (to.precision() - 1);
    let sign = u64::from(value.sign() == Sign::Minus) << (to.bits() - 1);
    let (magnitude, is_exact) = match value.log2() {
        _ if value.sign() == Sign::NoSign => (0, true),
        log2 if log2 > f64::from(to.max_exponent()) + LOG2_SLACK => (infinity, false),
        log2 if log2 < f64::from(to.min_exponent()) - LOG2_SLACK => (0, false),
        _ => nearest_encoding(value, to),
    };
    let bits = sign | magnitude.min(infinity);
    let result = match to {
        Float::F32 => Value::F32(f32::from_bits(bits as u32)),
        Float::F64 => Value::F64(f64::from_bits(bits)),
    };
    let overflowed = magnitude >= infinity;
    (
        Outcome { result: Ok(result), event: overflowed.then_some(Event::FloatOverflow) },
        is_exact && !overflowed,
    )
}

/// The bits of the nearest magnitude, which pass infinity's on overflow.
fn nearest_encoding(value: Exact, to: Float) -> (u64, bool) {
    let (num, den) = value.expand();
    let num = num.abs();
    let over_power = |exponent: i64| match u64::try_from(exponent) {
        Ok(count) => (num.clone(), &den << count),
        Err(_) => (&num << exponent.unsigned_abs(), den.clone()),
    };
    let estimate = num.bits() as i64 - den.bits() as i64;
    let (top, bottom) = over_power(estimate);
    let leading = estimate - i64::from(top < bottom);

    let (fraction_bits, min_exponent) = (to.precision() - 1, i64::from(to.min_exponent()));
    let unit = (leading - i64::from(fraction_bits)).max(min_exponent);
    let (top, bottom) = over_power(unit);
    let (significand, is_exact) = Rounding::TiesEven.divide(&top, &bottom);
    // The hidden bit, and any carry out of the significand, add themselves to the exponent field.
    let exponent_field = ((unit - min_exponent) as u64) << fraction_bits;
    (exponent_field + significand.to_u64().expect("a significand fits 64 bits"), is_exact)
}

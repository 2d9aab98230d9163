//! Printing. A fixed-point value is a decimal where that ends, and otherwise `n/d`.

use std::fmt::Write;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::Value;
use crate::eval::Exact;
use crate::types::{Scalar, Scale};

/// Longer values are cut short in messages.
const ABRIDGED_LENGTH: usize = 24;
const ABRIDGED_DIGITS: usize = 12;

/// The exact text of a value.
pub fn format(value: &Value, ty: Scalar) -> String {
    let mut text = String::new();
    write(&mut text, value, ty);
    text
}

/// Appends what [`format`] gives.
pub fn write(out: &mut String, value: &Value, ty: Scalar) {
    match (value, ty) {
        (Value::F32(float), _) => write_float(out, float),
        (Value::F64(float), _) => write_float(out, float),
        (Value::Int(int), Scalar::Fixed(fixed)) => write_fixed(out, int, fixed.scale),
        (Value::Int(int), _) => out.push_str(if int.is_zero() { "false" } else { "true" }),
    }
}

/// The exact text of a reduced rational number.
pub fn format_rational(value: &BigRational) -> String {
    let (num, den) = (value.numer(), value.denom());
    let Some(places) = decimal_places(den.magnitude()) else { return format!("{num}/{den}") };
    let mut text = String::new();
    write_decimal(&mut text, &(num * BigInt::from(10).pow(places) / den), places as usize);
    text
}

/// For messages and tables: the exact text if that is short, else its first digits and `...`.
pub fn abridged(value: &Value, ty: Scalar) -> String {
    let text = format(value, ty);
    let is_short_integer = text.len() <= 40 && !text.contains(['.', '/']);
    match Exact::of_value(value, ty) {
        Some(exact) if value.as_int().is_some() && text.len() > ABRIDGED_LENGTH && !is_short_integer => {
            if value.is_true() {
                leading_digits(exact)
            } else {
                "0".to_owned()
            }
        }
        _ => text,
    }
}

fn leading_digits(value: Exact) -> String {
    let shift = ABRIDGED_DIGITS as i64 + 2 - (value.log2() * std::f64::consts::LOG10_2) as i64;
    let (num, den) = value.times_power(10, shift).expand();
    let all = (num.abs() / &den).to_string();
    let exponent = all.len() as i64 - 1 - shift;
    let digits = &all[..ABRIDGED_DIGITS];
    let sign = if num.is_negative() { "-" } else { "" };
    match exponent {
        -4..0 => format!("{sign}0.{}{digits}...", "0".repeat((-1 - exponent) as usize)),
        0..11 => format!("{sign}{}.{}...", &digits[..=exponent as usize], &digits[exponent as usize + 1..]),
        _ => format!("{sign}{}.{}...e{exponent}", &digits[..1], &digits[1..]),
    }
}

fn write_float(out: &mut String, float: &impl std::fmt::Debug) {
    // `Debug` gives the shortest digits, and an exponent for very large and very small values.
    let start = out.len();
    let _ = write!(out, "{float:?}");
    if out[start..].ends_with(".0") {
        out.truncate(out.len() - 2);
    }
    out[start..].make_ascii_lowercase();
}

fn write_fixed(out: &mut String, int: &BigInt, scale: Scale) {
    match scale {
        Scale::Power { exponent: 0, .. } => write_decimal(out, int, 0),
        Scale::Power { radix: 10, exponent: exponent @ ..0 } => {
            write_decimal(out, int, exponent.unsigned_abs() as usize);
        }
        Scale::Power { radix: 2, exponent: exponent @ ..0 } => {
            write_binary(out, int, exponent.unsigned_abs())
        }
        _ => {
            let (num, den) = Exact::integer(int.clone()).times(scale).expand();
            // One step of Euclid's first, since the library's algorithm is slow on unequal sizes.
            let divisor = if num.is_zero() { den.clone() } else { gcd(&num, &den) };
            out.push_str(&format_rational(&BigRational::new_raw(num / &divisor, den / &divisor)));
        }
    }
}

fn gcd(a: &BigInt, b: &BigInt) -> BigInt {
    if a.bits() > b.bits() { (a % b).gcd(b) } else { (b % a).gcd(a) }
}

/// `int / 10^places`, with exactly that many places.
fn write_decimal(out: &mut String, int: &BigInt, places: usize) {
    if int.is_negative() {
        out.push('-');
    }
    let start = out.len();
    let _ = match int.magnitude().to_u64() {
        Some(small) => write!(out, "{small}"),
        None => write!(out, "{}", int.magnitude()),
    };
    if places > 0 {
        let missing = (places + 1).saturating_sub(out.len() - start);
        out.insert_str(start, &"0".repeat(missing));
        out.insert(out.len() - places, '.');
    }
}

/// `int / 2^bits`.
fn write_binary(out: &mut String, int: &BigInt, bits: u32) {
    let (Some(magnitude), ..64) = (int.magnitude().to_u64(), bits) else {
        let common = int.trailing_zeros().map_or(bits, |zeros| zeros.min(bits.into()) as u32);
        let places = bits - common;
        return write_decimal(out, &((int >> common) * BigInt::from(5).pow(places)), places as usize);
    };
    let _ = write!(out, "{}{}", if int.is_negative() { "-" } else { "" }, magnitude >> bits);
    let mask = (1u128 << bits) - 1;
    let mut fraction = u128::from(magnitude) & mask;
    if fraction != 0 {
        out.push('.');
    }
    while fraction != 0 {
        fraction *= 10;
        out.push(char::from(b'0' + (fraction >> bits) as u8));
        fraction &= mask;
    }
}

/// How many places the decimal of `1 / den` has, if it ends.
fn decimal_places(den: &BigUint) -> Option<u32> {
    let twos = den.trailing_zeros()?;
    let odd = den >> twos;
    if odd.is_one() {
        return Some(twos as u32);
    }
    // Only one power of five has this many bits.
    let fives = ((odd.bits() - 1) as f64 / 5f64.log2()).ceil() as u32;
    (odd == BigUint::from(5u8).pow(fives)).then_some(fives.max(twos as u32))
}

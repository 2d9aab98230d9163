//! Text against expected text, and the fast paths against the exact ones.

use super::*;
use crate::types::{Fixed, Float, Rep, RepKind, Scalar, Scale};
use crate::{Rounding, Value, wrap};

const F32: Scalar = Scalar::Float(Float::F32);
const F64: Scalar = Scalar::Float(Float::F64);
const Q15: Scalar = fixed(16, 2, -15);

const fn fixed(bits: u32, radix: u32, exponent: i32) -> Scalar {
    let rep = Rep { kind: RepKind::Elastic, signed: true, bits };
    Scalar::Fixed(Fixed { rep, scale: Scale::Power { radix, exponent } })
}

fn reread(text: &str, ty: Scalar, saturate: bool) -> String {
    match read_value(text, ty, Rounding::TiesEven, saturate) {
        Ok((value, rounded)) => format(&value, ty) + if rounded { " rounded" } else { "" },
        Err(error) => error.to_string(),
    }
}

#[test]
fn values_print_exactly() {
    let thirds = Scalar::Fixed(Fixed { scale: Scale::Ratio { num: 1, den: 3 }, ..Fixed::I32 });
    for (int, ty, expected) in [
        (-16384, Q15, "-0.5"),
        (0, Q15, "0"),
        (1, Q15, "0.000030517578125"),
        (-1500, fixed(64, 10, -2), "-15.00"),
        (0, fixed(64, 10, -2), "0.00"),
        (7, fixed(8, 10, 3), "7000"),
        (3, fixed(8, 2, 4), "48"),
        (1, fixed(8, 5, -2), "0.04"),
        (30, fixed(8, 6, -2), "5/6"),
        (-6, thirds, "-2"),
        (0, thirds, "0"),
        (1, Scalar::Bool, "true"),
    ] {
        assert_eq!(format(&Value::int(int), ty), expected);
    }
}

#[test]
fn long_values_are_abridged() {
    assert_eq!(abridged(&Value::int(32767), Q15), "0.999969482421875");
    assert_eq!(abridged(&Value::int(i32::MAX), fixed(32, 2, -24)), "127.999999940...");
    assert_eq!(abridged(&Value::int(-1), fixed(32, 2, -31)), "-4.65661287307...e-10");
    assert_eq!(abridged(&Value::int(1), fixed(8, 2, 200)), "1.60693804425...e60");
    assert_eq!(abridged(&Value::int(0), fixed(8, 10, -88)), "0");
}

#[test]
fn texts_read_as_values() {
    for (text, ty, expected) in [
        (" +.5 ", Q15, "0.5"),
        ("-1/4", Q15, "-0.25"),
        ("25E-2", Q15, "0.25"),
        ("0x0.8p-1", Q15, "0.25"),
        ("1e-9999", Q15, "0 rounded"),
        ("-0", Q15, "0"),
        ("1", Q15, "is out of range for q1.15, which holds -1 to 0.999969482421875"),
        ("1_000.125", fixed(64, 10, -2), "1000.12 rounded"),
        ("-0xFF", fixed(16, 2, 0), "-255"),
        ("-0.0", F64, "-0"),
        ("0.1", F32, "0.1"),
        ("1e21", F64, "1e21"),
        ("-Infinity", F32, "-inf"),
        ("NaN", F64, "nan"),
        ("1e39", F32, "is out of range for f32, which holds -3.4028235e38 to 3.4028235e38"),
        ("TRUE", Scalar::Bool, "true"),
        ("1.0", Scalar::Bool, "true"),
        ("2", Scalar::Bool, "is not a bool: write true, false, 1 or 0"),
        ("1/0", Q15, "divides by zero"),
        ("1e99999999999999999999", Q15, "has an exponent past the limit of 10000"),
        ("", Q15, "is empty"),
    ] {
        assert_eq!(reread(text, ty, false), expected, "{text}");
    }
    for text in ["-", ".", "1e", "1.2.3", "--1", "0x", "_1", "1/", "1 2", "é", "true", "1e1.5"] {
        assert_eq!(reread(text, Q15, false), "is not a number", "{text}");
    }
    assert_eq!(reread("-inf", Q15, true), "-1");
    assert_eq!(reread("1e9999", Q15, true), "0.999969482421875");
    assert_eq!(parse_number(&"9".repeat(MAX_NUMBER_LENGTH + 1)), Err(ParseError::TooLong));
}

#[test]
fn printed_values_read_back() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..3_000 {
        let bits = random.u32(1..=128);
        let ty = fixed(bits, random.choice([2, 2, 3, 10, 20]).unwrap(), random.i32(-70..20));
        let value = Value::Int(wrap(&(random.i128(..) >> random.u32(..128)).into(), true, bits));
        assert_eq!(read_value(&format(&value, ty), ty, Rounding::Exact, false), Ok((value, false)));
        let float = Value::F64(f64::from_bits(random.u64(..)));
        assert_eq!(read_value(&format(&float, F64), F64, Rounding::Exact, false), Ok((float, false)));
    }
}

#[test]
fn short_decimals_read_as_long_ones_do() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..5_000 {
        let sign = random.choice(["", "-"]).unwrap();
        let fraction = random.choice([5, 25, 125, random.clone().u32(..)]).unwrap();
        let text = format!("{sign}{}.{fraction}", random.u64(..) >> random.u32(30..64));
        let ty = fixed(random.u32(1..70), random.choice([2, 10]).unwrap(), -random.i32(0..8));
        let ty = random.choice([ty, ty, ty, F32, F64]).unwrap();
        let exact = convert_number(&parse_number(&text).unwrap(), ty, Rounding::TiesEven, false);
        assert_eq!(read_value(&text, ty, Rounding::TiesEven, false), exact, "{text} as {ty}");
    }
}

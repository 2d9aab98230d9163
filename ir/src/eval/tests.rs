//! Operators against answers worked out by hand, by the processor, or with plain rationals.

use num_traits::{Pow, Signed, ToPrimitive, Zero};

use super::*;
use crate::typed::{Conversion, NodeId};
use crate::types::{Float, Rep, RepKind, Scale};
use crate::{Overflow, Rounding, text, wrap};

const X: NodeId = NodeId(0);
const F32: Scalar = Scalar::Float(Float::F32);
const F64: Scalar = Scalar::Float(Float::F64);
const I32: Scalar = Scalar::Fixed(Fixed::I32);

fn fixed(kind: RepKind, signed: bool, bits: u32, radix: u32, exponent: i32) -> Scalar {
    Scalar::Fixed(Fixed { rep: Rep { kind, signed, bits }, scale: Scale::Power { radix, exponent } })
}

fn plain(bits: u32, exponent: i32) -> Scalar {
    fixed(RepKind::Plain, true, bits, 2, exponent)
}

fn conversion(rounding: Rounding, overflow: Overflow) -> Op {
    Op::Convert(X, Conversion { rounding, overflow, overflow_is_named: false, is_written: true })
}

/// Applies `op` to stored integers or floats, and shows the stored result with its event.
fn show(op: &Op, operands: &[(&str, Scalar)], ty: Scalar) -> String {
    let value = |&(text, ty): &(&str, Scalar)| match ty {
        _ if text == "snan" => Value::F32(f32::from_bits(0x7FA0_0000)),
        Scalar::Float(float) => Value::float(float, text.parse().unwrap()),
        _ => Value::Int(text.parse().unwrap()),
    };
    let values: Vec<Value> = operands.iter().map(value).collect();
    let operands: Vec<Operand<'_>> = values.iter().zip(operands).map(|(value, x)| (value, x.1)).collect();
    let outcome = apply(op, &operands, ty);
    let event = outcome.event.map_or(String::new(), |event| format!(" {event:?}"));
    match outcome.result {
        Ok(Value::Int(int)) => format!("{int}{event}"),
        Ok(float) => text::format(&float, ty) + &event,
        Err(kind) => kind.name().to_owned(),
    }
}

fn same_type(op: Binary, x: &str, y: &str, ty: Scalar) -> String {
    show(&Op::Binary(op, X, X), &[(x, ty), (y, ty)], ty)
}

#[test]
fn each_rep_overflows_in_its_own_way() {
    let checked = fixed(RepKind::Checked, true, 32, 2, 0);
    let unsigned = fixed(RepKind::Plain, false, 32, 2, 0);
    assert_eq!(same_type(Binary::Add, "2147483647", "1", I32), "-2147483648 SignedOverflow");
    assert_eq!(same_type(Binary::Add, "2147483647", "1", checked), "overflow");
    assert_eq!(same_type(Binary::Sub, "0", "1", unsigned), "4294967295 Wrapped");
    assert_eq!(same_type(Binary::Div, "-2147483648", "-1", I32), "-2147483648 SignedOverflow");
    assert_eq!(same_type(Binary::Rem, "-2147483648", "-1", checked), "0");
    assert_eq!(same_type(Binary::Rem, "-7", "2", I32), "-1");
    assert_eq!(same_type(Binary::Rem, "7", "0", I32), "division_by_zero");
    assert_eq!(
        show(&Op::Binary(Binary::Div, X, X), &[("-2", I32), ("2", unsigned)], unsigned),
        "2147483647 Wrapped"
    );
}

#[test]
fn shifts_take_any_count() {
    let huge = "170141183460469231731687303715884105727";
    let shift = |op, x, count, ty| show(&Op::Binary(op, X, X), &[(x, ty), (count, plain(128, 0))], ty);
    assert_eq!(shift(Binary::Shl, "1", "31", I32), "-2147483648 Wrapped");
    assert_eq!(shift(Binary::Shl, "3", huge, I32), "0 Wrapped");
    assert_eq!(shift(Binary::Shl, "-1", huge, fixed(RepKind::Elastic, true, 8, 2, 0)), "-128 Saturated");
    assert_eq!(shift(Binary::Shr, "-5", huge, I32), "-1");
    assert_eq!(shift(Binary::Shr, "5", "-1", I32), "negative_shift");
}

#[test]
fn distant_exponents_cost_nothing() {
    let (big, small) = (plain(32, 2_000_000_000), plain(32, -2_000_000_000));
    let add = Op::Binary(Binary::Add, X, X);
    assert_eq!(show(&add, &[("1", big), ("5", small)], small), "5 SignedOverflow");
    assert_eq!(show(&Op::Binary(Binary::And, X, X), &[("3", big), ("-5", small)], big), "3");
    assert_eq!(show(&Op::Compare(Comparison::Lt, X, X), &[("-1", big), ("-9", small)], Scalar::Bool), "1");
    assert_eq!(show(&conversion(Rounding::Ceil, Overflow::Wrap), &[("1", small)], big), "1");
    assert_eq!(show(&conversion(Rounding::Trunc, Overflow::Wrap), &[("-1", small)], F64), "-0");
    assert_eq!(show(&Op::Math(MathFunction::Sqrt, vec![X]), &[("1", big)], big), "0");
}

#[test]
fn floats_raise_their_flags() {
    for (op, x, y, expected) in [
        (Binary::Mul, "3e38", "2", "inf FloatOverflow"),
        (Binary::Mul, "inf", "2", "inf"),
        (Binary::Mul, "inf", "0", "nan Invalid"),
        (Binary::Mul, "nan", "2", "nan"),
        (Binary::Mul, "snan", "2", "nan Invalid"),
        (Binary::Sub, "inf", "inf", "nan Invalid"),
        (Binary::Div, "1e-38", "3e38", "0"),
        (Binary::Div, "-1", "0", "-inf DivisionByZero"),
        (Binary::Div, "inf", "0", "inf DivisionByZero"),
        (Binary::Min, "0", "-0", "-0"),
        (Binary::Max, "-0", "0", "0"),
        (Binary::Max, "1", "nan", "nan"),
    ] {
        assert_eq!(same_type(op, x, y, F32), expected, "{op:?} {x} {y}");
    }
    assert_eq!(
        show(&conversion(Rounding::Trunc, Overflow::Wrap), &[("1e300", F64)], F32),
        "inf FloatOverflow"
    );
    assert_eq!(show(&Op::Math(MathFunction::Sqrt, vec![X]), &[("-1", F64)], F64), "nan Invalid");
    assert_eq!(show(&Op::Unary(Unary::Negate, X), &[("snan", F32)], F32), "nan");
}

#[test]
fn non_finite_floats_convert_by_mode() {
    let convert = |x, rounding, overflow| show(&conversion(rounding, overflow), &[(x, F64)], plain(8, 0));
    assert_eq!(convert("nan", Rounding::Trunc, Overflow::Saturate), "0 Saturated");
    assert_eq!(convert("-inf", Rounding::Trunc, Overflow::Saturate), "-128 Saturated");
    assert_eq!(convert("inf", Rounding::Trunc, Overflow::Wrap), "0 Wrapped");
    assert_eq!(convert("inf", Rounding::Trunc, Overflow::Checked), "overflow");
    assert_eq!(convert("inf", Rounding::Exact, Overflow::Checked), "inexact");
}

#[test]
fn square_roots_round_down() {
    let q15 = fixed(RepKind::Elastic, true, 16, 2, -15);
    let sqrt = |x, from, to| show(&Op::Math(MathFunction::Sqrt, vec![X]), &[(x, from)], to);
    assert_eq!(sqrt("32026", q15, q15), "32394");
    assert_eq!(sqrt("2", I32, fixed(RepKind::Checked, true, 64, 10, -6)), "1414213");
    assert_eq!(sqrt("4", I32, q15), "32767 Saturated");
    assert_eq!(sqrt("4", I32, fixed(RepKind::Checked, true, 16, 2, -15)), "overflow");
    assert_eq!(sqrt("-1", q15, q15), "domain");
}

#[test]
fn conversions_agree_with_plain_rationals() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3_000 {
        let mut pick = || {
            let reach = if random.bool() { 12 } else { 400 };
            let (radix, exponent) = (random.choice([2, 3, 10, 16]).unwrap(), random.i32(-reach..=reach));
            fixed(RepKind::Plain, random.bool(), random.u32(1..=128), radix, exponent).as_fixed().unwrap()
        };
        let (from, to) = (pick(), pick());
        let x = wrap(&(random.i128(..) >> random.u32(..128)).into(), from.rep.signed, from.rep.bits);
        let rounding = random.choice(Rounding::ALL).unwrap();
        let overflow = random.choice(Overflow::ALL).unwrap();

        let (up, down) = (from.scale.value(), to.scale.value());
        let (rounded, is_exact) =
            rounding.divide(&(&x * up.numer() * down.denom()), &(up.denom() * down.numer()));
        let range = to.rep.range();
        let expected = match overflow {
            _ if rounding == Rounding::Exact && !is_exact => Err(FaultKind::Inexact),
            Overflow::Checked if !range.contains(&rounded) => Err(FaultKind::Overflow),
            Overflow::Saturate => Ok(Value::Int(rounded.clamp(range.lo, range.hi))),
            _ => Ok(Value::Int(wrap(&rounded, to.rep.signed, to.rep.bits))),
        };
        let operand = (&Value::Int(x), Scalar::Fixed(from));
        let outcome = apply(&conversion(rounding, overflow), &[operand], Scalar::Fixed(to));
        assert_eq!(outcome.result, expected, "{operand:?} to {to}, {rounding:?}, {overflow:?}");
    }
}

#[test]
fn conversions_to_floats_agree_with_the_standard_parser() {
    let mut random = fastrand::Rng::with_seed(2);
    let edges = [(24703282292062327, -340), (24703282292062328, -340), (17976931348623158, 292)];
    let ties = [(9007199254740993, 0), (16777217, 0), (u128::MAX - (1 << 103) + 1, 0)];
    let samples = (0..3_000).map(|_| (random.u128(..) >> random.u32(1..128), random.i32(-370..320)));
    for (digits, exponent) in edges.into_iter().chain(ties).chain(samples) {
        let operand = (&Value::int(digits), fixed(RepKind::Elastic, false, 256, 10, exponent));
        let convert = |to| apply(&conversion(Rounding::Trunc, Overflow::Wrap), &[operand], to).result;
        let text = format!("{digits}e{exponent}");
        assert_eq!(convert(F64), Ok(Value::F64(text.parse().unwrap())), "{text}");
        assert_eq!(convert(F32), Ok(Value::F32(text.parse().unwrap())), "{text}");
    }
}

#[test]
fn exact_values_of_floats() {
    let least = exact(&Value::F64(-5e-324), F64).unwrap();
    assert_eq!(least.abs(), BigRational::from(BigInt::from(2)).pow(-1074));
    assert_eq!(exact(&Value::F32(0.1), F32).unwrap().to_f32(), Some(0.1));
    assert!(exact(&Value::F32(-0.0), F32).unwrap().is_zero());
    assert_eq!(exact(&Value::F64(f64::NAN), F64), None);
}

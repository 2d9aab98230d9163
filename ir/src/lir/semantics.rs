//! What each lowered operation computes. The interpreter, the folder and the ranges all use this.

use num_bigint::BigInt;
use num_traits::{FromPrimitive, One, Signed, ToPrimitive, Zero};

use super::{FloatBinary, FloatUnary, IntBinary, NodeId, Op};
use crate::types::Float;
use crate::{Rounding, Value, wrap};

/// The value of an operation that depends on its operands alone.
pub fn apply<'a>(op: &Op, value: impl Fn(NodeId) -> &'a Value) -> Option<Value> {
    let int = |node| value(node).as_int().expect("an integer operand");
    Some(Value::Int(match *op {
        Op::Param(_) | Op::Counter | Op::Get(_) | Op::Load(..) | Op::Length(_) => return None,
        Op::Const(ref constant) => return Some(constant.clone()),
        Op::Int(op, x, y) => binary(op, int(x), int(y)),
        Op::Negate(x) => -int(x),
        Op::Abs(x) => int(x).abs(),
        Op::Shl(x, count) => int(x) << count,
        Op::Shr(x, count, rounding) => shift_right(int(x), count, rounding),
        // Clamping keeps a value whose premise failed inside its range, so later work is bounded.
        Op::Clamp(x, ref bounds) | Op::Assume(x, ref bounds) => int(x).clamp(&bounds.lo, &bounds.hi).clone(),
        Op::Wrap { value, signed, bits } => wrap(int(value), signed, bits),
        Op::BitLength(x) => int(x).bits().into(),
        Op::Compare(comparison, x, y) => {
            let ordering = match (value(x), value(y)) {
                (Value::Int(x), Value::Int(y)) => Some(x.cmp(y)),
                (x, y) => x.as_f64().partial_cmp(&y.as_f64()),
            };
            comparison.holds(ordering).into()
        }
        Op::Select(condition, x, y) => {
            return Some(value(if int(condition).is_zero() { y } else { x }).clone());
        }
        Op::Float(op, x, y) => return Some(float_binary(op, value(x), value(y))),
        Op::FloatUnary(op, x) => return Some(float_unary(op, value(x))),
        Op::ToFloat(float, x) => return Some(to_float(float, value(x))),
        Op::ToInt(x, ref bounds) => {
            let whole = value(x).as_f64().and_then(BigInt::from_f64).unwrap_or_default();
            (&whole).clamp(&bounds.lo, &bounds.hi).clone()
        }
        Op::FloatBits(x) => match *value(x) {
            Value::F32(x) => x.to_bits().cast_signed().into(),
            ref x => x.as_f64()?.to_bits().cast_signed().into(),
        },
        Op::FloatFromBits(float, x) => {
            let bits = wrap(int(x), false, 64).to_u64()?;
            return Some(match float {
                Float::F32 => Value::F32(f32::from_bits(bits as u32)),
                Float::F64 => Value::F64(f64::from_bits(bits)),
            });
        }
    }))
}

pub(crate) fn binary(op: IntBinary, x: &BigInt, y: &BigInt) -> BigInt {
    let count = || y.to_u32().unwrap_or(0);
    match op {
        IntBinary::Div | IntBinary::Rem if y.is_zero() => BigInt::ZERO,
        IntBinary::Add => x + y,
        IntBinary::Sub => x - y,
        IntBinary::Mul => x * y,
        IntBinary::Div => x / y,
        IntBinary::Rem => x % y,
        IntBinary::And => x & y,
        IntBinary::Or => x | y,
        IntBinary::Xor => x ^ y,
        IntBinary::Min => x.min(y).clone(),
        IntBinary::Max => x.max(y).clone(),
        IntBinary::ShlBy => x << count(),
        IntBinary::ShrBy => x >> count(),
    }
}

pub(crate) fn shift_right(x: &BigInt, count: u32, rounding: Rounding) -> BigInt {
    match rounding {
        Rounding::Floor => x >> count,
        _ => rounding.divide(x, &(BigInt::one() << count)).0,
    }
}

/// Computes in `f64`: for these operations, rounding that to `f32` gives the correctly rounded result.
fn float_binary(op: FloatBinary, x: &Value, y: &Value) -> Value {
    let (a, b) = (widen(x), widen(y));
    let result = match op {
        FloatBinary::Add => a + b,
        FloatBinary::Sub => a - b,
        FloatBinary::Mul => a * b,
        FloatBinary::Div => a / b,
        FloatBinary::Min | FloatBinary::Max if a.is_nan() || b.is_nan() => f64::NAN,
        FloatBinary::Min => std::cmp::min_by(a, b, f64::total_cmp),
        FloatBinary::Max => std::cmp::max_by(a, b, f64::total_cmp),
    };
    with_width_of(x, result)
}

fn float_unary(op: FloatUnary, x: &Value) -> Value {
    let a = widen(x);
    let result = match op {
        FloatUnary::Negate => -a,
        FloatUnary::Abs => a.abs(),
        FloatUnary::Sqrt => a.sqrt(),
        FloatUnary::Floor => a.floor(),
        FloatUnary::Ceil => a.ceil(),
        FloatUnary::Trunc => a.trunc(),
        FloatUnary::Nearest => a.round_ties_even(),
    };
    with_width_of(x, result)
}

fn to_float(float: Float, x: &Value) -> Value {
    match (x.as_int().map(|x| x.to_i64().unwrap_or(0)), float) {
        (Some(x), Float::F32) => Value::F32(x as f32),
        (Some(x), Float::F64) => Value::F64(x as f64),
        (None, _) => Value::float(float, widen(x)),
    }
}

fn widen(x: &Value) -> f64 {
    x.as_f64().expect("a float operand")
}

fn with_width_of(model: &Value, result: f64) -> Value {
    Value::float(if matches!(model, Value::F32(_)) { Float::F32 } else { Float::F64 }, result)
}

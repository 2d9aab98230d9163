//! Operators on floats, with their IEEE 754 exception flags.
//!
//! A finite result raises no flag that matters here, so the processor's answer stands. Any other
//! result is computed again in software, which reports the flags.

use rustc_apfloat::ieee::{Double, Single};
use rustc_apfloat::{Float as SoftFloat, FloatConvert, Status, StatusAnd};

use super::{Event, Outcome};
use crate::typed::{Binary, Unary};
use crate::types::Float;
use crate::{Rounding, Value};

/// `f32` or `f64`.
trait Native: num_traits::Float {
    type Soft: SoftFloat;

    fn to_soft(self) -> Self::Soft;
    fn from_soft(soft: Self::Soft) -> Self;
    fn into_value(self) -> Value;
}

impl Native for f32 {
    type Soft = Single;

    fn to_soft(self) -> Single {
        Single::from_bits(self.to_bits().into())
    }

    fn from_soft(soft: Single) -> f32 {
        f32::from_bits(soft.to_bits() as u32)
    }

    fn into_value(self) -> Value {
        Value::F32(self)
    }
}

impl Native for f64 {
    type Soft = Double;

    fn to_soft(self) -> Double {
        Double::from_bits(self.to_bits().into())
    }

    fn from_soft(soft: Double) -> f64 {
        f64::from_bits(soft.to_bits() as u64)
    }

    fn into_value(self) -> Value {
        Value::F64(self)
    }
}

pub(super) fn unary(op: Unary, x: &Value) -> Outcome {
    match *x {
        Value::F32(x) => native_unary(op, x),
        Value::F64(x) => native_unary(op, x),
        Value::Int(_) => panic!("compiler bug: float {op:?} of an integer"),
    }
}

pub(super) fn binary(op: Binary, x: &Value, y: &Value) -> Outcome {
    match (x, y) {
        (&Value::F32(x), &Value::F32(y)) => native_binary(op, x, y),
        (&Value::F64(x), &Value::F64(y)) => native_binary(op, x, y),
        _ => panic!("compiler bug: float {op:?} of {x:?} and {y:?}"),
    }
}

pub(super) fn sqrt(x: &Value) -> Outcome {
    match *x {
        Value::F32(x) => native_sqrt(x),
        Value::F64(x) => native_sqrt(x),
        Value::Int(_) => panic!("compiler bug: float sqrt of an integer"),
    }
}

pub(super) fn change_width(x: &Value, to: Float) -> Outcome {
    match (x, to) {
        (&Value::F32(x), Float::F64) => flagged::<f64>(x.to_soft().convert(&mut false)),
        (&Value::F64(x), Float::F32) => flagged::<f32>(x.to_soft().convert(&mut false)),
        _ => Outcome::value(x.clone()),
    }
}

fn native_unary<F: Native>(op: Unary, x: F) -> Outcome {
    let result = match op {
        Unary::IsNan => return Outcome::boolean(x.is_nan()),
        Unary::IsFinite => return Outcome::boolean(x.is_finite()),
        Unary::Whole(_) if x.is_nan() => return nan_from(&[x]),
        Unary::Negate => -x,
        Unary::Abs => x.abs(),
        Unary::Whole(Rounding::Floor) => x.floor(),
        Unary::Whole(Rounding::Ceil) => x.ceil(),
        Unary::Whole(Rounding::Trunc) => x.trunc(),
        Unary::Whole(Rounding::TiesAway) => x.round(),
        _ => panic!("compiler bug: {op:?} of a float"),
    };
    Outcome::value(result.into_value())
}

fn native_binary<F: Native>(op: Binary, x: F, y: F) -> Outcome {
    type Soft<F> = <F as Native>::Soft;
    type SoftOp<F> = fn(Soft<F>, Soft<F>) -> StatusAnd<Soft<F>>;
    let (result, soft): (F, SoftOp<F>) = match op {
        Binary::Add => (x + y, |x, y| x + y),
        Binary::Sub => (x - y, |x, y| x - y),
        Binary::Mul => (x * y, |x, y| x * y),
        Binary::Div => (x / y, |x, y| x / y),
        Binary::Min | Binary::Max => return extremum(op, x, y),
        _ => panic!("compiler bug: {op:?} of floats"),
    };
    if result.is_finite() {
        return Outcome::value(result.into_value());
    }
    let outcome = flagged::<F>(soft(x.to_soft(), y.to_soft()));
    // IEEE raises nothing for `inf / 0` and `nan / 0`, but no constant may divide by zero.
    if op == Binary::Div && y.is_zero() {
        Outcome { event: Some(Event::DivisionByZero), ..outcome }
    } else {
        outcome
    }
}

fn extremum<F: Native>(op: Binary, x: F, y: F) -> Outcome {
    if x.is_nan() || y.is_nan() {
        return nan_from(&[x, y]);
    }
    let x_is_less = x < y || (x == y && x.is_sign_negative());
    Outcome::value(if x_is_less == (op == Binary::Min) { x } else { y }.into_value())
}

fn native_sqrt<F: Native>(x: F) -> Outcome {
    if x.is_nan() {
        return nan_from(&[x]);
    }
    Outcome { result: Ok(x.sqrt().into_value()), event: (x < F::zero()).then_some(Event::Invalid) }
}

/// The quiet NaN that operands with a NaN among them give.
fn nan_from<F: Native>(operands: &[F]) -> Outcome {
    let signals = operands.iter().any(|operand| operand.to_soft().is_signaling());
    Outcome { result: Ok(F::nan().into_value()), event: signals.then_some(Event::Invalid) }
}

fn flagged<F: Native>(StatusAnd { status, value }: StatusAnd<F::Soft>) -> Outcome {
    let flags = [
        (Status::INVALID_OP, Event::Invalid),
        (Status::DIV_BY_ZERO, Event::DivisionByZero),
        (Status::OVERFLOW, Event::FloatOverflow),
    ];
    let event = flags.into_iter().find(|&(flag, _)| status.contains(flag)).map(|(_, event)| event);
    Outcome { result: Ok(F::from_soft(value).into_value()), event }
}

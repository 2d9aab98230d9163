//! The exact evaluator: the definition of every operator, the constant folder, and the oracle that
//! machine code is tested against.
//!
//! It works on the typed IR with unbounded integers, and shares nothing with lowering except the
//! transcendental functions. An ill-typed operation is a compiler bug and panics.

mod convert;
mod cost;
mod exact;
mod fixed;
mod float;
mod machine;
mod rejection;
#[cfg(test)]
mod tests;

use num_bigint::BigInt;
use num_rational::BigRational;

pub use convert::convert_exact;
pub use cost::STEP_LIMIT;
pub(crate) use exact::Exact;
pub use machine::{Observer, Options, Stop, run};
pub use rejection::{describe, rejection};

use crate::typed::{Binary, MathFunction, Op, Unary};
use crate::types::{Fixed, Scalar};
use crate::{Comparison, FaultKind, Value};

/// A value with its type.
pub type Operand<'a> = (&'a Value, Scalar);

/// What one operation gives.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub result: Result<Value, FaultKind>,
    /// Why the result is not the mathematical one, rounding aside.
    pub event: Option<Event>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    /// Signed plain arithmetic wrapped.
    SignedOverflow,
    /// Unsigned arithmetic, a left shift or a conversion wrapped.
    Wrapped,
    Saturated,
    /// Finite operands gave an infinity.
    FloatOverflow,
    /// IEEE 754's invalid operation.
    Invalid,
    /// A float divided by zero, or a pole of a function.
    DivisionByZero,
}

impl Event {
    /// P3899's rule: whether a required constant may not do this.
    pub fn rejects_constant(self) -> bool {
        !matches!(self, Event::Wrapped | Event::Saturated)
    }
}

impl Outcome {
    pub fn value(value: Value) -> Outcome {
        Outcome { result: Ok(value), event: None }
    }

    pub fn fault(kind: FaultKind) -> Outcome {
        Outcome { result: Err(kind), event: None }
    }

    /// Whether this is an error in a required constant.
    pub fn is_rejected(&self) -> bool {
        self.result.is_err() || self.event.is_some_and(Event::rejects_constant)
    }

    fn boolean(truth: bool) -> Outcome {
        Outcome::value(Value::int(u8::from(truth)))
    }
}

/// The meaning of any operation from [`Op::Unary`] on, for a result of type `ty`.
pub fn apply(op: &Op, operands: &[Operand<'_>], ty: Scalar) -> Outcome {
    match (op, operands) {
        (&Op::Unary(op, _), &[x]) => unary(op, x, ty),
        (&Op::Binary(op, ..), &[x, y]) => binary(op, x, y, ty),
        (&Op::Compare(comparison, ..), &[x, y]) => compare(comparison, x, y),
        (&Op::Convert(_, modes), &[x]) => convert::convert(x, ty, modes),
        (&Op::Quotient(.., modes), &[x, y]) => convert::quotient(stored(x), stored(y), ty, modes),
        (Op::Reinterpret(_), &[(value, _)]) => Outcome::value(value.clone()),
        (&Op::Math(function, _), _) => math(function, operands, ty),
        _ => panic!("compiler bug: {op:?} is not an operator on {} operands", operands.len()),
    }
}

/// The number a value stands for, unless it is an infinity or a NaN.
pub fn exact(value: &Value, ty: Scalar) -> Option<BigRational> {
    Exact::of_value(value, ty).map(Exact::into_rational)
}

fn unary(op: Unary, x: Operand<'_>, ty: Scalar) -> Outcome {
    match (op, x.1, ty) {
        (Unary::Not, ..) => Outcome::boolean(!x.0.is_true()),
        (_, Scalar::Float(_), _) => float::unary(op, x.0),
        (_, _, Scalar::Fixed(to)) => fixed::unary(op, stored(x).0, to.rep),
        _ => panic!("compiler bug: {op:?} of {} to {ty}", x.1),
    }
}

fn binary(op: Binary, x: Operand<'_>, y: Operand<'_>, ty: Scalar) -> Outcome {
    match (ty, op) {
        (Scalar::Fixed(to), _) => fixed::binary(op, stored(x), stored(y), to),
        (Scalar::Float(_), _) => float::binary(op, x.0, y.0),
        (Scalar::Bool, Binary::And | Binary::Min) => Outcome::boolean(x.0.is_true() && y.0.is_true()),
        (Scalar::Bool, Binary::Or | Binary::Max) => Outcome::boolean(x.0.is_true() || y.0.is_true()),
        (Scalar::Bool, Binary::Xor) => Outcome::boolean(x.0.is_true() != y.0.is_true()),
        (Scalar::Bool, _) => panic!("compiler bug: {op:?} of two bools"),
    }
}

fn compare(comparison: Comparison, x: Operand<'_>, y: Operand<'_>) -> Outcome {
    let ordering = match x.1 {
        Scalar::Float(_) => x.0.as_f64().partial_cmp(&y.0.as_f64()),
        Scalar::Bool => Some(x.0.is_true().cmp(&y.0.is_true())),
        Scalar::Fixed(_) => Some(fixed::compare(stored(x), stored(y))),
    };
    Outcome::boolean(comparison.holds(ordering))
}

fn math(function: MathFunction, operands: &[Operand<'_>], ty: Scalar) -> Outcome {
    match (function, ty) {
        (MathFunction::Sqrt, Scalar::Fixed(to)) => fixed::sqrt(stored(operands[0]), to),
        (MathFunction::Sqrt, _) if operands[0].1 == ty => float::sqrt(operands[0].0),
        _ => crate::math::evaluate(function, operands, ty),
    }
}

/// A stored integer with its type.
type Stored<'a> = (&'a BigInt, Fixed);

fn stored(operand: Operand<'_>) -> Stored<'_> {
    match operand {
        (Value::Int(int), Scalar::Fixed(ty)) => (int, ty),
        (value, ty) => panic!("compiler bug: {value:?} of type {ty} is not fixed-point"),
    }
}

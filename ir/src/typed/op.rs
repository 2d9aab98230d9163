//! The operations of the typed IR. The node's own type is the result type in every case.
//!
//! To *fit* an integer to a Rep is to wrap it (plain), to fault with `Overflow` (checked), or to
//! keep it (elastic, where typing has made room).

use super::NodeId;
use crate::{ArrayId, Comparison, Overflow, Rounding, Value, VarId};

#[derive(Clone, Debug)]
pub enum Op {
    Const(Value),
    /// The scalar parameter with this port number.
    Param(usize),
    /// The counter of a `For`.
    Counter,
    Get(VarId),
    /// The index is an integer of any type, and is checked.
    Load(ArrayId, NodeId),
    /// An `i64`.
    Length(ArrayId),
    Unary(Unary, NodeId),
    Binary(Binary, NodeId, NodeId),
    /// Two floats of one width, two `bool`s, or any two fixed-point values, compared exactly.
    Compare(Comparison, NodeId, NodeId),
    /// Any scalar to any other: the exact value, rounded once, then the overflow mode.
    ///
    /// `Inexact` is raised before `Overflow`. To a float the modes are ignored, and to `bool`
    /// non-zero is true. NaN gives 0, and so does infinity under `wrap`; under `checked` both
    /// fault with `Overflow`, and under `exact` both fault with `Inexact`.
    Convert(NodeId, Conversion),
    /// The exact quotient of two fixed-point values, converted like `Convert` to a fixed-point
    /// or float type. A zero divisor faults first, and a zero quotient is `+0.0`.
    Quotient(NodeId, NodeId, Conversion),
    /// The same stored integer under another type, whose Rep holds it.
    Reinterpret(NodeId),
    /// Fixed-point arguments of any types with any result, or floats of the result's width.
    Math(MathFunction, Vec<NodeId>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Conversion {
    pub rounding: Rounding,
    pub overflow: Overflow,
    /// The source names the overflow mode, so wrapping or saturating is intended.
    pub overflow_is_named: bool,
    /// The source has `T(x)`, and not just a declared type.
    pub is_written: bool,
}

/// Fixed-point results have the operand's scale, and floats the operand's width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    /// Negates exactly, then fits.
    Negate,
    /// The exact magnitude, then fits.
    Abs,
    /// Inverts the stored integer's bits, wrapping to the result's Rep of any kind.
    Complement,
    /// Of a `bool`.
    Not,
    /// A float rounded to a whole number by `Floor`, `Ceil`, `Trunc` or `TiesAway`.
    Whole(Rounding),
    /// Of a float.
    IsNan,
    /// Of a float.
    IsFinite,
}

/// Either both operands and the result are floats of one width, or all are `bool` (`And`, `Or`,
/// `Xor`), or all are fixed-point. Except in a shift, each fixed-point operand is first fitted to
/// the result's Rep, if that is plain or checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    /// Each operand's scale is a whole multiple of the result's. Operands are multiplied by that
    /// and fitted, and the sum is fitted. `Sub`, `Or` and `Xor` align the same way.
    Add,
    Sub,
    Or,
    Xor,
    /// The result has the coarser operand's scale, a whole multiple of the other's. The bits are
    /// combined exactly at the finer scale, then rounded down to the result's, and fitted.
    And,
    /// The product of the stored integers, fitted.
    Mul,
    /// The quotient of the stored integers toward zero, fitted. Faults on a zero divisor.
    Div,
    /// The remainder of that division, which always fits.
    Rem,
    /// The stored integer times two to the count, an integer of any type that faults if negative.
    /// Fitted, except that an elastic Rep saturates.
    Shl,
    /// The stored integer over two to the count, rounded down.
    Shr,
    /// Operands and result share one type. NaN propagates, and `-0.0` is below `0.0`.
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MathFunction {
    Sqrt,
    Rsqrt,
    Hypot,
    Sin,
    Cos,
    Tan,
    SinPi,
    CosPi,
    Asin,
    Acos,
    Atan,
    Atan2,
    Exp,
    Exp2,
    Log,
    Log2,
    Log10,
    Pow,
    Tanh,
    Sigmoid,
}

impl MathFunction {
    pub const ALL: [MathFunction; 20] = {
        use MathFunction::*;
        [
            Sqrt, Rsqrt, Hypot, Sin, Cos, Tan, SinPi, CosPi, Asin, Acos, Atan, Atan2, Exp, Exp2, Log, Log2,
            Log10, Pow, Tanh, Sigmoid,
        ]
    };

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub fn from_name(name: &str) -> Option<MathFunction> {
        Self::ALL.into_iter().find(|function| function.name() == name)
    }

    pub fn arity(self) -> usize {
        if matches!(self, MathFunction::Hypot | MathFunction::Atan2 | MathFunction::Pow) { 2 } else { 1 }
    }
}

impl Op {
    pub fn operands(&self) -> Vec<NodeId> {
        match *self {
            Op::Const(_) | Op::Param(_) | Op::Counter | Op::Get(_) | Op::Length(_) => Vec::new(),
            Op::Load(_, x) | Op::Unary(_, x) | Op::Convert(x, _) | Op::Reinterpret(x) => vec![x],
            Op::Binary(_, x, y) | Op::Compare(_, x, y) | Op::Quotient(x, y, _) => vec![x, y],
            Op::Math(_, ref args) => args.clone(),
        }
    }
}

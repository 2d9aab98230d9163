//! The operations of the lowered IR. Bitwise ones see two's complement of unbounded width.

use super::NodeId;
use crate::types::Float;
use crate::{ArrayId, Comparison, Interval, Rounding, Value, VarId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// At `-O0` the node's range is that of its source type, so that operations run at full width.
    Const(Value),
    /// The scalar port with this number, as stored: the range is the storage's.
    Param(usize),
    /// The counter of a loop.
    Counter,
    Get(VarId),
    /// An element as stored. The index is in bounds.
    ///
    /// Another thread may be writing a caller's array, so two loads of one element can differ. What a
    /// check shows holds for this node alone: a pass may merge loads, but never load again in its place.
    Load(ArrayId, NodeId),
    /// The number of elements the caller gave for a slice port: for a result, its capacity.
    Length(usize),

    Int(IntBinary, NodeId, NodeId),
    Negate(NodeId),
    Abs(NodeId),
    /// Times two to a constant power.
    Shl(NodeId, u32),
    /// Over two to a constant power of at least 1, in any mode but `Exact`.
    Shr(NodeId, u32, Rounding),
    Clamp(NodeId, Interval),
    /// The value of that width with the same low bits.
    Wrap {
        value: NodeId,
        signed: bool,
        bits: u32,
    },
    /// The operand itself, which is known to lie in the interval.
    Assume(NodeId, Interval),
    /// The position of the highest set bit of a non-negative value, plus one; 0 for 0.
    BitLength(NodeId),
    /// Two integers, or two floats of one width. Gives 0 or 1.
    Compare(Comparison, NodeId, NodeId),
    /// The second operand if the first is 1, else the third.
    Select(NodeId, NodeId, NodeId),

    Float(FloatBinary, NodeId, NodeId),
    FloatUnary(FloatUnary, NodeId),
    /// An integer that fits `i64`, or a float of the other width, rounded to nearest even.
    ToFloat(Float, NodeId),
    /// A float that holds a whole number within the interval, which fits `i64`.
    ToInt(NodeId, Interval),
    /// The bits of a float, as a signed integer.
    FloatBits(NodeId),
    /// The float whose bits are the integer's low bits.
    FloatFromBits(Float, NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntBinary {
    Add,
    Sub,
    Mul,
    /// Toward zero. The divisor is not zero, even if its range spans zero.
    Div,
    /// The remainder of `Div`.
    Rem,
    And,
    Or,
    Xor,
    Min,
    Max,
    /// The count's range is non-negative and small, but may pass any register's width.
    ShlBy,
    /// Rounds down. The count is as for `ShlBy`.
    ShrBy,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatBinary {
    Add,
    Sub,
    Mul,
    Div,
    /// NaN propagates, and `-0.0` is below `0.0`.
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatUnary {
    Negate,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
    /// To the nearest whole number, ties to even.
    Nearest,
}

impl Op {
    /// Calls `visit` on each operand, which it may replace.
    pub fn visit_operands(&mut self, mut visit: impl FnMut(&mut NodeId)) {
        match self {
            Op::Const(_) | Op::Param(_) | Op::Counter | Op::Get(_) | Op::Length(_) => {}
            Op::Load(_, x)
            | Op::Negate(x)
            | Op::Abs(x)
            | Op::Shl(x, _)
            | Op::Shr(x, ..)
            | Op::Clamp(x, _)
            | Op::Wrap { value: x, .. }
            | Op::Assume(x, _)
            | Op::BitLength(x)
            | Op::FloatUnary(_, x)
            | Op::ToFloat(_, x)
            | Op::ToInt(x, _)
            | Op::FloatBits(x)
            | Op::FloatFromBits(_, x) => visit(x),
            Op::Int(_, x, y) | Op::Compare(_, x, y) | Op::Float(_, x, y) => {
                [x, y].into_iter().for_each(visit)
            }
            Op::Select(condition, x, y) => [condition, x, y].into_iter().for_each(visit),
        }
    }

    pub fn operands(&self) -> impl Iterator<Item = NodeId> + use<> {
        let operands = match *self {
            Op::Const(_) | Op::Param(_) | Op::Counter | Op::Get(_) | Op::Length(_) => [None; 3],
            Op::Load(_, x)
            | Op::Negate(x)
            | Op::Abs(x)
            | Op::Shl(x, _)
            | Op::Shr(x, ..)
            | Op::Clamp(x, _)
            | Op::Wrap { value: x, .. }
            | Op::Assume(x, _)
            | Op::BitLength(x)
            | Op::FloatUnary(_, x)
            | Op::ToFloat(_, x)
            | Op::ToInt(x, _)
            | Op::FloatBits(x)
            | Op::FloatFromBits(_, x) => [Some(x), None, None],
            Op::Int(_, x, y) | Op::Compare(_, x, y) | Op::Float(_, x, y) => [Some(x), Some(y), None],
            Op::Select(condition, x, y) => [Some(condition), Some(x), Some(y)],
        };
        operands.into_iter().flatten()
    }
}

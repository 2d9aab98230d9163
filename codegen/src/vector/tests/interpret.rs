//! What each node of a graph computes, on many inputs at once.
//!
//! A value outside its node's range is arbitrary, here `None`, and so is whatever is computed from it.
//! Only a select, or an `And` or `Or` of conditions, can discard such a value.

use std::rc::Rc;

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;
use rustc_hash::FxHashMap;

use super::meaning::{self, float, float_bits, read, wrap};
use crate::vector::graph::{Graph, Kind, Node, Op, Range};
use crate::vector::target::{Lane, Target};

/// A node's value for each input. Floats are their bits.
pub type Column = Rc<[Option<i128>]>;

pub struct Interpreter<'a> {
    graph: &'a Graph,
    target: Target,
    /// Keyed by operation, since the same element may be assumed to lie in several ranges.
    leaves: FxHashMap<Op, Column>,
    known: FxHashMap<Node, Column>,
    pub inputs: usize,
}

impl<'a> Interpreter<'a> {
    pub fn new(graph: &'a Graph, target: Target, leaves: FxHashMap<Op, Column>) -> Self {
        let inputs = leaves.values().next().map_or(1, |column| column.len());
        Interpreter { graph, target, leaves, known: FxHashMap::default(), inputs }
    }

    pub fn leaves_at(&self, input: usize) -> Vec<(Op, Option<i128>)> {
        self.leaves.iter().map(|(&op, column)| (op, column[input])).collect()
    }

    pub fn node(&mut self, node: Node) -> Column {
        if let Some(column) = self.known.get(&node) {
            return column.clone();
        }
        let column = self.operation(self.graph.op(node), self.graph.kind(node));
        self.known.insert(node, column.clone());
        column
    }

    /// What a node with this operation and kind would compute.
    pub fn operation(&mut self, op: Op, kind: Kind) -> Column {
        let is_valid =
            |value: &i128| !matches!(kind, Kind::Int(range) if !Range::point(*value).is_within(range));
        if let Some(leaf) = self.leaves.get(&op) {
            return leaf.iter().map(|value| value.filter(is_valid)).collect();
        }
        let columns = Vec::from_iter(op.operands().map(|operand| self.node(operand)));
        let from = op.operands().next().and_then(|operand| self.graph.float_lane(operand));
        let is_logic = op.operands().all(|operand| self.graph.is_boolean(operand));
        let at = |input: usize| {
            let operand = |number: usize| columns.get(number).map_or(Some(0), |column| column[input]);
            match (op, operand(0), operand(1)) {
                (Op::Select(..), condition, x) => {
                    if condition? == 1 {
                        x
                    } else {
                        operand(2)
                    }
                }
                (Op::Int(IntBinary::And, ..), x, y) if is_logic && (x == Some(0) || y == Some(0)) => Some(0),
                (Op::Int(IntBinary::Or, ..), x, y) if is_logic && (x == Some(1) || y == Some(1)) => Some(1),
                (_, x, y) => apply(op, kind, from, self.target, x?, y?),
            }
        };
        (0..self.inputs).map(|input| at(input).filter(is_valid)).collect()
    }
}

/// `from` is the lane of the first operand, if that is a float.
fn apply(op: Op, kind: Kind, from: Option<Lane>, target: Target, x: i128, y: i128) -> Option<i128> {
    let real = |bits| from.map(|lane| float(lane, bits));
    Some(match (op, kind) {
        (Op::Const(value), _) => value,
        (Op::Int(op, ..), _) => binary(op, x, y)?,
        (Op::Abs(_), _) => x.abs(),
        (Op::Shr(_, count, rounding), _) => round(x, count, rounding)?,
        (Op::Clamp(_, bounds), _) => x.clamp(bounds.lo, bounds.hi),
        (Op::Wrap { signed, bits, .. }, _) => wrap(x, signed, bits),
        (Op::BitLength(_), _) => u128::try_from(x).ok()?.checked_ilog2().map_or(0, |log| log + 1).into(),
        (Op::Less(..), _) => (x < y).into(),
        (Op::Equal(..), _) => (x == y).into(),
        (Op::Outside { signed, bits, .. }, _) => (wrap(x, signed, bits) != x).into(),
        (Op::Pair(lane, ..), _) => read(false, lane, x) | read(false, lane, y) << lane.bits(),
        // The least value in the range that has these low bits.
        (Op::Machine(op, lane, ..), Kind::Int(range)) => {
            range.lo + read(false, lane, meaning::lanewise(op, lane, target, x, y)?.wrapping_sub(range.lo))
        }
        (Op::Float(op, ..), Kind::Float(lane)) => {
            float_bits(lane, meaning::float_binary(op, real(x)?, real(y)?))
        }
        (Op::FloatUnary(op, _), Kind::Float(lane)) => float_bits(lane, meaning::float_unary(op, real(x)?)),
        (Op::FloatCompare(comparison, ..), _) => comparison.holds(real(x)?.partial_cmp(&real(y)?)).into(),
        (Op::ToFloat(_), Kind::Float(lane)) => {
            real(x).map_or_else(|| meaning::integer_to_float(lane, x), |x| float_bits(lane, x))
        }
        (Op::ToInt(_), _) => real(x).filter(|x| x.fract() == 0.0)? as i128,
        (Op::Reinterpret(_), Kind::Float(lane)) => read(false, lane, x),
        (Op::Reinterpret(_), Kind::Int(_)) => read(true, from?, x),
        _ => panic!("{op:?} of {kind:?} has no meaning here"),
    })
}

fn binary(op: IntBinary, x: i128, y: i128) -> Option<i128> {
    match op {
        IntBinary::Add => x.checked_add(y),
        IntBinary::Sub => x.checked_sub(y),
        IntBinary::Mul => x.checked_mul(y),
        IntBinary::Div => x.checked_div(y),
        IntBinary::Rem => x.checked_rem(y),
        IntBinary::And => Some(x & y),
        IntBinary::Or => Some(x | y),
        IntBinary::Xor => Some(x ^ y),
        IntBinary::Min => Some(x.min(y)),
        IntBinary::Max => Some(x.max(y)),
        IntBinary::ShlBy => x.checked_mul(2_i128.checked_pow(y.try_into().ok()?)?),
        IntBinary::ShrBy => Some(x >> u128::try_from(y).ok()?.min(127)),
    }
}

/// Chooses between the integers on either side of `x / 2^count`.
fn round(x: i128, count: u32, rounding: Rounding) -> Option<i128> {
    let unit = 2_i128.checked_pow(count)?;
    let (below, left) = (x.div_euclid(unit), x.rem_euclid(unit));
    let above = below + i128::from(left != 0);
    let (inner, outer) = if x < 0 { (above, below) } else { (below, above) };
    let (even, odd) = if below % 2 == 0 { (below, above) } else { (above, below) };
    let nearest = |tie| [below, tie, above][((left - unit / 2).signum() + 1) as usize];
    Some(match rounding {
        Rounding::Floor | Rounding::Exact => below,
        Rounding::Ceil => above,
        Rounding::Trunc => inner,
        Rounding::Away => outer,
        Rounding::ToOdd => odd,
        Rounding::TiesEven => nearest(even),
        Rounding::TiesOdd => nearest(odd),
        Rounding::TiesAway => nearest(outer),
        Rounding::TiesZero => nearest(inner),
        Rounding::TiesCeil => nearest(above),
        Rounding::TiesFloor => nearest(below),
    })
}

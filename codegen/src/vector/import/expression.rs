//! Nodes of the lowered IR as nodes of the graph.

use fixlift_ir::lir::{self, FloatBinary, FloatUnary, IntBinary, NodeId};
use fixlift_ir::{Rounding, Value, VarId};
use num_traits::ToPrimitive;

use super::{Reader, quotient};
use crate::nearest::NearestQuotient;
use crate::vector::graph::{Kind, Node, Op, Range, power};
use crate::vector::rules::FLOAT_DIVISION_BITS;
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

pub fn kind_of(kind: &lir::Kind) -> Kind {
    match kind {
        lir::Kind::Int(interval) => Kind::Int(Range::of_interval(interval)),
        lir::Kind::Float(float) => Kind::Float(Lane::of_float(*float)),
    }
}

/// What a node of the lowered IR became.
#[derive(Clone)]
pub struct Reading {
    node: Node,
    /// The numbers of the assumptions that were made for it.
    assumptions: std::ops::Range<usize>,
}

impl Reader<'_> {
    /// An operand, which may have been computed before the loop.
    pub(super) fn node(&mut self, id: NodeId) -> Result<Node, Reason> {
        if !self.nodes.contains_key(&id) {
            let first = self.body.assumptions.len();
            let node = self.earlier_node(id)?;
            self.record(id, node, first);
        }
        let Reading { node, assumptions } = self.nodes[&id].clone();
        for assumption in &mut self.body.assumptions[assumptions] {
            if assumption.paths.last() != Some(&self.state.path) {
                assumption.paths.push(self.state.path);
            }
        }
        Ok(node)
    }

    fn earlier_node(&mut self, id: NodeId) -> Result<Node, Reason> {
        match *self.function.op(id) {
            lir::Op::Const(ref value) => self.constant(value),
            // Seen whole, `c - w` can be known for the other weight of a mean, and `n + c` for a neighbour's index.
            lir::Op::Int(IntBinary::Sub, c, _) | lir::Op::Int(IntBinary::Add, _, c)
                if self.function.int_constant(c).is_some() =>
            {
                super::super::with_stack(|| self.operation(id))
            }
            // Likewise `1 << n` for the half that rounds a shift.
            _ if self.is_small_power(id) => super::super::with_stack(|| self.operation(id)),
            _ => self.invariant(&self.function.nodes[id].kind, |limb| Slot::Node { node: id, limb }),
        }
    }

    fn is_small_power(&self, id: NodeId) -> bool {
        let id = if let lir::Op::Shr(whole, 1, Rounding::Floor) = *self.function.op(id) { whole } else { id };
        matches!(*self.function.op(id), lir::Op::Int(IntBinary::ShlBy, c, _) if self.function.int_constant(c).is_some())
            && self.function.range(id).bits() <= 32
    }

    /// Reads a node where the loop computes it. That point dominates its uses, so whatever is assumed
    /// here is checked on all their paths.
    pub(super) fn define(&mut self, id: NodeId) -> Result<(), Reason> {
        if self.absorbed.contains(&id) {
            return Ok(());
        }
        let first = self.body.assumptions.len();
        let node = match quotient::quotient(self.function, id) {
            Some((x, divisor)) => {
                let x = self.node(x)?;
                let (quotient, g) =
                    (self.divide(IntBinary::Div, x, self.body.graph.int(divisor)), &self.body.graph);
                g.sub(quotient, g.less(x, 0))
            }
            None if let Some(rounded) = self.even_quotient(id)? => rounded,
            None => self.operation(id)?,
        };
        self.record(id, node, first);
        Ok(())
    }

    /// A quotient with ties to even, as floats round. A tie is exact in an `f64`, and any other quotient
    /// of such a dividend is further from one than the division's error.
    fn even_quotient(&mut self, id: NodeId) -> Result<Option<Node>, Reason> {
        let Some(found) = NearestQuotient::of(self.function, id).filter(|found| found.ties_to_even) else {
            return Ok(None);
        };
        let (x, divisor, g) = (self.node(found.dividend)?, i128::from(found.divisor), &self.body.graph);
        let magnitude = g.range(x).magnitude();
        if magnitude.max(divisor) > power(FLOAT_DIVISION_BITS - 1) {
            return Ok(None);
        }
        let dividend = match g.op(x) {
            Op::ToInt(whole) if g.float_lane(whole) == Some(Lane::B64) => whole,
            _ => g.to_float(Lane::B64, x),
        };
        let real = g.float_binary(FloatBinary::Div, dividend, g.float(Lane::B64, divisor as f64));
        let most = magnitude / divisor + 1;
        Ok(Some(g.integer(Op::ToInt(g.float_unary(FloatUnary::Nearest, real)), Range::new(-most, most))))
    }

    /// The assumptions from `first` on were made for this node.
    pub(super) fn record(&mut self, id: NodeId, node: Node, first: usize) {
        let node = match kind_of(&self.function.nodes[id].kind) {
            Kind::Int(range) => self.body.graph.assume(node, range),
            Kind::Float(_) => node,
        };
        self.nodes.insert(id, Reading { node, assumptions: first..self.body.assumptions.len() });
    }

    pub(super) fn constant(&self, value: &Value) -> Result<Node, Reason> {
        let g = &self.body.graph;
        Ok(match *value {
            Value::Int(ref int) => g.int(int.to_i128().ok_or(Reason::TooWide)?),
            Value::F32(float) => g.node(Op::Const(float.to_bits().into()), Kind::Float(Lane::B32)),
            Value::F64(float) => g.float(Lane::B64, float),
        })
    }

    /// A value that the caller puts in the frame.
    fn invariant(&mut self, kind: &lir::Kind, slot: impl Fn(u32) -> Slot) -> Result<Node, Reason> {
        let value = match kind_of(kind) {
            Kind::Int(range) if !range.is_within(Range::ALL) => return Err(Reason::TooWide),
            Kind::Int(range) if range.lane().is_none() => {
                let low = self.body.input(slot(0), Kind::Int(Range::of_lane(false, Lane::B64)));
                let high = self.body.input(slot(1), Kind::Int(range.shifted_down(64, Rounding::Floor)));
                let g = &self.body.graph;
                g.assume(g.add(g.shl(high, 64), low), range)
            }
            kind => self.body.input(slot(0), kind),
        };
        // It is read at its first use, which need not dominate the others.
        Ok(self.on_every_path(|reader| reader.speculate_on_input(value)))
    }

    fn get(&mut self, var: VarId) -> Result<Node, Reason> {
        match self.state.vars.get(&var) {
            Some(&value) => Ok(value),
            None if self.body.assigned.contains(&var) => Ok(self.carried(var)),
            None => self.invariant(&self.function.vars[var], |limb| Slot::Var { var, limb, is_set: false }),
        }
    }

    fn operation(&mut self, id: NodeId) -> Result<Node, Reason> {
        let lir::Node { op, kind } = &self.function.nodes[id];
        let mut operands = [self.state.path; 3];
        for (operand, id) in operands.iter_mut().zip(op.operands()) {
            *operand = self.node(id)?;
        }
        let ([x, y, z], g) = (operands, &self.body.graph);
        Ok(match *op {
            lir::Op::Const(ref value) => self.constant(value)?,
            lir::Op::Get(var) => self.get(var)?,
            lir::Op::Load(array, _) => self.load(array, x)?,
            lir::Op::Param(_) | lir::Op::Length(_) | lir::Op::Counter => {
                self.invariant(kind, |limb| Slot::Node { node: id, limb })?
            }
            lir::Op::Int(op @ (IntBinary::Div | IntBinary::Rem), ..) => self.divide(op, x, y),
            lir::Op::Int(op @ (IntBinary::Min | IntBinary::Max), ..) => g.extreme(op, x, y),
            lir::Op::Int(IntBinary::Mul, ..) => self.multiply(x, y),
            // Unrolling can make a count constant.
            lir::Op::Int(IntBinary::ShrBy, ..) if let Some(count @ 1..127) = g.constant(y) => {
                g.shift_down(x, count as u32, Rounding::Floor)
            }
            lir::Op::Int(op, ..) => g.binary(op, x, y),
            lir::Op::Negate(_) => g.sub(0, x),
            lir::Op::Abs(_) => g.abs(x),
            lir::Op::Shl(_, count) => g.shl(x, count),
            // Values with that many fraction bits are not small.
            lir::Op::Shr(wide, ..) if self.speculates && self.function.range(wide).bits() > 96 => {
                return Err(Reason::TooWide);
            }
            // Nor are those of a hash, whose products wrap even for small inputs.
            lir::Op::Wrap { bits: 64, .. }
                if self.speculates
                    && let Op::Int(IntBinary::Mul, _, factor) = g.op(x)
                    && g.constant(factor).is_some_and(|factor| factor.abs() > power(32)) =>
            {
                return Err(Reason::TooWide);
            }
            lir::Op::Shr(_, count, rounding) => g.shift_down(x, count, rounding),
            lir::Op::Clamp(_, ref bounds) => g.merged_clamp(x, Range::of_interval(bounds)),
            lir::Op::Wrap { signed, bits, .. } => g.wrap(x, signed, bits),
            lir::Op::Assume(..) => x,
            lir::Op::BitLength(_) => g.bit_length(x),
            lir::Op::Compare(comparison, ..) => g.compare(comparison, x, y),
            lir::Op::Select(..) => g.choose(x, y, z),
            lir::Op::Float(op, ..) => g.float_binary(op, x, y),
            lir::Op::FloatUnary(op, _) => g.float_unary(op, x),
            lir::Op::ToFloat(float, _) => g.to_float(Lane::of_float(float), x),
            lir::Op::ToInt(_, ref bounds) => g.integer(Op::ToInt(x), Range::of_interval(bounds)),
            lir::Op::FloatBits(_) => g.float_bits(x),
            lir::Op::FloatFromBits(float, _) => g.float_with_bits(Lane::of_float(float), x),
        })
    }

    fn divide(&mut self, op: IntBinary, mut x: Node, mut y: Node) -> Node {
        if self.speculates {
            x = self.speculate(x, FLOAT_DIVISION_BITS);
            y = self.speculate(y, FLOAT_DIVISION_BITS);
        }
        self.body.graph.binary(op, x, y)
    }
}

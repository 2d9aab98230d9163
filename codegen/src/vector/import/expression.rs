//! Nodes of the lowered IR as nodes of the graph, with idioms folded back into single operations.

use fixlift_ir::lir::{self, FloatBinary, FloatUnary, IntBinary, NodeId};
use fixlift_ir::{Rounding, Value, VarId};
use num_traits::ToPrimitive;

use super::{MAX_ITERATIONS, Reader, quotient};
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

impl Reader<'_> {
    pub(super) fn read_counter(&mut self) {
        let g = &self.body.graph;
        let mut counter = g.node(Op::Counter, kind_of(&self.function.nodes[self.source.counter].kind));
        let limit = i128::from(MAX_ITERATIONS);
        if self.speculates && !g.range(counter).fits(true, Lane::B32) {
            let position = g.integer(Op::Input(0), g.range(counter));
            self.body.stops.push(g.outside(position, true, limit.ilog2() + 1));
            counter = g.assume(counter, Range::new(-limit, 2 * limit - 1));
        }
        self.nodes.insert(self.source.counter, Some(counter));
    }

    /// An operand, which may have been computed before the loop.
    pub(super) fn node(&mut self, id: NodeId) -> Result<Node, Reason> {
        if let Some(&Some(node)) = self.nodes.get(&id) {
            return Ok(node);
        }
        let node = match *self.function.op(id) {
            _ if self.nodes.contains_key(&id) => super::super::with_stack(|| self.operation(id))?,
            lir::Op::Const(ref value) => self.constant(value)?,
            // Seen whole, `c - w` can be known for the other weight of a mean, and `n + c` for a neighbour's index.
            lir::Op::Int(IntBinary::Sub, c, _) | lir::Op::Int(IntBinary::Add, _, c)
                if self.function.int_constant(c).is_some() =>
            {
                super::super::with_stack(|| self.operation(id))?
            }
            _ => self.invariant(&self.function.nodes[id].kind, |limb| Slot::Node { node: id, limb })?,
        };
        Ok(self.record(id, node))
    }

    pub(super) fn define(&mut self, id: NodeId) -> Result<(), Reason> {
        self.body.scalar_cost += scalar_cost(self.function, id);
        if quotient::wide_scaling(self.function, id).is_some() {
            self.nodes.insert(id, None);
            return Ok(());
        }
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
        self.record(id, node);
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

    pub(super) fn record(&mut self, id: NodeId, node: Node) -> Node {
        let node = match kind_of(&self.function.nodes[id].kind) {
            Kind::Int(range) => self.body.graph.assume(node, range),
            Kind::Float(_) => node,
        };
        self.nodes.insert(id, Some(node));
        node
    }

    fn constant(&self, value: &Value) -> Result<Node, Reason> {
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
        // The value is remembered for every path, so every path must check it.
        let path = std::mem::replace(&mut self.state.path, self.body.graph.int(1));
        let value = self.speculate_on_input(value);
        self.state.path = path;
        Ok(value)
    }

    fn get(&mut self, var: VarId) -> Result<Node, Reason> {
        let value = match self.state.vars.get(&var) {
            Some(&value) => value,
            None if self.assigned.contains(&var) => self.carried(var),
            None => {
                self.invariant(&self.function.vars[var], |limb| Slot::Var { var, limb, is_set: false })?
            }
        };
        self.earlier_values_read |= self.body.graph.sources(value).carried;
        Ok(value)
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
            lir::Op::Int(op @ (IntBinary::Min | IntBinary::Max), ..) => self.extreme(op, x, y),
            lir::Op::Int(IntBinary::Mul, ..) => self.multiply(x, y),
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
            lir::Op::Shr(_, count, rounding) => self.shift_down(x, count, rounding),
            lir::Op::Clamp(_, ref bounds) => self.clamp(x, Range::of_interval(bounds)),
            lir::Op::Wrap { signed, bits, .. } => g.wrap(x, signed, bits),
            lir::Op::Assume(..) => x,
            lir::Op::BitLength(_) => g.bit_length(x),
            lir::Op::Compare(comparison, ..) => g.compare(comparison, x, y),
            lir::Op::Select(..) => self.choose(x, y, z),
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

    /// `(x + half) >> n` is a rounding shift, and one that leaves only the sign is a comparison.
    fn shift_down(&self, x: Node, count: u32, rounding: Rounding) -> Node {
        let g = &self.body.graph;
        match g.without_constant(x) {
            _ if rounding == Rounding::Floor && count + 1 >= g.range(x).signed_bits() => {
                g.sub(0, g.less(x, 0))
            }
            (y, bias) if rounding == Rounding::Floor && bias == power(count - 1) => {
                g.shr(y, count, Rounding::TiesCeil)
            }
            _ => g.shr(x, count, rounding),
        }
    }

    /// The lesser or greater of a value and a constant is a clamp.
    fn extreme(&self, op: IntBinary, x: Node, y: Node) -> Node {
        let g = &self.body.graph;
        let (x, y) = if g.constant(x).is_some() { (y, x) } else { (x, y) };
        match g.constant(y) {
            Some(hi) if op == IntBinary::Min => self.clamp(x, Range::new(i128::MIN, hi)),
            Some(lo) => self.clamp(x, Range::new(lo, i128::MAX)),
            None => g.binary(op, x, y),
        }
    }

    fn clamp(&self, x: Node, bounds: Range) -> Node {
        let g = &self.body.graph;
        match g.op(x) {
            Op::Clamp(y, inner) => g.clamp(y, inner.clamped(bounds)),
            _ => g.clamp(x, bounds),
        }
    }

    /// A select, unless it is a minimum, maximum or absolute value in disguise.
    pub(super) fn choose(&self, condition: Node, x: Node, y: Node) -> Node {
        let g = &self.body.graph;
        if let Some(opposite) = g.negated(condition) {
            return self.choose(opposite, y, x);
        }
        let Op::Less(a, b) = g.op(condition) else { return g.select(condition, x, y) };
        // `a < c` is also `a <= c - 1`.
        let is_bound = |arm| {
            g.same(arm, b) || g.constant(arm).zip(g.constant(b)).is_some_and(|(arm, bound)| arm == bound - 1)
        };
        let is_negation = matches!(g.op(x), Op::Int(IntBinary::Sub, zero, of) if g.constant(zero) == Some(0) && g.same(of, a));
        let exact = |arm| if g.constant(arm).is_some() { arm } else { b };
        if g.same(x, a) && is_bound(y) {
            self.extreme(IntBinary::Min, a, exact(y))
        } else if g.same(y, a) && is_bound(x) {
            self.extreme(IntBinary::Max, a, exact(x))
        } else if g.same(y, a) && is_negation && g.constant(b) == Some(0) {
            g.abs(a)
        } else {
            g.select(condition, x, y)
        }
    }
}

/// Roughly the instructions that scalar code spends on a node, a slow one counting for several.
fn scalar_cost(function: &lir::Function, id: NodeId) -> u32 {
    let op = function.op(id);
    let limbs = |id: NodeId| match &function.nodes[id].kind {
        lir::Kind::Int(range) => range.bits().div_ceil(64),
        lir::Kind::Float(_) => 1,
    };
    let each = match *op {
        lir::Op::Assume(..) | lir::Op::Get(_) | lir::Op::Const(_) => 0,
        lir::Op::Int(IntBinary::Div | IntBinary::Rem, _, y) if function.int_constant(y).is_none() => 28,
        lir::Op::Float(FloatBinary::Div, ..) | lir::Op::FloatUnary(FloatUnary::Sqrt, _) => 18,
        lir::Op::Int(IntBinary::Div | IntBinary::Rem, ..) | lir::Op::Clamp(..) => 4,
        lir::Op::Shr(_, _, rounding) if rounding != Rounding::Floor => 3,
        lir::Op::Int(IntBinary::Mul | IntBinary::Min | IntBinary::Max, ..) | lir::Op::Float(..) => 2,
        lir::Op::Abs(_) | lir::Op::BitLength(_) | lir::Op::ToFloat(..) | lir::Op::ToInt(..) => 2,
        _ => 1,
    };
    each * op.operands().map(limbs).fold(1, u32::max)
}

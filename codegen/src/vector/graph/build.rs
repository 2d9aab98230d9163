//! Constructors that work out each node's range and keep the graph in a canonical form.
//!
//! Constants stand on the right. Negation is `0 - x`, a left shift is a product, a mask of low bits
//! is a `Wrap`, and the opposite of a condition is `c ^ 1`.

use fixlift_ir::lir::{FloatBinary, FloatUnary, IntBinary};
use fixlift_ir::{Comparison, Rounding};

use super::{Graph, Kind, Node, Op, Range, power};
use crate::vector::plan;
use crate::vector::target::Lane;

/// A node, or an integer that stands for a constant one.
pub trait Operand: Copy {
    fn node(self, graph: &Graph) -> Node;
}

impl Operand for Node {
    fn node(self, _: &Graph) -> Node {
        self
    }
}

impl Operand for i128 {
    fn node(self, graph: &Graph) -> Node {
        graph.int(self)
    }
}

macro_rules! binary_constructors {
    ($($name:ident => $op:ident),*) => {$(
        pub fn $name(&self, x: impl Operand, y: impl Operand) -> Node {
            self.binary(IntBinary::$op, x.node(self), y.node(self))
        }
    )*};
}

impl Graph {
    binary_constructors!(
        add => Add, sub => Sub, mul => Mul, and => And, or => Or, xor => Xor, min => Min, max => Max
    );

    pub fn int(&self, value: i128) -> Node {
        self.integer(Op::Const(value), Range::point(value))
    }

    pub fn integer(&self, op: Op, range: Range) -> Node {
        self.node(op, Kind::Int(range))
    }

    pub fn binary(&self, op: IntBinary, x: Node, y: Node) -> Node {
        use IntBinary::*;
        let commutes = matches!(op, Add | Mul | And | Or | Xor | Min | Max);
        let (x, y) = if commutes && self.constant(x).is_some() { (y, x) } else { (x, y) };
        let (left, right) = (self.range(x), self.range(y));
        let range = match op {
            Mul if self.same(x, y) => left.abs().times(right.abs()),
            Add => self.weighted_mean(x, y).unwrap_or(left.plus(right)),
            _ => Range::of_binary(op, left, right),
        };
        let simpler = match (op, right.as_point()) {
            _ if range.lo == range.hi => None,
            (Min, _) if left.hi <= right.lo => Some(x),
            (Max, _) if left.lo >= right.hi => Some(x),
            (Min, _) if right.hi <= left.lo => Some(y),
            (Max, _) if right.lo >= left.hi => Some(y),
            (_, Some(constant)) => self.with_constant(op, x, constant),
            // A constant between the two halves of a mean would hide it.
            (Add, _)
                if let (half, constant) = self.without_constant(x)
                    && constant != 0
                    && self.weighted_mean(half, y).is_some() =>
            {
                Some(self.add(self.add(half, y), constant))
            }
            // `x * -y` is `-(x * y)`, whose factors may need one bit less.
            (Mul, _)
                if let Some((x, y)) =
                    [(x, y), (y, x)].into_iter().find_map(|(x, y)| Some((x, self.narrower_negative(y)?))) =>
            {
                Some(self.sub(0, self.mul(x, y)))
            }
            (Sub, _)
                if let Op::Int(Sub, zero, z) = self.op(y)
                    && self.constant(zero) == Some(0) =>
            {
                Some(self.add(x, z))
            }
            (Add, _)
                if let Op::Int(Sub, w, z) = self.op(x)
                    && z == y =>
            {
                Some(w)
            }
            _ => None,
        };
        simpler.map_or_else(|| self.integer(Op::Int(op, x, y), range), |node| self.assume(node, range))
    }

    /// `y`, if the node is `-y` and needs a wider lane than that.
    fn narrower_negative(&self, node: Node) -> Option<Node> {
        let Op::Int(IntBinary::Sub, zero, y) = self.op(node) else { return None };
        (self.constant(zero) == Some(0) && self.range(y).lane()? < self.range(node).lane()?).then_some(y)
    }

    fn with_constant(&self, op: IntBinary, x: Node, constant: i128) -> Option<Node> {
        use IntBinary::*;
        let inner = match self.op(x) {
            Op::Int(inner, y, other) if inner == op => self.constant(other).map(|other| (y, other)),
            _ => None,
        };
        let count = constant.clamp(0, 127) as u32;
        Some(match (op, constant, inner) {
            (Add | Or | Xor, 0, _) | (Mul | Div, 1, _) | (And, -1, _) => x,
            (Add, _, Some((y, other))) => self.add(y, constant.saturating_add(other)),
            (Mul, _, Some((y, other))) => self.mul(y, constant.saturating_mul(other)),
            (Xor, _, Some((y, other))) => self.xor(y, constant ^ other),
            (Or, 1, _) if self.is_boolean(x) => self.int(1),
            (Sub, ..) => self.add(x, -constant),
            (And, 1.., _) if constant & (constant + 1) == 0 => self.wrap(x, false, constant.count_ones()),
            (ShlBy, ..) => self.shl(x, count),
            (ShrBy, ..) => self.floor(x, count),
            _ => return None,
        })
    }

    /// The range of `a * w + b * (c - w)`, which intervals alone would take for twice as wide.
    fn weighted_mean(&self, x: Node, y: Node) -> Option<Range> {
        let factors = |node| match self.op(node) {
            Op::Int(IntBinary::Mul, a, b) => Some([(a, b), (b, a)]),
            _ => None,
        };
        let mean = |(a, weight): (Node, Node), (b, rest): (Node, Node)| match self.op(rest) {
            Op::Int(IntBinary::Sub, whole, part) if self.same(part, weight) => {
                let are_weights = self.range(weight).lo >= 0 && self.range(rest).lo >= 0;
                are_weights.then(|| self.range(a).union(self.range(b)).times(self.range(whole)))
            }
            _ => None,
        };
        let (xs, ys) = (factors(x)?, factors(y)?);
        let tight = xs.iter().find_map(|&x| ys.iter().find_map(|&y| mean(x, y).or_else(|| mean(y, x))))?;
        Some(tight.clamped(self.range(x).plus(self.range(y))))
    }

    /// `(y, c)` such that `x` is `y + c`.
    pub fn without_constant(&self, x: Node) -> (Node, i128) {
        match self.op(x) {
            Op::Int(IntBinary::Add, y, c) => self.constant(c).map_or((x, 0), |c| (y, c)),
            _ => (x, 0),
        }
    }

    pub fn shl(&self, x: Node, count: u32) -> Node {
        self.mul(x, power(count))
    }

    pub fn floor(&self, x: Node, count: u32) -> Node {
        self.shr(x, count, Rounding::Floor)
    }

    pub fn shr(&self, x: Node, count: u32, rounding: Rounding) -> Node {
        let range = self.range(x);
        // Beyond this every value is under a quarter, and rounds by its sign alone.
        let count = count.min(range.signed_bits() + 1);
        if count == 0 {
            return x;
        }
        let rounding = if range.can_be_negative() { rounding } else { rounding.for_non_negative() };
        let result =
            if count < 126 { range.shifted_down(count, rounding) } else { Range::of_width(true, 128) };
        self.integer(Op::Shr(x, count, rounding), result)
    }

    pub fn abs(&self, x: Node) -> Node {
        let range = self.range(x);
        if range.can_be_negative() { self.integer(Op::Abs(x), range.abs()) } else { x }
    }

    pub fn clamp(&self, x: Node, bounds: Range) -> Node {
        let bounds = self.range(x).clamped(bounds);
        if bounds == self.range(x) { x } else { self.integer(Op::Clamp(x, bounds), bounds) }
    }

    pub fn wrap(&self, value: Node, signed: bool, bits: u32) -> Node {
        let width = Range::of_width(signed, bits);
        match self.op(value) {
            _ if self.range(value).is_within(width) => value,
            Op::Const(c) if bits < 127 => self.int(((c - width.lo) & (power(bits) - 1)) + width.lo),
            Op::Wrap { value, bits: wider, .. } if wider >= bits => self.wrap(value, signed, bits),
            _ => self.integer(Op::Wrap { value, signed, bits }, width),
        }
    }

    pub fn bit_length(&self, x: Node) -> Node {
        let length = |end: i128| i128::from(128 - end.max(0).leading_zeros());
        let range = self.range(x);
        self.integer(Op::BitLength(x), Range::new(length(range.lo), length(range.hi)))
    }

    pub fn pair(&self, lane: Lane, low: Node, high: Node) -> Node {
        let ones = power(lane.bits()) - 1;
        match self.constant(low).zip(self.constant(high)) {
            Some((low, high)) => self.int((low & ones) | ((high & ones) << lane.bits())),
            None => self.integer(Op::Pair(lane, low, high), Range::of_lane(false, lane.wider())),
        }
    }

    pub fn machine(&self, op: plan::Binary, lane: Lane, [x, y]: [Node; 2], range: Range) -> Node {
        self.integer(Op::Machine(op, lane, x, y), range)
    }

    pub fn is_boolean(&self, node: Node) -> bool {
        self.range(node).is_within(Range::BOOLEAN)
    }

    pub fn not(&self, condition: Node) -> Node {
        self.xor(condition, 1)
    }

    /// The condition that `node` is the opposite of.
    pub fn negated(&self, node: Node) -> Option<Node> {
        match self.op(node) {
            Op::Int(IntBinary::Xor, x, one) if self.constant(one) == Some(1) && self.is_boolean(x) => Some(x),
            _ => None,
        }
    }

    pub fn less(&self, x: impl Operand, y: impl Operand) -> Node {
        let (x, y) = (x.node(self), y.node(self));
        let (left, right) = (self.range(x), self.range(y));
        let result = Range::new((left.hi < right.lo).into(), (left.lo < right.hi).into());
        match left.as_point() {
            Some(constant) if result == Range::BOOLEAN => self.not(self.less(y, constant + 1)),
            _ => self.integer(Op::Less(x, y), result),
        }
    }

    pub fn equal(&self, x: impl Operand, y: impl Operand) -> Node {
        let (x, y) = (x.node(self), y.node(self));
        let (x, y) = if self.constant(x).is_some() { (y, x) } else { (x, y) };
        let (left, right) = (self.range(x), self.range(y));
        match (self.op(x), self.op(y), right.as_point()) {
            _ if left.hi < right.lo || right.hi < left.lo => self.int(0),
            _ if self.same(x, y) => self.int(1),
            (.., Some(constant)) if self.is_boolean(x) => self.xor(x, 1 - constant),
            (Op::Wrap { value, signed, bits }, ..) if self.same(value, y) => {
                self.not(self.outside(y, signed, bits))
            }
            (_, Op::Wrap { value, signed, bits }, _) if self.same(value, x) => {
                self.not(self.outside(x, signed, bits))
            }
            _ => self.integer(Op::Equal(x, y), Range::BOOLEAN),
        }
    }

    pub fn outside(&self, value: Node, signed: bool, bits: u32) -> Node {
        let can_be = !self.range(value).is_within(Range::of_width(signed, bits));
        self.integer(Op::Outside { value, signed, bits }, Range::new(0, can_be.into()))
    }

    pub fn compare(&self, comparison: Comparison, x: Node, y: Node) -> Node {
        match comparison {
            _ if self.float_lane(x).is_some() => {
                self.integer(Op::FloatCompare(comparison, x, y), Range::BOOLEAN)
            }
            Comparison::Lt => self.less(x, y),
            Comparison::Gt => self.less(y, x),
            Comparison::Eq => self.equal(x, y),
            _ => self.not(self.compare(comparison.negated(), x, y)),
        }
    }

    pub fn select(&self, condition: Node, x: impl Operand, y: impl Operand) -> Node {
        let (x, y) = (x.node(self), y.node(self));
        if let Some(opposite) = self.negated(condition) {
            return self.select(opposite, y, x);
        }
        match self.constant(condition) {
            Some(0) => y,
            Some(_) => x,
            None if x == y => x,
            None if self.is_boolean(x) && self.is_boolean(y) => match (self.constant(x), self.constant(y)) {
                (Some(1), _) => self.or(condition, y),
                (_, Some(1)) => self.or(self.not(condition), x),
                _ => self.or(self.and(condition, x), self.and(self.not(condition), y)),
            },
            None if self.float_lane(x).is_some() => self.node(Op::Select(condition, x, y), self.kind(x)),
            None => self.integer(Op::Select(condition, x, y), self.range(x).union(self.range(y))),
        }
    }

    /// `value` must be exact in the lane's format.
    pub fn float(&self, lane: Lane, value: f64) -> Node {
        let bits = if lane == Lane::B32 { (value as f32).to_bits().into() } else { value.to_bits() };
        self.node(Op::Const(bits.into()), Kind::Float(lane))
    }

    pub fn float_binary(&self, op: FloatBinary, x: Node, y: Node) -> Node {
        self.node(Op::Float(op, x, y), self.kind(x))
    }

    pub fn float_unary(&self, op: FloatUnary, x: Node) -> Node {
        self.node(Op::FloatUnary(op, x), self.kind(x))
    }

    pub fn to_float(&self, lane: Lane, x: Node) -> Node {
        match self.constant(x) {
            Some(value) if lane == Lane::B32 => self.float(lane, (value as f32).into()),
            Some(value) => self.float(lane, value as f64),
            None => self.node(Op::ToFloat(x), Kind::Float(lane)),
        }
    }

    pub fn float_bits(&self, x: Node) -> Node {
        self.integer(Op::Reinterpret(x), self.range(x))
    }

    pub fn float_with_bits(&self, lane: Lane, x: Node) -> Node {
        self.node(Op::Reinterpret(x), Kind::Float(lane))
    }
}

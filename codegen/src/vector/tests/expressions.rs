//! Seeded small graphs over one to three inputs, with the shapes and the constants that rules look for.
//!
//! Half of them have inputs with at most 65,536 combinations. Those reach the rules for wide lanes too,
//! through large constants and through short ranges next to a lane's limit.

mod idioms;

use fastrand::Rng;
use fixlift_ir::lir::IntBinary::{self, *};
use fixlift_ir::{ArrayId, Rounding};

use crate::vector::graph::{Element, Graph, Kind, Node, Op, Range, power};
use crate::vector::import::{Body, Motion, Stream};
use crate::vector::target::Lane;

/// What a constructor was asked for, and what it gave.
pub struct Construction {
    pub op: Op,
    pub node: Node,
}

pub struct Expression {
    pub body: Body,
    pub leaves: Vec<Node>,
    /// Operands come before their users.
    pub constructions: Vec<Construction>,
    pub rng: Rng,
}

impl Expression {
    pub fn generate(seed: u64) -> Expression {
        let (body, rng) = (Body::new(), Rng::with_seed(seed));
        let mut this = Expression { body, leaves: Vec::new(), constructions: Vec::new(), rng };
        let widths: &[u32] = match this.rng.u8(..10) {
            0 | 1 => &[8, 8],
            2 | 3 => &[16],
            4 => &[5, 5, 6],
            _ => &[0; 3][..this.rng.usize(1..=3)],
        };
        let lane = this.pick(&Lane::ALL);
        for &bits in widths {
            let lane = if this.rng.u8(..4) == 0 { this.pick(&Lane::ALL) } else { lane };
            this.add_leaf(lane.max(Lane::holding(bits).unwrap()), bits);
        }
        let depth = this.rng.u32(1..=3);
        this.compound(depth);
        this
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    /// An element or an invariant with `2^bits` values, or with any number if `bits` is 0.
    fn add_leaf(&mut self, lane: Lane, bits: u32) {
        let whole = Range::of_lane(self.rng.bool(), lane);
        let bits =
            if bits > 0 { bits } else { lane.bits() - self.pick(&[0, 0, 0, 1, 2, lane.bits() * 3 / 8]) };
        let range = match self.rng.u8(..6) {
            0 => Range::new(whole.lo, whole.lo + power(bits) - 1),
            1 => Range::new(whole.hi - power(bits) + 1, whole.hi),
            _ => Range::of_width(whole.can_be_negative(), bits),
        };
        let (g, streams) = (&self.body.graph, &mut self.body.memory.streams);
        let (stream, kind) = (streams.len(), Kind::Int(whole));
        let varies = stream == 0 || self.rng.u8(..3) > 0;
        streams.push(Stream {
            array: ArrayId(stream as u32),
            kind,
            lane,
            address: 0.into(),
            base: 0.into(),
            motion: Motion { strides: Vec::from_iter(varies.then(|| (0, 1.into()))), quotients: Vec::new() },
        });
        self.leaves.push(g.load(Element { stream, offset: 0 }, Kind::Int(range), varies.into()));
    }

    fn constant(&mut self) -> Node {
        let most = self.pick(&[4, 8, 16, 16, 33, 62]);
        let unit = power(self.rng.u32(..=most));
        let (near, any) = (self.rng.i128(-1..=1), self.rng.i128(..).rem_euclid(unit));
        let value = self.pick(&[unit, unit + near, any, any, any, 0]) * self.pick(&[1, 1, 1, -1]);
        self.body.graph.int(value)
    }

    /// A constant somewhere in a node's range, and mostly next to an end of it or a power of two.
    fn within(&mut self, x: Node) -> Node {
        let range = self.body.graph.range(x);
        let edge = power(self.rng.u32(..=range.bits().min(125))) * self.pick(&[1, -1]);
        let any = self.rng.i128(range.lo..=range.hi);
        let value = self.pick(&[range.lo + 1, range.hi - 1, 0, 0, edge, edge, any]);
        self.body.graph.int(value.clamp(range.lo, range.hi))
    }

    fn operand(&mut self, depth: u32) -> Node {
        if depth > 0 && self.rng.u8(..4) > 0 {
            return self.compound(depth);
        }
        let leaf = self.leaves[self.rng.usize(..self.leaves.len())];
        let room = 100_u32.saturating_sub(self.body.graph.range(leaf).bits());
        if self.rng.u8(..16) > 0 {
            return leaf;
        }
        let scale = self.body.graph.int(power(self.rng.u32(room / 2..=room)) + self.rng.i128(0..2));
        self.int(Mul, leaf, scale)
    }

    fn operand_or_constant(&mut self, depth: u32) -> Node {
        if self.rng.u8(..3) == 0 { self.constant() } else { self.operand(depth) }
    }

    fn compound(&mut self, depth: u32) -> Node {
        let (depth, x) = (depth - 1, self.operand(depth - 1));
        match self.rng.u8(..41) {
            0..=6 => self.arithmetic(x, depth),
            7..=9 => self.shift(x),
            10..=12 => {
                let exact = self.arithmetic(x, depth);
                let rounded = if self.rng.bool() { self.shift(exact) } else { exact };
                if self.rng.bool() { self.clamp(rounded) } else { rounded }
            }
            13 | 14 => self.clamp(x),
            15..=17 => self.condition(x, depth),
            18 => {
                let (condition, other) = (self.condition(x, depth), self.operand_or_constant(depth));
                let negated = self.int(Sub, self.body.graph.int(0), x);
                let mut arms =
                    Vec::from_iter(self.body.graph.op(condition).operands().chain([x, other, negated]));
                self.rng.shuffle(&mut arms);
                self.make(Op::Select(condition, arms[0], arms[1]))
            }
            19 | 20 => self.quotient(x, depth),
            21 | 29 => self.through_floats(x),
            22 | 23 => {
                let (squares, other) = ([self.square(), self.square()], self.operand(0));
                let (sum, limit) = (self.int(Add, squares[0], squares[1]), self.square());
                let (sum, limit) = self.pick(&[(sum, limit), (sum, other), (limit, sum)]);
                self.make(Op::Less(sum, limit))
            }
            24 => {
                let (y, rounding) = (self.operand(0), self.rounding());
                let sum = self.int(Add, x, y);
                self.make(Op::Shr(sum, 1, rounding))
            }
            25 | 26 => self.flags(x, depth),
            30 | 31 => self.whole_terms(x),
            32..=34 => self.mean(x),
            35 | 36 => self.counted_shift(x),
            37 => self.stairs(x),
            38 => self.tent(x),
            39 => self.scaled_product(x),
            40 => self.requantised(x),
            _ => self.bits(x, depth),
        }
    }

    fn arithmetic(&mut self, x: Node, depth: u32) -> Node {
        let y = self.operand_or_constant(depth);
        match self.rng.u8(..12) {
            // A weighted mean.
            0 => {
                let (weight, whole) = (self.operand(0), self.constant());
                let rest = self.int(Sub, whole, weight);
                let terms = [self.int(Mul, x, weight), self.int(Mul, y, rest)];
                self.int(Add, terms[0], terms[1])
            }
            // A filter, or a sum of squares.
            1 | 2 => (0..self.rng.u8(1..8)).fold(y, |sum, _| {
                let (sample, tap) = (self.operand(0), self.rng.i16(..));
                let tap = if self.rng.u8(..8) == 0 { sample } else { self.body.graph.int(tap.into()) };
                let term = self.int(Mul, sample, tap);
                self.int(Add, sum, term)
            }),
            _ => {
                let op = self.pick(&[Add, Add, Sub, Sub, Mul, Mul, Mul, Mul, Min, Max]);
                self.int(op, x, y)
            }
        }
    }

    /// Of a sum or a difference, as in a distance.
    fn square(&mut self) -> Node {
        let (op, x, y) = (self.pick(&[Add, Sub]), self.operand(0), self.operand(0));
        let side = self.int(op, x, y);
        self.int(Mul, side, side)
    }

    fn shift(&mut self, x: Node) -> Node {
        let bits = self.body.graph.range(x).signed_bits();
        let any = self.rng.u32(1..=bits + 2);
        let count =
            self.pick(&[1, 15, 16, 32, bits.saturating_sub(16), bits.saturating_sub(32), any, any, any]);
        let rounding = if self.rng.bool() { Rounding::Floor } else { self.rounding() };
        self.make(Op::Shr(x, count.clamp(1, 120), rounding))
    }

    fn rounding(&mut self) -> Rounding {
        Some(self.pick(&Rounding::ALL)).filter(|&mode| mode != Rounding::Exact).unwrap_or(Rounding::Floor)
    }

    fn clamp(&mut self, x: Node) -> Node {
        let ends = [self.within(x), self.within(x)].map(|end| self.body.graph.range(end));
        let bounds = match self.rng.u8(..4) {
            0 => ends[0].union(ends[1]),
            _ => Range::of_lane(self.rng.u8(..4) > 0, self.pick(&Lane::ALL)),
        };
        self.make(Op::Clamp(x, bounds))
    }

    fn condition(&mut self, x: Node, depth: u32) -> Node {
        let y = if self.rng.bool() { self.within(x) } else { self.operand(depth) };
        let (signed, bits) = (self.rng.bool(), self.width_for(x));
        let op = self.pick(&[Op::Less(x, y), Op::Less(x, y), Op::Less(y, x), Op::Equal(x, y)]);
        match self.rng.u8(..10) {
            0 => self.make(Op::Outside { value: x, signed, bits }),
            1 => {
                let wrapped = self.make(Op::Wrap { value: x, signed, bits });
                self.make(Op::Equal(wrapped, x))
            }
            _ => self.make(op),
        }
    }

    /// A choice or logic on conditions that are no comparisons. One of them is 0 or 1 only by assumption.
    fn flags(&mut self, x: Node, depth: u32) -> Node {
        let (y, constant) = (self.operand(depth), self.rng.i128(0..2));
        let g = &self.body.graph;
        let (bit, assumed, constant) = (g.wrap(x, false, 1), g.assume(y, Range::BOOLEAN), g.int(constant));
        let choices = [Op::Select(bit, constant, assumed), Op::Select(bit, assumed, constant)];
        let op = self.pick(&[choices[0], choices[1], Op::Int(Or, bit, assumed), Op::Int(And, bit, assumed)]);
        self.make(op)
    }

    fn width_for(&mut self, x: Node) -> u32 {
        self.rng.u32(1..=self.body.graph.range(x).signed_bits().min(120))
    }

    fn quotient(&mut self, x: Node, depth: u32) -> Node {
        let y = if self.rng.bool() { self.constant() } else { self.operand(depth) };
        let scale = self.body.graph.int(power(self.rng.u32(..50)));
        let x = match self.rng.u8(..5) {
            0 => self.int(Mul, x, scale),
            1 => {
                let (whole, rest) = (self.int(Mul, x, y), self.operand(0));
                self.int(Add, whole, rest)
            }
            _ => x,
        };
        let op = self.pick(&[Div, Div, Div, Rem]);
        let quotient = self.int(op, x, y);
        if self.rng.bool() { self.clamp(quotient) } else { quotient }
    }

    fn bits(&mut self, x: Node, depth: u32) -> Node {
        let (y, signed, bits) = (self.operand_or_constant(depth), self.rng.bool(), self.width_for(x));
        let count = self.body.graph.wrap(y, false, self.rng.u32(1..=6));
        let op = match self.rng.u8(..9) {
            0 => Op::Abs(self.int(Sub, x, y)),
            7 => Op::Int(self.pick(&[Min, Max]), x, self.operand(depth)),
            1 => Op::BitLength(self.make(Op::Abs(x))),
            2 | 3 => Op::Wrap { value: x, signed, bits },
            4 | 5 => Op::Int(self.pick(&[ShlBy, ShrBy]), x, count),
            _ => Op::Int(self.pick(&[And, Or, Xor]), x, y),
        };
        self.make(op)
    }

    fn int(&mut self, op: IntBinary, x: Node, y: Node) -> Node {
        self.make(Op::Int(op, x, y))
    }

    /// Now and then the result is shared, or assumed to be narrower than it is, as on one side of a branch.
    fn make(&mut self, op: Op) -> Node {
        let node = construct(&self.body.graph, op);
        self.constructions.push(Construction { op, node });
        let (bound, range) = (self.within(node), self.body.graph.range(node));
        let (g, bound) = (&self.body.graph, self.body.graph.range(bound).lo);
        match self.rng.u8(..24) {
            0 | 1 => g.share(node),
            2 => g.assume(node, Range::new(bound, range.hi)),
            3 => g.assume(node, Range::new(range.lo, bound)),
            4 => g.assume(node, Range::of_width(true, range.bits().div_ceil(2).max(2))),
            _ => node,
        }
    }
}

/// By the constructors that the importer uses.
fn construct(g: &Graph, op: Op) -> Node {
    match op {
        Op::Int(op @ (Min | Max), x, y) => g.extreme(op, x, y),
        Op::Int(op, x, y) => g.binary(op, x, y),
        Op::Abs(x) => g.abs(x),
        Op::Shr(x, count, rounding) => g.shift_down(x, count, rounding),
        Op::Clamp(x, bounds) => g.merged_clamp(x, bounds),
        Op::Wrap { value, signed, bits } => g.wrap(value, signed, bits),
        Op::BitLength(x) => g.bit_length(x),
        Op::Less(x, y) => g.less(x, y),
        Op::Equal(x, y) => g.equal(x, y),
        Op::Outside { value, signed, bits } => g.outside(value, signed, bits),
        Op::Select(condition, x, y) => g.choose(condition, x, y),
        _ => unreachable!("{op:?} is never asked for"),
    }
}

//! Rewrites that turn each operation into ones that lanes can do, chosen from operations and ranges.
//!
//! A rule returns a node with exactly the same value. Rules run when a node is first asked for, see
//! their operands as the program wrote them, and always make progress, so rewriting ends. They are
//! listed in `table`, and the tests check each one by itself against the meaning of the graph.

mod clamp;
mod compare;
mod count;
mod divide;
mod float;
mod mean;
mod product;
mod shift;
mod steps;
mod sum;
mod table;
mod ties;
mod whole;
mod wide;

use std::cell::RefCell;

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;
use rustc_hash::FxHashMap;

pub use divide::{FLOAT_DIVISION_BITS, SINGLE_DIVISION_BITS};
pub use sum::{Sum, Term};
pub use table::RULES;

use super::graph::{Graph, Node, Op, Range};
use super::import::Body;
use super::target::{Lane, Target};

pub struct Rules<'a> {
    body: &'a Body,
    g: &'a Graph,
    target: Target,
    /// The narrowest lane in use, whose values fill one register.
    base: Lane,
    /// The lane that is in the order of memory.
    anchor: Lane,
    rewritten: RefCell<FxHashMap<Node, Option<Node>>>,
    homes: RefCell<FxHashMap<Node, Lane>>,
}

impl<'a> Rules<'a> {
    pub fn new(body: &'a Body, target: Target, base: Lane, anchor: Lane) -> Self {
        Rules {
            body,
            g: &body.graph,
            target,
            base,
            anchor,
            rewritten: RefCell::default(),
            homes: RefCell::default(),
        }
    }

    /// The node after every rule that applies to it.
    pub fn resolve(&self, node: Node) -> Node {
        self.resolve_low(node, u32::MAX)
    }

    /// Likewise, for a user that needs only the low `bits`.
    pub fn resolve_low(&self, mut node: Node, bits: u32) -> Node {
        loop {
            // However wide the operand is, these bits of the result lie within its low 64.
            if let Op::Shr(x, count, Rounding::Floor) = self.g.op(node)
                && self.lane_of(x).is_none()
                && count.saturating_add(bits) <= 64
            {
                return node;
            }
            match self.rewrite(node) {
                Some(simpler) => node = simpler,
                None => return node,
            }
        }
    }

    fn rewrite(&self, node: Node) -> Option<Node> {
        if let Some(&known) = self.rewritten.borrow().get(&node) {
            return known;
        }
        // Ranges that have overflowed could keep a rule from making progress.
        let result = if self.g.overflowed() { None } else { super::with_stack(|| self.apply(node)) };
        let result = result.map(|simpler| self.g.assume(simpler, self.g.range(node)));
        self.rewritten.borrow_mut().insert(node, result);
        result
    }

    fn apply(&self, node: Node) -> Option<Node> {
        match self.g.op(node) {
            Op::Carried(number) => self.body.closed_forms.get(&number).copied(),
            op => RULES.iter().find_map(|rule| (rule.apply)(self, op, node)),
        }
    }

    /// The narrowest lane in use that holds the range.
    pub fn lane_for(&self, range: Range) -> Option<Lane> {
        range.lane().map(|lane| lane.max(self.base))
    }

    pub fn lane_of(&self, node: Node) -> Option<Lane> {
        self.lane_for(self.g.range(node))
    }

    /// The narrowest lane in which a node's low bits can be had without narrowing anything.
    pub fn home(&self, node: Node) -> Lane {
        if self.g.is_uniform(node) {
            return self.base;
        }
        if let Some(&home) = self.homes.borrow().get(&node) {
            return home;
        }
        let home = super::with_stack(|| self.find_home(self.resolve_low(node, 1))).max(self.base);
        self.homes.borrow_mut().insert(node, home);
        home
    }

    fn find_home(&self, node: Node) -> Lane {
        let g = self.g;
        let operands = || g.op(node).operands().map(|operand| self.home(operand)).fold(self.base, Lane::max);
        match g.op(node) {
            Op::Load(element) => self.body.memory.streams[element.stream].lane,
            Op::Gather { table, .. } => self.body.memory.tables[table].home(),
            Op::Machine(_, lane, ..) | Op::Planned(_, lane) => lane,
            Op::Pair(lane, ..) => lane.wider(),
            op if let Some(fold) = self.body.fold_of(op) => self.body.folds[fold].lane,
            // Masks change their width cheaply.
            Op::Less(..) | Op::Equal(..) | Op::FloatCompare(..) => self.base,
            Op::ToInt(_) if self.has_half_conversions(g.range(node)) => Lane::B32,
            Op::Reinterpret(x) | Op::ToInt(x) => g.float_lane(node).or(g.float_lane(x)).unwrap_or(Lane::B64),
            _ if g.float_lane(node).is_some() => g.float_lane(node).unwrap_or(Lane::B64),
            Op::Int(IntBinary::Mul, ..) if self.is_byte_shift(node) => Lane::B8,
            Op::Int(IntBinary::ShlBy, x, count) if let Some(lane) = self.power_lane(x, count) => lane,
            Op::Int(IntBinary::Mul, ..) => operands().max(Lane::B16),
            Op::Int(IntBinary::ShlBy, x, count) => self.home(x).max(self.shift_lane(count)),
            Op::Int(IntBinary::ShrBy, x, count) => {
                self.exact_lane(&[x], Lane::B64).max(self.shift_lane(count))
            }
            Op::Shr(x, ..) if self.home(x) == Lane::B64 && !g.range(x).can_be_negative() => Lane::B64,
            // Narrowing first costs less than counting the bits of several registers.
            Op::BitLength(x) if self.lane_of(x) == Some(Lane::B8) => Lane::B8,
            Op::Shr(x, ..) | Op::Abs(x) | Op::BitLength(x) => self.exact_lane(&[x], Lane::B64),
            Op::Int(IntBinary::Min | IntBinary::Max, x, y) => self.exact_lane(&[x, y], Lane::B64),
            Op::Clamp(_, bounds) => self.lane_for(bounds).unwrap_or(Lane::B64),
            _ => operands(),
        }
    }

    /// The lane for an operation that needs its operands whole, when its user works in `wanted`.
    ///
    /// That is the narrowest that holds them, unless they and the user are wider anyway. 64-bit lanes
    /// lack too many instructions to be worth staying in.
    pub fn exact_lane(&self, operands: &[Node], wanted: Lane) -> Lane {
        let range = operands.iter().map(|&x| self.g.range(x)).reduce(Range::union);
        let home = operands.iter().map(|&x| self.home(x)).fold(self.base, Lane::max);
        let needed = range.and_then(|range| self.lane_for(range)).unwrap_or(Lane::B64);
        needed.max(home.min(wanted).min(Lane::B32))
    }

    /// Whether a product is a byte that is shifted left and stays one, so that it needs no wider lane.
    pub fn is_byte_shift(&self, product: Node) -> bool {
        let Op::Int(IntBinary::Mul, x, factor) = self.g.op(product) else { return false };
        let is_shift = self.g.constant(factor).is_some_and(|factor| factor.count_ones() == 1);
        is_shift && self.lane_of(product) == Some(Lane::B8) && self.home(x) == Lane::B8
    }

    /// The narrowest lane that can be shifted by a count that is not a constant.
    pub fn shift_lane(&self, count: Node) -> Lane {
        if self.g.is_uniform(count) { Lane::B16 } else { Lane::B32 }
    }

    /// Whether the node's low bits are better computed in `lane` than narrowed to it from its own.
    fn is_cheap_in(&self, node: Node, lane: Lane) -> bool {
        lane >= Lane::B32 || self.home(node) <= lane
    }
}

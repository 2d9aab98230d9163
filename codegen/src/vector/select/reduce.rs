//! Reductions: accumulators that each step updates, and the epilogue that folds their lanes.
//!
//! Exact sums stay in narrow lanes. One accumulator adds the terms and wraps; a second adds only
//! their leading bits. What that leaves out is small, so the first one tells it exactly.

use fixlift_ir::lir::{FloatBinary, IntBinary};

use super::Selector;
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range, power};
use crate::vector::import::{Combine, MAX_ITERATIONS, Reduction};
use crate::vector::plan::{self, Accumulator, Binary, Half, InnerLoop, Reg, Shift, Stage, Unary};
use crate::vector::target::{Lane, Target};

/// The leading bits of a term that the second accumulator adds, in a 32-bit lane.
const LEADING_BITS: u32 = 17;
/// A call adds at most this many terms to a lane.
const MAX_TERMS: u32 = 1 << (31 - LEADING_BITS);
/// Calls that end after this many cost less than a second accumulator.
const MIN_TERMS: u32 = 1 << 10;

/// Registers whose lanes add up to a step's terms, in no particular order.
struct Addends {
    lane: Lane,
    range: Range,
    registers: Vec<Reg>,
}

/// The accumulators of one reduction.
pub struct Accumulated {
    lane: Lane,
    signed: bool,
    total: usize,
    leading: Option<usize>,
}

impl Selector<'_> {
    /// Whether the result follows from the number of iterations.
    pub(super) fn is_counted(&self, reduction: &Reduction) -> bool {
        matches!(reduction.combine, Combine::Sum(_))
            && self.g.is_uniform(reduction.term)
            && !reduction.is_wide
    }

    fn accumulator(&self, accumulator: Accumulator, combine: impl FnOnce(Reg, Reg) -> Reg) -> usize {
        let number = self.accumulators.borrow().len();
        self.accumulators.borrow_mut().push(accumulator);
        self.b.during(accumulator.inner.map_or(Stage::Commit, Stage::Inner), || {
            let combined = combine(self.accumulated(number), accumulator.term);
            self.b.push(plan::Op::Update(number), Lane::B8, &[combined]);
        });
        number
    }

    fn accumulated(&self, number: usize) -> Reg {
        self.b.push(plan::Op::Accumulated(number), Lane::B8, &[])
    }

    pub(super) fn inner_total(&self, inner: usize, first: Node, term: Node, lane: Lane, part: u32) -> Reg {
        if self.inner_loops.borrow().iter().all(|planned| planned.number != inner) {
            let trips = self.control(self.body.inner_trips[inner]);
            self.inner_loops.borrow_mut().push(InnerLoop { number: inner, trips, body: Vec::new() });
        }
        let add =
            if self.g.float_lane(term).is_some() { Binary::Float(FloatBinary::Add) } else { Binary::Add };
        let first = self.b.during(Stage::Prologue, || self.whole(first, lane, 0));
        let term = self.b.during(Stage::Inner(inner), || self.whole(term, lane, part));
        let accumulator = Accumulator { first, term, inner: Some(inner) };
        self.accumulated(self.accumulator(accumulator, |x, y| self.b.binary(add, lane, x, y)))
    }

    pub(super) fn accumulate(&self, reduction: &Reduction) -> Option<Accumulated> {
        match reduction.combine {
            _ if self.is_counted(reduction) => None,
            Combine::Sum(wrap) => {
                self.accumulate_sum(reduction.term, wrap.map_or(u32::MAX, |(_, bits)| bits))
            }
            combine => {
                let (first, range) = (self.first_in_lanes(reduction), self.term_range(reduction));
                let lane = self.g.float_lane(reduction.term).or(self.rules.lane_for(range));
                let lane = lane.or_else(|| self.too_wide())?;
                let first = first.unwrap_or_else(|| match combine {
                    Combine::Other(IntBinary::Min) => self.g.int(range.hi),
                    Combine::Other(IntBinary::Max) => self.g.int(range.lo),
                    Combine::Other(IntBinary::And) => self.g.int(-1),
                    _ => self.g.int(0),
                });
                let combine = |x, y| self.combine(combine, range, lane, x, y);
                let term =
                    self.parts(lane).map(|part| self.whole(reduction.term, lane, part)).reduce(combine)?;
                let first = self.b.during(Stage::Prologue, || self.whole(first, lane, 0));
                let total = self.accumulator(Accumulator { first, term, inner: None }, combine);
                Some(Accumulated { lane, signed: range.can_be_negative(), total, leading: None })
            }
        }
    }

    /// The variable's value before the kernel, if every lane can start from it.
    fn first_in_lanes(&self, reduction: &Reduction) -> Option<Node> {
        let both = self.g.range(reduction.first).union(self.g.range(reduction.term));
        let fits = self.rules.lane_for(both) == self.rules.lane_of(reduction.term);
        (fits && reduction.combine != Combine::Other(IntBinary::Xor)).then_some(reduction.first)
    }

    /// What the lanes of an extreme or a bitwise reduction can hold.
    fn term_range(&self, reduction: &Reduction) -> Range {
        self.g
            .range(reduction.term)
            .union(self.g.range(self.first_in_lanes(reduction).unwrap_or(reduction.term)))
    }

    fn too_wide<T>(&self) -> Option<T> {
        self.fail(Reason::TooWide);
        None
    }

    fn combine(&self, combine: Combine, range: Range, lane: Lane, x: Reg, y: Reg) -> Reg {
        match combine {
            Combine::Other(IntBinary::And) => self.b.and(x, y),
            Combine::Other(IntBinary::Or) => self.b.or(x, y),
            Combine::Other(IntBinary::Xor) => self.b.xor(x, y),
            Combine::Other(op) => self.extreme_of(op, range, lane, x, y),
            Combine::FloatExtreme(op) => self.b.binary(Binary::Float(op), lane, x, y),
            Combine::Sum(_) => self.b.add(lane, x, y),
        }
    }

    /// Only the sum's low `bits` matter.
    fn accumulate_sum(&self, term: Node, bits: u32) -> Option<Accumulated> {
        let b = &self.b;
        let Addends { lane, range, registers } = self.addends(term, bits).or_else(|| self.too_wide())?;
        let add_all = |registers: &mut dyn Iterator<Item = Reg>, lane| {
            let add = |x, y| b.add(lane, x, y);
            let term = registers.reduce(add).unwrap_or_else(|| b.zero());
            self.accumulator(Accumulator { first: b.zero(), term, inner: None }, add)
        };
        let total = add_all(&mut registers.iter().copied(), lane);
        if bits <= lane.bits() {
            return Some(Accumulated { lane, signed: true, total, leading: None });
        }
        // The sum of all 64-bit lanes must fit one too.
        let headroom = if lane == Lane::B64 { 4 } else { 1 };
        let fit = |&terms: &u32| range.times(Range::new(0, (terms * headroom).into())).fits(true, lane);
        let exact_terms = (MIN_TERMS.ilog2()..=MAX_TERMS.ilog2()).rev().map(|log| 1 << log).find(fit);
        let steps = exact_terms.unwrap_or(MAX_TERMS) / registers.len() as u32;
        self.max_iterations.set(self.max_iterations.get().min(steps * self.lanes()));
        if exact_terms.is_some() {
            return Some(Accumulated { lane, signed: true, total, leading: None });
        }
        // Only a sum of two products can pass the lane's range, and then by 1.
        let (signed, excess) = range.signedness(lane).map_or((true, 1), |signed| (signed, 0));
        let leading = |&x: &Reg| {
            let x = if excess == 0 { x } else { b.sub(lane, x, b.splat(lane, excess)) };
            b.shift(Shift::right(signed), Lane::B32, x, 32 - LEADING_BITS)
        };
        let leading = Some(add_all(&mut registers.iter().map(leading), Lane::B32));
        Some(Accumulated { lane, signed: false, total, leading })
    }

    fn addends(&self, term: Node, bits: u32) -> Option<Addends> {
        let (g, b, range) = (self.g, &self.b, self.g.range(term));
        let each = |lane, make: &dyn Fn(u32) -> Reg| self.parts(lane).map(make).collect();
        let is_narrow =
            |node, signed, lane| g.range(node).fits(signed, lane) && self.rules.home(node) <= lane;
        if self.target == Target::Avx2 && is_narrow(term, false, Lane::B8) {
            let (x, y) = match g.op(term) {
                Op::Abs(difference)
                    if let Op::Int(IntBinary::Sub, x, y) = g.op(difference)
                        && is_narrow(x, false, Lane::B8)
                        && is_narrow(y, false, Lane::B8) =>
                {
                    (x, y)
                }
                _ => (term, g.int(0)),
            };
            let sums = b.binary(
                Binary::SumDifferences,
                Lane::B8,
                self.whole(x, Lane::B8, 0),
                self.whole(y, Lane::B8, 0),
            );
            return Some(Addends {
                lane: Lane::B64,
                range: range.times(Range::point(8)),
                registers: vec![sums],
            });
        }
        let is_short = |node| g.range(node).fits(true, Lane::B16) && self.base <= Lane::B16;
        let factors = match g.op(term) {
            Op::Int(IntBinary::Mul, x, y) if is_short(x) && is_short(y) => Some((x, y)),
            _ => is_narrow(term, true, Lane::B16).then(|| (term, g.int(1))),
        };
        if let Some((x, y)) = factors.filter(|_| self.target.has_mul_add_pairs()) {
            let factor = |node, part| self.whole(node, Lane::B16, part);
            let registers = each(Lane::B16, &|part| {
                b.binary(Binary::MulAddPairs, Lane::B16, factor(x, part), factor(y, part))
            });
            return Some(Addends { lane: Lane::B32, range: range.plus(range), registers });
        }
        if let Some(own) =
            self.rules.lane_of(term).filter(|&own| own < Lane::B32 && self.target == Target::Neon)
        {
            let (signed, narrow) =
                (range.can_be_negative(), own.and_wider().take_while(|&lane| lane < Lane::B32));
            let add_pairs = |x, lane| b.unary(Unary::AddPairs { signed }, lane, x);
            let registers = each(own, &|part| narrow.clone().fold(self.whole(term, own, part), add_pairs));
            let range = range.times(Range::point((4 / own.bytes()).into()));
            return Some(Addends { lane: Lane::B32, range, registers });
        }
        let lane = self
            .rules
            .lane_of(term)
            .into_iter()
            .chain(Lane::holding(bits))
            .min()?
            .max(Lane::B32)
            .max(self.base);
        Some(Addends { lane, range, registers: each(lane, &|part| self.whole(term, lane, part)) })
    }

    /// Writes the variable's new value to the frame.
    pub(super) fn finish(&self, reduction: &Reduction, accumulated: &Option<Accumulated>) {
        let (g, b, slot) = (self.g, &self.b, self.slot(reduction.slot));
        let planned = |reg, lane, range| g.node(Op::Planned(reg, lane), Kind::Int(range));
        let set = |value| b.push(plan::Op::SetSlot(slot), Lane::B64, &[self.whole(value, Lane::B64, 0)]);
        let add_lanes = |x| self.fold(Lane::B64, x, |x, y| b.add(Lane::B64, x, y));
        let (wrap, total) = match (reduction.combine, accumulated) {
            (Combine::Other(_) | Combine::FloatExtreme(_), Some(Accumulated { lane, signed, total, .. })) => {
                let (range, lane) = (self.term_range(reduction), *lane);
                let combine = |x, y| self.combine(reduction.combine, range, lane, x, y);
                let folded = self.fold(lane, self.accumulated(*total), combine);
                let folded = planned(folded, lane, Range::of_lane(*signed, lane));
                set(match reduction.combine {
                    // The kernel may stop before its first step, and then no term counts.
                    Combine::Other(op) if self.first_in_lanes(reduction).is_none() => {
                        let value = g.binary(op, reduction.first, folded);
                        g.select(g.equal(self.iterations_run(), 0), reduction.first, value)
                    }
                    _ => folded,
                });
                return;
            }
            (Combine::Sum(Some((signed, bits))), Some(Accumulated { lane, total, .. }))
                if bits <= lane.bits() =>
            {
                let folded = self.fold(*lane, self.accumulated(*total), |x, y| b.add(*lane, x, y));
                (Some((signed, bits)), planned(folded, *lane, Range::of_lane(true, *lane)))
            }
            (Combine::Sum(_), Some(accumulated)) if reduction.is_wide => {
                for (sum, shift) in self.sums(accumulated) {
                    b.push(plan::Op::AddToSlots(slot, shift), Lane::B64, &[add_lanes(sum)]);
                }
                return;
            }
            (Combine::Sum(wrap), Some(accumulated)) => {
                let shifted = self
                    .sums(accumulated)
                    .into_iter()
                    .map(|(sum, shift)| b.shift(Shift::Left, Lane::B64, sum, shift));
                let total = shifted.reduce(|x, y| b.add(Lane::B64, x, y)).unwrap_or_else(|| b.zero());
                (wrap, planned(add_lanes(total), Lane::B64, Range::of_lane(true, Lane::B64)))
            }
            (Combine::Sum(wrap), None) => (wrap, g.mul(self.iterations_run(), reduction.term)),
            (_, None) => return,
        };
        let sum = g.add(reduction.first, total);
        set(wrap.map_or(sum, |(signed, bits)| g.wrap(sum, signed, bits)));
    }

    fn iterations_run(&self) -> Node {
        let elapsed = self.b.push(plan::Op::Elapsed(0), Lane::B64, &[]);
        self.g.integer(Op::Planned(elapsed, Lane::B64), Range::new(0, MAX_ITERATIONS.into()))
    }

    /// Registers of signed 64-bit sums, and the powers of two by which they make up the total.
    fn sums(&self, accumulated: &Accumulated) -> Vec<(Reg, u32)> {
        let (b, lane) = (&self.b, accumulated.lane);
        let add = |x, y| b.add(Lane::B64, x, y);
        let across = |x, signed| {
            let halves = || [Half::Low, Half::High].map(|half| b.widen(Lane::B32, x, Some(signed), half));
            if lane == Lane::B64 { x } else { add(halves()[0], halves()[1]) }
        };
        let total = self.accumulated(accumulated.total);
        let Some(leading) = accumulated.leading else { return vec![(across(total, true), 0)] };
        let (leading, shift) = (self.accumulated(leading), lane.bits() - LEADING_BITS);
        let leading = b.shift(Shift::Arithmetic, lane, leading, lane.bits() - 32);
        let rest = b.sub(lane, total, b.shift(Shift::Left, lane, leading, shift));
        vec![(across(rest, false), 0), (across(leading, true), shift)]
    }

    /// Combines all lanes, and leaves the result in each.
    fn fold(&self, lane: Lane, x: Reg, combine: impl Fn(Reg, Reg) -> Reg) -> Reg {
        let sizes = (lane.bytes().ilog2()..self.target.register_bytes().ilog2()).rev();
        sizes.fold(x, |x, size| combine(x, self.b.unary(Unary::Swap(power(size) as u32), lane, x)))
    }
}

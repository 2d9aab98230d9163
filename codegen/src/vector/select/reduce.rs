//! Reductions: accumulators that each step updates.
//!
//! Exact sums stay in narrow lanes. One accumulator adds the terms and wraps; a second adds only
//! their leading bits. What that leaves out is small, so the first one tells it exactly.

use fixlift_ir::lir::IntBinary;

use super::Selector;
use crate::vector::Reason;
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::import::{Combine, Reduction};
use crate::vector::plan::{self, Binary, Reg, Shift, Unary};
use crate::vector::target::{Lane, Target};

/// The leading bits of a term that the second accumulator adds, in a 32-bit lane.
pub const LEADING_BITS: u32 = 17;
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

/// The accumulators of one reduction, which all its passes share.
pub struct Accumulated {
    pub combine: Combine,
    pub lane: Lane,
    /// What the lanes of an extreme or a bitwise reduction can hold.
    pub range: Range,
    pub total: usize,
    pub leading: Option<usize>,
    /// After this many steps, a lane might overflow.
    pub most_steps: Option<u32>,
}

/// What one step combines an accumulator with.
pub struct Term {
    pub accumulator: usize,
    pub value: Reg,
    combine: Combine,
    lane: Lane,
    range: Range,
}

impl Accumulated {
    pub fn accumulators(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.total).chain(self.leading)
    }
}

impl Selector<'_> {
    pub(super) fn accumulator(&self, first: Reg) -> usize {
        let accumulators = &mut self.routine.plan.borrow_mut().accumulators;
        accumulators.push(first);
        accumulators.len() - 1
    }

    pub(super) fn accumulated(&self, number: usize) -> Reg {
        self.b.push(plan::Op::Accumulated(number), Lane::B8, &[])
    }

    pub(super) fn update(&self, &Term { accumulator, value, combine, lane, range }: &Term) {
        let combined = self.combine(combine, range, lane, self.accumulated(accumulator), value);
        self.b.push(plan::Op::Update(accumulator), Lane::B8, &[combined]);
    }

    /// A step's part in a reduction, whose lanes start from `first` or else from nothing. The first
    /// pass makes the accumulators.
    pub(super) fn terms(
        &self,
        combine: Combine,
        term: Node,
        first: Option<Node>,
        total: &mut Option<Accumulated>,
    ) -> Vec<Term> {
        let terms = match combine {
            Combine::Sum(wrap) => self.sum_terms(term, wrap.map_or(u32::MAX, |(_, bits)| bits), total),
            _ => self.other_terms(combine, term, first, total),
        };
        terms.unwrap_or_else(|| {
            self.fail(Reason::TooWide);
            Vec::new()
        })
    }

    fn other_terms(
        &self,
        combine: Combine,
        term: Node,
        first: Option<Node>,
        total: &mut Option<Accumulated>,
    ) -> Option<Vec<Term>> {
        let range = self.g.range(term).union(self.g.range(first.unwrap_or(term)));
        let lane = self.g.float_lane(term).or(self.rules.lane_for(range))?;
        let first = first.unwrap_or_else(|| match combine {
            Combine::Other(IntBinary::Min) => self.g.int(range.hi),
            Combine::Other(IntBinary::Max) => self.g.int(range.lo),
            Combine::Other(IntBinary::And) if !range.can_be_negative() => self.g.int(power(range.bits()) - 1),
            Combine::Other(IntBinary::And) => self.g.int(-1),
            _ => self.g.int(0),
        });
        let first = self.whole(first, lane, 0);
        let parts = self.parts(lane).map(|part| {
            let value = self.whole(term, lane, part);
            self.active(lane, part, 1).map_or(value, |is_active| self.b.select(is_active, value, first))
        });
        let value = parts.reduce(|x, y| self.combine(combine, range, lane, x, y))?;
        let total = total.get_or_insert_with(|| Accumulated {
            combine,
            lane,
            range,
            total: self.accumulator(first),
            leading: None,
            most_steps: None,
        });
        (total.lane == lane).then(|| vec![Term { accumulator: total.total, value, combine, lane, range }])
    }

    /// All ones in the lanes of a part that have an element, unless all do. Or `None` too, if they come in
    /// groups of `group` that are all alike.
    fn active(&self, lane: Lane, part: u32, group: usize) -> Option<Reg> {
        let elements = Vec::from_iter(self.elements(lane, part).map(|element| element.is_some()));
        let is_plain = if group == 1 {
            !elements.contains(&false)
        } else {
            elements.chunks(group).all(|group| !group.contains(&!group[0]))
        };
        (!is_plain).then(|| self.b.lanes(lane, |n| -i128::from(elements[n as usize % elements.len()])))
    }

    /// `add` of a part of each operand, which adds up each `group` of lanes. Lanes without an element add nothing.
    fn added(
        &self,
        operands: &[Node],
        lane: Lane,
        part: u32,
        group: usize,
        add: impl Fn(&[Reg]) -> Reg,
    ) -> Reg {
        let masked = |x, mask: Option<Reg>| mask.map_or(x, |mask| self.b.and(x, mask));
        let before = self.active(lane, part, group).filter(|_| group > 1);
        let operands =
            Vec::from_iter(operands.iter().map(|&node| masked(self.whole(node, lane, part), before)));
        masked(add(&operands), self.active(lane, part, 1).filter(|_| before.is_none()))
    }

    /// The variable's value before the kernel, if every lane can start from it.
    pub(super) fn first_in_lanes(&self, reduction: &Reduction) -> Option<Node> {
        let both = self.g.range(reduction.first).union(self.g.range(reduction.term));
        let fits = self.rules.lane_for(both) == self.rules.lane_of(reduction.term);
        (fits && reduction.combine != Combine::Other(IntBinary::Xor)).then_some(reduction.first)
    }

    pub(super) fn combine(&self, combine: Combine, range: Range, lane: Lane, x: Reg, y: Reg) -> Reg {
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
    fn sum_terms(&self, term: Node, bits: u32, total: &mut Option<Accumulated>) -> Option<Vec<Term>> {
        let (b, combine) = (self.b, Combine::Sum(None));
        let term = match self.g.op(term) {
            Op::Wrap { value, bits: kept, .. } if kept >= bits && self.g.range(value).bits() < kept => value,
            _ => term,
        };
        let Addends { lane, range, registers } = self.addends(term, bits)?;
        // The sum of all 64-bit lanes must fit one too.
        let headroom = if lane == Lane::B64 { 4 } else { 1 };
        let fit = |&terms: &u32| range.times(Range::new(0, (terms * headroom).into())).fits(true, lane);
        let exact_terms = (MIN_TERMS.ilog2()..=MAX_TERMS.ilog2()).rev().map(|log| 1 << log).find(fit);
        let most_steps =
            (bits > lane.bits()).then(|| exact_terms.unwrap_or(MAX_TERMS) / registers.len() as u32);
        let has_leading = most_steps.is_some() && exact_terms.is_none();
        let total = total.get_or_insert_with(|| {
            let (total, leading) =
                (self.accumulator(b.zero()), has_leading.then(|| self.accumulator(b.zero())));
            Accumulated { combine, lane, range, total, leading, most_steps }
        });
        if total.lane != lane || total.leading.is_some() != has_leading {
            return None;
        }
        total.most_steps = total.most_steps.min(most_steps);
        // Only a sum of two products can pass the lane's range, and then by 1.
        let (signed, excess) = range.signedness(lane).map_or((true, 1), |signed| (signed, 0));
        let leading = |&x: &Reg| {
            let x = if excess == 0 { x } else { b.sub(lane, x, b.splat(lane, excess)) };
            b.shift(Shift::right(signed), Lane::B32, x, 32 - LEADING_BITS)
        };
        let sum = |accumulator, registers: &mut dyn Iterator<Item = Reg>, lane| {
            let value = registers.reduce(|x, y| b.add(lane, x, y)).unwrap_or_else(|| b.zero());
            Term { accumulator, value, combine, lane, range }
        };
        let whole = sum(total.total, &mut registers.iter().copied(), lane);
        Some(
            [whole]
                .into_iter()
                .chain(total.leading.map(|number| sum(number, &mut registers.iter().map(leading), Lane::B32)))
                .collect(),
        )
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
            // Each sum has the low half of a 64-bit lane.
            let sums = |of: &[Reg]| b.binary(Binary::SumDifferences, Lane::B8, of[0], of[1]);
            let registers = each(Lane::B8, &|part| self.added(&[x, y], Lane::B8, part, 8, sums));
            return Some(Addends { lane: Lane::B32, range: range.times(Range::new(0, 8)), registers });
        }
        if self.target == Target::Avx2 && is_narrow(term, true, Lane::B8) {
            let sums = |of: &[Reg]| {
                let unsigned = b.xor(of[0], b.splat(Lane::B8, 128));
                let sums = b.binary(Binary::SumDifferences, Lane::B8, unsigned, b.zero());
                b.sub(Lane::B32, sums, b.splat(Lane::B64, 8 * 128))
            };
            let registers = each(Lane::B8, &|part| self.added(&[term], Lane::B8, part, 8, sums));
            return Some(Addends { lane: Lane::B32, range: range.times(Range::new(0, 8)), registers });
        }
        let is_short = |node| g.range(node).fits(true, Lane::B16) && self.base <= Lane::B16;
        let factors = match g.op(term) {
            Op::Int(IntBinary::Mul, x, y) if is_short(x) && is_short(y) => Some((x, y)),
            _ => is_narrow(term, true, Lane::B16).then(|| (term, g.int(1))),
        };
        if let Some((x, y)) = factors.filter(|_| self.target.has_mul_add_pairs()) {
            let products = |of: &[Reg]| b.binary(Binary::MulAddPairs, Lane::B16, of[0], of[1]);
            let registers = each(Lane::B16, &|part| self.added(&[x, y], Lane::B16, part, 2, products));
            return Some(Addends { lane: Lane::B32, range: range.plus(range), registers });
        }
        if let Some(own) =
            self.rules.lane_of(term).filter(|&own| own < Lane::B32 && self.target == Target::Neon)
        {
            let (signed, narrow) =
                (range.can_be_negative(), own.and_wider().take_while(|&lane| lane < Lane::B32));
            let add_pairs = |x, lane| b.unary(Unary::AddPairs { signed }, lane, x);
            let sums = |of: &[Reg]| narrow.clone().fold(of[0], add_pairs);
            let registers = each(own, &|part| self.added(&[term], own, part, 4 / own.bytes() as usize, sums));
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
        Some(Addends {
            lane,
            range,
            registers: each(lane, &|part| self.added(&[term], lane, part, 1, |of| of[0])),
        })
    }
}

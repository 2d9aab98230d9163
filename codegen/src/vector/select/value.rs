//! Chooses the lane that each node is computed in, and converts from there to the lane that is wanted.

use fixlift_ir::Rounding;
use fixlift_ir::lir::IntBinary;

use super::{Selector, Want};
use crate::vector::graph::{Node, Op};
use crate::vector::plan::{self, Half, Narrowing, Reg};
use crate::vector::target::Lane;
use crate::vector::{Reason, Slot};

impl Selector<'_> {
    /// As many of a node's low bits as fill the lane: all of it, if it fits.
    pub(super) fn whole(&self, node: Node, lane: Lane, part: u32) -> Reg {
        self.value(node, Want::whole(lane), part)
    }

    pub(super) fn value(&self, node: Node, want: Want, part: u32) -> Reg {
        let part = self.part_for(node, want.lane, part);
        let key = (node, want.lane, part);
        if let Some(&(reg, bits)) = self.values.borrow().get(&key)
            && bits >= want.bits
            && self.b.is_visible(reg)
        {
            return reg;
        }
        if self.routine.failure.get().is_some() || self.g.overflowed() {
            return self.b.zero();
        }
        if self.g.is_scalar(node) {
            return self.given(node, want.lane);
        }
        let convert = || self.convert(self.simplest(node, want), want, part);
        let reg = crate::vector::with_stack(|| self.b.for_part(want.lane, part, convert));
        self.values.borrow_mut().insert(key, (reg, want.bits));
        reg
    }

    /// The low bits of a node that the caller can compute, in every lane.
    pub(super) fn given(&self, node: Node, lane: Lane) -> Reg {
        let slot = match self.g.op(node) {
            Op::Input(slot) => self.slot(slot),
            _ => self.routine.slot(&Slot::Fixed(node)),
        };
        self.b.push(plan::Op::Slot(slot), lane, &[])
    }

    fn simplest(&self, node: Node, want: Want) -> Node {
        let node = self.rules.resolve_low(node, want.bits);
        let Op::Shr(x, count, _) = self.g.op(node) else { return node };
        let needs_sign = self.g.range(x).can_be_negative() && count + want.bits > 64;
        match (want.lane < Lane::B64 || needs_sign).then(|| self.rules.floor_by_upper_half(x, count)) {
            Some(Some(narrower)) => self.rules.resolve_low(narrower, want.bits),
            _ => node,
        }
    }

    fn convert(&self, node: Node, want: Want, part: u32) -> Reg {
        match self.work_lane(node, want) {
            None => self.fail(Reason::TooWide),
            Some(lane) if lane < want.lane => self.widened(node, want, part),
            Some(lane) if lane > want.lane => self.narrowed(node, want, part),
            Some(_) => self.compute(node, want, part),
        }
    }

    /// The node computed in the next narrower lane, which must tell its values or the wanted bits apart.
    pub(super) fn widened(&self, node: Node, want: Want, part: u32) -> Reg {
        let (lane, half, range) = (want.lane.narrower(), Half::of_part(part), self.g.range(node));
        let x = self.value(node, Want::low(lane, want.bits), part / 2);
        if want.bits <= lane.bits() {
            return self.b.widen(lane, x, None, half);
        }
        if range.signedness(lane).is_some() {
            return self.b.widen(lane, x, Some(range.can_be_negative()), half);
        }
        let from_least = self.b.sub(lane, x, self.b.splat(lane, range.lo));
        self.b.add(
            want.lane,
            self.b.widen(lane, from_least, Some(false), half),
            self.b.splat(want.lane, range.lo),
        )
    }

    fn narrowed(&self, node: Node, want: Want, part: u32) -> Reg {
        let lane = want.lane.wider();
        let (wide, narrowing) = match self.g.range(node).signedness(want.lane) {
            Some(signed) if lane < Lane::B64 && self.target.is_x86() => {
                (Want::whole(lane), Narrowing::Exact { signed })
            }
            _ => (Want::low(lane, want.bits), Narrowing::Truncate),
        };
        self.b.narrow(lane, [0, 1].map(|half| self.value(node, wide, 2 * part + half)), narrowing)
    }

    /// The narrowest lane that gives the wanted bits, or a wider one up to the wanted lane if the
    /// operands are that wide anyway.
    fn work_lane(&self, node: Node, want: Want) -> Option<Lane> {
        let (g, rules) = (self.g, &self.rules);
        let holding = |bits| Lane::holding(bits).map(|lane| lane.max(self.base));
        let either = |x: Option<Lane>, y: Option<Lane>| x.into_iter().chain(y).min();
        let modular = || either(rules.lane_of(node), holding(want.bits));
        let needed = match g.op(node) {
            Op::Const(_) | Op::Input(_) | Op::Index(_) => return Some(want.lane),
            op if let Some(fold) = self.body.fold_of(op) => return Some(self.fold_lane(fold)),
            Op::Load(element) => return Some(self.load_lane(element, want.lane)),
            _ if let Some(member) = self.member(node) => {
                return Some(want.lane.clamp(member.lane, member.unit));
            }
            Op::Gather { table, index } => return Some(self.gather_lane(table, index)),
            Op::Int(IntBinary::ShlBy, x, count) if let lane @ Some(_) = rules.power_lane(x, count) => {
                return lane;
            }
            Op::Machine(_, lane, ..) | Op::Planned(_, lane) => return Some(lane),
            Op::Pair(lane, ..) => return Some(lane.wider()),
            _ if g.float_lane(node).is_some() => return g.float_lane(node),
            Op::ToInt(_) if rules.has_half_conversions(g.range(node)) => return Some(Lane::B32),
            Op::Reinterpret(x) | Op::ToInt(x) => return g.float_lane(x),
            _ if self.mask_lane(node).is_some() => return Some(want.lane),
            Op::Clamp(x, bounds) => {
                return Some(rules.lane_for(bounds)?.max(rules.exact_lane(&[x], want.lane).min(want.lane)));
            }
            Op::Select(condition, ..) => {
                modular()?.max(self.mask_lane(condition).unwrap_or(self.base).min(want.lane))
            }
            Op::Shr(x, count, _) => either(rules.lane_of(x), holding(count + want.bits))?,
            Op::Int(IntBinary::ShrBy, x, count) => rules.lane_of(x)?.max(rules.shift_lane(count)),
            Op::Int(IntBinary::ShlBy, _, count) => modular()?.max(rules.shift_lane(count)),
            Op::Int(IntBinary::Min | IntBinary::Max, x, y) => rules.lane_for(g.range(x).union(g.range(y)))?,
            Op::Abs(x) | Op::BitLength(x) => rules.lane_of(x)?,
            Op::Int(IntBinary::Mul, ..) if rules.is_byte_shift(node) => self.base,
            Op::Int(IntBinary::Mul, ..) => modular()?.max(Lane::B16),
            // Bytes cannot be multiplied, so a sum of products is narrowed as a whole.
            Op::Int(IntBinary::Add | IntBinary::Sub, ..) => modular()?.max(rules.home(node).min(Lane::B16)),
            _ => modular()?,
        };
        Some(needed.max(rules.home(node).min(want.lane)))
    }

    /// A resolved node in its work lane.
    fn compute(&self, node: Node, want: Want, part: u32) -> Reg {
        let (b, lane) = (&self.b, want.lane);
        match self.g.op(node) {
            Op::Const(bits) => b.splat(lane, bits),
            Op::Input(_) => self.given(node, lane),
            Op::Index(level) => self.index(level, lane, part),
            op if let Some(fold) = self.body.fold_of(op) => self.fold(fold, part),
            Op::Planned(reg, _) => reg,
            Op::Load(element) => self.load(node, element, want, part),
            _ if let Some(member) = self.member(node) => self.cut_out(node, member, want, part),
            Op::Gather { table, index } => self.gather(table, index, part),
            Op::Pair(half, low, high) => self.pair(half, low, high, part),
            Op::Machine(op, _, x, y) => self.machine(op, x, y, lane, part),
            _ if self.mask_lane(node).is_some() => b.and(self.mask(node, lane, part), b.splat(lane, 1)),
            Op::Select(condition, x, y) => self.select(condition, x, y, want, part),

            Op::Int(IntBinary::Add | IntBinary::Sub | IntBinary::Mul, ..) => self.sum(node, want, part),
            Op::Int(op @ (IntBinary::And | IntBinary::Or | IntBinary::Xor), x, y) => {
                self.bitwise(op, x, y, want, part)
            }
            Op::Int(op @ (IntBinary::Min | IntBinary::Max), x, y) => self.extreme(op, x, y, lane, part),
            Op::Int(op @ (IntBinary::ShlBy | IntBinary::ShrBy), x, count) => {
                self.shift_by(op, x, count, want, part)
            }
            Op::Abs(x) => b.unary(plan::Unary::Abs, lane, self.whole(x, lane, part)),
            Op::BitLength(x) => self.bit_length(x, lane, part),
            Op::Shr(x, count, Rounding::Floor) => self.floor(x, count, want, part),
            Op::Clamp(x, bounds) => self.clamp(x, bounds, lane, part),
            Op::Wrap { value, signed, bits } => self.wrap(value, signed, bits, want, part),

            Op::Float(op, x, y) => self.float_binary(op, x, y, lane, part),
            Op::FloatUnary(op, x) => self.float_unary(op, x, lane, part),
            Op::ToFloat(x) => self.make_float(x, lane, part),
            Op::ToInt(x) => self.make_integer(x, lane, part),
            Op::Reinterpret(x) => self.value(x, want, part),

            Op::Carried(_) => self.fail(Reason::Recurrence),
            // Rules take all other operations, unless their operands are too wide.
            _ => self.fail(Reason::TooWide),
        }
    }

    fn index(&self, level: usize, lane: Lane, part: u32) -> Reg {
        let ahead = self.b.lanes(lane, |n| {
            self.tile.index(level, self.b.element_at(lane, part, n % self.count(lane))).into()
        });
        if self.routine.plan.borrow().columns.iter().any(|columns| columns.0 == level) {
            return ahead;
        }
        let first = self.b.push(plan::Op::Index(level, 0), lane, &[]);
        if ahead == self.b.zero() { first } else { self.b.add(lane, first, ahead) }
    }
}

//! Conditions as masks of all ones or all zeros, the selects that use them, and the stops.

use fixlift_ir::lir::IntBinary;

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range, power};
use crate::vector::plan::{self, Binary, Half, Reg};
use crate::vector::target::Lane;

const WORD: Range = Range { lo: i64::MIN as i128, hi: i64::MAX as i128 };

impl Selector<'_> {
    /// The lane that a node's comparisons work in, if it is computed as a mask.
    ///
    /// An `Or` of conditions always is. Where one side is true the other may hold any bits, which all
    /// ones hide and a plain 1 does not.
    pub(super) fn mask_lane(&self, node: Node) -> Option<Lane> {
        if !self.g.is_boolean(node) {
            return None;
        }
        if let Some(&known) = self.mask_lanes.borrow().get(&node) {
            return known;
        }
        let (g, resolved) = (self.g, self.rules.resolve(node));
        let lane = match g.op(resolved) {
            Op::Int(op @ (IntBinary::And | IntBinary::Or | IntBinary::Xor), x, y)
                if g.is_boolean(x) && g.is_boolean(y) =>
            {
                let least = (op == IntBinary::Or).then_some(self.base);
                crate::vector::with_stack(|| self.mask_lane(x).max(self.mask_lane(y))).max(least)
            }
            _ => self.comparison_lane(resolved, Lane::B64),
        };
        self.mask_lanes.borrow_mut().insert(node, lane);
        lane
    }

    fn comparison_lane(&self, node: Node, wanted: Lane) -> Option<Lane> {
        match self.g.op(node) {
            Op::Less(x, y) => Some(self.rules.exact_lane(&[x, y], wanted)),
            Op::Equal(x, y) => {
                let home = self.rules.home(x).max(self.rules.home(y));
                Some(self.rules.equality_lane(x, y)?.max(home.min(wanted).min(Lane::B32)))
            }
            Op::FloatCompare(_, x, _) => self.g.float_lane(x),
            _ => None,
        }
    }

    pub(super) fn mask(&self, condition: Node, lane: Lane, part: u32) -> Reg {
        self.mask_of(condition, false, lane, part)
    }

    fn mask_of(&self, condition: Node, negated: bool, lane: Lane, part: u32) -> Reg {
        let part = self.part_for(condition, lane, part);
        let key = ((condition, lane, part), negated);
        if let Some(&known) = self.masks.borrow().get(&key).filter(|&&known| self.b.is_visible(known)) {
            return known;
        }
        if self.g.is_scalar(condition) {
            return self
                .given(if negated { self.g.sub(condition, 1) } else { self.g.sub(0, condition) }, lane);
        }
        let find = || self.find_mask(self.rules.resolve(condition), negated, lane, part);
        let mask = crate::vector::with_stack(|| self.b.for_part(lane, part, find));
        self.masks.borrow_mut().insert(key, mask);
        mask
    }

    fn find_mask(&self, node: Node, negated: bool, lane: Lane, part: u32) -> Reg {
        let (g, b) = (self.g, &self.b);
        if let Some(opposite) = g.negated(node) {
            return self.mask_of(opposite, !negated, lane, part);
        }
        match (g.op(node), self.comparison_lane(node, lane)) {
            (Op::Less(x, y), Some(own))
                if own > lane
                    && let Some(upper) = self.rules.less_by_upper_half(x, y) =>
            {
                self.mask_of(upper, negated, lane, part)
            }
            (_, Some(own)) if own > lane => b.narrow_mask(
                lane.wider(),
                [0, 1].map(|half| self.mask_of(node, negated, lane.wider(), 2 * part + half)),
            ),
            (_, Some(own)) if own < lane => b.widen_mask(
                lane.narrower(),
                self.mask_of(node, negated, lane.narrower(), part / 2),
                Half::of_part(part),
            ),
            (Op::Less(x, y), _) => self.less(x, y, negated, lane, part),
            _ if negated => b.not(self.mask(node, lane, part)),
            (Op::Equal(x, y), _) => {
                b.binary(Binary::Equal, lane, self.whole(x, lane, part), self.whole(y, lane, part))
            }
            (Op::FloatCompare(comparison, x, y), _) => b.binary(
                Binary::FloatCompare(comparison),
                lane,
                self.whole(x, lane, part),
                self.whole(y, lane, part),
            ),
            (Op::Int(op, x, y), _) if self.mask_lane(node).is_some() => self.logic(op, x, y, lane, part),
            _ => b.sub(lane, b.zero(), self.whole(node, lane, part)),
        }
    }

    fn less(&self, x: Node, y: Node, negated: bool, lane: Lane, part: u32) -> Reg {
        let (g, b) = (self.g, &self.b);
        let Some(signed) = g.range(x).union(g.range(y)).signedness(lane) else {
            return self.fail(Reason::TooWide);
        };
        let greater = |x, y| {
            b.binary(Binary::Greater { signed }, lane, self.whole(x, lane, part), self.whole(y, lane, part))
        };
        match g.constant(y) {
            Some(bound) if negated => greater(x, g.int(bound - 1)),
            _ if negated => b.not(greater(y, x)),
            _ => greater(y, x),
        }
    }

    fn logic(&self, op: IntBinary, x: Node, y: Node, lane: Lane, part: u32) -> Reg {
        let (b, mask) = (&self.b, |node| self.mask(node, lane, part));
        match (op, self.g.negated(x), self.g.negated(y)) {
            (IntBinary::And, _, Some(cleared)) => b.and_not(mask(cleared), mask(x)),
            (IntBinary::And, Some(cleared), _) => b.and_not(mask(cleared), mask(y)),
            (IntBinary::And, ..) => b.and(mask(x), mask(y)),
            (IntBinary::Or, ..) => b.or(mask(x), mask(y)),
            _ => b.xor(mask(x), mask(y)),
        }
    }

    pub(super) fn select(&self, condition: Node, x: Node, y: Node, want: Want, part: u32) -> Reg {
        let (g, b, lane) = (self.g, &self.b, want.lane);
        if let Some(extreme) = self.float_choice(condition, x, y, lane, part) {
            return extreme;
        }
        let (mask, value) = (|| self.mask(condition, lane, part), |node| self.value(node, want, part));
        let is_negation = |node, of| matches!(g.op(node), Op::Int(IntBinary::Sub, zero, y) if g.constant(zero) == Some(0) && g.same(y, of));
        match (g.op(x), g.op(y)) {
            (_, Op::Const(0)) => b.and(value(x), mask()),
            (Op::Const(0), _) => b.and_not(mask(), value(y)),
            // `y` may be assumed to lie in a range that only holds when it is chosen.
            (Op::Int(_, _, of), _) if is_negation(x, y) && g.range(of) == g.range(y) => {
                b.negate_where(lane, mask(), value(y))
            }
            (_, Op::Int(_, _, of)) if is_negation(y, x) && g.range(of) == g.range(x) => {
                b.sub(lane, mask(), b.xor(value(x), mask()))
            }
            _ => {
                let (x, y) = (value(x), value(y));
                b.select(mask(), x, y)
            }
        }
    }

    /// Checks these before the loop, with the stops that are the same in every iteration. The caller
    /// computes most as one word. The others come one at a time, since what one loads may rely on those before it.
    pub(super) fn check_invariant_stops(&self, first: Vec<Node>) {
        let g = self.g;
        let invariant = self.body.stops.iter().copied().filter(|&stop| !g.sources(stop).varies);
        let (scalar, others): (Vec<_>, Vec<_>) =
            first.into_iter().chain(invariant).partition(|&stop| g.is_scalar(stop));
        self.b.outside(None, || self.exit_if(&scalar));
        others.into_iter().for_each(|stop| self.leave_if(stop));
    }

    /// Ends the call in its prologue.
    pub(super) fn leave_if(&self, stop: Node) {
        match self.g.constant(stop) {
            Some(0) => {}
            Some(_) => _ = self.fail(Reason::Slower),
            None => self.b.outside(None, || self.exit_if(&[stop])),
        }
    }

    /// Leaves the step if any stop holds. Those that need no element are checked before all loads.
    pub(super) fn check_stops(&self) {
        let varying = self.body.stops.iter().filter(|&&stop| self.g.sources(stop).varies);
        let (late, early): (Vec<_>, Vec<_>) = varying.partition(|&&stop| self.g.sources(stop).memory);
        self.exit_if(&early);
        self.b.fence();
        self.exit_if(&late);
    }

    fn exit_if(&self, stops: &[Node]) {
        let (g, b) = (self.g, &self.b);
        // Registers that are or-ed together, each with the bits of it that mean "stop".
        let mut tests: Vec<(Reg, Option<Reg>)> = Vec::new();
        let (scalar, mut pending): (Vec<_>, Vec<_>) =
            stops.iter().rev().partition(|&&stop| g.is_scalar(stop));
        // Any bit of their plain or will do, so it is not made a condition.
        let word = |stop| g.node(Op::Wrap { value: stop, signed: true, bits: 64 }, Kind::Int(WORD));
        let any = scalar.into_iter().map(word);
        let any = any.reduce(|x, y| g.node(Op::Int(IntBinary::Or, x, y), Kind::Int(WORD)));
        tests.extend(any.map(|any| (self.given(any, Lane::B64), None)));
        while let Some(stop) = pending.pop() {
            if let Op::Int(IntBinary::Or, x, y) = g.op(stop)
                && !g.is_shared(stop)
            {
                pending.extend([y, x]);
                continue;
            }
            let (registers, bits) = self.stop_test(stop);
            for register in registers {
                match tests.iter_mut().find(|test| test.1 == bits) {
                    Some((any, _)) => *any = b.or(*any, register),
                    None => tests.push((register, bits)),
                }
            }
        }
        let masked = tests.into_iter().map(|(any, bits)| bits.map_or(any, |bits| b.and(any, bits)));
        if let Some(any) = masked.reduce(|x, y| b.or(x, y)) {
            let exit = b.push(plan::Op::ExitIf, Lane::B8, &[any]);
            self.routine.plan.borrow_mut().stops.extend(stops.iter().map(|&stop| (stop, exit)));
        }
    }

    /// A value is outside a width if its distance from the least value has any higher bit set. That
    /// holds in any lane that does not wrap another value onto those of the width.
    fn stop_test(&self, stop: Node) -> (Vec<Reg>, Option<Reg>) {
        let g = self.g;
        let parts = |lane| self.parts(lane).take(if g.is_uniform(stop) { 1 } else { usize::MAX });
        if let Op::Outside { value, signed, bits } = g.op(stop)
            && let Some(lane) = self.rules.lane_of(value)
            && (lane < Lane::B64 || self.base == lane || !matches!(g.op(value), Op::Shr(..)))
        {
            let distance = g.sub(g.share(value), Range::of_width(signed, bits).lo);
            let modulus = power(lane.bits());
            if bits < lane.bits()
                && g.range(distance).is_within(Range::new(power(bits) - modulus, modulus - 1))
            {
                let registers = parts(lane).map(|part| self.whole(distance, lane, part)).collect();
                return (registers, Some(self.b.splat(lane, -power(bits))));
            }
        }
        let lane = self.mask_lane(stop).unwrap_or(self.base).min(Lane::B32).max(self.base);
        (parts(lane).map(|part| self.mask(stop, lane, part)).collect(), None)
    }
}

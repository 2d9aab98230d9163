//! Inner reductions whose own iterations fill the lanes: unroll and jam of the loop around them.
//!
//! Each lane of the step has accumulators of its own, and one pass updates them all, so what they have
//! in common is loaded once. After the loop they are transposed as they are combined, which leaves
//! each lane's result in that lane.

use super::choice::{base_lane, choose_lanes};
use super::loops::Widths;
use super::reduce::Accumulated;
use super::{Parts, Selector};
use crate::vector::Reason;
use crate::vector::import::{Combine, Fold, Inner};
use crate::vector::nest::Tile;
use crate::vector::plan::{Binary, Half, Narrowing, Pass, Reg};
use crate::vector::target::Lane;

impl Selector<'_> {
    pub(super) fn run_across(&self, inner: &Inner, folds: &[usize]) {
        let (body, routine) = (self.body, self.routine);
        let sources = Vec::from_iter(folds.iter().map(|&fold| &body.folds[fold]));
        let live = body.live_nodes(sources.iter().map(|fold| fold.values[0]), |_| false);
        let (&last, around) = inner.levels.split_last().expect("a loop has a level");
        let full = self.count(base_lane(body, &live, 1 << last));
        // Several short rows share a register.
        let columns = body.levels[last]
            .constant
            .filter(|&count| count <= full / 2 && around.last() == Some(&(last - 1)));
        let (level, outer) =
            if columns.is_some() { (last - 1, &around[..around.len() - 1]) } else { (last, around) };
        let (columns, count) = (columns.map(|count| (last, count)), columns.unwrap_or(1));
        routine.plan.borrow_mut().columns.extend(columns);

        let mut totals =
            Vec::from_iter((0..self.lanes()).map(|_| Vec::from_iter(folds.iter().map(|_| None))));
        let period = body.period(level);
        let widest =
            ((full / count / period).max(1) * period).min(body.levels[level].constant.unwrap_or(u32::MAX));
        let mut steps = None;
        let mut each = self.nested(outer, || {
            let each =
                self.passes(Widths { level, widest, columns: count, full, overlaps: false }, |rows, _| {
                    let tile = Tile { level, rows, columns, origin: Vec::new() };
                    let lanes = choose_lanes(body, self.target, &tile, &live, routine.choice.anchor_across);
                    let body = self.b.scope(level, || {
                        for (lane, totals) in (0..).zip(&mut totals) {
                            let tile = Tile { origin: self.tile.origin_at(lane), ..tile.clone() };
                            routine.with_tile(tile, lanes, &live, |step| step.add_terms(&sources, totals));
                        }
                    });
                    Some(Pass { body, ..Pass::default() })
                });
            steps = Some(self.times_trips(self.most_steps(&each), outer.iter().copied()));
            each
        });
        let all = || totals.iter().flatten().flatten();
        if let Some((most, steps)) = all().filter_map(|total| total.most_steps).min().zip(steps) {
            self.leave_if(self.g.less(i128::from(most), steps));
        }
        each.accumulators = all().flat_map(Accumulated::accumulators).collect();
        let accumulators = each.accumulators.clone();
        self.b.add_loop(each);
        accumulators.into_iter().for_each(|accumulator| _ = self.accumulated(accumulator));
        for (number, &fold) in folds.iter().enumerate() {
            match totals.iter().map(|totals| totals[number].as_ref()).collect::<Option<Vec<_>>>() {
                Some(totals) => {
                    _ = self.folds.borrow_mut().insert(fold, self.results(sources[number], &totals))
                }
                None => _ = self.fail(Reason::TooWide),
            }
        }
    }

    fn add_terms(&self, folds: &[&Fold], totals: &mut [Option<Accumulated>]) {
        for (fold, total) in folds.iter().zip(totals) {
            let combine = match fold.combine.expect("it runs across lanes") {
                Combine::Sum(_) => Combine::Sum(Some((true, fold.lane.bits()))),
                other => other,
            };
            self.terms(combine, fold.values[0], None, total).iter().for_each(|term| self.update(term));
        }
    }

    /// A fold's lane and its parts, from the accumulators of each of the step's lanes.
    fn results(&self, fold: &Fold, totals: &[&Accumulated]) -> Parts {
        let (first, is_sum) = (totals[0], matches!(fold.combine, Some(Combine::Sum(_))));
        let lane = if is_sum { fold.lane.max(first.lane) } else { first.lane };
        let register = |total: &&Accumulated| {
            if lane == total.lane { self.accumulated(total.total) } else { self.wide_sum(total) }
        };
        let registers = Vec::from_iter(totals.iter().map(register));
        let combine = |x, y| self.combine(first.combine, first.range, lane, x, y);
        let part = |part: u32| {
            let inputs =
                Vec::from_iter(self.elements(lane, part).map(|element| Some(registers[element? as usize])));
            self.reduce_together(lane, &inputs, &combine).unwrap_or_else(|| self.b.zero())
        };
        if is_sum && lane > fold.lane {
            let narrowed =
                |low: u32| self.b.narrow(lane, [part(2 * low), part(2 * low + 1)], Narrowing::Truncate);
            return (fold.lane, self.parts(fold.lane).map(|low| (low, narrowed(low))).collect());
        }
        (lane, self.parts(lane).map(|number| (number, part(number))).collect())
    }

    /// A register whose lane `n` combines all the lanes of `inputs[n]`.
    fn reduce_together(
        &self,
        lane: Lane,
        inputs: &[Option<Reg>],
        combine: &dyn Fn(Reg, Reg) -> Reg,
    ) -> Option<Reg> {
        if let [only] = inputs {
            return *only;
        }
        // Each level halves the lanes that an input has in each block, and doubles the inputs in a register.
        let (low, high) = inputs.split_at(inputs.len() / 2);
        let [x, y] = [low, high].map(|half| self.reduce_together(lane, half, combine));
        let (x, y) = (x.or(y)?, y.or(x)?);
        let [x, y] =
            [Half::Low, Half::High].map(|half| match Lane::holding(lane.bits() * low.len() as u32) {
                Some(unit) => self.b.binary(Binary::Interleave(half), unit, x, y),
                None => self.b.binary(Binary::Blocks(half, half), Lane::B64, x, y),
            });
        Some(combine(x, y))
    }
}

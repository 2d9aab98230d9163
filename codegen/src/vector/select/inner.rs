//! Inner loops that each lane runs for itself. Each part of each fold has an accumulator.

use rustc_hash::FxHashMap;

use super::{Parts, Selector};
use crate::vector::Reason;
use crate::vector::import::Inner;
use crate::vector::plan::{Op, Pass, Reg};
use crate::vector::target::Lane;

impl Selector<'_> {
    /// The lane that a fold is held in. Its loop is planned when it is first needed.
    pub(super) fn fold_lane(&self, fold: usize) -> Lane {
        let is_known = |(_, parts): &Parts| parts.values().all(|&reg| self.b.is_visible(reg));
        if !self.tile.origin.is_empty() {
            // Its lanes are those of the step around this one.
            self.fail(Reason::InnerLoop);
        } else if !self.folds.borrow().get(&fold).is_some_and(is_known) {
            self.run_loop(self.body.folds[fold].inner);
        }
        self.folds.borrow().get(&fold).map_or(self.base, |known| known.0)
    }

    pub(super) fn fold(&self, fold: usize, part: u32) -> Reg {
        let known = self.folds.borrow().get(&fold).and_then(|known| known.1.get(&part).copied());
        known.unwrap_or_else(|| self.fail(Reason::InnerLoop))
    }

    /// Those directly inside the loop at this level.
    pub(super) fn run_storing_loops(&self, parent: usize) {
        let inners = self
            .body
            .inners
            .iter()
            .enumerate()
            .filter(|(_, inner)| inner.parent == parent && self.stores_in(inner));
        for (number, _) in inners {
            match self.live_folds(number).first() {
                Some(&fold) => _ = self.fold_lane(fold),
                None => self.run_loop(number),
            }
        }
    }

    fn stores_in(&self, inner: &Inner) -> bool {
        let mut nested = self.body.inners.iter().filter(|nested| nested.parent == inner.levels[0]);
        !inner.stores.is_empty() || nested.any(|nested| self.stores_in(nested))
    }

    fn live_folds(&self, inner: usize) -> Vec<usize> {
        let folds = self.routine.live.iter().filter_map(|&node| self.body.fold_of(self.g.op(node)));
        let mut folds = Vec::from_iter(folds.filter(|&fold| self.body.folds[fold].inner == inner));
        folds.sort_unstable();
        folds.dedup();
        folds
    }

    fn run_loop(&self, number: usize) {
        let (inner, folds) = (&self.body.inners[number], self.live_folds(number));
        self.b.outside(Some(inner.parent), || match inner.is_across {
            true => self.run_across(inner, &folds),
            false => self.run_down(inner, &folds),
        });
    }

    fn run_down(&self, inner: &Inner, folds: &[usize]) {
        let (b, level) = (self.b, inner.levels[0]);
        let mut held = Vec::new();
        for &fold in folds {
            let (source, lane) = (&self.body.folds[fold], self.body.folds[fold].lane.max(self.base));
            held.extend(
                self.parts(lane)
                    .map(|part| (fold, lane, part, self.accumulator(self.whole(source.first, lane, part)))),
            );
        }
        let read = || {
            let mut known = self.folds.borrow_mut();
            for &(fold, lane, part, accumulator) in &held {
                known
                    .entry(fold)
                    .or_insert((lane, FxHashMap::default()))
                    .1
                    .insert(part, self.accumulated(accumulator));
            }
        };
        let trips = self.body.levels[level].constant;
        let is_needed = |&(number, _): &(usize, u32)| {
            number == 0 || trips.is_none_or(|trips| trips % inner.widths[0] != 0)
        };
        let passes = inner.widths.iter().copied().enumerate().filter(is_needed).map(|(number, width)| {
            let values = folds.iter().map(|&fold| self.body.folds[fold].values[number]);
            let values = values
                .chain(inner.stores.get(number).into_iter().flat_map(|stores| stores.values().copied()));
            if inner.widths.len() > 1 {
                // A narrower pass has fewer elements to load around.
                self.note_loads(&self.body.live_nodes(values, |_| false), |stream| {
                    stream.motion.loops() & 1 << level != 0
                });
            }
            let body = b.scope(level, || {
                read();
                self.run_storing_loops(level);
                let stores = inner.stores.get(number).map_or(Vec::new(), |stores| self.stores(stores));
                for &(fold, lane, part, accumulator) in &held {
                    b.push(
                        Op::Update(accumulator),
                        Lane::B8,
                        &[self.whole(self.body.folds[fold].values[number], lane, part)],
                    );
                }
                b.sort_and_fence();
                self.commit(&stores);
            });
            Pass { width, body, repeats: number == 0 || inner.widths[0] > 2, ..Pass::default() }
        });
        let mut each = self.close_loop(level, passes.collect());
        each.accumulators = held.iter().map(|held| held.3).collect();
        b.add_loop(each);
        read();
    }
}

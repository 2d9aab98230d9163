//! Makes witnesses easy to read: short arrays and round numbers. Each change is run again.

use super::{Inputs, Search, elements, elements_mut};
use crate::{Datum, Shape};

/// In longer arrays, only runs of elements are changed.
const SEPARATE_ELEMENTS: usize = 16;
const HALVINGS: usize = 7;

impl Search<'_> {
    pub(super) fn simplify(&mut self) {
        let found: Vec<usize> =
            (0..self.sites.len()).filter(|&site| self.witnesses[site].is_some()).collect();
        let slices: Vec<usize> =
            (0..self.domains.len()).filter(|&p| self.domains[p].shape == Shape::Slice).collect();
        let mut spare = self.steps;
        for (position, &site) in found.iter().enumerate() {
            self.steps = spare / (found.len() - position) as u64;
            spare -= self.steps;
            self.shorten(site, &slices);
            slices.chunks(1).chain(slices.chunks(1)).for_each(|slice| self.shorten(site, slice));
            // A value that had to stay may become free once a later one has changed.
            for param in (0..self.domains.len()).chain(0..self.domains.len()) {
                self.simplify_values(site, param);
            }
            spare += self.steps;
        }
    }

    fn inputs(&self, site: usize) -> &Inputs {
        &self.witnesses[site].as_ref().expect("only witnesses are simplified").inputs
    }

    /// Takes the changed inputs as the site's witness, if they still are one.
    fn replace(&mut self, site: usize, change: impl FnOnce(&mut Inputs)) -> bool {
        // Even setting a run up takes a step for each node.
        if self.steps <= self.function.nodes.len() as u64 {
            return false;
        }
        let mut inputs = self.inputs(site).clone();
        change(&mut inputs);
        let wanted = (0..self.sites.len()).map(|other| other == site).collect();
        let hit = self.run(&inputs, 1, wanted, &mut |_, _, _| {}).pop();
        hit.map(|(_, witness)| self.witnesses[site] = Some(witness)).is_some()
    }

    /// Bisects for the shortest length that these slices can be cut to.
    fn shorten(&mut self, site: usize, slices: &[usize]) {
        let inputs = self.inputs(site);
        let (mut least, mut enough) =
            (0, slices.iter().map(|&p| elements(&inputs[p]).len()).max().unwrap_or(0));
        // A round length reads better than one from a bisection that ran out of steps.
        if enough > 1_000 {
            return;
        }
        while least < enough {
            let length = (least + enough) / 2;
            let cut = |inputs: &mut Inputs| {
                for &param in slices {
                    if let Datum::Array(values) = &mut inputs[param] {
                        values.truncate(length);
                    }
                }
            };
            if self.replace(site, cut) { enough = length } else { least = length + 1 }
        }
    }

    fn simplify_values(&mut self, site: usize, param: usize) {
        if self.steps == 0 {
            return;
        }
        let values = elements(&self.inputs(site)[param]).to_vec();
        let Some(first) = values.first() else { return };
        let is_uniform = values.iter().all(|value| value == first);
        let fills =
            self.domains[param].simpler(first).into_iter().chain((!is_uniform).then(|| first.clone()));
        for fill in fills {
            if self.replace(site, |inputs| elements_mut(&mut inputs[param]).fill(fill)) {
                return;
            }
        }
        if is_uniform {
            return;
        }
        if values.len() > SEPARATE_ELEMENTS {
            return self.clear_runs(site, param, values.len());
        }
        for (index, value) in values.iter().enumerate() {
            let mut simpler = self.domains[param].simpler(value).into_iter();
            simpler.any(|value| self.replace(site, |inputs| elements_mut(&mut inputs[param])[index] = value));
        }
    }

    /// Sets ever shorter runs of an array to the value nearest zero.
    fn clear_runs(&mut self, site: usize, param: usize, length: usize) {
        let zero = self.domains[param].edge(2);
        for size in (0..length.ilog2()).rev().take(HALVINGS).map(|power| 1 << power) {
            for run in (0..length).step_by(size).map(|start| start..length.min(start + size)) {
                if self.steps > 0
                    && elements(&self.inputs(site)[param])[run.clone()].iter().any(|value| *value != zero)
                {
                    self.replace(site, |inputs| elements_mut(&mut inputs[param])[run].fill(zero.clone()));
                }
            }
        }
    }
}

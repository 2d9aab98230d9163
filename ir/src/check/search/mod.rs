//! The search for inputs on which an operation goes wrong: edges, random inputs, long arrays, hill
//! climbing, and then, if they are few, all inputs.
//!
//! Every candidate is run by the evaluator, so a witness is a fact. The search is seeded and bounded
//! by the evaluator's steps, so its answer is the same on every run and every machine.

mod climb;
mod domain;
mod exhaust;
mod simplify;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::sites::Site;
use super::{HazardKind, Verdict, Witness};
use crate::eval::{self, Event, Observer, Operand, Outcome, Stop};
use crate::typed::{Function, NodeId};
use crate::{Datum, Shape, Value, text};
use domain::Domain;

const SEED: u64 = 0x5EED;
const RANDOM_INPUTS: usize = 2_000;
/// The lengths of slices in ordinary candidates, and in those that fill an accumulator.
const SHORT_LENGTHS: [usize; 8] = [1, 2, 0, 3, 4, 8, 17, 65];
const LONG_LENGTHS: [usize; 4] = [1_000, 10_000, 70_000, 140_000];
/// One candidate may take this fraction of the steps that are left.
const RUN_SHARE: u64 = 8;

/// The values that all the witnesses of one function may hold, since each has its own inputs.
const WITNESS_VALUES: usize = 1 << 20;

type Inputs = Vec<Datum>;

/// A verdict for each site. Each phase has its own allowance, in proportion to `steps`.
pub(super) fn verdicts(function: &Function, sites: &[Site], steps: u64) -> Vec<Verdict> {
    let mut search = Search::new(function, sites, steps / 8);
    if search.elements() > steps / 8 {
        // Not even one candidate is affordable.
        return sites.iter().map(|site| verdict(site, None, false)).collect();
    }
    search.try_edges();
    search.try_random();
    search.steps = steps / 2;
    search.try_long_arrays();
    search.steps = steps / 4;
    search.climb();
    search.steps = steps * 4;
    let is_exhausted = search.try_everything() && search.room > 0;
    search.steps = steps / 4;
    search.simplify();
    sites.iter().zip(search.witnesses).map(|(site, witness)| verdict(site, witness, is_exhausted)).collect()
}

fn verdict(site: &Site, witness: Option<Witness>, is_exhausted: bool) -> Verdict {
    match witness {
        Some(witness) => Verdict::Happens(witness),
        None if site.open.is_empty() || is_exhausted => Verdict::ProvedSafe,
        None if site.is_term_limit() => Verdict::NeedsTooManyTerms,
        None => Verdict::NotProved,
    }
}

struct Search<'a> {
    function: &'a Function,
    sites: &'a [Site],
    /// The open site at which each node can wrap or saturate.
    node_sites: FxHashMap<NodeId, usize>,
    witnesses: Vec<Option<Witness>>,
    /// One for each parameter.
    domains: Vec<Domain>,
    random: Rng,
    steps: u64,
    /// What is left of [`WITNESS_VALUES`]. At zero, a run may have dropped witnesses.
    room: usize,
}

impl<'a> Search<'a> {
    fn new(function: &'a Function, sites: &'a [Site], steps: u64) -> Self {
        let silent = sites.iter().enumerate().filter(|(_, site)| !matches!(site.kind, HazardKind::Fault(_)));
        let node_sites =
            silent.flat_map(|(index, site)| site.open.iter().filter_map(move |h| Some((h.node?, index))));
        Search {
            function,
            sites,
            node_sites: node_sites.collect(),
            witnesses: vec![None; sites.len()],
            domains: function.signature.params.iter().map(|port| Domain::new(port, function)).collect(),
            random: Rng::with_seed(SEED),
            room: WITNESS_VALUES,
            steps,
        }
    }

    /// The elements of the parameters of constant length.
    fn elements(&self) -> u64 {
        self.domains
            .iter()
            .map(|domain| if let Shape::Array(length) = domain.shape { length as u64 } else { 0 })
            .sum()
    }

    /// The sites that have neither a proof nor a witness.
    fn undecided(&self) -> impl Iterator<Item = usize> {
        (0..self.sites.len())
            .filter(|&site| self.sites[site].is_searchable() && self.witnesses[site].is_none())
    }

    fn is_over(&self) -> bool {
        self.steps == 0 || self.undecided().next().is_none()
    }

    /// Each parameter at one of its ends, or at zero, with short slices.
    fn try_edges(&mut self) {
        let corners = 3usize.pow(self.domains.len().min(3) as u32);
        for length in self.lengths(&SHORT_LENGTHS) {
            for corner in 0..corners {
                if self.is_over() {
                    return;
                }
                let inputs = self.uniform(length, |param| corner / 3usize.pow(param as u32 % 3) % 3);
                self.attempt(&inputs, RUN_SHARE);
            }
        }
    }

    fn try_random(&mut self) {
        for _ in 0..RANDOM_INPUTS {
            if self.is_over() {
                return;
            }
            let inputs = self.random_inputs();
            self.attempt(&inputs, RUN_SHARE);
        }
    }

    /// Sums overflow only after many terms.
    fn try_long_arrays(&mut self) {
        for length in self.lengths(&LONG_LENGTHS) {
            for end in [0, 1] {
                let is_arithmetic =
                    |site: usize| self.sites[site].open.iter().any(|hazard| hazard.exact_range.is_some());
                if self.steps > 0 && self.undecided().any(is_arithmetic) {
                    self.attempt(&self.uniform(length, |_| end), 1);
                }
            }
        }
    }

    /// All the lengths if there is a slice to give them to, else any one.
    fn lengths(&self, lengths: &[usize]) -> Vec<usize> {
        let has_slice = self.function.signature.params.iter().any(|port| port.shape == Shape::Slice);
        lengths[..if has_slice { lengths.len() } else { 1 }].to_vec()
    }

    /// Inputs whose arrays repeat one value, chosen for each parameter among its edges.
    fn uniform(&self, length: usize, edge: impl Fn(usize) -> usize) -> Inputs {
        let domains = self.domains.iter().enumerate();
        domains.map(|(param, domain)| domain.datum(length, || domain.edge(edge(param)))).collect()
    }

    fn random_inputs(&mut self) -> Inputs {
        let random = &mut self.random;
        let short_length = |random: &mut Rng| SHORT_LENGTHS[random.u8(..SHORT_LENGTHS.len() as u8) as usize];
        let shared_length = short_length(random);
        let input = |domain: &Domain| {
            // Slices of different lengths usually fault at once.
            let length = if random.u8(..8) == 0 { short_length(random) } else { shared_length };
            match random.u8(..3) {
                0 => domain.datum(length, || domain.edge(random.u8(..2).into())),
                _ => domain.datum(length, || domain.random(random)),
            }
        };
        self.domains.iter().map(input).collect()
    }

    fn attempt(&mut self, inputs: &Inputs, share: u64) {
        if !self.is_over() {
            self.attempt_watching(inputs, share, &mut |_, _, _| {});
        }
    }

    /// Keeps the inputs as the witness of each undecided site that they hit.
    fn attempt_watching(&mut self, inputs: &Inputs, share: u64, watcher: &mut Observer<'_>) {
        let undecided: Vec<bool> = self.witnesses.iter().map(Option::is_none).collect();
        for (site, witness) in self.run(inputs, share, undecided, watcher) {
            self.room = self.room.saturating_sub(size(&witness.inputs));
            self.witnesses[site] = Some(witness);
        }
    }

    /// Runs the function, and gives the `wanted` sites that went wrong.
    fn run(
        &mut self,
        inputs: &Inputs,
        share: u64,
        mut wanted: Vec<bool>,
        watcher: &mut Observer<'_>,
    ) -> Vec<(usize, Witness)> {
        let (function, node_sites) = (self.function, &self.node_sites);
        let (mut hits, most_hits) = (Vec::new(), self.room / size(inputs).max(1) + 1);
        let mut observer = |id: NodeId, operands: &[Operand<'_>], outcome: &Outcome| {
            watcher(id, operands, outcome);
            if let (Ok(value), Some(Event::SignedOverflow | Event::Wrapped | Event::Saturated)) =
                (&outcome.result, outcome.event)
                && let Some(&site) = node_sites.get(&id)
                && hits.len() < most_hits
                && std::mem::take(&mut wanted[site])
            {
                let effect = Some(effect(function, id, operands, value));
                hits.push((site, Witness { inputs: inputs.clone(), effect, node: Some(id) }));
            }
        };
        let allowance = self.steps / share;
        let mut left = allowance;
        let options =
            eval::Options { constant: false, steps: Some(&mut left), observer: Some(&mut observer) };
        if let Err(Stop::Fault(fault)) = eval::run(function, &mut inputs.clone(), options) {
            let is_here = |site: &Site| site.span == fault.span && site.kind == HazardKind::Fault(fault.kind);
            let site = self.sites.iter().position(is_here).filter(|&site| wanted[site]);
            hits.extend(
                site.map(|site| (site, Witness { inputs: inputs.clone(), effect: None, node: None })),
            );
        }
        let set_up = function.nodes.len() + size(inputs);
        self.steps = self.steps.saturating_sub(allowance - left + set_up as u64 + 1);
        hits
    }
}

fn effect(function: &Function, id: NodeId, operands: &[Operand<'_>], result: &Value) -> String {
    let node = &function.nodes[id];
    format!(
        "where `{}` gives {}",
        eval::describe(&node.op, operands, node.ty),
        text::abridged(result, node.ty)
    )
}

fn size(inputs: &Inputs) -> usize {
    inputs.iter().map(|input| elements(input).len()).sum()
}

fn elements(input: &Datum) -> &[Value] {
    match input {
        Datum::Scalar(value) => std::slice::from_ref(value),
        Datum::Array(values) => values,
    }
}

fn elements_mut(input: &mut Datum) -> &mut [Value] {
    match input {
        Datum::Scalar(value) => std::slice::from_mut(value),
        Datum::Array(values) => values,
    }
}

//! What the range analysis proves about a typed function: the same analysis that the optimiser acts on.

use fixlift_frontend::Span;
use rustc_hash::FxHashMap;

use super::{Lowering, Site};
use crate::lir::{Form, Kind, NodeId, Op};
use crate::types::Scalar;
use crate::{FaultKind, Id, Interval, optimise, typed};

#[derive(Debug, Default)]
pub struct Analysis {
    ranges: Vec<Option<Interval>>,
    operands: FxHashMap<(typed::NodeId, usize), Interval>,
    /// One for each way in which an operation or a statement that runs can go wrong, in program order.
    pub hazards: Vec<Hazard>,
}

#[derive(Clone, Debug)]
pub struct Hazard {
    pub span: Span,
    /// `None` for a statement: a store or a `FaultIf`.
    pub node: Option<typed::NodeId>,
    pub kind: HazardKind,
    pub proved_safe: bool,
    /// The stored integers before the overflow mode applies. Ends far out of range may be cut short.
    pub exact_range: Option<Interval>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HazardKind {
    Wrap,
    Saturate,
    Fault(FaultKind),
}

/// A lowered value that does no harm while it stays within `safe`.
pub(super) struct Probe {
    site: Site,
    kind: HazardKind,
    value: NodeId,
    safe: Interval,
}

impl Analysis {
    /// The stored integers that a node can take; `None` for a float or a node that never runs.
    pub fn range(&self, node: typed::NodeId) -> Option<&Interval> {
        self.ranges.get(node.index())?.as_ref()
    }

    /// The range of an operand of a math function or a conversion to a float, with all that is known there.
    pub fn operand_range(&self, node: typed::NodeId, position: usize) -> Option<&Interval> {
        self.operands.get(&(node, position))
    }
}

pub fn analyse(source: &typed::Function) -> Analysis {
    // Unfolded, so that an operation on constants is judged like any other.
    let mut lowering = Lowering::new(source, &Form::Call, false);
    lowering.observes = true;
    if lowering.run(&Form::Call).is_err() {
        return unproved(source);
    }
    let Lowering { b, nodes, probes, watched_operands, .. } = lowering;
    let observed = optimise::observe(&b.finish());
    let range = |node: NodeId| observed[node.index()].as_ref();

    let mut hazards: Vec<Hazard> = Vec::new();
    let mut positions = FxHashMap::default();
    for Probe { site: Site { span, node }, kind, value, safe } in probes {
        let Some(range) = range(value) else { continue };
        let position = *positions.entry((span, node, kind)).or_insert_with(|| {
            hazards.push(Hazard { span, node, kind, proved_safe: true, exact_range: None });
            hazards.len() - 1
        });
        let hazard = &mut hazards[position];
        hazard.proved_safe &= range.is_within(&safe);
        if safe.as_point().is_none() {
            hazard.exact_range = Some(range.clone());
        }
    }
    let operands = watched_operands.into_iter().filter_map(|(key, node)| Some((key, range(node)?.clone())));
    let ranges = nodes.into_iter().map(|node| range(node?).cloned());
    Analysis { ranges: ranges.collect(), operands: operands.collect(), hazards }
}

/// For a function that does not lower: each node has its type's range.
fn unproved(source: &typed::Function) -> Analysis {
    let ranges = source.nodes.iter().map(|(_, node)| match super::statements::kind_of(node.ty) {
        Kind::Int(range) => Some(range),
        Kind::Float(_) => None,
    });
    Analysis { ranges: ranges.collect(), ..Analysis::default() }
}

impl Lowering<'_> {
    /// A copy of `value` made here, whose range therefore reflects all that is known here.
    pub(super) fn snapshot(&mut self, value: NodeId) -> NodeId {
        match &self.b.function().nodes[value].kind {
            Kind::Int(range) if self.observes => self.b.push(Op::Assume(value, range.clone())),
            _ => value,
        }
    }

    pub(super) fn watch_operands(&mut self, id: typed::NodeId) {
        let node = &self.source.nodes[id];
        let is_watched = matches!(
            (&node.op, node.ty),
            (typed::Op::Math(..), _) | (typed::Op::Convert(..), Scalar::Float(_))
        );
        if is_watched && self.observes && self.lacks_room.is_none() {
            for (position, operand) in node.op.operands().into_iter().enumerate() {
                let here = self.snapshot(self.node(operand));
                self.watched_operands.push(((id, position), here));
            }
        }
    }

    pub(super) fn probe(&mut self, value: NodeId, safe: Interval, kind: HazardKind) {
        if self.observes && self.lacks_room.is_none() {
            let value = self.snapshot(value);
            self.probes.push(Probe { site: self.site, kind, value, safe });
        }
    }

    /// For a hazard that depends on a float, since those have no ranges.
    pub(super) fn probe_unprovable(&mut self, kind: HazardKind) {
        let always = self.b.int(1);
        self.probe(always, Interval::point(0), kind);
    }

    /// Watches the conditions of the builder's faults from this position on.
    pub(super) fn probe_faults_from(&mut self, first: usize) {
        if self.observes && self.lacks_room.is_none() {
            self.probes.extend(self.b.faults[first..].iter().map(|&(value, site)| Probe {
                site: self.site,
                kind: HazardKind::Fault(site.kind),
                value,
                safe: Interval::point(0),
            }));
        }
    }
}

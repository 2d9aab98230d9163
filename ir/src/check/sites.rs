//! Hazards, gathered by their place in the source: an inlined function has many for one place.

use fixlift_frontend::{Sources, Span};
use rustc_hash::FxHashMap;

use super::floats::FloatRanges;
use super::linear::Relations;
use super::{HazardKind, math};
use crate::lower::{Analysis, Hazard};
use crate::typed::{Binary, Function, NodeId, Op};
use crate::{FaultKind, Port};

pub(super) struct Site {
    pub span: Span,
    pub kind: HazardKind,
    /// The hazards here that the analysis could not rule out.
    pub open: Vec<Hazard>,
}

impl Site {
    /// Whether this is an elastic sum's check of its number of terms, the one overflow that no node raises.
    pub fn is_term_limit(&self) -> bool {
        self.kind == HazardKind::Fault(FaultKind::Overflow)
            && self.open.iter().all(|hazard| hazard.node.is_none())
    }

    pub fn is_searchable(&self) -> bool {
        !self.open.is_empty() && !self.is_term_limit()
    }
}

/// In the order of evaluation.
pub(super) fn collect(
    function: &Function,
    analysis: &Analysis,
    floats: &FloatRanges,
    relations: &Relations,
    sources: &Sources,
) -> Vec<Site> {
    let mut hazards = analysis.hazards.clone();
    math::add_hazards(function, analysis, &mut hazards);
    floats.prove(&mut hazards);
    relations.prove(&mut hazards);
    let mut sites: Vec<Site> = Vec::new();
    let mut positions = FxHashMap::default();
    for hazard in hazards.into_iter().filter(|hazard| is_worth_showing(function, hazard, sources)) {
        let Hazard { span, kind, .. } = hazard;
        let position = *positions.entry((span, kind)).or_insert_with(|| {
            sites.push(Site { span, kind, open: Vec::new() });
            sites.len() - 1
        });
        if !hazard.proved_safe {
            sites[position].open.push(hazard);
        }
    }
    sites
}

/// The function's own declared ranges are the premise of the report; a callee's must be kept. Safe constants are only noise, and so are
/// the safe indices that the compiler makes for loops and copies.
fn is_worth_showing(function: &Function, hazard: &Hazard, sources: &Sources) -> bool {
    let is_written_index = |text: &str| text.ends_with(']') && !text.starts_with('[');
    let is_declared_by = |port: &Port| port.span.to(hazard.span) == hazard.span;
    match hazard.kind {
        HazardKind::Fault(FaultKind::ParameterRange) => !function.signature.params.iter().any(is_declared_by),
        _ if !hazard.proved_safe => true,
        HazardKind::Fault(FaultKind::IndexOutOfRange) => {
            sources.text(hazard.span).is_some_and(is_written_index)
        }
        _ => hazard.node.is_none_or(|node| !is_settled_by_constants(function, node, hazard.kind)),
    }
}

/// A constant, a division by a constant, or the sign of a constant shift count.
fn is_settled_by_constants(function: &Function, id: NodeId, kind: HazardKind) -> bool {
    let is_known = |id: NodeId| function.nodes[id].known.is_some();
    match (&function.nodes[id].op, kind) {
        (&Op::Binary(Binary::Div | Binary::Rem, _, divisor), _)
        | (&Op::Quotient(_, divisor, _), HazardKind::Fault(FaultKind::DivisionByZero)) => is_known(divisor),
        (&Op::Binary(_, _, count), HazardKind::Fault(FaultKind::NegativeShift)) => is_known(count),
        _ => is_known(id),
    }
}

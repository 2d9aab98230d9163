//! Hazards, gathered by their place in the source: an inlined function has many for one place.

use fixlift_frontend::Span;
use rustc_hash::FxHashMap;

use super::{HazardKind, math};
use crate::FaultKind;
use crate::lower::{Analysis, Hazard};
use crate::typed::Function;

pub(super) struct Site {
    pub span: Span,
    pub kind: HazardKind,
    /// The hazards here that the analysis could not rule out.
    pub open: Vec<Hazard>,
}

/// In the order of evaluation.
pub(super) fn collect(function: &Function, analysis: &Analysis) -> Vec<Site> {
    let mut hazards = analysis.hazards.clone();
    math::add_hazards(function, analysis, &mut hazards);
    let mut sites: Vec<Site> = Vec::new();
    let mut positions = FxHashMap::default();
    for hazard in hazards.into_iter().filter(|hazard| is_worth_showing(function, hazard)) {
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

/// A declared range is the premise of the whole report, and safe constants are only noise.
fn is_worth_showing(function: &Function, hazard: &Hazard) -> bool {
    let is_constant = hazard.node.is_some_and(|node| function.nodes[node].known.is_some());
    hazard.kind != HazardKind::Fault(FaultKind::ParameterRange) && !(is_constant && hazard.proved_safe)
}

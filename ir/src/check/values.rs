//! The table of a function's named values.

use rustc_hash::FxHashMap;

use super::NamedRange;
use crate::lower::Analysis;
use crate::typed::{self, Function, NodeId, Place, Stmt};
use crate::types::Scalar;
use crate::{Interval, Port, Shape, Value, VarId};

/// Parameters, then variables, then results.
pub(super) fn collect(function: &Function, analysis: &Analysis) -> Vec<NamedRange> {
    let parameters = function.signature.params.iter().map(parameter);
    parameters.chain(variables(function, analysis)).chain(results(function, analysis)).collect()
}

/// One row for each declaration, over all its assignments and all the calls that reach it.
fn variables(function: &Function, analysis: &Analysis) -> Vec<NamedRange> {
    let mut assigned: FxHashMap<NodeId, Vec<VarId>> = FxHashMap::default();
    typed::walk(&function.body, &mut |stmt| {
        if let Stmt::Set(var, value) = *stmt {
            assigned.entry(value).or_default().push(var);
        }
    });
    let (mut rows, mut positions, mut declarations) =
        (Vec::new(), FxHashMap::default(), FxHashMap::default());
    let params = &function.signature.params;
    for named in function.names.iter().filter(|named| params.iter().all(|port| port.span != named.span)) {
        let keys = || assigned.get(&named.node).into_iter().flatten().map(|&var| (&named.name, var));
        let span = keys().find_map(|key| declarations.get(&key).copied()).unwrap_or(named.span);
        declarations.extend(keys().map(|key| (key, span)));
        let ty = function.nodes[named.node].ty;
        let position = *positions.entry((&named.name, span, ty)).or_insert_with(|| {
            rows.push(NamedRange { name: named.name.clone(), span, ty, range: None });
            rows.len() - 1
        });
        rows[position].include(analysis.range(named.node));
    }
    rows
}

fn results(function: &Function, analysis: &Analysis) -> Vec<NamedRange> {
    let signature = &function.signature;
    let mut results: Vec<NamedRange> = signature.results.iter().map(empty_row).collect();
    typed::walk(&function.body, &mut |stmt| {
        let (port, value) = match *stmt {
            Stmt::SetResult { port, value } => (port, value),
            Stmt::Store { array, value, .. } => match function.arrays[array].place {
                Place::Port(port) => (port, value),
                _ => return,
            },
            _ => return,
        };
        if let Some(result) = port.checked_sub(signature.params.len()) {
            results[result].include(analysis.range(value));
        }
    });
    results
}

fn empty_row(port: &Port) -> NamedRange {
    let name = if port.shape == Shape::Scalar { port.name.clone() } else { format!("{}[]", port.name) };
    NamedRange { name, span: port.span, ty: port.element, range: None }
}

fn parameter(port: &Port) -> NamedRange {
    // Only what comes in is checked against a declared range.
    let declared = stored_range(port);
    let range = if port.mutable { whole_range(port.element) } else { declared };
    NamedRange { range, ..empty_row(port) }
}

/// The stored integers that a caller may give for a port.
pub(super) fn stored_range(port: &Port) -> Option<Interval> {
    match &port.range {
        Some((Value::Int(lo), Value::Int(hi))) if lo <= hi => Some(Interval::new(lo.clone(), hi.clone())),
        _ => whole_range(port.element),
    }
}

fn whole_range(ty: Scalar) -> Option<Interval> {
    match ty {
        Scalar::Bool => Some(Interval::boolean()),
        Scalar::Fixed(fixed) => Some(fixed.rep.range()),
        Scalar::Float(_) => None,
    }
}

impl NamedRange {
    fn include(&mut self, more: Option<&Interval>) {
        if let Some(more) = more {
            self.range = Some(self.range.as_ref().map_or_else(|| more.clone(), |range| range.union(more)));
        }
    }

    /// The bits that the range needs and the bits that the type has. A sign bit counts in both.
    pub fn bits(&self) -> Option<(u32, u32)> {
        let (range, rep) = (self.range.as_ref()?, self.ty.as_fixed()?.rep);
        Some((if rep.signed { range.signed_bits() } else { range.bits() }, rep.bits))
    }
}

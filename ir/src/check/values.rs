//! The table of a function's named values.

use rustc_hash::FxHashMap;

use super::floats::{self, FloatRanges};
use super::linear::Relations;
use super::{Extent, NamedRange};
use crate::lower::Analysis;
use crate::typed::{self, Function, NodeId, Op, Place, Stmt};
use crate::types::Scalar;
use crate::{Interval, Port, Shape, Value, VarId};

const MOST_SHARING: usize = 64;

/// Parameters, then variables, then results.
pub(super) fn collect(
    function: &Function,
    analysis: &Analysis,
    floats: &FloatRanges,
    relations: &Relations,
) -> Vec<NamedRange> {
    let params = &function.signature.params;
    let extent_of = |id: NodeId| match &function.nodes[id] {
        // The analysis sees a parameter before its declared range is checked.
        &typed::Node { op: Op::Param(port), .. } => parameter(&params[port]).extent,
        node if matches!(node.ty, Scalar::Float(_)) => Extent::of_floats(floats.get(id)),
        _ => analysis
            .range(id)
            .map(|range| relations.narrow(id, range))
            .map_or(Extent::NeverComputed, Extent::Stored),
    };
    params
        .iter()
        .map(parameter)
        .chain(variables(function, extent_of))
        .chain(results(function, extent_of))
        .collect()
}

/// One row for each declaration, over all its assignments and all the calls that reach it.
fn variables(function: &Function, extent_of: impl Fn(NodeId) -> Extent) -> Vec<NamedRange> {
    let mut assigned: FxHashMap<NodeId, Vec<VarId>> = FxHashMap::default();
    typed::walk(&function.body, &mut |stmt| {
        if let Stmt::Set(var, value) = *stmt {
            assigned.entry(value).or_default().push(var);
        }
    });
    // A value that starts very many variables would pair each with every name.
    assigned.retain(|_, vars| vars.len() <= MOST_SHARING);
    let (mut rows, mut positions, mut declarations) =
        (Vec::new(), FxHashMap::default(), FxHashMap::default());
    let params = &function.signature.params;
    for named in function.names.iter().filter(|named| params.iter().all(|port| port.span != named.span)) {
        let keys = || assigned.get(&named.node).into_iter().flatten().map(|&var| (&named.name, var));
        let span = keys().find_map(|key| declarations.get(&key).copied()).unwrap_or(named.span);
        declarations.extend(keys().map(|key| (key, span)));
        let ty = function.nodes[named.node].ty;
        let position = *positions.entry((&named.name, span, ty)).or_insert_with(|| {
            rows.push(NamedRange { name: named.name.clone(), span, ty, extent: Extent::NeverComputed });
            rows.len() - 1
        });
        rows[position].include(extent_of(named.node));
    }
    rows
}

fn results(function: &Function, extent_of: impl Fn(NodeId) -> Extent) -> Vec<NamedRange> {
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
            results[result].include(extent_of(value));
        }
    });
    results
}

fn empty_row(port: &Port) -> NamedRange {
    let name = if port.shape == Shape::Scalar { port.name.clone() } else { format!("{}[]", port.name) };
    NamedRange { name, span: port.span, ty: port.element, extent: Extent::NeverComputed }
}

fn parameter(port: &Port) -> NamedRange {
    // Only what comes in is checked against a declared range.
    let stored = if port.mutable { whole_range(port.element) } else { stored_range(port) };
    let extent = stored.map_or_else(|| Extent::of_floats(floats::declared(port)), Extent::Stored);
    NamedRange { extent, ..empty_row(port) }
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

impl Extent {
    fn of_floats(bounds: Option<floats::Bounds>) -> Extent {
        bounds.map_or(Extent::AnyFloat, |(lo, hi)| Extent::Floats(lo, hi))
    }
}

impl NamedRange {
    fn include(&mut self, more: Extent) {
        self.extent = match (&self.extent, more) {
            (_, Extent::NeverComputed) => return,
            (Extent::NeverComputed, more) => more,
            (Extent::Stored(range), Extent::Stored(more)) => Extent::Stored(range.union(&more)),
            (Extent::Floats(lo, hi), Extent::Floats(from, to)) => Extent::Floats(lo.min(from), hi.max(to)),
            _ => Extent::AnyFloat,
        };
    }

    /// The least and the greatest value, where they are known.
    pub fn ends(&self) -> Option<[Value; 2]> {
        match (&self.extent, self.ty) {
            (Extent::Stored(range), _) => Some([Value::Int(range.lo.clone()), Value::Int(range.hi.clone())]),
            (&Extent::Floats(lo, hi), Scalar::Float(float)) => {
                Some([lo, hi].map(|end| Value::float(float, end)))
            }
            _ => None,
        }
    }

    /// The bits that the range needs and the bits that the type has. A sign bit counts in both.
    pub fn bits(&self) -> Option<(u32, u32)> {
        let (Extent::Stored(range), rep) = (&self.extent, self.ty.as_fixed()?.rep) else { return None };
        Some((if rep.signed { range.signed_bits() } else { range.bits() }, rep.bits))
    }
}

//! Ranges of floats, which the optimiser's analysis leaves out.
//!
//! Rounding never changes the order of two numbers, so an operation that is monotonic in each
//! operand takes its extremes at the ends of their ranges. Branch conditions are not used.

use rustc_hash::FxHashMap;

use super::HazardKind;
use crate::eval::{self, Operand, Outcome};
use crate::lower::{Analysis, Hazard};
use crate::typed::{self, Binary, Function, MathFunction, NodeId, Op, Place, Stmt, Unary};
use crate::types::Scalar;
use crate::{FaultKind, Port, Value, VarId};

/// The least and the greatest value. Both are finite, and there is no NaN.
pub(super) type Bounds = (f64, f64);

pub(super) struct FloatRanges<'a> {
    function: &'a Function,
    analysis: &'a Analysis,
    bounds: FxHashMap<NodeId, Bounds>,
}

impl<'a> FloatRanges<'a> {
    pub fn of(function: &'a Function, analysis: &'a Analysis) -> Self {
        let mut assigned: FxHashMap<VarId, Vec<NodeId>> = FxHashMap::default();
        typed::walk(&function.body, &mut |stmt| {
            if let Stmt::Set(var, value) = *stmt {
                assigned.entry(var).or_default().push(value);
            }
        });
        let mut ranges = FloatRanges { function, analysis, bounds: FxHashMap::default() };
        for (id, node) in function.nodes.iter().filter(|(_, node)| matches!(node.ty, Scalar::Float(_))) {
            let bounds = match node.op {
                // A value that goes round a loop comes from a later node, which has no range yet.
                Op::Get(var) => assigned.get(&var).and_then(|values| ranges.of_any(values)),
                _ => ranges.compute(id),
            };
            ranges.bounds.extend(bounds.map(|bounds| (id, bounds)));
        }
        ranges
    }

    pub fn get(&self, id: NodeId) -> Option<Bounds> {
        self.bounds.get(&id).copied()
    }

    /// Proves the conversions from floats whose whole range fits.
    pub fn prove(&self, hazards: &mut [Hazard]) {
        for hazard in hazards.iter_mut().filter(|hazard| hazard.kind != HazardKind::Fault(FaultKind::Inexact))
        {
            if let Some(id) = hazard.node
                && let Op::Convert(from, _) = self.function.nodes[id].op
                && self.bounds.contains_key(&from)
            {
                let fits = |outcome: &Outcome| outcome.result.is_ok() && outcome.event.is_none();
                hazard.proved_safe |= self.at_corners(id).is_some_and(|ends| ends.iter().all(fits));
            }
        }
    }

    fn of_any(&self, values: &[NodeId]) -> Option<Bounds> {
        let all: Option<Vec<Bounds>> = values.iter().map(|&value| self.get(value)).collect();
        hull(all?.into_iter().flat_map(|(lo, hi)| [Some(lo), Some(hi)]))
    }

    fn compute(&self, id: NodeId) -> Option<Bounds> {
        use Binary::{Add, Div, Max, Min, Mul, Sub};
        let params = &self.function.signature.params;
        let corners = || hull(self.at_corners(id)?.into_iter().map(|outcome| outcome.result.ok()?.as_f64()));
        let spans_zero = |x: NodeId| self.get(x).is_none_or(|(lo, hi)| lo <= 0.0 && 0.0 <= hi);
        match self.function.nodes[id].op {
            Op::Const(ref value) => hull([value.as_f64()]),
            Op::Param(port) => declared(&params[port]),
            Op::Load(array, _) => match &self.function.arrays[array].place {
                &Place::Port(port) => declared(params.get(port)?),
                Place::Constant(values) => hull(values.iter().map(Value::as_f64)),
                Place::Local(_) => None,
            },
            Op::Unary(Unary::Abs, x) if spans_zero(x) => Some((0.0, corners()?.1)),
            Op::Binary(Mul, x, y) if x == y && spans_zero(x) => Some((0.0, corners()?.1)),
            Op::Binary(Div, _, y) if spans_zero(y) => None,
            Op::Unary(Unary::Negate | Unary::Abs | Unary::Whole(_), _)
            | Op::Binary(Add | Sub | Mul | Div | Min | Max, ..)
            | Op::Math(MathFunction::Sqrt, _)
            | Op::Convert(..) => corners(),
            _ => None,
        }
    }

    /// What a node of one or two operands gives with each of them at each of its ends.
    fn at_corners(&self, id: NodeId) -> Option<Vec<Outcome>> {
        let node = &self.function.nodes[id];
        let ends = |(position, operand): (usize, NodeId)| {
            let ty = self.function.nodes[operand].ty;
            let ends = match ty {
                Scalar::Float(float) => {
                    <[f64; 2]>::from(self.get(operand)?).map(|end| Value::float(float, end))
                }
                _ => self
                    .analysis
                    .operand_range(id, position)
                    .map(|at| [&at.lo, &at.hi].map(|end| Value::int(end.clone())))?,
            };
            Some((ends, ty))
        };
        let operands: Vec<_> = node.op.operands().into_iter().enumerate().map(ends).collect::<Option<_>>()?;
        let at_corner = |corner: usize| {
            let operands = operands.iter().enumerate();
            let chosen: Vec<Operand<'_>> =
                operands.map(|(position, (ends, ty))| (&ends[corner >> position & 1], *ty)).collect();
            eval::apply(&node.op, &chosen, node.ty)
        };
        Some((0..1 << operands.len()).map(at_corner).collect())
    }
}

/// Only what comes in is checked against a declared range, so a `mut` parameter has none.
pub(super) fn declared(port: &Port) -> Option<Bounds> {
    let (lo, hi) = port.range.as_ref().filter(|_| !port.mutable)?;
    hull([lo.as_f64(), hi.as_f64()])
}

/// `None` unless there are values, and all are finite.
fn hull(values: impl IntoIterator<Item = Option<f64>>) -> Option<Bounds> {
    let widen = |(lo, hi): Bounds, value: Option<f64>| {
        value.filter(|value| value.is_finite()).map(|value| (lo.min(value), hi.max(value)))
    };
    values.into_iter().try_fold((f64::INFINITY, f64::NEG_INFINITY), widen).filter(|(lo, hi)| lo <= hi)
}

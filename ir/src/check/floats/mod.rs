//! Ranges of floats, which the optimiser's analysis leaves out.
//!
//! Rounding never changes the order of two numbers, so an operation that is monotonic in each
//! operand takes its extremes at the ends of their ranges.

mod conditions;

use rustc_hash::{FxHashMap, FxHashSet};

use super::HazardKind;
use super::premises::{self, Premises};
use crate::eval::{self, Operand, Outcome};
use crate::lower::{Analysis, Hazard};
use crate::typed::{self, Binary, Function, MathFunction, NodeId, Op, Place, Stmt, Unary};
use crate::types::Scalar;
use crate::{FaultKind, Port, Value, VarId};

/// The least and the greatest value. A value that may be a NaN has none.
pub(super) type Bounds = (f64, f64);

const EMPTY: Bounds = (f64::INFINITY, f64::NEG_INFINITY);
/// Older facts are not looked at, which bounds the time.
const RECENT_FACTS: usize = 256;

#[derive(Default)]
pub(super) struct FloatRanges {
    /// Where each node is computed. These are finite.
    bounds: FxHashMap<NodeId, Bounds>,
    /// The conversions from floats whose whole range fits.
    fitting: FxHashSet<NodeId>,
}

struct Walk<'a> {
    function: &'a Function,
    analysis: &'a Analysis,
    ranges: FloatRanges,
    /// What the conditions that lead here say. A later fact includes the earlier ones.
    facts: Vec<(NodeId, Bounds)>,
    premises: Premises<'a>,
    vars: FxHashMap<VarId, Assignments>,
}

struct Assignments {
    /// One that is still to come may go round a loop, so until then the variable has no range.
    unseen: usize,
    bounds: Option<Bounds>,
}

impl FloatRanges {
    pub fn of(function: &Function, analysis: &Analysis) -> FloatRanges {
        let mut vars = FxHashMap::default();
        typed::walk(&function.body, &mut |stmt| {
            if let Stmt::Set(var, _) = *stmt {
                vars.entry(var).or_insert(Assignments { unseen: 0, bounds: Some(EMPTY) }).unseen += 1;
            }
        });
        let (ranges, facts) = Default::default();
        let mut walk = Walk { function, analysis, ranges, facts, premises: Premises::new(function), vars };
        walk.block(&function.body, None);
        walk.ranges
    }

    pub fn get(&self, id: NodeId) -> Option<Bounds> {
        self.bounds.get(&id).copied()
    }

    pub fn prove(&self, hazards: &mut [Hazard]) {
        for hazard in hazards.iter_mut().filter(|hazard| hazard.kind != HazardKind::Fault(FaultKind::Inexact))
        {
            hazard.proved_safe |= hazard.node.is_some_and(|id| self.fitting.contains(&id));
        }
    }
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt], premise: Option<(NodeId, bool)>) {
        let outer_facts = self.facts.len();
        premise.into_iter().for_each(|(condition, truth)| self.assume(condition, truth));
        for (position, stmt) in block.iter().enumerate() {
            self.premises.note(block, position);
            crate::with_stack(|| self.statement(stmt));
        }
        self.facts.truncate(outer_facts);
    }

    fn statement(&mut self, stmt: &Stmt) {
        match *stmt {
            Stmt::Let(id) => self.define(id),
            Stmt::Set(var, value) => {
                let value = self.here(value);
                self.vars.entry(var).and_modify(|all| {
                    all.unseen -= 1;
                    all.bounds = all.bounds.zip(value).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
                });
            }
            Stmt::If { condition, ref then, ref otherwise } => {
                self.block(then, Some((condition, true)));
                self.block(otherwise, Some((condition, false)));
                premises::after(then, otherwise).into_iter().for_each(|truth| self.assume(condition, truth));
            }
            Stmt::For { ref body, .. } | Stmt::Scope { ref body, .. } => self.block(body, None),
            Stmt::FaultIf { condition, .. } => self.assume(condition, false),
            _ => {}
        }
    }

    fn define(&mut self, id: NodeId) {
        let node = &self.function.nodes[id];
        let fits = |outcome: &Outcome| outcome.result.is_ok() && outcome.event.is_none();
        match (&node.op, node.ty) {
            (_, Scalar::Float(_)) => self.ranges.bounds.extend(self.compute(id).map(|bounds| (id, bounds))),
            (Op::Convert(..), _) if self.at_corners(id).is_some_and(|ends| ends.iter().all(fits)) => {
                self.ranges.fitting.insert(id);
            }
            _ => {}
        }
    }

    /// With what the conditions that lead here say. An end may be infinite.
    fn here(&self, id: NodeId) -> Option<Bounds> {
        let fact = self.facts.iter().rev().take(RECENT_FACTS).find(|(node, _)| *node == id);
        fact.map(|&(_, bounds)| bounds).or_else(|| self.ranges.get(id))
    }

    fn compute(&self, id: NodeId) -> Option<Bounds> {
        use Binary::{Add, Div, Max, Min, Mul, Sub};
        let params = &self.function.signature.params;
        let corners = || hull(self.at_corners(id)?.into_iter().map(|outcome| outcome.result.ok()?.as_f64()));
        let spans_zero = |x: NodeId| self.here(x).is_none_or(|(lo, hi)| lo <= 0.0 && 0.0 <= hi);
        match self.function.nodes[id].op {
            Op::Const(ref value) => hull([value.as_f64()]),
            Op::Get(var) => {
                let (lo, hi) = self.vars.get(&var).filter(|all| all.unseen == 0)?.bounds?;
                hull([Some(lo), Some(hi)])
            }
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
            | Op::Convert(..) => corners(),
            Op::Math(MathFunction::Sqrt, ref args)
                if self.function.nodes[args[0]].ty.as_fixed().is_none() =>
            {
                corners()
            }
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
                    <[f64; 2]>::from(self.here(operand)?).map(|end| Value::float(float, end))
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
    values.into_iter().try_fold(EMPTY, widen).filter(|(lo, hi)| lo <= hi)
}

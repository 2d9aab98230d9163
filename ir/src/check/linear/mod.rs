//! Linear relations between values, which intervals lose.
//!
//! Each stored integer is written as a weighted sum of earlier ones, plus its rounding error. Terms
//! then cancel, so `a + (b - a) / 2` is seen to lie between `a` and `b`. The comparisons that lead
//! to an operation are such sums too, so `a - b` is positive under `if a > b`.

mod form;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use rustc_hash::{FxHashMap, FxHashSet};

use super::premises::{self, Premise, Premises};
use super::{HazardKind, values};
use crate::lower::{Analysis, Hazard};
use crate::typed::{self, Binary, Function, NodeId, Op, Stmt, Unary};
use crate::types::Scale;
use crate::{Comparison, FaultKind, Interval, Rounding, VarId};
use form::Form;

/// These bound the time: the forms made in a function, the facts that are looked at, how many of
/// them one proof combines, the variables that are followed, and the bits of a scale or a shift.
const STEPS: u32 = 20_000;
const RECENT_FACTS: usize = 12;
const FACTS_PER_PROOF: u32 = 2;
const FOLLOWED_VARIABLES: usize = 32;
const SCALE_BITS: u32 = 256;

#[derive(Default)]
pub(super) struct Relations {
    ranges: FxHashMap<NodeId, Interval>,
    /// The operations whose every step fits their type.
    fitting: FxHashSet<NodeId>,
}

struct Walk<'a> {
    function: &'a Function,
    analysis: &'a Analysis,
    relations: Relations,
    /// The nodes that may overflow, as far as intervals can tell.
    doubted: FxHashSet<NodeId>,
    /// A node without one stands for itself.
    forms: FxHashMap<NodeId, Form>,
    /// None of these is negative here.
    facts: Vec<Form>,
    premises: Premises<'a>,
    /// A node that has the variable's present value.
    variables: FxHashMap<VarId, NodeId>,
    steps: u32,
}

impl Relations {
    pub fn of(function: &Function, analysis: &Analysis) -> Relations {
        let open = analysis.hazards.iter().filter(|hazard| !hazard.proved_safe && is_overflow(hazard));
        let mut walk = Walk {
            function,
            analysis,
            relations: Relations::default(),
            doubted: open.filter_map(|hazard| hazard.node).collect(),
            forms: FxHashMap::default(),
            facts: Vec::new(),
            premises: Premises::new(function),
            variables: FxHashMap::default(),
            steps: STEPS,
        };
        walk.block(&function.body, None);
        walk.relations
    }

    /// The interval analysis's `range` of a node, less what the relations rule out.
    pub fn narrow(&self, id: NodeId, range: &Interval) -> Interval {
        self.ranges.get(&id).and_then(|own| own.intersection(range)).unwrap_or_else(|| range.clone())
    }

    pub fn prove(&self, hazards: &mut [Hazard]) {
        for hazard in hazards.iter_mut().filter(|hazard| is_overflow(hazard)) {
            hazard.proved_safe |= hazard.node.is_some_and(|id| self.fitting.contains(&id));
        }
    }
}

fn is_overflow(hazard: &Hazard) -> bool {
    matches!(hazard.kind, HazardKind::Wrap | HazardKind::Saturate | HazardKind::Fault(FaultKind::Overflow))
}

impl Walk<'_> {
    fn block(&mut self, block: &[Stmt], premise: Option<(NodeId, bool)>) {
        let (outer_facts, outer_variables) = (self.facts.len(), self.variables.clone());
        premise.into_iter().for_each(|(condition, truth)| self.assume(condition, truth));
        for (position, stmt) in block.iter().enumerate() {
            if !self.take_step() {
                break;
            }
            self.premises.note(block, position);
            crate::with_stack(|| self.statement(stmt));
        }
        self.facts.truncate(outer_facts);
        self.variables = outer_variables;
    }

    fn take_step(&mut self) -> bool {
        self.steps = self.steps.saturating_sub(1);
        self.steps > 0
    }

    fn statement(&mut self, stmt: &Stmt) {
        match *stmt {
            Stmt::Let(id) => self.define(id),
            Stmt::Set(var, value) => self.follow(var, value),
            Stmt::If { condition, ref then, ref otherwise } => {
                self.block(then, Some((condition, true)));
                self.block(otherwise, Some((condition, false)));
                self.forget_what_is_set(stmt);
                premises::after(then, otherwise).into_iter().for_each(|truth| self.assume(condition, truth));
            }
            Stmt::For { ref body, .. } => {
                self.forget_what_is_set(stmt);
                self.block(body, None);
            }
            Stmt::Scope { ref body, .. } => {
                self.block(body, None);
                self.forget_what_is_set(stmt);
            }
            Stmt::FaultIf { condition, .. } => self.assume(condition, false),
            _ => {}
        }
    }

    fn follow(&mut self, var: VarId, value: NodeId) {
        if self.variables.len() >= FOLLOWED_VARIABLES {
            self.variables.clear();
        }
        self.variables.insert(var, value);
    }

    fn forget_what_is_set(&mut self, within: &Stmt) {
        if !self.variables.is_empty() {
            typed::walk(std::slice::from_ref(within), &mut |stmt| {
                if let Stmt::Set(var, _) = stmt {
                    self.variables.remove(var);
                }
            });
        }
    }

    fn define(&mut self, id: NodeId) {
        let node = &self.function.nodes[id];
        let is_fixed = |x: NodeId| self.function.nodes[x].ty.as_fixed().is_some();
        let Some(ty) = node.ty.as_fixed().filter(|_| node.op.operands().into_iter().all(is_fixed)) else {
            return;
        };
        if let Op::Get(var) = node.op
            && !self.variables.contains_key(&var)
        {
            return self.follow(var, id);
        }
        let Some(mut steps) = self.exact_steps(id).filter(|steps| steps.iter().all(Form::is_small)) else {
            return;
        };
        if self.doubted.contains(&id) {
            let fits = |step| self.range(step).is_some_and(|range| range.is_within(&ty.rep.range()));
            if !steps.iter().all(fits) {
                return;
            }
            self.relations.fitting.insert(id);
        }
        let Some(result) = steps.pop() else { return };
        if let Some(range) = self.range(&result) {
            self.relations.ranges.insert(id, range);
        }
        self.forms.insert(id, result);
    }

    /// Each value that a linear operation must fit into its type. The last is its result.
    fn exact_steps(&self, id: NodeId) -> Option<Vec<Form>> {
        let constant = |x: NodeId| self.form(x).as_constant().cloned();
        let power_of_two = |count: NodeId| {
            let count = u32::try_from(constant(count)?.to_integer()).ok().filter(|&n| n <= SCALE_BITS)?;
            Some(BigRational::from(BigInt::one() << count))
        };
        Some(match self.function.nodes[id].op {
            Op::Get(var) => vec![self.form(*self.variables.get(&var)?)],
            Op::Reinterpret(x) => vec![self.form(x)],
            Op::Unary(Unary::Negate, x) => vec![self.form(x).negated()],
            Op::Convert(x, modes) => {
                vec![self.form(x).scaled_and_rounded(&self.ratio(x, id)?, modes.rounding == Rounding::Floor)]
            }
            Op::Binary(Binary::Shl, x, count) => vec![self.form(x).times(&power_of_two(count)?)],
            Op::Binary(Binary::Shr, x, count) => {
                vec![self.form(x).scaled_and_rounded(&power_of_two(count)?.recip(), true)]
            }
            Op::Binary(op @ (Binary::Add | Binary::Sub), x, y) => {
                let (a, b) =
                    (self.form(x).times(&self.ratio(x, id)?), self.form(y).times(&self.ratio(y, id)?));
                let result = if op == Binary::Add { b.clone() } else { b.negated() }.plus(&a);
                vec![self.form(x), self.form(y), a, b, result]
            }
            Op::Binary(Binary::Mul, x, y) => {
                let (factor, other) = constant(y).map(|by| (by, x)).or_else(|| Some((constant(x)?, y)))?;
                vec![self.form(x), self.form(y), self.form(other).times(&factor)]
            }
            Op::Binary(Binary::Div, x, y) => {
                let factor = constant(y).filter(|divisor| !divisor.is_zero())?.recip();
                vec![self.form(x), self.form(y), self.form(x).scaled_and_rounded(&factor, false)]
            }
            _ => return None,
        })
    }

    fn form(&self, id: NodeId) -> Form {
        match self.function.nodes[id].known.as_ref().and_then(|known| known.as_int()) {
            Some(known) => Form::constant(known.clone()),
            None => self.forms.get(&id).cloned().unwrap_or_else(|| Form::node(id)),
        }
    }

    /// The steps of `to`'s type in one of `from`'s, if both are fixed-point.
    fn ratio(&self, from: NodeId, to: NodeId) -> Option<BigRational> {
        let step = |id: NodeId| match self.function.nodes[id].ty.as_fixed()?.scale {
            Scale::Power { radix, exponent } if exponent.unsigned_abs() > SCALE_BITS / radix.ilog2() => None,
            scale => Some(scale.value()),
        };
        Some(step(from)? / step(to)?)
    }

    fn assume(&mut self, condition: NodeId, truth: bool) {
        let premises = self.premises.of(condition, truth);
        for Premise { comparison, left, right, holds } in premises.into_iter().take(RECENT_FACTS) {
            match if holds { comparison } else { comparison.negated() } {
                Comparison::Lt => self.assume_order(left, right, true),
                Comparison::Le => self.assume_order(left, right, false),
                Comparison::Gt => self.assume_order(right, left, true),
                Comparison::Ge => self.assume_order(right, left, false),
                Comparison::Eq => {
                    self.assume_order(left, right, false);
                    self.assume_order(right, left, false);
                }
                Comparison::Ne => {}
            }
        }
    }

    fn assume_order(&mut self, low: NodeId, high: NodeId, is_strict: bool) {
        let Some(ratio) = self.ratio(high, low) else { return };
        let least_gap = BigRational::new(u8::from(is_strict).into(), ratio.denom().clone());
        let gap = self.form(high).times(&ratio).plus(&self.form(low).negated());
        let fact = gap.plus(&Form::constant(-least_gap));
        if fact.is_small() && self.least(&fact, 0).is_negative() {
            self.facts.push(fact);
        }
    }

    /// Of a form that stands for an integer. Code that never runs may have none.
    fn range(&mut self, form: &Form) -> Option<Interval> {
        let [lo, negated_hi] =
            [form, &form.negated()].map(|form| self.least(form, FACTS_PER_PROOF).ceil().to_integer());
        let hi = -negated_hi;
        (lo <= hi).then(|| Interval::new(lo, hi))
    }

    /// A lower bound. Taking away a positive multiple of a fact leaves one, and may cancel a term.
    fn least(&mut self, form: &Form, facts_left: u32) -> BigRational {
        let at_ends = |(&id, weight): (&NodeId, &BigRational)| {
            let Interval { lo, hi } = self.interval(id);
            weight * if weight.is_positive() { lo } else { hi }
        };
        let mut best = form.terms.iter().map(at_ends).sum::<BigRational>() + &form.lo;
        let recent = if facts_left == 0 { 0 } else { RECENT_FACTS };
        for fact in (0..self.facts.len()).rev().take(recent) {
            for (id, weight) in &form.terms {
                let multiple = self.facts[fact].terms.get(id).map(|its| weight / its);
                if let Some(multiple) = multiple.filter(|multiple| multiple.is_positive() && self.take_step())
                {
                    let rest = self.facts[fact].times(&-multiple).plus(form);
                    best = best.max(self.least(&rest, facts_left - 1));
                }
            }
        }
        best
    }

    fn interval(&self, id: NodeId) -> Interval {
        let node = &self.function.nodes[id];
        let range = match node.op {
            // The analysis sees a parameter before its declared range is checked.
            Op::Param(port) => values::stored_range(&self.function.signature.params[port]),
            _ => self.analysis.range(id).cloned(),
        };
        range.unwrap_or_else(|| node.ty.as_fixed().expect("terms are fixed-point").rep.range())
    }
}

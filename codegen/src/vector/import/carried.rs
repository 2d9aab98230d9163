//! Variables that live from one iteration to the next: reductions, and values that move by even steps.

use fixlift_ir::VarId;
use fixlift_ir::lir::{FloatBinary, IntBinary};

use super::expression::kind_of;
use super::update::{Update, overflow_free, split_update};
use super::{MAX_ITERATIONS, Reader, Selection};
use crate::vector::graph::{Kind, Node, Op, Range};
use crate::vector::{Reason, Slot};

/// A sum that could saturate or fault in fewer iterations than this is not worth a kernel's call.
const MIN_SAFE_ITERATIONS: i128 = 1 << 10;

/// A variable that each iteration combines with a term that does not depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    /// The variable's first limb in the frame. A second one follows if `is_wide`.
    pub slot: usize,
    pub is_wide: bool,
    /// Whether the result follows from the number of iterations.
    pub is_counted: bool,
    /// The low 64 bits of its value before the kernel.
    pub first: Node,
    pub combine: Combine,
    pub term: Node,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combine {
    /// Exact, or wrapped to a signedness and width.
    Sum(Option<(bool, u32)>),
    /// `Min`, `Max`, `And`, `Or` or `Xor`.
    Other(IntBinary),
    /// `Min` or `Max`, whose result is the same in any order.
    FloatExtreme(FloatBinary),
}

impl Reader<'_> {
    pub(super) fn number(&self, var: VarId) -> u32 {
        self.body.assigned.binary_search(&var).expect("the loop sets the variable") as u32
    }

    pub(super) fn carried(&self, var: VarId) -> Node {
        self.body.graph.carried(self.number(var), kind_of(&self.function.vars[var]), self.step_loops())
    }

    /// Finds how a step can keep each of these variables up to date, if its iterations change it.
    pub(super) fn carry(&mut self, live: &[VarId]) -> Result<(), Reason> {
        let selected = self.select(live);
        for &var in live.iter().filter(|var| !selected.contains(var)) {
            if let Some(&last) = self.body.last_values.get(&var)
                && !self.find_delay(var)
            {
                let reduction = self.reduction(var, last)?;
                self.body.reductions.push(reduction);
            }
        }
        Ok(())
    }

    /// Finds a best element among the variables, and gives those that keep it and its place.
    fn select(&mut self, live: &[VarId]) -> Vec<VarId> {
        let fits_slot = |var: &&VarId| !matches!(kind_of(&self.function.vars[**var]), Kind::Int(range) if range.lane().is_none());
        let vars = Vec::from_iter(
            live.iter().filter(fits_slot).copied().filter(|var| self.body.last_values.contains_key(var)),
        );
        let values = Vec::from_iter(vars.iter().map(|&var| (self.carried(var), self.body.last_values[&var])));
        let found = Selection::find(&self.body, 0, &values).filter(|_| self.body.is_resumable());
        let Some(selection) = found else { return Vec::new() };
        let vars = Vec::from_iter(selection.positions().map(|position| vars[position]));
        let frame = Vec::from_iter(vars.iter().map(|&var| {
            let slot = Slot::Var { var, limb: 0, is_set: true };
            (self.body.slot(slot.clone()), self.body.input(slot, kind_of(&self.function.vars[var])))
        }));
        let (g, body) = (&self.body.graph, &self.body);
        let worst = if selection.op == IntBinary::Max {
            g.range(selection.key).lo
        } else {
            g.range(selection.key).hi
        };
        let (first, combine, most) = (g.int(worst), Combine::Other(selection.op), body.max_iterations);
        self.body.reductions.push(Reduction {
            slot: frame[0].0,
            is_wide: false,
            is_counted: false,
            first,
            combine,
            term: selection.key,
        });
        self.body.max_iterations = most.min(1 << selection.order_bits);
        self.body.selection = Some((selection, frame));
        vars
    }

    fn reduction(&mut self, var: VarId, last: Node) -> Result<Reduction, Reason> {
        let number = self.number(var);
        let Kind::Int(range) = kind_of(&self.function.vars[var]) else {
            return self.float_reduction(var, last);
        };
        let Update { combine, term, mut safe } =
            split_update(&self.body.graph, number, range, last).ok_or(Reason::Recurrence)?;
        let (ruled_out, mut stops): (Vec<_>, Vec<_>) = self.body.stops.iter().partition(|&&stop| {
            let limits =
                overflow_free(&self.body.graph, number, stop).filter(|_| combine == Combine::Sum(None));
            limits.inspect(|&limits| safe = safe.intersection(limits)).is_some()
        });
        let is_wide = range.lane().is_none();
        if is_wide && combine != Combine::Sum(None) {
            return Err(Reason::TooWide);
        }
        let slot = self.body.slot(Slot::Var { var, limb: 0, is_set: true });
        if is_wide {
            self.body.slot(Slot::Var { var, limb: 1, is_set: true });
        }
        let g = &self.body.graph;
        let first = g.integer(Op::Input(slot), if is_wide { Range::of_width(false, 64) } else { range });
        if safe != Range::ALL {
            // The scalar loop takes over where the sum comes near a limit.
            let count = (safe.intersection(range).span() / 4 / g.range(term).magnitude().max(1))
                .min(MAX_ITERATIONS.into());
            if is_wide || count < MIN_SAFE_ITERATIONS {
                return Err(if self.body.has_wide_inputs { Reason::TooWide } else { Reason::NearOverflow });
            }
            let reach = g.range(term).times(Range::new(0, count));
            stops.extend([g.less(first, safe.lo - reach.lo), g.less(safe.hi - reach.hi, first)]);
            stops.retain(|&stop| g.constant(stop) != Some(0));
            self.body.stops = stops;
            self.body.stops_ruled_out.extend(ruled_out);
            self.body.max_iterations = self.body.max_iterations.min(count as u32);
        }
        let g = &self.body.graph;
        let is_counted = !g.sources(term).varies && !is_wide && self.body.is_resumable();
        let is_counted = is_counted && matches!(combine, Combine::Sum(_));
        if let (Combine::Sum(wrap), true) = (combine, is_counted) {
            let value = g.add(first, g.mul(self.body.index(0), term));
            let value = wrap.map_or(value, |(signed, bits)| g.wrap(value, signed, bits));
            self.body.closed_forms.insert(number, g.assume(value, range));
        }
        Ok(Reduction { slot, is_wide, is_counted, first, combine, term })
    }

    fn float_reduction(&mut self, var: VarId, last: Node) -> Result<Reduction, Reason> {
        let (g, number) = (&self.body.graph, self.number(var));
        let (op, term) = match g.op(last) {
            Op::Float(FloatBinary::Add, ..) => return Err(Reason::FloatSum),
            Op::Float(op, x, term) | Op::Float(op, term, x) if g.op(x) == Op::Carried(number) => (op, term),
            _ => return Err(Reason::Recurrence),
        };
        if !matches!(op, FloatBinary::Min | FloatBinary::Max) {
            return Err(Reason::Recurrence);
        }
        let slot = self.body.slot(Slot::Var { var, limb: 0, is_set: true });
        let first = self.body.graph.node(Op::Input(slot), self.body.graph.kind(last));
        Ok(Reduction {
            slot,
            is_wide: false,
            is_counted: false,
            first,
            combine: Combine::FloatExtreme(op),
            term,
        })
    }
}

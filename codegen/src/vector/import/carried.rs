//! Variables that live from one iteration to the next: reductions, and values that move by even steps.

use fixlift_ir::VarId;
use fixlift_ir::lir::{self, FloatBinary, IntBinary, Stmt};

use super::expression::kind_of;
use super::update::{Update, overflow_free, split_update};
use super::{MAX_ITERATIONS, Reader};
use crate::vector::graph::{Kind, Node, Op, Range};
use crate::vector::{Reason, Slot};

/// Each needs a bit in a node's sources, and another for inner loops.
pub const MAX_VARS: u32 = 64;
/// A sum that could saturate or fault in fewer iterations than this is not worth a kernel's call.
const MIN_SAFE_ITERATIONS: i128 = 1 << 10;

/// A variable that each iteration combines with a term that does not depend on it.
#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    /// The variable's first limb in the frame. A second one follows if `is_wide`.
    pub slot: usize,
    pub is_wide: bool,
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

pub fn assigned_vars(body: &[Stmt]) -> Result<Vec<VarId>, Reason> {
    let mut vars = Vec::new();
    lir::walk(body, &mut |stmt| {
        if let Stmt::Set(var, _) = *stmt {
            vars.push(var);
        }
    });
    vars.sort_unstable();
    vars.dedup();
    if vars.len() <= MAX_VARS as usize {
        Ok(vars)
    } else {
        Err(Reason::Unsupported("a loop with over 64 variables"))
    }
}

impl Reader<'_> {
    pub(super) fn number(&self, var: VarId) -> u32 {
        self.assigned.binary_search(&var).expect("the loop sets the variable") as u32
    }

    pub(super) fn carried(&self, var: VarId) -> Node {
        self.body.graph.node(Op::Carried(self.number(var)), kind_of(&self.function.vars[var]))
    }

    pub(super) fn find_reductions(&mut self) -> Result<(), Reason> {
        let mut read_elsewhere = None;
        for (var, last) in self.state.vars.clone() {
            // Even a read that no step makes counts: the scalar loop may go on to make it.
            let is_read = self.earlier_values_read & (1 << self.number(var)) != 0;
            let is_needed =
                is_read || read_elsewhere.get_or_insert_with(|| self.vars_read_outside()).contains(&var);
            if is_needed && !self.find_delay(var) {
                let reduction = self.reduction(var, last)?;
                self.body.reductions.push(reduction);
            }
        }
        Ok(())
    }

    /// Notes the variables that statements left to the scalar loop read.
    pub(super) fn note_skipped_reads(&mut self, skipped: &[Stmt]) {
        lir::walk(skipped, &mut |stmt| {
            if let Stmt::Let(id) = *stmt
                && let lir::Op::Get(var) = self.function.op(id)
                && let Ok(number) = self.assigned.binary_search(var)
            {
                self.earlier_values_read |= 1 << number;
            }
        });
    }

    fn vars_read_outside(&self) -> Vec<VarId> {
        let mut reads = vec![0_i32; self.assigned.len()];
        for (block, sign) in [(&self.function.body, 1), (&self.source.body, -1)] {
            lir::walk(block, &mut |stmt| {
                if let Stmt::Let(id) = *stmt
                    && let lir::Op::Get(var) = self.function.op(id)
                    && let Ok(number) = self.assigned.binary_search(var)
                {
                    reads[number] += sign;
                }
            });
        }
        self.assigned.iter().zip(reads).filter(|&(_, reads)| reads > 0).map(|(&var, _)| var).collect()
    }

    fn reduction(&mut self, var: VarId, last: Node) -> Result<Reduction, Reason> {
        let number = self.number(var);
        let Kind::Int(range) = kind_of(&self.function.vars[var]) else {
            return self.float_reduction(var, last);
        };
        let Update { combine, term, mut safe } =
            split_update(&self.body.graph, number, range, last).ok_or(Reason::Recurrence)?;
        let mut stops = self.body.stops.clone();
        if combine == Combine::Sum(None) {
            stops.retain(|&stop| {
                overflow_free(&self.body.graph, number, stop)
                    .map(|limits| safe = safe.intersection(limits))
                    .is_none()
            });
        }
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
            self.body.replace_stops(stops);
            self.body.max_iterations = self.body.max_iterations.min(count as u32);
        }
        let g = &self.body.graph;
        if let Combine::Sum(wrap) = combine
            && g.is_uniform(term)
            && !is_wide
        {
            let elapsed = g.integer(Op::Elapsed, Range::new(0, MAX_ITERATIONS.into()));
            let value = g.add(first, g.mul(elapsed, term));
            let value = wrap.map_or(value, |(signed, bits)| g.wrap(value, signed, bits));
            self.body.closed_forms.insert(number, g.assume(value, range));
        }
        Ok(Reduction { slot, is_wide, first, combine, term })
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
        Ok(Reduction { slot, is_wide: false, first, combine: Combine::FloatExtreme(op), term })
    }
}

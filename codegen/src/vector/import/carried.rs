//! Variables that live from one iteration to the next: reductions, and values that move by even steps.

use fixlift_ir::VarId;
use fixlift_ir::lir::{self, FloatBinary, IntBinary, Stmt};

use super::expression::kind_of;
use super::{MAX_ITERATIONS, Reader};
use crate::vector::graph::{Graph, Kind, Node, Op, Range};
use crate::vector::{Reason, Slot};

/// Each needs a bit in a node's sources, and another for inner loops.
pub const MAX_VARS: u32 = 64;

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
            if is_read || read_elsewhere.get_or_insert_with(|| self.vars_read_outside()).contains(&var) {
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
            let is_sum = matches!(self.body.graph.op(last), Op::Float(FloatBinary::Add, ..));
            return Err(if is_sum { Reason::FloatSum } else { Reason::Recurrence });
        };
        let (combine, term) =
            split_update(&self.body.graph, number, range, last).ok_or(Reason::Recurrence)?;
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
}

/// How `last` combines the earlier value of a variable, which stays in `range`, with a term.
pub fn split_update(graph: &Graph, number: u32, range: Range, last: Node) -> Option<(Combine, Node)> {
    use IntBinary::*;
    [Add, Min, Max, And, Or, Xor].into_iter().find_map(|op| {
        let identity = match op {
            Min => range.hi,
            Max => range.lo,
            And if range.is_within(Range::BOOLEAN) => 1,
            And => -1,
            _ => 0,
        };
        let mut update = Update { graph, number, op, identity, wrapped_bits: None, visits: 0 };
        let term = update.term(last)?;
        let Some(bits) = update.wrapped_bits else {
            return Some((if op == Add { Combine::Sum(None) } else { Combine::Other(op) }, term));
        };
        // The variable is right modulo the narrowest wrap, so that width must hold all its values.
        let signed = range.can_be_negative();
        range.is_within(Range::of_width(signed, bits)).then_some((Combine::Sum(Some((signed, bits))), term))
    })
}

/// An attempt to read a value as `op` of a variable and a term.
struct Update<'a> {
    graph: &'a Graph,
    number: u32,
    op: IntBinary,
    identity: i128,
    wrapped_bits: Option<u32>,
    visits: u32,
}

impl Update<'_> {
    fn term(&mut self, node: Node) -> Option<Node> {
        const MAX_VISITS: u32 = 200;
        let (g, op, bit) = (self.graph, self.op, 1 << self.number);
        let is_free = |node| g.sources(node).carried & bit == 0;
        self.visits += 1;
        Some(match g.op(node) {
            _ if self.visits > MAX_VISITS => return None,
            Op::Carried(number) if number == self.number => g.int(self.identity),
            Op::Int(found, x, y) if found == op && is_free(y) => self.combined(x, y)?,
            Op::Int(found, x, y) if found == op && is_free(x) => self.combined(y, x)?,
            Op::Int(IntBinary::Sub, x, y) if op == IntBinary::Add && is_free(y) => g.sub(self.term(x)?, y),
            Op::Select(condition, x, y) if is_free(condition) => {
                g.select(condition, self.term(x)?, self.term(y)?)
            }
            Op::Wrap { value, bits, .. } if op == IntBinary::Add => {
                self.wrapped_bits = Some(self.wrapped_bits.map_or(bits, |other| other.min(bits)));
                self.term(value)?
            }
            _ => return None,
        })
    }

    fn combined(&mut self, earlier: Node, free: Node) -> Option<Node> {
        let (g, term) = (self.graph, self.term(earlier)?);
        let is_first = matches!(g.op(earlier), Op::Carried(_));
        Some(if is_first { free } else { g.binary(self.op, term, free) })
    }
}

//! The promise that a result without room writes nothing but its length.
//!
//! Where a function stores to the caller's memory before its last length is known, a dry run goes
//! first: just the statements that the lengths depend on, working on copies of `mut` arrays.
//! The real run checks each length again, since another thread may have changed the data meanwhile.

use fixlift_frontend::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::lir::{self, Kind};
use crate::typed::{self, MAX_LENGTH, NodeId, Op, Place, Stmt, walk};
use crate::{ArrayId, Comparison, FaultKind, Id, Interval, LabelId, Shape, VarId};

impl Lowering<'_> {
    pub(super) fn set_length(&mut self, array: ArrayId, length: NodeId) {
        let Place::Port(port) = self.source.arrays[array].place else { unreachable!("a result is a port") };
        let length = self.b.assume(self.node(length), Interval::new(0, i64::MAX));
        self.b.stmt(lir::Stmt::SetLength { port, length });
        let capacity = self.b.push(lir::Op::Length(port));
        let too_long = self.b.compare(Comparison::Gt, length, capacity);
        if let Some(lacks_room) = self.lacks_room {
            let before = self.b.push(lir::Op::Get(lacks_room));
            let after = self.b.or(before, too_long);
            self.b.stmt(lir::Stmt::Set(lacks_room, after));
        } else {
            self.b.fault_if(too_long, FaultKind::Capacity, self.source.signature.span);
        }
        let lengths = Interval::new(0, MAX_LENGTH);
        let var = *self.result_lengths[port].get_or_insert_with(|| self.b.var(Kind::Int(lengths.clone())));
        let length = self.b.clamp(length, lengths);
        self.b.stmt(lir::Stmt::Set(var, length));
    }

    pub(super) fn check_capacities_first(&mut self) -> Result<(), Diagnostic> {
        let source = self.source;
        let Some(last) = source.body.iter().rposition(sets_length) else { return Ok(()) };
        let prefix = &source.body[..=last];
        if !writes_before_a_length(source, prefix) {
            return Ok(());
        }
        let mut needed = Needed::default();
        let mut dry_run = Vec::new();
        while std::mem::replace(&mut needed.grew, false) || dry_run.is_empty() {
            dry_run = needed.filter_outermost(source, prefix);
        }

        let real_arrays = self.arrays.clone();
        self.shadow_written_ports(&dry_run)?;
        let (lacks_room, no, label) =
            (self.b.var(Kind::Int(Interval::boolean())), self.b.int(0), self.b.label());
        self.b.stmt(lir::Stmt::Set(lacks_room, no));
        // A fault ends the dry run quietly: the real run raises it, after the writes that precede it.
        (self.lacks_room, self.b.fault_exit) = (Some(lacks_room), Some(label));
        let body = self.nested(&dry_run)?;
        (self.lacks_room, self.b.fault_exit, self.arrays) = (None, None, real_arrays);
        self.b.stmt(lir::Stmt::Scope { label, body });
        let lacks_room = self.b.push(lir::Op::Get(lacks_room));
        self.b.fault_if(lacks_room, FaultKind::Capacity, source.signature.span);
        Ok(())
    }

    fn shadow_written_ports(&mut self, dry_run: &[Stmt]) -> Result<(), Diagnostic> {
        let mut written = Vec::new();
        walk(dry_run, &mut |stmt| match *stmt {
            Stmt::Store { array, span, .. } if written.iter().all(|&(seen, _)| seen != array) => {
                written.push((array, span));
            }
            _ => {}
        });
        for (array, span) in written {
            let Place::Port(port) = self.source.arrays[array].place else { continue };
            let lir::Port { shape: Shape::Array(length), storage, .. } = self.b.function().ports[port] else {
                let message = "the length of the result depends on what is written here to a `mut` slice";
                let fix = "compute the length before writing, or keep this state in a `mut` array of constant length";
                return Err(Diagnostic::error(span, message).with_note(fix));
            };
            let copy = self.b.array(storage, lir::Place::Local(length));
            let (start, end) = (self.b.int(0), self.b.int(length));
            let each = self.b.open_loop(start, end, span);
            let value = self.b.push(lir::Op::Load(self.arrays[array.index()], each.counter));
            self.b.stmt(lir::Stmt::Store { array: copy, index: each.counter, value });
            self.b.close_loop(each);
            self.arrays[array.index()] = copy;
        }
        Ok(())
    }
}

fn sets_length(stmt: &Stmt) -> bool {
    let mut found = false;
    walk(std::slice::from_ref(stmt), &mut |stmt| found |= matches!(stmt, Stmt::SetLength { .. }));
    found
}

fn writes_before_a_length(source: &typed::Function, block: &[Stmt]) -> bool {
    let (mut has_written, mut found) = (false, false);
    walk(block, &mut |stmt| match *stmt {
        Stmt::Store { array, .. } => has_written |= matches!(source.arrays[array].place, Place::Port(_)),
        Stmt::SetLength { .. } => found |= std::mem::replace(&mut has_written, true),
        Stmt::For { .. } => found |= sets_length(stmt),
        _ => {}
    });
    found
}

/// What the results' lengths depend on.
#[derive(Default)]
struct Needed {
    nodes: FxHashSet<NodeId>,
    vars: FxHashSet<VarId>,
    /// Each with the position of the last outermost statement that needs an element of it.
    arrays: FxHashMap<ArrayId, usize>,
    position: usize,
    /// The scopes that hold a needed statement.
    labels: FxHashSet<LabelId>,
    grew: bool,
    /// The scopes around the current statement, each with the value of `kept` at its end.
    scopes: Vec<(LabelId, usize)>,
    kept: usize,
}

impl Needed {
    fn filter_outermost(&mut self, source: &typed::Function, block: &[Stmt]) -> Vec<Stmt> {
        let (mut kept, mut precedes_length) = (Vec::new(), false);
        for position in (0..block.len()).rev() {
            self.position = position;
            kept.extend(self.filter(source, &block[position..=position], &mut precedes_length, false));
        }
        kept.reverse();
        kept
    }

    /// The needed statements of `block`. `precedes_length` says whether a `SetLength` can still follow.
    fn filter(
        &mut self,
        source: &typed::Function,
        block: &[Stmt],
        precedes_length: &mut bool,
        in_loop: bool,
    ) -> Vec<Stmt> {
        let kept = block.iter().rev().filter_map(|stmt| {
            *precedes_length |=
                matches!(stmt, Stmt::SetLength { .. } | Stmt::For { .. }) && sets_length(stmt);
            let stmt = crate::with_stack(|| self.keep(source, stmt, precedes_length, in_loop))?;
            self.kept += 1;
            Some(stmt)
        });
        let mut kept: Vec<Stmt> = kept.collect();
        kept.reverse();
        kept
    }

    fn keep(
        &mut self,
        source: &typed::Function,
        stmt: &Stmt,
        precedes_length: &mut bool,
        in_loop: bool,
    ) -> Option<Stmt> {
        let mut filter =
            |needed: &mut Self, block, in_loop| needed.filter(source, block, precedes_length, in_loop);
        let (kept, operands) = match *stmt {
            Stmt::If { condition, ref then, ref otherwise } => {
                let (otherwise, then) = (filter(self, otherwise, in_loop), filter(self, then, in_loop));
                let is_needed = !then.is_empty() || !otherwise.is_empty();
                (is_needed.then_some(Stmt::If { condition, then, otherwise })?, vec![condition])
            }
            Stmt::For { counter, start, end, ref body } => {
                let body = Some(filter(self, body, true)).filter(|body| !body.is_empty())?;
                (Stmt::For { counter, start, end, body }, vec![start, end])
            }
            Stmt::Scope { label, ref body } => {
                self.scopes.push((label, self.kept));
                let body = filter(self, body, in_loop);
                self.scopes.pop();
                let body = Some(body).filter(|body| !body.is_empty())?;
                self.grew |= self.labels.insert(label);
                (Stmt::Scope { label, body }, Vec::new())
            }
            _ if !*precedes_length => return None,
            _ => (stmt.clone(), self.operands_if_needed(source, stmt, in_loop)?),
        };
        for operand in operands {
            self.grew |= self.nodes.insert(operand);
        }
        Some(kept)
    }

    fn operands_if_needed(
        &mut self,
        source: &typed::Function,
        stmt: &Stmt,
        in_loop: bool,
    ) -> Option<Vec<NodeId>> {
        match *stmt {
            Stmt::Let(node) if self.nodes.contains(&node) => {
                let op = &source.nodes[node].op;
                match *op {
                    Op::Get(var) => self.grew |= self.vars.insert(var),
                    Op::Load(array, _) if self.arrays.get(&array) < Some(&self.position) => {
                        self.arrays.insert(array, self.position);
                        self.grew = true;
                    }
                    _ => {}
                }
                Some(op.operands())
            }
            Stmt::Set(var, value) if self.vars.contains(&var) => Some(vec![value]),
            Stmt::Store { array, index, value, .. } if self.arrays.get(&array) >= Some(&self.position) => {
                Some(vec![index, value])
            }
            Stmt::SetLength { length, .. } => Some(vec![length]),
            // A length computed from a rejected parameter would only mislead.
            Stmt::FaultIf { condition, kind: FaultKind::ParameterRange, .. } => Some(vec![condition]),
            Stmt::Exit(label) => {
                let skips_needed =
                    self.scopes.iter().any(|&(scope, kept)| scope == label && kept < self.kept);
                // In a loop, it also skips what stands before it.
                (skips_needed || in_loop && self.labels.contains(&label)).then(Vec::new)
            }
            _ => None,
        }
    }
}

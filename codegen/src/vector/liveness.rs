//! Which of a loop's variables the scalar code can read after a vector step.
//!
//! This looks at the lowered IR alone, on every path. What a step does or skips makes no difference,
//! because the scalar loop may go on to take any path.

use fixlift_ir::lir::{self, NodeId, Stmt};
use fixlift_ir::{ArrayId, Id, LabelId, VarId};
use rustc_hash::FxHashSet;

use super::Reason;

/// Each variable that a loop sets has a bit in a word.
pub const MAX_VARS: u32 = u64::BITS;

pub struct Liveness<'a> {
    pub function: &'a lir::Function,
    /// By variable: how many places in the function read it.
    reads: Vec<usize>,
    /// Likewise by array.
    loads: Vec<usize>,
    /// The loops in fallbacks. Each runs the source of the loops with its span, so it counts as a part of them.
    copies: Vec<&'a lir::Loop>,
}

impl<'a> Liveness<'a> {
    pub fn of(function: &'a lir::Function) -> Self {
        let mut reads = vec![0; function.vars.len()];
        let mut loads = vec![0; function.arrays.len()];
        visit_nodes(&function.body, &mut |node| match function.op(node) {
            lir::Op::Get(var) => reads[var.index()] += 1,
            lir::Op::Load(array, _) => loads[array.index()] += 1,
            _ => {}
        });
        let mut copies = Vec::new();
        lir::walk(&function.body, &mut |stmt| {
            if matches!(stmt, Stmt::For(each) if each.is_fallback) {
                lir::walk(std::slice::from_ref(stmt), &mut |stmt| {
                    copies.extend(if let Stmt::For(copy) = stmt { Some(copy) } else { None })
                });
            }
        });
        Liveness { function, reads, loads, copies }
    }

    /// The bodies of a loop and of its copies. Other loops with its span do no harm among them.
    fn bodies<'b>(&'b self, source: &'b lir::Loop) -> impl Iterator<Item = &'b [Stmt]> {
        let copies = self.copies.iter().filter(|copy| copy.span == source.span);
        copies.map(|copy| &copy.body[..]).chain([&source.body[..]])
    }

    /// Each operation in those, once.
    fn operations(&self, source: &lir::Loop) -> impl Iterator<Item = &lir::Op> {
        let mut nodes = FxHashSet::default();
        self.bodies(source).for_each(|body| visit_nodes(body, &mut |node| _ = nodes.insert(node)));
        nodes.into_iter().map(|node| self.function.op(node))
    }

    /// Whether the array is a local one that only this loop reads.
    pub fn is_private(&self, array: ArrayId, source: &lir::Loop) -> bool {
        let inside =
            self.operations(source).filter(|op| matches!(op, lir::Op::Load(own, _) if *own == array));
        inside.count() == self.loads[array.index()]
            && matches!(self.function.arrays[array].place, lir::Place::Local(_))
    }

    /// The variables that the loop sets, and that an iteration can read before it sets them, or that
    /// something outside the loop reads.
    pub fn between_iterations(&self, source: &lir::Loop) -> Result<Vec<VarId>, Reason> {
        let vars = assigned_vars(&source.body)?;
        let mut reads_outside = Vec::from_iter(vars.iter().map(|var| self.reads[var.index()]));
        for op in self.operations(source) {
            if let lir::Op::Get(var) = op
                && let Ok(number) = vars.binary_search(var)
            {
                reads_outside[number] -= 1;
            }
        }
        let mut walk = Walk { function: self.function, vars: &vars, exposed: 0, scopes: Vec::new() };
        self.bodies(source).for_each(|body| _ = walk.block(body, u64::MAX));
        let is_live = |&number: &usize| walk.exposed & (1 << number) != 0 || reads_outside[number] > 0;
        Ok((0..vars.len()).filter(is_live).map(|number| vars[number]).collect())
    }
}

fn visit_nodes(block: &[Stmt], visit: &mut impl FnMut(NodeId)) {
    lir::walk(block, &mut |stmt| {
        if let Stmt::Let(node) = *stmt {
            visit(node);
        }
    });
}

/// The variables that a block sets, sorted.
pub fn assigned_vars(body: &[Stmt]) -> Result<Vec<VarId>, Reason> {
    let vars = Vec::from_iter(lir::assigned_vars(body));
    if vars.len() <= MAX_VARS as usize {
        Ok(vars)
    } else {
        Err(Reason::Unsupported("a loop with over 64 variables"))
    }
}

fn read_by(function: &lir::Function, stmt: &Stmt) -> Option<VarId> {
    match *stmt {
        Stmt::Let(node) if let lir::Op::Get(var) = *function.op(node) => Some(var),
        _ => None,
    }
}

/// A forward pass over one iteration that finds its upward-exposed uses. Sets have a bit for each of `vars`.
struct Walk<'a> {
    function: &'a lir::Function,
    vars: &'a [VarId],
    exposed: u64,
    /// The open scopes, each with what may be unset at an exit from it.
    scopes: Vec<(LabelId, u64)>,
}

impl Walk<'_> {
    /// Takes and gives the variables that some path has not set yet.
    fn block(&mut self, block: &[Stmt], unset: u64) -> u64 {
        super::with_stack(|| block.iter().fold(unset, |unset, stmt| self.stmt(stmt, unset)))
    }

    fn stmt(&mut self, stmt: &Stmt, unset: u64) -> u64 {
        if let Some(Ok(number)) = read_by(self.function, stmt).map(|var| self.vars.binary_search(&var)) {
            self.exposed |= unset & (1 << number);
        }
        match stmt {
            Stmt::Set(var, _) => self.vars.binary_search(var).map_or(unset, |number| unset & !(1 << number)),
            Stmt::If { then, otherwise, .. } => self.block(then, unset) | self.block(otherwise, unset),
            // It may not run at all.
            Stmt::For(inner) => self.block(&inner.body, unset) | unset,
            Stmt::Scope { label, body } => {
                self.scopes.push((*label, 0));
                self.block(body, unset) | self.scopes.pop().expect("the scope is open").1
            }
            Stmt::Exit(label) => {
                if let Some((_, at_exits)) = self.scopes.iter_mut().rfind(|(open, _)| open == label) {
                    *at_exits |= unset;
                }
                0
            }
            Stmt::Let(_) | Stmt::Store { .. } | Stmt::FaultIf { .. } => unset,
            Stmt::SetLength { .. } | Stmt::SetResult { .. } => unset,
        }
    }
}

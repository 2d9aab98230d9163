//! Results that get a name first: `let y = [...]; history[0] = ...; y`.
//!
//! Such an array is written straight to the caller's memory, so its length need not be constant.
//! Nothing may read it there, and once it is written the function may not return another.

use fixlift_frontend::ast::{Ast, Block, ExprId, ExprKind, Pattern, Stmt, StmtKind};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::free_names::{self, Names};
use super::goal::Goal;

/// The goal of each such `let`, by its position in the block.
pub(super) type NamedResults = FxHashMap<usize, Goal>;

impl Elaborator {
    pub(super) fn named_results(&mut self, block: &Block, goal: &Goal) -> NamedResults {
        let ast = self.frame.ast.clone();
        let mut named = NamedResults::default();
        let Some((value, goal, stmts)) = self.ending(block, goal).filter(|(_, goal, _)| goal.is_result)
        else {
            return named;
        };
        let mut wanted = bare_names(&ast, value, goal, &mut self.work);
        for (position, stmt) in stmts.iter().enumerate().rev() {
            if wanted.is_empty() {
                break;
            }
            if let Some(goal) = possible_array(&ast, stmt).and_then(|name| wanted.remove(name)) {
                named.insert(position, goal.after_settling());
            }
            rule_out(&mut wanted, &free_names::of_statement(&ast, stmt), &mut self.work);
        }
        named
    }

    /// The expression that ends a block, its goal, and the statements before it.
    fn ending<'a>(&self, block: &'a Block, goal: &Goal) -> Option<(ExprId, Goal, &'a [Stmt])> {
        match (block.tail, &block.stmts[..]) {
            (Some(tail), stmts) => Some((tail, goal.clone(), stmts)),
            (None, [stmts @ .., Stmt { kind: StmtKind::Return(value), .. }]) => {
                Some(((*value)?, self.frame.exits.goal()?.clone(), stmts))
            }
            _ => None,
        }
    }
}

/// The names that are `value`, or one member of it, and appear nowhere else in it.
fn bare_names<'a>(ast: &'a Ast, value: ExprId, goal: Goal, work: &mut u64) -> FxHashMap<&'a str, Goal> {
    let members = match &ast[value].kind {
        ExprKind::Name(name) => return FxHashMap::from_iter([(name.as_str(), goal)]),
        ExprKind::Tuple(members) => members,
        _ => return FxHashMap::default(),
    };
    let (mut wanted, mut others) = (FxHashMap::default(), Vec::new());
    for (index, &member) in members.iter().enumerate() {
        match &ast[member].kind {
            ExprKind::Name(name) if !wanted.contains_key(name.as_str()) => {
                wanted.insert(name.as_str(), goal.member(index, members.len()));
            }
            _ => others.push(member),
        }
    }
    others.into_iter().for_each(|other| rule_out(&mut wanted, &free_names::of_expression(ast, other), work));
    wanted
}

/// The name that a `let` gives to what may be a new array.
fn possible_array<'a>(ast: &Ast, stmt: &'a Stmt) -> Option<&'a str> {
    let StmtKind::Let { mutable: false, pattern: Pattern::Name(name), value, .. } = &stmt.kind else {
        return None;
    };
    let may_be_new = matches!(
        ast[*value].kind,
        ExprKind::Comprehension { .. } | ExprKind::Call { .. } | ExprKind::If { .. }
    );
    may_be_new.then_some(&name.text)
}

/// Forgets the names that later code reads or hides, and all of them if it can leave early.
fn rule_out(wanted: &mut FxHashMap<&str, Goal>, later: &Names<'_>, work: &mut u64) {
    *work += later.size / 8;
    if later.can_leave {
        wanted.clear();
    }
    for name in later.free.iter().map(|(name, _)| name).chain(&later.bound) {
        wanted.remove(*name);
    }
}

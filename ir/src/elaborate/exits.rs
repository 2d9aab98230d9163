//! `return` and `break`, which become a `Scope` and its `Exit`s.
//!
//! A function's result type can depend on a later `return`, so each leaves a placeholder that is
//! filled in at the function's end. Returns that only skip the rest of a block become `else` arms.

use std::mem;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{self, ExprId, ForClause};
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::branch::Edge;
use super::convert::Modes;
use super::goal::Goal;
use super::report::{Result, Stop, error};
use super::term::Term;
use crate::LabelId;
use crate::typed::{Block, Stmt};
use crate::types::Type;
use crate::with_stack;

/// The most early returns in a row that become nested `else` arms.
const MOST_NESTED_RETURNS: usize = 32;

/// Where `return` and `break` may go from here.
#[derive(Default)]
pub(super) struct Exits {
    function: Option<Returns>,
    /// Inside a loop: its scope's label, once a `break` has needed one.
    innermost_loop: Option<Option<LabelId>>,
    /// What they would have to leave, and may not.
    seal: Option<&'static str>,
}

impl Exits {
    /// Of the value of a `return`.
    pub fn goal(&self) -> Option<&Goal> {
        self.function.as_ref().map(|returns| &returns.goal)
    }
}

struct Returns {
    declared: Option<Type>,
    goal: Goal,
    /// Each with its placeholder's label.
    taken: Vec<(LabelId, Edge, Term)>,
}

impl Elaborator {
    /// Forbids `return` and `break` to leave `what`.
    pub(super) fn sealed<T>(&mut self, what: &'static str, body: impl FnOnce(&mut Self) -> T) -> T {
        let exits = &mut self.frame.exits;
        let outer = (exits.seal.replace(what), exits.innermost_loop.take());
        let outcome = body(self);
        (self.frame.exits.seal, self.frame.exits.innermost_loop) = outer;
        outcome
    }

    pub(super) fn for_statement(&mut self, clause: &ForClause, body: ExprId) -> Result<()> {
        let iteration = self.iteration(clause)?;
        let outer = self.frame.exits.innermost_loop.replace(None);
        let outcome = self.emit_loop(&iteration, |this, element| {
            this.scoped(|this| {
                this.bind_pattern(&clause.pattern, &element.value, false)?;
                match this.expression(body) {
                    Ok(_) | Err(Stop::Left) => Ok(()),
                    Err(stop) => Err(stop),
                }
            })
        });
        let label = mem::replace(&mut self.frame.exits.innermost_loop, outer).flatten();
        outcome?;
        if let Some(label) = label {
            let body = self.code.block.pop().into_iter().collect();
            self.code.push(Stmt::Scope { label, body });
        }
        Ok(())
    }

    pub(super) fn break_statement(&mut self, span: Span) -> Stop {
        let Some(label) = &mut self.frame.exits.innermost_loop else {
            return match self.frame.exits.seal {
                Some(what) => error(span, format!("`break` cannot leave {what}")),
                None => error(span, "`break` is outside any `for` loop"),
            };
        };
        let label = *label.get_or_insert_with(|| self.code.new_label());
        self.code.push(Stmt::Exit(label));
        Stop::Left
    }

    pub(super) fn return_statement(&mut self, value: Option<ExprId>, span: Span) -> Result<()> {
        if let Some(what) = self.frame.exits.seal {
            return Err(error(span, format!("`return` cannot leave {what}")));
        }
        let Some(Returns { declared, goal, .. }) = &self.frame.exits.function else {
            return Err(error(span, "`return` is outside any function"));
        };
        let (declared, goal) = (declared.clone(), goal.clone());
        let term = self.returned(value, declared.as_ref(), &goal, span)?;
        let edge = Edge::new(!self.code.is_ruled_out, value.map_or(span, |value| self.span(value)));
        let placeholder = self.code.new_label();
        self.code.push(Stmt::Exit(placeholder));
        if let Some(returns) = &mut self.frame.exits.function {
            returns.taken.push((placeholder, edge, term));
        }
        Err(Stop::Left)
    }

    fn returned(
        &mut self,
        value: Option<ExprId>,
        declared: Option<&Type>,
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        let term = value.map_or(Ok(Term::unit()), |value| self.expression_toward(value, goal))?;
        let span = value.map_or(span, |value| self.value_span(value));
        declared.map_or(Ok(term.clone()), |ty| self.convert(&term, ty, Modes::DECLARED, span))
    }

    /// The settled result of a function whose parameters are bound.
    pub(super) fn function_body(&mut self, syntax: &ast::Function, goal: &Goal) -> Result<Term> {
        self.visited.insert(syntax.name.span);
        let declared = syntax.result.map(|ty| self.declared_type(ty)).transpose()?;
        let goal =
            declared.as_ref().map_or_else(|| goal.after_settling(), |ty| goal.through(ty, Modes::DECLARED));
        let (start, span) = (self.code.block.len(), self.value_span(syntax.body));
        self.spend(goal.conversions.len() as u64, span)?;
        self.frame.exits.function =
            Some(Returns { declared: declared.clone(), goal: goal.clone(), taken: Vec::new() });
        let tail = match self.returned(Some(syntax.body), declared.as_ref(), &goal, span) {
            Err(Stop::Left) => None,
            tail => Some(tail?),
        };
        let mut taken = self.frame.exits.function.take().map_or(Vec::new(), |returns| returns.taken);
        if let Some(tail) = &tail
            && taken.is_empty()
        {
            return self.settle(tail, span);
        }
        if let Some(tail) = tail {
            let placeholder = self.code.new_label();
            self.code.push(Stmt::Exit(placeholder));
            taken.push((placeholder, Edge::new(!self.code.is_ruled_out, span), tail));
        }
        self.join_returns(start, taken, &goal, span)
    }

    /// Gives the statements from `start` on one way out, and the function's result.
    fn join_returns(
        &mut self,
        start: usize,
        taken: Vec<(LabelId, Edge, Term)>,
        goal: &Goal,
        span: Span,
    ) -> Result<Term> {
        if let [(only, _, term)] = &taken[..]
            && self.code.block.pop_if(|last| matches!(last, Stmt::Exit(label) if label == only)).is_some()
        {
            return self.settle(term, span);
        }
        let mut body = self.code.block.split_off(start);
        let (placeholders, (mut edges, terms)): (Vec<_>, (Vec<_>, Vec<_>)) =
            taken.into_iter().map(|(placeholder, edge, term)| (placeholder, (edge, term))).unzip();
        let result = self.join(&mut edges, &terms, goal, "results", span)?;
        let after = self.code.block.split_off(start);
        let label = self.code.new_label();
        fill(&mut body, &mut placeholders.into_iter().zip(edges).collect(), label);
        drop_needless_exits(&mut body, label, MOST_NESTED_RETURNS);
        let shape = measure(&body, label);
        self.spend(shape.statements / 16, span)?;
        self.check_block_depth(shape.depth + 1, span)?;
        if shape.exits {
            self.code.push(Stmt::Scope { label, body });
        } else {
            self.code.block.append(&mut body);
        }
        self.code.block.extend(after);
        self.settle(&result, span)
    }
}

/// Replaces each placeholder, which ends its block, by its edge and an exit from `label`.
fn fill(block: &mut Block, edges: &mut FxHashMap<LabelId, Edge>, label: LabelId) {
    for stmt in block.iter_mut() {
        match stmt {
            Stmt::If { then, otherwise, .. } => with_stack(|| {
                fill(then, edges, label);
                fill(otherwise, edges, label);
            }),
            Stmt::For { body, .. } | Stmt::Scope { body, .. } => with_stack(|| fill(body, edges, label)),
            _ => {}
        }
    }
    if let Some(Stmt::Exit(placeholder)) = block.last()
        && let Some(edge) = edges.remove(placeholder)
    {
        block.pop();
        block.extend(edge.block);
        block.push(Stmt::Exit(label));
    }
}

/// The end of `block` is the end of the scope `label`.
fn drop_needless_exits(block: &mut Block, label: LabelId, levels: usize) {
    let is_exit = |stmt: &Stmt| matches!(stmt, &Stmt::Exit(target) if target == label);
    let exits = |arm: &Block| arm.last().is_some_and(is_exit);
    block.pop_if(|last| is_exit(last));
    let branch = block
        .iter()
        .position(|stmt| matches!(stmt, Stmt::If { then, otherwise, .. } if exits(then) || exits(otherwise)));
    let Some(levels) = levels.checked_sub(1) else { return };
    let mut rest = branch.map_or(Vec::new(), |at| block.split_off(at + 1));
    block.shrink_to_fit();
    if let Some(Stmt::If { then, otherwise, .. }) = block.last_mut() {
        let continuing = if exits(then) { &mut *otherwise } else { &mut *then };
        continuing.append(&mut rest);
        drop_needless_exits(then, label, levels);
        drop_needless_exits(otherwise, label, levels);
    }
}

#[derive(Default)]
struct Shape {
    statements: u64,
    depth: usize,
    exits: bool,
}

fn measure(block: &Block, label: LabelId) -> Shape {
    let mut shape = Shape { statements: block.len() as u64, ..Shape::default() };
    for stmt in block {
        let inner = match stmt {
            Stmt::If { then, otherwise, .. } => [Some(then), Some(otherwise)],
            Stmt::For { body, .. } | Stmt::Scope { body, .. } => [Some(body), None],
            _ => [None, None],
        };
        shape.exits |= matches!(stmt, &Stmt::Exit(target) if target == label);
        for inner in inner.into_iter().flatten().map(|block| with_stack(|| measure(block, label))) {
            shape.statements += inner.statements;
            shape.depth = shape.depth.max(inner.depth + 1);
            shape.exits |= inner.exits;
        }
    }
    shape
}

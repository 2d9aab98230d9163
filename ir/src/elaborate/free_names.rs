//! Finds the names that an item or a statement takes from around it.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{
    Ast, Block, Domain, ExprId, ExprKind, ForClause, Function, Name, Pattern, Range, Stmt, StmtKind,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::with_stack;

#[derive(Default)]
pub(super) struct Names<'a> {
    /// Each with its first use.
    pub free: Vec<(&'a str, Span)>,
    /// Every name that is bound anywhere inside.
    pub bound: Vec<&'a str>,
    /// The expressions visited.
    pub size: u64,
    /// It has a `return`, or a `break` from a loop around it.
    pub can_leave: bool,
}

pub(super) fn of_statement<'a>(ast: &'a Ast, stmt: &'a Stmt) -> Names<'a> {
    let mut walk = Walk::new(ast);
    walk.statement(stmt);
    walk.names
}

pub(super) fn of_expression(ast: &Ast, id: ExprId) -> Names<'_> {
    let mut walk = Walk::new(ast);
    walk.expression(id);
    walk.names
}

/// The name that a `type`, a `const` or a `fn` defines.
pub(super) fn item_name(stmt: &Stmt) -> Option<&Name> {
    match &stmt.kind {
        StmtKind::Type { name, .. } | StmtKind::Const { name, .. } => Some(name),
        StmtKind::Function(function) => Some(&function.name),
        _ => None,
    }
}

pub(super) fn pattern_names(pattern: &Pattern) -> Vec<&Name> {
    match pattern {
        Pattern::Name(name) => vec![name],
        Pattern::Tuple(members, _) => members.iter().flat_map(pattern_names).collect(),
    }
}

struct Walk<'a> {
    ast: &'a Ast,
    names: Names<'a>,
    seen: FxHashSet<&'a str>,
    in_scope: Vec<&'a str>,
    /// How often each name is in `in_scope`.
    bindings: FxHashMap<&'a str, usize>,
    loops: usize,
}

impl<'a> Walk<'a> {
    fn new(ast: &'a Ast) -> Self {
        Walk {
            ast,
            names: Names::default(),
            seen: FxHashSet::default(),
            in_scope: Vec::new(),
            bindings: FxHashMap::default(),
            loops: 0,
        }
    }

    fn bind(&mut self, name: &'a Name) {
        self.in_scope.push(&name.text);
        self.names.bound.push(&name.text);
        *self.bindings.entry(&name.text).or_default() += 1;
    }

    fn scoped(&mut self, body: impl FnOnce(&mut Self)) {
        let len = self.in_scope.len();
        body(self);
        for name in self.in_scope.drain(len..) {
            self.bindings.entry(name).and_modify(|count| *count -= 1);
        }
    }

    fn statement(&mut self, stmt: &'a Stmt) {
        match &stmt.kind {
            &StmtKind::Type { value, .. } | &StmtKind::Expr(value) => self.expression(value),
            &StmtKind::StaticAssert { condition, .. } => self.expression(condition),
            &StmtKind::Const { ty, value, .. } => self.each(ty.into_iter().chain([value])),
            StmtKind::Function(function) => self.scoped(|walk| walk.function(function)),
            StmtKind::Let { pattern, ty, value, .. } => {
                self.each(ty.iter().chain([value]).copied());
                pattern_names(pattern).into_iter().for_each(|name| self.bind(name));
            }
            &StmtKind::Assign { target, value, .. } => self.each([target, value]),
            StmtKind::For { clause, body } => self.repetition(clause, *body),
            &StmtKind::Return(value) => {
                self.names.can_leave = true;
                self.each(value);
            }
            StmtKind::Break => self.names.can_leave |= self.loops == 0,
        }
    }

    fn function(&mut self, function: &'a Function) {
        for param in &function.params {
            self.each(param.ty);
            self.each(param.range.into_iter().flat_map(bounds));
            self.bind(&param.name);
        }
        self.each(function.result.into_iter().chain([function.body]));
    }

    fn repetition(&mut self, clause: &'a ForClause, body: ExprId) {
        match clause.domain {
            Domain::Range(range) => self.each(bounds(range)),
            Domain::Each(array) => self.expression(array),
        }
        self.scoped(|walk| {
            pattern_names(&clause.pattern).into_iter().for_each(|name| walk.bind(name));
            walk.loops += 1;
            walk.expression(body);
            walk.loops -= 1;
        });
    }

    fn block(&mut self, block: &'a Block) {
        block.stmts.iter().filter_map(item_name).for_each(|name| self.bind(name));
        block.stmts.iter().for_each(|stmt| self.statement(stmt));
        self.each(block.tail);
    }

    fn each(&mut self, expressions: impl IntoIterator<Item = ExprId>) {
        expressions.into_iter().for_each(|id| self.expression(id));
    }

    /// Follows first operands in a loop, since a chain of them can be as long as the source.
    fn expression(&mut self, id: ExprId) {
        let mut pending = Vec::new();
        let mut next = Some(id);
        while let Some(id) = next {
            self.names.size += 1;
            next = self.visit(id, &mut pending).or_else(|| pending.pop());
        }
    }

    /// Gives the first operand, and leaves the others in `pending`.
    fn visit(&mut self, id: ExprId, pending: &mut Vec<ExprId>) -> Option<ExprId> {
        let expr = &self.ast[id];
        match &expr.kind {
            ExprKind::Bool(_) | ExprKind::Number(_) => {}
            ExprKind::Name(name) => {
                let is_bound = self.bindings.get(name.as_str()).is_some_and(|&count| count > 0);
                if !is_bound && name != "_" && self.seen.insert(name) {
                    self.names.free.push((name, expr.span));
                }
            }
            &ExprKind::Member { of, .. } | &ExprKind::Field { of, .. } => return Some(of),
            &ExprKind::Unary { operand, .. } | &ExprKind::Const(operand) => return Some(operand),
            &ExprKind::Binary { left: first, right: second, .. }
            | &ExprKind::Index { array: first, index: second }
            | &ExprKind::Repeat { element: first, count: second } => {
                pending.push(second);
                return Some(first);
            }
            ExprKind::Generic { args: list, .. } | ExprKind::Tuple(list) | ExprKind::Array(list) => {
                pending.extend(list.iter().rev());
            }
            ExprKind::Call { callee, args } => {
                pending.extend(args.iter().rev());
                return Some(*callee);
            }
            &ExprKind::If { condition, then, otherwise } => {
                pending.extend(otherwise.into_iter().chain([then]));
                return Some(condition);
            }
            ExprKind::Comprehension { element, clause } | ExprKind::Generator { element, clause } => {
                with_stack(|| self.repetition(clause, *element));
            }
            ExprKind::Block(block) => with_stack(|| self.scoped(|walk| walk.block(block))),
        }
        None
    }
}

fn bounds(range: Range) -> [ExprId; 2] {
    [range.start, range.end]
}

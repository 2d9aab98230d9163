//! Blocks, bindings and assignments.

use fixlift_frontend::Span;
use fixlift_frontend::ast::{BinaryOp, Block, ExprId, ExprKind, Pattern, Stmt, StmtKind};

use super::Elaborator;
use super::convert::Modes;
use super::environment::{Definition, Origin};
use super::free_names::{self, pattern_names};
use super::goal::Goal;
use super::item::Hoisted;
use super::location::Location;
use super::named_result::NamedResults;
use super::report::{Result, Stop, counted, error};
use super::scope::Binding;
use super::term::{Operand, Term};

impl Elaborator {
    pub(super) fn block(&mut self, block: &Block, goal: &Goal) -> Result<Term> {
        self.scoped(|this| {
            let hoisted = this.hoist_items(&this.frame.ast.clone(), block);
            let tail = |this: &mut Self| {
                block.tail.map_or(Ok(Term::unit()), |tail| this.expression_toward(tail, goal))
            };
            let results = this.named_results(block, goal);
            match this.statements(block, &hoisted, &results) {
                Ok(()) => tail(this),
                Err(Stop::Left) => Err(Stop::Left),
                Err(_) => {
                    tail(this).err().map(|stop| this.report.record(stop));
                    Err(Stop::Reported)
                }
            }
        })
    }

    /// Carries on after an error. Nothing that follows a `return` or a `break` is typed.
    pub(super) fn statements(
        &mut self,
        block: &Block,
        hoisted: &Hoisted,
        results: &NamedResults,
    ) -> Result<()> {
        let statement = |this: &mut Self, (position, stmt)| {
            this.statement(
                stmt,
                hoisted.late.contains(&position),
                results.get(&position).unwrap_or(Goal::NONE),
            )
        };
        self.try_each(block.stmts.iter().enumerate(), statement).map(drop)
    }

    fn statement(&mut self, stmt: &Stmt, is_late_item: bool, goal: &Goal) -> Result<()> {
        match &stmt.kind {
            StmtKind::Type { .. } | StmtKind::Const { .. } | StmtKind::Function(_) => {
                if is_late_item {
                    let ast = self.frame.ast.clone();
                    self.define_item(stmt, &free_names::of_statement(&ast, stmt));
                }
                Ok(())
            }
            StmtKind::StaticAssert { condition, message } => {
                self.static_assert(*condition, message.as_deref())
            }
            StmtKind::Let { mutable, pattern, ty, value } => {
                self.let_statement(pattern, *mutable, *ty, *value, goal).inspect_err(|_| {
                    for name in pattern_names(pattern) {
                        self.bind(&name.text, name.span, Binding::Item(Definition::Failed));
                    }
                })
            }
            &StmtKind::Assign { target, op, value } => self.assignment(target, op, value, stmt.span),
            StmtKind::For { clause, body } => self.for_statement(clause, *body),
            StmtKind::Break => Err(self.break_statement(stmt.span)),
            &StmtKind::Return(value) => self.return_statement(value, stmt.span),
            &StmtKind::Expr(id) => self.expression(id).map(drop),
        }
    }

    fn let_statement(
        &mut self,
        pattern: &Pattern,
        mutable: bool,
        ty: Option<ExprId>,
        value: ExprId,
        goal: &Goal,
    ) -> Result<()> {
        let term = match ty.map(|ty| self.declared_type(ty)).transpose()? {
            Some(ty) => self.converted(value, &ty, Modes::DECLARED, goal)?,
            None => self.expression_toward(value, goal)?,
        };
        let is_bare_literal = matches!(&term, Term::Literal(literal) if literal.suffix.is_none());
        let term = self.settle(&term, self.span(value))?;
        self.bind_pattern(pattern, &term, mutable)?;
        if let Pattern::Name(name) = pattern
            && mutable
            && is_bare_literal
            && name.text != "_"
        {
            let variable = self.variable(&name.text, name.span)?;
            self.imply_variable(&variable);
        }
        Ok(())
    }

    /// `term` is settled.
    pub(super) fn bind_pattern(&mut self, pattern: &Pattern, term: &Term, mutable: bool) -> Result<()> {
        match pattern {
            Pattern::Name(name) if name.text == "_" => {}
            Pattern::Name(name) => {
                let binding = match mutable {
                    true => Binding::Variable(self.new_variable(term, name.span)?),
                    false => Binding::Value(self.preserved(term, name.span)?),
                };
                self.record_name(&name.text, name.span, term);
                self.bind(&name.text, name.span, binding);
                self.check_variables(name.span)?;
            }
            Pattern::Tuple(patterns, span) => {
                self.check_distinct(pattern_names(pattern), "name");
                for (pattern, member) in patterns.iter().zip(self.take_apart(term, patterns.len(), *span)?) {
                    self.bind_pattern(pattern, &member, mutable)?;
                }
            }
        }
        Ok(())
    }

    fn take_apart(&self, term: &Term, count: usize, span: Span) -> Result<Vec<Term>> {
        let members = term.members().filter(|members| members.len() == count);
        members.ok_or_else(|| self.expected(&format!("a tuple of {}", counted(count, "member")), term, span))
    }

    /// The target's indices are computed first, then the value.
    fn assignment(&mut self, target: ExprId, op: Option<BinaryOp>, value: ExprId, span: Span) -> Result<()> {
        if op.is_none() && matches!(self.frame.ast[target].kind, ExprKind::Tuple(_)) {
            let term = self.expression(value)?;
            let term = self.preserved(&term, span)?;
            return self.assign_apart(target, &term, self.span(value));
        }
        let location = self.target(target)?;
        let term = match op {
            None => {
                let new =
                    self.expression_toward(value, &Goal::NONE.through(&location.ty, Modes::DECLARED))?;
                self.warn_of_dropped_fraction(&location, &new, span);
                self.convert(&new, &location.ty, Modes::DECLARED, self.value_span(value))?
            }
            Some(op) => {
                let old = Operand::new(self.read(&location, self.span(target)), self.span(target));
                let new = self.apply_operator(op, &old, value, span)?;
                self.warn_of_dropped_fraction(&location, &new, span);
                self.convert(&new, &location.ty, Modes::DECLARED, span)?
            }
        };
        // `m = [m[1], m[0]]` must read both rows before it writes one.
        let term = if let Term::Array(_) = term { term } else { self.preserved(&term, span)? };
        self.store(target, &location, &term)
    }

    /// `(a, b) = ...`
    fn assign_apart(&mut self, target: ExprId, term: &Term, span: Span) -> Result<()> {
        match &self.frame.ast.clone()[target].kind {
            ExprKind::Name(name) if name == "_" => Ok(()),
            ExprKind::Tuple(targets) => {
                let members = self.take_apart(term, targets.len(), span)?;
                targets
                    .iter()
                    .zip(&members)
                    .try_for_each(|(&target, member)| self.assign_apart(target, member, span))
            }
            _ => {
                let location = self.target(target)?;
                let term = self.convert(term, &location.ty, Modes::DECLARED, span)?;
                self.store(target, &location, &term)
            }
        }
    }

    fn store(&mut self, target: ExprId, location: &Location, term: &Term) -> Result<()> {
        let ast = self.frame.ast.clone();
        if let ExprKind::Name(name) = &ast[target].kind {
            self.record_name(name, ast[target].span, term);
        }
        self.write(location, term, ast[target].span)
    }

    /// A variable, or an element or a member of one.
    fn target(&mut self, id: ExprId) -> Result<Location> {
        let ast = self.frame.ast.clone();
        let span = ast[id].span;
        self.deeper(span, |this| match &ast[id].kind {
            ExprKind::Name(name) => this.variable(name, span),
            &ExprKind::Index { array, index } => {
                let array = this.target(array)?;
                if array.ty.element().is_none() {
                    return Err(error(span, format!("expected an array, found `{}`", array.ty)));
                }
                let index = this.operand(index).and_then(|index| this.integer(&index, "an index"))?;
                this.element(&array, index, span)
            }
            ExprKind::Field { of, name } => {
                let whole = this.target(*of)?;
                let index = super::expression::member_index(&whole.ty, name)?;
                Ok(whole.members().expect("it has that member").swap_remove(index))
            }
            _ => Err(error(span, "only a variable, or an element or member of one, can be assigned")),
        })
    }

    fn variable(&mut self, name: &str, span: Span) -> Result<Location> {
        let fixed = error(span, format!("cannot assign to `{name}`, which is not mutable here"));
        let Some(local) = self.frame.locals.get(name) else {
            return Err(match self.frame.outer.get(name) {
                Some(Definition::Failed) => Stop::Reported,
                Some(Definition::Value(_, Origin::Var)) => {
                    fixed.note("a function cannot change a variable outside it")
                }
                Some(_) => fixed.note("only a `var` can be"),
                None => {
                    self.unknown_name(name, span, &[]).note(format!("declare it with `var {name} = ...;`"))
                }
            });
        };
        match &local.binding {
            Binding::Variable(location) if local.level == self.suspended.len() => {
                Ok(Location::clone(location))
            }
            Binding::Variable(_) => {
                Err(fixed.note("a constant or a `typeof` cannot change a variable outside it"))
            }
            Binding::Item(Definition::Failed) => Err(Stop::Reported),
            Binding::Value(Term::Array(_)) => Err(fixed
                .label(local.span, "declared here")
                .note("only a `var` or a `mut` parameter can be written")),
            _ => Err(fixed.label(local.span, "declared here").note(format!(
                "only a `var`, or an element of a `mut` array, can be; `var {name} = {name};` makes a copy"
            ))),
        }
    }
}

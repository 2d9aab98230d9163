//! The three things that are typed: a file, one function, and an input of `eval` or the REPL.

use std::mem;
use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::{Ast, ExprKind, Stmt, StmtKind};
use rustc_hash::FxHashMap;

use super::builder::Purpose;
use super::environment::{Closure, Definition, Environment, Origin};
use super::free_names::{self, item_name};
use super::goal::Goal;
use super::named_result::NamedResults;
use super::report::{Result, Stop, error};
use super::scope::{Binding, Frame};
use super::term::Term;
use super::{Elaborator, Input};
use crate::typed;
use crate::types::Type;

impl Elaborator {
    pub(super) fn file(&mut self, ast: &Ast) -> Result<(Vec<typed::Function>, Environment)> {
        let hoisted = self.hoist_items(ast, &ast.top);
        let asserted = self.statements(&ast.top, &hoisted, &NamedResults::default());
        let exports = self.check_functions(hoisted.functions);
        let mut environment = Environment::default();
        for local in self.frame.locals.visible() {
            if let Binding::Item(definition) = &local.binding {
                environment.define(&local.name, definition.clone());
            }
        }
        asserted.and(Ok((exports?, environment)))
    }

    /// Types the exports, in source order. Then, for their errors, it types the other functions
    /// that need no call to give them types and that nothing has called.
    fn check_functions(&mut self, callees_first: Vec<Arc<Closure>>) -> Result<Vec<typed::Function>> {
        let (mut exported, helpers): (Vec<_>, Vec<_>) = callees_first.iter().partition(|f| f.syntax.exported);
        exported.sort_by_key(|closure| closure.syntax.name.span);
        let exports = self.try_each(exported, |this, closure| this.entry_point(closure));
        self.try_each(helpers.into_iter().rev(), |this, closure| {
            let is_checked = this.visited.contains(&closure.syntax.name.span) || needs_a_call(closure);
            if is_checked { Ok(()) } else { this.entry_point(closure).map(drop) }
        })?;
        exports
    }

    pub(super) fn entry_point(&mut self, closure: &Arc<Closure>) -> Result<typed::Function> {
        let syntax = &closure.syntax;
        if let Some(param) = closure.generic_parameter() {
            let (name, function) = (&param.name.text, &syntax.name.text);
            let why = if syntax.exported { "it is exported" } else { "nothing calls it with arguments" };
            return Err(error(param.name.span, format!("the parameter `{name}` needs a type")).note(
                format!("`{function}` cannot be generic, because {why}; write `{name}: q15`, for example"),
            ));
        }
        let caller = mem::replace(&mut self.frame, Frame::new(closure.ast.clone(), closure.captures.clone()));
        let (outcome, code) = self.apart(Purpose::Run, |this| {
            this.code.grow(super::growth::FUNCTION);
            this.declare_parameters(syntax)?;
            let term = this.function_body(syntax, Goal::RESULT)?;
            let span = this.span(syntax.result.unwrap_or(syntax.body));
            this.code.function.signature.result = this.emit_result(&term, span)?;
            this.name_results();
            this.spend(0, span)?;
            if syntax.exported { this.check_exportable(span) } else { Ok(()) }
        });
        self.frame = caller;
        let mut function = outcome.map(|()| code.finish())?;
        function.signature.name = syntax.name.text.clone();
        function.signature.span = syntax.name.span;
        function.signature.doc = syntax.doc.clone();
        Ok(function)
    }

    pub(super) fn input(&mut self, ast: &Ast, environment: &Environment) -> Result<Input> {
        self.code.is_input = true;
        let revived = self.revive_variables(ast)?;
        let hoisted = self.hoist_items(ast, &ast.top);
        let ran = self.statements(&ast.top, &hoisted, &NamedResults::default());
        let value = self.final_value(ast).map_err(|stop| self.report.record(stop));
        let functions = self.input_functions(hoisted.functions);
        let (_, value, _) = (self.check_functions(functions)?, value?, ran?);
        let mut input = Input {
            environment: environment.clone(),
            function: typed::Function::default(),
            value,
            bindings: Vec::new(),
            defined: ast.top.stmts.iter().filter_map(item_name).map(|name| name.text.clone()).collect(),
            warnings: Vec::new(),
        };
        self.keep_locals(&mut input, &revived)?;
        let types = input.value.iter().chain(input.bindings.iter().map(|(_, ty)| ty)).cloned().collect();
        let signature = &mut self.code.function.signature;
        signature.name = "input".to_owned();
        signature.span = Span { source: ast.source.id, start: 0, end: ast.source.text.len() as u32 };
        signature.result = match &input.value {
            Some(ty) if input.bindings.is_empty() => ty.clone(),
            _ => Type::Tuple(types),
        };
        let (results, span) = (signature.result.clone(), signature.span);
        self.check_input_results(&results, span)?;
        self.spend(0, span)?;
        self.name_results();
        Ok(Input { function: mem::take(&mut self.code).finish(), ..input })
    }

    fn final_value(&mut self, ast: &Ast) -> Result<Option<Type>> {
        let Some(tail) = ast.top.tail else { return Ok(None) };
        match self.expression_toward(tail, Goal::RESULT)? {
            term if term.is_unit() => Ok(None),
            term => self.emit_result(&term, self.span(tail)).map(Some),
        }
    }

    /// `hoisted`, and then the functions that waited for a `let`.
    fn input_functions(&self, mut hoisted: Vec<Arc<Closure>>) -> Vec<Arc<Closure>> {
        let early: rustc_hash::FxHashSet<_> = hoisted.iter().map(Arc::as_ptr).collect();
        for local in self.frame.locals.visible() {
            if let Binding::Item(Definition::Function(closure)) = &local.binding
                && !early.contains(&Arc::as_ptr(closure))
            {
                hoisted.push(closure.clone());
            }
        }
        hoisted
    }

    /// Makes variables again of the earlier inputs' `var`s that this one names, and gives their
    /// names with where it does.
    fn revive_variables(&mut self, ast: &Ast) -> Result<FxHashMap<String, Span>> {
        let tail = ast.top.tail.map(|tail| Stmt { kind: StmtKind::Expr(tail), span: ast[tail].span });
        let mut revived = FxHashMap::default();
        for stmt in ast.top.stmts.iter().filter(|stmt| item_name(stmt).is_none()).chain(&tail) {
            for (name, span) in free_names::of_statement(ast, stmt).free {
                if let Some(Definition::Value(frozen, Origin::Var)) = self.frame.outer.get(name).cloned()
                    && !revived.contains_key(name)
                {
                    let value = self.thaw(&frozen, span);
                    let variable = self.new_variable(&value, span)?;
                    self.bind(name, span, Binding::Variable(variable));
                    revived.insert(name.to_owned(), span);
                }
            }
        }
        Ok(revived)
    }

    /// Moves items to the environment, and makes results of the values that must be computed first.
    fn keep_locals(&mut self, input: &mut Input, revived: &FxHashMap<String, Span>) -> Result<()> {
        let locals = mem::take(&mut self.frame.locals);
        for local in locals.visible() {
            let (name, span) = (&*local.name, local.span);
            let (placeholder, term) = match &local.binding {
                Binding::Item(definition) => (definition.clone(), None),
                Binding::Value(Term::Function(closure)) => (Definition::Function(closure.clone()), None),
                &Binding::Value(Term::Builtin(builtin)) => (Definition::Builtin(builtin), None),
                Binding::Value(term) => (Definition::Pending(Origin::Let), Some(term.clone())),
                Binding::Variable(location) => {
                    if revived.get(name) == Some(&span) && self.last_write(location).is_none() {
                        continue;
                    }
                    (Definition::Pending(Origin::Var), Some(self.read(location, span)))
                }
            };
            input.environment.define(name, placeholder);
            match term {
                Some(term) => input.bindings.push((name.to_owned(), self.emit_result(&term, span)?)),
                None if matches!(local.binding, Binding::Value(_)) => input.defined.push(name.to_owned()),
                None => {}
            }
        }
        if self.report.is_halted { Err(Stop::Reported) } else { Ok(()) }
    }
}

/// Whether only a call can give the parameters their types, or their compile-time values.
fn needs_a_call(closure: &Closure) -> bool {
    let is_ratio = |ty| matches!(&closure.ast[ty].kind, ExprKind::Name(name) if name == "ratio");
    closure.syntax.params.iter().any(|param| param.ty.is_none_or(is_ratio))
}

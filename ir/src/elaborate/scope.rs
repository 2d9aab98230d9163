//! What names mean: the locals of the current call, then its function's captures, then built-ins.

use std::rc::Rc;
use std::sync::Arc;

use fixlift_frontend::Span;
use fixlift_frontend::ast::Ast;
use rustc_hash::FxHashMap;

use super::Elaborator;
use super::builtin::{self, builtin_names};
use super::environment::{Definition, Definitions, Origin};
use super::exits::Exits;
use super::free_names::item_name;
use super::location::Location;
use super::report::{Result, Stop, error, suggest};
use super::term::Term;
use crate::typed::NamedValue;

/// One inlined call, or the top level.
pub(super) struct Frame {
    pub ast: Arc<Ast>,
    pub outer: Definitions,
    pub locals: Locals,
    pub exits: Exits,
    /// The helper whose locals these are, for reports.
    pub helper: Option<Arc<fixlift_frontend::ast::Function>>,
}

impl Frame {
    pub fn new(ast: Arc<Ast>, outer: Definitions) -> Frame {
        Frame { ast, outer, locals: Locals::default(), exits: Exits::default(), helper: None }
    }
}

#[derive(Clone)]
pub(super) enum Binding {
    /// A `let`, a parameter or a counter. The term is settled.
    Value(Term),
    /// A `var` or a `mut` parameter.
    Variable(Rc<Location>),
    Item(Definition),
}

impl Binding {
    fn cells(&self) -> usize {
        if let Binding::Variable(location) = self { location.cells.len() } else { 0 }
    }
}

pub(super) struct Local {
    pub name: Rc<str>,
    pub span: Span,
    pub binding: Binding,
    /// How many functions were suspended when it was bound.
    pub level: usize,
    shadowed: Option<usize>,
}

#[derive(Default)]
pub(super) struct Locals {
    stack: Vec<Local>,
    latest: FxHashMap<Rc<str>, usize>,
    /// The cells of all the variables among them.
    pub variables: usize,
}

impl Locals {
    pub fn get(&self, name: &str) -> Option<&Local> {
        self.latest.get(name).map(|&index| &self.stack[index])
    }

    /// Those that are not shadowed, oldest first.
    pub fn visible(&self) -> impl Iterator<Item = &Local> {
        let is_latest = |&(index, local): &(usize, &Local)| self.latest[&local.name] == index;
        self.stack.iter().enumerate().filter(is_latest).map(|(_, local)| local)
    }

    fn truncate(&mut self, len: usize) {
        for local in self.stack.drain(len..).rev() {
            self.variables -= local.binding.cells();
            match local.shadowed {
                Some(index) => self.latest.insert(local.name, index),
                None => self.latest.remove(&local.name),
            };
        }
    }
}

impl Elaborator {
    pub(super) fn bind(&mut self, name: &str, span: Span, binding: Binding) {
        self.work += name_work(name);
        if name != "_" {
            let (name, locals) = (Rc::<str>::from(name), &mut self.frame.locals);
            locals.variables += binding.cells();
            let shadowed = locals.latest.insert(name.clone(), locals.stack.len());
            locals.stack.push(Local { name, span, binding, level: self.suspended.len(), shadowed });
        }
    }

    /// Forgets the names that `body` binds.
    pub(super) fn scoped<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let len = self.frame.locals.stack.len();
        let outcome = body(self);
        self.frame.locals.truncate(len);
        outcome
    }

    /// Notes for reports that the source calls this settled term `name`.
    pub(super) fn record_name(&mut self, name: &str, span: Span, term: &Term) {
        if let &Term::Scalar(node) = term {
            let name = match &self.frame.helper {
                Some(helper) => format!("{}.{name}", helper.name.text),
                None => name.to_owned(),
            };
            self.work += name_work(&name);
            self.code.function.names.push(NamedValue { name, span, node });
        } else if let (Some(members), Ok(ty)) = (term.members(), self.type_of(term, span)) {
            for (index, member) in members.iter().enumerate() {
                self.record_name(&format!("{name}.{}", ty.member_name(index)), span, member);
            }
        }
    }

    pub(super) fn name(&mut self, name: &str, span: Span) -> Result<Term> {
        let term = self.look_up(name, span)?;
        self.work += name_work(name) + term.size() as u64 / 2;
        Ok(term)
    }

    fn look_up(&mut self, name: &str, span: Span) -> Result<Term> {
        let Some(local) = self.frame.locals.get(name) else {
            return match self.frame.outer.get(name).cloned() {
                Some(definition) => self.use_definition(&definition, span),
                None => builtin::named(name, span).unwrap_or_else(|| Err(self.unknown_name(name, span, &[]))),
            };
        };
        let level = local.level;
        let term = match local.binding.clone() {
            Binding::Item(definition) => return self.use_definition(&definition, span),
            binding if level < self.suspended.len() => self.import(&binding, level, name, span)?,
            Binding::Value(term) => term,
            Binding::Variable(location) => self.read(&location, span),
        };
        self.count_read(&term);
        Ok(term)
    }

    fn use_definition(&mut self, definition: &Definition, span: Span) -> Result<Term> {
        match definition {
            Definition::Value(frozen, origin) => {
                let term = self.thaw(frozen, span);
                if *origin != Origin::Item {
                    self.count_read(&term);
                }
                Ok(term)
            }
            Definition::Function(closure) => Ok(Term::Function(closure.clone())),
            &Definition::Builtin(builtin) => Ok(Term::Builtin(builtin)),
            Definition::Pending(_) => Err(error(span, "this has no value, because its input has not run")),
            Definition::Failed => Err(Stop::Reported),
        }
    }

    fn count_read(&mut self, term: &Term) {
        let is_run_time = |term: &Term| matches!(term, Term::Scalar(_) | Term::Fraction(..) | Term::Array(_));
        self.code.reads.count += u64::from(term.any(&is_run_time));
    }

    pub(super) fn is_defined(&self, name: &str) -> bool {
        self.frame.locals.get(name).is_some() || self.frame.outer.contains_key(name)
    }

    /// `nearby` are further names that might have been meant.
    pub(super) fn unknown_name(&self, name: &str, span: Span, nearby: &[&str]) -> Stop {
        let unknown = error(span, format!("`{name}` is not defined"));
        if let Some(advice) = builtin::advice(name) {
            return unknown.note(advice);
        }
        let locals = self.frame.locals.latest.keys().map(|name| &**name);
        let own = locals.chain(self.frame.outer.keys().map(|name| &**name)).chain(nearby.iter().copied());
        let items = self.frame.ast.top.stmts.iter().filter_map(item_name).map(|item| item.text.as_str());
        suggest(
            unknown,
            name,
            own.chain(items).chain(builtin_names().into_iter().map(|name| -> &str { name })),
        )
    }
}

/// The work of hashing or copying a name, which matters only for an absurdly long one.
fn name_work(name: &str) -> u64 {
    name.len() as u64 / 128
}

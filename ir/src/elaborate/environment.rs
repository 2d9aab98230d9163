//! Definitions that outlive the code they were typed in.
//!
//! A function holds the definitions that it names, and no others. Redefining a name therefore
//! changes nothing that used it, and frees whatever nothing uses any more.

use std::fmt;
use std::sync::Arc;

use fixlift_frontend::ast::{self, Ast};
use fixlift_frontend::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::report::{Stop, error, suggest};
use crate::types::Type;
use crate::with_stack;
use crate::{Datum, Value};

pub(super) type Definitions = Arc<FxHashMap<Arc<str>, Definition>>;

/// The definitions so far.
#[derive(Clone, Default)]
pub struct Environment {
    pub(super) definitions: Definitions,
}

#[derive(Clone)]
pub(super) enum Definition {
    Value(Arc<Frozen>, Origin),
    Function(Arc<Closure>),
    Builtin(Builtin),
    /// A `let` or a `var` of the latest input, which has not run yet.
    Pending(Origin),
    /// Its error has been reported.
    Failed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// A `const` or a `type`.
    Item,
    Let,
    Var,
}

/// A value that belongs to no function.
pub(super) struct Frozen {
    pub ty: Type,
    /// The elements of each part. A scalar has one.
    pub parts: Vec<Arc<[Value]>>,
    /// Only literals make it an `f64`.
    pub is_implied: bool,
}

pub(super) struct Closure {
    pub ast: Arc<Ast>,
    pub syntax: Arc<ast::Function>,
    pub captures: Definitions,
}

impl Environment {
    /// The defined names, sorted.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self.definitions.keys().map(|name| name.to_string()).collect();
        names.sort_unstable();
        names
    }

    /// Gives `name` a value: `ans`, or one of the bindings of an [`Input`](super::Input).
    pub fn define_value(&mut self, name: &str, ty: &Type, parts: Vec<Datum>) {
        let origin = match self.definitions.get(name) {
            Some(&Definition::Pending(origin)) => origin,
            _ => Origin::Let,
        };
        self.define(name, Definition::Value(Arc::new(Frozen::new(ty.clone(), parts)), origin));
    }

    pub(super) fn define(&mut self, name: &str, definition: Definition) {
        Arc::make_mut(&mut self.definitions).insert(name.into(), definition);
    }

    pub(super) fn function(&self, name: &str) -> Result<&Arc<Closure>, Diagnostic> {
        if let Some(Definition::Function(closure)) = self.definitions.get(name) {
            return Ok(closure);
        }
        let functions = self.definitions.iter().filter(|(_, item)| matches!(item, Definition::Function(_)));
        let missing = error(Span::default(), format!("there is no function `{name}`"));
        match suggest(missing, name, functions.map(|(name, _)| &**name)) {
            Stop::Error(diagnostic) => Err(*diagnostic),
            _ => unreachable!("a suggestion leaves an error an error"),
        }
    }
}

impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.names()).finish()
    }
}

impl Frozen {
    pub fn new(ty: Type, parts: Vec<Datum>) -> Frozen {
        let elements = |part| match part {
            Datum::Scalar(value) => Arc::from([value]),
            Datum::Array(values) => Arc::from(values),
        };
        Frozen { ty, parts: parts.into_iter().map(elements).collect(), is_implied: false }
    }

    pub fn describe(&self) -> String {
        self.ty.describe(&mut self.parts.iter().map(|part| Datum::Array(part.to_vec())))
    }
}

impl Closure {
    /// The first parameter without a type.
    pub fn generic_parameter(&self) -> Option<&ast::Param> {
        self.syntax.params.iter().find(|param| param.ty.is_none())
    }
}

impl Drop for Closure {
    /// A chain of functions, each holding the next, can be as long as the source.
    fn drop(&mut self) {
        if let Some(captures) = Arc::get_mut(&mut self.captures) {
            with_stack(|| captures.clear());
        }
    }
}

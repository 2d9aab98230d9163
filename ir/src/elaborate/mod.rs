//! Syntax tree to typed IR.

use std::sync::Arc;

use fixlift_frontend::ast::Ast;
use fixlift_frontend::{Diagnostic, Span};

use crate::types::Type;
use crate::{Datum, typed};

/// The definitions so far.
#[derive(Clone, Debug, Default)]
pub struct Environment {}

impl Environment {
    /// The defined names, sorted.
    pub fn names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Gives `name` the value that an [`Input`] computed.
    pub fn define_value(&mut self, _name: &str, _ty: &Type, _parts: Vec<Datum>) {}
}

/// The built-in types, functions, modes and SI prefixes, sorted.
pub fn builtin_names() -> Vec<&'static str> {
    Vec::new()
}

#[derive(Clone, Debug)]
pub struct Program {
    pub exports: Vec<typed::Function>,
    pub warnings: Vec<Diagnostic>,
    pub environment: Environment,
}

#[derive(Clone, Debug)]
pub struct Input {
    pub environment: Environment,
    pub function: typed::Function,
    pub value: Option<Type>,
    pub bindings: Vec<(String, Type)>,
    pub defined: Vec<String>,
    pub warnings: Vec<Diagnostic>,
}

fn missing<T>() -> Result<T, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error(Span::default(), "typing is not implemented yet")])
}

pub fn file(_ast: &Arc<Ast>) -> Result<Program, Vec<Diagnostic>> {
    missing()
}

pub fn function(_environment: &Environment, _name: &str) -> Result<typed::Function, Vec<Diagnostic>> {
    missing()
}

pub fn input(_environment: &Environment, _ast: &Arc<Ast>) -> Result<Input, Vec<Diagnostic>> {
    missing()
}

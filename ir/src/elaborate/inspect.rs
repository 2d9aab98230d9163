//! A read-only view of what an environment's names mean, from which a session can be saved.

use std::sync::Arc;

use fixlift_frontend::ast::StmtKind;

use super::environment::{Closure, Definition, Environment};
use crate::Datum;
use crate::types::Type;

pub enum Meaning {
    /// Each part is given as an array, even a scalar.
    Value { ty: Type, parts: Vec<Datum> },
    Function {
        /// The name that `text` gives it.
        name: String,
        /// Its definition as a file would hold it, without its comment.
        text: String,
        doc: String,
        parameters: Vec<String>,
        /// What the names in it meant when it was defined.
        captures: Environment,
    },
}

impl Environment {
    /// `None` also for another name of a built-in function, or of one defined inside a block.
    pub fn meaning(&self, name: &str) -> Option<Meaning> {
        match self.definitions.get(name)? {
            Definition::Value(frozen, _) => Some(Meaning::Value {
                ty: frozen.ty.clone(),
                parts: frozen.parts.iter().map(|part| Datum::Array(part.to_vec())).collect(),
            }),
            Definition::Function(closure) => Some(Meaning::Function {
                name: closure.syntax.name.text.clone(),
                text: source_of(closure)?,
                doc: closure.syntax.doc.clone(),
                parameters: closure.syntax.params.iter().map(|param| param.name.text.clone()).collect(),
                captures: Environment { definitions: closure.captures.clone() },
            }),
            _ => None,
        }
    }

    /// A number that two live definitions share only if they are the same one.
    pub fn identity(&self, name: &str) -> Option<usize> {
        match self.definitions.get(name)? {
            Definition::Value(frozen, _) => Some(Arc::as_ptr(frozen).addr()),
            Definition::Function(closure) => Some(Arc::as_ptr(closure).addr()),
            _ => None,
        }
    }
}

fn source_of(Closure { ast, syntax, .. }: &Closure) -> Option<String> {
    let stmts = &ast.top.stmts;
    let stmt = stmts.get(stmts.partition_point(|stmt| stmt.span.end <= syntax.name.span.start))?;
    if !matches!(&stmt.kind, StmtKind::Function(function) if Arc::ptr_eq(function, syntax)) {
        return None;
    }
    let text = &ast.source.text;
    let written = text[stmt.span.start as usize..stmt.span.end as usize].trim_end_matches(';');
    let before_body = text[..ast[syntax.body].span.start as usize].trim_end();
    let is_block = written.ends_with('}') && !before_body.ends_with(['=', '(']);
    Some(format!("{written}{}", if is_block { "" } else { ";" }))
}

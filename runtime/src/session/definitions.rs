//! How each live name was written, for the commands that show or save it.
//!
//! A redefinition replaces the older entry, so this grows with the names and not with the inputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixlift_frontend::ast::{Pattern, StmtKind};
use fixlift_frontend::{Diagnostic, Source, Span, parse_input};

#[derive(Default)]
pub(super) struct Definitions {
    by_name: BTreeMap<String, Definition>,
    recorded: u64,
}

pub(super) struct Definition {
    pub kind: Kind,
    /// As it was typed, with a function's comment, and ending as it would in a file.
    pub text: String,
    /// Later definitions have greater numbers.
    pub order: u64,
}

pub(super) enum Kind {
    Function { parameters: Vec<String>, warnings: Vec<Diagnostic> },
    Const,
    Type,
    Let,
    Var,
}

impl Definitions {
    /// Notes what a successful input defined.
    pub fn record(&mut self, source: Arc<Source>, warnings: &[Diagnostic]) {
        let Ok(ast) = parse_input(source) else { return };
        for stmt in &ast.top.stmts {
            let written =
                ast.source.text[stmt.span.start as usize..stmt.span.end as usize].trim_end_matches(';');
            match &stmt.kind {
                StmtKind::Function(function) => {
                    let parameters = function.params.iter().map(|param| param.name.text.clone()).collect();
                    let warnings = warnings.iter().filter(|w| lies_in(w.span, stmt.span)).cloned().collect();
                    let comment: String = function.doc.lines().map(|line| format!("// {line}\n")).collect();
                    let after_signature = &ast.source.text[..ast[function.body].span.start as usize];
                    let is_block =
                        written.ends_with('}') && !after_signature.trim_end().ends_with(['=', '(']);
                    let text = format!("{comment}{written}{}", if is_block { "" } else { ";" });
                    self.insert(&function.name.text, Kind::Function { parameters, warnings }, text);
                }
                StmtKind::Const { name, .. } => self.insert(&name.text, Kind::Const, format!("{written};")),
                StmtKind::Type { name, .. } => self.insert(&name.text, Kind::Type, format!("{written};")),
                StmtKind::Let { mutable, pattern, .. } => self.bind(pattern, *mutable),
                _ => {}
            }
        }
    }

    fn bind(&mut self, pattern: &Pattern, mutable: bool) {
        match pattern {
            Pattern::Name(name) if name.text == "_" => {}
            Pattern::Name(name) => {
                self.insert(&name.text, if mutable { Kind::Var } else { Kind::Let }, String::new())
            }
            Pattern::Tuple(members, _) => members.iter().for_each(|member| self.bind(member, mutable)),
        }
    }

    fn insert(&mut self, name: &str, kind: Kind, text: String) {
        self.recorded += 1;
        self.by_name.insert(name.to_owned(), Definition { kind, text, order: self.recorded });
    }

    pub fn get(&self, name: &str) -> Option<&Definition> {
        self.by_name.get(name)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &Definition)> {
        self.by_name.iter().map(|(name, definition)| (name.as_str(), definition))
    }

    /// The source of a function.
    pub fn text(&self, name: &str) -> Option<&str> {
        self.parameters(name).and(self.get(name)).map(|definition| definition.text.as_str())
    }

    /// `None` unless `name` is a function.
    pub fn parameters(&self, name: &str) -> Option<&[String]> {
        match &self.get(name)?.kind {
            Kind::Function { parameters, .. } => Some(parameters),
            _ => None,
        }
    }

    /// What defining a function warned of.
    pub fn warnings(&self, name: &str) -> &[Diagnostic] {
        match self.get(name).map(|definition| &definition.kind) {
            Some(Kind::Function { warnings, .. }) => warnings,
            _ => &[],
        }
    }
}

fn lies_in(inner: Span, outer: Span) -> bool {
    inner.source == outer.source && outer.start <= inner.start && inner.end <= outer.end
}

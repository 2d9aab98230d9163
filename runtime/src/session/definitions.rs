//! What the commands need to know of each live name, beyond its meaning: how it was written.
//!
//! A redefinition replaces the older entry, so this grows with the names and not with the inputs.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixlift_frontend::ast::{Pattern, StmtKind};
use fixlift_frontend::{Diagnostic, Source, Span, parse_input, tokens};

#[derive(Default)]
pub(super) struct Definitions {
    by_name: BTreeMap<String, Definition>,
    recorded: u64,
}

pub(super) struct Definition {
    pub kind: Kind,
    /// Later definitions have greater numbers.
    order: u64,
}

pub(super) enum Kind {
    /// With what defining it warned of.
    Function(Vec<Diagnostic>),
    /// A `const` or a `type`, with its text.
    Item(String),
    Let,
    Var,
}

impl Definitions {
    /// Notes what a successful input defined.
    pub fn record(&mut self, source: Arc<Source>, warnings: &[Diagnostic]) {
        let Ok(ast) = parse_input(source) else { return };
        for stmt in &ast.top.stmts {
            match &stmt.kind {
                StmtKind::Function(function) => {
                    let own = warnings.iter().filter(|warning| lies_in(warning.span, stmt.span));
                    self.insert(&function.name.text, Kind::Function(own.cloned().collect()));
                }
                StmtKind::Const { name, .. } | StmtKind::Type { name, .. } => {
                    let written = &ast.source.text[stmt.span.start as usize..stmt.span.end as usize];
                    self.insert(&name.text, Kind::Item(format!("{};", written.trim_end_matches(';'))));
                }
                StmtKind::Let { mutable, pattern, .. } => self.bind(pattern, *mutable),
                _ => {}
            }
        }
    }

    fn bind(&mut self, pattern: &Pattern, mutable: bool) {
        match pattern {
            Pattern::Name(name) if name.text == "_" => {}
            Pattern::Name(name) => self.insert(&name.text, if mutable { Kind::Var } else { Kind::Let }),
            Pattern::Tuple(members, _) => members.iter().for_each(|member| self.bind(member, mutable)),
        }
    }

    fn insert(&mut self, name: &str, kind: Kind) {
        self.recorded += 1;
        self.by_name.insert(name.to_owned(), Definition { kind, order: self.recorded });
    }

    pub fn kind(&self, name: &str) -> Option<&Kind> {
        self.by_name.get(name).map(|definition| &definition.kind)
    }

    /// Oldest first.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self.by_name.keys().cloned().collect();
        names.sort_by_key(|name| self.by_name[name].order);
        names
    }

    /// The text of a `const` or a `type`, unless something it names may have changed since.
    pub fn current_text(&self, name: &str) -> Option<&str> {
        let Definition { kind: Kind::Item(text), order } = self.by_name.get(name)? else { return None };
        let has_changed = |word: &str| match self.by_name.get(word) {
            Some(used) => used.order >= *order || matches!(used.kind, Kind::Var),
            None => word == super::ANSWER,
        };
        let after_name = tokens(text).into_iter().skip(2);
        (!after_name.map(|(_, range)| &text[range]).any(has_changed)).then_some(text)
    }
}

fn lies_in(inner: Span, outer: Span) -> bool {
    inner.source == outer.source && outer.start <= inner.start && inner.end <= outer.end
}

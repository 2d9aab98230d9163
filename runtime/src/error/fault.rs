//! Failures of running code.

use std::fmt;
use std::sync::Arc;

use fixlift_frontend::{self as frontend, Location, Sources};
use fixlift_ir::FaultKind;

use super::Diagnostic;

/// Why a call stopped: a kind, a place in the source and, over arrays, the first failing index.
///
/// After a fault, results and `mut` arguments hold valid but unspecified values.
#[derive(Clone)]
pub struct Fault {
    data: fixlift_ir::Fault,
    sources: Arc<Sources>,
}

impl Fault {
    #[doc(hidden)]
    pub fn new(data: fixlift_ir::Fault, sources: &Arc<Sources>) -> Fault {
        Fault { data, sources: sources.clone() }
    }

    #[doc(hidden)]
    pub fn data(&self) -> fixlift_ir::Fault {
        self.data
    }

    /// What happened.
    pub fn kind(&self) -> FaultKind {
        self.data.kind
    }

    /// The file, line and column of the operation.
    pub fn location(&self) -> Location {
        self.diagnostic().location()
    }

    /// In a map, the first element that failed. Otherwise the counter of the outermost loop, if one
    /// was running.
    pub fn index(&self) -> Option<i64> {
        self.data.index
    }

    /// The same fault, for a map whose arrays began `start` elements into longer ones.
    #[doc(hidden)]
    #[must_use]
    pub fn offset_by(mut self, start: u64) -> Fault {
        self.data.index = self.data.index.map(|index| index.saturating_add_unsigned(start));
        self
    }

    /// The fault in a form that prints with its source line and a caret.
    pub fn diagnostic(&self) -> Diagnostic {
        Diagnostic::new(frontend::Diagnostic::error(self.data.span, self.message()), &self.sources)
    }

    fn message(&self) -> String {
        match self.index() {
            Some(index) => format!("{} at index {index}", self.kind()),
            None => self.kind().to_string(),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location(), self.message())
    }
}

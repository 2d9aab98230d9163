//! Text to syntax tree: the lexer, the grammar, source locations and diagnostics as data.

pub mod ast;
mod diagnostic;
mod source;

pub use diagnostic::{Diagnostic, Label, Severity};
pub use source::{Location, Source, SourceId, Sources, Span};

//! Text to syntax tree: the lexer, the grammar, source locations and diagnostics as data.
//!
//! `lexer` cuts the text into tokens, `brackets` and `angles` settle what depends on context,
//! and the grammar hands what it recognises to `builder`. No step recurses on the input.

mod angles;
pub mod ast;
mod brackets;
mod builder;
mod decode;
mod diagnostic;
mod explain;
mod lexer;
pub mod limits;
mod literal;
mod parse;
mod render;
mod source;
mod token;

lalrpop_util::lalrpop_mod!(grammar);

pub use decode::decode_source;
pub use diagnostic::{Diagnostic, Label, Severity};
pub use lexer::tokens;
pub use parse::{is_incomplete, parse_file, parse_input};
pub use render::render;
pub use source::{Location, Source, SourceId, Sources, Span};
pub use token::TokenClass;

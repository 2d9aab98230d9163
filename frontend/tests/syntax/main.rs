//! The front end, from text to a tree or to rendered errors.

mod errors;
mod grammar;
mod limits;
mod outline;
mod text;

use fixlift_frontend::ast::Ast;
use fixlift_frontend::{Sources, parse_input, render};

/// The tree of an input, or its errors as a user sees them.
fn parse(text: &str) -> Result<Ast, String> {
    let mut sources = Sources::default();
    parse_input(sources.add("test.fix", text))
        .map_err(|errors| errors.iter().map(|error| render(error, &sources, false)).collect())
}

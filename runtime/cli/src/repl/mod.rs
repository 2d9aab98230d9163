//! `fixlift repl`: a line editor on a terminal, and otherwise a filter. The session does the rest.

mod answer;
mod complete;
mod editor;
mod highlight;
mod inputs;
mod piped;
mod terminal;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use fixlift::Options;
use fixlift::session::Session;

pub use answer::show;

use crate::failure::Result;

/// Loads `files`, then answers inputs until there are no more.
pub fn run(options: Options, json: bool, files: &[PathBuf]) -> Result<()> {
    let mut session = Session::new(options);
    for file in files {
        match session.load(file) {
            Ok(reply) => answer::warn(&reply.warnings),
            failed => show(&failed, json)?,
        }
    }
    if io::stdin().is_terminal() { terminal::run(session, json) } else { piped::run(session, json) }
}

//! `fixlift repl`: each line is an input, answered before the next is read.

mod answer;

use std::io::{self, BufRead};
use std::path::PathBuf;

pub use answer::show;
use fixlift::Options;
use fixlift::session::Session;

use crate::failure::{Failure, Result};

/// Carries on after an error, and fails at the end if there was one.
pub fn run(options: Options, json: bool, _files: &[PathBuf]) -> Result<()> {
    let (mut session, mut status) = (Session::new(options), Ok(()));
    for line in io::stdin().lock().split(b'\n') {
        let line = line.map_err(|error| Failure::reading("standard input", &error))?;
        if !line.trim_ascii().is_empty() {
            match show(&session.submit(&String::from_utf8_lossy(&line)), json) {
                Err(Failure::Reported) => status = Err(Failure::Reported),
                shown => shown?,
            }
        }
    }
    status
}

//! Standard output carries results, and standard error all else. Neither panics when it is closed.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};

use anstyle::{AnsiColor, Style};

use crate::failure::{Failure, Result};

/// Writes a result.
pub fn print(text: impl Display) -> Result<()> {
    let mut out = io::stdout().lock();
    let written = out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush());
    written.map_err(|error| Failure::writing("standard output", &error))
}

/// Writes lines to standard error.
pub fn message(text: impl Display) {
    let lines = format!("{}\n", text.to_string().trim_end());
    let _ = io::stderr().write_all(lines.as_bytes());
}

pub fn error(text: impl Display) {
    labelled("error", AnsiColor::BrightRed, text);
}

pub fn warning(text: impl Display) {
    labelled("warning", AnsiColor::Yellow, text);
}

/// Whether messages are coloured.
pub fn colour() -> bool {
    takes_colour(&io::stderr())
}

pub fn takes_colour(stream: &impl IsTerminal) -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let is_dumb = std::env::var_os("TERM").is_some_and(|name| name == "dumb");
    stream.is_terminal() && !is_declined && !is_dumb
}

fn labelled(label: &str, hue: AnsiColor, text: impl Display) {
    let style = if colour() { hue.on_default().bold() } else { Style::new() };
    message(format_args!("{style}{label}{style:#}: {text}"));
}

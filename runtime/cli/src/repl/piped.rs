//! The REPL as a filter: no prompts, an answer for each input, and exit code 1 if any failed.

use std::io::{self, BufRead, Read};

use fixlift::session::Session;
use fixlift_frontend::limits::SOURCE_BYTES;

use super::answer::{is_quit, show};
use super::inputs::Inputs;
use crate::failure::{Failure, Result};

pub fn run(mut session: Session, json: bool) -> Result<()> {
    // The decoder drops a byte-order mark, and turns UTF-16 into UTF-8.
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    let mut reader =
        io::BufReader::new(decoder.utf8_passthru(true).strip_bom(true).build(io::stdin().lock()));
    let mut status = Ok(());
    let mut unreadable = None;
    let lines =
        std::iter::from_fn(|| read_line(&mut reader).map_err(|error| unreadable = Some(error)).ok()?);
    for input in Inputs::new(lines, json) {
        let answer = session.enter(&input);
        match show(&answer, json) {
            Err(Failure::Reported) => status = Err(Failure::Reported),
            shown => shown?,
        }
        if is_quit(&answer) {
            break;
        }
    }
    unreadable.map_or(status, |error| Err(Failure::reading("standard input", &error)))
}

/// Of a line that is too long, only enough is kept for the compiler to refuse it.
fn read_line(reader: &mut impl BufRead) -> io::Result<Option<String>> {
    let mut bytes = Vec::new();
    let length = reader.take(SOURCE_BYTES as u64 + 2).read_until(b'\n', &mut bytes)?;
    if length > SOURCE_BYTES && bytes.last() != Some(&b'\n') {
        reader.skip_until(b'\n')?;
    }
    Ok((length > 0).then(|| String::from_utf8_lossy(&bytes).trim_end_matches(['\n', '\r']).to_owned()))
}

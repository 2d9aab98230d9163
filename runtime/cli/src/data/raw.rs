//! `.raw`, `.bin` and `.pcm`: little-endian stored values with no header.

use super::binary::{self, Pick, Samples};
use super::{Column, Format, Input, Layout, Part, Request, Writer, write};
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::words;

pub fn open(mut input: Input, request: Request) -> Result<Samples> {
    let (name, size) = (input.name(), request.ty.storage().bytes());
    let pick = match request.column {
        Column::Implied => Pick::all(size),
        Column::Part { index, types } => {
            Pick::among(index, &Vec::from_iter(types.iter().map(|ty| ty.storage().bytes())))
        }
        Column::Given(column) => {
            return Err(Failure::Error(format!(
                "{name} is raw data and has no column {}",
                words::quote(column)
            )));
        }
    };
    let shape = match input.size() {
        Some(total) if total % pick.stride as u64 != 0 => {
            return Err(binary::ragged(&name, total, pick.stride));
        }
        total => total.map(|total| vec![total / pick.stride as u64]),
    };
    // A pipe is raw because a flag says so, where a file's name may be an accident.
    let other = if input.size().is_some() { other_kind(input.peek(1024)?) } else { None };
    let warning = other.map(|(kind, extension)| {
        format!("{name} was read as raw bytes, but looks like {kind}; name it {extension} if it is")
    });
    let samples =
        Samples::new(name, input, Layout::plain(shape), binary::stored_sample(request.ty), size, pick);
    Ok(Samples { warnings: warning.into_iter().collect(), ..samples })
}

fn other_kind(start: &[u8]) -> Option<(&'static str, &'static str)> {
    let is_numeric = |byte: &u8| byte.is_ascii_hexdigit() || b"\r\n\t .,-x".contains(byte);
    match Format::of_content(start) {
        Some(Format::Wav) => Some(("a WAV file", ".wav")),
        Some(_) => Some(("a NumPy array", ".npy")),
        None if start.len() >= 8 && start.contains(&b'\n') && start.iter().all(is_numeric) => {
            start.iter().any(u8::is_ascii_digit).then_some(("text", ".txt or .mem"))
        }
        None => None,
    }
}

pub struct RawWriter {
    output: Output,
    rows: write::RowBytes,
}

impl RawWriter {
    pub fn new(output: Output, parts: &[Part]) -> RawWriter {
        RawWriter { output, rows: write::RowBytes::new(parts) }
    }
}

impl Writer for RawWriter {
    fn write(&mut self, parts: &[&[u8]]) -> Result<()> {
        self.output.put(self.rows.join(parts)?)
    }

    fn finish(self: Box<Self>) -> Result<Output> {
        Ok(self.output)
    }
}

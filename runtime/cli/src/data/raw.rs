//! `.raw`, `.bin` and `.pcm`: little-endian stored values with no header.

use super::binary::{self, Pick, Samples};
use super::{Column, Input, Layout, Part, Request, Writer, write};
use crate::failure::{Failure, Result};
use crate::output::Output;
use crate::words;

pub fn open(input: Input, request: Request) -> Result<Samples> {
    let (name, size) = (input.name(), request.ty.storage().bytes());
    let pick = match request.column {
        Column::Implied => Pick::ALL,
        Column::Part { index, count } => Pick { index, count },
        Column::Given(column) => {
            return Err(Failure::Error(format!(
                "{name} is raw data and has no column {}",
                words::quote(column)
            )));
        }
    };
    let frame_size = size * pick.count;
    let shape = match input.size() {
        Some(total) if total % frame_size as u64 != 0 => {
            return Err(binary::ragged(&name, total, frame_size));
        }
        total => total.map(|total| vec![total / frame_size as u64]),
    };
    let (layout, ty) = (Layout::plain(shape), binary::stored_sample(request.ty));
    Ok(Samples {
        name,
        bytes: Box::new(input),
        layout,
        ty,
        size,
        quirk: None,
        pick,
        may_be_padded: false,
        noun: "element",
    })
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

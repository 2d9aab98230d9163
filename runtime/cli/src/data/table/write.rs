//! Results as exact text, one row to a line. A `.csv` or `.tsv` file has a header; a pipe has none.

use fixlift_ir::types::Scalar;

use crate::data::word::{self, Base, Word};
use crate::data::{Format, Layout, Part, WriteOptions, Writer};
use crate::failure::Result;
use crate::output::Output;

const BUFFER_BYTES: usize = 1 << 16;

pub struct TableWriter {
    output: Output,
    types: Vec<Scalar>,
    /// Of stored integers. Values have none.
    base: Option<Base>,
    channels: usize,
    delimiter: char,
    is_for_spreadsheets: bool,
    text: String,
}

impl TableWriter {
    pub fn new(output: Output, parts: &[Part], layout: &Layout, options: WriteOptions) -> TableWriter {
        let delimiter = match options.format {
            Format::Tsv => '\t',
            Format::Txt => ' ',
            _ => ',',
        };
        let is_for_spreadsheets =
            (output.is_file() || options.is_format_named) && options.format != Format::Txt;
        let has_header = is_for_spreadsheets && output.is_file();
        let base = options.stored.map(|base| base.unwrap_or(Base::Decimal));
        let text = if has_header { header(parts, layout.channels, delimiter, base) } else { String::new() };
        TableWriter {
            output,
            types: parts.iter().map(|part| part.ty).collect(),
            base,
            channels: layout.channels,
            delimiter,
            is_for_spreadsheets,
            text,
        }
    }

    /// A part that is shorter than the others leaves its cell empty.
    fn push_cell(&mut self, ty: Scalar, part: &[u8], index: usize) {
        let (storage, start) = (ty.storage(), self.text.len());
        if let Some(bytes) = part.get(index * storage.bytes()..(index + 1) * storage.bytes()) {
            word::write(&mut self.text, bytes, ty, self.base);
        }
        if self.is_for_spreadsheets && reads_as_formula(&self.text.as_bytes()[start..]) {
            self.text.insert(start, ' ');
        }
        self.text.push(self.delimiter);
    }

    fn flush(&mut self) -> Result<()> {
        self.output.put(self.text.as_bytes())?;
        self.text.clear();
        Ok(())
    }
}

impl Writer for TableWriter {
    fn write(&mut self, parts: &[&[u8]]) -> Result<()> {
        let length = parts.iter().zip(&self.types).map(|(part, ty)| part.len() / ty.storage().bytes()).max();
        for frame_start in (0..length.unwrap_or(0)).step_by(self.channels) {
            for index in frame_start..frame_start + self.channels {
                for (column, part) in parts.iter().enumerate() {
                    self.push_cell(self.types[column], part, index);
                }
            }
            self.text.pop();
            self.text.push('\n');
            if self.text.len() > BUFFER_BYTES {
                self.flush()?;
            }
        }
        self.flush()
    }

    fn finish(mut self: Box<Self>) -> Result<Output> {
        self.flush()?;
        Ok(self.output)
    }
}

/// A spreadsheet takes `-inf` and `-1/3` for formulas, unless they follow a space.
fn reads_as_formula(cell: &[u8]) -> bool {
    cell.starts_with(b"-") && memchr::memchr2(b'/', b'i', cell).is_some()
}

/// The names are identifiers, so none needs quoting or starts a formula. One may read as a value, like `inf` or `add`.
fn header(parts: &[Part], channels: usize, delimiter: char, base: Option<Base>) -> String {
    let name = |channel: usize, part: &Part| {
        let name = part.heading(channel, channels);
        let is_word = base.is_some_and(|base| Word::parse(&name, base).is_some());
        if is_word || super::spelling::is_value(&name) { name + "_" } else { name }
    };
    let names = (0..channels).flat_map(|channel| parts.iter().map(move |part| name(channel, part)));
    names.collect::<Vec<_>>().join(&delimiter.to_string()) + "\n"
}

//! Results as exact text, one row to a line. A `.csv` or `.tsv` file has a header; a pipe has none.

use fixlift_ir::text;
use fixlift_ir::types::{Fixed, Rep, Scalar, Scale};

use crate::data::element::load;
use crate::data::{Format, Layout, Part, WriteOptions, Writer};
use crate::failure::Result;
use crate::output::Output;

const BUFFER_BYTES: usize = 1 << 16;

pub struct TableWriter {
    output: Output,
    /// How each part is printed.
    types: Vec<Scalar>,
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
        let text = if has_header { header(parts, layout.channels, delimiter) } else { String::new() };
        let types =
            parts.iter().map(|part| if options.stored_integers { unscaled(part.ty) } else { part.ty });
        TableWriter {
            output,
            types: types.collect(),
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
            text::write(&mut self.text, &load(storage, bytes), ty);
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

/// The names are identifiers, so none needs quoting or starts a formula. One may read as a value, like `inf`.
fn header(parts: &[Part], channels: usize, delimiter: char) -> String {
    let name = |channel: usize, part: &Part| match channels {
        1 if super::spelling::is_value(&part.name) => format!("{}_", part.name),
        1 => part.name.clone(),
        _ => format!("{}_ch{channel}", part.name),
    };
    let names = (1..=channels).flat_map(|channel| parts.iter().map(move |part| name(channel, part)));
    names.collect::<Vec<_>>().join(&delimiter.to_string()) + "\n"
}

/// The type that prints a value's stored integer.
fn unscaled(ty: Scalar) -> Scalar {
    match ty {
        Scalar::Fixed(fixed) => Scalar::Fixed(Fixed { scale: Scale::ONE, ..fixed }),
        Scalar::Bool => Scalar::Fixed(Fixed::integer(Rep::plain(false, 8))),
        Scalar::Float(_) => ty,
    }
}

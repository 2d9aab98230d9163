//! Writing results. A row holds every part of the result, for each channel in turn.

use fixlift_ir::types::Scalar;

use super::{Base, Format, Layout, Policy, interleave, memory, npy, raw, table, wav};
use crate::failure::{Failure, Result};
use crate::output::Output;

/// A result, or one part of a tuple or complex result.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    pub ty: Scalar,
}

impl Part {
    /// The name of its column for one of several channels, which count from 0.
    pub fn heading(&self, channel: usize, channels: usize) -> String {
        if channels == 1 { self.name.clone() } else { format!("{}_ch{}", self.name, channel + 1) }
    }
}

#[derive(Clone, Copy)]
pub struct WriteOptions {
    pub format: Format,
    pub is_format_named: bool,
    /// For results that do not fit a WAV sample as they are.
    pub policy: Policy,
    /// Text shows stored integers, in this base or else the format's own.
    pub stored: Option<Option<Base>>,
}

pub trait Writer {
    /// Takes the next values of each part, with their channels interleaved.
    fn write(&mut self, parts: &[&[u8]]) -> Result<()>;

    /// Gives the output back, ready to commit.
    fn finish(self: Box<Self>) -> Result<Output>;
}

pub fn writer(
    output: Output,
    parts: &[Part],
    layout: &Layout,
    options: WriteOptions,
) -> Result<Box<dyn Writer>> {
    Ok(match options.format {
        Format::Wav => Box::new(wav::WavWriter::new(output, parts, layout, options.policy)?),
        Format::Npy => Box::new(npy::NpyWriter::new(output, parts, layout)?),
        Format::Raw => Box::new(raw::RawWriter::new(output, parts)),
        Format::Mem | Format::Coe => Box::new(memory::MemoryWriter::new(output, parts, layout, options)?),
        Format::Csv | Format::Tsv | Format::Txt => {
            Box::new(table::TableWriter::new(output, parts, layout, options))
        }
    })
}

/// Joins parts into the rows of a binary format.
pub struct RowBytes {
    sizes: Vec<usize>,
    joined: Vec<u8>,
}

impl RowBytes {
    pub fn new(parts: &[Part]) -> RowBytes {
        RowBytes::of_sizes(parts.iter().map(|part| part.ty.storage().bytes()).collect())
    }

    pub fn of_sizes(sizes: Vec<usize>) -> RowBytes {
        RowBytes { sizes, joined: Vec::new() }
    }

    pub fn join<'a>(&'a mut self, parts: &[&'a [u8]]) -> Result<&'a [u8]> {
        if let [only] = parts {
            return Ok(only);
        }
        let runs: Vec<(&[u8], usize)> = parts.iter().copied().zip(self.sizes.iter().copied()).collect();
        let lengths: Vec<usize> = runs.iter().map(|(bytes, size)| bytes.len() / size).collect();
        if lengths.iter().any(|&length| length != lengths[0]) {
            return Err(Failure::Error(format!(
                "the parts of the result have different lengths, {lengths:?}"
            ))
            .help("write them as .csv, or each to its own file with --save NAME=PATH"));
        }
        self.joined.clear();
        interleave(&runs, &mut self.joined);
        Ok(&self.joined)
    }
}

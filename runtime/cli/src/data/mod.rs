//! Data files, read into and written from the bytes that compiled code works on.
//!
//! A value is always in its type's [`Storage`](fixlift_ir::types::Storage). The channels of a WAV
//! file stay interleaved. Readers allocate only for what they have really read, whatever a header claims.

mod binary;
mod convert;
mod decode;
mod element;
mod held;
mod input;
mod memory;
mod npy;
mod raw;
mod table;
mod wav;
mod word;
mod write;

use std::path::Path;

use fixlift_ir::types::{Scalar, Scale};

pub use convert::{Converter, Policy};
pub use element::{Approximate, deinterleave, interleave, load};
pub use held::Held;
pub use input::Input;
pub use table::{DecimalMark, Delimiter, Rows, TableOptions};
pub use wav::WavOptions;
pub use word::{Base, write as write_value};
pub use write::{Part, WriteOptions, Writer, writer};

use crate::failure::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Tsv,
    Txt,
    Wav,
    Npy,
    Raw,
    #[value(alias = "hex")]
    Mem,
    Coe,
}

impl Format {
    pub fn of_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => Some(Format::Csv),
            "tsv" => Some(Format::Tsv),
            "txt" => Some(Format::Txt),
            "wav" => Some(Format::Wav),
            "npy" => Some(Format::Npy),
            "raw" | "bin" | "pcm" => Some(Format::Raw),
            "mem" | "hex" => Some(Format::Mem),
            "coe" => Some(Format::Coe),
            _ => None,
        }
    }

    pub fn is_table(self) -> bool {
        matches!(self, Format::Csv | Format::Tsv | Format::Txt)
    }

    pub fn is_memory(self) -> bool {
        matches!(self, Format::Mem | Format::Coe)
    }

    pub fn is_text(self) -> bool {
        self.is_table() || self.is_memory()
    }

    fn of_content(start: &[u8]) -> Option<Format> {
        match start {
            _ if start.starts_with(npy::MAGIC) => Some(Format::Npy),
            _ if start.get(8..16).is_some_and(wav::follows_riff_size) => Some(Format::Wav),
            _ => None,
        }
    }
}

/// How values are arranged, apart from their type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Interleaved, and each runs on its own.
    pub channels: usize,
    /// The dimensions of one channel, in C order, if they are known before reading.
    pub shape: Option<Vec<u64>>,
    pub sample_rate: Option<u32>,
    /// Which loudspeakers the channels are for.
    pub channel_mask: Option<u32>,
    /// The depth of audio that is held as integers.
    pub sample_bits: Option<u32>,
}

impl Layout {
    /// One channel.
    pub fn plain(shape: Option<Vec<u64>>) -> Layout {
        Layout { channels: 1, shape, sample_rate: None, channel_mask: None, sample_bits: None }
    }

    /// The number of values in one channel.
    pub fn frames(&self) -> Option<u64> {
        self.shape.as_ref().map(|shape| shape.iter().product())
    }
}

/// What a parameter wants from a file.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub parameter: &'a str,
    pub ty: Scalar,
    pub column: Column<'a>,
    /// Whether the parameter is an array, and not a scalar that is mapped.
    pub is_array: bool,
    /// What stands before the path on the command line.
    pub prefix: &'a str,
}

#[derive(Clone, Copy)]
pub enum Column<'a> {
    /// The one with the parameter's name, else the only one.
    Implied,
    /// A name, or a position from 1.
    Given(&'a str),
    /// One of the parts of a tuple or complex value, which the file holds whole.
    Part { index: usize, types: &'a [Scalar] },
}

/// How to read one file.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub policy: Policy,
    /// Without one, the content decides.
    pub format: Option<Format>,
    /// Text holds stored integers of this base.
    pub stored: Option<Base>,
    pub table: TableOptions,
    pub wav: WavOptions,
}

pub trait Reader {
    fn layout(&self) -> &Layout;

    /// Appends the next `frames` values of every channel, or as many as are left.
    fn read(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<()>;

    /// The file and place of a value that the latest `read` gave, counted from the start of the data.
    fn locate(&self, frame: u64, channel: usize) -> String;

    /// What the user should know about how the data was read.
    fn warnings(&self) -> Vec<String>;
}

pub fn reader(mut input: Input, request: Request, options: &ReadOptions) -> Result<Box<dyn Reader>> {
    let format = match options.format {
        Some(format) => Some(format),
        None => Format::of_content(input.peek(16)?),
    };
    let samples = match format {
        Some(Format::Wav) => wav::open(input, request, options.wav)?,
        Some(Format::Npy) => npy::open(input, request, options.stored.is_some())?,
        Some(Format::Raw) => raw::open(input, request)?,
        Some(format @ (Format::Mem | Format::Coe)) => return memory::open(input, format, request, options),
        Some(Format::Csv | Format::Tsv | Format::Txt) | None => return table::open(input, request, options),
    };
    // Integers that are said to be stored ones are never clamped.
    let are_stored =
        options.stored.is_some() && format != Some(Format::Wav) && samples.ty.as_fixed().is_some();
    let policy = Policy { saturate: options.policy.saturate && !are_stored, ..options.policy };
    Ok(Box::new(binary::BinaryReader::new(samples, request.ty, policy)))
}

pub fn is_integer(ty: Scalar) -> bool {
    ty.as_fixed().is_some_and(|fixed| matches!(fixed.scale, Scale::Power { exponent: 0, .. }))
}

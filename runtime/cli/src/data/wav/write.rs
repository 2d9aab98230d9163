//! Results as a WAV file at their own depth. The parts of a tuple become channels.

use fixlift_ir::text;
use fixlift_ir::types::{Float, Scalar, Scale, Storage};
use waveadapter::{FmtChunk, SampleFormat, WavSpec};

use super::container::{Container, MAX_RIFF_BYTES};
use super::level::{self, Level};
use crate::console;
use crate::data::binary::has_same_bits;
use crate::data::convert::{Converter, Packing, Transcoder, Unfit};
use crate::data::write::RowBytes;
use crate::data::{Layout, Part, Policy, Writer, is_integer};
use crate::failure::{Failure, Result};
use crate::output::Output;

/// An array with more columns than this probably has a row for each channel.
const MAX_COLUMNS: u64 = 64;

/// Loudspeaker masks.
const MONO: u32 = 0b100;
const STEREO: u32 = 0b011;

pub struct WavWriter {
    output: Output,
    container: Container,
    /// A pipe has a header with no sizes, unless they were known from the start.
    is_open_ended: bool,
    bytes_written: u64,
    encoders: Vec<Encoder>,
    rows: RowBytes,
    channels: usize,
    /// Of each part, in all channels.
    samples_written: u64,
}

/// Turns one part into samples.
struct Encoder {
    from: Scalar,
    transcoder: Transcoder,
    /// The part's stored form is the file's.
    is_verbatim: bool,
    samples: Vec<u8>,
    level: Option<Level>,
    input_bits: Option<u32>,
}

impl WavWriter {
    pub fn new(mut output: Output, parts: &[Part], layout: &Layout, policy: Policy) -> Result<WavWriter> {
        let name = output.name().to_string();
        let format = sample_format(parts, &name)?;
        let Some(rate) = layout.sample_rate else {
            return Err(Failure::Usage(format!("{name} needs a sample rate, and no input is a WAV file"))
                .help("give one, as in --rate 48000"));
        };
        let channels = channel_count(layout, &name)?;
        let mut spec = WavSpec::new(channels * parts.len(), rate as usize, format);
        // A plain header, which more programs read, already means mono or stereo.
        let is_needed =
            |&mask: &u32| mask.count_ones() as usize == spec.channels && ![MONO, STEREO].contains(&mask);
        spec.channel_mask = layout.channel_mask.filter(is_needed);
        let value_bytes = (layout.channels * parts.len() * format.bytes_per_sample()) as u64;
        let container = FmtChunk::for_spec(&spec).and_then(|format| Container::new(&format));
        let container = container.map_err(|error| Failure::Error(format!("cannot write {name}: {error}")))?;
        let size = layout.frames().map(|count| count.saturating_mul(value_bytes).min(u64::MAX / 2));
        let size = size.or(output.is_file().then_some(0));
        output.put(&container.header(size))?;
        Ok(WavWriter {
            output,
            container,
            is_open_ended: size.is_none(),
            bytes_written: 0,
            encoders: parts
                .iter()
                .map(|part| Encoder::new(part.ty, format, policy, layout.sample_bits))
                .collect(),
            rows: RowBytes::of_sizes(vec![format.bytes_per_sample(); parts.len()]),
            channels,
            samples_written: 0,
        })
    }
}

impl Writer for WavWriter {
    fn write(&mut self, parts: &[&[u8]]) -> Result<()> {
        let mut encoded = Vec::new();
        let count = parts[0].len() / self.encoders[0].from.storage().bytes();
        for (part, (encoder, values)) in self.encoders.iter_mut().zip(parts).enumerate() {
            let place = |index: usize| {
                let frame = (self.samples_written + index as u64) / self.channels as u64;
                let channel = index % self.channels * parts.len() + part + 1;
                format!("{}, sample {frame}, channel {channel}", self.output.name())
            };
            encoded.push(encoder.encode(values, place)?);
        }
        self.samples_written += count as u64;
        let bytes = self.rows.join(&encoded)?;
        let before = self.bytes_written;
        self.bytes_written += bytes.len() as u64;
        if self.is_open_ended && (before..self.bytes_written).contains(&MAX_RIFF_BYTES) {
            pass_riff_limit(&self.output)?;
        }
        self.output.put(bytes)
    }

    fn finish(mut self: Box<Self>) -> Result<Output> {
        let name = self.output.name().to_string();
        if let Some(file) = self.output.file() {
            self.container
                .finish(file, self.bytes_written)
                .map_err(|error| Failure::writing(&name, &error))?;
        }
        // With no size to say where the audio ends, a pad byte would be taken for more of it.
        if self.bytes_written % 2 == 1 && !self.is_open_ended {
            self.output.put(&[0])?;
        }
        let mut levels = self.encoders.iter().filter_map(|encoder| encoder.level.as_ref());
        levels.find_map(|level| level.warning(&name)).into_iter().for_each(console::warning);
        Ok(self.output)
    }
}

/// An open-ended header suits a stream of any length, but not a file that keeps it.
fn pass_riff_limit(output: &Output) -> Result<()> {
    let (name, cure) = (output.name(), "-o PATH writes RF64, which has no such limit");
    if output.is_redirected_to_file() {
        return Err(Failure::Error(format!("cannot write {name}: a plain WAV file ends at 4 GiB")).help(cure));
    }
    console::warning(format_args!("{name} has passed 4 GiB, where some readers of WAV stop; {cure}"));
    Ok(())
}

impl Encoder {
    fn new(from: Scalar, format: SampleFormat, policy: Policy, input_bits: Option<u32>) -> Encoder {
        let to = match format {
            SampleFormat::F32 => Scalar::Float(Float::F32),
            SampleFormat::F64 => Scalar::Float(Float::F64),
            _ => super::sample_type(format.bits_per_sample() as u32, from),
        };
        let packed = Packing { ty: to, size: format.bytes_per_sample() };
        let transcoder = Transcoder::new(Packing::stored(from), packed, policy);
        let is_verbatim =
            has_same_bits(from, to) && !matches!(format, SampleFormat::U8 | SampleFormat::I24_3);
        let level = Level::watch(from, input_bits, format.bits_per_sample() as u32);
        Encoder { from, transcoder, is_verbatim, samples: Vec::new(), level, input_bits }
    }

    fn encode<'a>(&'a mut self, values: &'a [u8], place: impl Fn(usize) -> String) -> Result<&'a [u8]> {
        self.level.iter_mut().for_each(|level| level.extend(values));
        if self.is_verbatim {
            return Ok(values);
        }
        self.samples.clear();
        self.transcoder.convert(values, &mut self.samples).map_err(|Unfit { index, shown, error }| {
            let (place, error) = (place(index), as_sample_error(error));
            let is_raw =
                shown.trim_end_matches('.').parse().is_ok_and(|value: f64| value.abs() > level::RAW_LEVEL);
            match self.input_bits.filter(|_| is_raw && !is_integer(self.from)) {
                Some(bits) => Converter::error(&place, &shown, error)
                    .help(format!("if the result is a raw sample, {}", level::cure(bits))),
                None => Converter::failure(&place, &shown, error),
            }
        })?;
        if self.transcoder.converter().ty().storage() == (Storage::Int { signed: true, bytes: 1 }) {
            self.samples.iter_mut().for_each(|byte| *byte ^= 0x80);
        }
        Ok(&self.samples)
    }
}

/// Names a sample's type as users know it: `q1.15`, where it is held as `fixed<i16, -15>`.
fn as_sample_error(mut error: text::ReadError) -> text::ReadError {
    if let text::ReadError::OutOfRange(Scalar::Fixed(fixed)) | text::ReadError::Inexact(Scalar::Fixed(fixed)) =
        &mut error
        && fixed.scale != Scale::ONE
    {
        fixed.rep.kind = fixlift_ir::types::RepKind::Elastic;
    }
    error
}

/// The columns of a two-dimensional array are channels, which is how `.npy` files hold audio.
fn channel_count(layout: &Layout, name: &str) -> Result<usize> {
    let shape = layout.shape.as_deref().unwrap_or_default();
    match *shape {
        [] | [_] => Ok(layout.channels),
        [_, columns @ 1..=MAX_COLUMNS] if layout.channels == 1 => Ok(columns as usize),
        [1, _] => Ok(layout.channels),
        _ => Err(Failure::Error(format!("cannot write {name}: an array of shape {shape:?} is not audio"))
            .help(format!(
                "give it a row for each sample, and a column for each of up to {MAX_COLUMNS} channels"
            ))),
    }
}

/// The shallowest that is as wide as every part, or 32-bit PCM for wider ones.
fn sample_format(parts: &[Part], name: &str) -> Result<SampleFormat> {
    let has = |ty| parts.iter().any(|part| part.ty == ty);
    if has(Scalar::Bool) {
        return Err(Failure::Error(format!("cannot write {name}: a WAV sample cannot be a bool")));
    }
    Ok(match parts.iter().filter_map(|part| part.ty.as_fixed()).map(|fixed| fixed.rep.bits).max() {
        _ if has(Scalar::Float(Float::F64)) => SampleFormat::F64,
        _ if has(Scalar::Float(Float::F32)) => SampleFormat::F32,
        Some(..=8) => SampleFormat::U8,
        Some(9..=16) => SampleFormat::I16,
        Some(17..=24) => SampleFormat::I24_3,
        _ => SampleFormat::I32,
    })
}

//! Results as a WAV file at their own depth. The parts of a tuple become channels.

use std::io::BufWriter;

use fixlift_ir::text;
use fixlift_ir::types::{Float, Scalar, Scale, Storage};
use waveadapter::{SampleFormat, WavError, WavSpec};

use crate::data::binary::has_same_bits;
use crate::data::convert::{Converter, Packing, Transcoder, Unfit};
use crate::data::write::RowBytes;
use crate::data::{Layout, Part, Policy, Writer};
use crate::failure::{Failure, Result};
use crate::output::Output;

/// With more audio than this, a file takes the RF64 header, whose sizes have 64 bits.
const MAX_RIFF_BYTES: u64 = u32::MAX as u64 - 1024;

/// An array with more columns than this probably has a row for each channel.
const MAX_COLUMNS: u64 = 64;

/// Loudspeaker masks.
const MONO: u32 = 0b100;
const STEREO: u32 = 0b011;

pub struct WavWriter {
    name: String,
    file: waveadapter::WavWriter<BufWriter<Output>>,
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
}

impl WavWriter {
    pub fn new(output: Output, parts: &[Part], layout: &Layout, policy: Policy) -> Result<WavWriter> {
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
        let is_large =
            layout.frames().is_some_and(|count| count.saturating_mul(value_bytes) > MAX_RIFF_BYTES);
        let file = match (output.is_file(), BufWriter::new(output)) {
            (true, output) if is_large => waveadapter::WavWriter::new_rf64(output, spec),
            (true, output) => waveadapter::WavWriter::new(output, spec),
            (false, output) => waveadapter::WavWriter::new_streaming(output, spec),
        };
        Ok(WavWriter {
            file: file.map_err(|error| failure(&name, error))?,
            name,
            encoders: parts.iter().map(|part| Encoder::new(part.ty, format, policy)).collect(),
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
                format!("{}, sample {frame}, channel {channel}", self.name)
            };
            encoded.push(encoder.encode(values, place)?);
        }
        self.samples_written += count as u64;
        self.file.write_raw_interleaved(self.rows.join(&encoded)?).map_err(|error| failure(&self.name, error))
    }

    fn finish(self: Box<Self>) -> Result<Output> {
        let buffered = self.file.finalize().map_err(|error| failure(&self.name, error))?;
        buffered.into_inner().map_err(|error| Failure::writing(&self.name, error.error()))
    }
}

impl Encoder {
    fn new(from: Scalar, format: SampleFormat, policy: Policy) -> Encoder {
        let to = match format {
            SampleFormat::F32 => Scalar::Float(Float::F32),
            SampleFormat::F64 => Scalar::Float(Float::F64),
            _ => super::sample_type(format.bits_per_sample() as u32, from),
        };
        let packed = Packing { ty: to, size: format.bytes_per_sample() };
        let transcoder = Transcoder::new(Packing::stored(from), packed, policy);
        let is_verbatim =
            has_same_bits(from, to) && !matches!(format, SampleFormat::U8 | SampleFormat::I24_3);
        Encoder { from, transcoder, is_verbatim, samples: Vec::new() }
    }

    fn encode<'a>(&'a mut self, values: &'a [u8], place: impl Fn(usize) -> String) -> Result<&'a [u8]> {
        if self.is_verbatim {
            return Ok(values);
        }
        self.samples.clear();
        self.transcoder.convert(values, &mut self.samples).map_err(|Unfit { index, shown, error }| {
            Converter::failure(&place(index), &shown, as_sample_error(error))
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

fn failure(name: &str, error: WavError) -> Failure {
    match error {
        WavError::Io(error) => Failure::writing(name, &error),
        other => Failure::Error(format!("cannot write {name}: {other}")),
    }
}

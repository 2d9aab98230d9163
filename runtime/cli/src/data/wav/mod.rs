//! WAV files. A PCM sample is a value in [-1, 1), or the sample itself for an integer type.

mod container;
mod extent;
mod level;
mod slots;
mod write;

use std::io::{Cursor, Read};

use fixlift_ir::types::{Float, Scalar, Scale};
use slots::Align;
pub use slots::could_be_low;
use waveadapter::header::read_wav_header;
use waveadapter::{FmtChunk, WavParams};
pub use write::WavWriter;

use super::binary::{self, Pick, Quirk, Samples};
use super::{Column, Input, Layout, Request};
use crate::failure::{Failure, Result};

const PCM: u16 = 1;
const IEEE_FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;

/// How far to look for the audio: first where it nearly always starts, then past large metadata.
const HEADER_SIZES: [usize; 2] = [1 << 16, 1 << 24];

#[derive(Clone, Copy, Debug, Default, clap::Args)]
#[command(next_help_heading = "WAV data")]
pub struct WavOptions {
    /// Read the samples that a file holds, whatever length its header states
    #[arg(long)]
    ignore_length: bool,
    /// Which three bytes of a 4-byte slot hold a 24-bit sample [default: as the samples show]
    #[arg(long, value_name = "BYTES")]
    align: Option<Align>,
}

/// Whether these bytes, from the ninth of a file on, are a WAV file's.
pub fn follows_riff_size(bytes: &[u8]) -> bool {
    bytes.starts_with(b"WAVE")
}

pub fn open(mut input: Input, request: Request, options: WavOptions) -> Result<Samples> {
    let name = input.name();
    if options.ignore_length {
        input.as_file().map_err(|error| input.failure(&error))?;
    }
    let (params, stated_size) = read_header(&mut input)?;
    let (ty, size, mut quirk) =
        encoding(&params.fmt, request.ty).map_err(|cause| Failure::Error(format!("{name} {cause}")))?;
    let column = match request.column {
        Column::Given("left") => Column::Given("1"),
        Column::Given("right") => Column::Given("2"),
        other => other,
    };
    let pick = Pick::of(column, params.channels(), size, "channel", &name)?;
    let frames = extent::frames(&mut input, &params, stated_size, options.ignore_length)?;

    let mut warnings = Vec::new();
    if quirk == Some(Quirk::InHighBytes) {
        let size = frames.map(|frames| frames * u64::from(params.fmt.block_align));
        let (align, warning) = match options.align {
            Some(given) => (given, None),
            None => slots::alignment(&mut input, params.data_offset, size, params.fmt.is_extensible())?,
        };
        warnings.extend(warning);
        if align == Align::Low {
            quirk = Some(Quirk::InLowBytes { is_checked: options.align.is_none() });
        }
    }
    let layout = Layout {
        channels: params.channels() / pick.count,
        shape: frames.map(|frames| vec![frames]),
        sample_rate: Some(params.fmt.sample_rate),
        channel_mask: params.channel_mask().filter(|_| pick.count == 1),
        sample_bits: ty.as_fixed().map(|fixed| fixed.rep.bits),
    };
    input.skip(params.data_offset);
    let bytes: Box<dyn Read> =
        if frames.is_some() { Box::new(input) } else { Box::new(extent::WithoutMetadata::new(input)) };
    Ok(Samples {
        quirk,
        warnings,
        noun: "sample",
        may_be_padded: stated_size.is_none(),
        cure: Some(extent::CURE),
        warn_of_rest: Some(extent::warn_of_rest),
        ..Samples::new(name, bytes, layout, ty, size, pick)
    })
}

/// The header, and the size of the audio unless it runs to the end of the file.
fn read_header(input: &mut Input) -> Result<(WavParams, Option<u64>)> {
    let name = input.name();
    let start = input.peek(12)?;
    if !start.get(8..).is_some_and(follows_riff_size) {
        return Err(Failure::Error(format!(
            "{name} is not a WAV file: it does not start with a RIFF header"
        )));
    }
    if start.starts_with(b"RIFX") {
        return Err(
            Failure::Error(format!("{name} is a big-endian WAV file")).help("convert it to little-endian")
        );
    }
    let riff_size = u32::from_le_bytes([start[4], start[5], start[6], start[7]]).into();
    let [usual, most] = HEADER_SIZES;
    let params = match read_wav_header(Cursor::new(input.peek(usual)?)) {
        Ok(params) => params,
        Err(_) => read_wav_header(Cursor::new(input.peek(most)?))
            .map_err(|error| Failure::Error(format!("{name} is damaged or truncated ({error})")))?,
    };
    let size = extent::stated(&params, riff_size, input.size());
    Ok((params, size))
}

/// What a sample means to a parameter of type `to`, its size, and how it is packed.
fn encoding(fmt: &FmtChunk, to: Scalar) -> std::result::Result<(Scalar, usize, Option<Quirk>), String> {
    let code = fmt.sub_format().map_or(fmt.format_code, |guid| u16::from_le_bytes([guid[0], guid[1]]));
    let size = usize::from(fmt.block_align / fmt.channels);
    let bits = fmt.valid_bits_per_sample().filter(|&bits| bits > 0).unwrap_or(fmt.bits_per_sample);
    let is_padded = (bits, size) == (24, 4);
    let is_consistent = fmt.block_align.is_multiple_of(fmt.channels)
        && (usize::from(fmt.bits_per_sample).div_ceil(8) == size || is_padded);
    let pcm = |bits| sample_type(bits, to);
    let takes_bytes = pcm(8).as_fixed().is_some_and(|fixed| !fixed.rep.signed);
    match (code, size) {
        (PCM | IEEE_FLOAT | A_LAW | MU_LAW, _) if !is_consistent || fmt.sample_rate == 0 => Err(format!(
            "has a damaged header: {} channels of {} bits in frames of {} bytes, at {} Hz",
            fmt.channels, fmt.bits_per_sample, fmt.block_align, fmt.sample_rate
        )),
        (PCM | A_LAW | MU_LAW, 1) if takes_bytes => Ok((pcm(8), size, None)),
        (PCM, 1) => Ok((pcm(8), size, Some(Quirk::Offset))),
        (A_LAW, 1) => Ok((pcm(16), size, Some(Quirk::ALaw))),
        (MU_LAW, 1) => Ok((pcm(16), size, Some(Quirk::MuLaw))),
        (PCM, 4) if is_padded => Ok((pcm(24), size, Some(Quirk::InHighBytes))),
        (PCM, 2..=4) => Ok((pcm(8 * size as u32), size, None)),
        (IEEE_FLOAT, 4) => Ok((Scalar::Float(Float::F32), size, None)),
        (IEEE_FLOAT, 8) => Ok((Scalar::Float(Float::F64), size, None)),
        _ => Err(format!(
            "has an unsupported encoding (format {code}, {bits} bits); convert it to PCM of 8 to 32 bits, or to float"
        )),
    }
}

/// The meaning of a PCM sample next to the type `other`. Files hold 8-bit samples unsigned, and an
/// unsigned integer type sees them so.
fn sample_type(bits: u32, other: Scalar) -> Scalar {
    match other.as_fixed() {
        Some(fixed) if super::is_integer(other) => {
            binary::integer_sample(fixed.rep.signed || bits > 8, bits, Scale::ONE)
        }
        _ => binary::integer_sample(true, bits, Scale::binary(1 - bits as i32)),
    }
}

//! WAV files. A PCM sample is a value in [-1, 1), or the sample itself for an integer type.

mod write;

use std::io::Cursor;

use fixlift_ir::types::{Float, Scalar, Scale};
use waveadapter::header::read_wav_header;
use waveadapter::{FmtChunk, WavParams};
pub use write::WavWriter;

use super::binary::{self, Pick, Quirk, Samples};
use super::{Column, Input, Layout, Request};
use crate::failure::{Failure, Result};

const PCM: u16 = 1;
const IEEE_FLOAT: u16 = 3;

/// How far to look for the audio: first where it nearly always starts, then past large metadata.
const HEADER_SIZES: [usize; 2] = [1 << 16, 1 << 24];

/// Programs that write to a pipe cannot know the sizes, and put 0 or about 2 or 4 GiB.
const LEAST_LARGE_PLACEHOLDER: u64 = 0x7FFF_0000;

/// Whether these bytes, from the ninth of a file on, are a WAV file's.
pub fn follows_riff_size(bytes: &[u8]) -> bool {
    bytes.starts_with(b"WAVE")
}

pub fn open(mut input: Input, request: Request) -> Result<Samples> {
    let name = input.name();
    let (params, data_size) = read_header(&mut input)?;
    let (ty, size, quirk) =
        encoding(&params.fmt, request.ty).map_err(|cause| Failure::Error(format!("{name} {cause}")))?;
    let column = match request.column {
        Column::Given("left") => Column::Given("1"),
        Column::Given("right") => Column::Given("2"),
        other => other,
    };
    let pick = Pick::of(column, params.channels(), "channel", &name)?;

    let frame_size = usize::from(params.fmt.block_align);
    let held = input.size().map(|size| size.saturating_sub(params.data_offset));
    let shape = match (data_size.or(held), held) {
        (Some(promised), Some(held)) if promised > held => {
            return Err(binary::truncated(&name, promised, held));
        }
        (Some(size), _) if size % frame_size as u64 != 0 && !binary::is_padded(size, frame_size) => {
            return Err(binary::ragged(&name, size, frame_size));
        }
        (size, _) => size.map(|size| vec![size / frame_size as u64]),
    };
    let layout = Layout {
        channels: params.channels() / pick.count,
        shape,
        sample_rate: Some(params.fmt.sample_rate),
        channel_mask: params.channel_mask().filter(|_| pick == Pick::ALL),
    };
    input.skip(params.data_offset);
    Ok(Samples {
        name,
        bytes: Box::new(input),
        layout,
        ty,
        size,
        quirk,
        pick,
        may_be_padded: true,
        noun: "sample",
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
    let is_streamed = match params.data_length {
        0 => params.chunks_after.is_empty(),
        size => params.ds64_sample_count.is_none() && is_placeholder(size, riff_size, &params, input.size()),
    };
    let size = (!is_streamed).then_some(params.data_length);
    Ok((params, size))
}

/// A large size is only believed to be a placeholder if it is one that known programs write, and
/// the size of the whole file is unknown too. Anything else is a file that lost its end.
fn is_placeholder(size: u64, riff_size: u64, params: &WavParams, file_size: Option<u64>) -> bool {
    const KNOWN: [u64; 5] = [0x7FFF_F000, 0x7FFF_FFFF, 0x8000_0000, 0xFFFF_FFFF - 36, 0xFFFF_FFFF];
    let frame_size = u64::from(params.fmt.block_align).max(1);
    let is_known = KNOWN.iter().any(|&known| size == known || size == known - known % frame_size);
    let really_has_it = file_size.is_some_and(|file_size| (riff_size + 8).abs_diff(file_size) <= 1);
    is_known && riff_size >= LEAST_LARGE_PLACEHOLDER && !really_has_it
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
    match (code, size) {
        (PCM | IEEE_FLOAT, _) if !is_consistent || fmt.sample_rate == 0 => Err(format!(
            "has a damaged header: {} channels of {} bits in frames of {} bytes, at {} Hz",
            fmt.channels, fmt.bits_per_sample, fmt.block_align, fmt.sample_rate
        )),
        (PCM, 1) => {
            Ok((pcm(8), size, pcm(8).as_fixed().filter(|fixed| fixed.rep.signed).map(|_| Quirk::Offset)))
        }
        (PCM, 4) if is_padded => Ok((pcm(24), size, Some(Quirk::Padded))),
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
        Some(fixed) if matches!(fixed.scale, Scale::Power { exponent: 0, .. }) => {
            binary::integer_sample(fixed.rep.signed || bits > 8, bits, Scale::ONE)
        }
        _ => binary::integer_sample(true, bits, Scale::binary(1 - bits as i32)),
    }
}

//! Reading fixed-size samples, which is what WAV, `.npy` and raw files hold after their headers.
//!
//! Samples that are already in the parameter's stored form are read straight into its buffer.

mod samples;

use std::io::Read;

use audio_codec_algorithms::{decode_alaw, decode_ulaw};
use fixlift_ir::types::Scalar;
pub use samples::{Pick, Quirk, Samples, integer_sample, stored_sample};

use super::convert::{Converter, Packing, Policy, Transcoder, Unfit};
use super::element::{extract, swap_bytes};
use super::{Layout, Reader, wav};
use crate::failure::{Failure, Result};
use crate::words;

/// The most bytes that are read before converting them.
const CHUNK_BYTES: usize = 1 << 20;
/// How much of what follows the samples is looked at.
pub const REST_BYTES: usize = 4096;

pub struct BinaryReader {
    samples: Samples,
    transcoder: Transcoder,
    is_stored_form: bool,
    frames_read: u64,
    chunk: Vec<u8>,
    rounded: u64,
    first_rounded: String,
    /// The last byte so far is a zero that makes the size even.
    ends_like_padding: bool,
}

impl BinaryReader {
    pub fn new(samples: Samples, ty: Scalar, policy: Policy) -> BinaryReader {
        let size = if matches!(samples.quirk, Some(Quirk::ALaw | Quirk::MuLaw)) { 2 } else { samples.size };
        let (from, to) = (Packing { ty: samples.ty, size }, Packing::stored(ty));
        BinaryReader {
            transcoder: Transcoder::new(from, to, policy),
            is_stored_form: has_same_bits(from.ty, to.ty) && from.size == to.size,
            samples,
            frames_read: 0,
            chunk: Vec::new(),
            rounded: 0,
            first_rounded: String::new(),
            ends_like_padding: false,
        }
    }

    fn frame_size(&self) -> usize {
        self.samples.pick.stride * self.samples.layout.channels
    }

    /// Appends the bytes of up to `frames` frames, and says how many there were.
    fn read_frames(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<usize> {
        let (frame_size, name) = (self.frame_size(), &self.samples.name);
        let wanted = frames * frame_size;
        out.reserve(wanted.min(CHUNK_BYTES));
        let size = self.samples.bytes.by_ref().take(wanted as u64).read_to_end(out);
        let size = size.map_err(|error| Failure::reading(name, &error))?;
        let total = self.frames_read * frame_size as u64 + size as u64;
        if size > 0 {
            self.ends_like_padding = total.is_multiple_of(2) && out.last() == Some(&0);
        }
        let failure = match self.samples.layout.frames() {
            Some(promised) if size < wanted => {
                truncated(name, promised.saturating_mul(frame_size as u64), total)
            }
            _ if self.samples.may_be_padded && is_padded(total, frame_size) => {
                out.pop();
                return Ok(size / frame_size);
            }
            _ if size % frame_size != 0 => ragged(name, total, frame_size),
            _ => return Ok(size / frame_size),
        };
        Err(failure.help_if_any(self.samples.cure))
    }

    /// Once, when all that the header promised has been read.
    fn look_past_end(&mut self) -> Result<()> {
        let (size, samples, mut rest) =
            (self.frames_read * self.frame_size() as u64, &mut self.samples, vec![]);
        if let Some(warn) = samples.warn_of_rest.take() {
            let read = samples.bytes.by_ref().take(REST_BYTES as u64).read_to_end(&mut rest);
            read.map_err(|error| Failure::reading(&samples.name, &error))?;
            samples.warnings.extend(warn(&samples.name, &rest, size));
        }
        Ok(())
    }

    fn decode(&mut self, chunk: &mut Vec<u8>, out: &mut Vec<u8>) -> Result<()> {
        let Samples { size, pick, quirk, .. } = self.samples;
        if pick.stride != size {
            *chunk = extract(chunk, size, pick.offset, pick.stride);
        }
        if quirk == Some(Quirk::InLowBytes { is_checked: true })
            && let Some(index) = chunk.as_chunks().0.iter().position(|&slot| !wav::could_be_low(slot))
        {
            let place = self.locate_in_chunk(index);
            return Err(Failure::Error(format!("{place}: the sample is not in the low bytes of its slot"))
                .help("--align high or --align low says where the samples are"));
        }
        let expand = |codes: &[u8], linear: fn(u8) -> i16| {
            codes.iter().flat_map(|&code| linear(code).to_le_bytes()).collect()
        };
        let shift = |slots: &mut [u8], up: u32| {
            let slots = slots.as_chunks_mut().0.iter_mut();
            slots.for_each(|slot| *slot = (i32::from_le_bytes(*slot) << up >> 8).to_le_bytes());
        };
        match quirk {
            Some(Quirk::BigEndian) => swap_bytes(chunk, size),
            Some(Quirk::Offset) => chunk.iter_mut().for_each(|byte| *byte ^= 0x80),
            Some(Quirk::ALaw) => *chunk = expand(chunk, decode_alaw),
            Some(Quirk::MuLaw) => *chunk = expand(chunk, decode_ulaw),
            Some(Quirk::InHighBytes) => shift(chunk, 0),
            Some(Quirk::InLowBytes { .. }) => shift(chunk, 8),
            None => {}
        }
        if self.is_stored_form {
            out.extend_from_slice(chunk);
            return Ok(());
        }
        let rounded = self.transcoder.convert(chunk, out).map_err(|Unfit { index, shown, error }| {
            Converter::failure(&self.locate_in_chunk(index), &shown, error)
        })?;
        if self.rounded == 0 && rounded.count > 0 {
            self.first_rounded = self.locate_in_chunk(rounded.first);
        }
        self.rounded += rounded.count;
        Ok(())
    }

    fn locate_in_chunk(&self, index: usize) -> String {
        let channels = self.samples.layout.channels;
        self.locate(self.frames_read + (index / channels) as u64, index % channels)
    }
}

impl Reader for BinaryReader {
    fn layout(&self) -> &Layout {
        &self.samples.layout
    }

    fn read(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<()> {
        let Samples { size, pick, quirk, .. } = self.samples;
        let is_direct = self.is_stored_form && pick.stride == size && quirk.is_none();
        let last =
            self.frames_read.saturating_add(frames as u64).min(self.layout().frames().unwrap_or(u64::MAX));
        while self.frames_read < last {
            let wanted =
                (last - self.frames_read).min(CHUNK_BYTES.div_ceil(self.frame_size()) as u64) as usize;
            let count = if is_direct {
                self.read_frames(wanted, out)?
            } else {
                let mut chunk = std::mem::take(&mut self.chunk);
                chunk.clear();
                let count = self.read_frames(wanted, &mut chunk)?;
                self.decode(&mut chunk, out)?;
                self.chunk = chunk;
                count
            };
            self.frames_read += count as u64;
            if count < wanted {
                break;
            }
        }
        if self.layout().frames() == Some(self.frames_read) {
            self.look_past_end()?;
        }
        Ok(())
    }

    fn locate(&self, frame: u64, channel: usize) -> String {
        let Samples { name, layout, noun, pick, .. } = &self.samples;
        let mut place = match layout.shape.as_deref() {
            Some(shape @ [_, _, ..]) => format!("{name}, {noun} {:?}", coordinates(frame, shape)),
            _ => format!("{name}, {noun} {frame}"),
        };
        if layout.channels * pick.count > 1 {
            let lane = if layout.sample_rate.is_some() { "channel" } else { "column" };
            place += &format!(", {lane} {}", channel + pick.index + 1);
        }
        place
    }

    fn warnings(&self) -> Vec<String> {
        let rounding = self.transcoder.converter().rounding_warning(self.rounded, &self.first_rounded);
        let padding =
            (self.samples.may_be_padded && self.frame_size() == 1 && self.ends_like_padding).then(|| {
                format!(
                    "{}: the header has no length, so this last sample may be a pad byte",
                    self.locate(self.frames_read - 1, 0)
                )
            });
        self.samples.warnings.iter().cloned().chain(rounding).chain(padding).collect()
    }
}

/// Whether every value of `from` is one of `to`, and has the same bits there.
pub fn has_same_bits(from: Scalar, to: Scalar) -> bool {
    match (from, to) {
        (Scalar::Fixed(a), Scalar::Fixed(b)) => {
            from.storage() == to.storage() && a.rep.bits <= b.rep.bits && a.scale.value() == b.scale.value()
        }
        _ => from == to,
    }
}

pub fn is_padded(size: u64, frame_size: usize) -> bool {
    size.is_multiple_of(2) && size % frame_size as u64 == 1
}

fn coordinates(mut index: u64, shape: &[u64]) -> Vec<u64> {
    let mut coordinates = vec![0; shape.len()];
    for (coordinate, &extent) in coordinates.iter_mut().zip(shape).rev() {
        (*coordinate, index) = (index % extent, index / extent);
    }
    coordinates
}

pub fn truncated(name: &str, promised: u64, found: u64) -> Failure {
    Failure::Error(format!(
        "{name} is truncated: its header promises {promised} bytes of data, but it holds {found}"
    ))
}

pub fn ragged(name: &str, size: u64, frame_size: usize) -> Failure {
    let held = words::count(size, "byte");
    Failure::Error(format!(
        "{name} is truncated or of another type: its data has {held}, which is not a multiple of {frame_size}"
    ))
}

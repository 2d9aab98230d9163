//! Reading fixed-size samples, which is what WAV, `.npy` and raw files hold after their headers.
//!
//! Samples that are already in the parameter's stored form are read straight into its buffer.

use std::io::Read;

use fixlift_ir::types::{Fixed, Rep, Scalar, Scale, Storage};

use super::convert::{Converter, Packing, Policy, Transcoder, Unfit};
use super::element::{deinterleave, swap_bytes};
use super::{Column, Layout, Reader};
use crate::failure::{Failure, Result};
use crate::words;

/// The most bytes that are read before converting them.
const CHUNK_BYTES: usize = 1 << 20;

/// The body of a file, as its header describes it.
pub struct Samples {
    pub name: String,
    pub bytes: Box<dyn Read>,
    /// If it has a shape, the body holds exactly that much. Otherwise it runs to the end.
    pub layout: Layout,
    /// What the bytes of a sample mean, once they are little-endian.
    pub ty: Scalar,
    /// Usually the size of `ty`'s storage, but 24-bit samples take 3 bytes, and half-precision floats 2.
    pub size: usize,
    pub quirk: Option<Quirk>,
    pub pick: Pick,
    /// A body that runs to the end may have a last byte that only makes its size even.
    pub may_be_padded: bool,
    /// What the format calls one value.
    pub noun: &'static str,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Quirk {
    BigEndian,
    /// Bytes that stand for 128 less than they say.
    Offset,
    /// A 24-bit sample in the top of four bytes.
    Padded,
}

/// Of each `count` samples, only the one at `index` is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pick {
    pub index: usize,
    pub count: usize,
}

impl Pick {
    pub const ALL: Pick = Pick { index: 0, count: 1 };

    /// The choice among the `count` channels or columns of a file, which are called `noun`.
    pub fn of(column: Column, count: usize, noun: &str, file: &str) -> Result<Pick> {
        let held = words::count(count, noun);
        match column {
            Column::Implied => Ok(Pick::ALL),
            Column::Part { index, count: parts } if parts == count => Ok(Pick { index, count }),
            Column::Part { count: parts, .. } => {
                Err(Failure::Error(format!("{file} has {held}, but the parameter has {parts} parts")))
            }
            Column::Given(given) => match given.parse::<usize>() {
                Ok(number) if (1..=count).contains(&number) => Ok(Pick { index: number - 1, count }),
                _ => Err(Failure::Error(format!("{file} has no {noun} {}", words::quote(given)))
                    .help(format!("it has {held}, numbered from 1"))),
            },
        }
    }
}

/// A signed or unsigned integer sample whose unit is `scale`.
pub fn integer_sample(signed: bool, bits: u32, scale: Scale) -> Scalar {
    Scalar::Fixed(Fixed { rep: Rep::plain(signed, bits), scale })
}

/// Every pattern of the bits that store `ty`, of which an odd width allows only some.
pub fn stored_sample(ty: Scalar) -> Scalar {
    match (ty, ty.storage()) {
        (Scalar::Fixed(fixed), Storage::Int { signed, bytes }) => {
            integer_sample(signed, 8 * bytes, fixed.scale)
        }
        _ => ty,
    }
}

pub struct BinaryReader {
    samples: Samples,
    transcoder: Transcoder,
    is_stored_form: bool,
    frames_read: u64,
    chunk: Vec<u8>,
    rounded: u64,
    first_rounded: String,
}

impl BinaryReader {
    pub fn new(samples: Samples, ty: Scalar, policy: Policy) -> BinaryReader {
        let (from, to) = (Packing { ty: samples.ty, size: samples.size }, Packing::stored(ty));
        BinaryReader {
            transcoder: Transcoder::new(from, to, policy),
            is_stored_form: has_same_bits(from.ty, to.ty) && from.size == to.size,
            samples,
            frames_read: 0,
            chunk: Vec::new(),
            rounded: 0,
            first_rounded: String::new(),
        }
    }

    fn frame_size(&self) -> usize {
        self.samples.size * self.samples.pick.count * self.samples.layout.channels
    }

    /// Appends the bytes of up to `frames` frames, and says how many there were.
    fn read_frames(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<usize> {
        let (frame_size, name) = (self.frame_size(), &self.samples.name);
        let wanted = frames * frame_size;
        out.reserve(wanted.min(CHUNK_BYTES));
        let size = self.samples.bytes.by_ref().take(wanted as u64).read_to_end(out);
        let size = size.map_err(|error| Failure::reading(name, &error))?;
        let total = self.frames_read * frame_size as u64 + size as u64;
        match self.samples.layout.frames() {
            Some(promised) if size < wanted => Err(truncated(name, promised * frame_size as u64, total)),
            _ if self.samples.may_be_padded && is_padded(total, frame_size) => {
                out.pop();
                Ok(size / frame_size)
            }
            _ if size % frame_size != 0 => Err(ragged(name, total, frame_size)),
            _ => Ok(size / frame_size),
        }
    }

    fn decode(&mut self, chunk: &mut Vec<u8>, out: &mut Vec<u8>) -> Result<()> {
        let Samples { size, pick, quirk, .. } = self.samples;
        if pick != Pick::ALL {
            *chunk = deinterleave(chunk, size, pick.index, pick.count);
        }
        match quirk {
            Some(Quirk::BigEndian) => swap_bytes(chunk, size),
            Some(Quirk::Offset) => chunk.iter_mut().for_each(|byte| *byte ^= 0x80),
            Some(Quirk::Padded) => chunk.as_chunks_mut().0.iter_mut().for_each(|sample| {
                *sample = (i32::from_le_bytes(*sample) >> 8).to_le_bytes();
            }),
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
        let is_direct = self.is_stored_form && self.samples.pick == Pick::ALL && self.samples.quirk.is_none();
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
        self.transcoder.converter().rounding_warning(self.rounded, &self.first_rounded).into_iter().collect()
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

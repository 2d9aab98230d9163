//! Where the audio of a WAV file ends, which its header does not always say truly.

use std::collections::VecDeque;
use std::io::{self, Read, Seek, SeekFrom};

use waveadapter::WavParams;

use crate::data::Input;
use crate::data::binary::{self, REST_BYTES};
use crate::failure::{Failure, Result};

pub const CURE: &str = "--ignore-length reads the whole samples that the file holds";

/// Programs that write to a pipe cannot know the sizes, and put 0 or about 2 or 4 GiB.
const LEAST_LARGE_PLACEHOLDER: u64 = 0x7FFF_0000;
/// How far from the end of a file its metadata is looked for.
const TAIL_BYTES: u64 = 1 << 16;

/// The size of the audio that the header states, unless it is open-ended.
pub fn stated(params: &WavParams, riff_size: u64, file_size: Option<u64>) -> Option<u64> {
    let is_streamed = match params.data_length {
        0 => params.chunks_after.is_empty(),
        size => params.ds64_sample_count.is_none() && is_placeholder(size, riff_size, params, file_size),
    };
    (!is_streamed).then_some(params.data_length)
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

/// The number of frames, if it is known before reading. `ignores_length` needs a file.
pub fn frames(
    input: &mut Input,
    params: &WavParams,
    stated: Option<u64>,
    ignores_length: bool,
) -> Result<Option<u64>> {
    let (name, start, frame_size) = (input.name(), params.data_offset, usize::from(params.fmt.block_align));
    let held = input.size().map(|size| held_size(input, start, size)).transpose()?;
    let size = match (stated, held) {
        (Some(stated), Some(held)) if ignores_length => {
            let is_understated =
                stated < held && is_audio(&bytes_at(input, start + stated, REST_BYTES as u64)?, stated);
            if is_understated { held } else { stated.min(held) }
        }
        (Some(stated), Some(held)) if stated > held => {
            return Err(binary::truncated(&name, stated, held).help(CURE));
        }
        (Some(size), _) | (None, Some(size)) => size,
        (None, None) => return Ok(None),
    };
    if !ignores_length && size % frame_size as u64 != 0 && !binary::is_padded(size, frame_size) {
        return Err(binary::ragged(&name, size, frame_size).help(CURE));
    }
    Ok(Some(size / frame_size as u64))
}

/// The bytes from `start` to the end of the file, or to a chunk of metadata that ends it.
fn held_size(input: &mut Input, start: u64, file_size: u64) -> Result<u64> {
    let tail_start = start.max(file_size.saturating_sub(TAIL_BYTES));
    let tail = bytes_at(input, tail_start, TAIL_BYTES)?;
    Ok(tail_start - start + before_metadata(&tail) as u64)
}

/// How many of a file's last bytes come before a chunk of metadata that ends it.
fn before_metadata(tail: &[u8]) -> usize {
    let ends_file = |&at: &usize| {
        let is_metadata = [b"LIST", b"id3 ", b"ID3 "].iter().any(|id| tail[at..].starts_with(*id));
        is_metadata
            && chunk_size(&tail[at..]).is_some_and(|size| [size, size + 1].contains(&(tail.len() - at - 8)))
    };
    (0..tail.len()).find(ends_file).unwrap_or(tail.len())
}

/// The audio of an open-ended pipe. Its last bytes are held back until they are known to be no metadata.
pub struct WithoutMetadata {
    input: Option<Input>,
    waiting: VecDeque<u8>,
}

impl WithoutMetadata {
    pub fn new(input: Input) -> WithoutMetadata {
        WithoutMetadata { input: Some(input), waiting: VecDeque::new() }
    }
}

impl Read for WithoutMetadata {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(input) = &mut self.input
            && self.waiting.len() <= TAIL_BYTES as usize
        {
            if io::copy(&mut input.take(TAIL_BYTES), &mut self.waiting)? == 0 {
                let audio = before_metadata(self.waiting.make_contiguous());
                self.waiting.truncate(audio);
                self.input = None;
            }
        }
        let ready = self.waiting.len() as u64 - self.input.as_ref().map_or(0, |_| TAIL_BYTES);
        self.waiting.by_ref().take(ready).read(buffer)
    }
}

fn bytes_at(input: &mut Input, start: u64, count: u64) -> Result<Vec<u8>> {
    let (mut file, mut bytes) = (input.share()?, Vec::new());
    let read = file.seek(SeekFrom::Start(start)).and_then(|_| file.take(count).read_to_end(&mut bytes));
    read.map_err(|error| Failure::reading(input.name(), &error))?;
    Ok(bytes)
}

/// The size of the chunk that these bytes could start.
fn chunk_size(bytes: &[u8]) -> Option<usize> {
    let (id, rest) = bytes.split_first_chunk::<4>()?;
    let size = u32::from_le_bytes(*rest.first_chunk()?) as usize;
    (size < 1 << 28 && id.iter().all(|byte| byte.is_ascii_alphanumeric() || b" _".contains(byte)))
        .then_some(size)
}

/// Whether the bytes after `size` bytes of audio are more of it, and no padding, chunk or tag.
fn is_audio(rest: &[u8], size: u64) -> bool {
    let is_metadata = |bytes: &[u8]| {
        chunk_size(bytes).is_some_and(|size| size < bytes.len() || rest.len() >= REST_BYTES)
            || bytes.starts_with(b"ID3")
            || bytes.starts_with(b"TAG")
    };
    let after_pad = rest.get((size % 2) as usize..).unwrap_or_default();
    let is_padding =
        rest.len() < REST_BYTES && after_pad.iter().all(|&byte| byte == 0) || after_pad.len() < 2;
    !is_padding && !is_metadata(rest) && !is_metadata(after_pad)
}

/// For the bytes that follow the last whole frame, which come after `size` bytes.
pub fn warn_of_rest(name: &str, rest: &[u8], size: u64) -> Option<String> {
    let starts_audio = |at: usize| [b"RIFF", b"data"].iter().any(|id| rest.get(at..at + 4) == Some(*id));
    if starts_audio(0) || starts_audio(size as usize % 2) {
        return Some(format!("{name} holds a second recording after the first, which was not read"));
    }
    is_audio(rest, size)
        .then(|| format!("{name} goes on past the length in its header, and the rest was not read; {CURE}"))
}

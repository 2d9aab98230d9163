//! From a file's bytes to text in which every line ends with `\n`.
//!
//! Where no encoding is known, the bytes pass as they are. Digits and delimiters are the same in
//! UTF-8 and the Windows code pages, so only a cell that holds more needs decoding.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::data::Input;
use crate::failure::{Failure, Result};

/// How files start that would give noise if they were read as raw samples.
const OTHER_AUDIO: [&[u8]; 6] = [b"fLaC", b"OggS", b"ID3", b"FORM", b".snd", b"caff"];
const OTHER_TABLES: [&[u8]; 5] = [b"PAR1", b"ARROW1", b"\x89HDF", b"MATLAB", b"SQLite"];

pub fn text(mut input: Input, given: Option<&'static Encoding>) -> Result<impl Read + use<>> {
    let name = input.name();
    let start = input.peek(1024)?;
    let encoding =
        Encoding::for_bom(start).map(|(marked, _)| marked).or(given).or_else(|| unmarked_utf16(start));
    if let Some((kind, advice)) = other_kind(start, encoding) {
        return Err(Failure::Error(format!("{name} is not text: it is {kind}")).help(advice));
    }
    let mut decoder = DecodeReaderBytesBuilder::new();
    decoder.encoding(encoding.filter(|&known| known != UTF_8)).utf8_passthru(true).strip_bom(true);
    Ok(LineEnds { text: decoder.build(input), latest: b'\n' })
}

/// What the file is if it is not text that we read, and what to do then.
fn other_kind(start: &[u8], encoding: Option<&Encoding>) -> Option<(&'static str, &'static str)> {
    let is_wide = encoding == Some(UTF_16LE) || encoding == Some(UTF_16BE);
    let controls = start.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25)).count();
    Some(match start {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => {
            ("a spreadsheet or an archive", "save the table as CSV, or one array as .npy")
        }
        _ if controls > 0 && OTHER_TABLES.iter().any(|magic| start.starts_with(magic)) => {
            ("in another program's format", "save the table as CSV, or one array as .npy")
        }
        _ if controls > 0 && OTHER_AUDIO.iter().any(|magic| start.starts_with(magic)) => {
            ("audio, but not WAV", "convert it to WAV")
        }
        [0x1F, 0x8B, ..] => ("compressed", "unpack it into a pipe, and read @-"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => ("in UTF-32", "save it as UTF-8"),
        _ if !is_wide && controls > 2.max(start.len() / 16) => (
            "binary",
            "if it holds bare little-endian stored integers, name it .raw or pass --input-format raw",
        ),
        _ => return None,
    })
}

/// Tables are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let units = start.as_chunks::<2>().0;
    let is_mostly_ascii = |read: fn([u8; 2]) -> u16| {
        4 * units.iter().filter(|&&unit| matches!(read(unit), 9 | 10 | 13 | 32..127)).count()
            > 3 * units.len()
    };
    is_mostly_ascii(u16::from_le_bytes)
        .then_some(UTF_16LE)
        .or(is_mostly_ascii(u16::from_be_bytes).then_some(UTF_16BE))
}

/// Turns `\r\n` and `\r` into `\n`, and ends the last line.
struct LineEnds<R> {
    text: R,
    latest: u8,
}

impl<R> LineEnds<R> {
    /// Rewrites `bytes`, which is not empty, and says how many are left.
    fn unify(&mut self, bytes: &mut [u8]) -> usize {
        if self.latest != b'\r' && memchr::memchr(b'\r', bytes).is_none() {
            self.latest = bytes[bytes.len() - 1];
            return bytes.len();
        }
        let mut kept = 0;
        for index in 0..bytes.len() {
            let byte = bytes[index];
            bytes[kept] = if byte == b'\r' { b'\n' } else { byte };
            kept += usize::from((self.latest, byte) != (b'\r', b'\n'));
            self.latest = byte;
        }
        kept
    }
}

impl<R: Read> Read for LineEnds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match self.text.read(buffer)? {
                0 if buffer.is_empty() || matches!(self.latest, b'\r' | b'\n') => return Ok(0),
                0 => b"\n".as_slice().read(buffer)?,
                count => count,
            };
            if let kept @ 1.. = self.unify(&mut buffer[..count]) {
                return Ok(kept);
            }
        }
    }
}

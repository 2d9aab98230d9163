//! From text to numbered rows of cells.

use std::io::{self, Read};

use csv::ByteRecord;

use super::options::Delimiter;
use super::spelling;
use crate::failure::Failure;

/// Stops a file with no line ends, or a quote that never closes, from filling memory.
pub const MAX_ROW_BYTES: usize = 4 << 20;

pub struct Records<R> {
    parser: csv::Reader<Metered<R>>,
    delimiter: Delimiter,
    line: Vec<u8>,
}

pub enum Damage {
    Io(io::Error),
    OpenQuote { row: u64 },
    TooLong { row: u64, limit: usize },
}

/// Shows how much the parser has asked for since the last row, and whether it ran out.
struct Metered<R> {
    text: R,
    taken: usize,
    limit: usize,
    has_ended: bool,
}

impl<R: Read> Records<R> {
    /// Each line of `text` ends with `\n`.
    pub fn new(text: R, delimiter: Delimiter, limit: usize) -> Records<R> {
        const UNIT_SEPARATOR: u8 = 0x1F;
        let parser = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .terminator(csv::Terminator::Any(b'\n'))
            .delimiter(if let Delimiter::Byte(byte) = delimiter { byte } else { UNIT_SEPARATOR })
            .quoting(delimiter != Delimiter::Spaces)
            .buffer_capacity(1 << 16)
            .from_reader(Metered { text, taken: 0, limit, has_ended: false });
        Records { parser, delimiter, line: Vec::new() }
    }

    /// Reads a row, and gives the line that it starts on.
    pub fn next(&mut self, record: &mut ByteRecord) -> Result<Option<u64>, Damage> {
        let before = self.parser.position().line();
        let found = self.parser.read_byte_record(record).map_err(|error| Damage::Io(error.into()))?;
        let after = self.parser.position().line();
        let meter = self.parser.get_mut();
        let taken = std::mem::take(&mut meter.taken);
        // The parser passes over empty lines, and a quoted cell may span several.
        let without_inner_lines = || after - memchr::memchr_iter(b'\n', record.as_slice()).count() as u64;
        let row = match meter.has_ended {
            false if after == before + 1 => before,
            false => without_inner_lines() - 1,
            true if taken > meter.limit => {
                return Err(Damage::TooLong { row: without_inner_lines(), limit: meter.limit });
            }
            true if found => return Err(Damage::OpenQuote { row: without_inner_lines() }),
            true => return Ok(None),
        };
        if self.delimiter == Delimiter::Spaces {
            self.line.clear();
            self.line.extend_from_slice(record.as_slice());
            record.clear();
            record.extend(self.line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()));
        }
        Ok(Some(row))
    }
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = if self.taken > self.limit { 0 } else { self.text.read(buffer)? };
        self.taken += count;
        self.has_ended = count == 0;
        Ok(count)
    }
}

/// Whether a row is only spacing, a Markdown fence, DOS's end of file or a simulator's note of an
/// address. A lone `""` is not: that
/// is how a table of one column shows an empty cell.
#[inline]
pub fn is_blank(record: &ByteRecord) -> bool {
    match record.as_slice() {
        [] => record.len() != 1,
        [b'`', b'`', b'`', ..] | [0x1A] => true,
        [b'/', b'/', rest @ ..] if is_address(rest.trim_ascii()) => true,
        text => text.trim_ascii_start().is_empty(),
    }
}

fn is_address(text: &[u8]) -> bool {
    text.strip_prefix(b"0x").is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit))
}

/// Whether several of a row's lines have a number in the column, as after the stray quote of `"12 inch`.
#[inline]
pub fn holds_rows(record: &ByteRecord, delimiter: Delimiter, column: usize) -> bool {
    let Delimiter::Byte(delimiter) = delimiter else { return false };
    let has_number = |line: &&[u8]| {
        let cell = line.split(|&byte| byte == delimiter).nth(column);
        cell.is_some_and(|cell| spelling::is_number(&spelling::clean(cell)))
    };
    record.as_slice().contains(&b'\n')
        && Vec::from_iter(record).join(&delimiter).split(|&byte| byte == b'\n').filter(has_number).count() > 1
}

impl Damage {
    pub fn failure(&self, name: &str) -> Failure {
        match self {
            Damage::Io(error) => Failure::reading(name, error),
            Damage::OpenQuote { row } => {
                Failure::Error(format!("{name}, row {row}: a quote is never closed"))
            }
            Damage::TooLong { row, limit } => {
                let limit = limit >> 20;
                Failure::Error(format!("{name}, row {row}: the row is past the limit of {limit} MiB"))
                    .help("put one value on each line, and close every quote")
            }
        }
    }
}

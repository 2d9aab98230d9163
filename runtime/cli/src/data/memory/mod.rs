//! The contents of an FPGA memory, as stored integers: Verilog's `.mem` and `.hex`, and Xilinx's `.coe`.
//!
//! A file is read whole, since its addresses may come in any order.

mod coe;
mod verilog;
mod write;

use std::io::Read;

pub use write::MemoryWriter;

use super::binary::Pick;
use super::word::{Base, StoredReader, Unread};
use super::{Column, Converter, Format, Held, Input, ReadOptions, Reader, Request, decode};
use crate::failure::{Failure, Result};

const MAX_TEXT_BYTES: u64 = 512 << 20;
const MAX_WORDS: usize = 1 << 26;

/// The word at one address, as a part of the file's text. An address that has none has row 0.
#[derive(Clone, Copy, Default)]
struct Entry<'a> {
    text: &'a str,
    row: u32,
}

struct Contents<'a> {
    entries: Vec<Entry<'a>>,
    /// `None` for the real coefficients that a `.coe` file may hold, which are values.
    base: Option<Base>,
    signed_width: Option<u32>,
    warnings: Vec<String>,
}

pub fn open(
    input: Input,
    format: Format,
    request: Request,
    options: &ReadOptions,
) -> Result<Box<dyn Reader>> {
    let name = input.name();
    let text = whole_text(input, options)?;
    let Contents { entries, base, signed_width, mut warnings } = match format {
        Format::Coe => coe::parse(&text, &name)?,
        _ => verilog::parse(&text, &name, options.stored.unwrap_or(Base::Hex))?,
    };
    let is_wanted = |entry: &Entry| {
        entry.row > 0 && options.table.rows.is_none_or(|rows| rows.contains(entry.row.into()))
    };
    let end = entries.iter().rposition(is_wanted).map_or(0, |last| last + 1);
    let start =
        options.table.rows.and_then(|rows| rows.first.and(entries.iter().position(is_wanted))).unwrap_or(0);
    let entries = &entries[start..end];
    let pick = pick(entries, request.column, &name)?;
    let converter = Converter::new(request.ty, options.policy);
    let filler = options.table.filler(&converter)?;
    let mut reader = StoredReader::new(request.ty, base.unwrap_or(Base::Decimal));
    reader.signed_width = signed_width;

    let flag = options.table.flag("--read-rep=");
    let (mut stored, mut rows, mut rounded) = (Vec::new(), Vec::new(), Vec::new());
    for (address, &Entry { text, row }) in (start..).zip(entries).skip(pick.index).step_by(pick.count) {
        let place = || place(&name, row, address);
        rows.push(row);
        if base.is_none() {
            let read = converter.text(text, &mut stored);
            rounded.extend(read.map_err(|error| Converter::failure(&place(), text, error))?.then(place));
            continue;
        }
        match (if row == 0 { Err(Unread::Unknown) } else { reader.read(text, &mut stored) }, &filler) {
            (Ok(()), _) => {}
            (Err(Unread::Unknown), Some(filler)) => stored.extend(filler),
            (Err(_), _) if row == 0 => {
                return Err(Failure::Error(format!("{name} has no word at address {address:#x}"))
                    .help("--empty VALUE gives a value to the addresses that the file leaves out"));
            }
            (Err(cause), _) => return Err(reader.failure(&place(), text, cause, &flag)),
        }
    }
    warnings.extend(reader.warning(&name, &flag));
    warnings
        .extend(rounded.first().and_then(|first| converter.rounding_warning(rounded.len() as u64, first)));
    warnings.extend(entries.is_empty().then(|| format!("{name} holds no values")));
    let place = move |index: u64| {
        place(&name, rows[index as usize], start + index as usize * pick.count + pick.index)
    };
    Ok(Held::reader(stored, request.ty.storage().bytes(), place, warnings))
}

fn whole_text(input: Input, options: &ReadOptions) -> Result<String> {
    let (name, mut bytes) = (input.name(), Vec::new());
    let size = decode::text(input, options.table.encoding)?.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes);
    if size.map_err(|error| Failure::reading(&name, &error))? as u64 > MAX_TEXT_BYTES {
        let limit = MAX_TEXT_BYTES >> 20;
        return Err(Failure::Error(format!("{name} is past the limit of {limit} MiB for a memory file")));
    }
    // Only a comment holds anything but ASCII.
    Ok(String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into()))
}

/// The parts of a tuple are interleaved. Lines with equally many words are also a table, with columns.
fn pick(entries: &[Entry], column: Column, name: &str) -> Result<Pick> {
    let lines = || entries.chunk_by(|a, b| a.row == b.row).map(<[Entry]>::len);
    let count = match column {
        Column::Implied => 1,
        Column::Given(_) => lines().min().filter(|&least| lines().all(|line| line == least)).unwrap_or(1),
        Column::Part { types, .. } => types.len(),
    };
    if !entries.len().is_multiple_of(count) {
        let held = crate::words::count(entries.len(), "word");
        return Err(Failure::Error(format!("{name} has {held}, which is not a multiple of {count} parts")));
    }
    Pick::of(column, count, 1, "column", name)
}

fn place(name: &str, row: u32, address: usize) -> String {
    match row {
        0 => format!("{name}, address {address:#x}"),
        _ => format!("{name}, row {row}, address {address:#x}"),
    }
}

fn damage(name: &str, row: u32, cause: impl std::fmt::Display) -> Failure {
    Failure::Error(format!("{name}, row {row}: {cause}"))
}

/// Sets the word at an address. A later word replaces an earlier one, as in a simulator.
fn put<'a>(entries: &mut Vec<Entry<'a>>, address: usize, entry: Entry<'a>, name: &str) -> Result<()> {
    if address >= MAX_WORDS {
        return Err(damage(
            name,
            entry.row,
            format!("address {address:#x} is past the limit of {MAX_WORDS} words"),
        ));
    }
    entries.resize(entries.len().max(address + 1), Entry::default());
    entries[address] = entry;
    Ok(())
}

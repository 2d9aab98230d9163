//! The first rows of a table under one delimiter, and what their cells look like.

use std::io::Read;

use csv::ByteRecord;

use crate::data::table::options::Delimiter;
use crate::data::table::records::{self, Records};
use crate::data::table::{header, spelling};
use crate::data::word::{Base, Word};

/// The sample's rows under one delimiter, without the blank ones.
pub struct Split {
    pub delimiter: Delimiter,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub number: u64,
    pub cells: Vec<String>,
    /// The base of its words, where a number may be all letters.
    pub words: Option<Base>,
    pub is_indented: bool,
}

/// Ends at any damage, which the reader reports when it gets there.
pub fn rows(sample: &[u8], delimiter: Delimiter, base: Option<Base>) -> impl Iterator<Item = Row> {
    let mut records = Records::new(sample.chain(&b"\n"[..]), delimiter, records::MAX_ROW_BYTES);
    let (mut record, words) = (ByteRecord::new(), base.filter(|&base| base != Base::Decimal));
    let is_comment_mark = move |cell: &&[u8]| delimiter == Delimiter::Spaces && *cell == b"#";
    std::iter::from_fn(move || {
        loop {
            let number = records.next(&mut record).ok()??;
            let cells: Vec<String> = record.iter().skip_while(is_comment_mark).map(spelling::clean).collect();
            if !records::is_blank(&record) && !record.as_slice().starts_with(b"sep=") {
                return Some(Row { number, cells, words, is_indented: record.as_slice().starts_with(b" ") });
            }
        }
    })
}

impl Split {
    /// How many rows are above the one with this number.
    pub fn rows_above(&self, number: u64) -> usize {
        self.rows.partition_point(|row| row.number < number)
    }
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn holds_number(&self, cell: &str) -> bool {
        let is_word = |base| Word::parse(cell, base).is_some_and(|word| !word.is_more_likely_name());
        let is_amount = || {
            spelling::is_number(cell)
                && !(spelling::is_name(cell) && spelling::Amount::of(cell).currency.is_some())
        };
        is_word(self.words.unwrap_or(Base::Decimal)) || is_amount()
    }

    pub fn is_number(&self, column: usize) -> bool {
        self.holds_number(self.cell(column))
    }

    /// Whether the cell was meant for a value, and so is no heading.
    pub fn is_value(&self, column: usize) -> bool {
        let cell = self.cell(column);
        self.is_number(column)
            || spelling::is_value(cell) && (!spelling::is_name(cell) || spelling::is_missing(cell))
    }

    pub fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| self.holds_number(cell))
    }

    /// Whether only this row lacks a first cell, as the header over a data frame's index does.
    pub fn has_corner(&self, below: &[Row]) -> bool {
        let is_labelled = |row: &Row| !row.cell(0).is_empty();
        self.cells.len() > 1
            && !is_labelled(self)
            && self.cells[1..].iter().all(|cell| !cell.is_empty())
            && !below.is_empty()
            && below.iter().all(is_labelled)
    }
}

/// Whether the cells below are words of one length, and this is a name of another.
pub fn is_unpadded(row: &Row, below: &[Row], column: usize) -> bool {
    let (cell, length) = (row.cell(column), below.first().map_or(0, |row| row.cell(column).len()));
    let is_padded = |row: &Row| length > 1 && row.cell(column).starts_with('0');
    cell.bytes().all(|byte| byte.is_ascii_alphabetic())
        && below.iter().all(|row| row.cell(column).len() == length)
        && cell.len() != length
        && (below.iter().any(is_padded) || length > cell.len() && header::is_hex_name(cell))
}

//! Text tables, as people and spreadsheets really save them.
//!
//! [`survey`] works out the table's form from its start. The reader then holds every row to that
//! form, so a wrong guess ends in an error that names a flag, never in other numbers. A row's
//! number is its line in the file, from 1.

mod advice;
mod cell;
mod currency;
mod header;
mod list;
mod options;
mod records;
mod row;
mod spelling;
mod survey;
#[cfg(test)]
mod tests;
mod write;

use std::io::{Cursor, Read};

use csv::ByteRecord;
pub use options::{DecimalMark, Delimiter, Rows, TableOptions};
use records::Records;
use survey::Plan;
pub use write::TableWriter;

use super::{Column, Input, Layout, ReadOptions, Reader, Request, decode};
use crate::failure::{Failure, Result};
use crate::words;

/// How much text the survey sees.
const SAMPLE_BYTES: usize = 256 << 10;

struct TableReader {
    name: String,
    layout: Layout,
    plan: Plan,
    options: TableOptions,
    records: Records<Box<dyn Read>>,
    cells: cell::CellReader,
    /// The latest row that gave a value, and its number.
    latest: (ByteRecord, u64),
    /// The first row that is labelled as a total.
    first_total: Option<u64>,
    /// The first row with a quoted cell that seems to hold other rows.
    first_merged: Option<u64>,
    /// The first empty cell of a column that may end early.
    first_gap: Option<u64>,
    /// The first line between values that has none.
    first_skipped: Option<u64>,
    is_finished: bool,
    values_read: u64,
    /// The index and row of each value of the latest `read` that does not follow on from the one before.
    runs: Vec<(u64, u64)>,
}

pub fn open(input: Input, request: Request, options: &ReadOptions) -> Result<Box<dyn Reader>> {
    let (name, table) = (input.name(), &options.table);
    let mut text = decode::text(input, table.encoding)?;
    let mut sample = Vec::new();
    let read = text.by_ref().take(SAMPLE_BYTES as u64).read_to_end(&mut sample);
    read.map_err(|error| Failure::reading(&name, &error))?;
    if matches!(request.column, Column::Implied) && table.rows.is_none() && list::starts(&sample) {
        return list::read(name, Cursor::new(sample).chain(text), request, options);
    }
    let plan =
        survey::plan(&name, whole_cells(&sample), request, table, options.stored).map_err(|failure| {
            let is_legacy = table.encoding.is_none() && str::from_utf8(whole_cells(&sample)).is_err();
            let advice =
                format!("it was read as Windows-1252; {}NAME gives another", table.flag("--encoding "));
            if is_legacy { failure.help(advice) } else { failure }
        })?;
    let row_limit = if plan.is_across { row::MAX_ROW_BYTES } else { records::MAX_ROW_BYTES };
    let reader = TableReader {
        layout: Layout::plain(None),
        options: table.clone(),
        records: Records::new(Box::new(Cursor::new(sample).chain(text)), plan.delimiter, row_limit),
        cells: cell::CellReader::new(request, options.policy, &plan, table)?,
        latest: Default::default(),
        first_total: None,
        first_merged: None,
        first_gap: None,
        first_skipped: None,
        is_finished: false,
        values_read: 0,
        runs: Vec::new(),
        name,
        plan,
    };
    if reader.plan.is_across {
        reader.read_across(request.ty.storage().bytes())
    } else {
        Ok(Box::new(reader))
    }
}

/// The sample without its last, unfinished line. Of a line that fills most of it, only the last cell goes.
fn whole_cells(sample: &[u8]) -> &[u8] {
    let last = |ends: &[u8]| sample.iter().rposition(|byte| ends.contains(byte));
    let line_end = last(b"\n").filter(|&end| sample.len() - end < SAMPLE_BYTES * 3 / 4);
    &sample[..line_end.or_else(|| last(b"\t;|")).or_else(|| last(b", ")).unwrap_or(sample.len())]
}

impl TableReader {
    fn last_row(&self) -> Option<u64> {
        self.options.rows.and_then(|rows| rows.last)
    }

    /// Finds the next row that is not blank, and gives its number.
    #[inline]
    fn next_row(&mut self, record: &mut ByteRecord) -> Result<Option<u64>> {
        while !self.is_finished {
            match self.records.next(record).map_err(|damage| damage.failure(&self.name))? {
                Some(row) if self.last_row().is_some_and(|last| row > last) => self.is_finished = true,
                Some(row) if row < self.plan.first_row || records::is_blank(record) => {}
                Some(row) => return Ok(Some(row)),
                None => self.is_finished = true,
            }
        }
        Ok(None)
    }

    /// With more or fewer cells than the others, a row's values may be in the wrong columns.
    fn check_width(&mut self, record: &ByteRecord, row: u64) -> Result<()> {
        let Plan { width, widths, column, .. } = &self.plan;
        let is_spilling = record.iter().skip(*width).any(|cell| !cell.trim_ascii().is_empty());
        // Text that runs on from the row above has no number that could have slipped.
        let has_number = || record.iter().any(|cell| spelling::is_number(&spelling::clean(cell)));
        if widths.contains(&record.len()) && !is_spilling
            || (2..=*column).contains(&record.len()) && !has_number()
        {
            return Ok(());
        }
        let (found, expected) = (words::count(record.len(), "cell"), words::count(*width, "column"));
        let failure =
            Failure::Error(format!("{}: the row has {found}, but the table has {expected}", self.place(row)));
        let failure = failure.help(match record.len() > *width {
            true => "quote the cells that hold the delimiter, or name the right one with --delimiter",
            false => "give the row an empty cell for each missing one",
        });
        Err(failure.help_if_any(self.rows_advice(row, record)))
    }

    fn check_for_total(&self) -> Result<()> {
        let (record, row) = &self.latest;
        match record.iter().map(spelling::clean).find(|cell| header::is_total(cell.as_bytes())) {
            Some(label) if self.last_row().is_none() && self.values_read > 1 => {
                let (place, label) = (self.place(*row), words::quote(&label));
                let [above, here] = [row - 1, *row].map(|last| self.options.rows_to(last));
                Err(Failure::Error(format!("{place}: {label} marks this as a row of totals"))
                    .help(format!("{above} leaves it out, and {here} reads it")))
            }
            _ => Ok(()),
        }
    }

    /// Appends the row's value, and says whether it has one.
    #[inline]
    fn read_row(&mut self, record: &ByteRecord, row: u64, out: &mut Vec<u8>) -> Result<bool> {
        if record.len() != self.plan.width {
            self.check_width(record, row)?;
        }
        let cell = record.get(self.plan.column).unwrap_or_default();
        if self.options.may_end_early && self.options.empty.is_none() && cell.is_empty() {
            self.first_gap.get_or_insert(row);
            return Ok(false);
        }
        let (cell, row) = self.first_gap.map_or((cell, row), |gap| (b"", gap));
        let Err(problem) = self.cells.read(cell, row, out) else { return Ok(true) };
        let advice = if problem.is_words() { self.rows_advice(row, record) } else { None };
        let failure = self.cells.failure(problem, &self.place(row), &self.plan);
        Err(failure.help_if_any(advice))
    }

    fn place(&self, row: u64) -> String {
        format!("{}, row {row}, column {}", self.name, self.plan.label)
    }
}

impl Reader for TableReader {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn read(&mut self, frames: usize, out: &mut Vec<u8>) -> Result<()> {
        let mut record = ByteRecord::new();
        self.runs.clear();
        let end = self.values_read.saturating_add(frames as u64);
        while self.values_read < end {
            let Some(row) = self.next_row(&mut record)? else { return self.check_for_total() };
            if !self.read_row(&record, row, out)? {
                continue;
            }
            if self.runs.is_empty() || row != self.latest.1 + 1 {
                self.runs.push((self.values_read, row));
                let skipped = Some(self.latest.1 + 1).filter(|&next| self.values_read > 0 && next < row);
                self.first_skipped = self.first_skipped.or(skipped);
            }
            if record.len() > 1 && self.first_total.is_none() && record.iter().any(header::is_total) {
                self.first_total = Some(row);
            }
            if self.first_merged.is_none()
                && records::holds_rows(&record, self.plan.delimiter, self.plan.column)
            {
                self.first_merged = Some(row);
            }
            self.values_read += 1;
            self.latest.1 = row;
            std::mem::swap(&mut self.latest.0, &mut record);
        }
        Ok(())
    }

    fn locate(&self, frame: u64, _channel: usize) -> String {
        match self.runs.iter().rfind(|(index, _)| *index <= frame) {
            Some((index, row)) => self.place(row + (frame - index)),
            None => self.name.clone(),
        }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = self.plan.warnings.clone();
        warnings.extend(self.cells.warnings(&self.name, |row| self.place(row)));
        // One in the last row has been an error, unless `--rows` asked for it.
        if let Some(place) = self.first_total.filter(|&row| row != self.latest.1).map(|row| self.place(row)) {
            warnings.push(format!("{place}: this row is labelled as a total, and was read like the others"));
        }
        let (last, row) = &self.latest;
        let label = last.iter().map(spelling::clean).find(|cell| header::starts_as_total(cell));
        if let Some(label) = label.filter(|_| self.last_row().is_none() && self.values_read > 1) {
            let (place, label) = (self.place(*row), words::quote(&label));
            let [above, here] = [row - 1, *row].map(|last| self.options.rows_to(last));
            warnings.push(format!(
                "{place}: {label} may mark a total; {above} leaves it out, and {here} confirms it"
            ));
        }
        if let Some(place) = self.first_merged.map(|row| self.place(row)) {
            warnings.push(format!(
                "{place}: a quote joins lines that look like rows, and they were read as one; \
                 if it is part of the text, quote the cell and double it"
            ));
        }
        // That is how polars and DuckDB write a null in a table of one column.
        if let Some(row) = self.first_skipped.filter(|_| self.plan.width == 1 && self.plan.has_header) {
            let place = self.place(row);
            warnings
                .push(format!("{place}: the line was passed over; if a value is missing there, write NA"));
        }
        if self.values_read == 0 {
            warnings.push(format!("{} holds no values", self.name));
        }
        warnings
    }
}

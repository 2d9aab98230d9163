//! Text tables, as people and spreadsheets really save them.
//!
//! [`survey`] works out the table's form from its start. The reader then holds every row to that
//! form, so a wrong guess ends in an error that names a flag, never in other numbers. A row's
//! number is its line in the file, from 1.

mod cell;
mod decode;
mod header;
mod options;
mod records;
mod spelling;
mod survey;
mod write;

use std::io::{Cursor, Read};

use csv::ByteRecord;
pub use options::TableOptions;
use records::Records;
use survey::Plan;
pub use write::TableWriter;

use super::{Converter, Input, Layout, ReadOptions, Reader, Request};
use crate::failure::{Failure, Result};
use crate::words;

/// How much text the survey sees.
const SAMPLE_BYTES: u64 = 256 << 10;

pub struct TableReader {
    name: String,
    layout: Layout,
    plan: Plan,
    last_row: Option<u64>,
    records: Records<Box<dyn Read>>,
    cells: cell::CellReader,
    /// The latest row that gave a value, and its number.
    latest: (ByteRecord, u64),
    /// The first row that is labelled as a total.
    first_total: Option<u64>,
    /// The first row with a quoted cell that seems to hold other rows.
    first_merged: Option<u64>,
    is_finished: bool,
    values_read: u64,
    /// The index and row of each value of the latest `read` that does not follow on from the one before.
    runs: Vec<(u64, u64)>,
}

impl TableReader {
    pub fn open(input: Input, request: Request, options: &ReadOptions) -> Result<TableReader> {
        let (name, table) = (input.name(), &options.table);
        let mut text = decode::text(input, table.encoding)?;
        let mut sample = Vec::new();
        let size = text.by_ref().take(SAMPLE_BYTES).read_to_end(&mut sample);
        let size = size.map_err(|error| Failure::reading(&name, &error))?;
        let whole_lines = memchr::memrchr(b'\n', &sample).unwrap_or(size);
        let plan = survey::plan(&name, &sample[..whole_lines], request, table)?;
        Ok(TableReader {
            layout: Layout::plain(None),
            last_row: table.rows.and_then(|rows| rows.last),
            records: Records::new(Box::new(Cursor::new(sample).chain(text)), plan.delimiter),
            cells: cell::CellReader::new(Converter::new(request.ty, options.policy), &plan, table)?,
            latest: Default::default(),
            first_total: None,
            first_merged: None,
            is_finished: false,
            values_read: 0,
            runs: Vec::new(),
            name,
            plan,
        })
    }

    /// Finds the next row with a value, and gives its number.
    fn next_row(&mut self, record: &mut ByteRecord) -> Result<Option<u64>> {
        while !self.is_finished {
            match self.records.next(record).map_err(|damage| damage.failure(&self.name))? {
                Some(row) if self.last_row.is_some_and(|last| row > last) => self.is_finished = true,
                Some(row) if row < self.plan.first_row || records::is_blank(record) => {}
                Some(row) if record.len() == self.plan.width => return Ok(Some(row)),
                Some(row) => return self.check_width(record, row).map(|()| Some(row)),
                None => {
                    self.is_finished = true;
                    self.check_for_total()?;
                }
            }
        }
        Ok(None)
    }

    /// With more or fewer cells than the others, a row's values may be in the wrong columns.
    fn check_width(&self, record: &ByteRecord, row: u64) -> Result<()> {
        let Plan { width, widths, .. } = &self.plan;
        let is_spilling = record.iter().skip(*width).any(|cell| !cell.trim_ascii().is_empty());
        if widths.contains(&record.len()) && !is_spilling {
            return Ok(());
        }
        let (found, expected) = (words::count(record.len(), "cell"), words::count(*width, "column"));
        let failure =
            Failure::Error(format!("{}: the row has {found}, but the table has {expected}", self.place(row)));
        Err(if record.len() > *width {
            failure.help("quote the cells that hold the delimiter, or name the right one with --delimiter")
        } else {
            failure
                .help(format!("give the row an empty cell for each missing one. {}", self.rows_advice(row)))
        })
    }

    fn check_for_total(&self) -> Result<()> {
        let (record, row) = &self.latest;
        match record.iter().map(spelling::clean).find(|cell| header::is_total(cell.as_bytes())) {
            Some(label) if self.last_row.is_none() && self.values_read > 1 => {
                let (place, label) = (self.place(*row), words::quote(&label));
                Err(Failure::Error(format!("{place}: {label} marks this as a row of totals"))
                    .help(format!("--rows ..{} leaves it out, and --rows ..{row} reads it", row - 1)))
            }
            _ => Ok(()),
        }
    }

    fn rows_advice(&self, row: u64) -> String {
        match self.values_read {
            0 => format!("If the values start lower down, pass --rows {}..", row + 1),
            _ => format!("If the values end above it, pass --rows ..{}", row - 1),
        }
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
        for _ in 0..frames {
            let Some(row) = self.next_row(&mut record)? else { break };
            if let Err(problem) = self.cells.read(record.get(self.plan.column).unwrap_or_default(), row, out)
            {
                return Err(problem.failure(&self.place(row), &self.rows_advice(row)));
            }
            if self.runs.is_empty() || row != self.latest.1 + 1 {
                self.runs.push((self.values_read, row));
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
        let mut warnings = self.cells.warnings(|row| self.place(row));
        if let Some(place) = self.plan.bare_comma_row.map(|row| self.place(row)) {
            warnings.push(format!(
                "{place}: the comma was read as part of the number; --delimiter none confirms that"
            ));
        }
        if let Some((row, heading)) = &self.plan.doubtful_heading {
            let (name, heading, next) = (&self.name, words::quote(heading), row + 1);
            warnings.push(format!(
                "{name}, row {row}: {heading} was taken for a heading; --rows {next}.. confirms that"
            ));
        }
        // One in the last row has been an error, unless `--rows` asked for it.
        if let Some(place) = self.first_total.filter(|&row| row != self.latest.1).map(|row| self.place(row)) {
            warnings.push(format!("{place}: this row is labelled as a total, and was read like the others"));
        }
        let (last, row) = &self.latest;
        let label = last.iter().map(spelling::clean).find(|cell| header::starts_as_total(cell));
        if let Some(label) = label.filter(|_| self.last_row.is_none() && self.values_read > 1) {
            let (place, label, above) = (self.place(*row), words::quote(&label), row - 1);
            warnings.push(format!(
                "{place}: {label} may mark a total; --rows ..{above} leaves it out, and --rows ..{row} confirms it"
            ));
        }
        if let Some(place) = self.first_merged.map(|row| self.place(row)) {
            warnings.push(format!(
                "{place}: a quote joins lines that look like rows, and they were read as one; \
                 if it is part of the text, quote the cell and double it"
            ));
        }
        if self.values_read == 0 {
            warnings.push(format!("{} holds no values", self.name));
        }
        warnings
    }
}

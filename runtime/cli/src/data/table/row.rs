//! A table whose only row of values is an array.

use csv::ByteRecord;

use super::{TableReader, spelling};
use crate::data::{Held, Reader};
use crate::failure::{Failure, Result};

/// A program that saves a vector as one row makes a long one.
pub const MAX_ROW_BYTES: usize = 128 << 20;

/// A cell without the brackets of a list, which may be around the whole row.
pub fn unbracketed(cell: &str, column: usize, width: usize) -> &str {
    let cell = if column == 0 { cell.trim_start_matches(['[', '{']) } else { cell };
    if column + 1 == width { cell.trim_end_matches([']', '}', ';']) } else { cell }.trim()
}

impl TableReader {
    pub(super) fn read_across(mut self, size: usize) -> Result<Box<dyn Reader>> {
        let (mut record, mut stored) = (ByteRecord::new(), Vec::new());
        let row = self.next_row(&mut record)?.unwrap_or(self.plan.first_row);
        if let Some(second) = self.next_row(&mut ByteRecord::new())? {
            let cause = format!("{}, row {second}: only a single row is read as an array", self.name);
            return Err(Failure::Error(cause).help("choose a column, as in @PATH:1"));
        }
        let name = self.name.clone();
        let place = move |column: u64| format!("{name}, row {row}, column {}", column + 1);
        let width = record.iter().rposition(|cell| !cell.trim_ascii().is_empty()).map_or(0, |last| last + 1);
        let cell = |column: usize| unbracketed(&spelling::clean(&record[column]), column, width).to_string();
        // A bracket may have a cell of its own.
        let is_bracket = |column: usize| cell(column).is_empty() && !record[column].trim_ascii().is_empty();
        let first = self.plan.column.max(usize::from(width > 0 && is_bracket(0)));
        for column in (first..width).filter(|&column| column + 1 < width || !is_bracket(column)) {
            let read = self.cells.read(cell(column).as_bytes(), column as u64, &mut stored);
            read.map_err(|problem| self.cells.failure(problem, &place(column as u64), &self.plan))?;
        }
        let warnings = [self.plan.warnings.clone(), self.cells.warnings(&self.name, &place)].concat();
        Ok(Held::reader(stored, size, move |index| place(first as u64 + index), warnings))
    }
}

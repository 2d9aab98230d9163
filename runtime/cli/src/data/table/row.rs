//! A table whose only row of values is an array.

use csv::ByteRecord;

use super::TableReader;
use crate::data::{Held, Reader};
use crate::failure::{Failure, Result};

/// A program that saves a vector as one row makes a long one.
pub const MAX_ROW_BYTES: usize = 128 << 20;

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
        let first = self.plan.column;
        for (column, cell) in record.iter().enumerate().take(width).skip(first) {
            let read = self.cells.read(cell, column as u64, &mut stored);
            read.map_err(|problem| self.cells.failure(problem, &place(column as u64), &self.plan))?;
        }
        let warnings = [self.plan.warnings.clone(), self.cells.warnings(&self.name, &place)].concat();
        Ok(Held::reader(stored, size, move |index| place(first as u64 + index), warnings))
    }
}

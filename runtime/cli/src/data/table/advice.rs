//! Hints that leave rows out. One is given only if no row that it leaves out could hold a value.

use csv::ByteRecord;

use super::{TableReader, header, spelling};

/// How far a hint looks for more values.
const LOOK_AHEAD_ROWS: usize = 10_000;

impl TableReader {
    /// What to do about a row that cannot be read. This passes over the rows after it.
    pub(super) fn rows_advice(&mut self, row: u64, record: &ByteRecord) -> Option<String> {
        if self.could_hold_value(record) {
            return None;
        }
        let mut later = ByteRecord::new();
        for _ in 0..LOOK_AHEAD_ROWS {
            match (self.next_row(&mut later).ok()?, self.values_read) {
                (Some(_), _) if !self.could_hold_value(&later) => {}
                (Some(next), 0) if !self.only_lacks_value(record, &later) => {
                    return Some(format!(
                        "if the values start lower down, pass {}",
                        self.options.rows_from(next)
                    ));
                }
                (None, 1..) if !self.only_lacks_value(record, &self.latest.0) => {
                    return Some(format!(
                        "if the values end above it, pass {}",
                        self.options.rows_to(row - 1)
                    ));
                }
                _ => return None,
            }
        }
        None
    }

    /// A number in another column shows a row of data with one bad cell.
    fn could_hold_value(&self, record: &ByteRecord) -> bool {
        let is_value = |(column, cell): (usize, String)| match column == self.plan.column {
            _ if spelling::is_missing(&cell) => false,
            true => spelling::resembles_value(&cell, self.plan.base) || header::holds_number(&cell),
            false => spelling::is_value(&cell),
        };
        record.iter().map(spelling::clean).enumerate().any(is_value)
    }

    /// Whether a row has a missing value, and text wherever a row of data has.
    fn only_lacks_value(&self, record: &ByteRecord, data: &ByteRecord) -> bool {
        let is_missing = |cell: &[u8]| spelling::is_missing(&spelling::clean(cell));
        let is_text = |cell: &[u8]| !is_missing(cell) && !spelling::is_value(&spelling::clean(cell));
        record.get(self.plan.column).is_some_and(is_missing)
            && record.iter().zip(data).all(|(cell, other)| is_text(cell) == is_text(other))
            && (record.len() == 1 || record.iter().any(is_text))
    }
}

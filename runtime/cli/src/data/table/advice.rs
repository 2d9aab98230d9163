//! Hints that leave rows out. One is given only if no row that it leaves out could hold a value.

use csv::ByteRecord;

use super::{TableReader, header, spelling};

/// How far a hint looks for more values.
const LOOK_AHEAD_ROWS: usize = 10_000;

impl TableReader {
    /// What to do about a row that cannot be read. This passes over the rows after it.
    pub(super) fn rows_advice(&mut self, row: u64, record: &ByteRecord) -> Option<String> {
        if record
            .get(self.plan.column)
            .map_or_else(|| record.iter().any(is_value), |cell| self.could_be_value(&spelling::clean(cell)))
        {
            return None;
        }
        let mut later = ByteRecord::new();
        for _ in 0..LOOK_AHEAD_ROWS {
            match (self.next_row(&mut later).ok()?, self.values_read) {
                (Some(_), _) if !self.could_hold_value(&later) => {}
                (Some(next), 0) if !self.is_data(record, &later) => {
                    return Some(format!(
                        "if the values start lower down, pass {}",
                        self.options.rows_from(next)
                    ));
                }
                (None, 1..) if !self.is_data(record, &self.latest.0) => {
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

    fn could_be_value(&self, cell: &str) -> bool {
        !spelling::is_missing(cell)
            && (spelling::resembles_value(cell, self.plan.base) || header::holds_number(cell))
    }

    fn could_hold_value(&self, record: &ByteRecord) -> bool {
        let wanted = record.get(self.plan.column).map(spelling::clean);
        wanted.is_some_and(|cell| self.could_be_value(&cell)) || record.iter().any(is_value)
    }

    /// Whether a row is like a row of `data`, but for one bad cell: it has a value where that has, or
    /// only lacks its own and has the same columns of text.
    fn is_data(&self, record: &ByteRecord, data: &ByteRecord) -> bool {
        let is_text = |cell: &[u8]| !is_missing(cell) && !is_value(cell);
        record.iter().zip(data).any(|(cell, other)| is_value(cell) && is_value(other))
            || record.get(self.plan.column).is_some_and(is_missing)
                && record.iter().zip(data).all(|(cell, other)| is_text(cell) == is_text(other))
                && (record.len() == 1 || record.iter().any(is_text))
    }
}

fn is_missing(cell: &[u8]) -> bool {
    spelling::is_missing(&spelling::clean(cell))
}

fn is_value(cell: &[u8]) -> bool {
    !is_missing(cell) && spelling::is_value(&spelling::clean(cell))
}

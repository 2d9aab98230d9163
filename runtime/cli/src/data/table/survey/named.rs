//! Finding a column by its name. Everything above its header is passed over.

use super::{Found, Row, Split, Survey};
use crate::data::table::header;
use crate::data::table::options::Delimiter;
use crate::failure::{Failure, Result};
use crate::words;

impl Survey<'_> {
    pub(super) fn by_name(&self, name: &str) -> Result<Option<Found<'_>>> {
        let candidates: Vec<Found> =
            self.splits.iter().flat_map(|split| self.rows_naming(split, name)).collect();
        let is_all_words = |found: &&Found| {
            found.delimiter != Delimiter::Spaces && !found.header.is_some_and(Row::has_number)
        };
        let best = candidates.iter().find(|found| heads_numbers(found, name));
        let Some(&found) = best.or_else(|| candidates.iter().find(is_all_words)) else { return Ok(None) };
        if let Some(Row { number: row, cells, .. }) = found.header
            && let [first, second, ..] = header::columns_named(cells, name)[..]
        {
            let (file, name, first, second) = (self.file, words::quote(name), first + 1, second + 1);
            return Err(Failure::Error(format!(
                "{file}, row {row}: columns {first} and {second} are both called {name}"
            ))
            .help(format!("choose one by its number, as in {}", self.example(first))));
        }
        Ok(Some(found))
    }

    /// A row that starts with a number is data, so no header lies below it. A lone year may be a title.
    fn rows_naming<'a>(&self, split: &'a Split, name: &str) -> Vec<Found<'a>> {
        let given_start = self.first_row.map(|first| split.rows_above(first));
        let is_title =
            |row: &Row| header::is_year(row.cell(0)) && row.cells[1..].iter().all(String::is_empty);
        let is_data = |row: &Row| row.is_number(0) && !is_title(row);
        let first_data = || split.rows.iter().position(is_data).map(|index| index + 1);
        let end = given_start.or_else(first_data).unwrap_or(split.rows.len());
        let shows_delimiter =
            |row: &Row| row.cells.len() > 1 || split.delimiter == Delimiter::None || self.splits.len() == 1;
        let found = |(index, row): (usize, &'a Row)| {
            let column = *header::columns_named(&row.cells, name).first().filter(|_| shows_delimiter(row))?;
            let (above, body) = split.rows.split_at(given_start.unwrap_or(index + 1));
            Some(Found { delimiter: split.delimiter, above, header: Some(row), is_named: true, body, column })
        };
        let mut rows: Vec<Found> = split.rows[..end].iter().enumerate().filter_map(found).collect();
        if given_start.is_some() {
            rows.reverse();
        }
        rows
    }
}

/// A title or a note may hold the name too, but has no number under it before the real header.
fn heads_numbers(found: &Found, name: &str) -> bool {
    let fits = |row: &Row| found.delimiter != Delimiter::Spaces || row.cells.len() == found.width();
    let mut below = found.body.iter().take_while(|row| header::columns_named(&row.cells, name).is_empty());
    below.any(|row| fits(row) && row.is_number(found.column))
}

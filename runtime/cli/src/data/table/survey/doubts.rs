//! What the survey has had to guess, as warnings that name the flag which settles it.

use super::{Found, Row, Survey};
use crate::data::Column;
use crate::data::table::options::{DecimalMark, Delimiter};
use crate::data::table::{header, spelling};
use crate::words::quote;

impl Survey<'_> {
    pub(super) fn doubts(&self, found: &Found) -> Vec<String> {
        let start =
            self.first_row.is_none().then(|| self.dropped_row(found).or_else(|| self.kept_row(found)));
        start
            .flatten()
            .into_iter()
            .chain(self.numbered_heading(found))
            .chain(self.split_amount(found))
            .collect()
    }

    /// A row above the values that could be one of them.
    fn dropped_row(&self, found: &Found) -> Option<String> {
        let first = found.body.first()?;
        let is_mistyped = |text: &str| {
            let strays = |base| text.chars().filter(|letter| !letter.is_digit(base as u32)).count();
            text.len() > 3
                && text.len() == first.cell(found.column).len()
                && first.words.is_some_and(|base| strays(base) == 1)
        };
        let could_be_value = |row: &Row, text: &str| {
            let is_word =
                found.body.iter().all(|row| header::is_hex(row.cell(found.column))) && header::is_hex(text);
            let is_heading = found.header.is_none_or(|header| header.number == row.number);
            spelling::resembles_value(text, self.base)
                || is_word && (text.len() > 1 || row.words.is_some())
                || is_heading
                    && (header::holds_number(text) || header::is_placeholder(text) || is_mistyped(text))
        };
        // A name over a number in another column shows that the row is a header.
        let has_other_name = |row: &Row| {
            let is_name = |cell: &str| !cell.is_empty() && !could_be_value(row, cell);
            (0..found.width())
                .any(|column| found.width() > 1 && is_name(row.cell(column)) && first.is_number(column))
        };
        // Verilog prints an unknown number as a padded `x`, which is also a usual name.
        let is_unknown = |row: &Row| {
            self.line(row).is_some_and(|line| line.is_indented)
                && row.cells.iter().all(|cell| ["x", "X", "z", "Z"].contains(&cell.as_str()))
        };
        let is_doubtful = |row: &&Row| match found.is_named {
            _ if is_unknown(row) => true,
            true => Some(row.number) == found.header.map(|header| header.number) && found.could_be_words(row),
            false => could_be_value(row, &found.text(row)) && !has_other_name(row),
        };
        let row = found.above.iter().rfind(is_doubtful)?;
        let (heading, confirm) = (found.text(row), self.options.rows_from(first.number));
        let otherwise = match row.is_number(found.column) {
            true => format!(", and {} reads it", self.options.rows_from(row.number)),
            false if header::is_hex(&heading) && self.base.is_none() => {
                format!(", and {}16 reads words of base 16", self.options.flag("--read-rep="))
            }
            false => String::new(),
        };
        let (file, number, heading) = (self.file, row.number, quote(&heading));
        Some(format!(
            "{file}, row {number}: {heading} was taken for a heading; {confirm} confirms that{otherwise}"
        ))
    }

    /// A first row of values that could be a header.
    fn kept_row(&self, found: &Found) -> Option<String> {
        let (first, rest) =
            found.body.split_first().filter(|(_, rest)| found.header.is_none() && !rest.is_empty())?;
        let cell = first.cell(found.column);
        // pandas numbers the columns that have no name.
        let counts_columns = first.cells.len() > 1
            && first.cells.iter().enumerate().all(|(column, cell)| *cell == column.to_string())
            && (0..first.cells.len())
                .all(|column| rest.iter().any(|row| spelling::has_mark(row.cell(column))));
        let has_code = |row: &Row| {
            spelling::Amount::of(row.cell(found.column))
                .currency
                .is_some_and(|sign| sign.chars().all(char::is_alphabetic))
        };
        let is_name = has_code(first) && !spelling::has_mark(cell) && !rest.iter().any(has_code)
            || first.words.is_some() && header::is_hex_name(cell);
        (counts_columns || is_name || first.has_corner(rest)).then(|| {
            let [confirm, drop] = [first.number, rest[0].number].map(|row| self.options.rows_from(row));
            format!(
                "{}, row {}: {} was read as a value, but may be a heading; {confirm} confirms the value, and {drop} leaves it out",
                self.file,
                first.number,
                quote(cell)
            )
        })
    }

    /// `$1,200.00` without quotes, in a row that left out its last cell.
    fn split_amount(&self, found: &Found) -> Option<String> {
        let joined = |row: &Row| format!("{},{}", row.cell(found.column), row.cell(found.column + 1));
        let is_split = |row: &&Row| {
            let has_currency = spelling::Amount::of(row.cell(found.column)).currency.is_some();
            has_currency && spelling::reading(&joined(row), DecimalMark::Point).is_some()
        };
        let has_text_next = found.body.iter().any(|row| !row.is_number(found.column + 1));
        let row = found
            .body
            .iter()
            .find(is_split)
            .filter(|_| found.delimiter == Delimiter::COMMA && has_text_next)?;
        Some(format!(
            "{}, row {}: {} was read as two cells; quote it if it is one",
            self.file,
            row.number,
            quote(&joined(row))
        ))
    }

    /// A column that was chosen by its number, where another has that number for its name.
    pub(super) fn numbered_heading(&self, found: &Found) -> Option<String> {
        let Column::Given(given) = self.request.column else { return None };
        let is_header = |row: &&Row| !found.is_named && row.cells.len() > 1 && !row.is_value(0);
        let heads = |row: &Row| {
            row.cells.iter().position(|cell| cell == given).filter(|&other| other != found.column)
        };
        let other = found.above.iter().filter(is_header).find_map(heads)? + 1;
        Some(format!(
            "{}: `:{given}` counts columns from 1, and the one headed `{given}` is column {other}, as in {}",
            self.file,
            self.example(other)
        ))
    }
}

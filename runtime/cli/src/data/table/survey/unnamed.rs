//! Finding a column by its number, or as the only one. Only rows that hold no value are passed over.

use super::{Found, Row, Split, Survey};
use crate::data::Column;
use crate::data::table::options::{DecimalMark, Delimiter};
use crate::data::table::{header, spelling};
use crate::failure::{Failure, Result};
use crate::words;

impl Survey<'_> {
    pub(super) fn by_position(&self) -> Result<Found<'_>> {
        let split = self.likeliest_split();
        let (above, body) = split.rows.split_at(self.start_of_values(split));
        let used_width =
            body.first().and_then(|row| row.cells.iter().rposition(|cell| !cell.is_empty())).unwrap_or(0) + 1;
        let is_header = |row: &&Row| match split.delimiter {
            Delimiter::Spaces => row.cells.len() == used_width,
            _ => row.cells.len() >= used_width,
        };
        let mut found =
            Found { delimiter: split.delimiter, header: above.last().filter(is_header), body, column: 0 };
        found.column = self.choose_column(&found)?;
        match doubtful_row(&found, above).filter(|_| self.first_row.is_none()) {
            Some(row) => {
                let whole = row.cells.join(" ");
                let cell = if found.width() == 1 { &whole } else { row.cell(found.column) };
                Err(self.ambiguous(row, found.column, cell, "a heading or a value").help(format!(
                    "if it is a heading, pass --rows {}..; if not, --rows {}..",
                    row.number + 1,
                    row.number
                )))
            }
            None => Ok(found),
        }
    }

    fn likeliest_split(&self) -> &Split {
        let score = |split: &Split| {
            let is_split = |row: &&Row| row.cells.len() > 1 || split.delimiter == Delimiter::None;
            split.rows.iter().filter(is_split).filter(|row| row.has_number()).count()
        };
        let scores: Vec<usize> = self.splits.iter().map(score).collect();
        let (most, unsplit) = (scores.iter().copied().max().unwrap_or(0), self.splits.len() - 1);
        let chosen = scores.iter().position(|&score| 2 * score > most).unwrap_or(unsplit);
        // `1,5` and `1 234` may each be one number. They are if the heading above them is one cell.
        let split = &self.splits[chosen];
        let has_one_heading =
            split.rows[..self.start_of_values(split)].last().is_some_and(|row| row.cells.len() == 1);
        let suggests_one = has_one_heading && matches!(self.request.column, Column::Implied)
            || self.options.decimal == Some(DecimalMark::Comma);
        if suggests_one && scores[unsplit] >= scores[chosen] { &self.splits[unsplit] } else { split }
    }

    /// The index of the first row of values. Where there is none it is 0, so that the first row is reported.
    fn start_of_values(&self, split: &Split) -> usize {
        let width = split.rows.iter().rfind(|row| row.has_number()).map_or(1, |row| row.cells.len());
        let holds_values = |row: &Row| {
            let is_as_wide =
                row.cells.len() == width || row.cells.len() > width && split.delimiter != Delimiter::Spaces;
            spelling::is_value(row.cell(0)) || row.cells == [""] || is_as_wide && row.has_number()
        };
        let given = self.first_row.map(|first| split.rows_above(first));
        given.or_else(|| split.rows.iter().position(holds_values)).unwrap_or(0)
    }

    fn choose_column(&self, found: &Found) -> Result<usize> {
        let is_used = |&column: &usize| {
            found.header.into_iter().chain(found.body).any(|row| !row.cell(column).is_empty())
        };
        let used: Vec<usize> = (0..found.width()).filter(is_used).collect();
        match (self.request.column, &used[..]) {
            (Column::Implied, []) => Ok(0),
            (Column::Implied, &[only]) => Ok(only),
            (Column::Part { index, count }, _) if count == used.len() => Ok(used[index]),
            (Column::Given(given), _) => match given.parse::<usize>() {
                Ok(number) if (1..=found.width()).contains(&number) => Ok(number - 1),
                _ => Err(self.no_column(found, given)),
            },
            _ => Err(self
                .maybe_decimal_commas(found)
                .unwrap_or_else(|| self.no_column(found, self.request.parameter))),
        }
    }

    fn no_column(&self, found: &Found, wanted: &str) -> Failure {
        let failure = Failure::Error(format!("{} has no column {}", self.file, words::quote(wanted)));
        let names: Vec<&String> =
            found.header.iter().flat_map(|row| &row.cells).filter(|name| !name.is_empty()).collect();
        match words::nearest(wanted, &names).or(names.last().map(|name| name.as_str())) {
            Some(name) => failure
                .help(words::alternatives(wanted, &names, "columns"))
                .help(format!("choose by name, or by number from 1, as in {}", self.example(name))),
            None => {
                let (held, example) = (words::count(found.width(), "column"), self.example(1));
                failure.help(format!("it has {held} and no header; choose by number, as in {example}"))
            }
        }
    }

    fn maybe_decimal_commas(&self, found: &Found) -> Option<Failure> {
        let row =
            found.body.first().filter(|_| found.header.is_none() && found.delimiter == Delimiter::COMMA)?;
        found.body.iter().all(|row| spelling::is_number(&row.cells.join(","))).then(|| {
            self.ambiguous(row, 0, &row.cells.join(","), "one number or several columns")
                .help(format!("pass --decimal comma, or choose a column, as in {}", self.example(1)))
        })
    }

    fn ambiguous(&self, row: &Row, column: usize, cell: &str, choices: &str) -> Failure {
        let place = format!("{}, row {}, column {}", self.file, row.number, column + 1);
        Failure::Error(format!("{place}: {} is ambiguous: it may be {choices}", words::quote(cell)))
    }
}

/// A row at the top that could be either a heading or a value.
fn doubtful_row<'a>(found: &Found<'a>, above: &'a [Row]) -> Option<&'a Row> {
    let is_word = |cell: &str| !cell.is_empty() && !spelling::is_value(cell);
    let ends_in_decimal =
        |row: &Row| row.cells.last().and_then(|cell| spelling::evidence(cell.rsplit(' ').next()?)).is_some();
    match (found.header, above, found.body) {
        // Its cell is empty, or starts like a number.
        (Some(header), ..) if found.column > 0 && !is_word(header.cell(found.column)) => Some(header),
        // A value with a remark, such as `about 0.5`.
        (_, [only], _) if found.width() == 1 && ends_in_decimal(only) => Some(only),
        // A title and then a name, or a name and then a damaged value.
        (Some(header), [.., upper, _], _) => {
            let is_alike = upper.number + 1 == header.number && upper.cells.len() == header.cells.len();
            (is_alike && header::is_one_word(upper.cell(found.column))).then_some(header)
        }
        // A header such as `id,2023`.
        (None, _, [first, second, ..]) if spelling::is_number(first.cell(found.column)) => {
            let heads_number =
                |column| is_word(first.cell(column)) && spelling::is_number(second.cell(column));
            (0..found.width()).any(heads_number).then_some(first)
        }
        _ => None,
    }
}

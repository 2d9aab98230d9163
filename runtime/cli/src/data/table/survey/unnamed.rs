//! Finding a column by its number, or as the only one. Only rows that hold no value are passed over.

use super::{Found, Row, Split, Survey, notation};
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
        let header = above.iter().rfind(|row| !notation::is_radix_row(row)).filter(is_header);
        let mut found = Found { delimiter: split.delimiter, above, header, is_named: false, body, column: 0 };
        found.column = self.choose_column(&found)?;
        let Some(row) = doubtful_row(&found).filter(|_| self.first_row.is_none()) else { return Ok(found) };

        let cell = &found.text(row);
        // A row of units may lie between a heading and the values.
        let mut below = split.rows.iter().filter(|other| other.number > row.number);
        let start = below
            .find(|row| row.has_number() || row.is_value(found.column))
            .map_or(row.number + 1, |row| row.number);
        let (start, here) = (self.options.rows_from(start), self.options.rows_from(row.number));
        let has_units = split.rows.get(split.rows_above(row.number + 1)).is_some_and(|row| !row.has_number());
        let otherwise = match row.is_number(found.column) {
            true if has_units => String::new(),
            true => format!("; if not, {here}"),
            false => "; if not, mend it".into(),
        };
        let failure = self.ambiguous(row, found.column, cell, "a heading or a value");
        if self.base.is_none()
            && above.iter().all(|row| header::is_hex(row.cell(found.column)))
            && header::is_hex(cell)
            && !row.is_number(found.column)
        {
            return Err(
                failure.help(format!("{}16 reads words of base 16", self.options.flag("--read-rep=")))
            );
        }
        let failure = failure.help(format!("if it is a heading, pass {start}{otherwise}"));
        found.above = &split.rows[..split.rows_above(row.number + 1)];
        Err(failure.help_if_any(self.numbered_heading(&found)))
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
        let lines = || self.splits[unsplit].rows.iter().map(|row| row.cell(0));
        let is_amount = |line: &str| {
            let amount = spelling::Amount::of(line);
            let is_marked = amount.has_dash_for_cents
                || split.delimiter == Delimiter::Spaces && amount.currency.is_some();
            is_marked && spelling::is_number(line)
        };
        let wants_one = matches!(self.request.column, Column::Implied);
        let suggests_one = wants_one
            && (has_one_heading || self.options.decimal.is_some() || lines().any(is_amount))
            || self.options.decimal == Some(DecimalMark::Comma);
        let is_one = suggests_one && scores[unsplit] >= scores[chosen]
            || wants_one && lines().any(spelling::has_side_of_ledger);
        if is_one { &self.splits[unsplit] } else { split }
    }

    /// The index of the first row of values. Where there is none it is 0, so that the first row is reported.
    fn start_of_values(&self, split: &Split) -> usize {
        let width = split.rows.iter().rfind(|row| row.has_number()).map_or(1, |row| row.cells.len());
        let holds_values = |row: &Row| {
            let is_as_wide =
                row.cells.len() == width || row.cells.len() > width && split.delimiter != Delimiter::Spaces;
            row.is_value(0) || row.cells == [""] || is_as_wide && row.has_number()
        };
        let given = self.first_row.map(|first| split.rows_above(first));
        given.unwrap_or_else(|| {
            let Some(first) = split.rows.iter().position(holds_values) else { return 0 };
            let (row, below) = (&split.rows[first], &split.rows[first + 1..]);
            let has_labels = row.has_corner(below) && !row.cells.iter().any(|cell| spelling::has_mark(cell));
            let has_names = row.words.is_some()
                && (0..row.cells.len()).all(|column| super::is_unpadded(row, below, column));
            let has_header = first > 0 && split.rows[first - 1].cells.len() >= row.cells.len();
            first + usize::from((has_labels || has_names) && !has_header)
        })
    }

    fn choose_column(&self, found: &Found) -> Result<usize> {
        let is_used = |&column: &usize| {
            found.header.into_iter().chain(found.body).any(|row| !row.cell(column).is_empty())
        };
        let used: Vec<usize> = (0..found.width()).filter(is_used).collect();
        match (self.request.column, &used[..]) {
            (Column::Implied, []) => Ok(0),
            (Column::Implied, &[only]) => Ok(only),
            (Column::Part { index, types }, _) if types.len() == used.len() => Ok(used[index]),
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
        let near = words::nearest(wanted, &names).or(names.last().map(|name| name.as_str()));
        let failure = match near.zip(found.header) {
            Some((name, header)) => {
                let columns = header::columns_named(&header.cells, name);
                let is_usable = columns.len() == 1
                    && name != wanted
                    && !self.is_position(name)
                    && !name.contains(char::is_control);
                let example =
                    if is_usable { self.example(name) } else { self.example(columns[columns.len() - 1] + 1) };
                failure
                    .help(words::alternatives(wanted, &names, "columns"))
                    .help(format!("choose by name, or by number from 1, as in {example}"))
            }
            None if found.body.is_empty() => failure.help("it holds no values"),
            None if let [only] = found.body
                && let Some(odd) = odd_cell(only) =>
            {
                failure
                    .help(format!("its one row would be an array, but {} is not a number", words::quote(odd)))
            }
            None => {
                let (held, example) = (words::count(found.width(), "column"), self.example(1));
                failure.help(format!("it has {held} and no header; choose by number, as in {example}"))
            }
        };
        match found.body {
            [only]
                if self.request.is_array
                    && matches!(self.request.column, Column::Implied)
                    && (0..found.width()).all(|column| only.is_number(column)) =>
            {
                let flag = self.options.rows_flag(Some(only.number), Some(only.number));
                failure.help(format!("{flag} reads the whole row as an array"))
            }
            _ => failure,
        }
    }

    fn maybe_decimal_commas(&self, found: &Found) -> Option<Failure> {
        let row =
            found.body.first().filter(|_| found.header.is_none() && found.delimiter == Delimiter::COMMA)?;
        let lines = Vec::from_iter(found.body.iter().map(|row| row.cells.join(",")));
        lines.iter().all(|line| spelling::is_number(line)).then(|| {
            // A line that proves the mark leaves one way to read them.
            let telling = lines.iter().find(|line| spelling::evidence(line).is_some()).unwrap_or(&lines[0]);
            let failure = self.ambiguous(row, 0, &lines[0], "one number or several columns");
            let failure = failure.help(self.as_one_number(telling));
            let is_amount = spelling::Amount::of(&lines[0]).currency.is_some();
            if is_amount {
                failure
            } else {
                failure.help(format!("or choose a column, as in {}", self.example(1)))
            }
        })
    }
}

/// What keeps a row of mostly numbers from being an array.
fn odd_cell(row: &Row) -> Option<&str> {
    let mut odd = row.cells.iter().filter(|cell| !row.holds_number(cell));
    odd.next().filter(|_| row.cells.len() > 2 && odd.next().is_none()).map(String::as_str)
}

/// A row at the top that could be either a heading or a value.
fn doubtful_row<'a>(found: &Found<'a>) -> Option<&'a Row> {
    let is_word = |row: &Row, column| !row.cell(column).is_empty() && !row.is_value(column);
    let ends_in_decimal =
        |row: &Row| row.cells.last().and_then(|cell| spelling::evidence(cell.rsplit(' ').next()?)).is_some();
    match (found.header, found.above, found.body) {
        (Some(header), ..)
            if header.has_corner(found.body) || header.words.is_some() && header.is_number(0) =>
        {
            None
        }
        // Its cell is empty, or starts like a number.
        (Some(header), ..) if found.column > 0 && !is_word(header, found.column) => Some(header),
        // A value with a remark, such as `about 0.5`.
        (_, [only], _) if found.width() == 1 && ends_in_decimal(only) => Some(only),
        // A title and then a name, or a name and then a damaged value.
        (Some(header), [.., upper, last], _) if last.number == header.number => {
            let is_alike = upper.number + 1 == header.number && upper.cells.len() == header.cells.len();
            (is_alike && header::is_one_word(upper.cell(found.column))).then_some(header)
        }
        // A header such as `id,2023`.
        (None, _, [first, below @ ..]) if first.is_number(found.column) => {
            let next = below.iter().take(2).find(|row| row.has_number())?;
            (0..found.width()).any(|column| is_word(first, column) && next.is_number(column)).then_some(first)
        }
        _ => None,
    }
}

//! Finds a table's delimiter, header, wanted column and decimal mark from its first rows.
//!
//! The sample is split with each usual delimiter. A header that names the column settles
//! everything ([`named`]). Failing that, the split that shows the most numbers wins ([`unnamed`]).

mod named;
mod unnamed;

use std::collections::HashSet;
use std::fmt::Display;
use std::io::Read;
use std::ops::RangeInclusive;

use csv::ByteRecord;

use super::options::{DecimalMark, Delimiter, TableOptions};
use super::records::{self, Records};
use super::{header, spelling};
use crate::data::{Column, Request};
use crate::failure::Result;
use crate::words;

/// How many rows of values are tried with each delimiter.
const TRIAL_ROWS: usize = 200;

pub struct Plan {
    pub delimiter: Delimiter,
    pub first_row: u64,
    pub column: usize,
    /// The column's name or number, for messages.
    pub label: String,
    pub width: usize,
    /// A row may leave out text cells at its end, or have empty ones there if the first row has.
    pub widths: RangeInclusive<usize>,
    /// The mark that the user names or the column proves.
    pub mark: Option<DecimalMark>,
    /// The mark of the other columns.
    pub likely_mark: Option<DecimalMark>,
    /// A row of a one-column table that could also be split at a comma.
    pub bare_comma_row: Option<u64>,
    /// The row and text of a heading that nobody named, and that could be a value with a remark.
    pub doubtful_heading: Option<(u64, String)>,
}

struct Survey<'a> {
    file: &'a str,
    request: Request<'a>,
    options: &'a TableOptions,
    /// Where the user says that the values start.
    first_row: Option<u64>,
    splits: Vec<Split>,
}

/// The sample's rows under one delimiter, without the blank ones.
struct Split {
    delimiter: Delimiter,
    rows: Vec<Row>,
}

struct Row {
    number: u64,
    cells: Vec<String>,
}

/// A column of a split, and the rows that head it and hold its values.
#[derive(Clone, Copy)]
struct Found<'a> {
    delimiter: Delimiter,
    header: Option<&'a Row>,
    body: &'a [Row],
    column: usize,
}

pub fn plan(file: &str, sample: &[u8], request: Request, options: &TableOptions) -> Result<Plan> {
    let first_row = options.rows.and_then(|rows| rows.first);
    let known = options.delimiter.or_else(|| declared_delimiter(sample));
    let limit = TRIAL_ROWS.saturating_add(first_row.unwrap_or(0) as usize);
    let split = |delimiter| Split { delimiter, rows: rows(sample, delimiter).take(limit).collect() };
    let splits = known.map_or_else(|| Delimiter::USUAL.map(split).into(), |only| vec![split(only)]);
    let survey = Survey { file, request, options, first_row, splits };
    let named = match request.column {
        Column::Given(given) if survey.is_position(given) => None,
        Column::Given(name) => survey.by_name(name)?,
        _ => survey.by_name(request.parameter)?,
    };
    let mut plan = survey.complete(named.map_or_else(|| survey.by_position(), Ok)?, sample);
    if named.is_none() && first_row.is_none() && plan.width == 1 {
        let heading = rows(sample, Delimiter::None).take_while(|row| row.number < plan.first_row).last();
        plan.doubtful_heading = heading
            .filter(|row| header::holds_number(row.cell(0)))
            .map(|row| (row.number, row.cell(0).into()));
    }
    Ok(plan)
}

/// Excel's `sep=;` line.
fn declared_delimiter(sample: &[u8]) -> Option<Delimiter> {
    match *sample.strip_prefix(b"\"").unwrap_or(sample).strip_prefix(b"sep=")? {
        [byte, b'\n' | b'"', ..] => Some(Delimiter::Byte(byte)),
        _ => None,
    }
}

/// Ends at any damage, which the reader reports when it gets there.
fn rows(sample: &[u8], delimiter: Delimiter) -> impl Iterator<Item = Row> {
    let (mut records, mut record) = (Records::new(sample.chain(&b"\n"[..]), delimiter), ByteRecord::new());
    let is_comment_mark = move |cell: &&[u8]| delimiter == Delimiter::Spaces && *cell == b"#";
    std::iter::from_fn(move || {
        loop {
            let number = records.next(&mut record).ok()??;
            let cells: Vec<String> = record.iter().skip_while(is_comment_mark).map(spelling::clean).collect();
            if !records::is_blank(&record) && !record.as_slice().starts_with(b"sep=") {
                return Some(Row { number, cells });
            }
        }
    })
}

impl Survey<'_> {
    /// A number counts columns, unless it looks like a year and no row is so wide.
    fn is_position(&self, given: &str) -> bool {
        let mut rows = self.splits.iter().flat_map(|split| &split.rows);
        given.parse().is_ok_and(|number: usize| number < 1000 || rows.any(|row| row.cells.len() >= number))
    }

    fn complete(&self, found: Found, sample: &[u8]) -> Plan {
        let Found { delimiter, header, body, column } = found;
        let first_row = self.first_row.or(header.map(|row| row.number + 1));
        let first_row = first_row.or(body.first().map(|row| row.number)).unwrap_or(1);
        let first_cells = body.first().map_or(&[][..], |row| &row.cells);
        let least_width = match delimiter {
            Delimiter::Spaces => found.width(),
            _ => first_cells.iter().rposition(|cell| spelling::is_number(cell)).map_or(0, |last| last + 1),
        };
        let name = header.map(|row| row.cell(column)).filter(|name| !name.is_empty());
        let values = || rows(sample, delimiter).filter(|row| row.number >= first_row);
        let own_mark = || values().find_map(|row| spelling::evidence(row.cell(column)));
        let mark = self.options.decimal.or_else(own_mark);
        Plan {
            delimiter,
            first_row,
            column,
            label: name.map_or((column + 1).to_string(), words::quote),
            width: found.width(),
            widths: least_width..=found.width().max(first_cells.len()),
            mark,
            likely_mark: mark.or_else(|| common_mark(values())),
            bare_comma_row: self.bare_comma_row(first_row).filter(|_| delimiter == Delimiter::None),
            doubtful_heading: None,
        }
    }

    fn bare_comma_row(&self, first_row: u64) -> Option<u64> {
        let commas = self.splits.iter().find(|split| split.delimiter == Delimiter::COMMA)?;
        let row = commas.rows.iter().find(|row| row.number >= first_row && row.cells.len() > 1)?;
        self.options.decimal.is_none().then_some(row.number)
    }

    /// The argument that chooses this column.
    fn example(&self, column: impl Display) -> String {
        let path = if self.file == "standard input" { "-" } else { self.file };
        let word = format!("{}=@{path}:{}", self.request.parameter, column.to_string().escape_debug());
        let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || "=@:./_-".contains(letter));
        if is_plain { word } else { format!("'{word}'") }
    }
}

impl Split {
    /// How many rows are above the one with this number.
    fn rows_above(&self, number: u64) -> usize {
        self.rows.partition_point(|row| row.number < number)
    }
}

impl Row {
    fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn has_number(&self) -> bool {
        self.cells.iter().any(|cell| spelling::is_number(cell))
    }
}

impl Found<'_> {
    fn width(&self) -> usize {
        self.header.or(self.body.first()).map_or(1, |row| row.cells.len().max(1))
    }
}

/// The decimal mark that the columns of numbers agree on. Groups alone, as in `192.168.100.200`, show none.
fn common_mark(rows: impl Iterator<Item = Row>) -> Option<DecimalMark> {
    let (mut shown, mut text_columns) = (Vec::new(), HashSet::new());
    for (column, cell) in rows.flat_map(|row| row.cells.into_iter().enumerate()) {
        match spelling::evidence(&cell) {
            Some(mark) if cell.contains(char::from(mark.symbol())) => shown.push((column, mark)),
            None if cell.contains(['.', ',']) && !spelling::is_number(&cell) => {
                _ = text_columns.insert(column)
            }
            _ => {}
        }
    }
    let mut marks =
        shown.into_iter().filter(|(column, _)| !text_columns.contains(column)).map(|(_, mark)| mark);
    marks.next().filter(|&first| marks.all(|mark| mark == first))
}

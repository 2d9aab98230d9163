//! Finds a table's delimiter, header, wanted column and decimal mark from its first rows.
//!
//! The sample is split with each usual delimiter. A header that names the column settles
//! everything ([`named`]). Failing that, the split that shows the most numbers wins ([`unnamed`]).
//! A row that could be a value is never passed over in silence ([`doubts`]).

mod across;
mod doubts;
mod named;
mod notation;
mod split;
mod unnamed;

use std::collections::HashSet;
use std::fmt::Display;
use std::ops::RangeInclusive;

use split::{Row, Split, is_unpadded, rows};

use super::options::{DecimalMark, Delimiter, TableOptions};
use super::spelling;
use crate::data::word::Base;
use crate::data::{Column, Request};
use crate::failure::{Failure, Result};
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
    /// Of stored integers. Values have none.
    pub base: Option<Base>,
    /// The values run along the first row, from `column` on.
    pub is_across: bool,
    pub has_header: bool,
    pub has_dashes_for_zeros: bool,
    /// Those that are not missing.
    pub first_cells: Vec<String>,
    pub warnings: Vec<String>,
}

impl Plan {
    pub fn new(delimiter: Delimiter, first_row: u64, column: usize, base: Option<Base>) -> Plan {
        Plan {
            delimiter,
            first_row,
            column,
            label: (column + 1).to_string(),
            width: 1,
            widths: 1..=1,
            mark: None,
            likely_mark: None,
            base,
            is_across: false,
            has_header: false,
            has_dashes_for_zeros: false,
            first_cells: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub fn note_first_cells<'a>(&mut self, cells: impl Iterator<Item = &'a str>) {
        let present = cells.take(TRIAL_ROWS).filter(|cell| !spelling::is_missing(cell));
        self.first_cells = present.map(String::from).collect();
        self.has_dashes_for_zeros =
            self.first_cells.iter().any(|cell| spelling::Amount::of(cell).has_dash_for_cents);
    }
}

struct Survey<'a> {
    file: &'a str,
    request: Request<'a>,
    options: &'a TableOptions,
    base: Option<Base>,
    /// Where the user says that the values start.
    first_row: Option<u64>,
    splits: Vec<Split>,
}

/// A column of a split, and the rows that head it and hold its values.
#[derive(Clone, Copy)]
struct Found<'a> {
    delimiter: Delimiter,
    /// All the rows before the values.
    above: &'a [Row],
    header: Option<&'a Row>,
    is_named: bool,
    body: &'a [Row],
    column: usize,
}

pub fn plan(
    file: &str,
    sample: &[u8],
    request: Request,
    options: &TableOptions,
    base: Option<Base>,
) -> Result<Plan> {
    let (first_row, last_row) = options.rows.map_or((None, None), |rows| (rows.first, rows.last));
    let has_row_names = has_row_names(sample);
    let known = options
        .delimiter
        .or_else(|| declared_delimiter(sample))
        .or(has_row_names.then_some(Delimiter::Spaces));
    let limit = TRIAL_ROWS.saturating_add(first_row.unwrap_or(0) as usize);
    let split = |delimiter| {
        let wanted =
            rows(sample, delimiter, base).take_while(|row| row.number <= last_row.unwrap_or(u64::MAX));
        let mut rows = Vec::from_iter(wanted.take(limit));
        if let [header, next, ..] = &mut rows[..]
            && has_row_names
            && header.cells.len() + 1 == next.cells.len()
        {
            header.cells.insert(0, String::new());
        }
        Split { delimiter, rows }
    };
    let splits = known.map_or_else(|| Delimiter::USUAL.map(split).into(), |only| vec![split(only)]);
    let survey = Survey { file, request, options, base, first_row, splits };
    if let Some(plan) = survey.across()? {
        return Ok(plan);
    }
    let named = match request.column {
        Column::Given(given) if survey.is_position(given) => None,
        Column::Given(name) => survey.by_name(name)?,
        _ => survey.by_name(request.parameter)?,
    };
    survey.complete(named.map_or_else(|| survey.by_position(), Ok)?, sample)
}

/// R starts each row with its quoted name and a space, and has no heading for that column.
fn has_row_names(sample: &[u8]) -> bool {
    let second = sample.split(|&byte| byte == b'\n').nth(1).and_then(|line| line.strip_prefix(b"\""));
    let after_name = second.and_then(|rest| rest.get(memchr::memchr(b'"', rest)?..));
    matches!(after_name, Some([b'"', b' ', b'"' | b'-' | b'0'..=b'9' | b'N', ..]))
}

/// Excel's `sep=;` line.
fn declared_delimiter(sample: &[u8]) -> Option<Delimiter> {
    match *sample.strip_prefix(b"\"").unwrap_or(sample).strip_prefix(b"sep=")? {
        [byte, b'\n' | b'"', ..] => Some(Delimiter::Byte(byte)),
        _ => None,
    }
}

impl Survey<'_> {
    /// A number counts columns, unless it looks like a year and no row is so wide.
    fn is_position(&self, given: &str) -> bool {
        let mut rows = self.splits.iter().flat_map(|split| &split.rows);
        given.parse().is_ok_and(|number: usize| number < 1000 || rows.any(|row| row.cells.len() >= number))
    }

    /// A row under the last delimiter that was tried. Unless one was given, that is none: the whole line.
    fn line(&self, row: &Row) -> Option<&Row> {
        let lines = self.splits.last()?;
        lines.rows.get(lines.rows_above(row.number)).filter(|line| line.number == row.number)
    }

    fn complete<'a>(&'a self, mut found: Found<'a>, sample: &[u8]) -> Result<Plan> {
        let Found { delimiter, header, column, .. } = found;
        let split =
            self.splits.iter().find(|split| split.delimiter == delimiter).expect("it was found there");
        let has_radix_row = found.body.first().is_some_and(notation::is_radix_row);
        (found.above, found.body) = split.rows.split_at(found.above.len() + usize::from(has_radix_row));
        let below_header = header.and(found.above.last()).map(|row| row.number + 1);
        let first_row = self.first_row.max(below_header);
        let first_row = first_row.or(found.body.first().map(|row| row.number)).unwrap_or(1);

        let first = found.body.first();
        let first_width = first.map_or(0, |row| row.cells.len());
        let least_width = match delimiter {
            Delimiter::Spaces => found.width(),
            _ => (0..first_width)
                .rfind(|&column| first.is_some_and(|row| row.is_number(column)))
                .map_or(0, |last| last + 1),
        };
        let values = || rows(sample, delimiter, self.base).filter(|row| row.number >= first_row);
        let own_mark = || values().find_map(|row| spelling::evidence(row.cell(column)));
        let mark = self.options.decimal.or_else(own_mark);
        // One row alone with a spare cell has more likely slipped.
        let usual_width = found.body.iter().take(2).map(|row| row.cells.len()).min().unwrap_or(0);
        let mut plan = Plan {
            width: found.width(),
            widths: least_width..=found.width().max(usual_width),
            mark,
            likely_mark: mark.or_else(|| common_mark(values())),
            has_header: header.is_some(),
            warnings: self.doubts(&found),
            ..Plan::new(delimiter, first_row, column, self.base)
        };
        plan.note_first_cells(found.body.iter().map(|row| row.cell(column)));
        if let Some(name) = header.map(|row| row.cell(column)).filter(|name| !name.is_empty()) {
            plan.label = words::quote(name);
        }
        if let Some(row) = self.bare_comma_row(first_row).filter(|_| delimiter == Delimiter::None) {
            let (file, label, flag) = (self.file, &plan.label, self.options.flag("--delimiter "));
            plan.warnings.push(format!(
                "{file}, row {row}, column {label}: the comma was read as part of the number; {flag}none confirms that"
            ));
        }
        self.settle_base(&found, &mut plan)?;
        Ok(plan)
    }

    /// A row of a one-column table that could also be split at a comma.
    fn bare_comma_row(&self, first_row: u64) -> Option<u64> {
        let commas = self.splits.iter().find(|split| split.delimiter == Delimiter::COMMA)?;
        let row = commas
            .rows
            .iter()
            .find(|row| row.number >= first_row && row.cells.len() > 1 && row.is_number(1))?;
        self.options.decimal.is_none().then_some(row.number)
    }

    /// The argument that chooses this column.
    fn example(&self, column: impl Display) -> String {
        let path = if self.file == "standard input" { "-" } else { self.file };
        let (flag, start) =
            self.request.prefix.split_at(self.request.prefix.find(' ').map_or(0, |at| at + 1));
        let word = format!("{start}{path}:{column}");
        let is_plain = word.chars().all(|letter| letter.is_alphanumeric() || "=@:./_-".contains(letter));
        if is_plain { format!("{flag}{word}") } else { format!("{flag}'{}'", word.replace('\'', r"'\''")) }
    }

    /// The flags that read `number`, which holds the delimiter, as one number.
    fn as_one_number(&self, number: &str) -> String {
        let reading = |mark: DecimalMark| {
            let value = spelling::reading(number, mark)?;
            Some(format!(
                "{}{} reads {} as {value}",
                self.options.flag("--decimal "),
                mark.name(),
                words::quote(number)
            ))
        };
        Vec::from_iter(DecimalMark::BOTH.into_iter().filter_map(reading)).join(", and ")
    }

    fn ambiguous(&self, row: &Row, column: usize, cell: &str, choices: &str) -> Failure {
        let place = format!("{}, row {}, column {}", self.file, row.number, column + 1);
        Failure::Error(format!("{place}: {} is ambiguous: it may be {choices}", words::quote(cell)))
    }
}

impl Found<'_> {
    fn width(&self) -> usize {
        self.header.or(self.body.first()).map_or(1, |row| row.cells.len().max(1))
    }

    /// What a row has in the column. With only one column, that is the whole row.
    fn text(&self, row: &Row) -> String {
        if self.width() == 1 { row.cells.join(" ") } else { row.cell(self.column).into() }
    }

    /// Whether a row is all words of the table's base, and padded as those below it are, if they are.
    fn could_be_words(&self, row: &Row) -> bool {
        let is_word = |column: usize| row.is_number(column) && !is_unpadded(row, self.body, column);
        row.words.is_some() && (0..row.cells.len()).all(is_word)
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

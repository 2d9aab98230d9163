//! Finding that a table is one row of numbers, which is an array.

use super::{Plan, Row, Split, Survey};
use crate::data::Column;
use crate::data::table::options::{DecimalMark, Delimiter};
use crate::data::table::{header, spelling};
use crate::failure::Result;

/// No number that people group has more parts than this.
const MAX_GROUPS: usize = 7;

impl Survey<'_> {
    pub(super) fn across(&self) -> Result<Option<Plan>> {
        let Some((split, row, column, cells)) = self.splits.iter().find_map(|split| self.only_row(split))
        else {
            return Ok(None);
        };
        let mark = self.options.decimal.or_else(|| cells.iter().find_map(|cell| spelling::evidence(cell)));
        let mut plan =
            Plan { is_across: true, mark, ..Plan::new(split.delimiter, row.number, column, self.base) };
        plan.note_first_cells(cells.iter().copied());

        // `1,234` and `1 234` may each be one number.
        let (between, delimiter) = match split.delimiter {
            Delimiter::COMMA => (",", ","),
            Delimiter::Spaces => (" ", "space"),
            _ => return Ok(Some(plan)),
        };
        let whole = row.cells.join(between);
        let marks = self.options.decimal.map_or(DecimalMark::BOTH.into(), |given| vec![given]);
        let is_spaced = self.line(row).is_some_and(|line| line.cell(0).contains(", "));
        let is_one_number = cells.len() <= MAX_GROUPS
            && marks.into_iter().any(|mark| spelling::reading(&whole, mark).is_some());
        if self.splits.len() == 1 || is_spaced || !is_one_number || row.words.is_some() {
            return Ok(Some(plan));
        }
        if split.rows.len() > 1
            || spelling::Amount::of(&whole).currency.is_some()
            || self.options.decimal == Some(DecimalMark::Comma)
        {
            return Ok(None);
        }
        let flag = self.options.flag("--delimiter ");
        let has_group = cells.iter().skip(1).any(|cell| cell.len() > 1 && cell.starts_with('0'));
        if has_group || cells.len() == 2 && !self.request.is_array {
            let choices = format!("{}; {flag}{delimiter} reads several", self.as_one_number(&whole));
            let failure = self.ambiguous(row, 0, &whole, "one number or several").help(choices);
            return if self.options.decimal.is_some() { Ok(None) } else { Err(failure) };
        }
        plan.warnings.push(format!(
            "{}, row {}: the row was read as {} numbers; {flag}{delimiter} confirms that, and {flag}none reads one",
            self.file,
            row.number,
            cells.len()
        ));
        Ok(Some(plan))
    }

    /// The row, the column where its values start, and those values.
    fn only_row<'a>(&self, split: &'a Split) -> Option<(&'a Split, &'a Row, usize, Vec<&'a str>)> {
        let (name, may_be_unnamed) = match self.request.column {
            Column::Implied => (self.request.parameter, true),
            Column::Given(name) if !self.is_position(name) => (name, false),
            _ => return None,
        };
        let (row, above) = split.rows.split_last()?;
        let is_chosen =
            self.options.rows.is_some_and(|rows| rows.first == rows.last && rows.first == Some(row.number));
        let is_title = |title: &Row| {
            let is_comment = self.line(title).is_some_and(|line| line.cell(0).starts_with(['#', '%', '/']));
            let is_words = !spelling::resembles_value(title.cell(0), self.base)
                && (title.cells.iter().skip(1).all(String::is_empty)
                    || title.number + 1 < row.number && title.cells.len() < row.cells.len());
            is_words || is_comment && title.cells.len() != row.cells.len()
        };
        let is_labelled = !row.is_number(0) && header::columns_named(&row.cells, name) == [0];
        let width = row.cells.iter().rposition(|cell| !cell.is_empty())? + 1;
        let cells = Vec::from_iter((usize::from(is_labelled)..width).map(|column| row.cell(column)));

        let is_spaced = matches!(split.delimiter, Delimiter::COMMA | Delimiter::Spaces);
        let is_number = |cell: &str| {
            row.holds_number(cell) && !(is_spaced && spelling::Amount::of(cell).digits.contains(' '))
        };
        let is_gap = |cell: &str| split.delimiter != Delimiter::Spaces && spelling::is_missing(cell);
        let is_array = cells.iter().filter(|cell| is_number(cell)).count() > 1
            && cells.iter().all(|cell| is_number(cell) || is_gap(cell));
        let is_alone = is_chosen || above.iter().all(is_title) && self.first_row <= Some(row.number);
        (is_array && is_alone && (is_labelled || may_be_unnamed)).then_some((
            split,
            row,
            is_labelled.into(),
            cells,
        ))
    }
}

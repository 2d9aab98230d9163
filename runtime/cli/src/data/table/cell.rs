//! The cells of one column as values. All of them use one decimal mark.

use fixlift_ir::text::ReadError;
use fixlift_ir::types::Scale;

use super::options::{DecimalMark, Delimiter, TableOptions};
use super::spelling;
use super::survey::Plan;
use crate::data::Converter;
use crate::failure::Failure;
use crate::words::quote;

pub struct CellReader {
    converter: Converter,
    /// Unknown until a cell shows it.
    mark: Option<DecimalMark>,
    likely_mark: Option<DecimalMark>,
    delimiter: Delimiter,
    /// The stored value of an empty cell.
    filler: Option<Vec<u8>>,
    rounded: u64,
    first_rounded_row: u64,
    /// The row and text of a cell whose comma was taken to group thousands, on weak evidence.
    assumed_thousands: Option<(u64, String)>,
}

pub struct Problem {
    cell: String,
    cause: Cause,
}

enum Cause {
    Missing,
    NotNumber,
    /// Its readings with a decimal point and with a decimal comma.
    Ambiguous(String, String),
    /// It is not a number with this mark, which the column uses, but is with the other.
    OtherMark(DecimalMark),
    Unfit(ReadError),
}

impl CellReader {
    pub fn new(converter: Converter, plan: &Plan, options: &TableOptions) -> Result<CellReader, Failure> {
        let store = |text: &str| {
            let mut stored = Vec::new();
            converter
                .text(text, &mut stored)
                .map(|_| stored)
                .map_err(|error| Converter::failure("--empty", text, error))
        };
        Ok(CellReader {
            filler: options.empty.as_deref().map(store).transpose()?,
            converter,
            mark: plan.mark,
            likely_mark: plan.likely_mark,
            delimiter: plan.delimiter,
            rounded: 0,
            first_rounded_row: 0,
            assumed_thousands: None,
        })
    }

    #[inline]
    pub fn read(&mut self, cell: &[u8], row: u64, out: &mut Vec<u8>) -> Result<(), Problem> {
        let mark = self.mark.map(DecimalMark::symbol);
        let rounded = match self.converter.short_decimal(cell.trim_ascii(), mark, out) {
            Some(rounded) => rounded,
            None => {
                let cell = spelling::clean(cell);
                self.read_spelt(&cell, row, out).map_err(|cause| Problem { cell, cause })?
            }
        };
        if self.rounded == 0 {
            self.first_rounded_row = row;
        }
        self.rounded += u64::from(rounded);
        Ok(())
    }

    fn read_spelt(&mut self, cell: &str, row: u64, out: &mut Vec<u8>) -> Result<bool, Cause> {
        if spelling::is_missing(cell) {
            out.extend_from_slice(self.filler.as_ref().ok_or(Cause::Missing)?);
            return Ok(false);
        }
        if self.mark.is_none() && cell.contains(['.', ',']) {
            self.mark = Some(self.choose_mark(cell, row)?);
        }
        let mark = self.mark.unwrap_or(DecimalMark::Point);
        match spelling::reading(cell, mark) {
            Some(plain) => self.converter.text(&plain, out).map_err(Cause::Unfit),
            None if spelling::is_number(cell) => Err(Cause::OtherMark(mark)),
            None => Err(Cause::NotNumber),
        }
    }

    /// For the first cell with a point or a comma, when the survey saw none that proves a mark.
    fn choose_mark(&mut self, cell: &str, row: u64) -> Result<DecimalMark, Cause> {
        let (point, comma) = match DecimalMark::BOTH.map(|mark| spelling::reading(cell, mark)) {
            [None, None] => return Err(Cause::NotNumber),
            [Some(_), None] => return Ok(DecimalMark::Point),
            [None, Some(_)] => return Ok(DecimalMark::Comma),
            [Some(point), Some(comma)] => (point, comma),
        };
        let is_integer = self.converter.ty().as_fixed().is_some_and(|fixed| fixed.scale == Scale::ONE);
        match self.delimiter {
            // Among commas, the `"8,9"` of another column is as likely to be a list.
            Delimiter::COMMA if self.likely_mark == Some(DecimalMark::Comma) && cell.contains('.') => {
                Err(Cause::Ambiguous(point, comma))
            }
            _ if let Some(mark) = self.likely_mark => Ok(mark),
            // Semicolons are what spreadsheets write where the comma is the decimal mark.
            Delimiter::SEMICOLON => Err(Cause::Ambiguous(point, comma)),
            _ if cell.contains('.') => Ok(DecimalMark::Point),
            delimiter if is_integer || delimiter == Delimiter::COMMA => {
                self.assumed_thousands = Some((row, quote(cell)));
                Ok(DecimalMark::Point)
            }
            _ => Err(Cause::Ambiguous(point, comma)),
        }
    }

    pub fn warnings(&self, place: impl Fn(u64) -> String) -> Vec<String> {
        let thousands = self.assumed_thousands.as_ref().map(|(row, cell)| {
            let place = place(*row);
            format!(
                "{place}: the comma in {cell} was taken to group thousands; --decimal point confirms that"
            )
        });
        let rounding = self.converter.rounding_warning(self.rounded, &place(self.first_rounded_row));
        thousands.into_iter().chain(rounding).collect()
    }
}

impl Problem {
    /// `rows_advice` says how to leave the row out.
    pub fn failure(self, place: &str, rows_advice: &str) -> Failure {
        const FILL: &str = "--empty VALUE gives such cells a value";
        let cell = quote(&self.cell);
        let (cause, advice) = match self.cause {
            Cause::Missing if self.cell.is_empty() => {
                ("the cell is empty".into(), format!("{FILL}. {rows_advice}"))
            }
            Cause::Missing => (format!("{cell} marks a missing value"), FILL.into()),
            Cause::NotNumber => (
                format!("{cell} is not a number"),
                format!("a cell holds one number, with no unit or percent sign. {rows_advice}"),
            ),
            Cause::Ambiguous(point, comma) => (
                format!("{cell} is ambiguous"),
                format!("--decimal point reads it as {point}, and --decimal comma as {comma}"),
            ),
            Cause::OtherMark(mark) => (
                format!("{cell} is not a number where the decimal mark is a {}", mark.name()),
                format!(
                    "use one mark throughout the column; --decimal {} chooses the other",
                    mark.other().name()
                ),
            ),
            Cause::Unfit(error) => return Converter::failure(place, &self.cell, error),
        };
        Failure::Error(format!("{place}: {cause}")).help(advice)
    }
}

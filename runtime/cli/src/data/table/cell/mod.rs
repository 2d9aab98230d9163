//! The cells of one column as values. All of them use one decimal mark, and one currency.

mod problem;

use problem::{Cause, Problem};

use super::options::{DecimalMark, Delimiter, TableOptions};
use super::survey::Plan;
use super::{currency, spelling};
use crate::data::word::{Base, StoredReader, Unread, Word};
use crate::data::{Converter, Policy, Request, is_integer};
use crate::failure::Failure;
use crate::words::quote;

pub struct CellReader {
    options: TableOptions,
    converter: Converter,
    /// If the cells are stored integers.
    stored: Option<StoredReader>,
    /// For plain decimal digits, unless they could be taken for something else.
    short_cut: Option<Converter>,
    /// Unknown until a cell shows it.
    mark: Option<DecimalMark>,
    likely_mark: Option<DecimalMark>,
    delimiter: Delimiter,
    has_dashes_for_zeros: bool,
    currency: Option<String>,
    /// The stored value of an empty cell.
    filler: Option<Vec<u8>>,
    rounded: u64,
    first_rounded_row: u64,
    /// The row and text of a cell for which the mark was taken to be a point, on weak evidence.
    assumed_point: Option<(u64, String)>,
}

impl CellReader {
    pub fn new(
        request: Request,
        policy: Policy,
        plan: &Plan,
        options: &TableOptions,
    ) -> Result<CellReader, Failure> {
        let converter = Converter::new(request.ty, policy);
        let short_cut = match plan.base {
            _ if plan.has_dashes_for_zeros => None,
            None => Some(Converter::new(request.ty, policy)),
            Some(Base::Decimal) => Some(StoredReader::decimal_converter(request.ty)),
            Some(Base::Binary | Base::Hex) => None,
        };
        Ok(CellReader {
            options: options.clone(),
            filler: options.filler(&converter)?,
            converter,
            stored: plan.base.map(|base| StoredReader::new(request.ty, base)),
            short_cut,
            mark: plan.mark,
            likely_mark: plan.likely_mark,
            delimiter: plan.delimiter,
            has_dashes_for_zeros: plan.has_dashes_for_zeros,
            currency: None,
            rounded: 0,
            first_rounded_row: 0,
            assumed_point: None,
        })
    }

    #[inline]
    pub fn read(&mut self, cell: &[u8], row: u64, out: &mut Vec<u8>) -> Result<(), Problem> {
        let mark = self.mark.map(DecimalMark::symbol);
        let short =
            self.short_cut.as_ref().and_then(|short| short.short_decimal(cell.trim_ascii(), mark, out));
        let rounded = match short {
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
        let base = self.stored.as_ref().map(StoredReader::base);
        let is_unknown = base.is_some() && Word::parse(cell, Base::Hex).is_some_and(|word| word.is_unknown());
        if is_unknown || spelling::is_missing(cell) {
            let cause = if is_unknown { Cause::NotStored(Unread::Unknown) } else { Cause::Missing };
            out.extend_from_slice(self.filler.as_ref().ok_or(cause)?);
            return Ok(false);
        }
        let is_word = base.is_some_and(|base| base != Base::Decimal || Word::parse(cell, base).is_some());
        let number = if is_word { cell.into() } else { self.plain_number(cell, row)? };
        match &mut self.stored {
            Some(stored) => stored.read(&number, out).map(|()| false).map_err(Cause::NotStored),
            None => self.converter.text(&number, out).map_err(Cause::Unfit),
        }
    }

    /// The cell without its local forms.
    fn plain_number(&mut self, cell: &str, row: u64) -> Result<String, Cause> {
        if self.mark.is_none() && spelling::has_mark(cell) {
            self.mark = Some(self.choose_mark(cell, row)?);
        }
        let (mark, amount) = (self.mark.unwrap_or(DecimalMark::Point), spelling::Amount::of(cell));
        let is_spelt_out = amount.currency.is_some_and(|sign| sign.starts_with(char::is_alphabetic));
        let plain = match amount.reading(mark) {
            Some(_) if amount.has_dash_for_units() && (self.has_dashes_for_zeros || is_spelt_out) => {
                return Err(Cause::DashOrMinus);
            }
            Some(plain) => plain,
            None if spelling::is_number(cell) => return Err(Cause::OtherMark(mark)),
            None => return Err(Cause::NotNumber),
        };
        match (&self.currency, amount.currency) {
            (Some(first), Some(other)) if !currency::are_same(first, other) => {
                return Err(Cause::OtherCurrency(first.clone(), other.into()));
            }
            // A code says more than a sign such as `kr`, which several have.
            (first, Some(other)) if first.as_ref().is_none_or(|first| currency::may_sign(first, other)) => {
                self.currency = Some(other.into());
            }
            _ => {}
        }
        Ok(plain)
    }

    /// For the first cell with a point or a comma, when the survey saw none that proves a mark.
    fn choose_mark(&mut self, cell: &str, row: u64) -> Result<DecimalMark, Cause> {
        let amount = spelling::Amount::of(cell);
        let (point, comma) = match DecimalMark::BOTH.map(|mark| amount.reading(mark)) {
            [None, None] => return Err(Cause::NotNumber),
            [Some(_), None] => return Ok(DecimalMark::Point),
            [None, Some(_)] => return Ok(DecimalMark::Comma),
            [Some(point), Some(comma)] => (point, comma),
        };
        let has_point = amount.digits.contains('.');
        let is_whole = is_integer(self.converter.ty()) || self.stored.is_some();
        match self.delimiter {
            // Among commas, the `"8,9"` of another column is as likely to be a list.
            Delimiter::COMMA if self.likely_mark == Some(DecimalMark::Comma) && has_point => {
                Err(Cause::Ambiguous(point, comma))
            }
            _ if let Some(mark) = self.likely_mark => Ok(mark),
            // Semicolons are what spreadsheets write where the comma is the decimal mark.
            Delimiter::SEMICOLON => Err(Cause::Ambiguous(point, comma)),
            _ if has_point && amount.currency.is_none() => Ok(DecimalMark::Point),
            delimiter if has_point || is_whole || delimiter == Delimiter::COMMA => {
                self.assumed_point = Some((row, quote(cell)));
                Ok(DecimalMark::Point)
            }
            _ => Err(Cause::Ambiguous(point, comma)),
        }
    }

    pub fn warnings(&self, file: &str, place: impl Fn(u64) -> String) -> Vec<String> {
        let thousands = self.assumed_point.as_ref().map(|(row, cell)| {
            let (place, flag) = (place(*row), self.options.flag("--decimal "));
            let guess = match cell.contains(',') {
                true => format!("the comma in {cell} was taken to group thousands"),
                false => format!("the point in {cell} was taken for the decimal mark"),
            };
            format!("{place}: {guess}; {flag}point confirms that, and {flag}comma gives the other reading")
        });
        let rounding = self.converter.rounding_warning(self.rounded, &place(self.first_rounded_row));
        let words =
            self.stored.as_ref().and_then(|stored| stored.warning(file, &self.options.flag("--read-rep=")));
        thousands.into_iter().chain(rounding).chain(words).collect()
    }
}

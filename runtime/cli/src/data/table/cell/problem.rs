//! Why a cell was refused, and what to do about it.

use fixlift_ir::text::{self, ReadError};

use super::{CellReader, DecimalMark, Plan, spelling};
use crate::data::Converter;
use crate::data::word::{self, Base, Unread, Word};
use crate::failure::Failure;
use crate::words::quote;

pub struct Problem {
    pub(super) cell: String,
    pub(super) cause: Cause,
}

pub(super) enum Cause {
    Missing,
    NotNumber,
    /// Its readings with a decimal point and with a decimal comma.
    Ambiguous(String, String),
    /// It is not a number with this mark, which the column uses, but is with the other.
    OtherMark(DecimalMark),
    /// The column's currency, and the cell's.
    OtherCurrency(String, String),
    DashOrMinus,
    Unfit(ReadError),
    NotStored(Unread),
}

impl CellReader {
    pub fn failure(&self, Problem { cell: text, cause }: Problem, place: &str, plan: &Plan) -> Failure {
        let (cell, decimal) = (quote(&text), self.options.flag("--decimal "));
        let fill = format!("{}VALUE gives such cells a value", self.options.flag("--empty "));
        let as_stored = || self.stored_advice(&text, plan);
        let (cause, advice) = match cause {
            Cause::Missing if text.is_empty() => ("the cell is empty".into(), fill),
            Cause::Missing => (format!("{cell} marks a missing value"), fill),
            Cause::NotNumber if spelling::has_side_of_ledger(&text) => (
                format!("{cell} is marked as a debit or a credit"),
                "the signs of DR and CR depend on whose books they are, so write a minus for the one you mean".into(),
            ),
            Cause::NotNumber => (
                format!("{cell} is not a number"),
                as_stored().unwrap_or("a cell holds one number, with no unit or percent sign".into()),
            ),
            Cause::Ambiguous(point, comma) => (
                format!("{cell} is ambiguous"),
                format!("{decimal}point reads it as {point}, and {decimal}comma as {comma}"),
            ),
            Cause::OtherMark(mark) => (
                format!("{cell} is not a number where the decimal mark is a {}", mark.name()),
                match plan.mark {
                    Some(_) => "use one mark throughout the column".into(),
                    None => format!("if the rows above have the other mark too, pass {decimal}{}", mark.other().name()),
                },
            ),
            Cause::OtherCurrency(first, other) => (
                format!("the column has two currencies, {} and {}", quote(&first), quote(&other)),
                "give each its own column; if they are the same, write it one way".into(),
            ),
            Cause::DashOrMinus => (
                format!("{cell} is ambiguous: in an amount, a dash also stands for zeros"),
                "write a 0 before the decimal mark".into(),
            ),
            Cause::Unfit(error) => match as_stored() {
                Some(advice) => (format!("{cell} {error}"), advice),
                None => return Converter::failure(place, &text, error),
            },
            Cause::NotStored(cause) => {
                let stored = self.stored.as_ref().expect("only it gives this cause");
                return stored.failure(place, &text, cause, &self.options.flag("--read-rep="));
            }
        };
        Failure::Error(format!("{place}: {cause}")).help(advice)
    }

    /// The flag that reads a refused cell, if it and the column's first cells are all stored integers.
    fn stored_advice(&self, cell: &str, plan: &Plan) -> Option<String> {
        let ty = self.converter.ty();
        let cells = || plan.first_cells.iter().map(String::as_str).chain([cell]);
        let is_even = cells().all(|other| other.len() == cell.len());
        let is_padded = is_even && cells().any(|other| other.starts_with('0'));
        let has_hex_letter =
            |text: &str| text.contains(|letter: char| letter.is_ascii_alphabetic() && !"eE".contains(letter));
        let has_digits = cells().any(|other| other.contains(|letter: char| letter.is_ascii_digit()));
        // Such as `5A` and `12A`.
        let unit = cell.trim_start_matches(|letter: char| letter.is_ascii_digit());
        let has_unit = unit.len() == 1
            && cells().all(|other| other.strip_suffix(unit).is_some_and(|rest| rest.parse::<u64>().is_ok()));
        let suits = |&base: &Base| match (base, Word::parse(cell, Base::Decimal)) {
            (_, Some(prefixed)) => prefixed.base == base,
            (Base::Binary, _) => is_padded && cell.len() > 3 || is_even && cell.len() > 7,
            // A column of whole numbers that only reaches 1 is one of values.
            (Base::Decimal, _) => {
                cells().any(|other| other.parse().is_ok_and(|number: f64| number.abs() > 1.0))
            }
            (Base::Hex, _) if has_unit => false,
            (Base::Hex, _) => is_padded || cells().any(has_hex_letter) && (has_digits || is_even),
        };
        let fits = |&base: &Base| cells().all(|other| word::value_of(other, ty, base).is_some());
        let base = [Base::Binary, Base::Decimal, Base::Hex].into_iter().filter(suits).find(fits)?;
        let (flag, value) =
            (self.options.flag("--read-rep="), text::abridged(&word::value_of(cell, ty, base)?, ty));
        self.stored
            .is_none()
            .then(|| format!("if these are stored integers, {flag}{base} reads this one as {value}"))
    }
}

impl Problem {
    /// Whether the cell may be no value at all, so that its row could be left out.
    pub fn is_words(&self) -> bool {
        matches!(self.cause, Cause::Missing | Cause::NotNumber | Cause::NotStored(Unread::Malformed))
    }
}

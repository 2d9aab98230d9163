//! Reading a run of stored integers, and explaining one that does not fit.

use fixlift_ir::text::ReadError;
use fixlift_ir::types::Scalar;
use fixlift_ir::{Rounding, Value};

use super::{Base, Word, is_signed, unscaled, width};
use crate::data::element::{load, store_int};
use crate::data::{Converter, Policy};
use crate::failure::Failure;
use crate::words::quote;

pub enum Unread {
    Malformed,
    Unknown,
    TooWide,
    /// For a float, whose top bits say the most.
    TooNarrow,
    /// A number of base 10.
    Number(ReadError),
}

/// Reads the stored integers of one type. They are never rounded, clamped or cut.
pub struct StoredReader {
    ty: Scalar,
    base: Base,
    /// The width at which the file says that its words are signed.
    pub signed_width: Option<u32>,
    decimal: Converter,
    /// The fewest and the most bits that a word was written with.
    widths: (u32, u32),
    /// The first word whose top bit is set.
    first_high: Option<String>,
    /// The most ones in a word, if all have only zeros and ones.
    most_ones: Option<u32>,
}

impl StoredReader {
    pub fn new(ty: Scalar, base: Base) -> StoredReader {
        let decimal = Self::decimal_converter(ty);
        let widths = (u32::MAX, 0);
        StoredReader { ty, base, signed_width: None, decimal, widths, first_high: None, most_ones: Some(0) }
    }

    pub fn decimal_converter(ty: Scalar) -> Converter {
        Converter::new(unscaled(ty), Policy { rounding: Rounding::Exact, saturate: false })
    }

    pub fn base(&self) -> Base {
        self.base
    }

    pub fn read(&mut self, text: &str, out: &mut Vec<u8>) -> Result<(), Unread> {
        let mut word = match Word::parse(text, self.base) {
            Some(word) if word.is_unknown() => return Err(Unread::Unknown),
            Some(word) => word,
            None if self.base != Base::Decimal => return Err(Unread::Malformed),
            None => return self.decimal.text(text, out).map(drop).map_err(Unread::Number),
        };
        let written = word.base.bits(word.digit_values().count());
        let is_short = written.is_some_and(|bits| bits < width(self.ty) - 1);
        if matches!(self.ty, Scalar::Float(_)) && is_short && word.digit_values().any(|digit| digit > 0) {
            return Err(Unread::TooNarrow);
        }
        let signed_width = self.signed_width.filter(|_| is_signed(self.ty));
        word.stated = word.stated.or(signed_width.map(|bits| (bits, true)));
        store_int(word.stored(self.ty).ok_or(Unread::TooWide)?, self.ty.storage().bytes(), out);

        let is_bare = word.stated.is_none() && !word.is_negated;
        let written = written.filter(|_| is_bare).unwrap_or(u32::MAX);
        self.widths = (self.widths.0.min(written), self.widths.1.max(written));
        let ones = word.digit_values().map(|digit| (digit < 2).then_some(digit)).sum::<Option<u32>>();
        self.most_ones = self.most_ones.zip(ones).map(|(most, ones)| most.max(ones));
        if self.first_high.is_none() && word.digit_values().next() >= Some(word.base as u32 / 2) {
            self.first_high = Some(quote(text));
        }
        Ok(())
    }

    /// `flag` is how `--read-rep` is given a base for this file.
    pub fn failure(&self, place: &str, text: &str, cause: Unread, flag: &str) -> Failure {
        let (ty, base, bits) = (self.ty, self.base, width(self.ty));
        let error = |cause: String| Failure::Error(format!("{place}: {} {cause}", quote(text)));
        let fits_in = |base| Word::parse(text, base).is_some_and(|word| word.stored(ty).is_some());
        let could_be_bits = base != Base::Binary && text.len() >= bits as usize && fits_in(Base::Binary);
        let failure = match cause {
            Unread::Unknown => {
                return error("has unknown bits".into()).help("--empty VALUE gives such words a value");
            }
            Unread::TooNarrow => error(format!("is narrower than the {bits} bits of {ty}")),
            Unread::TooWide => error(format!("is wider than the {bits} bits of {ty}")),
            Unread::Number(ReadError::OutOfRange(Scalar::Fixed(fixed))) => {
                let range = fixed.rep.range();
                error(format!("is out of range for {ty}, which stores {} to {}", range.lo, range.hi))
            }
            Unread::Malformed | Unread::Number(_) => error(format!("is not a stored integer of base {base}")),
        };
        match cause {
            _ if could_be_bits => failure.help(format!("{flag}2 reads words of base 2")),
            Unread::Number(ReadError::Parse(_)) if fits_in(Base::Hex) => {
                failure.help(format!("{flag}16 reads words of base 16"))
            }
            Unread::Malformed if text.starts_with('-') && text.parse::<i128>().is_ok() => {
                failure.help(format!("{flag}10 reads signed integers of base 10"))
            }
            _ => failure,
        }
    }

    /// What the words that were read suggest about their base or their width.
    pub fn warning(&self, file: &str, flag: &str) -> Option<String> {
        let (ty, bits, written) = (self.ty, width(self.ty), self.widths.0);
        if written != self.widths.1 || written == u32::MAX {
            return None;
        }
        let is_binary = |ones| bits > 1 && written == 4 * bits || written >= 32 && ones > 2;
        if self.base == Base::Hex && self.most_ones.is_some_and(is_binary) {
            return Some(format!(
                "{file}: the words were read in base 16, but look binary; {flag}2 reads those"
            ));
        }
        let word = self.first_high.as_ref().filter(|_| is_signed(ty) && (5..bits).contains(&written))?;
        Some(format!(
            "{file}: the words have {written} bits and {ty} has {bits}, so {word} was read as positive; \
             if it is negative, give the parameter a type of {written} bits"
        ))
    }
}

/// The value that `text` is the stored integer of, in `base`.
pub fn value_of(text: &str, ty: Scalar, base: Base) -> Option<Value> {
    let mut stored = Vec::new();
    StoredReader::new(ty, base).read(text, &mut stored).ok()?;
    Some(load(ty.storage(), &stored))
}

//! Stored integers as text. A word of base 2 or 16 is two's complement at the type's width.

mod read;

use std::fmt::{self, Write};

use fixlift_ir::text;
use fixlift_ir::types::{Fixed, Rep, Scalar, Scale};
pub use read::{StoredReader, Unread, value_of};

use super::element::load;

/// What Verilog and VHDL simulators write for bits that have no value.
const UNKNOWN: [char; 6] = ['x', 'X', 'z', 'Z', 'u', 'U'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Base {
    #[value(name = "2")]
    Binary = 2,
    #[value(name = "10")]
    Decimal = 10,
    #[value(name = "16")]
    Hex = 16,
}

impl Base {
    pub fn of_number(text: &str) -> Option<Base> {
        clap::ValueEnum::from_str(text, false).ok()
    }

    /// The bits in this many digits.
    fn bits(self, digits: usize) -> Option<u32> {
        (self != Base::Decimal).then(|| (digits as u32).saturating_mul((self as u32).ilog2()))
    }
}

impl fmt::Display for Base {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", *self as u32)
    }
}

/// The bits of a type's stored form.
fn width(ty: Scalar) -> u32 {
    match ty {
        Scalar::Fixed(fixed) => fixed.rep.bits,
        Scalar::Bool => 1,
        Scalar::Float(_) => 8 * ty.storage().bytes() as u32,
    }
}

fn is_signed(ty: Scalar) -> bool {
    ty.as_fixed().is_some_and(|fixed| fixed.rep.signed)
}

/// The type whose values are the stored integers of `ty`. A float is stored as itself.
fn unscaled(ty: Scalar) -> Scalar {
    ty.as_fixed().map_or(ty, |fixed| Scalar::Fixed(Fixed { scale: Scale::ONE, ..fixed }))
}

/// Appends the text of one stored value: the value itself, or its stored integer in a base.
pub fn write(out: &mut String, bytes: &[u8], ty: Scalar, base: Option<Base>) {
    let bits = width(ty) as usize;
    let pattern = || bytes.iter().rfold(0, |word, &byte| word << 8 | u128::from(byte)) & (!0 >> (128 - bits));
    let mut write_as = |shown: Scalar| text::write(out, &load(shown.storage(), bytes), shown);
    match base {
        Some(Base::Binary) => _ = write!(out, "{:0bits$b}", pattern()),
        Some(Base::Hex) => _ = write!(out, "{:01$x}", pattern(), bits.div_ceil(4)),
        Some(Base::Decimal) if ty == Scalar::Bool => {
            write_as(Scalar::Fixed(Fixed::integer(Rep::plain(false, 8))))
        }
        Some(Base::Decimal) => write_as(unscaled(ty)),
        None => write_as(ty),
    }
}

/// A pattern of bits as it is written.
pub struct Word<'a> {
    is_negated: bool,
    pub base: Base,
    digits: &'a str,
    /// The width that a prefix states, and whether its top bit is a sign.
    stated: Option<(u32, bool)>,
}

impl Word<'_> {
    /// Bare digits of `base`, or `0xc000`, Verilog's `16'hc000` or VHDL's `x"C000"`. Bare digits of
    /// base 10 are a number, and no word.
    pub fn parse(text: &str, base: Base) -> Option<Word<'_>> {
        let (is_negated, text) = text.strip_prefix('-').map_or((false, text), |rest| (true, rest));
        let base_of = |letter: &str| match letter {
            "x" | "X" | "h" | "H" => Some(Base::Hex),
            "b" | "B" => Some(Base::Binary),
            "d" | "D" => Some(Base::Decimal),
            _ => None,
        };
        let (base, digits, stated) = if let Some((size, rest)) = text.split_once('\'') {
            let unsigned = rest.trim_start_matches(['s', 'S']);
            let (letter, digits) = unsigned.split_at_checked(1)?;
            let size = if size.is_empty() { None } else { Some(size.parse().ok().filter(|&size| size > 0)?) };
            (base_of(letter)?, digits, size.map(|size| (size, unsigned.len() < rest.len())))
        } else if let Some((letter, digits)) = text.strip_suffix('"').and_then(|text| text.split_once('"')) {
            (base_of(letter)?, digits, None)
        } else {
            match text.split_at_checked(2) {
                Some(("0x" | "0X", digits)) if !digits.is_empty() => (Base::Hex, digits, None),
                _ if base == Base::Hex
                    && text.starts_with(|first: char| first.is_ascii_digit())
                    && text.ends_with('h') =>
                {
                    (base, &text[..text.len() - 1], None)
                }
                Some(("0b" | "0B", digits)) if base != Base::Hex => (Base::Binary, digits, None),
                _ => (Some(base).filter(|&base| base != Base::Decimal && !is_negated)?, text, None),
            }
        };
        let is_digit =
            |letter: char| letter.is_digit(base as u32) || letter == '_' || UNKNOWN.contains(&letter);
        let is_word =
            !digits.is_empty() && digits.trim_matches('_') == digits && digits.chars().all(is_digit);
        is_word.then_some(Word { is_negated, base, digits, stated })
    }

    pub fn is_unknown(&self) -> bool {
        self.digits.contains(UNKNOWN)
    }

    /// Such as `x` or `aux`, which are names sooner than unknown bits.
    pub fn is_more_likely_name(&self) -> bool {
        let is_mixed = !self.digits.trim_matches(UNKNOWN).is_empty();
        self.is_unknown() && self.digits.len() < if is_mixed { 4 } else { 2 }
    }

    fn digit_values(&self) -> impl Iterator<Item = u32> {
        self.digits.chars().filter_map(|letter| letter.to_digit(self.base as u32))
    }

    /// The stored integer of `ty`, at the low end. Bits above its width must be zeros, or copies of its sign.
    fn stored(&self, ty: Scalar) -> Option<i128> {
        let push = |word: u128, digit: u32| word.checked_mul(self.base as u128)?.checked_add(digit.into());
        let (pattern, bits) = (self.digit_values().try_fold(0, push)?, width(ty));
        let fits = |bits: u32| pattern.checked_shr(bits).unwrap_or(0) == 0;
        let extended = |bits: u32| (pattern << (128 - bits)) as i128 >> (128 - bits);
        let written = self.stated.map(|(bits, _)| bits).or(self.base.bits(self.digit_values().count()));
        let number = match written.filter(|&written| written <= 128) {
            Some(written) if !fits(written) => return None,
            _ if self.is_negated => 0i128.checked_sub_unsigned(pattern)?,
            Some(written) if self.stated.is_some_and(|(_, signed)| signed) => extended(written),
            Some(written) if written > bits && !fits(written - 1) => extended(written),
            _ => return fits(bits).then(|| if is_signed(ty) { extended(bits) } else { pattern as i128 }),
        };
        let above = number >> (bits - u32::from(is_signed(ty))).min(127);
        (above == 0 || above == -1 && is_signed(ty)).then_some(number)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::element::store_int;

    fn integer(signed: bool, bits: u32) -> Scalar {
        Scalar::Fixed(Fixed::integer(Rep::plain(signed, bits)))
    }

    #[test]
    fn words_have_these_values() {
        for (text, base, signed, bits, expected) in [
            ("c000", Base::Hex, true, 16, "-16384"),
            ("C000", Base::Hex, false, 16, "49152"),
            ("c000", Base::Hex, true, 32, "49152"),
            ("0000c000", Base::Hex, true, 16, "-16384"),
            ("ffff_c000", Base::Hex, true, 16, "-16384"),
            ("ffff4000", Base::Hex, true, 16, "none"),
            ("ffffc000", Base::Hex, false, 16, "none"),
            ("1c000", Base::Hex, true, 16, "none"),
            ("3ffff", Base::Hex, true, 18, "-1"),
            ("fffff", Base::Hex, true, 18, "-1"),
            ("7ffff", Base::Hex, true, 18, "none"),
            ("0b01", Base::Hex, true, 16, "2817"),
            ("0b01", Base::Decimal, true, 16, "1"),
            ("0xC000", Base::Decimal, true, 16, "-16384"),
            ("-0x8000", Base::Decimal, true, 16, "-32768"),
            ("-0x8001", Base::Decimal, true, 16, "none"),
            ("-0x1", Base::Hex, false, 16, "none"),
            ("16'hc000", Base::Binary, true, 16, "-16384"),
            ("12'shfff", Base::Hex, true, 16, "-1"),
            ("18'sh0ffff", Base::Hex, true, 16, "none"),
            ("-20", Base::Hex, true, 16, "none"),
            ("1000h", Base::Hex, true, 16, "4096"),
            ("12'hfff", Base::Hex, true, 16, "4095"),
            ("8'h100", Base::Hex, true, 16, "none"),
            ("-16'sd5", Base::Decimal, true, 16, "-5"),
            ("x\"C000\"", Base::Decimal, true, 16, "-16384"),
            ("1100", Base::Binary, true, 4, "-4"),
            ("12", Base::Binary, true, 4, "none"),
            ("1x", Base::Hex, true, 8, "none"),
            ("49152", Base::Decimal, true, 16, "none"),
            ("1.6384e4", Base::Decimal, true, 16, "16384"),
            ("0.5", Base::Decimal, true, 16, "none"),
        ] {
            let ty = integer(signed, bits);
            let shown = value_of(text, ty, base).map_or("none".into(), |value| text::format(&value, ty));
            assert_eq!(shown, expected, "{text} as {ty}");
        }
    }

    #[test]
    fn what_is_written_reads_back_at_every_width() {
        let mut random = fastrand::Rng::with_seed(1);
        for (bits, signed) in (1..=128).flat_map(|bits| [(bits, false), (bits, true)]) {
            let (ty, spare) = (integer(signed, bits), 128 - bits);
            for top in [0, !0, 1 << 127, !0 >> 1, random.u128(..)] {
                let mut stored = Vec::new();
                let int = if signed { top as i128 >> spare } else { (top >> spare) as i128 };
                store_int(int, ty.storage().bytes(), &mut stored);
                for base in [Base::Binary, Base::Decimal, Base::Hex] {
                    let mut text = String::new();
                    write(&mut text, &stored, ty, Some(base));
                    assert_eq!(
                        value_of(&text, ty, base),
                        Some(load(ty.storage(), &stored)),
                        "{text} as {ty}"
                    );
                }
            }
        }
    }
}

//! The types and features that one program draws on. Leaving some out of each program makes the
//! rest meet more often than they would if everything were always possible.

use std::fmt;

use fastrand::Rng;
use fixlift_ir::types::{Rep, RepKind};
use num_bigint::BigInt;

use super::{Profile, chance, pick};

/// A fixed-point type as the source spells it.
#[derive(Clone)]
pub struct FixedType {
    pub rep: Rep,
    text: String,
}

impl FixedType {
    /// The constant with this stored integer.
    pub fn with_rep(&self, rep: &BigInt) -> String {
        format!("{self}::from_rep({rep}{})", if rep.bits() == 128 && !self.rep.signed { "u128" } else { "" })
    }
}

impl fmt::Display for FixedType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

pub struct Palette {
    pub narrow: bool,
    /// Whether to write operations that are likely to fault.
    pub faults: bool,
    pub floats: bool,
    pub math: bool,
    /// Fractions, ratios and complex values.
    pub compounds: bool,
    widest: u32,
    kinds: Vec<RepKind>,
    radices: &'static [u32],
    scaled: bool,
    /// Types that recur, as they do in real programs.
    favourites: Vec<FixedType>,
}

impl Palette {
    pub fn new(profile: Profile, rng: &mut Rng) -> Palette {
        let (narrow, math) = (profile.is_narrow(), profile == Profile::Math);
        let faults = chance(rng, if narrow { 20 } else { 45 });
        let mut kinds =
            pick(rng, &[&[RepKind::Elastic][..], &[RepKind::Plain], &[RepKind::Elastic, RepKind::Plain]])
                .to_vec();
        kinds.extend(if faults { Some(RepKind::Checked) } else { narrow.then_some(RepKind::Elastic) });
        let radices: &[&[u32]] = match profile {
            Profile::Math => &[&[2], &[2], &[10], &[2, 10]],
            _ if narrow => &[&[2], &[2], &[2], &[2], &[2], &[2], &[10], &[2, 10]],
            _ => &[&[2], &[2], &[2], &[10], &[3], &[2, 10], &[2, 3, 4, 10], &[5, 6, 16, 60]],
        };
        let widest: &[u32] = match profile {
            Profile::Math => &[16, 32, 64],
            _ if narrow => &[8, 8, 16, 16, 16, 32, 32, 64],
            _ => &[16, 32, 64, 64, 128, 128],
        };
        let mut palette = Palette {
            narrow,
            faults,
            floats: chance(rng, if narrow { 15 } else { 30 }),
            math,
            compounds: chance(rng, if narrow { 20 } else { 50 }),
            widest: pick(rng, widest),
            kinds,
            radices: pick(rng, radices),
            scaled: !narrow && !math && chance(rng, 15),
            favourites: Vec::new(),
        };
        palette.favourites = (0..rng.usize(1..=3)).map(|_| palette.new_type(rng)).collect();
        palette
    }

    pub fn fixed_type(&self, rng: &mut Rng) -> FixedType {
        if chance(rng, if self.narrow { 80 } else { 50 }) {
            pick(rng, &self.favourites)
        } else {
            self.new_type(rng)
        }
    }

    fn new_type(&self, rng: &mut Rng) -> FixedType {
        let rep = Rep { kind: pick(rng, &self.kinds), signed: chance(rng, 70), bits: self.width(rng) };
        let text = if self.scaled && rng.bool() {
            let ratios =
                ["milli", "kilo", "(ratio(1, 3))", "(ratio(33, 40960))", "(ratio(7, 4))", "(ratio(1, 256))"];
            format!("scaled<{}, {}>", rep_name(rep), pick(rng, &ratios))
        } else {
            let radix = pick(rng, self.radices);
            power_name(rep, self.exponent(rep, radix, rng), radix)
        };
        FixedType { rep, text }
    }

    fn width(&self, rng: &mut Rng) -> u32 {
        let standard = if rng.bool() { self.widest } else { 1 << rng.u32(3..=self.widest.ilog2()) };
        match rng.u32(..if self.narrow { 14 } else { 7 }) {
            0 => rng.u32(1..=self.widest),
            1 => (standard + 1).min(self.widest),
            2 => standard - 1,
            _ => standard,
        }
    }

    /// Mostly puts the radix point inside the stored bits, so that values stay comparable.
    fn exponent(&self, rep: Rep, radix: u32, rng: &mut Rng) -> i32 {
        let digits = (f64::from(rep.bits - u32::from(rep.signed)) / f64::from(radix).log2()) as i32;
        match rng.u32(..10) {
            0 | 1 => 0,
            2..=4 => -digits,
            5 if !self.narrow && !self.math => rng.i32(-digits - 12..=12),
            6 if !self.narrow && !self.math && chance(rng, 10) => rng.i32(-200..=200),
            _ => -rng.i32(0..=digits),
        }
    }
}

fn rep_name(rep: Rep) -> String {
    let integer = format!("{}{}", if rep.signed { 'i' } else { 'u' }, rep.bits);
    match rep.kind {
        RepKind::Plain => integer,
        RepKind::Checked => format!("checked<{integer}>"),
        RepKind::Elastic => format!("elastic<{integer}>"),
    }
}

fn power_name(rep: Rep, exponent: i32, radix: u32) -> String {
    let whole_bits = rep.bits as i32 + exponent;
    match (rep.kind, radix) {
        (RepKind::Plain, 2) if exponent == 0 => rep_name(rep),
        (RepKind::Elastic, 2) if exponent <= 0 && whole_bits >= i32::from(rep.signed) => {
            format!("{}q{whole_bits}.{}", if rep.signed { "" } else { "u" }, -exponent)
        }
        (RepKind::Checked, 10) if rep.signed && rep.bits == 64 && exponent <= 0 => {
            format!("dec<{}>", -exponent)
        }
        (_, 2) => format!("fixed<{}, {exponent}>", rep_name(rep)),
        _ => format!("fixed<{}, {exponent}, {radix}>", rep_name(rep)),
    }
}

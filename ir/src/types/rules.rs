//! The result type of every fixed-point operation.
//!
//! Results depend on operand types alone. An elastic result is the narrowest Rep that holds every
//! result that those types allow; plain and checked results follow C.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::scales::{self, times};
use super::{Fixed, MAX_BITS, MAX_EXPORT_BITS, Rep, RepKind, Scale};
use crate::typed::Binary;
use crate::{Interval, Rounding};

/// Why an operation has no type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excess {
    /// The result needs too many bits: this many, if they were worth counting.
    Width(Option<u64>),
    Exponent {
        largest: i64,
    },
    /// No radix of 32 bits holds both operands.
    Radix,
    /// The result's scale is no ratio of 64-bit integers.
    Scale,
    /// Neither scale is a multiple of the other, so the operands' bits do not line up.
    Unaligned,
}

pub type Typed<T> = Result<T, Excess>;

/// The narrowest elastic Rep that holds `range`.
pub fn narrowest(range: &Interval) -> Typed<Rep> {
    within_limit(Rep::holding(range))
}

fn within_limit(rep: Rep) -> Typed<Rep> {
    if rep.bits > MAX_BITS { Err(Excess::Width(Some(rep.bits.into()))) } else { Ok(rep) }
}

/// `rep` with room for `range`. It turns elastic when no plain or checked width is enough.
pub fn widened(rep: Rep, range: &Interval) -> Typed<Rep> {
    let needed = narrowest(&range.union(&rep.range()))?;
    Ok(if needed.bits > MAX_EXPORT_BITS { needed } else { Rep { kind: rep.kind, ..needed } })
}

/// An elastic Rep with `extra` more bits.
pub fn grown(rep: Rep, extra: u64) -> Typed<Rep> {
    let bits = u64::from(rep.bits).saturating_add(extra);
    within_limit(Rep { bits: bits.try_into().map_err(|_| Excess::Width(None))?, ..rep })
}

/// C's integer promotion, extended to odd widths.
pub fn promoted(rep: Rep) -> Rep {
    match rep.bits {
        _ if rep.kind == RepKind::Elastic => rep,
        32 | 64 | 128 => rep,
        bits => Rep { signed: true, bits: bits.next_power_of_two().max(32), ..rep },
    }
}

/// C's usual arithmetic conversions, for Reps that are not elastic.
fn usual(a: Rep, b: Rep) -> Rep {
    let rank = |rep: &Rep| (rep.bits, !rep.signed);
    Rep { kind: a.kind.max(b.kind), ..std::cmp::max_by_key(promoted(a), promoted(b), rank) }
}

fn either_is_elastic(a: Fixed, b: Fixed) -> bool {
    a.rep.kind.max(b.rep.kind) == RepKind::Elastic
}

/// The type of `a op b`, for operands in one radix. `Min` and `Max` give a type for both operands.
pub fn binary(op: Binary, a: Fixed, b: Fixed) -> Typed<Fixed> {
    let scale = match op {
        Binary::Mul => scales::product(a.scale, b.scale)?,
        Binary::Div => scales::quotient(a.scale, b.scale)?,
        Binary::Rem => a.scale,
        Binary::And => scales::coarser(a.scale, b.scale)?,
        _ => scales::finer(a.scale, b.scale)?,
    };
    let rep =
        if either_is_elastic(a, b) { narrowest(&results(op, a, b, scale)?)? } else { usual(a.rep, b.rep) };
    Ok(Fixed { rep, scale })
}

/// Every stored integer that `a op b` can give at `scale`.
fn results(op: Binary, a: Fixed, b: Fixed, scale: Scale) -> Typed<Interval> {
    let aligned = |scale| -> Typed<_> {
        let range = |ty: Fixed| Ok(times(&ty.rep.range(), &scales::multiple(ty.scale, scale)?));
        Ok((range(a)?, range(b)?))
    };
    Ok(match op {
        Binary::Mul => products(&a.rep.range(), &b.rep.range()),
        Binary::Div => quotients(a.rep.range(), b.rep),
        Binary::Rem => {
            let largest: BigInt = b.rep.range().magnitude() - 1;
            a.rep.range().clamped(&Interval::new(-&largest, largest))
        }
        Binary::Add => aligned(scale).map(|(x, y)| Interval::new(x.lo + y.lo, x.hi + y.hi))?,
        Binary::Sub => aligned(scale).map(|(x, y)| Interval::new(x.lo - y.hi, x.hi - y.lo))?,
        Binary::And => {
            let fine = scales::finer(a.scale, b.scale)?;
            let ((x, y), step) = (aligned(fine)?, scales::multiple(scale, fine)?);
            let bits = common_bits(x, y);
            Interval::new(bits.lo.div_floor(&step), bits.hi.div_floor(&step))
        }
        _ => aligned(scale).map(|(x, y)| x.union(&y))?,
    })
}

/// Of two ranges that hold zero.
fn products(x: &Interval, y: &Interval) -> Interval {
    Interval::new((&x.lo * &y.hi).min(&x.hi * &y.lo), (&x.lo * &y.lo).max(&x.hi * &y.hi))
}

/// The extremes come from dividing by 1 and by -1.
fn quotients(dividend: Interval, divisor: Rep) -> Interval {
    match (divisor.signed, divisor.digits()) {
        (false, _) => dividend,
        (true, 0) => negative(&dividend),
        (true, _) => negative(&dividend).union(&dividend),
    }
}

fn negative(range: &Interval) -> Interval {
    Interval::new(-&range.hi, -&range.lo)
}

/// The range of `x & y`: an unsigned operand bounds it.
fn common_bits(x: Interval, y: Interval) -> Interval {
    let bound = [&x, &y].into_iter().filter(|range| !range.can_be_negative()).map(|range| &range.hi).min();
    match bound {
        Some(bound) => Interval::new(0, bound.clone()),
        None => Rep::holding(&x.union(&y)).range(),
    }
}

/// The type of `abs(x)`: that of `-x`, except that the one-bit type of -1 and 0 cannot hold 1.
pub fn magnitude(ty: Fixed) -> Typed<Fixed> {
    negated(ty).map(|ty| Fixed { rep: Rep { bits: ty.rep.bits.max(2), ..ty.rep }, ..ty })
}

/// The type of `-x`.
pub fn negated(ty: Fixed) -> Typed<Fixed> {
    let rep = match ty.rep.kind {
        RepKind::Elastic => narrowest(&negative(&ty.rep.range()))?,
        _ => promoted(ty.rep),
    };
    Ok(Fixed { rep, ..ty })
}

/// The type that the arms of an `if`, or the arguments of `min`, take.
pub fn shared(a: Fixed, b: Fixed) -> Typed<Fixed> {
    if a == b {
        return Ok(a);
    }
    let (a, b) = scales::in_one_radix(a, b)?;
    binary(Binary::Max, a, b)
}

/// The type of a sum of up to `2^count_bits` terms.
pub fn sum(term: Fixed, count_bits: u32) -> Typed<Fixed> {
    let rep = match term.rep.kind {
        RepKind::Elastic => grown(term.rep, count_bits.into())?,
        _ => promoted(term.rep),
    };
    Ok(Fixed { rep, ..term })
}

/// The type of `floor(x)` and its kin, which always holds the result.
pub fn whole(ty: Fixed, rounding: Rounding) -> Typed<Fixed> {
    let scale = match ty.scale {
        Scale::Power { exponent: 0.., .. } | Scale::Ratio { den: 1, .. } => return Ok(ty),
        Scale::Power { radix, .. } => Scale::Power { radix, exponent: 0 },
        Scale::Ratio { .. } => Scale::ONE,
    };
    let (num, den) = ty.scale.value().into_raw();
    let range = rounded(&times(&ty.rep.range(), &num), &den, rounding);
    let rep = if ty.rep.kind == RepKind::Elastic { narrowest(&range)? } else { widened(ty.rep, &range)? };
    Ok(Fixed { rep, scale })
}

/// An integer type that holds `num / den` however it is rounded.
pub fn whole_quotient(num: Fixed, den: Fixed) -> Typed<Fixed> {
    let ((a, b), (c, d)) = (num.scale.value().into_raw(), den.scale.value().into_raw());
    let range = quotients(times(&num.rep.range(), &(a * d)), den.rep);
    Ok(Fixed::integer(narrowest(&rounded(&range, &(b * c), Rounding::Away))?))
}

fn rounded(range: &Interval, divisor: &BigInt, rounding: Rounding) -> Interval {
    Interval::new(rounding.divide(&range.lo, divisor).0, rounding.divide(&range.hi, divisor).0)
}

/// The first of `i32`, `i64` and `i128` that holds `value`.
pub fn standard(value: &BigInt) -> Option<Rep> {
    let bits = if value.bits() < 32 { 32 } else { Interval::point(value.clone()).signed_bits() };
    (bits <= MAX_EXPORT_BITS).then(|| Rep::plain(true, bits.next_power_of_two()))
}

/// `fixed(constant<V>)`: the greatest exponent that loses nothing, and the stored integer there.
pub fn deduced_from_constant(value: &BigInt) -> Typed<(Fixed, BigInt)> {
    let exponent = value.trailing_zeros().unwrap_or(0);
    let stored = value >> exponent;
    let rep = standard(&stored).map_or_else(|| narrowest(&Interval::point(stored.clone())), Ok)?;
    Ok((Fixed { rep, scale: scales::power(2, exponent as i64)? }, stored))
}

/// `fixed(fraction(a, b))`: the quotient gains a fraction digit for each digit of the divisor.
pub fn deduced_from_fraction(num: Fixed, den: Fixed) -> Typed<Fixed> {
    let (num, den) = scales::in_one_radix(num, den)?;
    let (scale, gain) = match scales::quotient(num.scale, den.scale)? {
        Scale::Power { radix, exponent } => {
            let (digits, gain) = power_reaching(radix, &(BigInt::one() << den.rep.digits()));
            (scales::power(radix, i64::from(exponent) - digits)?, gain)
        }
        ratio => {
            let step = Scale::binary(-(den.rep.digits() as i32));
            (scales::product(ratio, step)?, BigInt::one() << den.rep.digits())
        }
    };
    let dividend = times(&num.rep.range(), &gain);
    if either_is_elastic(num, den) || dividend.bits() > MAX_EXPORT_BITS {
        return Ok(Fixed { rep: narrowest(&quotients(dividend, den.rep))?, scale });
    }
    let natural = usual(num.rep, den.rep);
    let digits = dividend.hi.bits() as u32;
    let bits = (digits + u32::from(natural.signed)).next_power_of_two().max(natural.bits);
    let rep = if bits > MAX_EXPORT_BITS {
        narrowest(&quotients(dividend, den.rep))?
    } else {
        Rep { bits, ..natural }
    };
    Ok(Fixed { rep, scale })
}

/// The first power of `radix` that is at least `target`, after its exponent.
fn power_reaching(radix: u32, target: &BigInt) -> (i64, BigInt) {
    let (mut exponent, mut power) = (0, BigInt::one());
    while power < *target {
        power *= radix;
        exponent += 1;
    }
    (exponent, power)
}

/// The bits that a sum of `count` terms grows by.
pub fn count_bits(count: &BigInt) -> u32 {
    if count.is_zero() || count.is_negative() { 0 } else { (count - 1u8).bits() as u32 }
}

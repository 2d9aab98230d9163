//! How scales combine: exponents, mixed radices and ratios.

use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

use super::rules::{Excess, Typed, widened};
use super::{Fixed, MAX_BITS, Scale};
use crate::{Interval, limits};

/// `radix` to the power of `exponent`, if that is within the limits.
pub fn power(radix: u32, exponent: i64) -> Typed<Scale> {
    let largest = limits::EXPONENT.min((limits::SCALE_BITS as f64 / f64::from(radix).log2()) as i64);
    if exponent.unsigned_abs() > largest.unsigned_abs() {
        return Err(Excess::Exponent { largest });
    }
    Ok(Scale::Power { radix, exponent: exponent as i32 })
}

/// The operands' types once they have one radix. Those beside a `scaled` type stay as they are.
pub fn in_one_radix(a: Fixed, b: Fixed) -> Typed<(Fixed, Fixed)> {
    let (Scale::Power { radix: left, .. }, Scale::Power { radix: right, .. }) = (a.scale, b.scale) else {
        return Ok((a, b));
    };
    let integer_in = |radix, ty| Fixed { scale: Scale::Power { radix, exponent: 0 }, ..ty };
    if left == right {
        Ok((a, b))
    } else if a.scale == Scale::ONE {
        Ok((integer_in(right, a), b))
    } else if b.scale == Scale::ONE {
        Ok((a, integer_in(left, b)))
    } else {
        let mut primes = [prime_factors(left), prime_factors(right)].concat();
        primes.sort_unstable();
        primes.dedup();
        Ok((in_radix_of(&primes, a)?, in_radix_of(&primes, b)?))
    }
}

/// `ty` in the radix that is the product of `primes`, at the greatest exponent that is exact.
fn in_radix_of(primes: &[u32], ty: Fixed) -> Typed<Fixed> {
    let Scale::Power { radix: old_radix, exponent: old_exponent } = ty.scale else { return Ok(ty) };
    let radix =
        primes.iter().try_fold(1u32, |radix, &prime| radix.checked_mul(prime)).ok_or(Excess::Radix)?;
    let factors = prime_factors(old_radix);
    let order = |prime: &u32| factors.iter().filter(|&f| f == prime).count() as i64 * i64::from(old_exponent);
    let exponent = primes.iter().map(order).min().unwrap_or(0);
    let mut factor = BigInt::one();
    for prime in primes {
        factor *= small_power(*prime, order(prime) - exponent)?;
    }
    Ok(Fixed { rep: widened(ty.rep, &times(&ty.rep.range(), &factor))?, scale: power(radix, exponent)? })
}

/// With repetition.
fn prime_factors(mut number: u32) -> Vec<u32> {
    let mut factors = Vec::new();
    let mut candidate = 2;
    while candidate <= number / candidate {
        if number.is_multiple_of(candidate) {
            factors.push(candidate);
            number /= candidate;
        } else {
            candidate += 1;
        }
    }
    factors.push(number);
    factors
}

/// A power that a Rep must make room for, refused before it is computed if none can.
fn small_power(base: u32, exponent: i64) -> Typed<BigInt> {
    if exponent * i64::from(base.ilog2()) > i64::from(MAX_BITS) {
        return Err(Excess::Width(None));
    }
    Ok(if base == 2 { BigInt::one() << exponent } else { BigInt::from(base).pow(exponent as u32) })
}

pub fn times(range: &Interval, factor: &BigInt) -> Interval {
    Interval { lo: &range.lo * factor, hi: &range.hi * factor }
}

/// The rest of this file takes scales that [`in_one_radix`] has matched.
fn exponents(a: Scale, b: Scale) -> Option<(u32, i64, i64)> {
    match (a, b) {
        (Scale::Power { radix, exponent: x }, Scale::Power { exponent: y, .. }) => {
            Some((radix, x.into(), y.into()))
        }
        _ => None,
    }
}

/// A scale's value, if it is near enough to 1 for a ratio to come of it.
fn moderate(scale: Scale) -> Typed<BigRational> {
    match scale {
        Scale::Power { exponent, .. } if exponent.unsigned_abs() > 256 => Err(Excess::Scale),
        _ => Ok(scale.value()),
    }
}

fn ratio(value: BigRational) -> Typed<Scale> {
    let (num, den) = value.numer().to_i64().zip(value.denom().to_i64()).ok_or(Excess::Scale)?;
    Ok(Scale::Ratio { num, den })
}

pub fn product(a: Scale, b: Scale) -> Typed<Scale> {
    match exponents(a, b) {
        Some((radix, x, y)) => power(radix, x + y),
        None => ratio(moderate(a)? * moderate(b)?),
    }
}

pub fn quotient(a: Scale, b: Scale) -> Typed<Scale> {
    match exponents(a, b) {
        Some((radix, x, y)) => power(radix, x - y),
        None => ratio(moderate(a)? / moderate(b)?),
    }
}

/// The greatest scale that both are whole multiples of.
pub fn finer(a: Scale, b: Scale) -> Typed<Scale> {
    if let Some((_, x, y)) = exponents(a, b) {
        return Ok(if x <= y { a } else { b });
    }
    let (a, b) = (moderate(a)?, moderate(b)?);
    ratio(BigRational::new(a.numer().gcd(b.numer()), a.denom().lcm(b.denom())))
}

/// The scale that is a whole multiple of the other.
pub fn coarser(a: Scale, b: Scale) -> Typed<Scale> {
    if let Some((_, x, y)) = exponents(a, b) {
        return Ok(if x >= y { a } else { b });
    }
    match moderate(a)? / moderate(b)? {
        multiple if multiple.is_integer() => Ok(a),
        multiple if multiple.numer().is_one() => Ok(b),
        _ => Err(Excess::Unaligned),
    }
}

/// How many steps of `fine` make one of `coarse`.
pub fn multiple(coarse: Scale, fine: Scale) -> Typed<BigInt> {
    match exponents(coarse, fine) {
        Some((radix, x, y)) => small_power(radix, x - y),
        None => Ok((moderate(coarse)? / moderate(fine)?).to_integer()),
    }
}

//! Square roots of up to 35 bits, in steps that each fit a 16- or 32-bit vector lane.
//!
//! The steps are the same for every format, and leave no bit to spare. Their error bounds come from
//! trying every argument, as the tests do, and not from a budget.

use num_bigint::BigInt;

use super::real::Real;
use crate::Rounding;

/// The most that [`root`] can give.
pub const ROOT_BITS: i32 = 35;
/// The widest argument and result of [`short_floor_root`].
pub const SHORT_BITS: i32 = 15;

/// What the first correction reaches. Each adds nearly as many bits as the inverse root has.
const FIRST_BITS: i32 = 25;
/// The cubic nearest to `1 / sqrt(m)` on `1/4..=1`, highest degree first, in units of `2^-12`.
const INVERSE_ROOT: [i32; 4] = [-9989, 25519, -24212, 12752];
/// A quartic near `sqrt(3/4 + t/2)` on `-1/2..=1/2`, likewise in units of `2^-16`. Of those around
/// the nearest one, it is one whose rounding errors stay within what the last step can repair.
const SHORT_ROOT: [i32; 5] = [-472, 1112, -3154, 18916, 56756];

/// `sqrt(m) + offset` for an `m` of zero or in `1/4..=1`, to within `2^-bits`. The offset is tiny, and
/// costs nothing here.
pub fn root<'c>(m: Real<'c>, bits: i32, offset: Real<'c>) -> Real<'c> {
    let (circuit, short) = (m.circuit(), m.trimmed(16));
    let inverse = inverse_root(short);
    let least = if m.can_be_zero() { 0.0 } else { 0.375 };
    let rough = (short * inverse).assume(least, 1.125).trimmed(16);
    // A Newton step from a root whose square is within `2^top` of `m`. The residual is small, so its
    // terms may wrap in their lanes.
    let correction = |root: Real<'c>, top: i32| {
        let residual = (m.trimmed(2 * root.frac()) - root * root).assume_top(top);
        (residual.trimmed(14 - top) * inverse) >> 1
    };
    if bits <= FIRST_BITS {
        // The step falls short, by up to 0.7 units of `2^-24`.
        return rough + (correction(rough, -11) + (offset + circuit.dyadic(5.into(), 28))).trimmed(28);
    }
    let first = rough + correction(rough, -11).trimmed(26);
    first + (correction(first, -23) + offset).trimmed(bits + 1)
}

/// `1 / sqrt(m)` for an `m` of 16 bits in `1/4..=1`, to a relative `2^-13`. Zero gives about 3.
fn inverse_root(m: Real<'_>) -> Real<'_> {
    let circuit = m.circuit();
    let cubic = INVERSE_ROOT.into_iter().fold(circuit.int(0), |sum, coefficient| {
        (sum * m).trimmed(12) + circuit.dyadic(coefficient.into(), 12)
    });
    let seed = cubic.trimmed(9).assume(0.9375, 3.125);
    let residual = (1 - m * (seed * seed)).centred_modulo(-2).trimmed(19);
    // A little over one, since the step falls short.
    let one = circuit.dyadic(((1 << 20) + 48).into(), 20);
    (seed * (one + (residual >> 1))).trimmed(15)
}

/// `sqrt(n * 2^shift)` rounded down, where neither the integer `n` nor the shift passes [`SHORT_BITS`].
pub fn short_floor_root(n: Real<'_>, shift: i32) -> Real<'_> {
    let (circuit, length) = (n.circuit(), n.bit_length());
    let by_length = |entry: &dyn Fn(i32) -> BigInt, frac: i32| {
        let entries = std::iter::once(BigInt::ZERO).chain((1..=length.extremes().1).map(entry));
        circuit.look_up(entries.collect(), frac, length)
    };
    let power = |exponent: i32| BigInt::from(1) << exponent;

    // 16-bit lanes cannot shift each by its own count, but they can multiply.
    let mantissa = n * by_length(&|length| power(16 - length), 16);
    let t = ((mantissa - 0.75).centred_modulo(0) << 1).assume(-0.5, 0.5);
    let root = SHORT_ROOT.into_iter().fold(circuit.int(0), |sum, coefficient| {
        (sum * t).rounded(16, Rounding::TiesCeil) + circuit.dyadic(coefficient.into(), 16)
    });
    let root = root.assume(0.625, circuit.dyadic(0xFFFF.into(), 16));
    let low = (root * by_length(&|length| (power(length + shift + 2) - 1u8).sqrt(), 1)).floor();

    // `low` is right or one less. This is `(low + 1)² <= n * 2^shift`, from a product's upper half.
    let is_short = ((low * (low + 2)) >> shift).floor().is_below(n);
    low + is_short.select(1, 0)
}

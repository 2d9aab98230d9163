//! Polynomials for any precision: a Taylor series, shortened by dropping its last Chebyshev terms.
//!
//! Coefficients are big integers with a common number of fraction bits, lowest degree first.

use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::constants::Constant;
use super::real::Real;
use crate::Rounding;

/// Covers the rounding in every step from the first Taylor term to the last coefficient.
const GUARD_BITS: i32 = 40;
/// A polynomial's domain is rounded outward to this many fraction bits.
const DOMAIN_BITS: i32 = 12;

/// Functions of `x` whose Taylor terms at least nearly halve on the domain where they are used.
#[derive(Clone, Copy, Debug)]
pub enum Series {
    /// `(2^x - 1) / x`
    Exp2,
    /// `e^(rate * x)`
    Exp { rate: Constant },
    /// `sin(t) / t`, where `x` is `t²`
    Sin,
    /// `cos(t)`, where `x` is `t²`
    Cos,
    /// `slope * ln(1 + x) / x`
    Log { slope: Constant },
    /// `sin(πt) / t`, where `x` is `t²`
    SinPi,
    /// `t / tan(πt)`, where `x` is `t²`
    CotPi,
    /// `asin(t) / t`, where `x` is `t²`
    Asin,
    /// `atan(t) / t`, where `x` is `t²`
    Atan,
    /// `(1 - x)^(halves / 2)`
    Power { halves: i64 },
}

impl Series {
    /// The value at `x` to within `2^-bits`: half for the polynomial and half for evaluating it.
    /// The polynomial is fitted to the range of `x`.
    pub fn at(self, x: Real<'_>, bits: i32) -> Real<'_> {
        let frac = bits.max(0) + GUARD_BITS;
        let domain = Domain::of(x);
        let mut terms = domain.to_chebyshev(&self.taylor(domain, frac));
        drop_last_terms(&mut terms, BigInt::from(15) << (frac - bits - 5));
        horner(&domain.to_monomials(&terms), frac, x, bits + 1)
    }

    /// The coefficients of the terms that matter on the domain.
    fn taylor(self, domain: Domain, frac: i32) -> Vec<BigInt> {
        let times = |x: &BigInt, y: &BigInt| (x * y) >> frac;
        let constant = match self {
            Series::Exp2 => Constant::Ln2,
            Series::Exp { rate: constant } | Series::Log { slope: constant } => constant,
            Series::SinPi | Series::CotPi => Constant::Pi,
            Series::Sin | Series::Cos | Series::Asin | Series::Atan | Series::Power { .. } => Constant::One,
        };
        let constant = constant.bits(frac);
        let mut terms = vec![match self {
            Series::CotPi => Constant::InversePi.bits(frac),
            Series::Exp { .. } => Constant::One.bits(frac),
            _ => constant.clone(),
        }];
        let mut greatest_power = BigInt::one() << frac;
        loop {
            let (k, last) = (terms.len() as i64, &terms[terms.len() - 1]);
            let next: BigInt = match self {
                Series::Exp2 => times(last, &constant) / (k + 1),
                Series::Exp { .. } => times(last, &constant) / k,
                Series::Sin => -last / (2 * k * (2 * k + 1)),
                Series::Cos => -last / (2 * k * (2 * k - 1)),
                Series::Log { .. } => -last * k / (k + 1),
                Series::SinPi => -times(&times(last, &constant), &constant) / (2 * k * (2 * k + 1)),
                Series::CotPi if k == 1 => -&constant / 3,
                // From the differential equation of `g = x cot x`, which is `x g' = g - g² - x²`.
                Series::CotPi => {
                    let pairs = terms[1..].iter().zip(terms[1..].iter().rev());
                    -times(&pairs.map(|(a, b)| times(a, b)).sum(), &constant) / (2 * k + 1)
                }
                Series::Asin => last * (2 * k - 1).pow(2) / (2 * k * (2 * k + 1)),
                Series::Atan => -last * (2 * k - 1) / (2 * k + 1),
                Series::Power { halves } => last * (2 * k - 2 - halves) / (2 * k),
            };
            greatest_power = (greatest_power * (domain.centre.abs() + domain.radius)) >> DOMAIN_BITS;
            if times(&next, &greatest_power).bits() < (GUARD_BITS - 10) as u64 {
                return terms;
            }
            terms.push(next);
        }
    }
}

/// The interval `centre ± radius`, in units of `2^-DOMAIN_BITS`. It holds zero, which keeps a
/// fitted polynomial's coefficients as small as the Taylor series' own.
#[derive(Clone, Copy)]
struct Domain {
    centre: i64,
    radius: i64,
}

impl Domain {
    fn of(x: Real<'_>) -> Domain {
        let range = x.rounded(DOMAIN_BITS - 1, Rounding::Away).range();
        let end = |end: BigInt| end.to_i64().expect("a series' argument is below one");
        let (lo, hi) = (end(range.lo).min(0), end(range.hi).max(1));
        Domain { centre: hi + lo, radius: hi - lo }
    }

    /// Horner's rule on Chebyshev series in `u`, where `x = centre + radius * u`.
    fn to_chebyshev(self, monomials: &[BigInt]) -> Vec<BigInt> {
        monomials.iter().rev().fold(Vec::new(), |sum: Vec<BigInt>, coefficient| {
            let mut product = vec![BigInt::zero(); sum.len() + 1];
            for (k, term) in sum.iter().enumerate() {
                // `2 u T(k) = T(k + 1) + T(|k - 1|)`
                let neighbour = (term * self.radius) >> (DOMAIN_BITS + 1);
                product[k] += (term * self.centre) >> DOMAIN_BITS;
                product[k + 1] += &neighbour;
                product[k.abs_diff(1)] += neighbour;
            }
            product[0] += coefficient;
            product
        })
    }

    /// Clenshaw's recurrence on polynomials in `x`.
    fn to_monomials(self, chebyshev: &[BigInt]) -> Vec<BigInt> {
        let (mut last, mut before_last) = (Vec::<BigInt>::new(), Vec::<BigInt>::new());
        for (k, term) in chebyshev.iter().enumerate().rev() {
            let weight = if k == 0 { 1 } else { 2 };
            let mut next = vec![BigInt::zero(); last.len() + 1];
            for (degree, coefficient) in last.iter().enumerate() {
                next[degree + 1] += coefficient * (weight << DOMAIN_BITS) / self.radius;
                next[degree] -= coefficient * (weight * self.centre) / self.radius;
            }
            next.iter_mut().zip(&before_last).for_each(|(sum, coefficient)| *sum -= coefficient);
            next[0] += term;
            before_last = std::mem::replace(&mut last, next);
        }
        last
    }
}

/// No Chebyshev polynomial exceeds one on the domain, so a term costs at most its coefficient.
fn drop_last_terms(chebyshev: &mut Vec<BigInt>, mut budget: BigInt) {
    while let [_, .., last] = &chebyshev[..] {
        budget -= last.abs();
        if budget.is_negative() {
            return;
        }
        chebyshev.pop();
    }
}

/// Evaluates to within `2^-bits`. Each step is two units off at most, since products round down and
/// coefficients up. Powers of `x` shrink the errors of the inner steps, which so need fewer bits.
fn horner<'c>(coefficients: &[BigInt], frac: i32, x: Real<'c>, bits: i32) -> Real<'c> {
    let outermost = bits + 1 + coefficients.len().next_power_of_two().ilog2() as i32;
    let circuit = x.circuit();
    coefficients.iter().enumerate().rev().fold(circuit.int(0), |sum, (degree, coefficient)| {
        let step = outermost + degree as i32 * x.top();
        sum.times(x, step) + circuit.dyadic(coefficient.clone(), frac).rounded(step, Rounding::Ceil)
    })
}

//! Index arithmetic with run-time strides, as a sum of products with constant coefficients.

use std::ops::{Add, Mul, Neg, Sub};

/// Beyond these, [`Polynomial::if_small`] gives up. A product of two small ones cannot overflow.
const MAX_COEFFICIENT: i128 = 1 << 56;
const MAX_TERMS: usize = 24;
const MAX_DEGREE: usize = 4;

/// Equal polynomials have equal representations.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Polynomial<T> {
    /// Sorted by their factors, which are sorted too and never empty. No coefficient is 0.
    terms: Vec<(Vec<T>, i128)>,
    pub constant: i128,
}

impl<T> Default for Polynomial<T> {
    fn default() -> Self {
        0.into()
    }
}

impl<T> From<i128> for Polynomial<T> {
    fn from(constant: i128) -> Self {
        Polynomial { terms: Vec::new(), constant }
    }
}

impl<T: Clone + Ord> Polynomial<T> {
    pub fn variable(variable: T) -> Self {
        Polynomial::term(vec![variable], 1)
    }

    pub fn term(factors: Vec<T>, coefficient: i128) -> Self {
        let mut sum = Polynomial::default();
        sum.add_term(factors, coefficient);
        sum
    }

    /// Each product's factors and coefficient. The constant is not among them.
    pub fn terms(&self) -> &[(Vec<T>, i128)] {
        &self.terms
    }

    pub fn variables(&self) -> impl Iterator<Item = &T> {
        self.terms.iter().flat_map(|(factors, _)| factors)
    }

    pub fn as_constant(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    pub fn is_zero(&self) -> bool {
        self.as_constant() == Some(0)
    }

    pub fn without_constant(&self) -> Self {
        Polynomial { terms: self.terms.clone(), constant: 0 }
    }

    /// Limits the work on one index. Whoever builds a polynomial from a program asks after each step.
    pub fn if_small(self) -> Option<Self> {
        let is_small =
            |(factors, by): &(Vec<T>, i128)| factors.len() <= MAX_DEGREE && by.abs() <= MAX_COEFFICIENT;
        let fits = self.terms.len() <= MAX_TERMS && self.constant.abs() <= MAX_COEFFICIENT;
        (fits && self.terms.iter().all(is_small)).then_some(self)
    }

    /// As `rest + Σ slope * variable` over the variables that move, unless a product has two of them.
    pub fn split(&self, moves: impl Fn(&T) -> bool) -> Option<(Self, Vec<(T, Self)>)> {
        let (mut rest, mut slopes) = (Polynomial::from(self.constant), Vec::<(T, Self)>::new());
        for (factors, coefficient) in &self.terms {
            let (moving, fixed): (Vec<T>, Vec<T>) = factors.iter().cloned().partition(&moves);
            match &moving[..] {
                [] => rest.add_term(fixed, *coefficient),
                [variable] => match slopes.binary_search_by(|(known, _)| known.cmp(variable)) {
                    Ok(at) => slopes[at].1.add_term(fixed, *coefficient),
                    Err(at) => slopes.insert(at, (variable.clone(), Polynomial::term(fixed, *coefficient))),
                },
                _ => return None,
            }
        }
        Some((rest, slopes))
    }

    /// The quotient, if every coefficient is a multiple of the divisor.
    pub fn divided(&self, divisor: i128) -> Option<Self> {
        let exact = |value: i128| (value % divisor == 0).then_some(value / divisor);
        let terms = self.terms.iter().map(|(factors, by)| Some((factors.clone(), exact(*by)?)));
        Some(Polynomial { terms: terms.collect::<Option<_>>()?, constant: exact(self.constant)? })
    }

    fn add_term(&mut self, mut factors: Vec<T>, coefficient: i128) {
        factors.sort_unstable();
        match self.terms.binary_search_by(|(known, _)| known.cmp(&factors)) {
            _ if coefficient == 0 => {}
            _ if factors.is_empty() => self.constant += coefficient,
            Ok(at) if self.terms[at].1 == -coefficient => _ = self.terms.remove(at),
            Ok(at) => self.terms[at].1 += coefficient,
            Err(at) => self.terms.insert(at, (factors, coefficient)),
        }
    }
}

impl<T: Clone + Ord> Add<&Self> for Polynomial<T> {
    type Output = Self;

    fn add(mut self, other: &Self) -> Self {
        self.constant += other.constant;
        other.terms.iter().for_each(|(factors, by)| self.add_term(factors.clone(), *by));
        self
    }
}

impl<T> Add<i128> for Polynomial<T> {
    type Output = Self;

    fn add(self, constant: i128) -> Self {
        Polynomial { constant: self.constant + constant, ..self }
    }
}

impl<T: Clone + Ord> Sub<&Self> for Polynomial<T> {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self + &-other
    }
}

impl<T: Clone + Ord> Neg for &Polynomial<T> {
    type Output = Polynomial<T>;

    fn neg(self) -> Polynomial<T> {
        self * -1
    }
}

impl<T: Clone + Ord> Mul<i128> for &Polynomial<T> {
    type Output = Polynomial<T>;

    fn mul(self, factor: i128) -> Polynomial<T> {
        let terms =
            self.terms.iter().filter(|_| factor != 0).map(|(factors, by)| (factors.clone(), by * factor));
        Polynomial { terms: terms.collect(), constant: self.constant * factor }
    }
}

impl<T: Clone + Ord> Mul for &Polynomial<T> {
    type Output = Polynomial<T>;

    fn mul(self, other: Self) -> Polynomial<T> {
        let mut product = other * self.constant;
        for (factors, coefficient) in &self.terms {
            product.add_term(factors.clone(), coefficient * other.constant);
            for (more, by) in &other.terms {
                product.add_term([&factors[..], more].concat(), coefficient * by);
            }
        }
        product
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_evaluation() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let values = [3, -7, 11];
        let value = |sum: &Polynomial<usize>| {
            let product = |factors: &[usize]| factors.iter().map(|&n| values[n]).product::<i128>();
            sum.constant + sum.terms().iter().map(|(factors, by)| by * product(factors)).sum::<i128>()
        };
        let mut random = || {
            let term = |rng: &mut fastrand::Rng| {
                Polynomial::term((0..rng.usize(..3)).map(|_| rng.usize(..3)).collect(), rng.i128(-2..=2))
            };
            (0..3).fold(Polynomial::default(), |sum, _| sum + &term(rng))
        };
        for _ in 0..500 {
            let (x, y) = (random(), random());
            assert_eq!(value(&(&x * &y)), value(&x) * value(&y));
            assert_eq!(&x * &y, &y * &x);
            assert_eq!(x.clone() + &y - &y, x);
            assert_eq!((&x * 6).divided(-3), Some(&x * -2));
            if let Some((rest, slopes)) = x.split(|&n| n == 0) {
                let moving = slopes.iter().map(|(_, slope)| values[0] * value(slope));
                assert_eq!(value(&rest) + moving.sum::<i128>(), value(&x));
            }
        }
    }
}

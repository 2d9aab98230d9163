//! A weighted sum of nodes' stored integers, plus an offset that lies between two bounds.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::typed::NodeId;

/// A larger form is not worth following.
const MAX_TERMS: usize = 6;
const MAX_WEIGHT_BITS: u64 = 256;

#[derive(Clone)]
pub(super) struct Form {
    /// No weight is zero.
    pub terms: BTreeMap<NodeId, BigRational>,
    pub lo: BigRational,
    pub hi: BigRational,
}

impl Form {
    pub fn between(lo: BigRational, hi: BigRational) -> Form {
        Form { terms: BTreeMap::new(), lo, hi }
    }

    pub fn constant(value: impl Into<BigRational>) -> Form {
        let value = value.into();
        Form::between(value.clone(), value)
    }

    pub fn node(id: NodeId) -> Form {
        Form { terms: [(id, BigRational::one())].into(), ..Form::constant(BigRational::zero()) }
    }

    pub fn as_constant(&self) -> Option<&BigRational> {
        (self.terms.is_empty() && self.lo == self.hi).then_some(&self.lo)
    }

    pub fn is_small(&self) -> bool {
        let is_short =
            |number: &BigRational| number.numer().bits().max(number.denom().bits()) <= MAX_WEIGHT_BITS;
        self.terms.len() <= MAX_TERMS && self.terms.values().chain([&self.lo, &self.hi]).all(is_short)
    }

    pub fn plus(mut self, other: &Form) -> Form {
        for (&id, weight) in &other.terms {
            *self.terms.entry(id).or_default() += weight;
        }
        self.terms.retain(|_, weight| !weight.is_zero());
        Form { terms: self.terms, lo: self.lo + &other.lo, hi: self.hi + &other.hi }
    }

    pub fn times(&self, factor: &BigRational) -> Form {
        let terms = self.terms.iter().filter(|_| !factor.is_zero());
        let (lo, hi) = if factor.is_negative() { (&self.hi, &self.lo) } else { (&self.lo, &self.hi) };
        Form {
            terms: terms.map(|(&id, weight)| (id, weight * factor)).collect(),
            lo: lo * factor,
            hi: hi * factor,
        }
    }

    pub fn negated(&self) -> Form {
        self.times(&-BigRational::one())
    }

    /// An integer times `factor`, and then rounded down, or else in any mode.
    pub fn scaled_and_rounded(&self, factor: &BigRational, is_floor: bool) -> Form {
        let error = BigRational::new(factor.denom() - 1, factor.denom().clone());
        let up = if is_floor { BigRational::zero() } else { error.clone() };
        self.times(factor).plus(&Form::between(-error, up))
    }
}

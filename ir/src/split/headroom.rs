//! Shows that a saturating or checked sum stays clear of its limits in one run, and so is exact.
//!
//! Whatever the order, every value on the way is some of the terms added to the first value, or in a
//! part to zero. So it is enough that all the positive terms fit at once, and all the negative ones.

use num_bigint::BigInt;

use super::bounds::Bounds;
use super::formula::Writer;
use super::state::{Key, Layout, State};
use crate::lir::NodeId;
use crate::{Interval, VarId};

/// A sum that has no room for this many terms is not worth testing.
const FEW_TERMS: u32 = 256;

/// One place where a loop adds to a total.
pub(super) struct Term {
    pub range: Interval,
    /// The start and end of each inner loop around it.
    pub loops: Vec<[NodeId; 2]>,
}

pub(super) struct Headroom {
    var: VarId,
    limits: Interval,
    /// The range of each term, with the steps for the bounds of its loops.
    terms: Vec<(Interval, Vec<[usize; 2]>)>,
}

impl Headroom {
    pub fn new(var: VarId, limits: &Interval, terms: &[Term], writer: &mut Writer<'_>) -> Option<Headroom> {
        let steps = |term: &Term| {
            let loops = term.loops.iter().map(|bounds| bounds.map(|bound| writer.node(bound))).collect();
            (term.range.magnitude() * FEW_TERMS <= limits.hi).then(|| (term.range.clone(), loops))
        };
        Some(Headroom { var, limits: limits.clone(), terms: terms.iter().map(steps).collect::<Option<_>>()? })
    }

    /// `Some` if there is room for the iterations up to `last`, given the bounds of each step.
    pub fn check(&self, values: &[Option<Bounds>], last: i128, layout: &Layout, state: &State) -> Option<()> {
        let first = state.integer(&layout[Key::Var(self.var)]);
        let mut reach = Interval::point(first).union(&Interval::point(0));
        for (range, loops) in &self.terms {
            let count = loops.iter().try_fold(last + 1, |count, &[start, end]| {
                count.checked_mul(values[end]?.minus(values[start]?)?.over(0..=last)?.1.max(0))
            })?;
            reach.lo += (&range.lo).min(&BigInt::ZERO) * count;
            reach.hi += (&range.hi).max(&BigInt::ZERO) * count;
        }
        reach.is_within(&self.limits).then_some(())
    }
}

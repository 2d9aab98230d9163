//! Index arithmetic as a sum of nodes with constant coefficients.

use num_traits::ToPrimitive;

use crate::lir::{IntBinary, NodeId, Op};

/// How many operations one sum is read from. Past that, nodes stay whole.
const REACH: u32 = 48;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Linear {
    /// Sorted by node, with no zero coefficient.
    pub terms: Vec<(NodeId, i128)>,
    pub constant: i128,
}

/// Shows a node's operation, or hides it so that the node stays one term.
pub(super) trait Expand: FnMut(NodeId) -> Option<Op> {}
impl<F: FnMut(NodeId) -> Option<Op>> Expand for F {}

impl Linear {
    pub fn of(node: NodeId, expand: &mut impl Expand) -> Option<Linear> {
        let mut sum = Linear::default();
        sum.add_node(node, 1, expand, &mut REACH.clone())?;
        Some(sum)
    }

    /// `high - low - gap`, which is not negative exactly when `low + gap <= high`.
    pub fn margin(low: NodeId, high: NodeId, gap: u8, expand: &mut impl Expand) -> Option<Linear> {
        Linear::of(high, expand)?.plus(&Linear::of(low, expand)?, -1)?.offset(-i128::from(gap))
    }

    pub fn term(node: NodeId, coefficient: i128) -> Linear {
        Linear { terms: vec![(node, coefficient)], constant: 0 }
    }

    pub fn coefficient(&self, node: NodeId) -> i128 {
        self.terms.iter().find(|term| term.0 == node).map_or(0, |term| term.1)
    }

    pub fn offset(mut self, constant: i128) -> Option<Linear> {
        self.constant = self.constant.checked_add(constant)?;
        Some(self)
    }

    /// `self + other * factor`, unless a coefficient overflows.
    pub fn plus(mut self, other: &Linear, factor: i128) -> Option<Linear> {
        for &(node, coefficient) in &other.terms {
            self.add_term(node, coefficient.checked_mul(factor)?)?;
        }
        self.offset(other.constant.checked_mul(factor)?)
    }

    fn add_term(&mut self, node: NodeId, coefficient: i128) -> Option<()> {
        let position = self.terms.binary_search_by_key(&node, |term| term.0).unwrap_or_else(|position| {
            self.terms.insert(position, (node, 0));
            position
        });
        // Keeping clear of the most negative value makes every coefficient safe to negate.
        self.terms[position].1 =
            self.terms[position].1.checked_add(coefficient).filter(|&c| c != i128::MIN)?;
        if self.terms[position].1 == 0 {
            self.terms.remove(position);
        }
        Some(())
    }

    fn add_node(
        &mut self,
        node: NodeId,
        factor: i128,
        expand: &mut impl Expand,
        reach: &mut u32,
    ) -> Option<()> {
        *reach = reach.saturating_sub(1);
        let (x, multiplier) = match expand(node).filter(|_| *reach > 0) {
            Some(Op::Const(value)) => {
                let value = value.as_int()?.to_i128()?.checked_mul(factor)?;
                self.constant = self.constant.checked_add(value)?;
                return Some(());
            }
            Some(Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y)) => {
                self.add_node(x, factor, expand, reach)?;
                (y, if op == IntBinary::Add { 1 } else { -1 })
            }
            Some(Op::Int(IntBinary::Mul, x, y)) => match expand(y) {
                Some(Op::Const(value)) => (x, value.as_int()?.to_i128()?),
                _ => return self.add_term(node, factor),
            },
            Some(Op::Shl(x, count)) if count < 64 => (x, 1 << count),
            Some(Op::Negate(x)) => (x, -1),
            Some(Op::Assume(x, _)) => (x, 1),
            _ => return self.add_term(node, factor),
        };
        self.add_node(x, factor.checked_mul(multiplier)?, expand, reach)
    }
}

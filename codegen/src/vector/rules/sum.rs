//! Nested additions and scalings as flat sums, and their terms gathered into narrower partial sums.

use fixlift_ir::lir::IntBinary;

use super::Rules;
use crate::vector::graph::{Node, Op, Range};
use crate::vector::target::Lane;

#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub factor: i128,
    pub node: Node,
}

#[derive(Clone, Debug, Default)]
pub struct Sum {
    pub terms: Vec<Term>,
    pub constant: i128,
}

/// Factors and constants stay below this, so that arithmetic on them cannot overflow.
const MAX_FACTOR: i128 = 1 << 112;
/// A sum is not taken apart beyond this, which keeps planning linear.
const MAX_TERMS: usize = 512;

impl Rules<'_> {
    /// `root` as a sum of resolved nodes that is right in its low `bits`. `opens` says whether to take
    /// apart a nested addition, given the factor that it has.
    pub fn terms(&self, root: Node, bits: u32, opens: &dyn Fn(Node, i128) -> bool) -> Sum {
        let (g, mut sum) = (self.g, Sum::default());
        let mut pending = vec![Term { factor: 1, node: root }];
        while let Some(Term { factor, node: written }) = pending.pop() {
            if factor.trailing_zeros() >= bits {
                continue;
            }
            let node = self.resolve_low(written, bits);
            let scaled =
                |by: Option<i128>| by?.checked_mul(factor).filter(|product| product.abs() < MAX_FACTOR);
            let is_open = || {
                let is_small = sum.terms.len() + pending.len() < MAX_TERMS;
                is_small && (written == root || (opens(written, factor) && opens(node, factor)))
            };
            match g.op(node) {
                Op::Const(value) if let Some(value) = scaled(Some(value)) => sum.constant += value,
                Op::Int(IntBinary::Add, x, y) if is_open() => {
                    pending.extend([y, x].map(|node| Term { factor, node }))
                }
                Op::Int(IntBinary::Sub, x, y) if is_open() => {
                    pending.extend([Term { factor: -factor, node: y }, Term { factor, node: x }])
                }
                Op::Int(IntBinary::Mul, x, y) if let Some(factor) = scaled(g.constant(y)) => {
                    pending.push(Term { factor, node: x })
                }
                Op::Wrap { value, bits: kept, .. } if kept >= bits && is_open() => {
                    pending.push(Term { factor, node: value })
                }
                _ => sum.terms.push(Term { factor, node }),
            }
        }
        sum
    }

    /// `(y, s, c)` such that `x` is `s * y + c`, where `s` is 1 or -1.
    pub fn linear(&self, x: Node) -> (Node, i128, i128) {
        let (g, (x, outer)) = (self.g, self.g.without_constant(x));
        match g.op(x) {
            Op::Int(IntBinary::Sub, whole, part) if let Some(whole) = g.constant(whole) => {
                let (y, slope, inner) = self.linear(part);
                (y, -slope, whole + outer - inner)
            }
            _ => (x, 1, outer),
        }
    }

    pub fn term_range(&self, term: Term) -> Range {
        self.g.range(term.node).times(Range::point(term.factor))
    }

    pub fn total(&self, sum: &Sum) -> Node {
        let g = self.g;
        let terms = sum.terms.iter().fold(g.int(0), |total, term| match term.factor {
            -1 => g.sub(total, term.node),
            factor => g.add(total, g.mul(term.node, factor)),
        });
        g.add(terms, sum.constant)
    }

    /// Replaces runs of terms that can be computed in `lane` by sums that fit it. Returns those sums,
    /// and leaves in `sum` the other terms and what makes up for any offsets.
    pub fn take_partial_sums(&self, sum: &mut Sum, lane: Lane) -> Vec<Term> {
        let mut partial = self.take_split_taps(sum, lane);
        let mut groups: Vec<(Range, Vec<Term>)> = Vec::new();
        for term in std::mem::take(&mut sum.terms) {
            let range = self.term_range(term);
            let can_multiply = term.factor.abs() == 1 || lane > Lane::B8;
            match groups.last_mut() {
                _ if !range.spans(lane) || self.home(term.node) > lane || !can_multiply => {
                    sum.terms.push(term)
                }
                Some((total, terms)) if total.plus(range).spans(lane) => {
                    *total = total.plus(range);
                    terms.push(term);
                }
                _ => groups.push((range, vec![term])),
            }
        }
        for (range, terms) in groups {
            let offset = range.offset_into(lane, 1).filter(|_| range.signedness(lane).is_none()).unwrap_or(0);
            if let [single] = terms[..] {
                sum.terms.push(single);
            } else {
                partial.push(Term { factor: 1, node: self.total(&Sum { terms, constant: -offset }) });
                sum.constant += offset;
            }
        }
        partial
    }

    /// Many products of 16-bit values and 16-bit taps overflow 32 bits. With each tap cut into bytes,
    /// outside the loop, the sum for the upper bytes and that for the lower ones do not.
    fn take_split_taps(&self, sum: &mut Sum, lane: Lane) -> Vec<Term> {
        const WORTHWHILE: std::ops::RangeInclusive<usize> = 5..=256;
        let g = self.g;
        let sample_and_tap = |term: &Term| {
            let (x, tap) = match g.op(term.node) {
                Op::Int(IntBinary::Mul, x, y) if term.factor == 1 => {
                    if g.is_uniform(x) {
                        (y, x)
                    } else {
                        (x, y)
                    }
                }
                _ => (term.node, g.int(term.factor)),
            };
            let are_narrow = [x, tap].iter().all(|&factor| g.range(factor).fits(true, Lane::B16));
            (are_narrow && g.is_uniform(tap) && self.home(x) <= Lane::B16).then_some((x, tap))
        };
        if lane != Lane::B32 || !self.target.has_mul_add_pairs() || !WORTHWHILE.contains(&sum.terms.len()) {
            return Vec::new();
        }
        let products: Vec<_> = sum.terms.iter().filter_map(sample_and_tap).collect();
        let weight: i128 =
            products.iter().map(|&(x, tap)| g.range(x).magnitude() * g.range(tap).magnitude()).sum();
        // Each further partial sum costs about as much as four more products do.
        if !WORTHWHILE.contains(&products.len()) || 4 * (weight >> 31) < products.len() as i128 {
            return Vec::new();
        }
        sum.terms.retain(|term| sample_and_tap(term).is_none());
        let with = |byte: &dyn Fn(Node) -> Node| {
            products.iter().fold(g.int(0), |total, &(x, tap)| g.add(total, g.mul(x, byte(tap))))
        };
        let (high, low) = (with(&|tap| g.floor(tap, 8)), with(&|tap| g.wrap(tap, false, 8)));
        vec![Term { factor: 256, node: high }, Term { factor: 1, node: low }]
    }
}

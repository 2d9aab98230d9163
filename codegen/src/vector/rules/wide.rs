//! Shifts of sums that are wider than their terms, done without ever holding the whole sum.
//!
//! Each term is cut at the shift. The upper pieces are added up, and the lower ones give a carry.
//! Comparisons and clamps of wide values come down to this, and so do products beyond 64 bits.

use fixlift_ir::lir::IntBinary;

use super::{Rules, Sum, Term};
use crate::vector::graph::{Node, Op, Range, power};
use crate::vector::plan::Binary;
use crate::vector::target::Lane;

/// The lower pieces of this many terms still fit a lane.
const MAX_PIECES_LOG2: u32 = 6;

impl Rules<'_> {
    /// Whether a shift of `x` with a result in `range` will cut it into pieces.
    pub(super) fn is_split(&self, x: Node, range: Range) -> bool {
        self.lane_of(x).is_none() || self.narrow_pieces(x, range).is_some()
    }

    pub(super) fn split_floor(&self, x: Node, count: u32, range: Range) -> Option<Node> {
        let g = self.g;
        if self.lane_of(x).is_some() {
            return self.shift_pieces(&self.narrow_pieces(x, range)?, count, Lane::B32);
        }
        let x = self.resolve(x);
        match g.op(x) {
            Op::Int(IntBinary::Add | IntBinary::Sub | IntBinary::Mul, ..) => {
                let mut sum = Sum::default();
                self.add_wide_pieces(&mut sum, Term { factor: 1, node: x })?;
                let partial = self.take_partial_sums(&mut sum, Lane::B64);
                sum.terms.extend(partial);
                self.shift_pieces(&sum, count, Lane::B64)
            }
            Op::Int(op @ (IntBinary::And | IntBinary::Or | IntBinary::Xor), a, b) => {
                Some(g.binary(op, g.floor(a, count), g.floor(b, count)))
            }
            Op::Select(condition, a, b) => Some(g.select(condition, g.floor(a, count), g.floor(b, count))),
            Op::Wrap { value, signed, bits } if bits > count => {
                Some(g.wrap(g.floor(value, count), signed, bits - count))
            }
            _ => None,
        }
    }

    /// The bit length of a value that no lane holds.
    pub(super) fn wide_bit_length(&self, x: Node) -> Option<Node> {
        let g = self.g;
        self.lane_of(x).is_none().then(|| {
            let (high, low) = (g.floor(g.share(x), 64), g.wrap(x, false, 64));
            g.select(g.equal(high, 0), g.bit_length(low), g.add(g.bit_length(high), 64))
        })
    }

    /// A 64-bit sum as terms of 32 bits, if its quotient has no more than those.
    fn narrow_pieces(&self, x: Node, range: Range) -> Option<Sum> {
        const LANE: Lane = Lane::B32;
        let g = self.g;
        if self.lane_of(x) != Some(Lane::B64) || self.lane_for(range)? > LANE {
            return None;
        }
        let is_wide = |node| g.range(node).signedness(LANE).is_none();
        let mut sum =
            self.terms(x, u32::MAX, &|node, factor| is_wide(node) || (factor == 1 && !g.is_shared(node)));
        let partial = self.take_partial_sums(&mut sum, LANE);
        sum.terms.extend(partial);
        for term in &mut sum.terms {
            *term = self.with_power_factor(*term);
        }
        sum.terms.iter().all(|term| !is_wide(term.node) && self.home(term.node) <= LANE).then_some(sum)
    }

    /// The same term, with a factor that is plus or minus a power of two.
    fn with_power_factor(&self, Term { factor, node }: Term) -> Term {
        let twos = factor.signum() << factor.trailing_zeros();
        Term { factor: twos, node: self.g.mul(node, factor / twos) }
    }

    /// Adds a term to `sum` as terms whose nodes fit 64 bits and whose factors are powers of two.
    fn add_wide_pieces(&self, sum: &mut Sum, whole: Term) -> Option<()> {
        let g = self.g;
        let flat = self.terms(whole.node, u32::MAX, &|node, _| self.lane_of(node).is_none());
        sum.constant = sum.constant.checked_add(flat.constant.checked_mul(whole.factor)?)?;
        for term in flat.terms {
            let Term { factor, node } = self.with_power_factor(term);
            let factor = factor.checked_mul(whole.factor)?;
            if g.overflowed() || sum.terms.len() >> MAX_PIECES_LOG2 > 0 {
                return None;
            }
            if self.lane_of(node).is_some() {
                sum.terms.push(Term { factor, node });
                continue;
            }
            let (wider, other) = match g.op(node) {
                Op::Int(IntBinary::Mul, x, y) => {
                    if g.range(x).bits() >= g.range(y).bits() {
                        (x, y)
                    } else {
                        (y, x)
                    }
                }
                _ => (node, g.int(1)),
            };
            // Where it can, this leaves both pieces fit for a signed 32-bit multiplication.
            let cut = g.range(wider).signed_bits().saturating_sub(32).clamp(1, 32);
            let (high, low) = (self.resolve(g.floor(g.share(wider), cut)), g.wrap(wider, false, cut));
            if matches!(g.op(high), Op::Shr(x, ..) if self.lane_of(x).is_none()) {
                return None;
            }
            self.add_wide_pieces(
                sum,
                Term { factor: factor.checked_mul(power(cut))?, node: g.mul(high, other) },
            )?;
            self.add_wide_pieces(sum, Term { factor, node: g.mul(low, other) })?;
        }
        Some(())
    }

    /// `(x - offset, offset)` with a multiple of `2^count`, where that saves a shift that x86 lacks.
    fn without_sign(&self, x: Node, count: u32, lane: Lane) -> (Node, i128) {
        let (g, range) = (self.g, self.g.range(x));
        let offset = range.lo.min(0) >> count << count;
        let gains =
            lane == Lane::B64 && self.target.is_x86() && range.plus(Range::point(-offset)).fits(false, lane);
        if gains { (g.sub(x, offset), offset) } else { (x, 0) }
    }

    /// The low bits of a value that is needed whole in this lane, rather than computed again in a narrower.
    pub(super) fn low_bits_in(&self, x: Node, bits: u32, lane: Lane) -> Node {
        let (g, low) = (self.g, self.g.wrap(x, false, bits));
        if low == x || self.lane_of(x) != Some(lane) {
            return low;
        }
        g.machine(Binary::And, lane, [x, g.int(power(bits) - 1)], g.range(low))
    }

    /// `sum >> count`, where each factor is plus or minus a power of two and each node fits the lane.
    fn shift_pieces(&self, sum: &Sum, count: u32, lane: Lane) -> Option<Node> {
        let g = self.g;
        let cut = count.min(lane.bits() - MAX_PIECES_LOG2 - 2);
        let mut high = Sum { terms: Vec::new(), constant: sum.constant >> cut };
        let mut low = Sum { terms: Vec::new(), constant: sum.constant & (power(cut) - 1) };
        for &Term { factor, node } in &sum.terms {
            match cut.checked_sub(factor.trailing_zeros()) {
                None | Some(0) => high.terms.push(Term { factor: factor >> cut, node }),
                // A small term goes into the carry whole.
                Some(_)
                    if self.term_range(Term { factor, node }).magnitude()
                        < power(lane.bits() - MAX_PIECES_LOG2 - 2) =>
                {
                    low.terms.push(Term { factor, node })
                }
                Some(below) => {
                    let (node, offset) = self.without_sign(node, below, lane);
                    high.constant += factor.signum() * (offset >> below);
                    high.terms.push(Term { factor: factor.signum(), node: g.floor(g.share(node), below) });
                    low.terms.push(Term { factor, node: self.low_bits_in(node, below, lane) });
                }
            }
        }
        let carry = self.total(&low);
        g.range(carry).signedness(lane)?;
        Some(g.floor(g.add(self.total(&high), g.floor(carry, cut)), count - cut))
    }
}

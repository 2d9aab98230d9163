//! Terms of a shifted sum that the shift divides exactly. Added after it, they need no wide lanes.

use fixlift_ir::Rounding::{self, *};
use fixlift_ir::lir::IntBinary;

use super::shift::Shifted;
use super::{Rules, Sum, Term};
use crate::vector::graph::{Node, Op, Range, power};

/// A sum as `whole * 2^count + rest`, or as `whole * 2^count - rest`.
struct Parts {
    whole: Node,
    rest: Node,
    is_subtracted: bool,
}

impl Rules<'_> {
    /// `(w * 2^n + r) >> n` is `w + (r >> n)` in the modes that round alike between any two integers, and
    /// `(w * 2^n - r) >> n` is `w - (r >> n)` with up and down exchanged. The other modes correct one of those.
    pub(super) fn whole_terms_last(&self, node: Node) -> Option<Node> {
        let (g, range) = (self.g, self.g.range(node));
        let Op::Shr(x, count, rounding) = g.op(node) else { return None };
        let Parts { whole, rest, is_subtracted } = self.parts(x, count, rounding, range)?;
        let op = if is_subtracted { IntBinary::Sub } else { IntBinary::Add };
        let quotient = match (rounding, is_subtracted) {
            (Floor | Ceil | TiesCeil | TiesFloor, false) => g.shr(rest, count, rounding),
            (Floor, true) => g.shr(rest, count, Ceil),
            (Ceil, true) => g.shr(rest, count, Floor),
            (TiesCeil, true) => g.shr(rest, count, TiesFloor),
            (TiesFloor, true) => g.shr(rest, count, TiesCeil),
            // These round `-x` to the negative of what they round `x` to.
            (TiesEven | TiesOdd | TiesAway | TiesZero, _) => {
                let (up, down) = (g.shr(rest, count, TiesCeil), g.range(rest).shifted_down(count, TiesFloor));
                let signed = Shifted { x: g.binary(op, rest, g.shl(whole, count)), count, rounding, range };
                let goes_down = self.tie_goes_down(signed, g.binary(op, up, whole));
                g.assume(g.sub(up, goes_down), g.range(up).union(down))
            }
            _ => return Some(self.round_from_floor(Shifted { x, count, rounding, range })),
        };
        Some(g.assume(g.binary(op, whole, quotient), range))
    }

    /// `(a + b + 2 * c) >> 2` is `(((a + b) >> 1) + c) >> 1`, rounded down or with ties up. These two
    /// means stay in a lane that holds the terms.
    pub(super) fn mean_of_means(&self, x: Node, rounding: Rounding) -> Option<Node> {
        let g = self.g;
        let Op::Int(IntBinary::Add, ..) = g.op(x) else { return None };
        let mut sum = self.terms(x, u32::MAX, &|node, factor| factor == 1 && !g.is_shared(node));
        sum.terms.sort_by_key(|term| term.factor);
        let [Term { factor: 1, node: a }, Term { factor: 1, node: b }, Term { factor: 2, node: c }] =
            sum.terms[..]
        else {
            return None;
        };
        let lane = self.lane_for(g.range(a).union(g.range(b)).union(g.range(c)))?;
        let is_narrow = [a, b, c].iter().all(|&term| self.home(term) <= lane);
        let gains = sum.constant == 0 && is_narrow && self.lane_of(x) != Some(lane);
        gains.then(|| g.shr(g.add(g.floor(g.add(a, b), 1), c), 1, rounding))
    }

    /// Whether a floor of `x` with a result in `range` never has `x` whole.
    pub(super) fn has_whole_terms(&self, x: Node, count: u32, range: Range) -> bool {
        self.parts(x, count, Floor, range).is_some()
    }

    /// The parts of `x`, if they can be shifted and added in narrower lanes than `x` needs.
    fn parts(&self, x: Node, count: u32, rounding: Rounding, range: Range) -> Option<Parts> {
        let g = self.g;
        let Op::Int(IntBinary::Add | IntBinary::Sub, ..) = g.op(x) else { return None };
        let lane = self.lane_of(x).filter(|&own| own > self.base && count < own.bits())?.narrower();
        let sum = self.terms(x, u32::MAX, &|node, factor| factor.abs() == 1 && !g.is_shared(node));
        let (whole, rest): (Vec<_>, Vec<_>) =
            sum.terms.into_iter().partition(|term| term.factor.trailing_zeros() >= count);
        if whole.is_empty() || rest.is_empty() {
            return None;
        }
        let is_subtracted = rest.iter().all(|term| term.factor < 0);
        let total = |terms: Vec<Term>, constant: i128, scale: &dyn Fn(i128) -> i128| {
            let terms = terms.into_iter().map(|term| Term { factor: scale(term.factor), ..term }).collect();
            self.total(&Sum { terms, constant: scale(constant) })
        };
        let rest = total(rest, sum.constant & (power(count) - 1), &|x| if is_subtracted { -x } else { x });
        let whole = total(whole, sum.constant, &|x| x >> count);

        let fits = |range: Range| range.signedness(lane).is_some();
        let needs_result = matches!(rounding, Trunc | Away | ToOdd | TiesAway | TiesZero);
        let is_narrow = fits(g.range(rest)) && range.spans(lane);
        let gains = self.home(whole).max(self.home(rest)) <= lane
            && fits(g.range(whole))
            && (fits(range) || !needs_result)
            && (is_narrow || self.has_upper_half(rest, count, rounding));
        gains.then_some(Parts { whole, rest, is_subtracted })
    }
}

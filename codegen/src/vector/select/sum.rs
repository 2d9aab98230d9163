//! Sums of scaled terms and products: narrow partial sums first, then products in pairs.

use fixlift_ir::lir::IntBinary;

use super::{Selector, Want};
use crate::vector::graph::{Element, Node, Op, Range};
use crate::vector::plan::{Binary, Half, Reg, Shift};
use crate::vector::rules::{Sum, Term};
use crate::vector::target::Lane;

/// A term as two factors that fit half a lane. If either is the same in all lanes, `tap` is.
#[derive(Clone, Copy)]
struct Product {
    sample: Node,
    tap: Node,
    is_subtracted: bool,
    term: Term,
}

/// A running total of registers.
struct Total<'s, 'a> {
    selector: &'s Selector<'a>,
    lane: Lane,
    added: Option<Reg>,
    /// Kept aside only until there is something to subtract it from.
    subtracted: Option<Reg>,
}

impl Total<'_, '_> {
    fn include(&mut self, x: Reg, is_subtracted: bool) {
        let (b, lane) = (&self.selector.b, self.lane);
        let add = |total: Option<Reg>| Some(total.map_or(x, |total| b.add(lane, total, x)));
        match (is_subtracted, self.added) {
            (false, added) => self.added = add(added),
            (true, Some(added)) => self.added = Some(b.sub(lane, added, x)),
            (true, None) => self.subtracted = add(self.subtracted),
        }
    }

    fn finish(self) -> Reg {
        let b = &self.selector.b;
        let added = self.added.unwrap_or_else(|| b.zero());
        self.subtracted.map_or(added, |subtracted| b.sub(self.lane, added, subtracted))
    }
}

impl<'a> Selector<'a> {
    fn total(&self, lane: Lane) -> Total<'_, 'a> {
        Total { selector: self, lane, added: None, subtracted: None }
    }

    /// An addition, subtraction or multiplication.
    pub(super) fn sum(&self, node: Node, want: Want, part: u32) -> Reg {
        let (g, lane) = (self.g, want.lane);
        let mut sum = self.rules.terms(node, want.bits, &|inner, factor| self.opens(inner, factor, lane));
        let mut total = self.total(lane);
        if lane > self.base && !g.is_uniform(node) {
            self.take_pixel_sums(&mut sum, lane, part).into_iter().for_each(|x| total.include(x, false));
            for Term { factor, node } in self.rules.take_partial_sums(&mut sum, lane.narrower()) {
                let widened = self.widened(node, want, part);
                total.include(self.b.shift(Shift::Left, lane, widened, factor.ilog2()), false);
            }
            self.add_products(&mut sum, &mut total, part);
        }
        // Terms that do not change are added up first, so that this is done before the loop.
        let mut fixed = self.total(lane);
        for &term in &sum.terms {
            let (x, is_subtracted) = self.term(term, node, want, part);
            if g.is_uniform(term.node) { &mut fixed } else { &mut total }.include(x, is_subtracted);
        }
        if sum.constant.trailing_zeros() < want.bits {
            fixed.include(self.b.splat(lane, sum.constant), false);
        }
        if fixed.added.or(fixed.subtracted).is_some() {
            total.include(fixed.finish(), false);
        }
        total.finish()
    }

    /// Whether an addition within a sum is better seen as terms of that sum than computed by itself.
    fn opens(&self, node: Node, factor: i128, lane: Lane) -> bool {
        let (g, rules) = (self.g, &self.rules);
        let is_narrow = |range| rules.lane_for(range).is_some_and(|own| own < lane);
        let Op::Int(op @ (IntBinary::Add | IntBinary::Sub), x, y) = g.op(node) else {
            return factor.abs() == 1 && !g.is_shared(node) && !is_narrow(g.range(node));
        };
        match is_narrow(g.range(node)) {
            _ if g.is_shared(node) => false,
            // Its terms would not show that it is narrow, if that was only assumed.
            true => factor.abs() == 1 && is_narrow(Range::of_binary(op, g.range(x), g.range(y))),
            // Distributing a factor can avoid a wide multiplication.
            false => {
                let is_multiplied = factor.abs().count_ones() > 1 && lane >= Lane::B32;
                factor.abs() == 1 || (is_multiplied && is_narrow(g.range(x)) && is_narrow(g.range(y)))
            }
        }
    }

    /// A term's value, and whether that is its negative.
    fn term(&self, Term { factor, node }: Term, root: Node, want: Want, part: u32) -> (Reg, bool) {
        let (lane, scale) = (want.lane, factor.abs());
        if let Op::Int(IntBinary::Mul, x, y) = self.g.op(node)
            && node == root
        {
            return (self.product(x, y, want, part), false);
        }
        if scale == 1 && self.mask_lane(node).is_some() {
            return (self.mask(node, lane, part), factor > 0);
        }
        // Extending a sign is a multiplication anyway.
        let extends = self.b.splits_even_odd(Lane::B32)
            && lane == Lane::B64
            && scale > 1
            && self.rules.home(node) <= Lane::B32
            && self.g.range(node).can_be_negative()
            && self.g.range(node).union(Range::point(factor)).fits(true, Lane::B32);
        if scale.count_ones() == 1 && !extends {
            let kept = Want::low(lane, want.bits.saturating_sub(scale.ilog2()).max(1));
            return (
                self.b.shift(Shift::Left, lane, self.value(node, kept, part), scale.ilog2()),
                factor < 0,
            );
        }
        if lane == Lane::B8 {
            return (self.value(self.g.mul(node, factor), want, part), false);
        }
        (self.product(node, self.g.int(factor), want, part), false)
    }

    /// Moves the terms that an instruction can multiply and add in pairs from `sum` to `total`.
    fn add_products(&self, sum: &mut Sum, total: &mut Total, part: u32) {
        let (g, half) = (self.g, total.lane.narrower());
        if !self.target.has_mul_add_pairs() || half > Lane::B16 {
            return;
        }
        if half == Lane::B8 {
            self.offset_bytes(sum);
        }
        let mut products = Vec::new();
        sum.terms.retain(|&term| self.as_product(term, half).map(|product| products.push(product)).is_none());
        if half == Lane::B16 && !self.body.reads_once {
            self.add_windows(&mut products, total, part);
        }
        let pairs = |samples: [Node; 2], taps: [Node; 2]| {
            let [samples, taps] =
                [samples, taps].map(|[x, y]| self.whole(g.pair(half, x, y), half.wider(), part));
            self.b.binary(Binary::MulAddPairs, half, samples, taps)
        };
        // Neighbours in memory may be pairs already.
        let element = |node| if let Op::Load(element) = g.op(node) { Some(element) } else { None };
        products.sort_by_key(|product| {
            (product.is_subtracted, g.is_uniform(product.tap), element(product.sample))
        });
        while let Some(second) = products.pop() {
            let can_pair = |first: &mut Product| {
                let range = self.rules.term_range(first.term).plus(self.rules.term_range(second.term));
                first.is_subtracted == second.is_subtracted
                    && (half == Lane::B16 || range.fits(true, Lane::B16))
            };
            let is_multiplied = g.constant(second.tap).is_none_or(|tap| {
                tap.abs().count_ones() > 1 || (tap.abs() > 1 && g.range(second.sample).can_be_negative())
            });
            if let Some(first) = products.pop_if(can_pair) {
                total.include(
                    pairs([first.sample, second.sample], [first.tap, second.tap]),
                    first.is_subtracted,
                );
            } else if half == Lane::B16 && g.is_uniform(second.tap) && is_multiplied && !second.is_subtracted
            {
                // The other half of the pair adds the constant for free.
                let constant = if Range::point(sum.constant).fits(true, half) { sum.constant } else { 0 };
                total.include(pairs([second.sample, g.int(1)], [second.tap, g.int(constant)]), false);
                sum.constant -= constant;
            } else {
                sum.terms.push(second.term);
            }
        }
    }

    /// Only unsigned bytes are multiplied in pairs, so signed ones with constant taps are offset.
    fn offset_bytes(&self, sum: &mut Sum) {
        let g = self.g;
        let is_signed_byte = |term: &Term| {
            let is_byte = g.range(term.node).fits(true, Lane::B8) && self.rules.home(term.node) == Lane::B8;
            is_byte
                && g.range(term.node).can_be_negative()
                && !g.is_uniform(term.node)
                && term.factor.abs() < 128
        };
        if sum.terms.iter().filter(|term| is_signed_byte(term)).count() < 2 {
            return;
        }
        for term in sum.terms.iter_mut().filter(|term| is_signed_byte(term)) {
            sum.constant -= 128 * term.factor;
            term.node = g.machine(
                Binary::Xor,
                Lane::B8,
                [term.node, g.int(-128)],
                g.range(term.node).plus(Range::point(128)),
            );
        }
    }

    fn as_product(&self, term: Term, half: Lane) -> Option<Product> {
        let g = self.g;
        let (sample, tap, is_subtracted) = match (g.op(term.node), term.factor) {
            (Op::Int(IntBinary::Mul, x, y), 1 | -1) if half == Lane::B16 => {
                let (x, y) = if g.is_uniform(x) { (y, x) } else { (x, y) };
                let can_negate = term.factor < 0 && g.is_uniform(y) && g.range(y).abs().fits(true, half);
                if can_negate { (x, g.sub(0, y), false) } else { (x, y, term.factor < 0) }
            }
            _ => (term.node, g.int(term.factor), false),
        };
        let sample = if let Op::Carried(_) = g.op(sample) { self.rules.resolve(sample) } else { sample };
        let fit = g.range(sample).fits(half == Lane::B16, half) && g.range(tap).fits(true, half);
        let are_narrow = self.rules.home(sample).max(self.rules.home(tap)) <= half;
        let is_plain = !g.is_uniform(sample) && self.mask_lane(sample).is_none();
        (fit && are_narrow && is_plain).then_some(Product { sample, tap, is_subtracted, term })
    }

    /// Takes out the products of neighbouring elements of an array, whose pairs are in memory already.
    fn add_windows(&self, products: &mut Vec<Product>, total: &mut Total, part: u32) {
        let element = |product: &Product| match self.g.op(product.sample) {
            Op::Load(element) if self.g.is_uniform(product.tap) && !product.is_subtracted => {
                let is_plain = self.stream(element).lane == Lane::B16 && self.stride(element) == Some(1);
                (is_plain && self.b.is_in_order(Lane::B16) && self.fills(Lane::B16)).then_some(element)
            }
            _ => None,
        };
        products.sort_by_key(element);
        let are_neighbours = |x: &Product, y: &Product| {
            let elements = element(x).zip(element(y));
            elements.is_some_and(|(x, y)| x.stream == y.stream && matches!(y.offset - x.offset, 1 | 2))
        };
        for run in std::mem::take(products).chunk_by(are_neighbours) {
            match element(&run[0]) {
                Some(first) if run.len() >= 3 => {
                    let mut taps = Vec::new();
                    for (offset, tap) in run.iter().filter_map(|each| Some((element(each)?.offset, each.tap)))
                    {
                        taps.resize((offset - first.offset) as usize, self.g.int(0));
                        taps.push(tap);
                    }
                    total.include(self.window_sum(first, &taps, part), false);
                }
                _ => products.extend(run),
            }
        }
    }

    /// The sum of `taps[k] * x[i + k]`, for even and for odd `i` apart.
    ///
    /// A load at offset `k` holds the pairs `x[i + k], x[i + k + 1]` for even `i`, and for odd `i` the
    /// pairs one tap earlier. So both sums share loads at every other offset, and none is past the last.
    fn window_sum(&self, first: Element, taps: &[Node], part: u32) -> Reg {
        let (g, zero) = (self.g, self.g.int(0));
        let tap = |k: Option<usize>| k.and_then(|k| taps.get(k).copied()).unwrap_or(zero);
        let shared = (0..taps.len()).step_by(2).map(|k| {
            let [earlier, own, later] = [k.checked_sub(1), Some(k), Some(k + 1)].map(tap);
            (k, [(own, later), (earlier, own)])
        });
        let last = taps.len() - 1;
        let extra = (last % 2 == 1).then(|| (last, [(zero, zero), (zero, taps[last])]));
        let mut sums = [self.total(Lane::B32), self.total(Lane::B32)];
        for (k, pairs) in shared.chain(extra) {
            let samples = self.load_units(first, -(k as i32), Lane::B16, part / 2);
            for (sum, (low, high)) in sums.iter_mut().zip(pairs).filter(|(_, pair)| *pair != (zero, zero)) {
                let taps = self.whole(g.pair(Lane::B16, low, high), Lane::B32, 0);
                sum.include(self.b.binary(Binary::MulAddPairs, Lane::B16, samples, taps), false);
            }
        }
        let [even, odd] = sums.map(Total::finish);
        self.b.binary(Binary::Interleave(Half::of_part(part)), Lane::B32, even, odd)
    }
}

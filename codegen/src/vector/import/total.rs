//! Inner loops that only combine terms, which may be done in any order.
//!
//! Across lanes, such a loop is a reduction of its own for each lane of the step. Down the lanes,
//! it adds two terms at a time, which can share an instruction that multiplies and adds pairs.

use fixlift_ir::lir::{self, IntBinary, Place};
use num_traits::ToPrimitive;

use super::inner::{Carry, Fold, Inner};
use super::update::{Update, split_update};
use super::{Combine, Reader, Selection};
use crate::vector::Reason;
use crate::vector::graph::{Kind, Node, Op, Range, Sources, power};
use crate::vector::nest::InnerLoops;
use crate::vector::target::Lane;

/// The most terms of an exact sum down the lanes, so that half-width sums cannot overflow.
const MAX_TERMS: i128 = 1 << 14;
/// Likewise across lanes, so that a 64-bit lane holds the total of 32-bit terms.
const MAX_TERMS_ACROSS: i128 = 1 << 20;
/// The most rows of such terms.
const MAX_ROWS_ACROSS: i128 = 1 << 11;

impl Reader<'_> {
    /// The value that each carry is left with, if all are such. `nested` numbers the first loop inside this one.
    pub(super) fn totals(
        &mut self,
        source: &lir::Loop,
        counter: Node,
        inner: &Inner,
        nested: usize,
        carries: &mut [Carry],
    ) -> Result<Option<Vec<Node>>, Reason> {
        let Some(updates) = self.updates(carries).filter(|_| inner.stores.is_empty()) else {
            let is_across = self.schedule.inner == InnerLoops::Across && self.body.inners.len() == nested;
            return Ok((is_across && inner.stores.is_empty())
                .then(|| self.select_across(inner, carries))
                .flatten());
        };
        let level = inner.levels[0];
        let is_sum = |update: &Update| matches!(update.combine, Combine::Sum(_));
        match &self.body.inners[nested..] {
            [] if self.schedule.inner == InnerLoops::Across => {
                Ok(self.across(inner.clone(), carries, &updates, None))
            }
            rows @ [.., row] if row.is_across && row.levels.len() == rows.len() => {
                let levels = [&inner.levels[..], &row.levels].concat();
                Ok(self.across(
                    Inner { levels, ..inner.clone() },
                    carries,
                    &updates,
                    Some(self.body.inners.len() - 1),
                ))
            }
            [] if updates.iter().all(is_sum) => {
                let mut later = carries.to_vec();
                let has_pair = self.later_pass(source, counter, 1..2, level, &mut later)?.is_some();
                let Some(later) = self.updates(&later).filter(|_| has_pair) else { return Ok(None) };
                self.down(Inner { widths: vec![2, 1], ..inner.clone() }, carries, &updates, &later)
            }
            _ => Ok(None),
        }
    }

    /// A loop that only looks for its best element.
    fn select_across(&mut self, inner: &Inner, carries: &[Carry]) -> Option<Vec<Node>> {
        let (level, values) =
            (inner.levels[0], Vec::from_iter(carries.iter().map(|carry| (carry.state, carry.next))));
        let selection = Selection::find(&self.body, level, &values)
            .filter(|found| found.positions().count() == carries.len())?;
        let (g, key) = (&self.body.graph, selection.key);
        let (kind, sources, lane, first) = (g.kind(key), g.sources(key), g.range(key).lane()?, g.int(0));
        self.most_terms(level, u32::MAX, power(selection.order_bits))?;
        self.body.inners.push(Inner { is_across: true, ..inner.clone() });
        let (inner, combine) = (self.body.inners.len() - 1, Some(Combine::Other(selection.op)));
        let best = self.add_fold(
            Fold { inner, lane, state: None, first, values: vec![key], combine },
            kind,
            sources,
        );
        let before = Vec::from_iter(selection.positions().map(|position| carries[position].before));
        let mut results = Vec::from_iter(selection.positions().zip(selection.results(
            &self.body.graph,
            best,
            &before,
            self.body.graph.int(1),
        )));
        results.sort_unstable();
        Some(results.into_iter().map(|(_, result)| result).collect())
    }

    fn updates(&self, carries: &[Carry]) -> Option<Vec<Update>> {
        let (g, states) = (&self.body.graph, carries.iter().fold(0, |all, carry| all | 1 << carry.number));
        let update = |carry: &Carry| {
            let Kind::Int(range) = g.kind(carry.state) else { return None };
            split_update(g, carry.number, range, carry.next)
                .filter(|update| g.sources(update.term).carried & states == 0)
        };
        carries.iter().map(update).collect()
    }

    /// `row` is the loop inside this one, whose results must be this one's terms. The two become one.
    fn across(
        &mut self,
        inner: Inner,
        carries: &[Carry],
        updates: &[Update],
        row: Option<usize>,
    ) -> Option<Vec<Node>> {
        let most = if row.is_some() { MAX_ROWS_ACROSS } else { MAX_TERMS_ACROSS };
        let mut totals = Vec::new();
        for (carry, update) in carries.iter().zip(updates) {
            let term = row.map_or(Some(update.term), |row| self.row_term(row, update))?;
            let (g, bits) = (&self.body.graph, kept_bits(update.combine));
            // A row's sum may have wrapped, and its terms are now added without that.
            let own =
                row.filter(|_| bits < u32::MAX).map_or(g.range(update.term), |row| self.unwrapped(row, term));
            let range = match update.combine {
                Combine::Sum(_) => own.times(Range::new(0, self.most_terms(inner.levels[0], bits, most)?)),
                Combine::Other(IntBinary::Min | IntBinary::Max) => own,
                _ => Range::of_width(own.can_be_negative(), own.bits()),
            };
            let least = if matches!(update.combine, Combine::Sum(_)) { Lane::B32 } else { Lane::B8 };
            let lane = Lane::holding(range.bits().min(bits))
                .filter(|_| self.is_safe(carry, update, range))?
                .max(least);
            let range = if range.bits() > lane.bits() { Range::of_lane(true, lane) } else { range };
            totals.push((term, lane, range));
        }
        let number = self.body.inners.len();
        self.body.inners.push(Inner { is_across: true, ..inner });
        let results =
            carries.iter().zip(updates).zip(totals).map(|((carry, update), (term, lane, range))| {
                let (first, combine, sources) =
                    (self.body.graph.int(0), Some(update.combine), self.body.graph.sources(term));
                let fold = Fold { inner: number, lane, state: None, first, values: vec![term], combine };
                let total = self.add_fold(fold, Kind::Int(range), sources);
                self.combined(carry, update.combine, total)
            });
        Some(results.collect())
    }

    /// The term of the row's fold whose result is this update's term, in all the bits that it keeps.
    fn row_term(&self, row: usize, update: &Update) -> Option<Node> {
        let (g, bits) = (&self.body.graph, kept_bits(update.combine));
        let result = match g.op(update.term) {
            Op::Wrap { value, bits: kept, .. } if kept >= bits => value,
            _ => update.term,
        };
        let Op::Folded(fold) = g.op(result) else { return None };
        let fold = Some(&self.body.folds[fold]).filter(|fold| fold.inner == row)?;
        let is_alike = match (update.combine, fold.combine?) {
            (Combine::Sum(_), own @ Combine::Sum(_)) => {
                kept_bits(own) >= bits || self.unwrapped(row, fold.values[0]).bits() <= kept_bits(own)
            }
            (ours, own) => ours == own,
        };
        is_alike.then_some(fold.values[0])
    }

    /// Where the exact sum of a loop's terms lies.
    fn unwrapped(&self, inner: usize, term: Node) -> Range {
        let g = &self.body.graph;
        let trips =
            self.body.inners[inner].levels.iter().map(|&level| g.range(self.body.levels[level].trips));
        trips.fold(g.range(term), Range::times)
    }

    /// How many terms a sum can have. Unless it wraps in 32 bits, a stop keeps them to `most`.
    fn most_terms(&mut self, level: usize, bits: u32, most: i128) -> Option<i128> {
        let mut trips = self.body.levels[level].trips;
        if bits > Lane::B32.bits() {
            self.body.levels[level].constant.is_none_or(|trips| i128::from(trips) <= most).then_some(())?;
            self.body.limits_counts |= self.body.graph.range(trips).hi > MAX_TERMS;
            trips = self.at_most(trips, most);
        }
        Some(self.body.graph.range(trips).hi)
    }

    /// Whether a saturating sum keeps clear of its limits.
    fn is_safe(&self, carry: &Carry, update: &Update, reach: Range) -> bool {
        update.safe == Range::ALL || self.body.graph.range(carry.before).plus(reach).is_within(update.safe)
    }

    fn combined(&self, carry: &Carry, combine: Combine, total: Node) -> Node {
        let g = &self.body.graph;
        let after = match combine {
            Combine::Sum(None) => g.add(carry.before, total),
            Combine::Sum(Some((signed, bits))) => g.wrap(g.add(carry.before, total), signed, bits),
            Combine::Other(op) => g.binary(op, carry.before, total),
            Combine::FloatExtreme(op) => g.float_binary(op, carry.before, total),
        };
        g.assume(after, g.range(carry.state))
    }

    fn down(
        &mut self,
        inner: Inner,
        carries: &[Carry],
        updates: &[Update],
        later: &[Update],
    ) -> Result<Option<Vec<Node>>, Reason> {
        let (level, mut reaches) = (inner.levels[0], Vec::new());
        for ((carry, update), later) in carries.iter().zip(updates).zip(later) {
            let Some(count) = self.most_terms(level, kept_bits(update.combine), MAX_TERMS) else {
                return Ok(None);
            };
            let reach = self.reach(update.term, level, count);
            if !self.is_safe(carry, update, reach) || later.combine != update.combine {
                return Ok(None);
            }
            reaches.push(reach);
        }
        self.body.inners.push(inner);
        let mut results = Vec::new();
        for (((carry, update), later), reach) in carries.iter().zip(updates).zip(later).zip(reaches) {
            let terms = [self.body.graph.add(update.term, later.term), update.term];
            let total = self.sum_down(terms, level, kept_bits(update.combine), reach)?;
            results.push(self.combined(carry, update.combine, total));
        }
        Ok(Some(results))
    }

    /// Where the sum of any of an inner loop's terms lies. Constant taps can only add up to so much.
    fn reach(&self, term: Node, level: usize, count: i128) -> Range {
        let g = &self.body.graph;
        let any = g.range(term).times(Range::new(0, count));
        let Op::Int(IntBinary::Mul, x, y) = g.op(term) else { return any };
        let weighted = |(sample, tap)| {
            let Op::Load(element) = g.op(tap) else { return None };
            let stream = &self.body.memory.streams[element.stream];
            let Place::Constant(taps) = &self.function.arrays[stream.array].place else { return None };
            // Each tap must be read at most once.
            stream
                .motion
                .step(level)
                .as_constant()
                .filter(|&step| step != 0 && stream.motion.quotients.is_empty())?;
            taps.iter().try_fold(Range::point(0), |sum, tap| {
                let term = g.range(sample).times(Range::point(tap.as_int()?.to_i128()?));
                Some(sum.plus(term.union(Range::point(0))))
            })
        };
        [(x, y), (y, x)].into_iter().find_map(weighted).map_or(any, |range| range.clamped(any))
    }

    /// The sum of each pass's terms, right in its low `bits`.
    ///
    /// If it is too wide for the terms' lane, one sum wraps in that lane. Another adds up the terms'
    /// upper halves, and the difference is small.
    fn sum_down(&mut self, terms: [Node; 2], level: usize, bits: u32, reach: Range) -> Result<Node, Reason> {
        let own = if self.body.graph.range(terms[0]).spans(Lane::B32) { Lane::B32 } else { Lane::B64 };
        let needed = Lane::holding(bits.min(reach.bits()));
        if let Some(lane) = needed.filter(|&lane| lane <= own) {
            let (low, g) = (self.wrapping_sum(terms, level, lane)?, &self.body.graph);
            return Ok(match reach.signedness(lane) {
                Some(signed) => g.assume(g.wrap(low, signed, lane.bits()), reach),
                None => low,
            });
        }
        let (g, half) = (&self.body.graph, own.bits() / 2);
        let offset =
            |term| g.range(term).offset_into(own, 1).filter(|offset| (0..power(half)).contains(offset));
        let upper = terms.map(|term| g.floor(g.sub(g.share(term), offset(term).unwrap_or(0)), half));
        let range = g.range(upper[0]).union(g.range(upper[1])).times(Range::new(0, MAX_TERMS));
        if !range.fits(true, own) {
            return Err(Reason::TooWide);
        }
        let (low, high) = (self.wrapping_sum(terms, level, own)?, self.wrapping_sum(upper, level, own)?);
        let g = &self.body.graph;
        let high = g.shl(g.assume(high, range), half);
        let rest = g.assume(
            g.wrap(g.sub(low, high), false, own.bits()),
            Range::new(0, power(half + 1) * MAX_TERMS - 1),
        );
        Ok(g.assume(g.add(high, rest), reach))
    }

    fn wrapping_sum(&mut self, terms: [Node; 2], level: usize, lane: Lane) -> Result<Node, Reason> {
        let kind = Kind::Int(Range::of_lane(true, lane));
        let ((number, state), g) = (self.new_state(kind, level)?, &self.body.graph);
        let values = terms.map(|term| g.wrap(g.add(state, term), true, lane.bits())).to_vec();
        let sources = terms.iter().map(|&term| g.sources(term)).fold(Sources::default(), Sources::union);
        let (inner, first) = (self.body.inners.len() - 1, g.int(0));
        Ok(self.add_fold(
            Fold { inner, lane, state: Some(number), first, values, combine: None },
            kind,
            sources,
        ))
    }
}

fn kept_bits(combine: Combine) -> u32 {
    if let Combine::Sum(Some((_, bits))) = combine { bits } else { u32::MAX }
}

//! Whether a tile's iterations can run side by side.
//!
//! Outer loops and steps keep their order, and a step loads before it stores. So it is enough that no
//! lane touches an element that an earlier lane of its step stores. A loop that stores inside the step,
//! or that was interchanged, runs the lanes' work in turns: then no two lanes may share such an element.
//!
//! Accesses that move alike keep their distances in every step. Those that do not, as when an array is
//! filled from both ends, must keep to separate ranges of it for the whole call.

use std::collections::BTreeMap;

use fixlift_ir::ArrayId;

use super::Tile;
use crate::vector::Reason;
use crate::vector::graph::Range;
use crate::vector::import::{Body, Formula, MAX_TRIPS, Motion, Stream, Variable};
use crate::vector::target::Lane;

/// More rows of one array, or more tests before a call, are not worth their time.
const MAX_ROWS: usize = 96;
const MAX_HAZARDS: usize = 24;
/// With [`MAX_TRIPS`], this keeps the lengths of whole ranges far from wrapping.
const MAX_APART_STRIDE: i128 = 256;

/// Two accesses may meet if `offset`, modulo 2⁶⁴, is less than `length`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hazard {
    pub offset: Formula,
    pub length: Formula,
}

/// An element of one iteration.
struct Member {
    index: Formula,
    is_stored: bool,
}

/// The accesses to a written array that move alike, stores first.
struct Group<'a> {
    array: ArrayId,
    motion: &'a Motion,
    members: Vec<Member>,
}

/// An element of one lane, within its row.
struct Touch {
    offset: i128,
    lane: usize,
    is_stored: bool,
}

/// What only a run-time test can rule out.
pub fn hazards(body: &Body, tile: &Tile) -> Result<Vec<Hazard>, Reason> {
    let memory = &body.memory;
    let mut groups: Vec<Group<'_>> = Vec::new();
    let accesses =
        memory.stores.iter().map(|store| (store, true)).chain(memory.loads.iter().map(|load| (load, false)));
    for (element, is_stored) in accesses {
        let Stream { array, ref motion, ref base, .. } = memory.streams[element.stream];
        // The graph takes an element that stands still for one value, and no store changes that.
        if is_stored && motion.loops() & body.lane_loops() == 0 {
            return Err(Reason::Dependence);
        }
        let member = Member { index: base.clone() + i128::from(element.offset), is_stored };
        match groups.iter().position(|group| group.array == array && group.motion == motion) {
            Some(known) => groups[known].members.push(member),
            None if is_stored || groups.iter().any(|group| group.array == array) => {
                groups.push(Group { array, motion, members: vec![member] })
            }
            None => {}
        }
    }
    let mut hazards = Vec::new();
    for (number, group) in groups.iter().enumerate().filter(|(_, group)| group.members[0].is_stored) {
        for other in groups[number + 1..].iter().filter(|other| other.array == group.array) {
            hazards.extend(apart(body, [group, other]).ok_or(Reason::Dependence)?);
        }
        let Group { motion, members, .. } = group;
        hazards.extend(in_order(body, tile, motion, members).ok_or(Reason::Dependence)?);
        let inner = motion.loops() & !((2 << tile.loops().ilog2()) - 1);
        if body.is_interchanged || (inner != 0 && tile.lanes() > 1) {
            hazards.extend(in_any_order(body, tile, motion, inner, members).ok_or(Reason::Dependence)?);
        }
    }
    let mut open = Vec::new();
    for hazard in hazards {
        match hazard.holds() {
            Some(true) => return Err(Reason::Dependence),
            None if !open.contains(&hazard) => open.push(hazard),
            _ => {}
        }
    }
    if open.len() > MAX_HAZARDS { Err(Reason::Dependence) } else { Ok(open) }
}

impl Hazard {
    /// `|distance| < reach`.
    fn within(distance: Formula, reach: &Formula) -> Hazard {
        Hazard { offset: distance + reach + -1, length: reach * 2 + -1 }
    }

    fn holds(&self) -> Option<bool> {
        Some(i128::from(self.offset.as_constant()? as u64) < self.length.as_constant()?)
    }
}

/// That two groups which move differently meet at all in one call. `None` if that is likely, or has no test.
fn apart(body: &Body, groups: [&Group<'_>; 2]) -> Option<Vec<Hazard>> {
    let [ours, theirs] = groups.map(|group| group.ranges(body));
    let (ours, theirs) = (ours?, theirs?);
    let [x, y] = groups.map(|group| group.motion.step(body.lanes).constant);
    let mut hazards = Vec::new();
    for ((first, length), (other, other_length)) in
        ours.iter().flat_map(|x| theirs.iter().map(move |y| (x, y)))
    {
        // Two that set out from nearly the same place in one direction, as `x[i]` and `x[2 * i]` do, overlap.
        let distance = other.clone() - first;
        let is_near = distance.variables().all(|&variable| variable == Variable::Slot(0));
        if is_near && x * y >= 0 && body.levels[0].constant.is_none() {
            return None;
        }
        hazards.push(Hazard {
            offset: distance + other_length + -1,
            length: length.clone() + other_length + -1,
        });
    }
    // A constant count shows the first call's ranges, which hold those of any later one.
    let at_start = |formula: &Formula| {
        let trips = body.levels[0].constant?;
        let value = |factors: &[Variable]| match factors {
            [Variable::Slot(0)] => body.first_position,
            [Variable::Slot(1)] => Some(body.first_position? + i128::from(trips)),
            _ => None,
        };
        formula.terms().iter().try_fold(formula.constant, |sum, term| Some(sum + term.1 * value(&term.0)?))
    };
    let is_sure = |hazard: &Hazard| {
        at_start(&hazard.offset)
            .zip(at_start(&hazard.length))
            .is_some_and(|(offset, length)| (0..length).contains(&offset))
    };
    (!hazards.iter().any(is_sure)).then_some(hazards)
}

impl Group<'_> {
    /// For the members at each base: the least index that a call can reach, and how many follow from there.
    fn ranges(&self, body: &Body) -> Option<Vec<(Formula, Formula)>> {
        let (mut least, mut length) = (Formula::default(), Formula::from(1));
        for (level, stride) in &self.motion.strides {
            let (stride, level) = (stride.as_constant()?, &body.levels[*level]);
            (stride.abs() <= MAX_APART_STRIDE && body.graph.range(level.trips).hi <= MAX_TRIPS)
                .then_some(())?;
            let last = level.count.clone() + -1;
            (least, length) = (least + &(&last * stride.min(0)), length + &(&last * stride.abs()));
        }
        let mut offsets = BTreeMap::<Formula, Range>::new();
        for Member { index, .. } in &self.members {
            let offset = Range::point(index.constant);
            offsets
                .entry(index.without_constant())
                .and_modify(|all| *all = all.union(offset))
                .or_insert(offset);
        }
        let range =
            |(base, offsets): (Formula, Range)| (base + &least + offsets.lo, length.clone() + offsets.span());
        self.motion.quotients.is_empty().then(|| offsets.into_iter().map(range).collect())
    }
}

fn in_order(body: &Body, tile: &Tile, motion: &Motion, members: &[Member]) -> Option<Vec<Hazard>> {
    let places = tile.places(motion);
    let mut rows: BTreeMap<Formula, Vec<Touch>> = BTreeMap::new();
    for Member { index, is_stored } in members {
        for (number, row) in places.rows.iter().enumerate() {
            let lanes = places.lanes.iter().enumerate().filter(|(_, place)| place.0 == number);
            let touches = lanes.map(|(lane, place)| Touch {
                offset: index.constant + place.1,
                lane,
                is_stored: *is_stored,
            });
            rows.entry(index.without_constant() + row).or_default().extend(touches);
        }
    }
    for touches in rows.values_mut() {
        touches.sort_unstable_by_key(|touch| (touch.offset, touch.lane));
        for element in touches.chunk_by(|x, y| x.offset == y.offset) {
            let first_store = element.iter().find(|touch| touch.is_stored);
            if first_store.is_some_and(|store| store.lane < element[element.len() - 1].lane) {
                return None;
            }
        }
    }
    if rows.len() > MAX_ROWS {
        return None;
    }
    // For the distance between two rows, the least and greatest values at which their accesses meet.
    let mut meetings: BTreeMap<Formula, Range> = BTreeMap::new();
    for (row, touches) in rows.iter().filter(|_| rows.len() > 1) {
        let later = from_each_lane(touches, places.lanes.len());
        for (stored_row, stores) in rows.iter().filter(|(other, _)| *other != row) {
            let stores = stores.iter().filter(|touch| touch.is_stored);
            let meets = stores.filter_map(|store| Some(later[store.lane]?.plus(Range::point(-store.offset))));
            let reduced = meets
                .reduce(Range::union)
                .and_then(|meets| lowest_terms(body, stored_row.clone() - row, meets));
            if let Some((distance, meets)) = reduced {
                meetings.entry(distance).and_modify(|known| *known = known.union(meets)).or_insert(meets);
            }
        }
    }
    let hazard = |(distance, meets): (Formula, Range)| Hazard {
        offset: distance + -meets.lo,
        length: (meets.span() + 1).into(),
    };
    Some(meetings.into_iter().map(hazard).collect())
}

/// For each lane, the offsets that it and the later ones touch.
fn from_each_lane(touches: &[Touch], lanes: usize) -> Vec<Option<Range>> {
    let mut offsets: Vec<Option<Range>> = vec![None; lanes];
    let join = |x: Option<Range>, y: Option<Range>| x.into_iter().chain(y).reduce(Range::union);
    touches
        .iter()
        .for_each(|touch| offsets[touch.lane] = join(offsets[touch.lane], Some(Range::point(touch.offset))));
    (1..lanes).rev().for_each(|lane| offsets[lane - 1] = join(offsets[lane - 1], offsets[lane]));
    offsets
}

/// `k * d` is within a range where `d` is within that range over `k`, so that all multiples of a stride
/// share one test. `None` if it never is.
fn lowest_terms(body: &Body, distance: Formula, meets: Range) -> Option<(Formula, Range)> {
    let cannot_wrap = body.range(&distance).fits(true, Lane::B64);
    let divisor = distance.terms().iter().fold(0, |divisor, term| num_integer::gcd(divisor, term.1));
    let (divisor, sign) = (if cannot_wrap { divisor } else { 1 }, distance.terms()[0].1.signum());
    let reduced = Range::new(-(-meets.lo).div_euclid(divisor), meets.hi.div_euclid(divisor));
    let distance = distance.divided(divisor * sign).expect("it divides each coefficient");
    (reduced.lo <= reduced.hi).then(|| (distance, reduced.times(Range::point(sign))))
}

/// `inner` has a bit for each inner loop that the members move with.
fn in_any_order(
    body: &Body,
    tile: &Tile,
    motion: &Motion,
    inner: u32,
    members: &[Member],
) -> Option<Vec<Hazard>> {
    if tile.columns.is_some() || !motion.quotients.is_empty() || inner.count_ones() > 1 {
        return None;
    }
    let level = &body.levels[tile.level];
    let lanes = match level.constant {
        _ if !body.is_interchanged => Formula::from(i128::from(tile.rows)),
        constant => constant.map_or(level.count.clone(), |count| i128::from(count).into()),
    };
    let inner =
        inner.checked_ilog2().map(|level| (motion.step(level as usize), &body.levels[level as usize].count));
    let stores = members.iter().filter(|member| member.is_stored);
    let mut distances =
        Vec::from_iter(stores.flat_map(|x| members.iter().map(|y| x.index.clone() - &y.index)));
    distances.sort_unstable();
    distances.dedup();
    let stride = motion.step(tile.level);
    interleaved(&stride, &lanes, inner.as_ref().map(|inner| &inner.0), &distances).or_else(|| {
        // Each lane has a run of the array to itself.
        let widest = distances
            .iter()
            .try_fold(0, |widest, distance| Some(distance.as_constant()?.abs().max(widest)))?;
        let run = inner.map_or(Some(0.into()), |(step, count)| {
            Some(&(count.clone() + -1) * step.as_constant()?.abs())
        })?;
        Some(vec![Hazard::within(stride, &(run + widest + 1))])
    })
}

/// The lanes' elements lie side by side, and an inner loop that moves them does so by at least all of those.
fn interleaved(
    stride: &Formula,
    lanes: &Formula,
    step: Option<&Formula>,
    distances: &[Formula],
) -> Option<Vec<Hazard>> {
    let stride = stride.as_constant().filter(|&stride| stride != 0)?.abs();
    let width = lanes * stride;
    let is_near = |distance: &Formula| distance.as_constant().is_some_and(|distance| distance.abs() < stride);
    let Some(step) = step else {
        let far = distances.iter().filter(|distance| !is_near(distance));
        return Some(far.map(|distance| Hazard::within(distance.clone(), &width)).collect());
    };
    for distance in distances {
        let is_apart = match (step.as_constant(), distance.as_constant(), lanes.as_constant()) {
            // No other lane's element is a whole number of steps away.
            (Some(step), Some(distance), Some(lanes @ ..=4096)) => {
                (1 - lanes..lanes).all(|other| other == 0 || (distance + other * stride) % step != 0)
            }
            (Some(step), Some(distance), _) => {
                [0, step.abs()].iter().any(|by| (distance.rem_euclid(step) - by).abs() < stride)
            }
            _ => {
                let (factors, coefficient) = step.terms().first()?;
                let alike = distance.terms().iter().find(|term| term.0 == *factors);
                is_near(&(distance.clone() - &(step * alike.map_or(0, |term| term.1 / coefficient))))
            }
        };
        is_apart.then_some(())?;
    }
    Some(vec![Hazard::within(step.clone(), &width)]).filter(|hazards| hazards[0].holds() != Some(true))
}

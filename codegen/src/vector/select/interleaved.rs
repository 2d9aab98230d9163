//! Channels in turns, where one iteration's elements fill a lane.
//!
//! Such a *group* is loaded as one, and cut apart by halves or by shifts. That is put off for as long as
//! it can be: an operation that treats two groups' members alike is done on the whole groups, and a
//! weighted sum of a group's bytes is done where they lie.

use fixlift_ir::lir::IntBinary;

use super::choice::group_lane;
use super::{Selector, Want};
use crate::vector::graph::{Element, Node, Op, Range, power};
use crate::vector::plan::{Binary, Half, Narrowing, Reg, Shift};
use crate::vector::rules::{Sum, Term};
use crate::vector::target::Lane;

/// How many operations deep a value is followed to the groups that it comes from.
const MAX_DEPTH: u32 = 4;

/// A value that can be had as a part of wider lanes.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub lane: Lane,
    /// The widest such lane, and the bytes below the value in it.
    pub unit: Lane,
    place: u32,
}

impl Selector<'_> {
    /// The lane that an element's group fills, or else its own.
    pub(super) fn group_lane(&self, element: Element) -> Lane {
        group_lane(self.stream(element), self.stride(element))
    }

    /// Groups of this many bytes tile a stream's loads, from the first on.
    fn place_in_group(&self, element: Element, group: Lane) -> u32 {
        (element.offset - self.loaded_offsets(element)[0]) as u32 * self.stream(element).lane.bytes()
            % group.bytes()
    }

    /// For a resolved node.
    pub(super) fn member(&self, node: Node) -> Option<Member> {
        self.member_within(node, MAX_DEPTH)
    }

    fn member_within(&self, node: Node, depth: u32) -> Option<Member> {
        if let Op::Load(element) = self.g.op(node) {
            let (lane, unit) = (self.stream(element).lane, self.group_lane(element));
            return (unit > lane).then(|| Member { lane, unit, place: self.place_in_group(element, unit) });
        }
        let ([x, y], _) = self.lanewise(node).filter(|_| depth > 0 && !self.body.reads_once)?;
        let (x, y) = (self.member_within(x, depth - 1)?, self.member_within(y, depth - 1)?);
        let is_own = !matches!(self.g.op(node), Op::Machine(_, lane, ..) if lane != x.lane);
        let is_alike =
            |unit: &Lane| *unit <= x.unit.min(y.unit) && x.place % unit.bytes() == y.place % unit.bytes();
        let unit = x.lane.and_wider().skip(1).filter(is_alike).last()?;
        let fits = self.g.range(node).signedness(x.lane).is_some() && self.fills(x.lane);
        (x.lane == y.lane && is_own && fits).then_some(Member {
            lane: x.lane,
            unit,
            place: x.place % unit.bytes(),
        })
    }

    /// The operands and the instruction of a node that one instruction computes in its operands' lane.
    fn lanewise(&self, node: Node) -> Option<([Node; 2], Binary)> {
        let (op, x, y) = match self.g.op(node) {
            Op::Machine(
                op @ (Binary::Average | Binary::AddSaturating { .. } | Binary::SubSaturating { .. }),
                _,
                x,
                y,
            ) => (op, x, y),
            Op::Int(op @ (IntBinary::Min | IntBinary::Max), x, y) => {
                let both = self.g.range(x).union(self.g.range(y));
                let signed = both.can_be_negative();
                both.signedness(self.rules.home(x))?;
                (if op == IntBinary::Min { Binary::Min { signed } } else { Binary::Max { signed } }, x, y)
            }
            _ => return None,
        };
        Some(([x, y].map(|operand| self.rules.resolve(operand)), op))
    }

    /// A member with as many of its neighbours as fill the lane.
    pub(super) fn with_neighbours(&self, node: Node, lane: Lane, part: u32) -> Reg {
        let member = self.member(node).expect("it is a member");
        match (self.g.op(node), self.lanewise(node)) {
            (Op::Load(element), _) if lane == member.unit || !self.fills(lane) => self.load_units(
                element,
                (member.place % lane.bytes() / member.lane.bytes()) as i32,
                lane,
                part,
            ),
            (_, Some((operands, op))) if lane == member.unit => {
                let [x, y] = operands.map(|operand| self.with_neighbours(operand, lane, part));
                self.b.binary(op, member.lane, x, y)
            }
            _ => {
                let wider = [0, 1].map(|half| self.with_neighbours(node, lane.wider(), 2 * part + half));
                self.b.unzip(lane.wider(), wider, Half::of_part(member.place / lane.bytes()))
            }
        }
    }

    /// In a lane from its own to its unit.
    pub(super) fn cut_out(&self, node: Node, member: Member, want: Want, part: u32) -> Reg {
        let (b, lane, bits) = (self.b, want.lane, member.lane.bits());
        let (group, below) = (self.with_neighbours(node, lane, part), 8 * member.place % lane.bits());
        let signed = self.g.range(node).can_be_negative();
        match lane.bits() - bits {
            _ if want.bits <= bits => b.shift(Shift::Logical, lane, group, below),
            _ if below == 0 && !signed => b.and(group, b.splat(lane, power(bits) - 1)),
            32 if b.splits_even_odd(member.lane) => {
                b.widen(member.lane, group, Some(signed), Half::of_part(below / 32))
            }
            spare => {
                b.shift(Shift::right(signed), lane, b.shift(Shift::Left, lane, group, spare - below), spare)
            }
        }
    }

    /// Two members that are neighbours in their group, as one value.
    pub(super) fn adjacent_members(&self, low: Node, part: u32) -> Option<Reg> {
        let member =
            self.member(low).filter(|member| member.place.is_multiple_of(2 * member.lane.bytes()))?;
        Some(self.with_neighbours(low, member.lane.wider(), part))
    }

    /// Takes from `sum` the bytes of each pixel that has at least three of them there, and gives their weighted sums.
    pub(super) fn take_pixel_sums(&self, sum: &mut Sum, lane: Lane, part: u32) -> Vec<Reg> {
        let is_suited = self.target.has_mul_add_pairs() && self.base == Lane::B8 && !self.body.reads_once;
        let mut pixels: Vec<(Reg, [Option<Term>; 4])> = Vec::new();
        for &term in sum.terms.iter().filter(|_| is_suited && matches!(lane, Lane::B16 | Lane::B32)) {
            let Some((pixel, place)) = self.pixel(term.node, 0) else { continue };
            let number = pixels
                .iter()
                .position(|known| known.0 == pixel && known.1[place].is_none())
                .unwrap_or_else(|| {
                    pixels.push((pixel, [None; 4]));
                    pixels.len() - 1
                });
            pixels[number].1[place] = Some(term);
        }
        let weighted = |(_, terms): (Reg, [Option<Term>; 4])| {
            let (node, weights) =
                (terms.iter().flatten().nth(2)?.node, terms.map(|term| term.map_or(0, |term| term.factor)));
            let (is_offset, range) = [false, true]
                .into_iter()
                .find_map(|is_offset| Some((is_offset, pair_sums(weights, is_offset)?)))?;
            for term in terms.iter().flatten() {
                let position =
                    sum.terms.iter().position(|own| (own.node, own.factor) == (term.node, term.factor));
                sum.terms.remove(position.expect("it is a term"));
                sum.constant += if is_offset { 128 * term.factor } else { 0 };
            }
            let (b, weights) = (self.b, self.b.lanes(Lane::B8, |n| weights[n as usize % 4]));
            let total = |part| {
                let (bytes, _) =
                    self.pixel(node, self.part_for(node, Lane::B32, part)).expect("it was a pixel");
                let (unsigned, signed) = if is_offset {
                    (weights, b.xor(bytes, b.splat(Lane::B8, 128)))
                } else {
                    (bytes, weights)
                };
                b.binary(
                    Binary::MulAddPairs,
                    Lane::B16,
                    b.binary(Binary::MulAddPairs, Lane::B8, unsigned, signed),
                    b.splat(Lane::B16, 1),
                )
            };
            let narrowing =
                range.signedness(Lane::B16).map_or(Narrowing::Truncate, |signed| Narrowing::Exact { signed });
            Some(if lane == Lane::B32 {
                total(part)
            } else {
                b.narrow(Lane::B32, [2 * part, 2 * part + 1].map(total), narrowing)
            })
        };
        pixels.into_iter().filter_map(weighted).collect()
    }

    /// An unsigned byte with three of its neighbours in each 32-bit lane, and its place among them.
    fn pixel(&self, node: Node, part: u32) -> Option<(Reg, usize)> {
        let (g, is_byte) = (self.g, self.g.range(node).fits(false, Lane::B8));
        match (self.member(node).filter(|_| is_byte), g.op(node)) {
            (Some(member), _) => (member.lane == Lane::B8 && member.unit >= Lane::B32)
                .then(|| (self.with_neighbours(node, Lane::B32, part), member.place as usize % 4)),
            (None, Op::Load(element)) if is_byte && self.stream(element).lane == Lane::B8 => {
                let place = self.place_in_group(element, Lane::B32);
                (self.stride(element)?.abs() >= 3)
                    .then(|| (self.load_units(element, place as i32, Lane::B32, part), place as usize))
            }
            _ => None,
        }
    }
}

/// The range of four bytes' weighted sum, if `MulAddPairs` can take them without saturating. One of its
/// operands is unsigned: the bytes, or else the weights, where the bytes are offset by -128.
fn pair_sums(weights: [i128; 4], is_offset: bool) -> Option<Range> {
    let (bytes, limits) = (Range::of_lane(is_offset, Lane::B8), Range::of_lane(!is_offset, Lane::B8));
    let [a, b, c, d] = weights.map(|weight| {
        Some(Range::point(weight)).filter(|weight| weight.is_within(limits)).map(|weight| weight.times(bytes))
    });
    let (low, high) = (a?.plus(b?), c?.plus(d?));
    low.union(high).fits(true, Lane::B16).then(|| low.plus(high))
}

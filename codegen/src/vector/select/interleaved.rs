//! Channels in turns, where one iteration's elements fill a lane.
//!
//! Such a *group* is loaded as one, and cut apart by halves or by shifts.

use super::choice::group_lane;
use super::{Selector, Want};
use crate::vector::graph::{Element, power};
use crate::vector::plan::{Half, Reg, Shift};
use crate::vector::target::Lane;

impl Selector<'_> {
    /// The lane that an element's group fills, or else its own.
    pub(super) fn group_lane(&self, element: Element) -> Lane {
        group_lane(self.stream(element), self.stride(element))
    }

    /// Groups tile a stream's loads, from the first on.
    pub(super) fn place_in_group(&self, element: Element) -> u32 {
        let members = self.group_lane(element).bytes() / self.stream(element).lane.bytes();
        (element.offset - self.loaded_offsets(element)[0]) as u32 % members
    }

    /// As many neighbours in an element's group as fill the lane.
    pub(super) fn load_group(&self, element: Element, lane: Lane, part: u32) -> Reg {
        let (size, place) = (self.stream(element).lane.bytes(), self.place_in_group(element));
        if lane == self.group_lane(element) || !self.fills(lane) {
            return self.load_units(element, (place % (lane.bytes() / size)) as i32, lane, part);
        }
        let wider = [0, 1].map(|half| self.load_group(element, lane.wider(), 2 * part + half));
        self.b.unzip(lane.wider(), wider, Half::of_part(place * size / lane.bytes()))
    }

    pub(super) fn load_member(&self, element: Element, want: Want, part: u32) -> Reg {
        let (b, lane, stream) = (self.b, want.lane, self.stream(element));
        let (group, bits) = (self.load_group(element, lane, part), stream.lane.bits());
        let (below, signed) = (self.place_in_group(element) * bits % lane.bits(), stream.kind.is_signed());
        match lane.bits() - bits {
            _ if want.bits <= bits => b.shift(Shift::Logical, lane, group, below),
            _ if below == 0 && !signed => b.and(group, b.splat(lane, power(bits) - 1)),
            32 if b.splits_even_odd(stream.lane) => {
                b.widen(stream.lane, group, Some(signed), Half::of_part(below / 32))
            }
            spare => {
                b.shift(Shift::right(signed), lane, b.shift(Shift::Left, lane, group, spare - below), spare)
            }
        }
    }
}

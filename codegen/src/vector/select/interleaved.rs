//! Arrays that are not read one element after another: channels in turns, and arrays read backwards.
//!
//! One iteration's elements are a *group*. A group that fills a lane is loaded as one, and cut apart
//! or put together by halves. For any other, byte shuffles pick each member out of the blocks.

use super::{Selector, Want};
use crate::vector::Reason;
use crate::vector::graph::{Element, Node, power};
use crate::vector::import::Stream;
use crate::vector::plan::{Address, Half, Reg, Shift, Unary};
use crate::vector::target::{Lane, Target};

impl Selector<'_> {
    /// Groups tile a stream's loads, from the first on.
    pub(super) fn place_in_group(&self, element: Element) -> u32 {
        let (least, _) = self.body.memory.loaded_offsets(element.stream);
        (element.offset - least) as u32 % self.stream(element).stride.unsigned_abs()
    }

    fn group_address(&self, element: Element) -> Address {
        let start = Element { offset: element.offset - self.place_in_group(element) as i32, ..element };
        // The rest of the group is only known to exist if another iteration follows.
        if start.offset + self.stream(element).stride - 1 > self.body.memory.loaded_offsets(element.stream).1
        {
            self.margin.set(self.margin.get().max(1));
            if self.body.memory.has_counter_check {
                self.fail(Reason::Stride);
            }
        }
        self.address(start)
    }

    /// As many neighbours in an element's group as fill the lane.
    pub(super) fn load_group(&self, element: Element, lane: Lane, part: u32) -> Reg {
        let stream = self.stream(element);
        if lane == stream.group_lane() {
            return self.b.load(lane, self.group_address(element), part);
        }
        let wider = [0, 1].map(|half| self.load_group(element, lane.wider(), 2 * part + half));
        let half = Half::of_part(self.place_in_group(element) * stream.lane.bytes() / lane.bytes());
        self.b.unzip(lane.wider(), wider, half)
    }

    pub(super) fn load_member(&self, element: Element, want: Want, part: u32) -> Reg {
        let (b, lane, stream) = (&self.b, want.lane, self.stream(element));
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

    pub(super) fn load_shuffled(&self, element: Element, part: u32) -> Reg {
        let (b, &Stream { lane, stride, .. }) = (&self.b, self.stream(element));
        let (address, member, count) =
            (self.group_address(element), self.place_in_group(element), 16 / lane.bytes());
        b.arrange(lane, part, |offsets| {
            if stride < 0 {
                let blocks = offsets.map(|offset| lane.bytes() as i32 - 16 - offset);
                return b.shuffle(lane, b.load_blocks(lane, address, blocks), |n| Some(count - 1 - n));
            }
            let place = |n: u32| n * stride as u32 + member;
            let from_block = |block: u32| {
                let x =
                    b.load_blocks(lane, address, offsets.map(|offset| offset * stride + 16 * block as i32));
                b.shuffle(lane, x, |n| (place(n) / count == block).then_some(place(n) % count))
            };
            let blocks = (0..stride as u32).filter(|&block| (0..count).any(|n| place(n) / count == block));
            blocks.map(from_block).reduce(|x, y| b.or(x, y)).expect("an element lies in some block")
        })
    }

    /// The registers that a step stores to a stream, given the value of each member of its groups.
    pub(super) fn weave_members(&self, stream: &Stream, mut members: Vec<Node>) -> Vec<Reg> {
        let (b, lane, count) = (&self.b, stream.group_lane(), 16 / stream.lane.bytes());
        for half in stream.lane.and_wider().take_while(|&half| half < lane) {
            members = members.chunks(2).map(|pair| self.g.pair(half, pair[0], pair[1])).collect();
        }
        let in_order = |&member: &Node| {
            b.put_in_order(lane, &Vec::from_iter(self.parts(lane).map(|part| self.whole(member, lane, part))))
        };
        let members: Vec<_> = members.iter().map(in_order).collect();
        let reversed = |&x: &Reg| {
            let x = b.shuffle(lane, x, |n| Some(count - 1 - n));
            if self.target == Target::Avx2 { b.unary(Unary::Swap(16), lane, x) } else { x }
        };
        let stride = members.len() as u32;
        let block = |part: u32, block: u32| {
            let place = |n: u32| block * count + n;
            let from_member = |member: u32| {
                let source = |n| (place(n) % stride == member).then_some(place(n) / stride);
                b.shuffle(lane, members[member as usize][part as usize], source)
            };
            let present = (0..stride).filter(|&member| (0..count).any(|n| place(n) % stride == member));
            present.map(from_member).reduce(|x, y| b.or(x, y)).expect("a block holds some member")
        };
        let woven = |part| b.join_blocks(&Vec::from_iter((0..stride).map(|number| block(part, number))));
        match &members[..] {
            [only] if stream.stride < 0 => only.iter().map(reversed).collect(),
            [only] => only.clone(),
            _ => self.parts(lane).flat_map(woven).collect(),
        }
    }
}

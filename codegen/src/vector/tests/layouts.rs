//! The builder's moves between lane widths keep each element in its place, whichever width is the anchor.

use super::meaning::{self, read};
use super::native::{self, Case, Operands};
use crate::vector::plan::{Address, Builder, Half, Narrowing, Op, Reg, Window};
use crate::vector::target::Lane::{self, B8, B16, B32, B64};
use crate::vector::target::Target;

pub fn cases(target: Target) -> Vec<Case> {
    let anchors = if target == Target::Avx2 { &Lane::ALL[..] } else { &[B8] };
    let mut cases = Cases { target, anchor: B8, all: Vec::new() };
    for &anchor in anchors {
        cases.anchor = anchor;
        for narrow in [B8, B16, B32] {
            cases.widening(narrow);
            cases.narrowing(narrow.wider());
        }
        cases.conversions();
    }
    cases.all
}

struct Cases {
    target: Target,
    anchor: Lane,
    all: Vec<Case>,
}

/// One part of the first or the second input.
type Load<'a> = &'a dyn Fn(usize, u32) -> Reg;

impl Cases {
    /// `build` gives one part of the output, and `meaning` one element.
    fn add(
        &mut self,
        name: &str,
        (input, output): (Lane, Lane),
        build: impl Fn(&Builder, Load<'_>, u32) -> Reg,
        meaning: impl Fn(i128, i128) -> Option<i128> + 'static,
    ) -> &mut Case {
        let parts = (input.bytes(), output.bytes());
        let plan = native::plan(Builder::new(self.target, self.anchor), parts, |b, _| {
            let window = Window { b, extent: &|_| 0..i32::MAX };
            let load = |row, part| {
                b.arrange(input, part, |at| window.blocks(at.map(|offset| Address { row, offset }), i32::MAX))
            };
            b.put_in_order(output, &Vec::from_iter((0..parts.1).map(|part| build(b, &load, part))))
        });
        self.all.push(Case {
            name: format!("{name} from {input:?} to {output:?}, with the anchor {:?}", self.anchor),
            plan,
            parts,
            operands: Operands { lane: input, are_floats: false, are_paired: false },
            output,
            gives_floats: false,
            meaning: Box::new(move |[x, y, _]| x.iter().zip(y).map(|(&x, &y)| meaning(x, y)).collect()),
        });
        self.all.last_mut().unwrap()
    }

    fn widening(&mut self, lane: Lane) {
        let (lanes, half) = ((lane, lane.wider()), Half::of_part);
        for signed in [true, false] {
            let extended = move |x, _| Some(read(signed, lane, x));
            self.add(
                "widen",
                lanes,
                |b, load, part| b.widen(lane, load(0, part / 2), Some(signed), half(part)),
                extended,
            );
            if lane > B8 {
                self.add(
                    "mul_wide",
                    lanes,
                    |b, load, part| {
                        b.mul_wide(lane, signed, load(0, part / 2), load(1, part / 2), half(part))
                    },
                    move |x, y| Some(read(signed, lane, x) * read(signed, lane, y)),
                );
            }
            let wide = if self.target == Target::Avx2 { self.anchor } else { lane.wider() };
            if wide > lane {
                let bytes = self.target.register_bytes() / wide.bytes() * lane.bytes();
                let load = |b: &Builder, _: Load<'_>, part| {
                    let address = Address { row: 0, offset: (part * bytes) as i32 };
                    b.push(Op::LoadExtended { address, from: lane, signed }, wide, &[])
                };
                self.add("LoadExtended", (lane, wide), load, extended);
            }
        }
        self.add(
            "interleave",
            lanes,
            |b, load, part| b.interleave(lane, load(0, part / 2), load(1, part / 2), half(part)),
            move |x, y| Some(x | y << lane.bits()),
        );
        self.add(
            "widen_mask",
            lanes,
            |b, load, part| b.widen_mask(lane, b.sign(lane, load(0, part / 2)), half(part)),
            move |x, _| Some(read(true, lane, x) >> 64),
        );
    }

    fn narrowing(&mut self, lane: Lane) {
        let (lanes, narrow) = ((lane, lane.narrower()), lane.narrower());
        self.add(
            "narrow",
            lanes,
            |b, load, part| b.narrow(lane, both(load, part), Narrowing::Truncate),
            |x, _| Some(x),
        );
        for (signed, half) in [(true, Half::Low), (false, Half::High)] {
            self.add(
                "narrow exactly",
                lanes,
                |b, load, part| b.narrow(lane, both(load, part), Narrowing::Exact { signed }),
                move |x, _| (read(signed, narrow, x) == read(true, lane, x)).then_some(x),
            );
            let kept = move |x: i128, _| Some(x >> (half as u32 * narrow.bits()));
            self.add("unzip", lanes, |b, load, part| b.unzip(lane, both(load, part), half), kept);
        }
        self.add(
            "narrow_mask",
            lanes,
            |b, load, part| b.narrow_mask(lane, both(load, part).map(|x| b.sign(lane, x))),
            move |x, _| Some(read(true, lane, x) >> 64),
        );
    }

    fn conversions(&mut self) {
        for is_integer in [false, true].into_iter().take(if self.target == Target::Avx2 { 2 } else { 1 }) {
            let promote = self.add(
                "promote",
                (B32, B64),
                |b, load, part| b.promote(load(0, part / 2), is_integer, Half::of_part(part)),
                move |x, _| Some(meaning::promote(is_integer, x)),
            );
            (promote.operands.are_floats, promote.gives_floats) = (!is_integer, true);
            let demote = self.add(
                "demote",
                (B64, B32),
                |b, load, part| b.demote(both(load, part), is_integer),
                move |x, _| meaning::demote(is_integer, x),
            );
            (demote.operands.are_floats, demote.gives_floats) = (true, !is_integer);
        }
    }
}

/// The two parts of the first input that hold the elements of one narrower part.
fn both(load: Load<'_>, part: u32) -> [Reg; 2] {
    [0, 1].map(|half| load(0, 2 * part + half))
}

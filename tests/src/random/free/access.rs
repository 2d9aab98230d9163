//! The arrays of a free-form loop, their indices, and a count that keeps those in range.

use super::data::TAPS;
use super::{LoopWriter, Role, Type};

/// An array that is indexed by the counter.
#[derive(Clone)]
pub struct Stream {
    name: String,
    ty: Type,
    is_mutable: bool,
    is_slice: bool,
    /// Elements for each iteration, or -1 for backwards.
    stride: i32,
}

/// The most elements that an inner loop runs over.
pub const MOST_TAPS: usize = 11;

impl LoopWriter<'_> {
    fn stream(&mut self, is_mutable: bool, reuse_percent: u32) -> Stream {
        let known = self.streams.iter().filter(|stream| stream.is_mutable == is_mutable).cloned().collect();
        self.reuse(reuse_percent, known).unwrap_or_else(|| {
            let (ty, is_slice) = (self.element_type(), !self.chance(self.fixed_percent));
            let shape = if is_slice { format!("[{ty}]") } else { format!("[{ty}; {}]", self.fixed_length) };
            let name = self.base.fresh_name(if is_mutable { "y" } else { "x" });
            self.parameters.push(format!("{}{name}: {shape}", if is_mutable { "mut " } else { "" }));
            let stride = if self.chance(90) { 1 } else { self.base.pick(&[-1, -1, -1, 2, 2, 3, 4]) };
            self.streams.push(Stream { name, ty, is_mutable, is_slice, stride });
            self.streams[self.streams.len() - 1].clone()
        })
    }

    /// An element to read: of an input, or of an array that is changed in place.
    pub(super) fn source(&mut self) -> (String, Type) {
        let is_mutable = self.chance(10);
        let stream = self.stream(is_mutable, 80);
        (self.element(&stream), stream.ty)
    }

    pub(super) fn destination(&mut self) -> (String, Type) {
        let stream = self.stream(true, 30);
        (self.element(&stream), stream.ty)
    }

    fn element(&mut self, stream: &Stream) -> String {
        let stride = if self.dares() { 1 } else { stream.stride };
        let position = match stride {
            1 => "i",
            -1 if self.chance(50) => "count - 1 - i",
            -1 => return format!("{0}[len({0}) - 1 - i]", stream.name),
            _ => return format!("{}[{stride} * i + {}]", stream.name, self.base.rng.i32(0..stride)),
        };
        let (offset, reach) = match self.base.rng.u32(..if stream.is_mutable { 40 } else { 16 }) {
            0 if self.start > 0 && stride == 1 => (" - 1".into(), 0),
            0 | 1 => {
                let distance = self.base.pick(&[1, 1, 2, 3, 8, 16]);
                (format!(" + {distance}"), distance)
            }
            2 => (format!(" + {}", self.parameter("distance", "u4")), 15),
            _ => (String::new(), 0),
        };
        self.reach = self.reach.max(reach);
        format!("{}[{position}{offset}]", stream.name)
    }

    /// An entry of a constant table or of a parameter, at an index that depends on the data.
    pub(super) fn look_up(&mut self) -> (String, Type) {
        let (ty, bits) = (self.element_type(), self.base.rng.u32(2..=5));
        // A table that lacks its last entry faults for some data.
        let length = (1 << bits) - usize::from(self.chance(15));
        let table = if ty.1 >= 32 && self.chance(50) {
            self.parameter(
                "table",
                if bits % 2 == 0 { format!("[{ty}]") } else { format!("[{ty}; {length}]") },
            )
        } else {
            self.constant_table(ty, length)
        };
        let (key, key_type) = self.source();
        let key = if key_type.is_float() { key } else { format!("to_rep({key})") };
        (format!("{table}[u{bits}({key}, wrap)]"), ty)
    }

    fn constant_table(&mut self, ty: Type, length: usize) -> String {
        let entries: Vec<_> = (0..length).map(|_| self.constant(ty)).collect();
        let name = self.base.fresh_name("TABLE");
        self.base.items.push(format!("const {name} = [{}];", entries.join(", ")));
        name
    }

    /// The head of an inner loop, and the term that it adds up.
    pub(super) fn window(&mut self) -> (String, String) {
        let factor = self.family.factor;
        let taps = match self.chance(90) {
            true => self.parameter(TAPS, format!("[{factor}]")),
            false => self.constant_table(factor, MOST_TAPS),
        };
        let (head, tap) = match self.chance(40) {
            true => (format!("for tap in {taps}"), "tap".into()),
            false => (format!("for k in 0..len({taps})"), format!("{taps}[k]")),
        };
        // A product of 64-bit values needs a check, and a vector's inner loop can have none.
        if self.usual.is_wide() && !self.dares() || self.chance(20) {
            return (head, tap);
        }
        let stream = self.stream(false, 80);
        let sample =
            if tap != "tap" && stream.stride > 0 && self.chance(if self.depth == 0 { 85 } else { 15 }) {
                self.reach = self.reach.max(MOST_TAPS);
                format!("{}[{} * i + k]", stream.name, stream.stride)
            } else {
                self.element(&stream)
            };
        (head, format!("{sample} * {tap}"))
    }

    /// The oldest stage of a new delay line.
    pub(super) fn delayed(&mut self) -> (String, Type) {
        let stream = self.stream(false, 80);
        let (mut newer, position) = (self.element(&stream), self.updates.len());
        for _ in 0..self.base.rng.u32(1..=3) {
            let stage = self.declare_outer("delay", stream.ty, Role::Running).name;
            self.updates.insert(position, format!("{stage} = {newer};\n"));
            newer = stage;
        }
        (newer, stream.ty)
    }

    /// How far the loop may go if all slices have one length.
    pub(super) fn count(&self) -> String {
        let slice = self.streams.iter().find(|stream| stream.is_slice);
        let has_fixed = self.streams.iter().any(|stream| !stream.is_slice);
        let length = match slice {
            Some(Stream { name, .. }) if has_fixed => format!("min(len({name}), {})", self.fixed_length),
            Some(Stream { name, .. }) => format!("len({name})"),
            None => format!("{}i64", self.fixed_length),
        };
        let room = if self.reach == 0 { length } else { format!("({length} - {})", self.reach) };
        match self.streams.iter().map(|stream| stream.stride).max() {
            Some(stride @ 2..) => format!("{room} / {stride}"),
            _ => room,
        }
    }
}

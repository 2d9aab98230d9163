//! The words in which values pass from one piece of a call to the next.
//!
//! Only the pieces and their caller can reach them, so a value that is read back still has its range.

use std::ops::Index;

use num_bigint::BigInt;
use num_traits::Signed;
use rustc_hash::FxHashMap;

use crate::lir::{Builder, Kind, NodeId, Op, Stmt};
use crate::{ArrayId, Interval, Rounding, VarId};

/// The stage that a piece has stopped before, plus one; 0 once the call has ended.
pub(super) const NEXT: usize = 0;
/// The bounds of that stage's counter, or of a part's.
pub(super) const START: usize = 1;
pub(super) const END: usize = 2;
const WORD: usize = size_of::<i64>();

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Node(NodeId),
    Var(VarId),
    /// A scalar result, or the length of a slice result.
    Result(usize),
    /// The number of elements that the caller gave for a port.
    Length(usize),
    /// Where a part's window of this array begins.
    Window(ArrayId),
}

/// Words that hold one value, lowest first: an integer in two's complement, or a float's bits.
pub(super) struct Slot {
    pub first: usize,
    pub words: usize,
    pub kind: Kind,
}

#[derive(Default)]
pub(super) struct Layout {
    slots: FxHashMap<Key, Slot>,
    words: usize,
}

#[derive(Clone, Debug)]
pub struct State(Vec<u8>);

impl Layout {
    /// A key that has a slot keeps it.
    pub fn add(&mut self, key: Key, kind: Kind) -> &Slot {
        self.slots.entry(key).or_insert_with(|| {
            let words = match &kind {
                Kind::Int(range) => range.signed_bits().div_ceil(64) as usize,
                Kind::Float(_) => 1,
            };
            self.words += words;
            Slot { first: END + 1 + self.words - words, words, kind }
        })
    }

    pub fn add_word(&mut self, key: Key) -> usize {
        self.add(key, Kind::Int(Interval::of_width(true, 64))).first
    }

    pub fn get(&self, key: Key) -> Option<&Slot> {
        self.slots.get(&key)
    }

    /// Each port whose length is wanted, with the word for it.
    pub fn lengths(&self) -> impl Iterator<Item = (usize, usize)> {
        self.slots.iter().filter_map(|(key, slot)| match *key {
            Key::Length(port) => Some((port, slot.first)),
            _ => None,
        })
    }

    pub fn blank_state(&self) -> State {
        State(vec![0; (END + 1 + self.words) * WORD])
    }
}

impl Index<Key> for Layout {
    type Output = Slot;

    fn index(&self, key: Key) -> &Slot {
        &self.slots[&key]
    }
}

impl State {
    /// The memory for a piece's last port.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }

    /// The stage that the latest piece has stopped before, unless the call has ended.
    pub fn next_stage(&self) -> Option<usize> {
        (self.word(NEXT) as usize).checked_sub(1)
    }

    pub(super) fn word(&self, position: usize) -> i64 {
        i64::from_le_bytes(self.0.as_chunks().0[position])
    }

    pub(super) fn set_word(&mut self, position: usize, value: i64) {
        self.0.as_chunks_mut().0[position] = value.to_le_bytes();
    }

    pub(super) fn bytes_of(&self, slot: &Slot) -> &[u8] {
        &self.0[slot.first * WORD..][..slot.words * WORD]
    }

    pub(super) fn integer(&self, slot: &Slot) -> BigInt {
        BigInt::from_signed_bytes_le(self.bytes_of(slot))
    }

    pub(super) fn set_integer(&mut self, slot: &Slot, value: &BigInt) {
        let mut bytes = value.to_signed_bytes_le();
        bytes.resize(slot.words * WORD, if value.is_negative() { 0xFF } else { 0 });
        self.0[slot.first * WORD..][..bytes.len()].copy_from_slice(&bytes);
    }
}

/// The state, as the code of a piece sees it.
#[derive(Clone, Copy)]
pub(super) struct Words(pub ArrayId);

impl Words {
    pub fn load(self, b: &mut Builder, position: usize) -> NodeId {
        let index = b.int(position);
        b.push(Op::Load(self.0, index))
    }

    pub fn store(self, b: &mut Builder, position: usize, value: NodeId) {
        let index = b.int(position);
        b.stmt(Stmt::Store { array: self.0, index, value });
    }

    pub fn save(self, b: &mut Builder, slot: &Slot, value: NodeId) {
        let bits = match slot.kind {
            Kind::Int(_) => value,
            Kind::Float(_) => b.push(Op::FloatBits(value)),
        };
        for word in 0..slot.words {
            let shifted = b.shr(bits, 64 * word as u32, Rounding::Floor);
            let low = b.wrap(shifted, true, 64);
            self.store(b, slot.first + word, low);
        }
    }

    /// The operation that gives a saved value back.
    pub fn restore(self, b: &mut Builder, slot: &Slot) -> Op {
        let top = self.load(b, slot.first + slot.words - 1);
        let bits = (0..slot.words - 1).rev().fold(top, |high, word| {
            let (high, low) = (b.shl(high, 64), self.load(b, slot.first + word));
            let low = b.wrap(low, false, 64);
            b.add(high, low)
        });
        match &slot.kind {
            Kind::Int(range) => Op::Assume(bits, range.clone()),
            Kind::Float(float) => Op::FloatFromBits(*float, bits),
        }
    }
}

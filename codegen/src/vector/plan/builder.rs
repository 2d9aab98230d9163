//! Collects instructions, never the same one twice.
//!
//! It accepts every arithmetic instruction at every lane, and spells out those that x86 lacks.

use std::cell::{Cell, RefCell};

use fixlift_ir::Comparison;
use fixlift_ir::lir::FloatBinary;
use rustc_hash::FxHashMap;

use super::scope::{Home, Scope};
use super::{Binary, Inst, Op, Pointer, Reg, Row, Shift, Unary};
use crate::vector::target::{Lane, Target};

pub struct Builder {
    pub target: Target,
    /// The lane whose parts hold their elements in the order of the step's lanes.
    pub anchor: Cell<Lane>,
    pub pointers: RefCell<Vec<Pointer>>,
    pub rows: RefCell<Vec<Row>>,
    /// The open ones, outermost first.
    pub(super) scopes: RefCell<Vec<Scope>>,
    pub(super) scope_count: Cell<usize>,
    /// How far into a step the elements lie that are being worked on, in eighths of a register at the finest.
    pub(super) position: Cell<u32>,
    /// That of each instruction, or of an operand that lies further on.
    pub(super) positions: RefCell<Vec<u32>>,
    pub(super) insts: RefCell<Vec<(Inst, Home)>>,
    pub(super) constants: RefCell<Vec<[u8; 32]>>,
    /// With the number of its scope.
    pub(super) known: RefCell<FxHashMap<(Inst, usize), Reg>>,
    known_constants: RefCell<FxHashMap<[u8; 32], Reg>>,
}

impl Builder {
    pub fn new(target: Target, anchor: Lane) -> Builder {
        Builder {
            target,
            anchor: anchor.into(),
            pointers: RefCell::default(),
            rows: RefCell::default(),
            scopes: vec![Scope::prologue()].into(),
            scope_count: Cell::new(0),
            position: Cell::new(0),
            positions: RefCell::default(),
            insts: RefCell::default(),
            constants: RefCell::default(),
            known: RefCell::default(),
            known_constants: RefCell::default(),
        }
    }

    /// How many 128-bit blocks a register has.
    pub fn blocks(&self) -> usize {
        self.target.register_bytes() as usize / 16
    }

    /// Whatever `build` adds works on this part.
    pub fn for_part<T>(&self, lane: Lane, part: u32, build: impl FnOnce() -> T) -> T {
        let outer = self.position.replace(part * 8 / lane.bytes());
        let result = build();
        self.position.set(outer);
        result
    }

    pub fn inst(&self, reg: Reg) -> Inst {
        self.insts.borrow()[reg.index()].0
    }

    pub fn bytes(&self, bytes: [u8; 32]) -> Reg {
        *self.known_constants.borrow_mut().entry(bytes).or_insert_with(|| {
            let mut constants = self.constants.borrow_mut();
            constants.push(bytes);
            self.push(Op::Const(constants.len() - 1), Lane::B8, &[])
        })
    }

    /// A constant with the low bits of `value(n)` in lane `n`.
    pub fn lanes(&self, lane: Lane, value: impl Fn(u32) -> i128) -> Reg {
        let (mut bytes, size) = ([0; 32], lane.bytes() as usize);
        for (number, element) in (0..).zip(bytes.chunks_mut(size)) {
            element.copy_from_slice(&value(number).to_le_bytes()[..size]);
        }
        self.bytes(bytes)
    }

    pub fn splat(&self, lane: Lane, value: i128) -> Reg {
        self.lanes(lane, |_| value)
    }

    pub fn zero(&self) -> Reg {
        self.bytes([0; 32])
    }

    pub(super) fn constant(&self, x: Reg) -> Option<[u8; 32]> {
        let Op::Const(number) = self.inst(x).op else { return None };
        Some(self.constants.borrow()[number])
    }

    /// The 64-bit lanes of a constant.
    fn words(&self, x: Reg) -> Option<[u64; 4]> {
        let bytes = self.constant(x)?;
        Some(std::array::from_fn(|n| u64::from_le_bytes(bytes.as_chunks().0[n])))
    }

    fn sign_bit(&self, lane: Lane) -> Reg {
        self.splat(lane, 1 << (lane.bits() - 1))
    }

    pub fn add(&self, lane: Lane, x: Reg, y: Reg) -> Reg {
        self.binary(Binary::Add, lane, x, y)
    }

    pub fn sub(&self, lane: Lane, x: Reg, y: Reg) -> Reg {
        self.binary(Binary::Sub, lane, x, y)
    }

    pub fn and(&self, x: Reg, y: Reg) -> Reg {
        self.binary(Binary::And, Lane::B8, x, y)
    }

    pub fn or(&self, x: Reg, y: Reg) -> Reg {
        self.binary(Binary::Or, Lane::B8, x, y)
    }

    pub fn xor(&self, x: Reg, y: Reg) -> Reg {
        self.binary(Binary::Xor, Lane::B8, x, y)
    }

    pub fn and_not(&self, cleared: Reg, x: Reg) -> Reg {
        self.binary(Binary::AndNot, Lane::B8, cleared, x)
    }

    pub fn not(&self, x: Reg) -> Reg {
        self.xor(x, self.bytes([0xFF; 32]))
    }

    pub fn select(&self, mask: Reg, x: Reg, y: Reg) -> Reg {
        self.push(Op::Select, Lane::B8, &[mask, x, y])
    }

    /// All ones in the negative lanes.
    pub fn sign(&self, lane: Lane, x: Reg) -> Reg {
        self.binary(Binary::Greater { signed: true }, lane, self.zero(), x)
    }

    pub fn negate_where(&self, lane: Lane, mask: Reg, x: Reg) -> Reg {
        self.sub(lane, self.xor(x, mask), mask)
    }

    pub fn shift(&self, kind: Shift, lane: Lane, x: Reg, count: u32) -> Reg {
        let (bits, is_x86) = (lane.bits(), self.target.is_x86());
        match (kind, lane) {
            _ if count == 0 => x,
            (Shift::Left | Shift::Logical, Lane::B64)
                if count < bits
                    && let Some(words) = self.words(x) =>
            {
                let shifted = |word: u64| if kind == Shift::Left { word << count } else { word >> count };
                self.lanes(lane, |n| shifted(words[n as usize]).into())
            }
            (Shift::Arithmetic, _) if count >= bits - 1 => self.sign(lane, x),
            _ if count >= bits => self.zero(),
            (Shift::Left, _) if count == 1 => self.add(lane, x, x),
            // Flipping the shifted sign bit and subtracting it extends it.
            (Shift::Arithmetic, Lane::B8 | Lane::B64) if is_x86 => {
                let sign = self.splat(lane, 1 << (bits - 1 - count));
                self.sub(lane, self.xor(self.shift(Shift::Logical, lane, x, count), sign), sign)
            }
            (_, Lane::B8) if is_x86 => {
                let kept = if kind == Shift::Left { 0xFF << count } else { 0xFF >> count };
                self.and(self.shift(kind, Lane::B16, x, count), self.splat(lane, kept))
            }
            _ => self.push(Op::Unary(Unary::Shift(kind, count)), lane, &[x]),
        }
    }

    pub fn unary(&self, op: Unary, lane: Lane, x: Reg) -> Reg {
        match op {
            Unary::Abs if lane == Lane::B64 && self.target.is_x86() => {
                self.negate_where(lane, self.sign(lane, x), x)
            }
            _ => self.push(Op::Unary(op), lane, &[x]),
        }
    }

    pub fn binary(&self, op: Binary, lane: Lane, x: Reg, y: Reg) -> Reg {
        let (x, y) = if op.commutes(lane) && x.0 > y.0 { (y, x) } else { (x, y) };
        let spelt_out = if self.target.is_x86() { self.missing_on_x86(op, lane, x, y) } else { None };
        spelt_out.unwrap_or_else(|| self.push(Op::Binary(op), lane, &[x, y]))
    }

    fn missing_on_x86(&self, op: Binary, lane: Lane, x: Reg, y: Reg) -> Option<Reg> {
        let greater = |signed, x, y| self.binary(Binary::Greater { signed }, lane, x, y);
        let is_wide = !self.target.has_saturation(lane);
        Some(match op {
            Binary::Greater { signed: false } => {
                greater(true, self.flip_sign(lane, x), self.flip_sign(lane, y))
            }
            Binary::Min { signed } if lane == Lane::B64 => self.select(greater(signed, x, y), y, x),
            Binary::Max { signed } if lane == Lane::B64 => self.select(greater(signed, x, y), x, y),
            Binary::AddSaturating { signed: false } if is_wide => {
                self.add(lane, x, self.binary(Binary::Min { signed: false }, lane, y, self.not(x)))
            }
            Binary::SubSaturating { signed: false } if is_wide => {
                self.sub(lane, self.binary(Binary::Max { signed: false }, lane, x, y), y)
            }
            // Unless it wrapped, a sum is below `x` exactly when `y` is negative. Likewise in reverse.
            Binary::AddSaturating { .. } if is_wide => {
                let sum = self.add(lane, x, y);
                self.saturate(lane, sum, self.xor(greater(true, x, sum), y), y)
            }
            Binary::SubSaturating { .. } if is_wide => {
                let difference = self.sub(lane, x, y);
                self.saturate(lane, difference, self.xor(greater(true, difference, x), y), x)
            }
            Binary::ShiftEach(Shift::Arithmetic) if lane == Lane::B64 => {
                let sign = self.sign(lane, x);
                self.xor(self.binary(Binary::ShiftEach(Shift::Logical), lane, self.xor(x, sign), y), sign)
            }
            Binary::Float(op @ (FloatBinary::Min | FloatBinary::Max)) if self.target == Target::Avx2 => {
                self.float_extreme(op, lane, x, y)
            }
            _ => return None,
        })
    }

    fn flip_sign(&self, lane: Lane, x: Reg) -> Reg {
        self.xor(x, self.sign_bit(lane))
    }

    /// Where `wrapped` is negative, the end of the lane's range that has the sign of `toward`.
    fn saturate(&self, lane: Lane, value: Reg, wrapped: Reg, toward: Reg) -> Reg {
        let greatest = self.splat(lane, (1 << (lane.bits() - 1)) - 1);
        let end = self.add(lane, greatest, self.shift(Shift::Logical, lane, toward, lane.bits() - 1));
        self.push(Op::SelectBySign, lane, &[wrapped, end, value])
    }

    /// The two orders differ only for zeros and NaN. An `or` keeps both NaN and `-0.0`.
    fn float_extreme(&self, op: FloatBinary, lane: Lane, x: Reg, y: Reg) -> Reg {
        let pick = if op == FloatBinary::Min { Binary::FloatLesser } else { Binary::FloatGreater };
        let (one, other) = (self.binary(pick, lane, x, y), self.binary(pick, lane, y, x));
        if op == FloatBinary::Min {
            return self.or(one, other);
        }
        self.or(self.and(one, other), self.binary(Binary::FloatCompare(Comparison::Ne), lane, one, other))
    }
}

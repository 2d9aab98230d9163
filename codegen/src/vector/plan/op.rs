//! The instructions of a plan. Registers are untyped, and each instruction names its lane.
//!
//! Instructions that move data between lanes work within each 128-bit block unless they say otherwise.

use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};

use crate::vector::target::Lane;

/// The result of one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Reg(pub(in crate::vector) u32);

impl Reg {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Inst {
    pub op: Op,
    pub lane: Lane,
    pub operands: [Option<Reg>; 3],
}

impl Inst {
    pub fn args(&self) -> impl Iterator<Item = Reg> + use<> {
        self.operands.into_iter().flatten()
    }

    pub fn arg(&self, number: usize) -> Reg {
        self.operands[number].expect("the instruction has this operand")
    }
}

/// Bytes from where a row stands at the first iteration of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub row: usize,
    pub offset: i32,
}

impl Address {
    pub fn plus(self, bytes: i32) -> Address {
        Address { offset: self.offset + bytes, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Const(usize),
    /// The low bits of a slot of the frame, in each lane.
    Slot(usize),
    /// The iterations that the loop at a level has run, plus this many, in each lane.
    Index(usize, u32),
    Load(Address),
    /// Two 128-bit blocks.
    LoadHalves(Address, Address),
    /// Narrower elements, each extended to a lane.
    LoadExtended {
        address: Address,
        from: Lane,
        signed: bool,
    },
    /// One element, in each lane.
    LoadSplat(Address),
    /// The elements of a table, at indices that are as wide as the results.
    Gather(usize),
    /// Up to 16 bytes of a table in memory, repeated. Their number is a power of two.
    LoadTable {
        table: usize,
        offset: u32,
        bytes: u32,
    },
    Accumulated(usize),

    Unary(Unary),
    Binary(Binary),
    /// The second operand where the first is all ones, and the third where it is zero.
    Select,
    /// Likewise by the sign alone, of 8-, 32- or 64-bit lanes.
    SelectBySign,

    /// Leaves the loop if any bit is set.
    ExitIf,
    Store(Address),
    /// Fewer bytes than a register has, from a multiple of their number on. Only a whole block can
    /// come from the upper one.
    StorePart {
        address: Address,
        size: u32,
        from: u32,
    },
    Update(usize),
    /// Writes the first 64-bit lane to a slot.
    SetSlot(usize),
    /// Adds the first 64-bit lane, signed and shifted left, to the 128 bits in two slots.
    AddToSlots(usize, u32),
}

impl Op {
    /// Whether it does something other than give a result.
    pub fn is_effect(self) -> bool {
        use Op::*;
        self.is_store() || matches!(self, ExitIf | Update(_) | SetSlot(_) | AddToSlots(..))
    }

    pub fn is_store(self) -> bool {
        matches!(self, Op::Store(_) | Op::StorePart { .. })
    }

    pub fn uses_floats(self) -> bool {
        use {Binary as B, Unary as U};
        matches!(
            self,
            Op::Unary(U::Float(_) | U::IntToFloat | U::FloatToInt | U::FloatToNearest | U::Promote { .. })
                | Op::Binary(B::Float(_) | B::FloatLesser | B::FloatGreater | B::FloatCompare(_))
                | Op::Binary(B::Demote { .. })
        )
    }

    pub fn addresses(mut self) -> impl Iterator<Item = Address> {
        let mut addresses = self.addresses_mut().map(|address| *address);
        [addresses.next(), addresses.next()].into_iter().flatten()
    }

    pub fn addresses_mut(&mut self) -> impl Iterator<Item = &mut Address> {
        let addresses = match self {
            Op::LoadHalves(low, high) => [Some(low), Some(high)],
            Op::Load(address) | Op::LoadSplat(address) | Op::LoadExtended { address, .. } => {
                [Some(address), None]
            }
            Op::Store(address) | Op::StorePart { address, .. } => [Some(address), None],
            _ => [None, None],
        };
        addresses.into_iter().flatten()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Half {
    Low,
    High,
}

impl Half {
    /// Which of the two parts made from one narrower register this is.
    pub fn of_part(part: u32) -> Half {
        if part.is_multiple_of(2) { Half::Low } else { Half::High }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shift {
    Left,
    Logical,
    Arithmetic,
}

impl Shift {
    pub fn right(signed: bool) -> Shift {
        if signed { Shift::Arithmetic } else { Shift::Logical }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Abs,
    /// By fewer bits than a lane has.
    Shift(Shift, u32),
    /// Half of the lanes, each made twice as wide.
    Extend {
        signed: bool,
        half: Half,
    },
    /// Sums of two neighbours, in lanes twice as wide.
    AddPairs {
        signed: bool,
    },
    /// Exchanges neighbouring groups of this many bytes, which may be whole blocks.
    Swap(u32),
    /// Exchanges the middle two 64-bit lanes of a 256-bit register.
    SwapMiddle,
    Float(FloatUnary),
    /// From a signed integer of the same width.
    IntToFloat,
    /// Toward zero. For NaN and what does not fit, x86 gives the least integer, and NEON 0 and the nearest.
    FloatToInt,
    /// Likewise, but to nearest with ties to even. Only AVX2 has it, for 32-bit lanes.
    FloatToNearest,
    /// Half of all the 32-bit lanes of a register, floats or signed integers, as `f64`.
    Promote {
        half: Half,
        from_integer: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Sub,
    And,
    Or,
    Xor,
    /// `!x & y`.
    AndNot,
    Min {
        signed: bool,
    },
    Max {
        signed: bool,
    },
    AddSaturating {
        signed: bool,
    },
    SubSaturating {
        signed: bool,
    },
    /// Unsigned, rounded up.
    Average,
    /// All ones where true.
    Equal,
    Greater {
        signed: bool,
    },

    MulLow,
    MulHigh {
        signed: bool,
    },
    /// `x * y` over half the lane's modulus, rounded with ties up. See [`Target::has_mul_round`].
    ///
    /// [`Target::has_mul_round`]: crate::vector::target::Target::has_mul_round
    MulRound,
    /// The full products of the low halves of 64-bit lanes.
    MulEven {
        signed: bool,
    },
    /// The full products of half of the lanes.
    MulWide {
        signed: bool,
        half: Half,
    },
    /// Sums of two neighbouring products, in lanes twice as wide. 16-bit lanes are signed and the sum
    /// wraps. With 8-bit lanes the first operand is unsigned and the sum saturates.
    MulAddPairs,
    /// The absolute differences of eight unsigned bytes, added up in a 64-bit lane.
    SumDifferences,

    /// Each lane by its own count. A count past the width shifts everything out.
    ShiftEach(Shift),
    /// By the count in the first 64-bit lane, which is below the width.
    ShiftAll(Shift),
    /// Half of the lanes of each operand, in turns.
    Interleave(Half),
    /// The signed lanes of both operands, clamped to lanes half as wide.
    Pack {
        signed: bool,
    },
    /// One half of each lane of both operands.
    Unzip(Half),
    /// A 128-bit block of the first operand, and above it one of the second.
    Blocks(Half, Half),
    /// The even 32-bit lanes of the first operand and the odd ones of the second.
    EvenOdd,
    /// The bytes of the first operand at the indices in the second, and zero for an index from 128 on.
    /// x86 takes any other index modulo 16, and NEON gives zero from 16 on.
    Lookup,
    /// Likewise for the 32-bit lanes of a whole 256-bit register.
    Permute,

    /// The reverse of [`Unary::Promote`], for both operands. Integers round toward zero.
    Demote {
        to_integer: bool,
    },

    Float(FloatBinary),
    /// `if x < y { x } else { y }`.
    FloatLesser,
    /// `if x > y { x } else { y }`.
    FloatGreater,
    FloatCompare(Comparison),
}

impl Binary {
    pub fn commutes(self, lane: Lane) -> bool {
        use Binary::*;
        match self {
            Add | And | Or | Xor | Min { .. } | Max { .. } | AddSaturating { .. } | Average | Equal => true,
            MulLow | MulHigh { .. } | MulRound | MulEven { .. } | MulWide { .. } | SumDifferences => true,
            MulAddPairs => lane == Lane::B16,
            // Only the payload of a NaN can tell the orders apart.
            Float(op) => matches!(op, FloatBinary::Add | FloatBinary::Mul),
            _ => false,
        }
    }
}

//! Lane widths, and what each instruction set offers the planner.

use fixlift_ir::types::Float;

use crate::machine::Machine;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lane {
    B8,
    B16,
    B32,
    B64,
}

impl Lane {
    pub const ALL: [Lane; 4] = [Lane::B8, Lane::B16, Lane::B32, Lane::B64];

    /// The narrowest lane of at least this many bits.
    pub fn holding(bits: u32) -> Option<Lane> {
        Lane::ALL.into_iter().find(|lane| lane.bits() >= bits)
    }

    pub fn of_float(float: Float) -> Lane {
        match float {
            Float::F32 => Lane::B32,
            Float::F64 => Lane::B64,
        }
    }

    pub fn bytes(self) -> u32 {
        1 << self as u32
    }

    pub fn bits(self) -> u32 {
        8 * self.bytes()
    }

    /// Twice as wide. There must be such a lane.
    pub fn wider(self) -> Lane {
        Lane::ALL[self as usize + 1]
    }

    /// Half as wide. There must be such a lane.
    pub fn narrower(self) -> Lane {
        Lane::ALL[self as usize - 1]
    }

    /// This lane and the wider ones.
    pub fn and_wider(self) -> impl Iterator<Item = Lane> + Clone {
        Lane::ALL.into_iter().skip(self as usize)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Avx2,
    /// Through Cranelift, which reaches only some of its instructions.
    Sse,
    /// Likewise.
    Neon,
}

impl Target {
    pub fn of(machine: &Machine) -> Target {
        match machine.target.is_x86() {
            true if machine.has_avx2 => Target::Avx2,
            true => Target::Sse,
            false => Target::Neon,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Target::Avx2 => "AVX2",
            Target::Sse => "SSE4.2",
            Target::Neon => "NEON",
        }
    }

    pub fn register_bytes(self) -> u32 {
        if self == Target::Avx2 { 32 } else { 16 }
    }

    pub fn registers(self) -> usize {
        if self == Target::Neon { 32 } else { 16 }
    }

    pub fn is_x86(self) -> bool {
        self != Target::Neon
    }

    /// The upper half of a product of 16-bit lanes.
    pub fn has_mul_high(self) -> bool {
        self == Target::Avx2
    }

    /// The rounded upper half of a doubled product. It saturates on NEON and wraps on x86.
    pub fn has_mul_round(self, lane: Lane) -> bool {
        lane == Lane::B16 || (lane == Lane::B32 && self == Target::Neon)
    }

    /// Sums of neighbouring products of 8- or 16-bit lanes.
    pub fn has_mul_add_pairs(self) -> bool {
        self.is_x86()
    }

    /// Saturating addition, subtraction and narrowing to this lane, and the rounded average.
    pub fn has_saturation(self, lane: Lane) -> bool {
        lane <= Lane::B16 || self == Target::Neon
    }

    /// Shifts of 32- and 64-bit lanes, each by its own count.
    pub fn has_lane_shifts(self) -> bool {
        self == Target::Avx2
    }
}

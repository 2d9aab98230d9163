//! What the scalar emitter gets for a vectorised loop, and how it must call it.

use cranelift_codegen::ir;
use cranelift_frontend::FunctionBuilder;
use fixlift_ir::lir::NodeId;
use fixlift_ir::{ArrayId, Polynomial, VarId};

use super::graph::Node;
use super::plan::Plan;
use super::{Fixed, clif};

/// A function `fn(frame: *mut u64)`, in the target's default calling convention, that runs some of a
/// loop's first iterations. It calls nothing, needs no relocation and never faults: it stops before
/// any step that it cannot finish.
///
/// The loop becomes:
///
/// ```text
/// run the scalar body for the first lead_in values of i
/// while end - i >= step:
///     fill the frame, call the kernel, read back i and the variables
///     unless that ran `far` iterations: run the scalar body for a burst, longer each time
/// run the scalar body for the rest
/// ```
pub struct Kernel {
    pub code: Code,
    /// What each 64-bit word of the frame holds. The first two are `Position` and `End`.
    pub slots: Vec<Slot>,
    pub fixed: Fixed,
    /// How many iterations must have run before the first call.
    pub lead_in: u32,
    /// The fewest iterations that are worth a call.
    pub step: u32,
    pub far: u32,
    /// If it has taken an inner loop outermost, that loop's start and end. It is then called once with
    /// those, and runs either the whole nest or nothing.
    pub bounds: Option<(NodeId, NodeId)>,
    pub short: Option<Short>,
    /// Whether one call runs the whole loop, as the short form then does too. No scalar copy is needed.
    pub is_total: bool,
}

/// A second form of a flat loop, in 128-bit registers, that scalar code runs in line where the loop is
/// too short to pay for a call. It keeps the kernel's promises.
pub struct Short {
    pub(super) plan: Plan,
    /// The most iterations that it is for.
    pub most: u32,
}

impl Short {
    pub fn slots(&self) -> &[Slot] {
        &self.plan.slots
    }

    /// Takes the words of its frame, and gives them back.
    pub fn emit(&self, builder: &mut FunctionBuilder<'_>, words: &[ir::Value]) -> Vec<ir::Value> {
        clif::emit_inline(&self.plan, builder, words, Some(self.most))
    }
}

/// Bursts of the scalar loop grow as `1, 3, 7, ...` up to this. Being prime, it brings the counter to
/// every remainder that a kernel may wait for.
pub const LONGEST_BURST: u32 = 257;

pub enum Code {
    Cranelift(Box<ir::Function>),
    /// Instructions, then their constants. It calls nothing. To be aligned to [`Code::ALIGNMENT`].
    Encoded {
        bytes: Vec<u8>,
        /// The most stack that it uses, below its return address and frame pointer.
        frame_bytes: usize,
        /// Whether any instruction depends on the floating-point environment.
        uses_floats: bool,
    },
}

impl Code {
    pub const ALIGNMENT: u64 = 64;
}

/// One word of a kernel's frame. The kernel may overwrite any of them.
///
/// Limb `n` of an integer is bits `64 n..64 n + 64` of its two's complement, extended without end.
/// A float has its bits in the low end of limb 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    /// In: the first iteration to run. Out: the first that was not run.
    Position,
    End,
    /// The address of an array's first element.
    Address(ArrayId),
    /// The address of a copy of some elements of a constant array, side by side.
    Packed {
        array: ArrayId,
        first: usize,
        stride: isize,
        count: u32,
    },
    /// Other slots' arithmetic modulo 2⁶⁴, which scalar code does best.
    Computed(Polynomial<Slot>),
    /// The low bits of a node that other slots decide.
    Fixed(Node),
    /// The length of the slice at a port.
    Length(usize),
    /// A node that is computed before the loop.
    Node {
        node: NodeId,
        limb: u32,
    },
    /// In: a variable's value. Out: its value after the iterations that were run. A variable that
    /// the loop sets has a slot for each limb of its range, side by side; any other must not be read back.
    Var {
        var: VarId,
        limb: u32,
        is_set: bool,
    },
}

/// How a loop was vectorised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// `"AVX2"`, `"SSE4.2"` or `"NEON"`.
    pub instruction_set: &'static str,
    pub register_bits: u32,
    /// Iterations that one step runs side by side.
    pub lanes: u32,
    /// The iterations of the loop around it that those belong to.
    pub rows: u32,
    /// Steps in each pass of the main loop.
    pub unroll: u32,
    /// Below this count, which is not known here, the loop runs an element or two at a time.
    pub least: Option<u32>,
    /// Steps with a stored value or a product of more bits than this may be left to the scalar loop.
    pub speculation: Option<u32>,
}

//! A plan as x86-64 machine code with 256-bit registers, which Cranelift does not have.

mod allocate;
mod assembler;
mod control;
mod frame;
mod instructions;
mod long;
mod opcodes;
mod pins;
mod scalars;

use iced_x86::{MemoryOperand, Register};
use rustc_hash::FxHashMap;

use super::Code;
use super::plan::{Plan, Table};
use allocate::{Allocator, Operand};
use assembler::{Assembler, Label};
use scalars::Scalar;

/// Assembles `self.code(operands...)`.
macro_rules! asm {
    ($assembler:expr, $code:expr) => {
        $assembler.emit(Ok(iced_x86::Instruction::with($code)))
    };
    ($assembler:expr, $code:expr, $a:expr) => {
        $assembler.emit(iced_x86::Instruction::with1($code, $a))
    };
    ($assembler:expr, $code:expr, $a:expr, $b:expr) => {
        $assembler.emit(iced_x86::Instruction::with2($code, $a, $b))
    };
    ($assembler:expr, $code:expr, $a:expr, $b:expr, $c:expr) => {
        $assembler.emit(iced_x86::Instruction::with3($code, $a, $b, $c))
    };
    ($assembler:expr, $code:expr, $a:expr, $b:expr, $c:expr, $d:expr) => {
        $assembler.emit(iced_x86::Instruction::with4($code, $a, $b, $c, $d))
    };
}
use asm;

/// Assembles an instruction whose operand between the brackets may be a register or memory.
macro_rules! asm_any {
    ($assembler:expr, $code:expr, $($before:expr,)* ; [$any:expr] $(, $after:expr)*) => {
        match $any {
            Operand::Register(any) => asm!($assembler, $code, $($before,)* any $(, $after)*),
            Operand::Memory(any) => asm!($assembler, $code, $($before,)* any $(, $after)*),
        }
    };
}
use asm_any;

const FRAME: Register = Register::RDI;
const SCRATCH: Register = Register::RAX;

pub fn emit(plan: &Plan, is_windows: bool) -> Code {
    let mut asm = Assembler::default();
    let constants: Vec<_> = plan.constants.iter().map(|bytes| asm.data(bytes)).collect();
    let embed = |table: &Table| match table {
        Table::Embedded(bytes) => Some(asm.data(bytes)),
        Table::Memory { .. } => None,
    };
    let tables = plan.tables.iter().map(embed).collect();
    let mut emitter = Emitter {
        plan,
        registers: Allocator::new(plan, &constants),
        zero: plan.constants.iter().position(|bytes| *bytes == [0; 32]).map(|number| constants[number]),
        tables,
        scalars: FxHashMap::default(),
        trips: FxHashMap::default(),
        finished: Vec::new(),
        exit: asm.label(),
        is_streaming: false,
        asm,
    };
    let used = emitter.kernel();
    let frame_bytes = frame::wrap(&mut emitter.asm, is_windows, used, emitter.registers.stack_bytes());
    Code::Encoded { bytes: emitter.asm.finish(), frame_bytes, uses_floats: plan.uses_floats() }
}

struct Emitter<'a> {
    plan: &'a Plan,
    asm: Assembler,
    registers: Allocator,
    /// Where the constant 0 is, which is quicker made than loaded.
    zero: Option<MemoryOperand>,
    tables: Vec<Option<MemoryOperand>>,
    /// Once the prologue has run. A pointer or a distance that is not here is where the prologue left it.
    scalars: FxHashMap<Scalar, Operand>,
    /// By level: the count of the loop that runs, unless it is straight.
    trips: FxHashMap<usize, Option<MemoryOperand>>,
    /// The accumulators of the loop that has just ended.
    finished: Vec<usize>,
    /// Where a stop goes.
    exit: Label,
    /// Whether stores go past the caches.
    is_streaming: bool,
}

fn slot(number: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(FRAME, 8 * number as i64)
}

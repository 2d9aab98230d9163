//! A plan as x86-64 machine code with 256-bit registers, which Cranelift does not have.

mod allocate;
mod assembler;
mod control;
mod frame;
mod instructions;
mod opcodes;

use iced_x86::{MemoryOperand, Register};

use super::Code;
use super::plan::{Address, Plan, Pointer, Table};
use allocate::Allocator;
use assembler::{Assembler, Label};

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

const FRAME: Register = Register::RDI;
/// The first iteration of the step.
const INDEX: Register = Register::RCX;
/// The iteration that this call must not pass.
const END: Register = Register::RSI;
/// The last value of [`INDEX`] at which the running loop repeats.
const BOUND: Register = Register::RDX;
/// The passes that an inner loop has left. Elsewhere, a second scratch register.
const TRIPS: Register = Register::R11;
const SCRATCH: Register = Register::RAX;
const POINTERS: [Register; 8] = {
    use Register::*;
    [R8, R9, R10, RBX, R12, R13, R14, R15]
};

/// The most arrays that inner loops can step through.
pub const MAX_INNER_POINTERS: usize = POINTERS.len();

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
        tables,
        pointers: vec![None; plan.pointers.len()],
        exit: asm.label(),
        is_streaming: false,
        asm,
    };
    emitter.kernel();
    let saved = emitter.pointers.iter().flatten().copied().collect();
    let frame_bytes = frame::wrap(&mut emitter.asm, is_windows, saved, emitter.registers.stack_bytes());
    Code::Encoded { bytes: emitter.asm.finish(), frame_bytes, uses_floats: plan.uses_floats() }
}

struct Emitter<'a> {
    plan: &'a Plan,
    asm: Assembler,
    registers: Allocator,
    tables: Vec<Option<MemoryOperand>>,
    /// The register that holds each stream's base. Those without one fetch it at each use.
    pointers: Vec<Option<Register>>,
    /// Where a stop goes.
    exit: Label,
    /// Whether stores go past the caches.
    is_streaming: bool,
}

fn slot(number: usize) -> MemoryOperand {
    MemoryOperand::with_base_displ(FRAME, 8 * number as i64)
}

impl Emitter<'_> {
    /// May use [`SCRATCH`], so the operand is good for the next instruction only.
    fn address(&mut self, address: Address) -> MemoryOperand {
        let pointer = self.plan.pointer(address.stream);
        let follows = is_addressable(pointer.scale);
        let base = self.pointers[address.stream].unwrap_or_else(|| {
            self.aim(SCRATCH, pointer);
            SCRATCH
        });
        let (index, scale) =
            if follows && pointer.scale > 0 { (INDEX, pointer.scale as u32) } else { (Register::None, 1) };
        let size = u32::from(address.offset != 0);
        MemoryOperand::with_base_index_scale_displ_size(base, index, scale, address.offset.into(), size)
    }

    /// Loads a stream's base, moved to the current step if no addressing mode can do that.
    fn aim(&mut self, register: Register, pointer: Pointer) {
        if is_addressable(pointer.scale) {
            return self.load_scalar(register, pointer.base);
        }
        let base = self.scalar(pointer.base);
        asm!(self.asm, iced_x86::Code::Imul_r64_rm64_imm8, register, INDEX, pointer.scale);
        asm!(self.asm, iced_x86::Code::Add_r64_rm64, register, base);
    }
}

fn is_addressable(scale: i32) -> bool {
    matches!(scale, 0 | 1 | 2 | 4 | 8)
}

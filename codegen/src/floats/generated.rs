//! The default floating-point environment for generated code.
//!
//! An exported function that computes with floats, itself or in a routine that it calls, becomes:
//!
//! ```text
//! saved = control register
//! if saved is not the default: control register = default
//! the function's body
//! if saved is not the default: control register = saved
//! ```
//!
//! Cranelift has no instruction for that register, so two tiny routines copy it to and from memory.
//! They change no other register, which keeps the body's values where they are. No float instruction
//! moves across those calls, because Cranelift's optimiser is never run on an exported function.

use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{self, AbiParam, Block, BlockArg, FuncRef, Inst, InstBuilder, Opcode, Value};
use cranelift_codegen::isa::CallConv;

use super::{Control, FPCR, MXCSR};
use crate::Target;
use crate::unit::Unit;
use crate::vector::Code;
use crate::writer::{MEMORY, import};

/// Where in the stack slot the caller's bits are kept, and where the default is put to be loaded.
const SAVED: i32 = 0;
const DEFAULT: i32 = 4;

/// Makes a finished function independent of its caller's environment, unless it is already.
pub fn isolate(unit: &mut Unit, code: &mut Code) {
    if uses_floats(unit, code)
        && let Code::Cranelift(function) = code
    {
        let mut switch = Switch::new(unit, function);
        switch.at_exits();
        switch.at_entry();
    }
}

fn uses_floats(unit: &Unit, code: &Code) -> bool {
    match code {
        Code::Encoded { uses_floats, .. } => *uses_floats,
        Code::Cranelift(function) => {
            let layout = &function.layout;
            let mut insts = layout.blocks().flat_map(|block| layout.block_insts(block));
            insts.any(|inst| computes_with_floats(&function.dfg, inst))
                || unit.callees(function).any(|callee| uses_floats(unit, callee))
        }
    }
}

/// Any instruction that touches a float is taken to, unless it is known only to move bits.
fn computes_with_floats(dfg: &ir::DataFlowGraph, inst: Inst) -> bool {
    use Opcode::*;
    let opcode = dfg.insts[inst].opcode();
    let moves_bits = matches!(opcode, F32const | F64const | Load | Store | Bitcast | Select | Fneg | Fabs);
    let mut values = dfg.inst_args(inst).iter().chain(dfg.inst_results(inst));
    !moves_bits
        && !opcode.is_terminator()
        && values.any(|&value| dfg.value_type(value).lane_type().is_float())
}

/// The routines that copy the control register to or from the 32 bits that their argument points to.
#[derive(Clone, Copy)]
enum Access {
    Read,
    Write,
}

impl Access {
    fn name(self) -> &'static str {
        match self {
            Access::Read => "fixlift.read_float_control",
            Access::Write => "fixlift.write_float_control",
        }
    }

    /// `PreserveAll` passes the argument in `rdi` even on Windows, and Cranelift keeps no value in `x16`.
    fn code(self, target: Target) -> Code {
        let aarch64 = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let bytes = match (target.is_x86(), self) {
            // stmxcsr [rdi]; ret
            (true, Access::Read) => vec![0x0F, 0xAE, 0x1F, 0xC3],
            // ldmxcsr [rdi]; ret
            (true, Access::Write) => vec![0x0F, 0xAE, 0x17, 0xC3],
            // mrs x16, fpcr; str w16, [x0]; ret
            (false, Access::Read) => aarch64(&[0xD53B_4410, 0xB900_0010, 0xD65F_03C0]),
            // mov x16, x0; ldr w0, [x0]; msr fpcr, x0; mov x0, x16; ret
            // The disassembler would show `msr fpcr, x16` with the wrong register.
            (false, Access::Write) => {
                aarch64(&[0xAA00_03F0, 0xB940_0000, 0xD51B_4400, 0xAA10_03E0, 0xD65F_03C0])
            }
        };
        Code::Encoded { bytes, frame_bytes: 0, uses_floats: false }
    }
}

/// Writes the switches into one function.
struct Switch<'f> {
    cursor: FuncCursor<'f>,
    control: Control,
    slot: ir::StackSlot,
    read: FuncRef,
    write: FuncRef,
}

impl<'f> Switch<'f> {
    fn new(unit: &mut Unit, function: &'f mut ir::Function) -> Switch<'f> {
        let target = unit.machine.target;
        let [read, write] = [Access::Read, Access::Write].map(|access| {
            let mut signature = ir::Signature::new(CallConv::PreserveAll);
            signature.params.push(AbiParam::new(I64));
            import(function, unit.helper(access.name(), |_| access.code(target)), signature)
        });
        Switch {
            control: if target.is_x86() { MXCSR } else { FPCR },
            slot: function.create_sized_stack_slot(ir::StackSlotData::new(
                ir::StackSlotKind::ExplicitSlot,
                8,
                2,
            )),
            cursor: FuncCursor::new(function),
            read,
            write,
        }
    }

    fn at_entry(&mut self) {
        let function = &mut *self.cursor.func;
        let (entry, body) = (function.layout.entry_block().expect("it has code"), function.dfg.make_block());
        let first = function.layout.first_inst(entry).expect("it has code");
        function.layout.split_block(body, first);
        self.cursor.goto_bottom(entry);
        self.call(self.read, SAVED);
        self.unless_default(body, |switch| {
            let default = switch.cursor.ins().iconst(I32, i64::from(switch.control.default));
            let address = switch.address(DEFAULT);
            switch.cursor.ins().store(MEMORY, default, address, 0);
            switch.call(switch.write, DEFAULT);
        });
    }

    /// All returns share one switch, as a function can have thousands of faults.
    fn at_exits(&mut self) {
        let function = &mut *self.cursor.func;
        let ends: Vec<_> =
            function.layout.blocks().filter_map(|block| function.layout.last_inst(block)).collect();
        let [leave, left] = [(); 2].map(|()| function.dfg.make_block());
        let types: Vec<_> = function.signature.returns.iter().map(|result| result.value_type).collect();
        let results: Vec<_> =
            types.into_iter().map(|ty| function.dfg.append_block_param(leave, ty)).collect();

        for end in ends {
            let function = &mut *self.cursor.func;
            match function.dfg.insts[end].opcode() {
                Opcode::Return => {
                    let values: Vec<BlockArg> =
                        function.dfg.inst_args(end).iter().map(|&value| value.into()).collect();
                    function.replace(end).jump(leave, &values);
                }
                // A signal handler may well jump back into the caller. The block does nothing but trap.
                Opcode::Trap => {
                    let block = function.layout.inst_block(end).expect("it ends one");
                    self.cursor.goto_first_inst(block);
                    self.call(self.write, SAVED);
                }
                _ => {}
            }
        }

        self.start(leave);
        self.unless_default(left, |switch| switch.call(switch.write, SAVED));
        self.start(left);
        self.cursor.ins().return_(&results);
    }

    /// Ends the current block by going to `next`, through `detour` if the caller's bits are unusual.
    fn unless_default(&mut self, next: Block, detour: impl FnOnce(&mut Self)) {
        let (address, unusual) = (self.address(SAVED), self.cursor.func.dfg.make_block());
        let saved = self.cursor.ins().load(I32, MEMORY, address, 0);
        let settings = self.cursor.ins().band_imm_u(saved, i64::from(self.control.mask));
        let differs =
            self.cursor.ins().icmp_imm_u(IntCC::NotEqual, settings, i64::from(self.control.default));
        self.cursor.ins().brif(differs, unusual, &[], next, &[]);
        self.start(unusual);
        self.cursor.func.layout.set_cold(unusual);
        detour(self);
        self.cursor.ins().jump(next, &[]);
    }

    fn start(&mut self, block: Block) {
        self.cursor.func.layout.append_block(block);
        self.cursor.goto_bottom(block);
    }

    fn address(&mut self, offset: i32) -> Value {
        self.cursor.ins().stack_addr(I64, self.slot, offset)
    }

    fn call(&mut self, routine: FuncRef, offset: i32) {
        let address = self.address(offset);
        self.cursor.ins().call(routine, &[address]);
    }
}

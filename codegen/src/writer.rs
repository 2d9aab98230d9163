//! Writes one Cranelift function of a unit: shorthands for 64-bit words, calls and scratch memory.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, AbiParam, Block, BlockArg, InstBuilder, MemFlagsData, Type, Value};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use crate::limbs::Limbs;
use crate::unit::Unit;
use crate::vector::Code;

/// Every access is in bounds, and none is known to be aligned.
pub const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

pub struct Writer<'a> {
    pub builder: FunctionBuilder<'a>,
    pub unit: &'a mut Unit,
    callees: FxHashMap<u32, ir::FuncRef>,
    scratch: Option<ir::StackSlot>,
}

/// Makes a function. `write` gets its parameters, and must seal no block that gains a jump later.
pub fn function<T>(
    unit: &mut Unit,
    signature: ir::Signature,
    write: impl FnOnce(&mut Writer<'_>, &[Value]) -> T,
) -> (Code, T) {
    let config = unit.machine.isa.frontend_config();
    let mut function = Box::new(ir::Function::with_name_signature(ir::UserFuncName::default(), signature));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    let parameters = builder.block_params(entry).to_vec();

    let mut writer = Writer { builder, unit, callees: FxHashMap::default(), scratch: None };
    writer.enter(entry);
    let outcome = write(&mut writer, &parameters);
    writer.builder.seal_all_blocks();
    writer.builder.finalize(config);
    (Code::Cranelift(function), outcome)
}

/// The signature of a routine that takes and gives only words.
pub fn word_signature(unit: &Unit, parameters: usize, results: usize) -> ir::Signature {
    ir::Signature {
        params: vec![AbiParam::new(I64); parameters],
        returns: vec![AbiParam::new(I64); results],
        call_conv: unit.machine.isa.default_call_conv(),
    }
}

/// Lets a function call a routine of its unit.
pub fn import(
    function: &mut ir::Function,
    routine: ir::UserExternalName,
    signature: ir::Signature,
) -> ir::FuncRef {
    let signature = function.import_signature(signature);
    let name = ir::ExternalName::user(function.declare_imported_user_function(routine));
    function.import_function(ir::ExtFuncData { name, signature, colocated: true, patchable: false })
}

impl<'a> Writer<'a> {
    pub fn ins<'short>(&'short mut self) -> FuncInstBuilder<'short, 'a> {
        self.builder.ins()
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    pub fn word(&mut self, bits: i64) -> Value {
        self.ins().iconst(I64, bits)
    }

    pub fn plus(&mut self, word: Value, offset: i64) -> Value {
        match self.constant_word(word) {
            _ if offset == 0 => word,
            Some(constant) => self.word(constant.wrapping_add(offset)),
            None => self.ins().iadd_imm_s(word, offset),
        }
    }

    fn definition(&self, value: Value) -> Option<ir::InstructionData> {
        let dfg = &self.builder.func.dfg;
        dfg.value_def(value).inst().map(|inst| dfg.insts[inst])
    }

    pub fn constant_word(&self, value: Value) -> Option<i64> {
        match self.definition(value)? {
            ir::InstructionData::UnaryImm { imm, .. } => Some(imm.bits()),
            _ => None,
        }
    }

    /// The narrow value that a word was zero-extended from, or else the word.
    pub fn before_extension(&self, word: Value) -> Value {
        match self.definition(word) {
            Some(ir::InstructionData::Unary { opcode: ir::Opcode::Uextend, arg }) => arg,
            _ => word,
        }
    }

    /// The operands of a value that this operation made from another value and a constant.
    pub fn with_constant_operand(&self, operation: ir::Opcode, value: Value) -> Option<(Value, i64)> {
        match self.definition(value)? {
            ir::InstructionData::Binary { opcode, args: [x, y] } if opcode == operation => {
                Some((x, self.constant_word(y)?))
            }
            _ => None,
        }
    }

    /// A condition that holds just when this one does not.
    pub fn opposite(&mut self, condition: Value) -> Value {
        match self.definition(condition) {
            Some(ir::InstructionData::IntCompare { cond, args: [x, y], .. }) => {
                self.ins().icmp(cond.complement(), x, y)
            }
            _ => self.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }

    /// The result of a comparison as a word, 0 or 1.
    pub fn flag(&mut self, condition: IntCC, left: Value, right: Value) -> Value {
        let holds = self.ins().icmp(condition, left, right);
        self.ins().uextend(I64, holds)
    }

    /// A word with the bits of a float in its low end. A word stays as it is.
    pub fn bits_of(&mut self, value: Value) -> Value {
        let ty = self.type_of(value);
        let bits =
            if ty.is_float() { self.ins().bitcast(ty.as_int(), MemFlagsData::new(), value) } else { value };
        if ty.bits() < 64 { self.ins().uextend(I64, bits) } else { bits }
    }

    /// The float whose bits are in the low end of a word. A float stays as it is.
    pub fn float_of(&mut self, ty: Type, value: Value) -> Value {
        if self.type_of(value) == ty {
            return value;
        }
        let bits = if ty.bits() < 64 { self.ins().ireduce(ty.as_int(), value) } else { value };
        self.ins().bitcast(ty, MemFlagsData::new(), bits)
    }

    pub fn load_word(&mut self, base: Value, position: usize) -> Value {
        self.ins().load(I64, MEMORY, base, 8 * position as i32)
    }

    pub fn store_word(&mut self, word: Value, base: Value, position: usize) {
        self.ins().store(MEMORY, word, base, 8 * position as i32);
    }

    /// The address of words on the stack, which keep their contents until the next call of this.
    pub fn scratch(&mut self, words: &[Value], capacity: usize) -> Value {
        let empty = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 0, 4);
        let slot = *self.scratch.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = (*size).max(8 * capacity.max(words.len()) as u32);
        let base = self.ins().stack_addr(I64, slot, 0);
        for (position, &word) in words.iter().enumerate() {
            self.store_word(word, base, position);
        }
        base
    }

    /// Calls a routine of the unit that has a [`word_signature`].
    pub fn call(&mut self, routine: ir::UserExternalName, arguments: &[Value], results: usize) -> &[Value] {
        let callee = *self.callees.entry(routine.index).or_insert_with(|| {
            import(self.builder.func, routine, word_signature(self.unit, arguments.len(), results))
        });
        let call = self.ins().call(callee, arguments);
        self.builder.inst_results(call)
    }

    /// A block with this many words as parameters.
    pub fn block<const N: usize>(&mut self) -> (Block, [Value; N]) {
        let block = self.builder.create_block();
        (block, std::array::from_fn(|_| self.builder.append_block_param(block, I64)))
    }

    /// Continues in a block that has all its predecessors.
    pub fn enter(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        self.builder.seal_block(block);
    }

    /// The `usual` words, or if the condition holds those that `rare` makes. This is a branch, so
    /// what follows does not wait for the condition.
    pub fn unless(
        &mut self,
        condition: Value,
        usual: &[Value],
        rare: impl FnOnce(&mut Self) -> Limbs,
    ) -> Limbs {
        let ((detour, []), (after, [])) = (self.block(), self.block());
        self.builder.set_cold_block(detour);
        self.branch(condition, (detour, &[]), (after, usual));
        self.enter(detour);
        let words = rare(self);
        self.jump(after, &words);
        let words = usual.iter().map(|_| self.builder.append_block_param(after, I64)).collect();
        self.enter(after);
        words
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        self.builder.ins().jump(block, &block_arguments(arguments));
    }

    pub fn branch(&mut self, condition: Value, then: (Block, &[Value]), otherwise: (Block, &[Value])) {
        let (then_arguments, other_arguments) = (block_arguments(then.1), block_arguments(otherwise.1));
        self.builder.ins().brif(condition, then.0, &then_arguments, otherwise.0, &other_arguments);
    }
}

fn block_arguments(values: &[Value]) -> smallvec::SmallVec<[BlockArg; 4]> {
    values.iter().map(|&value| value.into()).collect()
}

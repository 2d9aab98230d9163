//! A plan as a Cranelift function, for 128-bit targets: its loops, pointers and accumulators.

mod instructions;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I64, I64X2};
use cranelift_codegen::ir::{self, AbiParam, Block, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};

use super::plan::{Address, InnerLoop, Op, Plan, Reg};

pub fn emit(plan: &Plan, isa: &dyn TargetIsa) -> ir::Function {
    let mut signature = ir::Signature::new(isa.default_call_conv());
    signature.params.push(AbiParam::new(I64));
    let mut function = ir::Function::with_name_signature(ir::UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(&mut function, &mut context);
    let (entry, exit) = (b.create_block(), b.create_block());
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let frame = b.block_params(entry)[0];
    let start = b.ins().load(I64, MemFlagsData::trusted(), frame, 0);
    let mut emitter = Emitter {
        plan,
        frame,
        start,
        exit,
        index: b.declare_var(I64),
        accumulators: plan.accumulators.iter().map(|_| b.declare_var(I8X16)).collect(),
        values: vec![None; plan.insts.len()],
        bases: vec![None; plan.pointers.len()],
        cursors: vec![None; plan.pointers.len()],
        b,
    };
    emitter.kernel();
    emitter.b.seal_all_blocks();
    emitter.b.finalize(isa.frontend_config());
    function
}

struct Emitter<'a> {
    plan: &'a Plan,
    b: FunctionBuilder<'a>,
    frame: Value,
    start: Value,
    /// Where a stop goes.
    exit: Block,
    index: Variable,
    accumulators: Vec<Variable>,
    values: Vec<Option<Value>>,
    bases: Vec<Option<Value>>,
    /// Where each stream stands in the block being emitted.
    cursors: Vec<Option<Value>>,
}

impl Emitter<'_> {
    fn kernel(&mut self) {
        let (plan, leave) = (self.plan, self.exit);
        self.b.def_var(self.index, self.start);
        self.block(&plan.prologue);
        for (stream, pointer) in plan.pointers.iter().enumerate() {
            self.bases[stream] = pointer.map(|pointer| self.scalar(pointer.base));
        }
        self.start_accumulators(None);
        self.exit = self.b.create_block();
        let end = self.end();
        if plan.unroll > 1 {
            self.steps(&plan.unrolled, plan.unroll * plan.lanes, end);
        }
        self.steps(&plan.step, plan.lanes, end);
        self.continue_in(self.exit);
        self.block(&plan.epilogue);
        let index = self.b.use_var(self.index);
        self.b.ins().store(MemFlagsData::trusted(), index, self.frame, 0);
        self.continue_in(leave);
        self.b.ins().return_(&[]);
    }

    fn continue_in(&mut self, block: Block) {
        self.b.ins().jump(block, &[]);
        self.b.switch_to_block(block);
    }

    /// The iteration that this call must not pass.
    fn end(&mut self) -> Value {
        let end = self.slot(1, I64);
        let count = self.b.ins().isub(end, self.start);
        let count = self.b.ins().iadd_imm_s(count, -i64::from(self.plan.margin));
        let most = self.b.ins().iconst(I64, i64::from(self.plan.max_iterations));
        let count = self.b.ins().umin(count, most);
        self.b.ins().iadd(self.start, count)
    }

    /// Runs `block` for as long as it has `width` iterations to run.
    fn steps(&mut self, block: &[Reg], width: u32, end: Value) {
        let (head, after, width) = (self.b.create_block(), self.b.create_block(), i64::from(width));
        let index = self.b.use_var(self.index);
        let left = self.b.ins().isub(end, index);
        let enters = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, width);
        // Cranelift would compute `end - width` again in every pass.
        let whole = self.b.ins().band_imm_s(left, -width);
        let stop = self.b.ins().iadd(index, whole);
        self.b.ins().brif(enters, head, &[], after, &[]);
        self.b.switch_to_block(head);
        self.block(&self.plan.guard);
        self.plan.inner_loops.iter().for_each(|inner| self.inner_loop(inner));
        self.block(block);
        let index = self.b.use_var(self.index);
        let next = self.b.ins().iadd_imm_s(index, width);
        self.b.def_var(self.index, next);
        let repeats = self.b.ins().icmp(IntCC::SignedLessThan, next, stop);
        self.b.ins().brif(repeats, head, &[], after, &[]);
        self.b.switch_to_block(after);
    }

    fn inner_loop(&mut self, inner: &InnerLoop) {
        let (head, after, left) = (self.b.create_block(), self.b.create_block(), self.b.declare_var(I64));
        self.start_accumulators(Some(inner.number));
        let mut moving = Vec::new();
        for (stream, pointer) in self.plan.pointers.iter().enumerate() {
            if let Some((_, step)) =
                pointer.and_then(|pointer| pointer.inner).filter(|of| of.0 == inner.number)
            {
                let (cursor, first) = (self.b.declare_var(I64), self.cursor(stream));
                self.b.def_var(cursor, first);
                moving.push((stream, cursor, self.scalar(step)));
            }
        }
        let trips = self.scalar(inner.trips);
        self.b.def_var(left, trips);
        self.b.ins().brif(trips, head, &[], after, &[]);
        self.b.switch_to_block(head);
        for &(stream, cursor, step) in &moving {
            let address = self.b.use_var(cursor);
            let next = self.b.ins().iadd(address, step);
            self.b.def_var(cursor, next);
            self.cursors[stream] = Some(address);
        }
        self.block(&inner.body);
        let trips = self.b.use_var(left);
        let trips = self.b.ins().iadd_imm_s(trips, -1);
        self.b.def_var(left, trips);
        self.b.ins().brif(trips, head, &[], after, &[]);
        self.b.switch_to_block(after);
    }

    fn start_accumulators(&mut self, inner: Option<usize>) {
        for (number, accumulator) in self.plan.accumulators.iter().enumerate() {
            if accumulator.inner == inner {
                let first = self.vector(accumulator.first, I8X16);
                self.b.def_var(self.accumulators[number], first);
            }
        }
    }

    fn block(&mut self, block: &[Reg]) {
        for &reg in block {
            let inst = self.plan.inst(reg);
            match inst.op.is_effect() {
                true => self.effect(inst),
                false => self.values[reg.index()] = Some(self.instruction(inst)),
            }
        }
        self.cursors.fill(None);
    }

    fn cursor(&mut self, stream: usize) -> Value {
        if let Some(cursor) = self.cursors[stream] {
            return cursor;
        }
        let pointer = self.plan.pointer(stream);
        let base = self.bases[stream].unwrap_or_else(|| self.scalar(pointer.base));
        let index = self.b.use_var(self.index);
        let bytes = self.b.ins().imul_imm_s(index, i64::from(pointer.scale));
        *self.cursors[stream].insert(self.b.ins().iadd(base, bytes))
    }

    fn address(&mut self, address: Address) -> (Value, i32) {
        (self.cursor(address.stream), address.offset)
    }

    fn slot(&mut self, slot: usize, ty: ir::Type) -> Value {
        self.b.ins().load(ty, MemFlagsData::trusted(), self.frame, 8 * slot as i32)
    }

    /// The first 64-bit lane of a register.
    fn scalar(&mut self, reg: Reg) -> Value {
        match self.plan.inst(reg) {
            inst if let Op::Slot(slot) = inst.op
                && inst.lane.bits() == 64 =>
            {
                self.slot(slot, I64)
            }
            _ => {
                let lanes = self.vector(reg, I64X2);
                self.b.ins().extractlane(lanes, 0)
            }
        }
    }

    fn vector(&mut self, reg: Reg, ty: ir::Type) -> Value {
        match self.plan.inst(reg).op {
            // Cranelift sees through no cast of a constant.
            Op::Const(number) => self.constant(ty, &self.plan.constants[number][..16]),
            _ => self.cast(self.values[reg.index()].expect("operands come before their users"), ty),
        }
    }

    fn constant(&mut self, ty: ir::Type, bytes: &[u8]) -> Value {
        let constant = self.b.func.dfg.constants.insert(bytes.into());
        self.b.ins().vconst(ty, constant)
    }

    fn cast(&mut self, value: Value, ty: ir::Type) -> Value {
        if self.b.func.dfg.value_type(value) == ty {
            return value;
        }
        self.b.ins().bitcast(ty, MemFlagsData::new().with_endianness(ir::Endianness::Little), value)
    }
}

//! A plan as Cranelift instructions, for 128-bit targets: its loops, pointers and accumulators.

mod instructions;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I64, I64X2};
use cranelift_codegen::ir::{self, AbiParam, Block, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;

use super::plan::{Address, Bytes, Item, Loop, Op, Pass, Plan, Reg, Step};

const FRAME: MemFlagsData = MemFlagsData::trusted();

pub fn emit(plan: &Plan, isa: &dyn TargetIsa) -> ir::Function {
    let mut signature = ir::Signature::new(isa.default_call_conv());
    signature.params.push(AbiParam::new(I64));
    let mut function = ir::Function::with_name_signature(ir::UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(&mut function, &mut context);
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    b.switch_to_block(entry);
    let (frame, offsets) = (b.block_params(entry)[0], (0..plan.slots.len() as i32).map(|slot| 8 * slot));
    let before = Vec::from_iter(offsets.map(|at| b.ins().load(I64, FRAME, frame, at)));
    let after = emit_inline(plan, &mut b, &before, None);
    let set = plan.epilogue.iter().flat_map(|&reg| match plan.inst(reg).op {
        Op::SetSlot(slot) => slot..slot + 1,
        Op::AddToSlots(slot, _) => slot..slot + 2,
        _ => 0..0,
    });
    for slot in set.chain([0]) {
        b.ins().store(FRAME, after[slot], frame, 8 * slot as i32);
    }
    b.ins().return_(&[]);
    b.seal_all_blocks();
    b.finalize(isa.frontend_config());
    function
}

/// Adds the plan to a function that is being written. Takes the words of its frame, and gives them back.
/// The caller may know the `most` iterations that it asks for.
pub fn emit_inline(
    plan: &Plan,
    b: &mut FunctionBuilder<'_>,
    words: &[Value],
    most: Option<u32>,
) -> Vec<Value> {
    let frame = Vec::from_iter(words.iter().map(|_| b.declare_var(I64)));
    frame.iter().zip(words).for_each(|(&slot, &word)| b.def_var(slot, word));
    let mut emitter = Emitter {
        plan,
        frame,
        exit: b.create_block(),
        accumulators: plan.accumulators.iter().map(|_| b.declare_var(I8X16)).collect(),
        values: vec![None; plan.insts.len()],
        scalars: FxHashMap::default(),
        pointers: vec![None; plan.pointers.len()],
        counters: FxHashMap::default(),
        b,
    };
    emitter.kernel(most);
    (0..words.len()).map(|slot| emitter.slot(slot, I64)).collect()
}

struct Emitter<'a, 'b> {
    plan: &'a Plan,
    b: &'a mut FunctionBuilder<'b>,
    frame: Vec<Variable>,
    /// Where a stop goes.
    exit: Block,
    accumulators: Vec<Variable>,
    values: Vec<Option<Value>>,
    /// The controls, once the prologue has run.
    scalars: FxHashMap<Reg, Value>,
    /// Likewise.
    pointers: Vec<Option<Variable>>,
    /// By level: a loop's count, and how much of that is left.
    counters: FxHashMap<usize, (Value, Variable)>,
}

impl Emitter<'_, '_> {
    fn kernel(&mut self, most: Option<u32>) {
        let (plan, leave) = (self.plan, self.exit);
        self.run(&plan.prologue);
        for reg in plan.controls() {
            let scalar = self.scalar(reg);
            self.scalars.insert(reg, scalar);
        }
        for (number, _) in
            plan.used_pointers(&plan.root).into_iter().enumerate().filter(|&(_, is_used)| is_used)
        {
            let (pointer, base) = (self.b.declare_var(I64), self.scalar(plan.pointers[number].base));
            self.b.def_var(pointer, base);
            self.pointers[number] = Some(pointer);
        }
        let (start, end) = (self.slot(0, I64), self.slot(1, I64));
        let mut count = self.b.ins().isub(end, start);
        if most.is_none_or(|most| most > plan.max_iterations) {
            let most = self.b.ins().iconst(I64, i64::from(plan.max_iterations));
            count = self.b.ins().umin(count, most);
        }
        self.exit = self.b.create_block();
        self.passes(&plan.root, count);
        self.continue_in(self.exit);
        self.run(&plan.epilogue);
        let index = self.index(0);
        let position = self.b.ins().iadd(start, index);
        self.b.def_var(self.frame[0], position);
        self.continue_in(leave);
    }

    fn continue_in(&mut self, block: Block) {
        self.b.ins().jump(block, &[]);
        self.b.switch_to_block(block);
    }

    /// Goes on only if the condition is not 0.
    fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.b.create_block();
        self.b.ins().brif(condition, next, &[], otherwise, &[]);
        self.b.switch_to_block(next);
    }

    /// The iterations that the loop at a level has run.
    fn index(&mut self, level: usize) -> Value {
        let (trips, left) = self.counters[&level];
        let left = self.b.use_var(left);
        self.b.ins().isub(trips, left)
    }

    /// The pointers that a loop uses and moves, each with its step.
    fn moving(&self, each: &Loop) -> Vec<(Variable, Step)> {
        let pointers = self.plan.pointers.iter().zip(&self.pointers).zip(self.plan.used_pointers(each));
        pointers
            .filter(|(_, is_used)| *is_used)
            .filter_map(|((pointer, variable), _)| variable.zip(pointer.step(each.level)))
            .collect()
    }

    /// Leaves its pointers where they were.
    fn inner_loop(&mut self, each: &Loop) {
        let saved = Vec::from_iter(
            self.moving(each).into_iter().map(|(pointer, _)| (pointer, self.b.use_var(pointer))),
        );
        let trips = self.scalar(each.trips.expect("only the root has none"));
        self.passes(each, trips);
        saved.into_iter().for_each(|(pointer, value)| self.b.def_var(pointer, value));
    }

    fn passes(&mut self, each: &Loop, trips: Value) {
        for &number in &each.accumulators {
            let first = self.vector(self.plan.accumulators[number], I8X16);
            self.b.def_var(self.accumulators[number], first);
        }
        let left = self.b.declare_var(I64);
        self.b.def_var(left, trips);
        self.counters.insert(each.level, (trips, left));
        if each.is_straight() {
            return self.body(&each.passes[0]);
        }
        for pass in &each.passes {
            let ([head, short, next], width) =
                ([(); 3].map(|()| self.b.create_block()), i64::from(pass.width));
            if let Some(barred) = pass.barred {
                let barred = self.scalar(barred);
                let is_free = self.b.ins().icmp_imm_s(IntCC::Equal, barred, 0);
                self.require(is_free, next);
            }
            self.branch_if_left(left, width, head, short);
            self.b.switch_to_block(head);
            self.body(pass);
            self.advance(each, pass.width);
            self.branch_if_left(left, width, if pass.repeats { head } else { short }, short);
            self.b.switch_to_block(short);
            if pass.overlaps {
                self.overlap(each, width, next);
            }
            self.b.ins().jump(if pass.overlaps { head } else { next }, &[]);
            self.b.switch_to_block(next);
        }
    }

    fn branch_if_left(&mut self, left: Variable, count: i64, then: Block, otherwise: Block) {
        let left = self.b.use_var(left);
        let has_room = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, left, count);
        self.b.ins().brif(has_room, then, &[], otherwise, &[]);
    }

    /// Goes back so that just one more step is left, if some iterations are and the loop is that long.
    fn overlap(&mut self, each: &Loop, width: i64, otherwise: Block) {
        let (trips, left) = self.counters[&each.level];
        let left = self.b.use_var(left);
        let is_long = self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, trips, width);
        let excess = self.b.ins().band_imm_s(left, i64::from(each.period - 1));
        let is_in_phase = self.b.ins().icmp_imm_s(IntCC::Equal, excess, 0);
        [left, is_long, is_in_phase]
            .into_iter()
            .chain(self.plan.apart.map(|apart| self.scalar(apart)))
            .for_each(|holds| self.require(holds, otherwise));
        let back = self.b.ins().iadd_imm_s(left, -width);
        self.advance_by(each, back);
    }

    /// Moves a loop on by so many iterations.
    fn advance(&mut self, each: &Loop, iterations: u32) {
        let counter = self.counters[&each.level].1;
        let back = self.b.ins().iconst(I64, -i64::from(iterations));
        self.add_to(counter, back);
        for (pointer, step) in self.moving(each) {
            let periods = i64::from(iterations / step.iterations);
            let bytes = match step.bytes {
                Bytes::Constant(bytes) => self.b.ins().iconst(I64, i64::from(bytes) * periods),
                Bytes::In(bytes) if periods == 1 => self.scalar(bytes),
                Bytes::In(bytes) => {
                    let bytes = self.scalar(bytes);
                    self.b.ins().imul_imm_s(bytes, periods)
                }
            };
            self.add_to(pointer, bytes);
        }
    }

    /// Likewise, by a multiple of its period, which is a power of two.
    fn advance_by(&mut self, each: &Loop, iterations: Value) {
        let back = self.b.ins().ineg(iterations);
        self.add_to(self.counters[&each.level].1, back);
        for (pointer, step) in self.moving(each) {
            let bytes = match step.bytes {
                Bytes::Constant(bytes) => self.b.ins().iconst(I64, i64::from(bytes)),
                Bytes::In(bytes) => self.scalar(bytes),
            };
            let periods = self.b.ins().sshr_imm_u(iterations, i64::from(step.iterations.ilog2()));
            let bytes = self.b.ins().imul(periods, bytes);
            self.add_to(pointer, bytes);
        }
    }

    fn add_to(&mut self, variable: Variable, more: Value) {
        let before = self.b.use_var(variable);
        let after = self.b.ins().iadd(before, more);
        self.b.def_var(variable, after);
    }

    fn body(&mut self, pass: &Pass) {
        for item in &pass.body {
            match item {
                Item::Run(run) => self.run(run),
                Item::Loop(inner) => self.inner_loop(inner),
            }
        }
    }

    fn run(&mut self, run: &[Reg]) {
        for &reg in run {
            let inst = self.plan.inst(reg);
            match inst.op.is_effect() {
                true => self.effect(inst),
                false => self.values[reg.index()] = Some(self.instruction(inst)),
            }
        }
    }

    fn address(&mut self, address: Address) -> (Value, i32) {
        let row = &self.plan.rows[address.row];
        let pointer = match self.pointers[row.pointer] {
            Some(pointer) => self.b.use_var(pointer),
            None => self.scalar(self.plan.pointers[row.pointer].base),
        };
        let distance = row.distance.map(|distance| self.scalar(distance));
        (distance.map_or(pointer, |distance| self.b.ins().iadd(pointer, distance)), address.offset)
    }

    fn slot(&mut self, slot: usize, ty: ir::Type) -> Value {
        let word = self.b.use_var(self.frame[slot]);
        if ty == I64 { word } else { self.b.ins().ireduce(ty, word) }
    }

    /// The first 64-bit lane of a register.
    fn scalar(&mut self, reg: Reg) -> Value {
        match self.plan.inst(reg) {
            _ if let Some(&known) = self.scalars.get(&reg) => known,
            inst if let Op::Slot(slot) = inst.op
                && inst.lane.bits() == 64 =>
            {
                self.slot(slot, I64)
            }
            inst if let Op::Const(number) = inst.op => {
                self.b.ins().iconst(I64, i64::from_le_bytes(self.plan.constants[number].as_chunks().0[0]))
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

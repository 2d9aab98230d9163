//! Each instruction of a plan as the Cranelift instructions that its back ends match to one of theirs.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F32X4, F64X2, I8X16, I16X8, I32, I32X4, I64, I64X2};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Type, Value};
use fixlift_ir::Comparison;
use fixlift_ir::lir::{FloatBinary, FloatUnary};

use super::Emitter;
use crate::vector::plan::{Binary, Half, Inst, Op, Shift, Table, Unary};
use crate::vector::target::Lane;

const ELEMENTS: MemFlagsData = MemFlagsData::new().with_notrap();
const AVX2_ONLY: &str = "compiler bug: an AVX2 instruction was planned for a 128-bit target";

fn integers(lane: Lane) -> Type {
    [I8X16, I16X8, I32X4, I64X2][lane as usize]
}

fn floats(lane: Lane) -> Type {
    if lane == Lane::B32 { F32X4 } else { F64X2 }
}

impl Emitter<'_, '_> {
    pub(super) fn instruction(&mut self, inst: Inst) -> Value {
        let (lane, ty) = (inst.lane, integers(inst.lane));
        match inst.op {
            Op::Const(number) => self.constant(ty, &self.plan.constants[number][..16]),
            Op::Slot(slot) => {
                let scalar = self.slot(slot, ty.lane_type());
                self.b.ins().splat(ty, scalar)
            }
            Op::Index(level, extra) => {
                let elapsed = self.index(level);
                let elapsed = self.b.ins().iadd_imm_s(elapsed, i64::from(extra));
                let low =
                    if lane == Lane::B64 { elapsed } else { self.b.ins().ireduce(ty.lane_type(), elapsed) };
                self.b.ins().splat(ty, low)
            }
            Op::Load(address) => {
                let (pointer, offset) = self.address(address);
                self.b.ins().load(ty, ELEMENTS, pointer, offset)
            }
            Op::LoadExtended { address, from, signed } => {
                let ((pointer, offset), ins) = (self.address(address), self.b.ins());
                match (from, signed) {
                    (Lane::B8, true) => ins.sload8x8(ELEMENTS, pointer, offset),
                    (Lane::B8, false) => ins.uload8x8(ELEMENTS, pointer, offset),
                    (Lane::B16, true) => ins.sload16x4(ELEMENTS, pointer, offset),
                    (Lane::B16, false) => ins.uload16x4(ELEMENTS, pointer, offset),
                    (_, true) => ins.sload32x2(ELEMENTS, pointer, offset),
                    (_, false) => ins.uload32x2(ELEMENTS, pointer, offset),
                }
            }
            Op::LoadSplat(address) => {
                let (pointer, offset) = self.address(address);
                let scalar = self.b.ins().load(ty.lane_type(), ELEMENTS, pointer, offset);
                self.b.ins().splat(ty, scalar)
            }
            Op::Gather(table) => self.gather(table, inst),
            Op::LoadTable { table, offset, bytes } => self.load_table(table, offset as i32, bytes),
            Op::Accumulated(number) => self.b.use_var(self.accumulators[number]),
            Op::Unary(op) => self.unary(op, inst),
            Op::Binary(op) => self.binary(op, inst),
            Op::Select | Op::SelectBySign => {
                let [mask, x, y] = [0, 1, 2].map(|number| self.vector(inst.arg(number), ty));
                match self.plan.target.is_x86() {
                    true => self.b.ins().blendv(mask, x, y),
                    false => self.b.ins().bitselect(mask, x, y),
                }
            }
            _ => unreachable!("{AVX2_ONLY}"),
        }
    }

    pub(super) fn effect(&mut self, inst: Inst) {
        match inst.op {
            Op::ExitIf => {
                let (mask, next) = (self.vector(inst.arg(0), I8X16), self.b.create_block());
                let any = self.b.ins().vany_true(mask);
                self.b.ins().brif(any, self.exit, &[], next, &[]);
                self.b.switch_to_block(next);
            }
            Op::Store(address) => {
                let (value, (pointer, offset)) = (self.vector(inst.arg(0), I8X16), self.address(address));
                self.b.ins().store(ELEMENTS, value, pointer, offset);
            }
            Op::StorePart { address, size, from } => {
                let lane = Lane::holding(8 * size).expect("it is less than a register");
                let (value, (pointer, offset)) =
                    (self.vector(inst.arg(0), integers(lane)), self.address(address));
                let part = self.b.ins().extractlane(value, (from / size) as u8);
                self.b.ins().store(ELEMENTS, part, pointer, offset);
            }
            Op::Update(number) => {
                let value = self.vector(inst.arg(0), I8X16);
                self.b.def_var(self.accumulators[number], value);
            }
            Op::SetSlot(slot) => {
                let value = self.scalar(inst.arg(0));
                self.b.def_var(self.frame[slot], value);
            }
            Op::AddToSlots(slot, shift) => self.add_to_slots(slot, shift, inst),
            _ => unreachable!("{AVX2_ONLY}"),
        }
    }

    fn add_to_slots(&mut self, slot: usize, shift: u32, inst: Inst) {
        let (sum, old_low, old_high) =
            (self.scalar(inst.arg(0)), self.slot(slot, I64), self.slot(slot + 1, I64));
        let low = self.b.ins().ishl_imm_u(sum, i64::from(shift));
        let high = self.b.ins().sshr_imm_u(sum, i64::from((64 - shift).min(63)));
        let (low, carry) = self.b.ins().uadd_overflow(old_low, low);
        let carry = self.b.ins().uextend(I64, carry);
        let high = self.b.ins().iadd(high, carry);
        let high = self.b.ins().iadd(old_high, high);
        self.b.def_var(self.frame[slot], low);
        self.b.def_var(self.frame[slot + 1], high);
    }

    fn load_table(&mut self, table: usize, offset: i32, bytes: u32) -> Value {
        let Table::Memory { base, .. } = self.plan.tables[table] else { unreachable!("{AVX2_ONLY}") };
        let (base, short) = (self.scalar(base), Lane::holding(8 * bytes).map(integers));
        let loaded = self.b.ins().load(short.map_or(I8X16, Type::lane_type), ELEMENTS, base, offset);
        short.map_or(loaded, |ty| self.b.ins().splat(ty, loaded))
    }

    fn gather(&mut self, table: usize, inst: Inst) -> Value {
        let Table::Memory { base, unit, element, signed } = self.plan.tables[table] else {
            unreachable!("{AVX2_ONLY}")
        };
        let (ty, base) = (integers(inst.lane), self.scalar(base));
        let indices = self.vector(inst.arg(0), ty);
        (0..ty.lane_count() as u8).fold(indices, |result, number| {
            let index = self.b.ins().extractlane(indices, number);
            let index = if inst.lane == Lane::B64 { index } else { self.b.ins().uextend(I64, index) };
            let bytes = self.b.ins().ishl_imm_u(index, unit as i64);
            let address = self.b.ins().iadd(base, bytes);
            let entry = self.b.ins().load(integers(element).lane_type(), ELEMENTS, address, 0);
            let entry = match signed {
                _ if element == inst.lane => entry,
                true => self.b.ins().sextend(ty.lane_type(), entry),
                false => self.b.ins().uextend(ty.lane_type(), entry),
            };
            self.b.ins().insertlane(result, entry, number)
        })
    }

    /// Lane `n` of the result is lane `source(n)` of `x` followed by `y`.
    fn shuffle(&mut self, bytes: u32, [x, y]: [Value; 2], source: impl Fn(u32) -> u32) -> Value {
        let mask: Vec<u8> = (0..16).map(|byte| (source(byte / bytes) * bytes + byte % bytes) as u8).collect();
        let mask = self.b.func.dfg.immediates.push(mask.into());
        let (x, y) = (self.cast(x, I8X16), self.cast(y, I8X16));
        self.b.ins().shuffle(x, y, mask)
    }

    fn extend(&mut self, x: Value, signed: bool, half: Half) -> Value {
        match (signed, half) {
            (true, Half::Low) => self.b.ins().swiden_low(x),
            (true, Half::High) => self.b.ins().swiden_high(x),
            (false, Half::Low) => self.b.ins().uwiden_low(x),
            (false, Half::High) => self.b.ins().uwiden_high(x),
        }
    }

    fn mul_wide(&mut self, factors: [Value; 2], signed: bool, half: Half) -> Value {
        let [x, y] = factors.map(|factor| self.extend(factor, signed, half));
        self.b.ins().imul(x, y)
    }

    /// The low halves of 64-bit lanes, as the first 32-bit lanes of `ty`.
    fn evens(&mut self, x: Value, ty: Type) -> Value {
        let packed = self.shuffle(4, [x, x], |n| 2 * n % 4);
        self.cast(packed, ty)
    }

    fn shift(&mut self, kind: Shift, x: Value, count: Value) -> Value {
        match kind {
            Shift::Left => self.b.ins().ishl(x, count),
            Shift::Logical => self.b.ins().ushr(x, count),
            Shift::Arithmetic => self.b.ins().sshr(x, count),
        }
    }

    fn unary(&mut self, op: Unary, inst: Inst) -> Value {
        let (lane, takes_floats) = (inst.lane, matches!(op, Unary::Float(_) | Unary::FloatToInt));
        let x = self.vector(inst.arg(0), if takes_floats { floats(lane) } else { integers(lane) });
        match op {
            Unary::Abs => self.b.ins().iabs(x),
            Unary::Shift(kind, count) => {
                let count = self.b.ins().iconst(I32, i64::from(count));
                self.shift(kind, x, count)
            }
            Unary::Extend { signed, half } => self.extend(x, signed, half),
            Unary::AddPairs { signed } => {
                let [low, high] = [Half::Low, Half::High].map(|half| self.extend(x, signed, half));
                self.b.ins().iadd_pairwise(low, high)
            }
            Unary::Swap(bytes) => self.shuffle(bytes, [x, x], |n| n ^ 1),
            Unary::Float(FloatUnary::Negate) => self.b.ins().fneg(x),
            Unary::Float(FloatUnary::Abs) => self.b.ins().fabs(x),
            Unary::Float(FloatUnary::Sqrt) => self.b.ins().sqrt(x),
            Unary::Float(FloatUnary::Floor) => self.b.ins().floor(x),
            Unary::Float(FloatUnary::Ceil) => self.b.ins().ceil(x),
            Unary::Float(FloatUnary::Trunc) => self.b.ins().trunc(x),
            Unary::Float(FloatUnary::Nearest) => self.b.ins().nearest(x),
            Unary::IntToFloat => self.b.ins().fcvt_from_sint(floats(lane), x),
            Unary::FloatToInt if self.plan.target.is_x86() => self.b.ins().x86_cvtt2dq(integers(lane), x),
            Unary::FloatToInt => self.b.ins().fcvt_to_sint_sat(integers(lane), x),
            Unary::Promote { half, from_integer: false } => {
                let low = if half == Half::High { self.shuffle(8, [x, x], |_| 1) } else { x };
                let singles = self.cast(low, F32X4);
                self.b.ins().fvpromote_low(singles)
            }
            Unary::SwapMiddle | Unary::FloatToNearest | Unary::Promote { .. } => unreachable!("{AVX2_ONLY}"),
        }
    }

    fn binary(&mut self, op: Binary, inst: Inst) -> Value {
        let (lane, is_x86) = (inst.lane, self.plan.target.is_x86());
        let ty = if matches!(
            op,
            Binary::Float(_)
                | Binary::FloatCompare(_)
                | Binary::FloatLesser
                | Binary::FloatGreater
                | Binary::Demote { .. }
        ) {
            floats(lane)
        } else {
            integers(lane)
        };
        let [x, y] = [0, 1].map(|number| self.vector(inst.arg(number), ty));
        let ins = self.b.ins();
        match op {
            Binary::Add => ins.iadd(x, y),
            Binary::Sub => ins.isub(x, y),
            Binary::And => ins.band(x, y),
            Binary::Or => ins.bor(x, y),
            Binary::Xor => ins.bxor(x, y),
            Binary::AndNot => ins.band_not(y, x),
            Binary::Min { signed: true } => ins.smin(x, y),
            Binary::Min { signed: false } => ins.umin(x, y),
            Binary::Max { signed: true } => ins.smax(x, y),
            Binary::Max { signed: false } => ins.umax(x, y),
            Binary::AddSaturating { signed: true } => ins.sadd_sat(x, y),
            Binary::AddSaturating { signed: false } => ins.uadd_sat(x, y),
            Binary::SubSaturating { signed: true } => ins.ssub_sat(x, y),
            Binary::SubSaturating { signed: false } => ins.usub_sat(x, y),
            Binary::Average => ins.avg_round(x, y),
            Binary::Equal => ins.icmp(IntCC::Equal, x, y),
            Binary::Greater { signed: true } => ins.icmp(IntCC::SignedGreaterThan, x, y),
            Binary::Greater { signed: false } => ins.icmp(IntCC::UnsignedGreaterThan, x, y),
            Binary::MulLow => ins.imul(x, y),
            Binary::MulRound if is_x86 => ins.x86_pmulhrsw(x, y),
            Binary::MulRound => ins.sqmul_round_sat(x, y),
            Binary::MulAddPairs if lane == Lane::B8 => ins.x86_pmaddubsw(y, x),
            Binary::Pack { signed: true } => ins.snarrow(x, y),
            Binary::Pack { signed: false } => ins.unarrow(x, y),
            Binary::Lookup if is_x86 => ins.x86_pshufb(x, y),
            Binary::Lookup => ins.swizzle(x, y),
            Binary::Float(FloatBinary::Add) => ins.fadd(x, y),
            Binary::Float(FloatBinary::Sub) => ins.fsub(x, y),
            Binary::Float(FloatBinary::Mul) => ins.fmul(x, y),
            Binary::Float(FloatBinary::Div) => ins.fdiv(x, y),
            Binary::Float(FloatBinary::Min) => ins.fmin(x, y),
            Binary::Float(FloatBinary::Max) => ins.fmax(x, y),
            Binary::FloatCompare(comparison) => ins.fcmp(float_condition(comparison), x, y),
            _ => self.compound(op, inst, [x, y]),
        }
    }

    fn compound(&mut self, op: Binary, inst: Inst, operands: [Value; 2]) -> Value {
        let (bytes, count) = (inst.lane.bytes(), 16 / inst.lane.bytes());
        match op {
            Binary::MulWide { signed, half } => self.mul_wide(operands, signed, half),
            Binary::MulEven { signed } => {
                let factors = operands.map(|factor| self.evens(factor, I32X4));
                self.mul_wide(factors, signed, Half::Low)
            }
            Binary::MulAddPairs => {
                let [low, high] = [Half::Low, Half::High].map(|half| self.mul_wide(operands, true, half));
                self.b.ins().iadd_pairwise(low, high)
            }
            Binary::FloatLesser | Binary::FloatGreater => {
                let [x, y] = operands;
                let (low, high) = if op == Binary::FloatLesser { (x, y) } else { (y, x) };
                let is_less = self.b.ins().fcmp(FloatCC::LessThan, low, high);
                let mask = self.cast(is_less, floats(inst.lane));
                self.b.ins().bitselect(mask, x, y)
            }
            Binary::Demote { to_integer: false } => {
                let singles = operands.map(|x| self.b.ins().fvdemote(x));
                self.shuffle(8, singles, |n| 2 * n)
            }
            Binary::ShiftAll(kind) => {
                let count = self.scalar(inst.arg(1));
                self.shift(kind, operands[0], count)
            }
            Binary::Interleave(half) => {
                self.shuffle(bytes, operands, |n| half as u32 * count / 2 + n / 2 + n % 2 * count)
            }
            Binary::Unzip(half) => self.shuffle(bytes / 2, operands, |n| 2 * n + half as u32),
            _ => unreachable!("{AVX2_ONLY}"),
        }
    }
}

fn float_condition(comparison: Comparison) -> FloatCC {
    match comparison {
        Comparison::Eq => FloatCC::Equal,
        Comparison::Ne => FloatCC::NotEqual,
        Comparison::Lt => FloatCC::LessThan,
        Comparison::Le => FloatCC::LessThanOrEqual,
        Comparison::Gt => FloatCC::GreaterThan,
        Comparison::Ge => FloatCC::GreaterThanOrEqual,
    }
}

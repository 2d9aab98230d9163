//! Each instruction of a plan with its operands in registers or memory.

use iced_x86::{Code, MemoryOperand, Register};

use super::allocate::{Operand, number_of};
use super::{Emitter, SCRATCH, asm, asm_any, opcodes, slot};
use crate::vector::plan::{Binary, Half, Inst, Op, Reg, Table, Unary};
use crate::vector::target::Lane;

fn xmm(register: Register) -> Register {
    Register::XMM0 + number_of(register) as u32
}

impl Emitter<'_> {
    pub(super) fn instruction(&mut self, reg: Reg, inst: Inst) {
        match inst.op {
            Op::Unary(op) => self.unary(op, reg, inst),
            Op::Binary(Binary::Demote { to_integer }) => self.demote(to_integer, reg, inst),
            Op::Binary(op) => self.binary(op, reg, inst),
            Op::Select | Op::SelectBySign => {
                let (mask, otherwise) = (self.in_register(inst.arg(0)), self.in_register(inst.arg(2)));
                let (then, result) = (self.anywhere(inst.arg(1)), self.result(reg, inst));
                asm_any!(self.asm, opcodes::blend(inst.lane), result, otherwise,; [then], mask);
            }
            Op::Gather(table) => self.gather(table, reg, inst),
            op if op.is_effect() => self.effect(inst),
            _ => {
                let result = self.result(reg, inst);
                self.load(result, inst);
            }
        }
    }

    fn load(&mut self, result: Register, Inst { op, lane, .. }: Inst) {
        let (code, address) = match op {
            Op::Slot(number) => return asm!(self.asm, opcodes::broadcast(lane), result, slot(number)),
            Op::Index(level, extra) => {
                self.index(level, extra);
                asm!(self.asm, Code::VEX_Vmovq_xmm_rm64, xmm(result), SCRATCH);
                return asm!(self.asm, opcodes::broadcast(lane), result, xmm(result));
            }
            Op::LoadTable { table, offset, bytes } => {
                let Table::Memory { base, .. } = self.plan.tables[table] else {
                    unreachable!("compiler bug: constants are not loaded as a table")
                };
                self.load_scalar(SCRATCH, base);
                let code =
                    Lane::holding(8 * bytes).map_or(Code::VEX_Vbroadcasti128_ymm_m128, opcodes::broadcast);
                return asm!(self.asm, code, result, MemoryOperand::with_base_displ(SCRATCH, offset.into()));
            }
            Op::LoadHalves(low, high) if low == high => (Code::VEX_Vbroadcasti128_ymm_m128, low),
            Op::LoadHalves(low, high) => {
                let low = self.address(low);
                asm!(self.asm, Code::VEX_Vmovdqu_xmm_xmmm128, xmm(result), low);
                let high = self.address(high);
                return asm!(self.asm, Code::VEX_Vinserti128_ymm_ymm_xmmm128_imm8, result, result, high, 1);
            }
            Op::Load(address) => (Code::VEX_Vmovdqu_ymm_ymmm256, address),
            Op::LoadExtended { address, from, signed } => {
                (opcodes::load_extended(from, lane, signed), address)
            }
            Op::LoadSplat(address) => (opcodes::broadcast(lane), address),
            _ => unreachable!("compiler bug: {op:?} is no load"),
        };
        let address = self.address(address);
        asm!(self.asm, code, result, address);
    }

    fn unary(&mut self, op: Unary, reg: Reg, inst: Inst) {
        if let Unary::Promote { half, from_integer } = op {
            return self.promote(half, from_integer, reg, inst);
        }
        if !matches!(op, Unary::Shift(..) | Unary::Swap(..4)) {
            let (x, result) = (self.anywhere(inst.arg(0)), self.result(reg, inst));
            return match opcodes::unary(op, inst.lane) {
                (code, Some(immediate)) => asm_any!(self.asm, code, result,; [x], immediate),
                (code, None) => asm_any!(self.asm, code, result,; [x]),
            };
        }
        let (x, result) = (self.in_register(inst.arg(0)), self.result(reg, inst));
        match op {
            Unary::Shift(kind, count) => asm!(self.asm, opcodes::shift(kind, inst.lane), result, x, count),
            Unary::Swap(bytes) => {
                let order =
                    self.asm.data(&std::array::from_fn::<u8, 32, _>(|n| (n as u8 % 16) ^ bytes as u8));
                asm!(self.asm, Code::VEX_Vpshufb_ymm_ymm_ymmm256, result, x, order);
            }
            _ => unreachable!("any other can take its operand from memory"),
        }
    }

    fn promote(&mut self, half: Half, from_integer: bool, reg: Reg, inst: Inst) {
        let code =
            if from_integer { Code::VEX_Vcvtdq2pd_ymm_xmmm128 } else { Code::VEX_Vcvtps2pd_ymm_xmmm128 };
        let (x, result) = (self.anywhere(inst.arg(0)), self.result(reg, inst));
        match (x, half) {
            (Operand::Memory(mut block), _) => {
                block.displacement += 16 * half as i64;
                block.displ_size = block.displ_size.max(1);
                asm!(self.asm, code, result, block);
            }
            (Operand::Register(x), Half::Low) => asm!(self.asm, code, result, xmm(x)),
            (Operand::Register(x), Half::High) => {
                asm!(self.asm, Code::VEX_Vextracti128_xmmm128_ymm_imm8, xmm(result), x, 1);
                asm!(self.asm, code, result, xmm(result));
            }
        }
    }

    fn demote(&mut self, to_integer: bool, reg: Reg, inst: Inst) {
        let code =
            if to_integer { Code::VEX_Vcvttpd2dq_xmm_ymmm256 } else { Code::VEX_Vcvtpd2ps_xmm_ymmm256 };
        let [low, high] = [0, 1].map(|number| self.in_register(inst.arg(number)));
        let (upper, result) = (xmm(self.temporary()), self.result(reg, inst));
        asm!(self.asm, code, upper, high);
        asm!(self.asm, code, xmm(result), low);
        asm!(self.asm, Code::VEX_Vinserti128_ymm_ymm_xmmm128_imm8, result, result, upper, 1);
    }

    fn binary(&mut self, op: Binary, reg: Reg, inst: Inst) {
        let (x, y) = (inst.arg(0), inst.arg(1));
        let is_swapped = op == Binary::Permute || (op.commutes(inst.lane) && !self.is_in_register(x));
        let (x, y) = if is_swapped { (y, x) } else { (x, y) };
        let (x, y) = match (self.in_register(x), self.anywhere(y)) {
            (x, Operand::Register(count)) if matches!(op, Binary::ShiftAll(_)) => {
                (x, Operand::Register(xmm(count)))
            }
            operands => operands,
        };
        let result = self.result(reg, inst);
        match opcodes::binary(op, inst.lane) {
            (code, Some(immediate)) => asm_any!(self.asm, code, result, x,; [y], immediate),
            (code, None) => asm_any!(self.asm, code, result, x,; [y]),
        }
    }

    /// The result, the indices and the mask must be three different registers.
    fn gather(&mut self, table: usize, reg: Reg, inst: Inst) {
        let (indices, mask, result) = (self.in_register(inst.arg(0)), self.temporary(), self.temporary());
        let unit = match (&self.plan.tables[table], self.tables[table]) {
            (_, Some(data)) => {
                asm!(self.asm, Code::Lea_r64_m, SCRATCH, data);
                inst.lane
            }
            (&Table::Memory { base, unit, .. }, _) => {
                self.load_scalar(SCRATCH, base);
                unit
            }
            (Table::Embedded(_), None) => unreachable!("an embedded table has its data"),
        };
        asm!(self.asm, Code::VEX_Vpcmpeqd_ymm_ymm_ymmm256, mask, mask, mask);
        // A gather merges into its result, and would otherwise wait for what was there.
        asm!(self.asm, Code::VEX_Vpxor_ymm_ymm_ymmm256, result, result, result);
        let entries = MemoryOperand::with_base_index_scale(SCRATCH, indices, unit.bytes());
        match self.plan.tables[table] {
            // 32-bit elements, for 64-bit lanes.
            Table::Memory { element, signed, .. } if element < inst.lane => {
                asm!(self.asm, Code::VEX_Vpgatherqd_xmm_vm64y_xmm, xmm(result), entries, xmm(mask));
                let extend =
                    if signed { Code::VEX_Vpmovsxdq_ymm_xmmm128 } else { Code::VEX_Vpmovzxdq_ymm_xmmm128 };
                asm!(self.asm, extend, result, xmm(result));
            }
            _ => asm!(self.asm, opcodes::gather(inst.lane), result, entries, mask),
        }
        self.consume(inst);
        self.hold(reg, result);
    }

    fn effect(&mut self, inst: Inst) {
        let x = self.in_register(inst.arg(0));
        match inst.op {
            Op::ExitIf => {
                asm!(self.asm, Code::VEX_Vptest_ymm_ymmm256, x, x);
                self.asm.jump(Code::Jne_rel32_64, self.exit);
            }
            Op::Store(address) => {
                let code = if self.is_streaming {
                    Code::VEX_Vmovntdq_m256_ymm
                } else {
                    Code::VEX_Vmovdqu_ymmm256_ymm
                };
                let address = self.address(address);
                asm!(self.asm, code, address, x);
            }
            Op::StorePart { address, size, from } => {
                let address = self.address(address);
                match (size, from) {
                    (16, 0) => asm!(self.asm, Code::VEX_Vmovdqu_xmmm128_xmm, address, xmm(x)),
                    (16, _) => asm!(self.asm, Code::VEX_Vextracti128_xmmm128_ymm_imm8, address, x, 1),
                    (8, 0) => asm!(self.asm, Code::VEX_Vmovq_xmmm64_xmm, address, xmm(x)),
                    (8, _) => asm!(self.asm, Code::VEX_Vmovhps_m64_xmm, address, xmm(x)),
                    (4, 0) => asm!(self.asm, Code::VEX_Vmovd_rm32_xmm, address, xmm(x)),
                    (4, _) => asm!(self.asm, Code::VEX_Vpextrd_rm32_xmm_imm8, address, xmm(x), from / 4),
                    (2, _) => asm!(self.asm, Code::VEX_Vpextrw_r32m16_xmm_imm8, address, xmm(x), from / 2),
                    _ => asm!(self.asm, Code::VEX_Vpextrb_r32m8_xmm_imm8, address, xmm(x), from),
                }
            }
            Op::SetSlot(number) => asm!(self.asm, Code::VEX_Vmovq_rm64_xmm, slot(number), xmm(x)),
            Op::AddToSlots(number, shift) => {
                asm!(self.asm, Code::VEX_Vmovq_rm64_xmm, SCRATCH, xmm(x));
                asm!(self.asm, Code::Sar_rm64_imm8, SCRATCH, (64 - shift).min(63));
                asm!(self.asm, Code::Add_rm64_r64, slot(number + 1), SCRATCH);
                asm!(self.asm, Code::VEX_Vmovq_rm64_xmm, SCRATCH, xmm(x));
                asm!(self.asm, Code::Shl_rm64_imm8, SCRATCH, shift);
                asm!(self.asm, Code::Add_rm64_r64, slot(number), SCRATCH);
                asm!(self.asm, Code::Adc_rm64_imm8, slot(number + 1), 0);
            }
            op => unreachable!("compiler bug: {op:?} is no effect"),
        }
        self.consume(inst);
    }
}

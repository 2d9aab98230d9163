//! Entry and return, for the System V and Windows calling conventions.
//!
//! A kernel calls nothing and cannot fault, so no unwinder ever meets its frame.

use iced_x86::{Code, MemoryOperand, Register};

use super::assembler::Assembler;
use super::{FRAME, SCRATCH, asm};

const PAGE: u32 = 4096;
/// Windows has the callee keep the low halves of the vector registers from this one on.
const FIRST_SAVED_VECTOR: u32 = 6;

/// Surrounds the assembled body with code that gives it `stack_bytes` at a 32-byte aligned `rsp`.
/// Returns the most stack that this takes below the frame pointer.
pub fn wrap(assembler: &mut Assembler, is_windows: bool, used: Vec<Register>, stack_bytes: u32) -> usize {
    use Register::{R12, R13, R14, R15, RBX, RSI};
    let is_saved = |&register: &Register| {
        matches!(register, RBX | R12 | R13 | R14 | R15) || (is_windows && register == RSI)
    };
    let mut saved: Vec<_> = used.into_iter().filter(is_saved).collect();
    let mut vectors = Vec::new();
    if is_windows {
        saved.push(FRAME);
        let place =
            |number: u32| MemoryOperand::with_base_displ(Register::RSP, (stack_bytes + 16 * number).into());
        vectors.extend(
            (FIRST_SAVED_VECTOR..16)
                .zip(0..)
                .map(|(vector, number)| (Register::XMM0 + vector, place(number))),
        );
    }
    let size = stack_bytes + 16 * vectors.len() as u32;
    if size == 0 && saved.is_empty() {
        asm!(assembler, Code::VEX_Vzeroupper);
        asm!(assembler, Code::Retnq);
        return 0;
    }

    assembler.prepend(|entry| {
        asm!(entry, Code::Push_r64, Register::RBP);
        asm!(entry, Code::Mov_r64_rm64, Register::RBP, Register::RSP);
        saved.iter().for_each(|&register| asm!(entry, Code::Push_r64, register));
        // The stack grows a page at a time, so that a guard page is never stepped over.
        for grown in (0..size).step_by(PAGE as usize / 2) {
            if grown > 0 {
                asm!(entry, Code::Mov_rm64_r64, MemoryOperand::with_base(Register::RSP), SCRATCH);
            }
            asm!(entry, Code::Sub_rm64_imm32, Register::RSP, (size - grown).min(PAGE / 2));
        }
        asm!(entry, Code::And_rm64_imm8, Register::RSP, -32);
        vectors.iter().for_each(|&(vector, place)| asm!(entry, Code::VEX_Vmovdqa_xmmm128_xmm, place, vector));
        if is_windows {
            asm!(entry, Code::Mov_r64_rm64, FRAME, Register::RCX);
        }
    });

    asm!(assembler, Code::VEX_Vzeroupper);
    vectors.iter().for_each(|&(vector, place)| asm!(assembler, Code::VEX_Vmovdqa_xmm_xmmm128, vector, place));
    let last_saved = MemoryOperand::with_base_displ(Register::RBP, -8 * saved.len() as i64);
    asm!(assembler, Code::Lea_r64_m, Register::RSP, last_saved);
    saved.iter().rev().for_each(|&register| asm!(assembler, Code::Pop_r64, register));
    asm!(assembler, Code::Pop_r64, Register::RBP);
    asm!(assembler, Code::Retnq);
    8 * saved.len() + size as usize + 32
}

//! One machine instruction at a time, for either architecture.

use iced_x86::{DecoderOptions, Formatter, IntelFormatter, Mnemonic, OpKind};
use yaxpeax_arch::{Decoder, U8Reader};
use yaxpeax_arm::armv8::a64::{InstDecoder, Opcode, Operand};

pub struct Decoded {
    pub length: usize,
    /// Without the target of a jump.
    pub text: String,
    pub jump_target: Option<usize>,
    pub falls_through: bool,
}

/// Decodes the instruction at an offset into a routine.
pub type Decode = Box<dyn FnMut(&[u8], usize) -> Option<Decoded>>;

pub fn x86() -> Decode {
    let mut formatter = IntelFormatter::new();
    let options = formatter.options_mut();
    options.set_hex_prefix("0x");
    options.set_hex_suffix("");
    options.set_uppercase_hex(false);
    options.set_signed_immediate_operands(true);
    options.set_space_after_operand_separator(true);
    options.set_branch_leading_zeros(false);

    Box::new(move |code, offset| {
        let instruction =
            iced_x86::Decoder::with_ip(64, &code[offset..], offset as u64, DecoderOptions::NONE).decode();
        let mut text = String::new();
        let is_direct = instruction.op0_kind() == OpKind::NearBranch64;
        match is_direct {
            true => formatter.format_mnemonic(&instruction, &mut text),
            false => formatter.format(&instruction, &mut text),
        }
        let mnemonic = instruction.mnemonic();
        (!instruction.is_invalid()).then(|| Decoded {
            length: instruction.len(),
            text,
            jump_target: (is_direct && mnemonic != Mnemonic::Call)
                .then(|| instruction.near_branch64() as usize),
            falls_through: !matches!(mnemonic, Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2),
        })
    })
}

pub fn aarch64() -> Decode {
    Box::new(|code, offset| {
        let instruction = InstDecoder::default().decode(&mut U8Reader::new(&code[offset..])).ok()?;
        // The decoder knows this system register only by its number.
        let mut text = instruction.to_string().replace("s3_3_c4_c4_0", "fpcr");
        let distance = instruction.operands.iter().find_map(|operand| match operand {
            Operand::PCOffset(distance) => Some(*distance as isize),
            _ => None,
        });
        use Opcode::*;
        let is_jump = matches!(instruction.opcode, B | Bcc(_) | CBZ | CBNZ | TBZ | TBNZ);
        if is_jump || instruction.opcode == BL {
            text.truncate(text.find(" $").unwrap_or(text.len()));
        }
        Some(Decoded {
            length: 4,
            text,
            jump_target: distance.filter(|_| is_jump).map(|distance| offset.wrapping_add_signed(distance)),
            falls_through: !matches!(instruction.opcode, B | BR | RET | UDF),
        })
    })
}

//! Instructions, labels and constant data, encoded as one position-independent run of bytes.

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, OpKind, Register};

/// Loops start on such a boundary, so that the processor fetches them in as few pieces as possible.
const LOOP_ALIGNMENT: usize = 32;
const DATA_ALIGNMENT: usize = 32;
const INVALID: &str = "compiler bug: an AVX2 instruction has the wrong operands";

#[derive(Clone, Copy)]
pub struct Label(usize);

enum Item {
    Instruction(Instruction),
    Jump(Code, Label),
    Label(Label),
    AlignLoop,
}

#[derive(Default)]
pub struct Assembler {
    items: Vec<Item>,
    labels: usize,
    data: Vec<u8>,
}

impl Assembler {
    pub fn emit(&mut self, instruction: Result<Instruction, IcedError>) {
        self.items.push(Item::Instruction(shortened(instruction.expect(INVALID))));
    }

    pub fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub fn bind(&mut self, label: Label) {
        self.items.push(Item::Label(label));
    }

    pub fn bind_loop(&mut self, label: Label) {
        self.items.extend([Item::AlignLoop, Item::Label(label)]);
    }

    /// `code` is a jump with a 32-bit distance.
    pub fn jump(&mut self, code: Code, target: Label) {
        self.items.push(Item::Jump(code, target));
    }

    /// Adds constant bytes. Until they are encoded, the operand's displacement counts from the first.
    pub fn data(&mut self, bytes: &[u8]) -> MemoryOperand {
        let offset = self.data.len();
        self.data.extend(bytes);
        self.data.resize(self.data.len().next_multiple_of(DATA_ALIGNMENT), 0);
        MemoryOperand::with_base_displ(Register::RIP, offset as i64)
    }

    /// Puts what `emit` adds before everything else.
    pub fn prepend(&mut self, emit: impl FnOnce(&mut Assembler)) {
        let rest = std::mem::take(&mut self.items);
        emit(self);
        self.items.extend(rest);
    }

    /// The instructions, then their constants.
    pub fn finish(self) -> Vec<u8> {
        let mut encoder =
            Encoder::try_with_capacity(64, 8 * self.items.len() + self.data.len()).expect(INVALID);
        let (mut end, mut labels) = (0_usize, vec![0; self.labels]);
        // Each distance still to be filled in: where it is, what it counts from, and its target.
        let (mut jumps, mut reads) = (Vec::new(), Vec::new());
        for item in &self.items {
            let start = end;
            match *item {
                Item::Label(label) => labels[label.0] = end,
                Item::AlignLoop => end += pad(&mut encoder, end.next_multiple_of(LOOP_ALIGNMENT) - end),
                Item::Jump(code, label) => {
                    end +=
                        encoder.encode(&Instruction::with_branch(code, 0).expect(INVALID), 0).expect(INVALID);
                    jumps.push((end - 4, end, label));
                }
                Item::Instruction(ref instruction) => {
                    end += encoder.encode(instruction, 0).expect(INVALID);
                    if instruction.is_ip_rel_memory_operand() {
                        let at = start + encoder.get_constant_offsets().displacement_offset();
                        reads.push((at, end, instruction.memory_displacement64() as usize));
                    }
                }
            }
        }
        let (mut bytes, data_start) = (encoder.take_buffer(), end.next_multiple_of(DATA_ALIGNMENT));
        let jumps = jumps.into_iter().map(|(at, from, label)| (at, from, labels[label.0]));
        for (at, from, target) in
            jumps.chain(reads.into_iter().map(|(at, from, offset)| (at, from, data_start + offset)))
        {
            bytes[at..at + 4].copy_from_slice(&(target as i32 - from as i32).to_le_bytes());
        }
        bytes.resize(data_start, 0xCC);
        bytes.extend(self.data);
        bytes
    }
}

/// The same instruction, with one byte for a constant that fits it.
fn shortened(mut instruction: Instruction) -> Instruction {
    let short = match instruction.code() {
        Code::Add_rm64_imm32 => Code::Add_rm64_imm8,
        Code::Sub_rm64_imm32 => Code::Sub_rm64_imm8,
        Code::Cmp_rm64_imm32 => Code::Cmp_rm64_imm8,
        _ => return instruction,
    };
    if let Ok(constant) = i8::try_from(instruction.immediate32to64()) {
        instruction.set_code(short);
        instruction.set_op1_kind(OpKind::Immediate8to64);
        instruction.set_immediate8to64(constant.into());
    }
    instruction
}

/// Writes `length` bytes of the longest no-ops that every processor decodes quickly.
fn pad(encoder: &mut Encoder, length: usize) -> usize {
    const NO_OPS: [&[u8]; 8] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0F, 0x1F, 0x00],
        &[0x0F, 0x1F, 0x40, 0x00],
        &[0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x66, 0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x0F, 0x1F, 0x80, 0x00, 0x00, 0x00, 0x00],
        &[0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    ];
    for start in (0..length).step_by(NO_OPS.len()) {
        NO_OPS[(length - start).min(NO_OPS.len()) - 1].iter().for_each(|&byte| encoder.write_u8(byte));
    }
    length
}

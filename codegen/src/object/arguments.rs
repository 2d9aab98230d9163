//! Where each target's C compilers put arguments.
//!
//! Cranelift is shown only words and floats, with unused ones wherever a register is skipped. The
//! rules for 128-bit integers and for narrow values on the stack are applied here.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Type, Value};
use fixlift_ir::types::Storage;
use smallvec::smallvec;

use super::{Parameter, Prototype};
use crate::Target;
use crate::limbs::Limbs;
use crate::scalar::float_type;
use crate::writer::Writer;

const FLOAT_REGISTERS: usize = 8;
/// A pointer or a `size_t`.
const WORD: Storage = Storage::Int { signed: false, bytes: 8 };

#[derive(Clone, Copy)]
enum Location {
    /// From this integer register on.
    Integer(usize),
    Float(usize),
    /// At this many bytes into the arguments on the stack.
    Stack(usize),
    /// At the address that is passed in this position.
    Indirect(usize),
}

#[derive(Default)]
pub struct Arguments {
    locations: Vec<(Location, Storage)>,
    /// The types of the integer registers; on Windows, of all positions.
    integers: Vec<Type>,
    floats: Vec<Type>,
    stack_bytes: usize,
}

impl Arguments {
    pub fn place(target: Target, prototype: &Prototype, storage_of: impl Fn(usize) -> Storage) -> Arguments {
        let mut arguments = Arguments::default();
        for parameter in &prototype.parameters {
            let storage = if let Parameter::Value(port) = *parameter { storage_of(port) } else { WORD };
            let location = match target {
                Target::X86_64Coff => arguments.place_by_position(storage),
                _ => arguments
                    .place_in_register(target, storage)
                    .unwrap_or_else(|| arguments.push(target, storage)),
            };
            arguments.locations.push((location, storage));
        }
        if arguments.stack_bytes > 0 {
            // Cranelift goes to the stack only when no register is left.
            arguments.integers.resize(integer_registers(target), I64);
        }
        arguments
    }

    /// Whether an argument takes the integer register that was too few for an earlier, wider one.
    pub fn refills_a_register(&self) -> bool {
        let is_spilled = |&(location, storage): &(Location, Storage)| {
            matches!(location, Location::Stack(_)) && storage.bytes() > 8
        };
        let mut later = self.locations.iter().skip_while(|argument| !is_spilled(argument));
        later.any(|(location, _)| matches!(location, Location::Integer(_)))
    }

    /// The parameters of the Cranelift signature.
    pub fn types(&self) -> impl Iterator<Item = Type> {
        let stack = std::iter::repeat_n(I64, self.stack_bytes.div_ceil(8));
        self.integers.iter().chain(&self.floats).copied().chain(stack)
    }

    /// Each argument as a float, or as words with its bits in their low end.
    pub fn fetch(&self, writer: &mut Writer<'_>, parameters: &[Value]) -> Vec<Limbs> {
        let (floats, stack) = parameters[self.integers.len()..].split_at(self.floats.len());
        let fetch = |&(location, storage): &(Location, Storage)| {
            let words = storage.bytes().div_ceil(8);
            match location {
                Location::Integer(first) => parameters[first..][..words].into(),
                Location::Float(register) => smallvec![floats[register]],
                Location::Stack(offset) if offset % 8 == 0 => stack[offset / 8..][..words].into(),
                Location::Stack(offset) => {
                    smallvec![writer.ins().ushr_imm_u(stack[offset / 8], offset as i64 % 8 * 8)]
                }
                Location::Indirect(position) => {
                    (0..words).map(|at| writer.load_word(parameters[position], at)).collect()
                }
            }
        };
        self.locations.iter().map(fetch).collect()
    }

    fn place_by_position(&mut self, storage: Storage) -> Location {
        let position = self.integers.len();
        self.integers.push(if let Storage::Float(float) = storage { float_type(float) } else { I64 });
        if storage.bytes() > 8 { Location::Indirect(position) } else { Location::Integer(position) }
    }

    fn place_in_register(&mut self, target: Target, storage: Storage) -> Option<Location> {
        if let Storage::Float(float) = storage {
            let register = Some(self.floats.len()).filter(|&next| next < FLOAT_REGISTERS)?;
            self.floats.push(float_type(float));
            return Some(Location::Float(register));
        }
        let words = storage.bytes().div_ceil(8);
        // Only Arm's own standard starts a pair at an even register; Apple's does not.
        let first =
            self.integers.len().next_multiple_of(if target == Target::Aarch64Elf { words } else { 1 });
        if first + words <= integer_registers(target) {
            self.integers.resize(first + words, I64);
            return Some(Location::Integer(first));
        }
        // On x86-64 a later argument may take the register that was too few; on AArch64 it may not.
        if !target.is_x86() {
            self.integers.resize(integer_registers(target), I64);
        }
        None
    }

    fn push(&mut self, target: Target, storage: Storage) -> Location {
        // Apple packs arguments on AArch64; elsewhere each has at least a word.
        let size = if target == Target::Aarch64MachO { storage.bytes() } else { storage.bytes().max(8) };
        let offset = self.stack_bytes.next_multiple_of(size);
        self.stack_bytes = offset + size;
        Location::Stack(offset)
    }
}

fn integer_registers(target: Target) -> usize {
    if target.is_x86() { 6 } else { 8 }
}

//! A map that runs again and again on memory of its own, and so checks its ports only once.

use fixlift_ir::Fault;
use fixlift_ir::lir::Access;

use super::{Buffer, Code, Registers, Words};

pub struct Batch<'a> {
    code: &'a Code,
    /// For each port. None is ever moved or resized, since `inputs` holds their addresses.
    memory: Vec<Vec<u8>>,
    inputs: Words,
    outputs: Words,
}

impl<'a> Batch<'a> {
    /// `memory` has the bytes of each port. A broadcast value is read now, and an array at each run.
    ///
    /// # Panics
    ///
    /// If the code is not a map, or as [`Code::call`] does.
    pub fn new(code: &'a Code, mut memory: Vec<Vec<u8>>) -> Batch<'a> {
        assert!(code.is_map, "only a map leaves its words as they were");
        let buffers = memory.iter_mut().zip(&code.ports).map(|(bytes, port)| match port.access {
            Access::Read => Buffer::read(bytes),
            _ => Buffer::write(bytes),
        });
        let (inputs, outputs) = code.checked_words(&Vec::from_iter(buffers));
        Batch { code, memory, inputs, outputs }
    }

    #[inline]
    pub fn port(&mut self, number: usize) -> &mut [u8] {
        &mut self.memory[number]
    }

    #[inline]
    pub fn run(&mut self) -> Result<(), Fault> {
        for bytes in &mut self.memory {
            bytes.as_mut_ptr().expose_provenance();
        }
        // SAFETY: `checked_words` has matched the words to this memory, which nothing else is using.
        let outcome =
            unsafe { self.code.enter_with_room(Registers::new(&self.inputs, self.outputs.as_mut_ptr())) };
        self.code.fault(outcome).map_or(Ok(()), Err)
    }
}

//! How Rust calls JIT code.
//!
//! The ports become two lists of words, in port order. The inputs are scalar parameters, array
//! addresses and slice lengths. The outputs are scalar results and the lengths of slice results.
//! The first inputs, and a first output that is a scalar, travel in registers; their places in the
//! lists' memory are not touched, so a small function needs no memory at all.

use std::sync::atomic::AtomicBool;

use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use cranelift_codegen::isa::CallConv;
use fixlift_ir::Shape;
use fixlift_ir::lir::{Access, FaultSite, Port};

use crate::limbs::Limbs;
use crate::scalar::{Binding, Convention};
use crate::unit::Unit;
use crate::writer::{Writer, word_signature};

const REGISTER_INPUTS: usize = 4;

/// The System V convention, even on Windows, because it returns two words in registers.
#[cfg(target_arch = "x86_64")]
pub type Entry = unsafe extern "sysv64" fn(u64, u64, u64, u64, *const u64, *mut u64) -> Outcome;
#[cfg(not(target_arch = "x86_64"))]
pub type Entry = unsafe extern "C" fn(u64, u64, u64, u64, *const u64, *mut u64) -> Outcome;

/// The arguments of an [`Entry`].
pub struct Registers {
    pub first: [u64; REGISTER_INPUTS],
    pub inputs: *const u64,
    pub outputs: *mut u64,
}

impl Registers {
    #[inline(always)]
    pub fn new(inputs: &[u64], outputs: *mut u64) -> Registers {
        let word = |position: usize| inputs.get(position).copied().unwrap_or(0);
        Registers {
            first: [word(0), word(1), word(2), word(3)],
            inputs: if inputs.len() > REGISTER_INPUTS { inputs.as_ptr() } else { std::ptr::null() },
            outputs,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Outcome {
    /// The first output or, after a fault, its index.
    pub value: u64,
    /// [`SUCCESS`], [`INTERRUPTED`], or [`FIRST_FAULT`] plus the number of a [`Site`].
    pub status: u64,
}

pub const SUCCESS: u64 = 0;
pub const INTERRUPTED: u64 = 1;
pub const FIRST_FAULT: u64 = 2;

#[derive(Clone, Copy)]
pub struct Site {
    pub fault: FaultSite,
    pub has_index: bool,
}

pub fn input_words(port: &Port) -> usize {
    match (port.shape, port.access) {
        (Shape::Scalar, Access::Write) => 0,
        (Shape::Scalar, _) => port.storage.bytes().div_ceil(8),
        (Shape::Array(_), _) => 1,
        (Shape::Slice, _) => 2,
    }
}

pub fn output_words(port: &Port) -> usize {
    match (port.shape, port.access) {
        (Shape::Scalar, Access::Write) => port.storage.bytes().div_ceil(8),
        (Shape::Slice, Access::Write) => 1,
        _ => 0,
    }
}

/// Whether the first output is returned in a register. A length is not, as a fault also reports it.
pub fn returns_first_output(ports: &[Port]) -> bool {
    ports.iter().find(|port| output_words(port) > 0).is_some_and(|port| port.shape == Shape::Scalar)
}

pub struct JitConvention<'a> {
    ports: &'a [Port],
    interrupt: Option<&'a AtomicBool>,
    outputs: Option<Value>,
    pub sites: Vec<Site>,
}

impl<'a> JitConvention<'a> {
    /// The flag must outlive the code.
    pub fn new(ports: &'a [Port], interrupt: Option<&'a AtomicBool>) -> Self {
        JitConvention { ports, interrupt, outputs: None, sites: Vec::new() }
    }

    fn output_position(&self, port: usize) -> usize {
        self.ports[..port].iter().map(output_words).sum()
    }

    fn store_output(&self, writer: &mut Writer<'_>, word: Value, position: usize) {
        writer.store_word(word, self.outputs.expect("the function has been entered"), position);
    }
}

fn leave(writer: &mut Writer<'_>, value: Option<Value>, status: u64) {
    let words = [value.unwrap_or_else(|| writer.word(0)), writer.word(status as i64)];
    writer.ins().return_(&words);
}

impl Convention for JitConvention<'_> {
    fn signature(&self, unit: &Unit) -> ir::Signature {
        let mut signature = word_signature(unit, REGISTER_INPUTS + 2, 2);
        if unit.machine.target.is_x86() {
            signature.call_conv = CallConv::SystemV;
        }
        signature
    }

    fn enter(&mut self, writer: &mut Writer<'_>, parameters: &[Value]) -> Vec<Binding> {
        let (registers, inputs) = (&parameters[..REGISTER_INPUTS], parameters[REGISTER_INPUTS]);
        self.outputs = Some(parameters[REGISTER_INPUTS + 1]);
        let mut input =
            (0..).map(|at| registers.get(at).copied().unwrap_or_else(|| writer.load_word(inputs, at)));
        let bind = |port: &Port| {
            let words: Limbs = input.by_ref().take(input_words(port)).collect();
            match port.shape {
                Shape::Scalar => Binding { words, ..Binding::default() },
                _ => Binding { address: Some(words[0]), length: words.get(1).copied(), ..Binding::default() },
            }
        };
        self.ports.iter().map(bind).collect()
    }

    fn set_length(&mut self, writer: &mut Writer<'_>, port: usize, length: Value) {
        self.store_output(writer, length, self.output_position(port));
    }

    fn succeed(&mut self, writer: &mut Writer<'_>, results: &[(usize, Limbs)]) {
        let mut returned = None;
        for (port, parts) in results {
            for (position, &part) in (self.output_position(*port)..).zip(parts) {
                let word = writer.bits_of(part);
                match position {
                    0 => returned = Some(word),
                    _ => self.store_output(writer, word, position),
                }
            }
        }
        leave(writer, returned, SUCCESS);
    }

    fn fail(&mut self, writer: &mut Writer<'_>, fault: FaultSite, index: Option<Value>) {
        leave(writer, index, FIRST_FAULT + self.sites.len() as u64);
        self.sites.push(Site { fault, has_index: index.is_some() });
    }

    fn is_interruptible(&self) -> bool {
        self.interrupt.is_some()
    }

    fn poll(&mut self, writer: &mut Writer<'_>) {
        let Some(flag) = self.interrupt else { return };
        let ((stop, []), (go_on, [])) = (writer.block(), writer.block());
        writer.builder.set_cold_block(stop);
        let address = writer.word(flag.as_ptr().expose_provenance() as i64);
        let is_set = writer.ins().atomic_load(I8, MemFlagsData::trusted(), address);
        writer.branch(is_set, (stop, &[]), (go_on, &[]));
        writer.enter(stop);
        leave(writer, None, INTERRUPTED);
        writer.enter(go_on);
    }
}

//! The edge of a function that C calls, as its [`Prototype`] describes it.

use cranelift_codegen::ir::types::{I32, I64, I64X2};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, TrapCode, Type, Value};
use fixlift_ir::lir::{FaultSite, Port};
use fixlift_ir::typed::MAX_LENGTH;
use fixlift_ir::types::Storage;

use super::arguments::Arguments;
use super::{Parameter, Prototype, Returns};
use crate::Target;
use crate::limbs::Limbs;
use crate::scalar::{Binding, Convention, float_type, store_scalar};
use crate::unit::Unit;
use crate::writer::Writer;

pub struct CConvention<'a> {
    target: Target,
    prototype: &'a Prototype,
    ports: &'a [Port],
    arguments: Arguments,
    /// By port: where a scalar result goes, or the length of a slice result.
    out_pointers: Vec<Option<Value>>,
}

impl<'a> CConvention<'a> {
    pub fn new(target: Target, prototype: &'a Prototype, ports: &'a [Port]) -> Self {
        let arguments = Arguments::place(target, prototype, |port| ports[port].storage);
        CConvention { target, prototype, ports, arguments, out_pointers: vec![None; ports.len()] }
    }

    fn return_types(&self) -> Vec<Type> {
        match self.prototype.returns {
            Returns::Nothing => Vec::new(),
            Returns::Status => vec![I32],
            Returns::Value(Storage::Float(float)) => vec![float_type(float)],
            Returns::Value(storage) if self.returns_in_vector(storage) => vec![I64X2],
            // Narrow integers are extended to a whole word, which is more than any target asks.
            Returns::Value(storage) => vec![I64; storage.bytes().div_ceil(8)],
        }
    }

    /// As gcc and clang do on Windows; Microsoft's compiler has no 128-bit integer.
    fn returns_in_vector(&self, storage: Storage) -> bool {
        self.target == Target::X86_64Coff && storage.bytes() > 8
    }

    fn out_pointer(&self, port: usize) -> Value {
        self.out_pointers[port].expect("the prototype has a pointer for each result")
    }
}

fn return_status(writer: &mut Writer<'_>, status: i32) {
    let status = writer.ins().iconst(I32, i64::from(status));
    writer.ins().return_(&[status]);
}

impl Convention for CConvention<'_> {
    fn signature(&self, unit: &Unit) -> ir::Signature {
        ir::Signature {
            params: self.arguments.types().map(AbiParam::new).collect(),
            returns: self.return_types().into_iter().map(AbiParam::new).collect(),
            call_conv: unit.machine.isa.default_call_conv(),
        }
    }

    fn enter(&mut self, writer: &mut Writer<'_>, parameters: &[Value]) -> Vec<Binding> {
        let mut bindings = vec![Binding::default(); self.ports.len()];
        for (parameter, words) in
            self.prototype.parameters.iter().zip(self.arguments.fetch(writer, parameters))
        {
            let word = Some(words[0]);
            match *parameter {
                Parameter::Value(port) => bindings[port].words = words,
                Parameter::Pointer(port) if self.ports[port].shape == fixlift_ir::Shape::Scalar => {
                    self.out_pointers[port] = word
                }
                Parameter::Pointer(port) => bindings[port].address = word,
                Parameter::Length(port) => bindings[port].length = word,
                Parameter::Capacity(port) => {
                    // A caller who knows that there is room may well pass `SIZE_MAX`.
                    let longest = writer.word(MAX_LENGTH as i64);
                    bindings[port].length = Some(writer.ins().umin(words[0], longest));
                }
                Parameter::LengthOut(port) => self.out_pointers[port] = word,
                Parameter::Count => bindings.iter_mut().for_each(|binding| binding.length = word),
            }
        }
        bindings
    }

    fn set_length(&mut self, writer: &mut Writer<'_>, port: usize, length: Value) {
        if let Some(pointer) = self.out_pointers[port] {
            writer.store_word(length, pointer, 0);
        }
    }

    fn succeed(&mut self, writer: &mut Writer<'_>, results: &[(usize, Limbs)]) {
        match self.prototype.returns {
            Returns::Nothing => {
                writer.ins().return_(&[]);
            }
            Returns::Value(storage) if self.returns_in_vector(storage) => {
                let low = writer.ins().scalar_to_vector(I64X2, results[0].1[0]);
                let whole = writer.ins().insertlane(low, results[0].1[1], 1);
                writer.ins().return_(&[whole]);
            }
            Returns::Value(_) => {
                writer.ins().return_(&results[0].1);
            }
            Returns::Status => {
                for (port, parts) in results {
                    store_scalar(writer, self.ports[*port].storage, parts, self.out_pointer(*port), 0);
                }
                return_status(writer, 0);
            }
        }
    }

    fn fail(&mut self, writer: &mut Writer<'_>, site: FaultSite, _index: Option<Value>) {
        if self.prototype.returns == Returns::Status {
            return return_status(writer, site.kind.status());
        }
        if self.target.is_x86() {
            // Raises the very signal of C's division, which a host may already handle.
            let (one, zero) = (writer.word(1), writer.word(0));
            writer.ins().udiv(one, zero);
        }
        writer.ins().trap(TrapCode::unwrap_user(1));
    }
}

//! Arrays, and values in their stored form.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, Value};
use fixlift_ir::lir::{self, NodeId, Op, Place, Stmt};
use fixlift_ir::types::Storage;
use fixlift_ir::{ArrayId, Id};

use super::rows::InRow;
use super::{Emitter, Operand, float_type};
use crate::Error;
use crate::limbs::{Int, Width};
use crate::unit::check_frame;
use crate::writer::{MEMORY, Writer};

const MOST_PINNED: usize = 3;

/// Where an array's elements start.
#[derive(Clone, Copy)]
pub enum Home {
    At(Value),
    Stack(ir::StackSlot),
    Table(ir::GlobalValue),
}

pub fn check_local_arrays(function: &lir::Function) -> Result<(), Error> {
    let sizes = function.arrays.iter().map(|(_, array)| match array.place {
        Place::Local(length) => length.saturating_mul(array.storage.bytes()),
        _ => 0,
    });
    check_frame(&function.name, sizes.fold(0, usize::saturating_add))
}

/// Stores a float, or the limbs of an integer.
pub fn store_scalar(writer: &mut Writer<'_>, storage: Storage, parts: &[Value], address: Value, offset: i32) {
    for (&part, offset) in parts.iter().zip((offset..).step_by(8)) {
        match storage {
            Storage::Bool | Storage::Int { bytes: 1, .. } => {
                writer.ins().istore8(MEMORY, part, address, offset)
            }
            Storage::Int { bytes: 2, .. } => writer.ins().istore16(MEMORY, part, address, offset),
            Storage::Int { bytes: 4, .. } => writer.ins().istore32(MEMORY, part, address, offset),
            _ => writer.ins().store(MEMORY, part, address, offset),
        };
    }
}

fn stored_width(storage: Storage) -> Width {
    Width { signed: matches!(storage, Storage::Int { signed: true, .. }), bits: 8 * storage.bytes() as u32 }
}

impl Emitter<'_, '_> {
    pub(super) fn parameter(&mut self, port: usize) -> Operand {
        let words = self.ports[port].words.clone();
        match self.function.ports[port].storage {
            Storage::Float(float) => Operand::Float(self.writer.float_of(float_type(float), words[0])),
            storage => {
                let given = Int { width: Width::whole_limbs(false, words.len()), limbs: words };
                Operand::Int(self.writer.wrap(&given, stored_width(storage)))
            }
        }
    }

    pub(super) fn length(&mut self, port: usize) -> Value {
        match (self.ports[port].length, self.function.ports[port].shape) {
            (Some(length), _) => length,
            (None, fixlift_ir::Shape::Array(length)) => self.writer.word(length as i64),
            (None, _) => panic!("compiler bug: port {port} has no length"),
        }
    }

    pub(super) fn load(&mut self, array: ArrayId, index: NodeId) -> Operand {
        let storage = self.function.arrays[array].storage;
        let (address, offset) = self.locate(array, index);
        if let Storage::Float(float) = storage {
            return Operand::Float(self.writer.ins().load(float_type(float), MEMORY, address, offset));
        }
        let width = stored_width(storage);
        let limbs = (offset..).step_by(8).take(width.limbs()).map(|offset| {
            let ins = self.writer.ins();
            match (width.bits, width.signed) {
                (8, true) => ins.sload8(I64, MEMORY, address, offset),
                (8, false) => ins.uload8(I64, MEMORY, address, offset),
                (16, true) => ins.sload16(I64, MEMORY, address, offset),
                (16, false) => ins.uload16(I64, MEMORY, address, offset),
                (32, true) => ins.sload32(MEMORY, address, offset),
                (32, false) => ins.uload32(MEMORY, address, offset),
                _ => ins.load(I64, MEMORY, address, offset),
            }
        });
        Operand::Int(Int { limbs: limbs.collect(), width })
    }

    pub(super) fn store(&mut self, array: ArrayId, index: NodeId, value: NodeId) {
        let storage = self.function.arrays[array].storage;
        let value = self.operand(value);
        let parts = self.parts(&value, stored_width(storage).limbs());
        let (address, offset) = self.locate(array, index);
        store_scalar(self.writer, storage, &parts, address, offset);
    }

    pub(super) fn element_address(&mut self, array: ArrayId, base: Value, index: Value) -> Value {
        let size = self.function.arrays[array].storage.bytes();
        let offset = match size {
            1 => index,
            _ if size.is_power_of_two() => self.writer.ins().ishl_imm_u(index, i64::from(size.ilog2())),
            _ => self.writer.ins().imul_imm_u(index, size as i64),
        };
        self.writer.ins().iadd(base, offset)
    }

    /// An element's address, with the constant part of its index as a displacement.
    fn locate(&mut self, array: ArrayId, index: NodeId) -> (Value, i32) {
        let size = self.function.arrays[array].storage.bytes() as i32;
        let (base, mut index, mut offset) = match self.rows.get(&(array, index)).copied() {
            Some(InRow { address, moving, offset }) => (address, self.word(moving), offset),
            None => (self.base_address(array), self.word(index), 0),
        };
        let plus = |offset: i16, more: i64| offset.checked_add(more.try_into().ok()?);
        while let Some((rest, more)) = self.writer.with_constant_operand(ir::Opcode::Iadd, index)
            && let Some(sum) = plus(offset, more)
        {
            (index, offset) = (rest, sum);
        }
        match self.writer.constant_word(index).and_then(|more| plus(offset, more)) {
            Some(position) => (base, i32::from(position) * size),
            None => (self.element_address(array, base, index), i32::from(offset) * size),
        }
    }

    /// Finds the addresses of the first tables and local arrays that a loop reads, for it to keep in
    /// registers. Gives their homes, to be put back after the loop.
    pub(super) fn pin_arrays(&mut self, body: &[Stmt]) -> Vec<(ArrayId, Home)> {
        let mut pinned = Vec::new();
        for stmt in body {
            if let Stmt::Let(node) = *stmt
                && let Op::Load(array, index) = *self.function.op(node)
                && self.function.int_constant(index).is_none()
                && let home @ (Home::Stack(_) | Home::Table(_)) = self.home(array)
                && pinned.len() < MOST_PINNED
            {
                self.places[array.index()] = Some(Home::At(self.base_address(array)));
                pinned.push((array, home));
            }
        }
        pinned
    }

    fn home(&mut self, array: ArrayId) -> Home {
        let home = self.places[array.index()].unwrap_or_else(|| self.make_home(array));
        *self.places[array.index()].insert(home)
    }

    pub(super) fn base_address(&mut self, array: ArrayId) -> Value {
        match self.home(array) {
            Home::At(address) => address,
            Home::Stack(slot) => self.writer.ins().stack_addr(I64, slot, 0),
            Home::Table(symbol) => self.writer.ins().symbol_value(I64, symbol),
        }
    }

    fn make_home(&mut self, array: ArrayId) -> Home {
        let lir::Array { storage, ref place, .. } = self.function.arrays[array];
        let builder = &mut self.writer.builder;
        match place {
            Place::Port(port) => Home::At(self.ports[*port].address.expect("an array port has an address")),
            Place::Local(length) => {
                let size = (length * storage.bytes()) as u32;
                Home::Stack(builder.create_sized_stack_slot(ir::StackSlotData::new(
                    ir::StackSlotKind::ExplicitSlot,
                    size,
                    4,
                )))
            }
            Place::Constant(values) => Home::Table(self.table(storage, values.iter())),
        }
    }

    pub(super) fn table<'v>(
        &mut self,
        storage: Storage,
        values: impl Iterator<Item = &'v fixlift_ir::Value>,
    ) -> ir::GlobalValue {
        let (mut bytes, builder) = (Vec::new(), &mut self.writer.builder);
        values.for_each(|value| value.write(storage, &mut bytes));
        let name = ir::ExternalName::user(
            builder.func.declare_imported_user_function(self.writer.unit.add_table(bytes)),
        );
        builder.create_global_value(ir::GlobalValueData::Symbol {
            name,
            offset: 0.into(),
            colocated: true,
            tls: false,
        })
    }
}

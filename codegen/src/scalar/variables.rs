//! Mutable scalars. Cranelift takes time and memory for each variable in each block, so in a very
//! large function most of them live on the stack, where they would have been spilled to anyway.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, Type, Value};
use cranelift_frontend::Variable;
use fixlift_ir::Id;
use fixlift_ir::lir::{self, Kind, Op};
use smallvec::SmallVec;

use super::demand::Demand;
use super::float_type;
use crate::limbs::{Limbs, Width};
use crate::writer::{MEMORY, Writer};

const MOST_IN_REGISTERS: usize = 128;

/// A float, or one limb of an integer.
#[derive(Clone, Copy)]
pub enum Cell {
    Register(Variable),
    Stack(ir::StackSlot, Type),
}

pub type Cells = SmallVec<[Cell; 2]>;

impl Cell {
    fn get(self, writer: &mut Writer<'_>) -> Value {
        match self {
            Cell::Register(variable) => writer.builder.use_var(variable),
            Cell::Stack(slot, ty) => {
                let address = writer.ins().stack_addr(I64, slot, 0);
                writer.ins().load(ty, MEMORY, address, 0)
            }
        }
    }

    pub fn set(self, writer: &mut Writer<'_>, value: Value) {
        match self {
            Cell::Register(variable) => writer.builder.def_var(variable, value),
            Cell::Stack(slot, _) => {
                let address = writer.ins().stack_addr(I64, slot, 0);
                writer.ins().store(MEMORY, value, address, 0);
            }
        }
    }
}

/// The cells of each variable. Those that are read in the deepest loops get the registers.
pub fn declare_all(writer: &mut Writer<'_>, function: &lir::Function, demand: &Demand) -> Vec<Cells> {
    let mut depths = vec![0; function.vars.len()];
    for (node, lir::Node { op, .. }) in function.nodes.iter() {
        if let Op::Get(var) = op {
            depths[var.index()] = demand.depth(node).max(depths[var.index()]);
        }
    }
    let mut ranked = Vec::from_iter(0..depths.len());
    ranked.sort_by_key(|&var| std::cmp::Reverse(depths[var]));
    let mut on_stack = vec![false; depths.len()];
    ranked.into_iter().skip(MOST_IN_REGISTERS).for_each(|var| on_stack[var] = true);
    function.vars.iter().map(|(var, kind)| declare(writer, kind, on_stack[var.index()])).collect()
}

pub fn declare(writer: &mut Writer<'_>, kind: &Kind, on_stack: bool) -> Cells {
    let (ty, count) = match kind {
        Kind::Int(range) => (I64, Width::of(range).limbs()),
        Kind::Float(float) => (float_type(*float), 1),
    };
    let word = || ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 8, 3);
    let cell = |_| match on_stack {
        true => Cell::Stack(writer.builder.create_sized_stack_slot(word()), ty),
        false => Cell::Register(writer.builder.declare_var(ty)),
    };
    (0..count).map(cell).collect()
}

pub fn read(writer: &mut Writer<'_>, cells: &[Cell]) -> Limbs {
    cells.iter().map(|cell| cell.get(writer)).collect()
}

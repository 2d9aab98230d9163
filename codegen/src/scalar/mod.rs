//! A lowered function as Cranelift IR. A [`Convention`] says how values and faults cross its edge;
//! the body is the same for the JIT and for every C form.
//!
//! Every integer is held in 64-bit limbs, as its range requires. Blocks are written in source
//! order, and nothing is written after a statement that cannot complete.

mod control;
mod demand;
mod frame;
mod kernel;
mod loops;
mod memory;
mod node;
mod phases;
mod quotient;
mod recurrence;
mod rows;
mod smoother;
mod sum;
mod unrolling;
mod variables;

use cranelift_codegen::ir::types::{F32, F64};
use cranelift_codegen::ir::{self, Block, Type, Value};
use cranelift_module::Linkage;
use fixlift_ir::lir::{self, FaultSite, Kind, NodeId};
use fixlift_ir::types::Float;
use fixlift_ir::{Id, LabelId, Shape};
use rustc_hash::FxHashMap;

pub use memory::store_scalar;

use crate::limbs::{Division, Int, Limbs};
use crate::unit::Unit;
use crate::vector::{self, LoopReport, Planned, Vectorised};
use crate::writer::{self, Writer};
use crate::{Error, floats};
use demand::Demand;
use recurrence::Cycles;
use variables::{Cell, Cells, read};

/// How a function meets its caller. The methods that leave it end the current block.
pub trait Convention {
    fn signature(&self, unit: &Unit) -> ir::Signature;

    /// Finds what the caller gave for each port.
    fn enter(&mut self, writer: &mut Writer<'_>, parameters: &[Value]) -> Vec<Binding>;

    fn set_length(&mut self, writer: &mut Writer<'_>, port: usize, length: Value);

    /// Returns the scalar results, by port number: each a float, or the limbs of its storage.
    fn succeed(&mut self, writer: &mut Writer<'_>, results: &[(usize, Limbs)]);

    fn fail(&mut self, writer: &mut Writer<'_>, site: FaultSite, index: Option<Value>);

    /// Whether [`Convention::poll`] writes anything.
    fn is_interruptible(&self) -> bool {
        false
    }

    /// Runs in each pass of a loop, and may leave the function.
    fn poll(&mut self, _writer: &mut Writer<'_>) {}
}

#[derive(Clone, Default)]
pub struct Binding {
    /// A scalar parameter: a float, or words with the stored bits in their low end.
    pub words: Limbs,
    pub address: Option<Value>,
    pub length: Option<Value>,
}

/// Adds the function to the unit, after its vector kernels and helpers, and reports on its loops.
pub fn compile(
    unit: &mut Unit,
    function: &lir::Function,
    symbol: &str,
    convention: &mut dyn Convention,
) -> Result<Vec<LoopReport>, Error> {
    memory::check_local_arrays(function)?;
    let Planned { function, routines, reports } =
        vector::plan_function(function, &unit.machine, !convention.is_interruptible(), unit.lists_plans);
    let (mut code, ()) = writer::function(unit, convention.signature(unit), |writer, parameters| {
        let ports = convention.enter(writer, parameters);
        Emitter::new(writer, &function, symbol, convention, ports, routines).body()
    });
    floats::generated::isolate(unit, &mut code);
    unit.add_routine(symbol.to_owned(), Linkage::Export, code);
    Ok(reports)
}

#[derive(Clone)]
enum Operand {
    Int(Int),
    Float(Value),
}

struct Emitter<'a, 'w> {
    writer: &'a mut Writer<'w>,
    function: &'a lir::Function,
    symbol: &'a str,
    convention: &'a mut dyn Convention,
    demand: Demand,
    cycles: Cycles,
    /// The vector routines that are still to be called, by the counter of their loop.
    routines: FxHashMap<NodeId, Vectorised>,
    kernels: usize,
    ports: Vec<Binding>,
    /// By node. Constants are not here: they are made at each use.
    values: Vec<Option<Operand>>,
    vars: Vec<Cells>,
    /// By port; empty but for scalar results.
    results: Vec<Cells>,
    /// By array, once it has been used.
    places: Vec<Option<memory::Home>>,
    /// Of the innermost loop being written.
    rows: rows::Rows,
    /// The blocks after the scopes that some `Exit` has left so far.
    exits: FxHashMap<LabelId, Block>,
    /// For each sum, difference or product that is checked against `i64`: whether it overflowed.
    overflows: FxHashMap<NodeId, Value>,
    /// Those whose results are in scope, so that a quotient and its remainder share one.
    divisions: Vec<((NodeId, NodeId), Division)>,
    /// Inside an unrolled loop whose copies know their counter's low bits.
    phases: Option<phases::Phases>,
    /// The variables that set the pace of the loop being written; all, where that is not known.
    pacing: recurrence::VarSet,
    loop_role: loops::Role,
}

impl<'a, 'w> Emitter<'a, 'w> {
    fn new(
        writer: &'a mut Writer<'w>,
        function: &'a lir::Function,
        symbol: &'a str,
        convention: &'a mut dyn Convention,
        ports: Vec<Binding>,
        routines: FxHashMap<NodeId, Vectorised>,
    ) -> Self {
        let demand = Demand::of(function);
        let vars = variables::declare_all(writer, function, &demand);
        let results = function.ports.iter().map(|port| match (port.access, port.shape) {
            (lir::Access::Write, Shape::Scalar) => {
                variables::declare(writer, &Kind::of_storage(port.storage), false)
            }
            _ => Cells::new(),
        });
        let results = results.collect();
        Emitter {
            cycles: Cycles::of(function, &demand),
            routines,
            kernels: 0,
            demand,
            writer,
            function,
            symbol,
            convention,
            ports,
            values: vec![None; function.nodes.len()],
            vars,
            results,
            places: vec![None; function.arrays.len()],
            rows: rows::Rows::default(),
            exits: FxHashMap::default(),
            overflows: FxHashMap::default(),
            divisions: Vec::new(),
            phases: None,
            pacing: recurrence::VarSet::MAX,
            loop_role: loops::Role::Main,
        }
    }

    fn body(mut self) {
        if self.block(&self.function.body) {
            let scalars = self.results.iter().enumerate().filter(|(_, cells)| !cells.is_empty());
            let results: Vec<_> = scalars.map(|(port, cells)| (port, read(self.writer, cells))).collect();
            self.convention.succeed(self.writer, &results);
        }
    }

    fn operand(&mut self, node: NodeId) -> Operand {
        match self.function.op(node) {
            lir::Op::Const(value) => self.constant(node, value),
            lir::Op::Counter if let Some(counter) = self.counter_in_phase(node) => Operand::Int(counter),
            _ => self.values[node.index()]
                .clone()
                .unwrap_or_else(|| panic!("compiler bug: {node} has no value yet")),
        }
    }

    fn int(&mut self, node: NodeId) -> Int {
        match self.operand(node) {
            Operand::Int(int) => int,
            Operand::Float(_) => panic!("compiler bug: {node} is not an integer"),
        }
    }

    /// A float, or the low limb of an integer.
    fn word(&mut self, node: NodeId) -> Value {
        match self.operand(node) {
            Operand::Int(int) => int.low(),
            Operand::Float(float) => float,
        }
    }

    /// A value that is 0 just when the condition is.
    fn condition(&mut self, node: NodeId) -> Value {
        let word = self.word(node);
        self.writer.before_extension(word)
    }

    /// A float, or this many limbs of an integer.
    fn parts(&mut self, operand: &Operand, count: usize) -> Limbs {
        match operand {
            Operand::Int(int) => self.writer.limbs(int, count),
            Operand::Float(float) => Limbs::from_elem(*float, 1),
        }
    }

    fn assign(&mut self, cells: &[Cell], node: NodeId) {
        let value = self.operand(node);
        for (cell, part) in cells.iter().zip(self.parts(&value, cells.len())) {
            cell.set(self.writer, part);
        }
    }
}

pub fn float_type(float: Float) -> Type {
    match float {
        Float::F32 => F32,
        Float::F64 => F64,
    }
}

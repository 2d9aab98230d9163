//! Object files with the C ABI. Each form of a function is compiled on its own, so none pays for a
//! call to another.

mod arguments;
mod convention;
mod names;
mod prototype;

use cranelift_module::default_libcall_names;
use cranelift_object::{ObjectBuilder, ObjectModule};
use fixlift_frontend::Diagnostic;
use fixlift_ir::{lir, lower, typed};

pub(crate) use arguments::Arguments;
pub use names::default_prefix;
pub(crate) use names::is_reserved;
pub use prototype::{Form, Parameter, Prototype, Returns, prototypes};

use crate::machine::Machine;
use crate::unit::{CompiledUnit, Unit};
use crate::vector::LoopReport;
use crate::{Cpu, Error, Target, header, scalar};
use convention::CConvention;

#[derive(Clone, Debug)]
pub struct Options {
    pub target: Target,
    /// Put before each function's name as it stands, so it usually ends in `_`.
    pub prefix: String,
    pub options: crate::Options,
}

impl Options {
    /// Optimised code for the target's baseline CPU.
    pub fn new(target: Target, prefix: impl Into<String>) -> Options {
        Options {
            target,
            prefix: prefix.into(),
            options: crate::Options { cpu: Cpu::Baseline, ..Default::default() },
        }
    }
}

pub fn build(functions: &[typed::Function], options: &Options) -> Result<Vec<u8>, Error> {
    write(&make_unit(functions, options)?.compile()?)
}

/// The object, and a C header that declares it. `source_name` is only for a comment.
pub fn build_with_header(
    functions: &[typed::Function],
    options: &Options,
    source_name: &str,
) -> Result<(Vec<u8>, String), Error> {
    let unit = make_unit(functions, options)?.compile()?;
    let stacks =
        unit.routines.iter().map(|routine| (routine.name.as_str(), routine.body.stack_bytes)).collect();
    Ok((write(&unit)?, header::generate(functions, &options.prefix, source_name, &stacks)))
}

fn write(unit: &CompiledUnit) -> Result<Vec<u8>, Error> {
    let builder = ObjectBuilder::new(unit.machine.isa.clone(), "fixlift", default_libcall_names());
    let mut module = ObjectModule::new(builder.map_err(Error::internal)?);
    unit.define_in(&mut module)?;
    module.finish().emit().map_err(Error::internal)
}

/// What becomes of each loop in the object, with the symbol that holds it.
pub fn loops(functions: &[typed::Function], options: &Options) -> Result<Vec<(String, LoopReport)>, Error> {
    add_functions(&mut empty_unit(options)?, functions, options)
}

/// Like [`loops`], with the text of each plan.
pub fn plans(functions: &[typed::Function], options: &Options) -> Result<Vec<(String, LoopReport)>, Error> {
    let mut unit = empty_unit(options)?;
    unit.lists_plans = true;
    add_functions(&mut unit, functions, options)
}

pub(crate) fn make_unit(functions: &[typed::Function], options: &Options) -> Result<Unit, Error> {
    let mut unit = empty_unit(options)?;
    add_functions(&mut unit, functions, options)?;
    Ok(unit)
}

fn empty_unit(options: &Options) -> Result<Unit, Error> {
    Ok(Unit::new(Machine::for_object(options.target, &options.options)?))
}

fn add_functions(
    unit: &mut Unit,
    functions: &[typed::Function],
    options: &Options,
) -> Result<Vec<(String, LoopReport)>, Error> {
    names::check_symbols(functions, &options.prefix)?;
    let mut loops = Vec::new();
    for function in functions {
        let lower = |form| lower::function(function, &form, options.options.optimise);
        let mut lowered = lower(lir::Form::Call)?;
        for prototype in prototypes(&function.signature, &options.prefix) {
            // The map is the last form.
            if prototype.form == Form::Map {
                lowered = lower(lir::Form::Map { broadcast: vec![false; function.signature.params.len()] })?;
            }
            let mut convention = CConvention::new(options.target, &prototype, &lowered.ports);
            let reports = scalar::compile(unit, &lowered, &prototype.symbol, &mut convention);
            let reports = reports.map_err(|error| match error {
                Error::Limit(message) => Diagnostic::error(function.signature.span, message).into(),
                other => other,
            })?;
            loops.extend(reports.into_iter().map(|report| (prototype.symbol.clone(), report)));
        }
    }
    Ok(loops)
}

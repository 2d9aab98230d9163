//! The last stages of compilation, as text.

mod decode;
mod listing;

use cranelift_codegen::Context;
use fixlift_ir::{lir, typed};

use crate::vector::Code;
use crate::{Error, Options, jit, object, unit};

/// The Cranelift IR of an object's routines, as it goes to instruction selection. A routine is called
/// `u0:N`, as in the calls of it.
pub fn clif(functions: &[typed::Function], options: &object::Options) -> Result<String, Error> {
    let unit = object::make_unit(functions, options)?;
    let mut sections = Vec::new();
    for (position, routine) in unit.routines.into_iter().enumerate() {
        let Code::Cranelift(mut function) = routine.body else {
            sections.push(format!(
                "; {}\n; u0:{position} is written as machine code; see `emit asm`\n",
                routine.name
            ));
            continue;
        };
        function.name = cranelift_codegen::ir::UserFuncName::user(0, position as u32);
        let mut context = Context::for_function(*function);
        if routine.is_kernel {
            unit::optimise(&mut context, &unit.machine)?;
        }
        sections.push(format!("; {}\n{}", routine.name, context.func.display()));
    }
    Ok(sections.join("\n"))
}

/// The disassembly of an object's routines.
pub fn asm(functions: &[typed::Function], options: &object::Options) -> Result<String, Error> {
    Ok(listing::of_unit(&object::make_unit(functions, options)?.compile()?))
}

/// The disassembly of what the JIT makes of a function.
pub fn jit_asm(function: &lir::Function, options: &Options) -> Result<String, Error> {
    Ok(listing::of_unit(&jit::compile_unit(function, options, None)?.0))
}

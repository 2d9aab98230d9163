//! Loops as vector code.

mod kernel;
mod report;

use cranelift_codegen::isa::TargetIsa;
use fixlift_ir::lir;

pub use kernel::{Code, Kernel, SCALAR_BURST, Shape, Slot};
pub use report::{LoopReport, Reason};

/// Makes a kernel for a loop of `function`, or says why the loop is better left scalar.
pub fn compile(
    _function: &lir::Function,
    _source: &lir::Loop,
    _isa: &dyn TargetIsa,
    _use_avx2: bool,
) -> Result<Kernel, Reason> {
    Err(Reason::Unsupported("this loop"))
}

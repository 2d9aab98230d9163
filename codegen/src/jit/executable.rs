//! A unit in memory: one mapping, never writable and executable at once, freed on drop.
//!
//! Cranelift copies and links the unit, but the mapping is ours: its own providers panic where the
//! system forbids executable memory, and do not ask macOS for `MAP_JIT`.

use std::io;
use std::ops::Range;

use cranelift_jit::{BranchProtection, JITBuilder, JITMemoryKind, JITMemoryProvider, JITModule};
use cranelift_module::{FuncId, ModuleResult, default_libcall_names};

use super::pages::{Pages, Writable};
use crate::Error;
use crate::unit::{ALIGNMENT, CompiledUnit};

/// Cranelift leaves room after an AArch64 routine for a veneer to each callee.
const VENEER_BYTES: usize = 24;

/// Also gives the address of the unit's last routine, which is valid while the pages live.
pub fn load(unit: &CompiledUnit) -> Result<(Pages, *const u8), Error> {
    let routines = unit.routines.iter().map(|routine| &routine.body);
    let code_bytes = room_for(routines.map(|code| code.bytes.len() + VENEER_BYTES * code.relocations.len()));
    let table_bytes = room_for(unit.tables.iter().map(Vec::len));
    let mut pages = Writable::new(code_bytes, table_bytes).map_err(refusal)?;

    let mut builder = JITBuilder::with_isa(unit.machine.isa.clone(), default_libcall_names());
    builder.memory_provider(Box::new(FreeSpace { code: pages.code(), tables: pages.tables() }));
    let mut module = JITModule::new(builder);
    unit.define_in(&mut module)?;
    module.finalize_definitions().map_err(Error::internal)?;
    let entry = module.get_finalized_function(FuncId::from_u32(unit.routines.len() as u32 - 1));
    Ok((pages.seal().map_err(refusal)?, entry))
}

fn room_for(sizes: impl Iterator<Item = usize>) -> usize {
    sizes.map(|size| size.max(1).next_multiple_of(ALIGNMENT as usize)).sum()
}

fn refusal(cause: io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::PermissionDenied => Error::NoExecutableMemory,
        _ => Error::Limit(format!("the system gave no memory for machine code: {cause}")),
    }
}

/// The addresses in the mapping that Cranelift has not taken yet.
struct FreeSpace {
    code: Range<usize>,
    tables: Range<usize>,
}

impl JITMemoryProvider for FreeSpace {
    fn allocate(&mut self, size: usize, align: u64, kind: JITMemoryKind) -> io::Result<*mut u8> {
        let free = if matches!(kind, JITMemoryKind::Executable) { &mut self.code } else { &mut self.tables };
        let start = free.start.next_multiple_of(align as usize);
        if start + size > free.end {
            return Err(io::Error::other("the unit is larger than was reckoned"));
        }
        free.start = start + size;
        Ok(std::ptr::with_exposed_provenance_mut(start))
    }

    /// [`Pages`] frees itself.
    unsafe fn free_memory(&mut self) {}

    /// [`Writable::seal`] follows.
    fn finalize(&mut self, _: BranchProtection) -> ModuleResult<()> {
        Ok(())
    }
}

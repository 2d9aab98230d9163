//! A unit in memory: one mapping, never writable and executable at once, freed on drop.

use std::mem::ManuallyDrop;

use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, default_libcall_names};

use crate::Error;
use crate::unit::CompiledUnit;

/// The largest page of any supported system. The arena may round each piece up to pages, and what
/// it does not use costs only addresses.
const LARGEST_PAGE: usize = 64 << 10;

pub struct Executable {
    module: ManuallyDrop<Box<JITModule>>,
}

// SAFETY: after `load`, the module is touched only by `drop`, which has it exclusively.
unsafe impl Sync for Executable {}

impl Executable {
    /// Also gives the address of the unit's last routine, which is valid until the drop.
    pub fn load(unit: &CompiledUnit) -> Result<(Executable, *const u8), Error> {
        let size = unit.sizes().map(|size| size.max(1).next_multiple_of(LARGEST_PAGE)).sum();
        let arena = ArenaMemoryProvider::new_with_size(size)
            .map_err(|error| Error::Limit(format!("the system gave no memory for machine code: {error}")))?;
        let mut builder = JITBuilder::with_isa(unit.machine.isa.clone(), default_libcall_names());
        builder.memory_provider(Box::new(arena));

        let mut executable = Executable { module: ManuallyDrop::new(Box::new(JITModule::new(builder))) };
        unit.define_in(&mut **executable.module)?;
        executable.module.finalize_definitions().map_err(Error::internal)?;
        let entry =
            executable.module.get_finalized_function(FuncId::from_u32(unit.routines.len() as u32 - 1));
        Ok((executable, entry))
    }
}

impl Drop for Executable {
    fn drop(&mut self) {
        // SAFETY: the module is not used again, and every call borrows the `Code` that owns this.
        unsafe { ManuallyDrop::take(&mut self.module).free_memory() }
    }
}

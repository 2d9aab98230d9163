//! The routines and tables that are linked together: one JIT function, or one object file.
//!
//! A unit refers to nothing outside itself. Its routines name each other, and its tables, by
//! position; those positions are also their numbers in the Cranelift module that they end up in.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::{CodegenError, Context, ir};
use cranelift_module::{DataDescription, FuncId, Linkage, Module, ModuleReloc, ModuleRelocTarget};
use rustc_hash::FxHashMap;

use crate::Error;
use crate::machine::Machine;
use crate::vector::Code;

/// The most stack that one routine's own frame may take. It leaves room for the caller on a 2 MB thread.
pub const MAX_FRAME_BYTES: usize = 1280 << 10;

/// Enough for the widest vector load and for a cache line.
pub const ALIGNMENT: u64 = Code::ALIGNMENT;

/// A return address and a frame pointer. Every target also keeps its stack aligned to this.
const FRAME_RECORD_BYTES: usize = 16;
/// Cranelift probes a frame of this size or more in whole steps, and so may touch past its end.
const PROBE_BYTES: usize = 4096;

/// Cranelift's namespaces.
const ROUTINES: u32 = 0;
const TABLES: u32 = 1;

pub struct Unit {
    pub machine: Machine,
    pub routines: Vec<Routine<Code>>,
    /// Whether the reports on its loops hold their plans.
    pub lists_plans: bool,
    tables: FxHashMap<Vec<u8>, u32>,
    helpers: FxHashMap<&'static str, ir::UserExternalName>,
}

pub struct Routine<Body> {
    pub name: String,
    pub linkage: Linkage,
    pub body: Body,
    pub is_kernel: bool,
}

pub struct MachineCode {
    /// Instructions, then their constants.
    pub bytes: Vec<u8>,
    pub relocations: Vec<ModuleReloc>,
    /// The most stack that a call touches, with those that it makes.
    pub stack_bytes: usize,
}

pub struct CompiledUnit {
    pub machine: Machine,
    pub routines: Vec<Routine<MachineCode>>,
    pub tables: Vec<Vec<u8>>,
}

impl Unit {
    pub fn new(machine: Machine) -> Unit {
        Unit {
            machine,
            routines: Vec::new(),
            lists_plans: false,
            tables: FxHashMap::default(),
            helpers: FxHashMap::default(),
        }
    }

    /// The name of a local routine has a `.`, so that it cannot clash with an exported one.
    pub fn add_routine(&mut self, name: String, linkage: Linkage, body: Code) -> ir::UserExternalName {
        self.push(Routine { name, linkage, body, is_kernel: false })
    }

    pub fn add_kernel(&mut self, name: String, body: Code) -> ir::UserExternalName {
        self.push(Routine { name, linkage: Linkage::Local, body, is_kernel: true })
    }

    fn push(&mut self, routine: Routine<Code>) -> ir::UserExternalName {
        self.routines.push(routine);
        ir::UserExternalName::new(ROUTINES, self.routines.len() as u32 - 1)
    }

    /// Equal tables are stored once.
    pub fn add_table(&mut self, bytes: Vec<u8>) -> ir::UserExternalName {
        let next = self.tables.len() as u32;
        ir::UserExternalName::new(TABLES, *self.tables.entry(bytes).or_insert(next))
    }

    /// The unit's one copy of a local routine, which is written when it is first asked for.
    pub fn helper(
        &mut self,
        name: &'static str,
        write: impl FnOnce(&mut Unit) -> Code,
    ) -> ir::UserExternalName {
        if let Some(routine) = self.helpers.get(name) {
            return routine.clone();
        }
        let body = write(self);
        let routine = self.add_routine(name.to_owned(), Linkage::Local, body);
        self.helpers.insert(name, routine.clone());
        routine
    }

    /// The routines that a function of this unit calls.
    pub fn callees(&self, function: &ir::Function) -> impl Iterator<Item = &Code> {
        callees(function).map(|position| &self.routines[position].body)
    }

    pub fn compile(self) -> Result<CompiledUnit, Error> {
        let mut context = Context::new();
        let mut routines: Vec<Routine<MachineCode>> = Vec::with_capacity(self.routines.len());
        for Routine { name, linkage, body, is_kernel } in self.routines {
            let body = match body {
                Code::Encoded { bytes, frame_bytes, .. } => {
                    MachineCode { bytes, relocations: Vec::new(), stack_bytes: stack_use(frame_bytes) }
                }
                Code::Cranelift(function) => {
                    context.clear();
                    context.func = *function;
                    if is_kernel {
                        optimise(&mut context, &self.machine)?;
                    }
                    // A routine comes after all that it calls.
                    let below = callees(&context.func).map(|callee| routines[callee].body.stack_bytes).max();
                    let mut code =
                        compile(&mut context, &self.machine, &name, FuncId::from_u32(routines.len() as u32))?;
                    code.stack_bytes += below.unwrap_or(0);
                    code
                }
            };
            routines.push(Routine { name, linkage, body, is_kernel });
        }
        let mut tables = Vec::from_iter(self.tables);
        tables.sort_by_key(|&(_, position)| position);
        let tables = tables.into_iter().map(|(bytes, _)| bytes).collect();
        Ok(CompiledUnit { machine: self.machine, routines, tables })
    }
}

/// By position in the unit.
fn callees(function: &ir::Function) -> impl Iterator<Item = usize> {
    let names = function.params.user_named_funcs().values();
    names.filter(|name| name.namespace == ROUTINES).map(|name| name.index as usize)
}

/// The most stack that a routine with this frame touches, apart from its callees.
fn stack_use(frame_bytes: usize) -> usize {
    // The probes also cover the record of a callee.
    let probed = frame_bytes + FRAME_RECORD_BYTES;
    let touched = if probed < PROBE_BYTES { frame_bytes } else { probed.next_multiple_of(PROBE_BYTES) };
    FRAME_RECORD_BYTES + touched.next_multiple_of(FRAME_RECORD_BYTES)
}

/// Runs Cranelift's optimiser, which only vector kernels need. Scalar code has been through ours;
/// a second one would take as long again, and undo the order that was chosen for recurrences.
pub fn optimise(context: &mut Context, machine: &Machine) -> Result<(), Error> {
    context.optimize(&*machine.isa, &mut ControlPlane::default()).map_err(Error::internal)?;
    context.egraph_pass(&*machine.isa, &mut ControlPlane::default()).map_err(Error::internal)
}

fn compile(context: &mut Context, machine: &Machine, name: &str, id: FuncId) -> Result<MachineCode, Error> {
    context.compile(&*machine.isa, &mut ControlPlane::default()).map_err(|error| match error.inner {
        CodegenError::ImplLimitExceeded | CodegenError::CodeTooLarge => {
            Error::Limit(format!("`{name}` is over the limit on the size of a function's machine code"))
        }
        bug => Error::internal(bug),
    })?;
    let buffer = &context.compiled_code().expect("it was just compiled").buffer;
    let frame_bytes = buffer.frame_layout().map_or(0, |layout| layout.frame_to_fp_offset as usize);
    check_frame(name, frame_bytes)?;
    let mut relocations: Vec<_> =
        buffer.relocs().iter().map(|reloc| ModuleReloc::from_mach_reloc(reloc, &context.func, id)).collect();
    if let Some(call) = relocations.iter().find(|reloc| matches!(reloc.name, ModuleRelocTarget::LibCall(_))) {
        return Err(Error::Internal(format!("`{name}` calls the library function {}", call.name)));
    }
    // Cranelift marks the address of a table as a call, which a Mach-O linker would take literally.
    for reloc in &mut relocations {
        if let (Reloc::X86CallPCRel4, ModuleRelocTarget::User { namespace: TABLES, .. }) =
            (reloc.kind, &reloc.name)
        {
            reloc.kind = Reloc::X86PCRel4;
        }
    }
    Ok(MachineCode { bytes: buffer.data().to_vec(), relocations, stack_bytes: stack_use(frame_bytes) })
}

pub fn check_frame(function: &str, bytes: usize) -> Result<(), Error> {
    if bytes <= MAX_FRAME_BYTES {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "`{function}` needs {} KiB of stack, over the limit of {} KiB on a stack frame; \
         pass large arrays as `mut` parameters",
        bytes.div_ceil(1024),
        MAX_FRAME_BYTES / 1024
    )))
}

impl CompiledUnit {
    /// Defines everything in a module that is still empty.
    pub fn define_in(&self, module: &mut dyn Module) -> Result<(), Error> {
        // Nothing is compiled through the module, so it has no use for true signatures.
        let signature = module.make_signature();
        for Routine { name, linkage, body, .. } in &self.routines {
            let id = module.declare_function(name, *linkage, &signature).map_err(Error::internal)?;
            module
                .define_function_bytes(id, ALIGNMENT, &body.bytes, &body.relocations)
                .map_err(Error::internal)?;
        }
        for (position, bytes) in self.tables.iter().enumerate() {
            let name = table_name(position);
            let id = module.declare_data(&name, Linkage::Local, false, false).map_err(Error::internal)?;
            let mut data = DataDescription::new();
            data.define(if bytes.is_empty() { [0].into() } else { bytes.as_slice().into() });
            data.set_align(ALIGNMENT);
            module.define_data(id, &data).map_err(Error::internal)?;
        }
        Ok(())
    }

    pub fn name_of(&self, target: &ModuleRelocTarget) -> String {
        match *target {
            ModuleRelocTarget::User { namespace: ROUTINES, index } => {
                self.routines[index as usize].name.clone()
            }
            ModuleRelocTarget::User { index, .. } => table_name(index as usize),
            _ => target.to_string(),
        }
    }
}

pub fn table_name(position: usize) -> String {
    format!("fixlift.table{position}")
}

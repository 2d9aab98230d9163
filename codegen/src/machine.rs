//! Cranelift's description of a target and CPU. Each is built once, as that takes longer than
//! compiling a small function.

use std::sync::{Mutex, PoisonError};

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::Triple;

use crate::{Cpu, Error, Options, Target};

const X86_64_V2: [&str; 6] =
    ["has_sse3", "has_ssse3", "has_sse41", "has_sse42", "has_popcnt", "has_cmpxchg16b"];
const X86_64_V3: [&str; 6] = ["has_avx", "has_avx2", "has_fma", "has_bmi1", "has_bmi2", "has_lzcnt"];

#[derive(Clone)]
pub struct Machine {
    pub isa: OwnedTargetIsa,
    pub target: Target,
    pub options: Options,
    pub has_avx2: bool,
    destination: Destination,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Memory,
    Object,
}

impl Machine {
    /// For code that runs in this process, so it fails if the CPU is more than this machine has.
    pub fn for_jit(options: &Options) -> Result<Machine, Error> {
        Machine::cached(Target::host()?, options, Destination::Memory)
    }

    pub fn for_object(target: Target, options: &Options) -> Result<Machine, Error> {
        Machine::cached(target, options, Destination::Object)
    }

    fn cached(target: Target, options: &Options, destination: Destination) -> Result<Machine, Error> {
        static BUILT: Mutex<Vec<Machine>> = Mutex::new(Vec::new());
        let mut built = BUILT.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (target, *options, destination);
        if let Some(machine) = built.iter().find(|old| (old.target, old.options, old.destination) == key) {
            return Ok(machine.clone());
        }
        let machine = Machine::build(target, *options, destination)?;
        built.push(machine.clone());
        Ok(machine)
    }

    fn build(target: Target, options: Options, destination: Destination) -> Result<Machine, Error> {
        let features = features(target, options.cpu)?;
        if destination == Destination::Memory && options.cpu != Cpu::Native {
            check_host_has(&features, options.cpu)?;
        }
        let mut builder = isa::lookup(triple(target)?).map_err(Error::internal)?;
        for feature in &features {
            builder.enable(feature).map_err(Error::internal)?;
        }
        let isa = builder.finish(flags(&options)?).map_err(Error::internal)?;
        Ok(Machine { isa, target, options, has_avx2: features.contains(&"has_avx2"), destination })
    }
}

fn triple(target: Target) -> Result<Triple, Error> {
    // Apple's linker warns about an object that names no oldest system.
    let name = match target {
        Target::X86_64MachO => "x86_64-apple-macosx10.12",
        Target::Aarch64MachO => "aarch64-apple-macosx11.0",
        _ => target.name(),
    };
    name.parse().map_err(Error::internal)
}

fn flags(options: &Options) -> Result<settings::Flags, Error> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", "none"),
        ("enable_verifier", if options.verify { "true" } else { "false" }),
        // Every reference is to the same unit and so is relative anyway; this would only add a GOT.
        ("is_pic", "false"),
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(Error::internal)?;
    }
    Ok(settings::Flags::new(flags))
}

/// The names of Cranelift's settings for the CPU.
fn features(target: Target, cpu: Cpu) -> Result<Vec<&'static str>, Error> {
    match (cpu, target.is_x86()) {
        (Cpu::Baseline, false) => Ok(Vec::new()),
        (Cpu::Baseline | Cpu::X86_64V2, true) => Ok(X86_64_V2.to_vec()),
        (Cpu::X86_64V3, true) => Ok([X86_64_V2, X86_64_V3].concat()),
        (Cpu::Native, is_x86) if is_x86 == Target::host()?.is_x86() => {
            // Anything older would need library calls.
            check_host_has(&features(target, Cpu::Baseline)?, Cpu::Baseline)?;
            host_features()
        }
        _ => Err(Error::Options(format!("the CPU `{cpu}` cannot run code for {target}; use `baseline`"))),
    }
}

fn host_features() -> Result<Vec<&'static str>, Error> {
    let builder = cranelift_native::builder().map_err(Error::internal)?;
    let isa = builder.finish(settings::Flags::new(settings::builder())).map_err(Error::internal)?;
    Ok(isa.isa_flags().iter().filter(|flag| flag.as_bool() == Some(true)).map(|flag| flag.name).collect())
}

fn check_host_has(features: &[&str], cpu: Cpu) -> Result<(), Error> {
    let present = host_features()?;
    match features.iter().find(|feature| !present.contains(feature)) {
        None => Ok(()),
        Some(missing) => Err(Error::Options(format!(
            "this machine cannot run code for the CPU `{cpu}`: it lacks {}",
            missing.trim_start_matches("has_")
        ))),
    }
}

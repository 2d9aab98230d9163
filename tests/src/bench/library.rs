//! A contender, compiled, linked as a shared library and loaded.

use std::ffi::c_void;
use std::path::Path;
use std::process::Command;

use fixlift_codegen::{Cpu, Target, object};
use tempfile::TempDir;

use super::buffers::Buffers;
use super::{Kernel, Result};

pub struct Library {
    pub label: String,
    entry: *const c_void,
    /// What it may do once for given data, untimed, such as packing weights.
    setup: Option<*const c_void>,
    _loaded: libloading::Library,
}

/// A C compiler with the benchmark's flags, held to the same CPU as fixlift.
pub fn c_compiler(name: &str, cpu: Cpu) -> Command {
    let level = match cpu {
        Cpu::Baseline if cfg!(target_arch = "aarch64") => "armv8-a",
        Cpu::Baseline => Cpu::X86_64V2.name(),
        _ => cpu.name(),
    };
    let mut command = Command::new(name);
    // Fusing a multiply and an add would change the bits.
    command.args([
        "-O3",
        &format!("-march={level}"),
        "-mtune=native",
        "-ffp-contract=off",
        "-fno-math-errno",
    ]);
    command.args(std::env::var("CFLAGS").unwrap_or_default().split_whitespace());
    command
}

impl Library {
    pub fn twin(kernel: &Kernel, compiler: &str, cpu: Cpu) -> Result<Library> {
        Library::link(compiler, c_compiler(compiler, cpu).arg(&kernel.twin), &kernel.symbol("kernel"))
    }

    /// The twin's `prepare`, if it has one. It is built apart, so it adds nothing to C's compile time.
    pub fn preparer(kernel: &Kernel) -> Result<Option<Library>> {
        let has_one = std::fs::read_to_string(&kernel.twin)?.contains("#ifdef PREPARE");
        let mut gcc = c_compiler("gcc", Cpu::Baseline);
        has_one
            .then(|| Library::link("prepare", gcc.arg("-DPREPARE").arg(&kernel.twin), "prepare"))
            .transpose()
    }

    pub fn fixlift(kernel: &Kernel, cpu: Cpu) -> Result<Library> {
        let mut options = object::Options::new(Target::host()?, "");
        options.options.cpu = cpu;
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.o");
        std::fs::write(&path, object::build(&kernel.module.program().exports, &options)?)?;
        Library::link("fixlift", Command::new("gcc").arg(path), &kernel.symbol(&kernel.signature().name))
    }

    /// As another build of the `fixlift` command compiles it.
    pub fn by_command(kernel: &Kernel, command: &Path, cpu: Cpu) -> Result<Library> {
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.o");
        let mut build = Command::new(command);
        build.arg("build").arg(kernel.twin.with_extension("fix")).args(["--prefix=", "--cpu", cpu.name()]);
        run(build.arg("-o").arg(&path))?;
        let symbol = kernel.symbol(&kernel.signature().name);
        Library::link(&command.display().to_string(), Command::new("gcc").arg(path), &symbol)
    }

    /// `compiler` has been given its inputs.
    pub(super) fn link(label: &str, compiler: &mut Command, symbol: &str) -> Result<Library> {
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.so");
        run(compiler.args(["-lm", "-shared", "-fPIC", "-Wl,-z,defs", "-o"]).arg(&path))?;
        // SAFETY: the library was built just now from the suite, and only addresses are taken here.
        unsafe {
            let loaded = libloading::Library::new(&path)?;
            let entry = *loaded.get(symbol).map_err(|_| format!("{label} defines no `{symbol}`"))?;
            let setup = loaded.get("setup").ok().map(|setup| *setup);
            Ok(Library { label: label.into(), entry, setup, _loaded: loaded })
        }
    }

    /// Calls the kernel on buffers that were made for it, and returns the last status.
    pub(super) fn call(&self, buffers: &mut Buffers, times: u64) -> i32 {
        // SAFETY: `Buffers` lays the arguments out by the signature that this entry was built from.
        unsafe { buffers.arguments().call(self.entry, times) }
    }

    /// Must come before calls on these buffers. Returns a status.
    pub(super) fn set_up(&self, buffers: &mut Buffers) -> i32 {
        // SAFETY: `setup` takes the kernel's arguments.
        self.setup.map_or(0, |setup| unsafe { buffers.arguments().call(setup, 1) })
    }

    /// Calls a preparer. Returns a status.
    pub(super) fn prepare(&self, buffers: &mut Buffers) -> i32 {
        let mut arguments = buffers.arguments();
        arguments.integers.insert(0, buffers.round.0 as usize);
        // SAFETY: `prepare` takes the round, and then the kernel's arguments.
        unsafe { arguments.call(self.entry, 1) }
    }
}

pub fn run(command: &mut Command) -> Result<String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output = command.output().map_err(|error| format!("cannot run {name}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{name} failed:\n{}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

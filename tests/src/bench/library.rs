//! A kernel or its twin, compiled, linked as a shared library and loaded.

use std::path::Path;
use std::process::Command;

use fixlift_codegen::{Cpu, Target, object};
use tempfile::TempDir;

use super::{Buffers, Kernel, Result};

/// Fusing a multiply and an add would change the bits.
pub const C_FLAGS: [&str; 4] = ["-O3", "-march=native", "-ffp-contract=off", "-fno-math-errno"];

/// Every argument is a pointer or a size, and a callee ignores those past its own.
type Entry =
    unsafe extern "C" fn(usize, usize, usize, usize, usize, usize, usize, usize, usize, usize) -> i32;

pub struct Library {
    pub label: String,
    entry: Entry,
    _loaded: libloading::Library,
}

impl Library {
    pub fn twin(kernel: &Kernel, compiler: &str) -> Result<Library> {
        Library::link(kernel, compiler, compiler, &kernel.twin)
    }

    pub fn fixlift(kernel: &Kernel, cpu: Cpu) -> Result<Library> {
        let mut options = object::Options::new(Target::host()?, "");
        options.options.cpu = cpu;
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.o");
        std::fs::write(&path, object::build(&kernel.module.program().exports, &options)?)?;
        Library::link(kernel, "fixlift", "gcc", &path)
    }

    /// As another build of the `fixlift` command compiles it.
    pub fn by_command(kernel: &Kernel, command: &Path, cpu: Cpu) -> Result<Library> {
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.o");
        let mut build = Command::new(command);
        build.arg("build").arg(kernel.twin.with_extension("fix")).args(["--prefix=", "--cpu", cpu.name()]);
        run(build.arg("-o").arg(&path))?;
        Library::link(kernel, &command.display().to_string(), "gcc", &path)
    }

    fn link(kernel: &Kernel, label: &str, compiler: &str, input: &Path) -> Result<Library> {
        let folder = TempDir::new()?;
        let path = folder.path().join("kernel.so");
        run(Command::new(compiler)
            .args(C_FLAGS)
            .args(std::env::var("CFLAGS").unwrap_or_default().split_whitespace())
            .args(["-shared", "-fPIC", "-o"])
            .arg(&path)
            .arg(input)
            .arg("-lm"))?;
        // SAFETY: the library was built just now from the suite, whose kernels have such signatures.
        let (entry, loaded) = unsafe {
            let loaded = libloading::Library::new(&path)?;
            (*loaded.get::<Entry>(kernel.symbol())?, loaded)
        };
        Ok(Library { label: label.into(), entry, _loaded: loaded })
    }

    /// Calls the kernel on buffers that were made for it, and returns the last status.
    pub fn call(&self, buffers: &mut Buffers, times: u64) -> i32 {
        let [a, b, c, d, e, f, g, h, i, j] = buffers.arguments();
        // SAFETY: `Buffers` lays the arguments out by the signature that this entry was built from.
        (0..times).fold(0, |_, _| unsafe { (self.entry)(a, b, c, d, e, f, g, h, i, j) })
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

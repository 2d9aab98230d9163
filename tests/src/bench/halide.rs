//! Kernels as Halide compiles them, ahead of time, from the pipelines of `tests/halide`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use fixlift_codegen::Cpu;
use fixlift_ir::types::Scalar;
use fixlift_ir::{Port, Shape};
use tempfile::TempDir;

use super::library::{c_compiler, run};
use super::{Kernel, Library, Result};
use crate::repository_path;

pub struct Halide {
    venv: PathBuf,
    /// As `SUITE/NAME`.
    pipelines: Vec<String>,
}

impl Halide {
    /// Installs Halide in a venv under the target directory, unless it is there already.
    pub fn install() -> Result<Halide> {
        let target =
            std::env::var_os("CARGO_TARGET_DIR").map_or_else(|| repository_path("target"), PathBuf::from);
        let (venv, requirements) = (target.join("halide"), repository_path("tests/halide/requirements.txt"));
        let installed = venv.join("installed-for");
        if fs::read(&installed).ok() != Some(fs::read(&requirements)?) {
            eprintln!("installing Halide in {}", venv.display());
            run(Command::new("python3").args(["-m", "venv"]).arg(&venv))?;
            run(Command::new(venv.join("bin/pip")).args(["install", "--quiet", "-r"]).arg(&requirements))?;
            fs::copy(requirements, installed)?;
        }
        let pipelines = run(script(&venv).arg("list"))?.lines().map(String::from).collect();
        Ok(Halide { venv, pipelines })
    }

    /// Nothing if the kernel has no pipeline.
    pub fn load(&self, kernel: &Kernel, cpu: Cpu) -> Result<Option<Library>> {
        let name = format!("{}/{}", kernel.suite, kernel.name);
        if !self.pipelines.contains(&name) {
            return Ok(None);
        }
        let signature = kernel.signature();
        let ports = signature.ports().enumerate();
        let ports = ports.map(|(number, port)| describe(port, number >= signature.params.len()));
        let folder = TempDir::new()?;
        let mut build = script(&self.venv);
        run(build.args(["build", &name, cpu.name()]).arg(folder.path()).args(ports))?;
        let mut gcc = c_compiler("gcc", cpu);
        gcc.args(["adapter.c", "pipeline.o"].map(|file| folder.path().join(file)));
        Library::link("Halide", &mut gcc, &kernel.symbol("kernel")).map(Some)
    }
}

fn script(venv: &Path) -> Command {
    let mut python = Command::new(venv.join("bin/python"));
    python.arg(repository_path("tests/halide/build.py"));
    python
}

/// As `Port.parse` reads it in `adapter.py`.
fn describe(port: &Port, is_result: bool) -> String {
    let kind = match port.element {
        Scalar::Float(_) => "float",
        Scalar::Fixed(fixed) if fixed.rep.signed => "int",
        _ => "uint",
    };
    let (shape, length) = match port.shape {
        Shape::Scalar => ("scalar", 1),
        Shape::Array(length) => ("array", length),
        Shape::Slice => ("slice", 0),
    };
    let role = match (is_result, port.mutable) {
        (true, _) => "result",
        (_, true) => "mut",
        _ => "input",
    };
    format!("{},{kind},{},{shape},{length},{role}", port.name, 8 * port.element.storage().bytes())
}

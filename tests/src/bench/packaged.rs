//! A kernel as a Debian library computes it.
//!
//! `SUITE/library/NAME.c` defines `kernel` by calling the library, and perhaps a `setup` with the same
//! parameters, which is not timed. Its comments say what it needs:
//!
//! - `// library NAME`: the name in the tables.
//! - `// package PACKAGE FILE`: a Debian package, and the file of it to link.
//! - `// scalar`: the routine has no SIMD, so it is left out of the mean.

use std::path::{Path, PathBuf};
use std::process::Command;

use fixlift_codegen::Cpu;

use super::directives::comments;
use super::library::{c_compiler, run};
use super::{Kernel, Library, Result};

pub struct Packaged {
    pub name: String,
    pub is_simd: bool,
    /// The packages to install first.
    pub missing: Vec<String>,
    adapter: PathBuf,
    files: Vec<String>,
}

impl Packaged {
    pub fn of(kernel: &Kernel) -> Result<Option<Packaged>> {
        let adapter = kernel.twin.with_file_name(format!("library/{}.c", kernel.name));
        if !adapter.exists() {
            return Ok(None);
        }
        let source = std::fs::read_to_string(&adapter)?;
        let malformed = |what| format!("{}: expected `// {what}`", adapter.display());
        let name = comments(&source, "library").next().ok_or_else(|| malformed("library NAME"))?.into();
        let (mut missing, mut files) = (Vec::new(), Vec::new());
        for line in comments(&source, "package") {
            let (package, file) = line.split_once(' ').ok_or_else(|| malformed("package PACKAGE FILE"))?;
            // gcc gives the bare name back when it finds no such file.
            let found = run(Command::new("gcc").arg(format!("-print-file-name={file}")))?;
            match Path::new(found.trim()).is_absolute() {
                true => files.push(found.trim().into()),
                false => missing.push(package.into()),
            }
        }
        let is_simd = comments(&source, "scalar").next().is_none();
        Ok(Some(Packaged { name, is_simd, missing, adapter, files }))
    }

    /// Nothing if it cannot run here.
    pub fn load(&self, kernel: &Kernel, cpu: Cpu) -> Result<Option<Library>> {
        let mut gcc = c_compiler("gcc", cpu);
        gcc.arg(&self.adapter).args(&self.files);
        let can_run = self.missing.is_empty() && host_has_avx2();
        can_run.then(|| Library::link(&self.name, &mut gcc, &kernel.symbol("kernel"))).transpose()
    }
}

/// Some adapters name a library's AVX2 routine, and others have its bits.
pub fn host_has_avx2() -> bool {
    #[cfg(target_arch = "x86_64")]
    return is_x86_feature_detected!("avx2");
    #[cfg(not(target_arch = "x86_64"))]
    false
}

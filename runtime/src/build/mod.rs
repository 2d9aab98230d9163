//! Compiling a `.fix` file from a `build.rs`, so that the program needs no compiler at run time.
//!
//! With `fixlift` among the `[build-dependencies]`, this is the whole script:
//!
//! ```no_run
//! fn main() -> Result<(), fixlift::Error> {
//!     fixlift::build::compile("src/audio.fix")
//! }
//! ```
//!
//! It writes a static library and `audio.rs` to `OUT_DIR`. The crate includes the second, which
//! links the first and declares safe functions:
//!
//! ```text
//! mod audio {
//!     include!(concat!(env!("OUT_DIR"), "/audio.rs"));
//! }
//! ```
//!
//! | export | Rust functions, each giving `Result<_, audio::Fault>` |
//! |---|---|
//! | `gain(x: q15, g: q4.12) -> q15` | `gain(x: i16, g: i16) -> i16` |
//! | | `gain_map(x: &[i16], g: &[i16], out: &mut [i16])` |
//! | `peak(x: [q15]) -> q15` | `peak(x: &[i16]) -> i16` |
//! | `smooth(x: [q15]) -> [q15]` | `smooth(x: &[i16]) -> Vec<i16>` |
//! | | `smooth_into(x: &[i16], out: &mut [i16]) -> usize` |

mod declarations;
mod wrapper;

use std::io::{self, Cursor};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember, write_archive_to_stream};
use fixlift_codegen::{Cpu, Target, object};

use crate::{Error, Module};

/// What `-C target-cpu=x86-64-v3` turns on, as cargo names it.
const X86_64_V3: [&str; 7] = ["avx2", "bmi1", "bmi2", "f16c", "fma", "lzcnt", "movbe"];

/// Compiles `path` for cargo's target, and writes Rust declarations to `OUT_DIR/STEM.rs`.
///
/// The code uses AVX2 if the crate itself is built for x86-64-v3, and else the target's baseline.
/// Warnings are passed on to cargo, and the script runs again when the file changes.
pub fn compile(path: impl AsRef<Path>) -> Result<(), Error> {
    let features = env::var("CARGO_CFG_TARGET_FEATURE").unwrap_or_default();
    let has_v3 = X86_64_V3.iter().all(|needed| features.split(',').any(|feature| feature == *needed));
    compile_for(path, if has_v3 { Cpu::X86_64V3 } else { Cpu::Baseline })
}

/// [`compile`] for a chosen CPU, which every machine that runs the program must have.
pub fn compile_for(path: impl AsRef<Path>, cpu: Cpu) -> Result<(), Error> {
    let path = path.as_ref();
    let (out_dir, triple) = (PathBuf::from(from_cargo("OUT_DIR")?), from_cargo("TARGET")?);
    println!("cargo::rerun-if-changed={}", path.display());
    let module = Module::load(path)?;
    for warning in module.warnings() {
        println!("cargo::warning={}: {}", warning.location(), warning.message());
    }

    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let prefix = symbol_prefix(&stem)?;
    claim(&prefix, path)?;
    let target: Target = module.generate(|| triple.parse())?;
    let mut options = object::Options::new(target, &prefix);
    options.options.cpu = cpu;
    let code = module.generate(|| object::build(&module.program().exports, &options))?;

    let library = format!("{prefix}fix");
    let file = if triple.ends_with("msvc") { format!("{library}.lib") } else { format!("lib{library}.a") };
    write(&out_dir.join(file), archive(&code, &library, target))?;
    let declarations = declarations::generate(&module, &prefix, &library)?;
    write(&out_dir.join(format!("{stem}.rs")), Ok(declarations.into_bytes()))?;
    println!("cargo::rustc-link-search=native={}", out_dir.display());
    Ok(())
}

fn from_cargo(variable: &str) -> Result<String, Error> {
    let outside =
        |_| Error::Usage(format!("`{variable}` is not set: call `fixlift::build` from a build script"));
    env::var(variable).map_err(outside)
}

/// Symbols are global, so they carry the package's name and version as well as the file's stem.
fn symbol_prefix(stem: &str) -> Result<String, Error> {
    let (package, version) = (from_cargo("CARGO_PKG_NAME")?, from_cargo("CARGO_PKG_VERSION")?);
    Ok(object::default_prefix(&format!("{package}_{version}_{stem}")))
}

/// Refuses a second file whose output would overwrite an earlier one's.
fn claim(prefix: &str, path: &Path) -> Result<(), Error> {
    static CLAIMED: Mutex<Vec<(String, PathBuf)>> = Mutex::new(Vec::new());
    let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, other)) = claimed.iter().find(|(taken, other)| taken == prefix && other != path) {
        let (path, other) = (path.display(), other.display());
        return Err(Error::Usage(format!("{path} and {other} would get the same names; rename one")));
    }
    claimed.push((prefix.to_owned(), path.to_owned()));
    Ok(())
}

fn archive(object: &[u8], name: &str, target: Target) -> io::Result<Vec<u8>> {
    let kind = match target {
        Target::X86_64Elf | Target::Aarch64Elf => ArchiveKind::Gnu,
        Target::X86_64MachO | Target::Aarch64MachO => ArchiveKind::Darwin,
        Target::X86_64Coff => ArchiveKind::Coff,
    };
    let member = NewArchiveMember::new(object, &DEFAULT_OBJECT_READER, format!("{name}.o"));
    let mut archive = Cursor::new(Vec::new());
    write_archive_to_stream(&mut archive, &[member], kind, false, None)?;
    Ok(archive.into_inner())
}

fn write(path: &Path, contents: io::Result<Vec<u8>>) -> Result<(), Error> {
    contents.and_then(|bytes| fs::write(path, bytes)).map_err(Error::io(path))
}

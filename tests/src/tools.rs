//! Compilers, linkers and emulators that some tests need.
//!
//! A test that lacks one says so and passes, unless `FIXLIFT_REQUIRE_TOOLS=1` makes it fail.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;

pub const GCC: &[&str] = &["gcc"];
pub const CLANG: &[&str] = &["clang-19", "clang"];
pub const LLD: &[&str] = &["lld-19", "lld"];
pub const AARCH64_GCC: &[&str] = &["aarch64-linux-gnu-gcc"];
pub const QEMU_AARCH64: &[&str] = &["qemu-aarch64", "qemu-aarch64-static"];

/// The first of a tool's names that is installed.
pub fn find(names: &[&str]) -> Option<PathBuf> {
    require(cfg!(all(target_arch = "x86_64", target_os = "linux")), "an x86-64 Linux host")?;
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut candidates =
        names.iter().flat_map(|name| std::env::split_paths(&path).map(move |dir| dir.join(name)));
    let found = candidates.find(|candidate| candidate.is_file());
    require(found.is_some(), names[0])?;
    found
}

fn require(is_present: bool, what: &str) -> Option<()> {
    let is_required = std::env::var_os("FIXLIFT_REQUIRE_TOOLS").is_some_and(|value| value == "1");
    assert!(is_present || !is_required, "this test needs {what}");
    if !is_present {
        note_skip(what);
    }
    is_present.then_some(())
}

pub fn note_skip(what: &str) {
    // Unlike `eprintln!`, this is not captured by the test harness.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let _ = writeln!(std::io::stderr(), "SKIPPED in {test}: the part that needs {what}");
}

/// Runs a command that must succeed without a warning, and gives what it printed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && complaints.is_empty(), "{command:?}: {}\n{complaints}", output.status);
    String::from_utf8_lossy(&output.stdout).into_owned()
}

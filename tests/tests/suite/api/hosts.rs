//! The crates in `examples/rust`, and the build script helper.
//!
//! Cargo would compile the whole compiler again for each crate. Instead this binary includes their
//! sources and runs them in a copy of itself, and `rustc` builds what a build script leaves.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use fixlift_codegen::Target;
use fixlift_tests::repository_path;

use super::child::{in_child, output};

/// Does cargo's part for a crate with a build script, and returns what the crate's program prints.
fn build_and_run(mut build_script: Command, folder: &Path) -> String {
    let out = tempfile::tempdir().unwrap();
    let package = [("CARGO_PKG_NAME", "my-crate"), ("CARGO_PKG_VERSION", "0.1.0")];
    build_script.current_dir(folder).env("OUT_DIR", out.path()).envs(package);
    let directives = output(build_script.env("TARGET", Target::host().unwrap().name()));
    assert!(directives.contains("cargo::rerun-if-changed=src/"));
    let search = directives.lines().find_map(|line| line.strip_prefix("cargo::rustc-link-search=")).unwrap();

    let program = out.path().join("program");
    let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
    rustc.args(["--edition=2021", "-Dwarnings", "-L", search, "-o"]).arg(&program);
    output(rustc.arg(folder.join("src/main.rs")).env("OUT_DIR", out.path()));
    output(&mut Command::new(program))
}

#[test]
fn the_jit_example_prints_what_it_should() {
    mod example {
        include!("../../../../examples/rust/jit/src/main.rs");
        pub const MAIN: fn() -> Result<(), Error> = main;
    }
    let Some(mut child) = in_child(example::MAIN) else { return };
    let (printed, expected) = (output(&mut child), repository_path("examples/rust/jit/expected.txt"));
    assert!(printed.contains(&fs::read_to_string(expected).unwrap()), "{printed}");
}

#[test]
fn the_linked_example_prints_what_it_should() {
    mod script {
        include!("../../../../examples/rust/linked/build.rs");
        pub const MAIN: fn() -> Result<(), fixlift::Error> = main;
    }
    let Some(script) = in_child(script::MAIN) else { return };
    let folder = repository_path("examples/rust/linked");
    assert_eq!(build_and_run(script, &folder), fs::read_to_string(folder.join("expected.txt")).unwrap());
}

const AWKWARD_SOURCE: &str = r#"
    // A comment with "quotes", */ and
    //     an indented line.
    export fn match(self: i32, out: i32, status: bool, None: u8) = (self + out, status, None);
    export fn wide(x: i128, y: f32) = (x + 1, y * 2f32);
    export fn nothing() {}
    export fn twice(x: [u8]) = [x[i / 2] for i in 0..2 * len(x)];
    export fn twice_into(x: [u8; 2]) = [x[1], x[0]];
    export fn count(n: i64) = [i for i in 0..n];
    export fn clear(mut native: [i16]) { for i in 0..len(native) { native[i] = 0; } }
"#;

const AWKWARD_HOST: &str = r#"
    mod k { include!(concat!(env!("OUT_DIR"), "/2-band eq.rs")); }

    fn main() -> Result<(), Box<dyn std::error::Error>> {
        assert_eq!(k::match_(1, 2, true, 9)?, (3, true, 9));
        assert_eq!(k::wide(1 << 100, 1.5)?, ((1 << 100) + 1, 3.0));
        assert_eq!(k::wide_map(&[1], &[], &mut [0], &mut [0.0]), Err(k::Fault::LengthMismatch));
        k::nothing()?;
        assert_eq!(k::twice(&[1, 2])?, [1, 1, 2, 2]);
        assert_eq!(k::twice_into(&[1, 2])?, [2, 1]);
        assert_eq!(k::twice_into_(&[1, 2], &mut [0; 9]), Ok(4));
        assert_eq!(k::twice_into_(&[1, 2], &mut [0; 3]), Err(k::Fault::Capacity));
        assert_eq!(k::count(1 << 46), Err(k::Fault::Capacity));
        let mut data = [5, 6];
        k::clear(&mut data)?;
        print!("{data:?}");
        Ok(())
    }
"#;

#[test]
fn declarations_are_valid_for_any_names_and_shapes() {
    let Some(script) = in_child(|| fixlift::build::compile("src/2-band eq.fix")) else { return };
    let folder = tempfile::tempdir().unwrap();
    let sources = folder.path().join("src");
    fs::create_dir(&sources).unwrap();
    fs::write(sources.join("2-band eq.fix"), AWKWARD_SOURCE).unwrap();
    fs::write(sources.join("main.rs"), AWKWARD_HOST).unwrap();
    assert_eq!(build_and_run(script, folder.path()), "[0, 0]");
}

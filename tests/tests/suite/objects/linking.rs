//! Objects link without warnings, alone or together, and bad requests get clear errors.

use std::os::unix::process::ExitStatusExt;

use fixlift_codegen::{Cpu, Error, Target, object};
use fixlift_tests::tools::{self, AARCH64_GCC, GCC, LLD, QEMU_AARCH64};
use fixlift_tests::{Compiled, repository_path};

use super::Project;

/// It has a table, helpers and a vector kernel, whose local symbols two objects must not share.
fn source(first_entry: i32) -> String {
    format!(
        "const TABLE = i32([{first_entry}, 20, 30, 40, 50]);
         export fn pick(i: i64) -> i32 = TABLE[i];
         export fn quotient(a: i128, b: i128) -> i128 = a / b;
         export fn double(x: q15) -> q15 = x + x;"
    )
}

const HOST: &str = r#"
    #include <stdio.h>
    #include "left.h"
    #include "right.h"
    int main(int argc, char **argv) {
        (void)argv;
        printf("%d %d %d\n", left_pick(0), right_pick(0), (int)right_quotient(left_pick(4), 2 - argc));
    }"#;

fn two_objects(target: Target) -> Project {
    let project = Project::new();
    project.build("left", &source(1), target);
    project.build("right", &source(2), target);
    project.write("host.c", HOST);
    project
}

const STRICTLY: &str = "-Wall -Wextra -Werror -Wl,--fatal-warnings,-z,text,--no-undefined";

#[test]
fn two_objects_link_into_executables_and_shared_libraries() {
    let Some(gcc) = tools::find(GCC) else { return };
    let project = two_objects(Target::X86_64Elf);
    project.run(&gcc, &format!("{STRICTLY} -shared -nostdlib left.o right.o -o libboth.so"));
    for inputs in ["-pie left.o right.o", "-no-pie left.o right.o", "-static left.o right.o", "./libboth.so"]
    {
        project.run(&gcc, &format!("{STRICTLY} host.c {inputs} -o host"));
        assert_eq!(project.run("./host", ""), "1 2 50\n", "{inputs}");
    }
    let trapped = project.command("./host", "makes-the-divisor-zero").status().unwrap();
    assert_eq!(trapped.signal(), Some(libc::SIGFPE));
}

#[test]
fn two_aarch64_objects_link_likewise() {
    let (Some(gcc), Some(qemu)) = (tools::find(AARCH64_GCC), tools::find(QEMU_AARCH64)) else { return };
    let project = two_objects(Target::Aarch64Elf);
    project.run(&gcc, &format!("{STRICTLY} -shared -nostdlib left.o right.o -o libboth.so"));
    for kind in ["-pie", "-static"] {
        project.run(&gcc, &format!("{STRICTLY} host.c {kind} left.o right.o -o host"));
    }
    assert_eq!(project.run(&qemu, "./host"), "1 2 50\n");
    let trapped = project.command(qemu, "./host makes-the-divisor-zero").output().unwrap();
    assert_eq!(trapped.status.signal(), Some(libc::SIGILL));
}

#[test]
fn two_mach_o_or_coff_objects_link_with_lld() {
    let Some(lld) = tools::find(LLD) else { return };
    let darwin = "-flavor darwin -fatal_warnings -dylib -platform_version macos 11.0 11.0 -o both -arch";
    for (target, flags) in [
        (Target::X86_64MachO, format!("{darwin} x86_64")),
        (Target::Aarch64MachO, format!("{darwin} arm64")),
        (
            Target::X86_64Coff,
            "-flavor link /WX /dll /noentry /nodefaultlib /export:left_pick /out:both".into(),
        ),
    ] {
        two_objects(target).run(&lld, &format!("{flags} left.o right.o"));
    }
}

#[test]
fn symbols_are_defined_and_sized_and_nothing_is_writable() {
    let Some(readelf) = tools::find(&["readelf"]) else { return };
    for target in [Target::X86_64Elf, Target::Aarch64Elf] {
        let project = two_objects(target);
        let table = project.run(&readelf, "--wide --symbols left.o");
        // Number, value, size, type, binding, visibility, section and name.
        let symbols: Vec<Vec<_>> =
            table.lines().skip(4).map(|line| line.split_whitespace().collect()).collect();
        assert!(
            symbols.iter().all(|symbol| symbol[6] != "UND" && (symbol[3] == "FILE" || symbol[2] != "0")),
            "{table}"
        );
        assert_eq!(symbols.iter().filter(|symbol| symbol[4] == "GLOBAL").count(), 9, "{table}");

        let relocations = project.run(&readelf, "--wide --relocs left.o");
        assert!(relocations.contains("fixlift.table0") && !relocations.contains("GOT"), "{relocations}");

        let sections = project.run(&readelf, "--wide --sections left.o");
        let stack =
            sections.lines().find(|line| line.contains(".note.GNU-stack")).expect("a note on the stack");
        assert!(!stack.contains('X') && !sections.contains(" WA"), "{sections}");
    }
}

#[test]
fn the_c_example_builds_and_runs() {
    let (Some(make), Some(_)) = (tools::find(&["make"]), tools::find(GCC)) else { return };
    let project = Project::new();
    // With the object and header up to date, the Makefile needs no installed command.
    project.build(
        "audio",
        &std::fs::read_to_string(repository_path("examples/audio.fix")).unwrap(),
        Target::X86_64Elf,
    );
    let mut command =
        project.command(make, "--silent --assume-old=audio.o --assume-old=audio.h CC=gcc run -f");
    let printed = tools::run(command.arg(repository_path("examples/c/Makefile")));
    assert_eq!(printed, std::fs::read_to_string(repository_path("examples/c/expected.txt")).unwrap());
}

fn refusal(source: &str, options: &object::Options) -> Error {
    object::build(&Compiled::expect(source).program.exports, options).unwrap_err()
}

#[test]
fn unusable_symbols_are_errors() {
    let with_prefix =
        |source, prefix| refusal(source, &object::Options::new(Target::X86_64Elf, prefix)).to_string();
    assert_eq!(
        with_prefix("export fn f(x: i8) = x; export fn f_map(x: [i8]) = len(x);", "p_"),
        "`f_map` needs the symbol `p_f_map`, which `f` also defines"
    );
    assert_eq!(
        with_prefix("export fn cast(x: i8) = x;", "static_"),
        "`cast` needs the symbol `static_cast`, which C or C++ does not allow"
    );
    assert!(with_prefix("export fn f() = 1;", "2-").starts_with("the prefix `2-` cannot start a C name"));
}

#[test]
fn targets_are_known_by_their_usual_triples() {
    for (triple, target) in [
        ("x86_64-linux-gnu", Target::X86_64Elf),
        ("aarch64-unknown-linux-musl", Target::Aarch64Elf),
        ("arm64-apple-macos11", Target::Aarch64MachO),
        ("x86_64-w64-mingw32", Target::X86_64Coff),
    ] {
        assert_eq!(triple.parse(), Ok(target));
    }
    for triple in
        ["riscv64gc-unknown-linux-gnu", "aarch64-pc-windows-msvc", "x86_64-unknown-linux-gnux32", "mips", ""]
    {
        let message = triple.parse::<Target>().unwrap_err().to_string();
        assert!(Target::ALL.iter().all(|target| message.contains(target.name())), "{message}");
    }
}

#[test]
fn a_cpu_of_another_architecture_is_an_error() {
    let mut options = object::Options::new(Target::Aarch64Elf, "p_");
    options.options.cpu = Cpu::X86_64V3;
    assert_eq!(
        refusal("export fn f() = 1;", &options).to_string(),
        "the CPU `x86-64-v3` cannot run code for aarch64-unknown-linux-gnu; use `baseline`"
    );
}

//! Headers have the documented declarations, and compile whatever the source calls things.

use fixlift_codegen::{Target, object};
use fixlift_tests::Compiled;
use fixlift_tests::tools::{self, CLANG, GCC};

use super::Project;

const AWKWARD: &str = "
    // Ends */ early, nests /* and has a trigraph ??/
    // a backslash \\
    // / and \u{202E}reversed text, é and a \u{7} bell.
    export fn names(class: i8, out: i8, n: i8, out_2: i8, int8_t: i8, NULL: i8, linux: i8, __x: i8, _Bool: i8) = (class, n);
    export fn lengths(x: [i8], x_len: i8, capacity: u128, out_len: bool, errno: f32, I: f64, size_t: i8) -> [i8] = [v for v in x];
    export fn int(FIXLIFT_OK: i8, INT8_MAX: i8, register: i8, this: i8, EOF: i8, stdin: i8, complex: i8) = 1;
    export fn main() { }";

#[test]
fn declarations_and_formats() {
    let source = "
        // Scales a sample.
        export fn gain(x: q15 in -0.5..=0.5, g: q4.12) -> q15 = x * g;
        export fn smooth(x: [q15], mut state: [i24; 2]) -> [q15] = [v for v in x];
        export fn split(price: dec<2>, step: scaled<u12, milli>, out: i128) = (price > 0, f32(step));";
    let options = object::Options::new(Target::X86_64Elf, "audio_");
    let (_, header) =
        object::build_with_header(&Compiled::expect(source).program.exports, &options, "audio.fix").unwrap();
    // The sizes of frames change with the code, and other tests measure them.
    let without_size = |line: &str| match line.starts_with("#define FIXLIFT_STACK_") {
        true => format!("{}BYTES\n", line.trim_end_matches(|c: char| c.is_ascii_digit())),
        false => format!("{line}\n"),
    };
    insta::assert_snapshot!(String::from_iter(header.lines().map(without_size)));
}

#[test]
fn awkward_names_and_comments_compile_as_c_and_cpp() {
    let project = Project::new();
    project.build("2-band eq", AWKWARD, Target::X86_64Elf);
    project.build("plain", AWKWARD, Target::X86_64Elf);
    project.build("empty", "", Target::X86_64Elf);
    let includes =
        ["2-band eq", "plain", "plain", "empty"].map(|stem| format!("#include \"{stem}.h\"\n")).concat();
    let main = "int main(void) { _2_band_eq_main(); return plain_main_try() != FIXLIFT_OK; }\n";
    project.write(
        "host.c",
        format!("#include <complex.h>\n#include <errno.h>\n#include <stdio.h>\n{includes}{main}"),
    );
    project.write("host.cpp", format!("#include <errno.h>\n#include <stdio.h>\n{includes}{main}"));

    let (c, cpp) = (["-std=c99 host.c", "-std=gnu17 host.c"].as_slice(), ["-std=c++17 host.cpp"].as_slice());
    for (names, languages) in [(GCC, c), (&["g++"], cpp), (CLANG, c), (CLANG, cpp)] {
        let Some(compiler) = tools::find(names) else { continue };
        for language in languages {
            let flags = format!("-Wall -Wextra -Werror -pedantic {language} plain.o empty.o -o host");
            tools::run(project.command(&compiler, &flags).arg("2-band eq.o"));
            project.run("./host", "");
        }
    }
}

#[test]
fn a_call_that_clang_would_get_wrong_does_not_compile() {
    let Some(clang) = tools::find(&["clang-19"]) else { return };
    let project = Project::new();
    project.build("wide", include_str!("last_register.fix"), Target::X86_64Elf);
    project.write("quiet.c", "#include \"wide.h\"\n");
    project.run(&clang, "-Wall -Wextra -Werror -pedantic -fsyntax-only quiet.c");
    project.write(
        "call.c",
        "#include \"wide.h\"\nint main(void) { wide_last_register(1, 2, 3, 4, 5, 6, 7, 8, 9); }",
    );
    let output = project.command(&clang, "-fsyntax-only call.c").output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("put the 128-bit ones first"), "{output:?}");
}

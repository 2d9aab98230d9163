//! Test vectors for hardware: stored integers in text, and the files of a memory.

use std::process::Command;

use crate::sandbox::{Run, Sandbox, skip};

fn read(name: &str, text: &str, line: &str) -> Run {
    Sandbox::new().write(name, text).run(&line.replace('@', &format!("@{name}")))
}

#[test]
fn text_holds_stored_integers_under_a_flag() {
    for (text, flag) in [
        ("16384\n-16384\n", "--read-rep"),
        ("1.6384e+04\n-1.6384e+04\n", "--read-rep=10"),
        ("0x4000\n0xC000\n", "--read-rep"),
        ("0x4000\n0xffffc000\n", "--read-rep=16"),
        ("4000\nC000\n", "--read-rep=16"),
        ("// 0x00000000\n4000\n// 0x00000001\nc000\n", "--read-rep=16"),
        ("sample\n4000\nc000\n", "--read-rep=16"),
        ("a,x\nffff,4000\nabcd,c000\n", "--read-rep=16"),
        ("4000 c000\n", "--read-rep=16"),
        ("0100000000000000\n1100_0000_0000_0000\n", "--read-rep=2"),
        ("n,x\nRadix - UNSIGNED,HEX\n0,4000\n1,c000\n", ""),
        ("n,x\nRadix - UNSIGNED,SIGNED\n0,16384\n1,-16384\n", ""),
    ] {
        read("t.txt", text, &format!("sample x=@ {flag}")).gives("0.5 -0.5");
    }
    read("t.txt", "ffe0\n0010\n12e3\n", "word x=@ --read-rep=16").gives("65504 16 4835");
    read("t.txt", "3f000000\n", "single x=@ --read-rep=16").gives("0.5");
    read("t.txt", "3f000000\n", "double x=@ --read-rep=16").fails(1, &["narrower than the 64 bits"]);
    read("t.txt", "16384\n", "gain x=@ g=0.5 --read-rep").gives("0.25");
    let probe = "Sample in Buffer,Sample in Window,TRIGGER,adc[11:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,HEX\n0,0,1,800\n1,1,0,810\n2,2,0,7e2\n";
    read("t.csv", probe, "int x=@:4")
        .gives_with("2048 2064 2018", &["12 bits", "`800` was read as positive"]);
    read("t.csv", probe, "int12 x=@:adc[11:0] --rows 3..").gives("-2048 -2032 2018");
}

#[test]
fn a_stored_integer_is_never_bent_to_fit() {
    for (text, flags, expected) in [
        ("49152\n", "--read-rep --saturate", "out of range for q1.15, which stores -32768 to 32767"),
        ("0.5\n", "--read-rep", "not a stored integer"),
        ("1c000\n", "--read-rep=16 --saturate", "wider than the 16 bits"),
        ("xxxx\n0000\n", "--read-rep=16", "row 1, column 1: `xxxx` has unknown bits"),
        ("UUUU\n0000\n", "--read-rep=16", "unknown bits"),
        ("0\n2\n", "--read-rep=2", "not a stored integer of base 2"),
    ] {
        read("t.txt", text, &format!("sample x=@ {flags}")).fails(1, &[expected]);
    }
}

#[test]
fn words_that_could_be_misread_get_a_warning() {
    read("t.txt", "0010\n12e3\n", "int x=@").gives_with("10 12000", &["look like words", "--read-rep=16"]);
    read("t.txt", "0101\n0011\n", "int x=@").gives_with("101 11", &["--read-rep=2"]);
    read("t.txt", "0101\n0011\n", "int x=@ --decimal point").gives("101 11");
    read("t.txt", "adc\n0010\n", "word x=@ --read-rep=16")
        .gives_with("16", &["`adc` was taken for a heading"]);
    read("t.txt", "adc\n010\n", "word x=@ --read-rep=16").gives_with("2780 16", &["may be a heading"]);
    read("t.txt", "a\nb\n1\n", "divide a=@ b=1 --read-rep=16")
        .gives_with("11 1", &["`a` was taken for a heading"]);
    read("t.txt", "     x\n    -5\n", "int x=@ --read-rep")
        .gives_with("-5", &["`x` was taken for a heading"]);
    read("t.txt", "fffg\n0001\n", "word x=@ --read-rep=16").gives_with("1", &["`fffg`"]);
    read("t.mem", "01111111\n", "int x=@").gives_with("17895697", &["look binary"]);
    read("t.mem", "00000010\n", "byte x=@").gives_with("16", &["look binary", "--read-rep=2"]);
    Sandbox::new().run("money price=100 --read-rep").gives_with("100.000", &["read as values"]);
}

#[test]
fn verilog_memories() {
    for text in [
        "ffe0\n0010\n0120\n12e3\n",
        "\u{FEFF}// taps\r\nFFE0 10 // two\r\n/* a\r\nnote */ 1_20\t12e3/* */",
        "@0\nffe0\n@2 0120 12e3\n@1 0010\n",
        "0xffe0 0x10 0x120 0x12e3",
    ] {
        read("t.mem", text, "word x=@").gives("65504 16 288 4835");
        read("t.HEX", text, "word x=@ --read-rep").gives("65504 16 288 4835");
    }
    read("t.mem", "4000 c000\n2000 e000\n", "conjugate z=@").gives("0.5,0.5 0.25,0.25");
    read("t.mem", "4000 c000\n2000 e000\n", "sample x=@:2").gives("-0.5 -0.25");
    read("t.mem", "1100000000000000\n", "sample x=@ --read-rep=2").gives("-0.5");
    read("t.mem", "xxxx\n1 2\n3\n", "word x=@ --rows 2..2").gives("1 2");
    read("t.mem", "// format=bin addressradix=h dataradix=b\n0101\n", "word x=@").gives("5");
    read("t.mem", "@1 5 xxxx\n", "word x=@ --empty 7").gives("7 5 7");
    read("t.mem", "\u{1}\0", "word x=@ --input-format raw").gives("1");
    Sandbox::new().pipe("run k.fix word x=@- --input-format mem", "ff\n").gives("255");
    for (text, expected) in [
        ("1\n\nxxxx\n", "t.mem, row 3, address 0x1: `xxxx` has unknown bits"),
        ("1 @3 2", "no word at address 0x1"),
        ("1 /* 2", "never closed"),
        ("1,2", "`1,2` is not a stored integer"),
        ("10 -20", "--read-rep=10"),
        ("@g", "not an address"),
        ("@ffffffffff 1", "limit"),
        ("1100000000000000", "--read-rep=2"),
        (":020000040000FA\n", "Intel HEX"),
    ] {
        read("t.mem", text, "word x=@").fails(1, &[expected]);
    }
    // The flag is meant for the table.
    let sandbox = Sandbox::new();
    sandbox
        .write("a.txt", "10\n")
        .write("b.mem", "0010\n")
        .run("add a=@a.txt b=@b.mem --read-rep=2 --rep")
        .gives("18");
}

#[test]
fn coefficient_files() {
    for text in [
        "radix=10;\ncoefdata=-12,\n340,\n25,\n-12\n;\n",
        "radix=10;\ncoefdata=\n-12,\n340,\n25,\n-12;",
        "; a = 1, 2\nRadix = 16; a note\nCoefficient_Width = 12;\nCoefData = ff4, 154,\n; the middle\n019, ff4; 4 taps\n",
        "MEMORY_INITIALIZATION_RADIX=16; MEMORY_INITIALIZATION_VECTOR=fffffff4 154 19 fffffff4;",
        "radix=10;\ncoefdata= ; taps\n-12, ; first\n340, 25, ; next\n-12;",
        "component_name=fir;\nradix=\n10;\ncoefdata=-12,340,25,-12,;",
    ] {
        read("t.coe", text, "int x=@").gives("-12 340 25 -12");
    }
    read("t.coe", "radix=2;\ncoefdata=1100000000000000;", "sample x=@").gives("-0.5");
    read("t.coe", "radix=10;\ncoefdata=0.0,0,-1;", "sample x=@").gives("0 0 -1");
    read("t.coe", "radix=10;\ncoefdata=1,2", "int x=@").gives_with("1 2", &["cut short"]);
    for (text, expected) in [
        ("coefdata=1;", "no `radix`"),
        ("radix=10;", "no `coefdata`"),
        ("radix=8;\ncoefdata=1;", "row 1: `radix` must be 2, 10 or 16"),
        ("radix=10;\ncoefdata=1;2;3;", "`2` follows the `;`"),
        ("radix=10;\ncoefdata=1;\n2;", "row 3: `2` follows the `;`"),
        ("radix=10;\ncoefdata=1,,2;", "a value is missing"),
        ("radix=10;\ncoefdata=1;\ncoefdata=2;", "given twice"),
        ("1\n2\n", "row 1"),
    ] {
        read("t.coe", text, "int x=@").fails(1, &["t.coe", expected]);
    }
}

#[test]
fn words_are_written_at_the_types_width() {
    let sandbox = Sandbox::new();
    sandbox.run("int12 x=[-2,5] --rep=16").gives("ffe 005");
    sandbox.run("int12 --rep=2 x=-2").gives("111111111110");
    sandbox.run("int12 --rep x=-2").gives("-2");
    sandbox.run("single x=0.5 --rep=16").gives("3f000000");
    sandbox.run("int12 x=1 --rep 16").fails(2, &["--rep=16"]);
    sandbox.run("int12 x=1 --rep=10 -o out.mem").fails(2, &["base 16 or 2"]);
    for (line, name, expected) in [
        ("sample x=[0.5,-0.5]", "a.mem", "4000\nc000\n"),
        ("split x=[-0.5,0] --rep=2", "b.hex", "1100000000000000 1\n0000000000000000 0\n"),
        (
            "pan x=[0.5,0]",
            "c.coe",
            "memory_initialization_radix=16;\nmemory_initialization_vector=\n4000, c000,\n0000, 0000;\n",
        ),
        (
            "int x=[-3] --rep=10",
            "d.coe",
            "memory_initialization_radix=10;\nmemory_initialization_vector=\n-3;\n",
        ),
        ("add a=[0.5] b=0 --rep=16", "e.csv", "add_\n4000\n"),
    ] {
        sandbox.run(&format!("{line} -o {name}")).gives("");
        assert_eq!(sandbox.text(name), expected);
    }
}

/// A design in Verilog loads our stimulus, and we check what it dumps.
#[test]
fn a_simulator_loads_our_vectors_and_we_check_its_dump() {
    const BENCH: &str = r#"
        module bench;
            reg signed [15:0] x [0:99];
            reg signed [15:0] y [0:99];
            reg signed [31:0] product;
            integer i;
            initial begin
                $readmem`BASE("x.mem", x);
                for (i = 0; i < 100; i = i + 1) begin
                    product = x[i] * 3072;
                    y[i] = (product + 2047 + ((product >>> 12) & `TIES)) >>> 12;
                end
                $writemem`BASE("y.mem", y);
            end
        endmodule"#;
    if Command::new("iverilog").arg("-V").output().is_err() {
        return skip("iverilog");
    }
    let sandbox = Sandbox::new();
    sandbox.write("x.txt", String::from_iter((0..100).map(|i| format!("{}\n", i * 661 - 32768))));
    for (letter, base, ties_to_even) in [("h", 16, 1), ("b", 2, 1), ("h", 16, 0)] {
        sandbox.run(&format!("sample x=@x.txt --read-rep -o x.mem --rep={base}")).gives("");
        sandbox.write("bench.v", BENCH.replace("`BASE", letter).replace("`TIES", &ties_to_even.to_string()));
        sandbox.shell("iverilog -o bench bench.v && vvp bench").gives("");
        let run = sandbox.run(&format!("gain x=@x.mem g=0.75 --read-rep={base} --expect y.mem"));
        match ties_to_even {
            1 => run.gives_with("", &["no difference from y.mem in 100 values"]),
            _ => run.fails(1, &["differences from y.mem in 100 values", "(1 step)"]),
        }
    }
}

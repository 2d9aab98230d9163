//! `run`: values, lists, broadcast, array functions, state and faults.

use crate::sandbox::{Sandbox, i16_bytes};

#[test]
fn values_and_lists() {
    let sandbox = Sandbox::new();
    for (line, expected) in [
        ("gain x=0.25 g=3.5", "0.875"),
        ("gain g=-1/2 x=5e-1", "-0.25"),
        ("gain x=[0.25,-0.5,] g=3.5", "0.875 -1"),
        ("gain x=[0.25,-0.5] g=[1,2] --rep -O0 --threads 1", "8192 -32768"),
        ("gain x=[] g=1", ""),
        ("tax price=19.99 rate=0.0825 --cpu baseline", "1.65"),
        ("wide x=-170141183460469231731687303715884105728", "-170141183460469231731687303715884105728"),
        ("double x=[0.1,-inf,nan,-0]", "0.1 -inf nan -0"),
        ("flag x=[true,0]", "true false"),
        ("thirds x=[2/3,1]", "2/3 1"),
        ("private x=258", "2"),
        ("split x=[0.5,-0.5]", "0.5,false -0.5,true"),
        ("split x=-0.5 --rep", "-16384,1"),
        ("conjugate z=(0.5,0.25)", "0.5,-0.25"),
        ("conjugate z=[(0.5,0.25),(0,-0.5)]", "0.5,-0.25 0,0.5"),
        ("conjugate z_0=[0.5,0] z_1=0.25", "0.5,-0.25 0,-0.25"),
        ("total x=[0.5,0.75,0.25]", "1.5"),
        ("total x=[]", "0"),
        ("total x=[0.25;12]", "3"),
        ("reversed x=[[1,2],[3,4]]", "4 3 2 1"),
        ("weigh x=[0.5,0.25,0] h=[0.25,0.5]", "0.25 0.0625"),
        ("with_count x=[7,8,9]", "7,3 8,"),
        ("negate x=[0.5,-0.25]", "-0.5 0.25"),
    ] {
        sandbox.run(line).gives(expected);
    }
}

#[test]
fn bad_values_exit_with_1() {
    let sandbox = Sandbox::new();
    for (line, expected) in [
        ("sample x=1", &["`x`: `1` is out of range for q1.15", "--saturate"][..]),
        ("sample x=[0,abc]", &["element 1", "`abc` is not a number"]),
        ("sample x=0,5", &["decimal point"]),
        ("sample x=[0;99999999999]", &["not a value or a list"]),
        ("sample x=[0,1", &["not a value or a list"]),
        ("sample x=[0,,0]", &["element 1", "empty"]),
        ("sample x=speech.wav", &["x=@speech.wav"]),
        ("sample x=0.1 --round exact", &["not exact in q1.15"]),
        ("conjugate z=[(0,0,0),(0)]", &["2 numbers"]),
        ("weigh x=[0] h=[0,0,0]", &["`h` takes 2 values", "has 3"]),
        ("add a=[0,0] b=[0]", &["unequal length", "has 2 values"]),
        ("with_count x=[7,8] -o out.raw", &["different lengths", "--save"]),
    ] {
        sandbox.run(line).fails(1, expected);
    }
}

#[test]
fn values_round_once_and_saturate_on_request() {
    let sandbox = Sandbox::new();
    sandbox.run("sample7 x=[0.01171875,0.01953125,-0.01] --rep").gives("2 2 -1");
    sandbox.run("sample7 x=[0.01171875,0.01953125,-0.01] --rep --round floor").gives("1 2 -2");
    sandbox.run("sample7 x=[7,-1e99,inf] --rep --saturate").gives("127 -128 127");
    sandbox.run("money price=0.0125").gives_with("0.012", &["1 value was rounded to dec<3> (ties_even)"]);
    sandbox.write("p.csv", "price\n1.5\n0.0125\n0.0135\n");
    sandbox
        .run("money price=@p.csv")
        .gives_with("1.500 0.012 0.014", &["p.csv, row 3, column `price`: 2 values"]);
}

#[test]
fn state_starts_as_zeros_and_carries_over() {
    let sandbox = Sandbox::new();
    sandbox.run("delay x=[1,2] --save state=state.npy").gives("0 1");
    sandbox.run("delay x=[3,4] state=@state.npy --save state=state.npy").gives("2 3");
    sandbox.run("delay x=[5] state=@state.npy --save state=-").gives("4 5");
    sandbox.run("with_count x=[7,8,9] --save out_1=count.txt").gives("7 8");
    assert_eq!(sandbox.text("count.txt"), "3\n");
}

#[test]
fn a_fault_names_source_file_and_row() {
    let sandbox = Sandbox::new();
    sandbox.write("d.csv", "a,b\n1,1\n\n7,0\n1,0\n");
    let place = [
        "division by zero at index 1",
        "k.fix:5:",
        "a = 7, from d.csv, row 4",
        "b = 0, from d.csv, row 4, column `b`",
    ];
    sandbox.run("divide a=@d.csv b=@d.csv").fails(1, &place);
    sandbox.run("inverses x=@d.csv:b").fails(1, &["division by zero", "x[1] is from d.csv, row 4"]);
    sandbox.run("with_count x=[1]").fails(1, &["index out of range", "`x` has 1 value"]);
}

#[test]
fn blocks_join_up_whatever_the_threads() {
    let sandbox = Sandbox::new();
    let values: Vec<u8> = (1..=1_200_000).flat_map(i32::to_le_bytes).collect();
    sandbox.write("x.raw", &values);
    for threads in [1, 3] {
        sandbox.run(&format!("divide a=@x.raw b=1 -o y.bin --threads {threads}")).gives("");
        assert!(sandbox.read("y.bin") == values);
    }
    sandbox.write("x.raw", [&values[..], &[0; 8]].concat());
    sandbox.run("divide a=1 b=@x.raw -o z.pcm").fails(1, &["at index 1200000", "x.raw, element 1200000"]);
    sandbox
        .pipe("run k.fix divide a=@- b=@y.bin --input-format raw", [0; 8])
        .fails(1, &["has 2 values", "has more"]);
    assert_eq!(sandbox.names(), ["k.fix", "x.raw", "y.bin"]);
}

#[test]
fn raw_files_hold_stored_integers() {
    let sandbox = Sandbox::new();
    sandbox.write("x.PCM", i16_bytes(&[16384, -8192])).run("sample x=@x.PCM").gives("0.5 -0.25");
    sandbox.run("conjugate z=@x.PCM -o z.raw").gives("");
    assert_eq!(sandbox.read("z.raw"), i16_bytes(&[16384, 8192]));
    sandbox.run("int12 x=@x.PCM").fails(1, &["element 0", "`16384` is out of range for i12"]);
    sandbox.run("int12 x=@x.PCM --saturate").gives("2047 -2048");
    sandbox.write("odd.raw", [1, 2, 3]).run("sample x=@odd.raw").fails(1, &["3 bytes", "multiple of 2"]);
    sandbox.write("none.raw", []).run("sample x=@none.raw").gives("");
}

#[test]
fn a_plot_has_a_panel_for_each_signal() {
    let sandbox = Sandbox::new();
    sandbox.run("pan x=[0.5,-0.25] --plot p.svg").gives("0.5,-0.5 -0.25,0.25");
    let svg = sandbox.text("p.svg");
    assert!(
        ["<svg", "input x: q1.15", "result pan_0", "result pan_1", "</svg>"]
            .iter()
            .all(|part| svg.contains(part))
    );
    for values in ["[]", "[nan,inf]", "[1e308,-1e308]", "[5e-324,0]", "[1,1.0000000000000002]"] {
        sandbox.run(&format!("double x={values} --plot p.svg -o x.raw")).gives("");
    }
    sandbox.write("long.raw", vec![7; 400_000]).run("sample x=@long.raw -o x.raw --plot p.svg").gives("");
    assert!(sandbox.read("p.svg").len() < 100_000);
}

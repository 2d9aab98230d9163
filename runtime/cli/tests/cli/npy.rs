//! `.npy` files. They are put together and taken apart here, without the library that the command uses.

use crate::sandbox::{Sandbox, i16_bytes};

fn with_header(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\0", &(header.len() as u16 + 1).to_le_bytes()[..], header.as_bytes(), b"\n", data]
        .concat()
}

fn npy(dtype: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    with_header(&format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': {shape}, }}"), data)
}

/// The dtype and the shape, without spaces, and the data.
fn contents(file: &[u8]) -> (String, Vec<u8>) {
    let (header, data) = file[10..].split_at(u16::from_le_bytes([file[8], file[9]]).into());
    assert!(header.ends_with(b"\n") && (10 + header.len()).is_multiple_of(16));
    let header = String::from_utf8_lossy(header).replace([' ', '\n', '\''], "");
    let facts = header.replace("{descr:", "").replace(",fortran_order:False,shape:", " ").replace(",}", "");
    (facts, data.to_vec())
}

#[test]
fn integers_are_stored_and_floats_are_values() {
    for file in [
        npy("<i2", "(2,)", &i16_bytes(&[16384, -8192])),
        npy(">i2", "(2,)", &[0x40, 0, 0xE0, 0]),
        npy(">f2", "(2,)", &[0x38, 0, 0xB4, 0]),
        npy("<f4", "(1, 2)", &[0.5f32, -0.25].map(f32::to_le_bytes).concat()),
        npy(">f8", "(2,)", &[0.500001f64, -0.25].map(f64::to_be_bytes).concat()),
    ] {
        Sandbox::new().write("x.npy", &file).run("sample x=@x.npy").gives("0.5 -0.25");
        Sandbox::new().pipe("run k.fix total x=@-", &file).gives("0.25");
    }
    let sandbox = Sandbox::new();
    sandbox.write("x.npy", npy("|b1", "(2,)", &[1, 0])).run("flag x=@x.npy").gives("true false");
    sandbox
        .write("x.npy", npy("<i2", "()", &i16_bytes(&[8192])))
        .run("gain x=[0.25,0.125] g=@x.npy")
        .gives("0.5 0.25");
    sandbox.write("x.npy", npy("<c8", "(1,)", &[0.5f32, 0.25].map(f32::to_le_bytes).concat()));
    sandbox.run("conjugate z=@x.npy").gives("0.5,-0.25");
}

#[test]
fn shape_is_kept_from_either_order() {
    let header = "{'descr': '<i2', 'fortran_order': True, 'shape': (2, 3), }";
    let (c, fortran) = (i16_bytes(&[1, 2, 3, 4, 5, 6]), with_header(header, &i16_bytes(&[1, 4, 2, 5, 3, 6])));
    let sandbox = Sandbox::new();
    sandbox.write("c.npy", npy("<i2", "(2, 3)", &c)).write("f.npy", &fortran);
    sandbox.run("add a=@c.npy b=@f.npy -o out.npy").gives("");
    assert_eq!(contents(&sandbox.read("out.npy")), ("<i2 (2,3,)".into(), i16_bytes(&[2, 4, 6, 8, 10, 12])));
    sandbox.run("negate x=@f.npy -o out.npy").gives("");
    assert_eq!(
        contents(&sandbox.read("out.npy")),
        ("<i2 (2,3,)".into(), i16_bytes(&[-1, -2, -3, -4, -5, -6]))
    );
    sandbox.pipe("run k.fix reversed x=@-", &fortran).gives("6 5 4 3 2 1");
    sandbox.run("reversed x=@f.npy:2").gives("5 2");
    sandbox
        .write("t.npy", npy("<i2", "(3, 2)", &c))
        .run("add a=@c.npy b=@t.npy")
        .fails(1, &["unequal shape", "[3, 2]"]);
}

#[test]
fn results_have_their_storage_dtype() {
    let sandbox = Sandbox::new();
    sandbox.write("x.csv", "0.5\n-0.5\n");
    for (line, facts, data) in [
        ("sample x=@x.csv", "<i2 (2,)", i16_bytes(&[16384, -16384])),
        ("sample x=[]", "<i2 (0,)", vec![]),
        ("byte x=7", "|u1 ()", vec![7]),
        ("single x=[1]", "<f4 (1,)", 1f32.to_le_bytes().into()),
        ("pan x=@x.csv", "<i2 (2,2,)", i16_bytes(&[16384, -16384, -16384, 16384])),
        ("split x=[-0.5]", "[(split_0,<i2),(split_1,|b1),] (1,)", vec![0, 0xC0, 1]),
    ] {
        sandbox.run(&format!("{line} -o out.npy")).gives("");
        assert_eq!(contents(&sandbox.read("out.npy")), (facts.into(), data.clone()), "{line}");
        assert_eq!(
            contents(&sandbox.run(&format!("{line} --format npy")).stdout),
            (facts.into(), data),
            "{line}"
        );
    }
    sandbox.run("wide x=[1] -o out.npy").fails(1, &["i128", ".raw"]);
}

#[test]
fn unfit_and_damaged_arrays_are_refused() {
    for (file, expected) in [
        (npy("<i8", "(1,)", &[0; 8]), "holds int64, but `x` is q1.15, which is stored as int16"),
        (npy("<u2", "(1,)", &[0; 2]), ".astype('int16')"),
        (npy("|O", "(1,)", &[0; 8]), "holds the dtype"),
        (
            npy("<f8", "(1, 2)", &[0.0, 1.5].map(f64::to_le_bytes).concat()),
            "element [0, 1]: `1.5` is out of range",
        ),
        (npy("<f2", "(1,)", &[0, 0x3E]), "`1.5` is out of range"),
        (npy("<f8", "(1,)", &f64::NAN.to_le_bytes()), "element 0: `nan`"),
        (npy("<i2", "(3,)", &[0; 4]), "promises 6 bytes of data, but it holds 4"),
        (npy("<i2", "(1000000000000,)", &[0; 4]), "truncated"),
        (npy("<i2", "(4294967296, 4294967296)", &[]), "larger than any file"),
        (npy("<i2", "(0xFFFFFFFF, 0xFFFFFFFF, 0xFFFFFFFF)", &[]), "damaged header"),
        (npy("<i2", "(-1,)", &[]), "not a tuple of sizes"),
        (npy("<i2", &"(".repeat(3000), &[]), "nested too deeply"),
        (b"\x93NUMPY\x02\0\xFF\xFF\xFF\xFF{".to_vec(), "claims 4294967295 bytes"),
        (npy("<i2", "(0,)", &[])[..20].to_vec(), "truncated"),
        (b"0.5\n".to_vec(), "not a .npy file"),
    ] {
        Sandbox::new().write("x.npy", &file).run("total x=@x.npy").fails(1, &["x.npy", expected]);
        Sandbox::new().pipe("run k.fix total x=@- --input-format npy", &file).fails(1, &[expected]);
    }
}

#[test]
fn parts_of_different_sizes_read_back() {
    let sandbox = Sandbox::new();
    for name in ["parts.npy", "parts.raw"] {
        sandbox.run(&format!("split x=[-0.5,0.25] -o {name}")).gives("");
        sandbox.run(&format!("mixed z=@{name}")).gives("-0.5,true 0.25,false");
    }
    sandbox.run("flag x=@parts.npy:split_1").gives("true false");
    sandbox.run("flag x=@parts.npy").fails(1, &["no field `x`", "`split_0`"]);
}

#[test]
fn a_flag_takes_any_integers_as_stored() {
    let sandbox = Sandbox::new();
    sandbox.write("x.npy", npy("<i8", "(2,)", &[16384i64, 40000].map(i64::to_le_bytes).concat()));
    sandbox.run("sample x=@x.npy").fails(1, &["--read-rep"]);
    sandbox.run("sample x=@x.npy --read-rep").fails(1, &["element 1", "out of range"]);
    sandbox.run("money price=@x.npy --read-rep").gives("16.384 40.000");
}

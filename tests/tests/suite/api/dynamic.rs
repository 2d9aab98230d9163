//! Handles whose signature is read at run time.

use fixlift::{Argument, DynFunction, Module, Operand, Options, Shape};

use super::message;

fn function(source: &str) -> DynFunction {
    Module::compile(source).unwrap().dyn_function("f").unwrap()
}

#[test]
fn ports_describe_the_signature() {
    let f = function("// Does little.\nexport fn f(z: complex(q15), mut s: [u8; 2]) = (z.re, s[0] > 0);");
    let params: Vec<_> = f.params().map(|port| (port.name(), port.shape(), port.is_mutable())).collect();
    assert_eq!(
        params,
        [("z_re", Shape::Scalar, false), ("z_im", Shape::Scalar, false), ("s", Shape::Array(2), true)]
    );
    assert_eq!(Vec::from_iter(f.results().map(|port| port.format().to_string())), ["q1.15", "bool"]);
    assert_eq!((f.name(), f.doc(), f.is_scalar()), ("f", "Does little.", false));
}

#[test]
fn buffers_need_no_alignment() {
    let f = function("export fn f(x: [u32], add: u32) = [v + add for v in x];");
    let bytes = [0, 1, 0, 0, 0, 2, 0, 0, 0];
    let results = f.call(&mut [Argument::Read(&bytes[1..]), Argument::Read(&bytes[5..])]).unwrap();
    assert_eq!(results, [[3, 0, 0, 0, 4, 0, 0, 0]]);
}

#[test]
fn a_map_may_overwrite_two_of_its_operands() {
    let f = function("export fn f(a: u8, b: u8) = (b, a);");
    let (mut a, mut b) = ([1; 70], [2; 70]);
    f.map_into(&[Operand::InPlace(0), Operand::InPlace(1)], &mut [&mut a, &mut b]).unwrap();
    assert_eq!((a, b), ([2; 70], [1; 70]));
}

#[test]
fn wrong_buffers_are_errors() {
    let f = function("export fn f(x: i16) -> i32 = x;");
    assert_eq!(message(f.call(&mut [])), "`f` needs 1 argument, not 0");
    assert_eq!(message(f.map(&[])), "`f` needs 1 argument, not 0");
    assert_eq!(
        message(f.map(&[Operand::Each(&[0; 3])])),
        "`f` needs 2 bytes for each element of `x`, but got 3"
    );
    assert_eq!(message(f.map(&[Operand::Broadcast(&[0; 4])])), "`f` needs `x` to have length 1, not 2");
    assert_eq!(message(f.map_into(&[Operand::Each(&[])], &mut [])), "`f` needs 1 result buffer, not 0");
    assert_eq!(
        message(f.map_into(&[Operand::InPlace(0)], &mut [&mut [0; 4]])),
        "`f` has no result 0 with the element size of `x`"
    );
    assert_eq!(message(f.map(&[Operand::InPlace(0)])), "`f` needs the caller's buffers to map in place");
    assert_eq!(message(f.prepare(Some(&[true, true]))), "`f` needs 1 argument, not 2");

    let f = function("export fn f(mut x: [u8]) { x[0] = 1; }");
    assert_eq!(message(f.call(&mut [Argument::Read(&[0])])), "`f` writes `x`, so that must be mutable");
    assert!(message(f.map(&[Operand::Each(&[0])])).contains("called but not mapped"));
}

#[test]
fn loops_report_whether_they_are_vectorised() {
    let report = |options| {
        let module = Module::compile_with("add.fix", "export fn f(a: q15, b: q15) -> q15 = a + b;", &options);
        module.unwrap().dyn_function("f").unwrap().prepare(Some(&[false, true])).unwrap().remove(0)
    };
    assert!(report(Options::new()).lanes() >= Some(8));
    let scalar = report(Options::new().vectorise(false));
    assert_eq!(scalar.lanes(), None);
    assert_eq!(scalar.to_string(), format!("{}: not vectorised: vectors are turned off", scalar.location()));
}

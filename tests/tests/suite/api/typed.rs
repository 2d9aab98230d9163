//! Typed handles: every kind of parameter and result, maps, and wrong signatures.

use fixlift::{FaultKind, Module};

use super::{fault, function, message};

#[test]
fn scalars_keep_every_bit() {
    assert_eq!(function::<(), i32>("export fn f() = 7;").call(()).unwrap(), 7);
    assert_eq!(function::<i8, i8>("export fn f(x: i8) -> i8 = -x;").call(5).unwrap(), -5);
    assert_eq!(function::<u64, u64>("export fn f(x: u64) = ~x;").call(1).unwrap(), u64::MAX - 1);
    assert_eq!(
        function::<(f32, f64), f64>("export fn f(a: f32, b: f64) = a * b;").call((1.5, -2.0)).unwrap(),
        -3.0
    );
    assert!(
        function::<(bool, i16), bool>("export fn f(b: bool, x: q15) = b && x < 0;").call((true, -1)).unwrap()
    );
    let wide = function::<(i8, i128), i128>("export fn f(a: i8, b: i128) = a + b;");
    assert_eq!(wide.call((-1, i128::MIN + 1)).unwrap(), i128::MIN);
    assert_eq!(function::<u16, u16>("export fn f(x: u12) -> u12 = x;").call(0xF123).unwrap(), 0x123);
}

#[test]
fn tuples_and_complex_values_are_rust_tuples() {
    let parts =
        function::<(i32, i32), (i32, i32, bool)>("export fn f(a: i32, b: i32) = (a / b, a % b, a < b);");
    assert_eq!(parts.call((17, 5)).unwrap(), (3, 2, false));
    assert_eq!(parts.map((&[17, 1], 5)).unwrap(), (vec![3, 0], vec![2, 1], vec![false, true]));

    type Complex = (i32, i32);
    let product =
        function::<(Complex, Complex), Complex>("export fn f(a: complex(i32), b: complex(i32)) = a * b;");
    assert_eq!(product.call(((1, 2), (3, 4))).unwrap(), (-5, 10));
    let (mut re, mut im) = ([0; 2], [0; 2]);
    product.map_into(((&[1, 0], &[2, 1]), (3, 4)), (&mut re, &mut im)).unwrap();
    assert_eq!((re, im), ([-5, -4], [10, 3]));
}

#[test]
fn many_arguments_arrive_in_order() {
    type Six = (i128, i128, i128, i128, i128, i128);
    let source = "type Six = (i128, i128, i128, i128, i128, i128);
        fn ends(six) -> i128 { let (first, _, _, _, _, last) = six; first - last }
        export fn f(a: Six, b: Six) = (ends(a), ends(b));";
    let many = function::<(Six, Six), (i128, i128)>(source);
    assert_eq!(many.call(((1 << 100, 0, 0, 0, 0, 1), (5, 0, 0, 0, 0, 7))).unwrap(), ((1 << 100) - 1, -2));
}

#[test]
fn slice_results_take_the_length_that_the_code_gives() {
    let count = function::<i64, Vec<i64>>("export fn f(n: i64) = [i * i for i in 0..n];");
    assert_eq!(count.call(4).unwrap(), [0, 1, 4, 9]);
    assert_eq!(count.call(-1).unwrap(), []);
    assert_eq!(
        message(count.call(1 << 46)),
        format!("not enough memory for a result of {} elements", 1_u64 << 46)
    );

    let halve = function::<&[u8], Vec<u8>>("export fn f(x: [u8]) = [x[2 * i] for i in 0..len(x) / 2];");
    let mut reused = vec![9; 100];
    let memory = reused.as_ptr();
    halve.call_into(&[1, 2, 3, 4, 5], &mut reused).unwrap();
    assert_eq!((reused.as_slice(), reused.as_ptr()), (&[1, 3][..], memory));
}

#[test]
fn a_fault_leaves_no_unwritten_element_in_a_vector() {
    let invert = function::<&[i32], Vec<bool>>("export fn f(x: [i32]) = [1 / v == 1 for v in x];");
    let mut results = vec![true; 2];
    assert_eq!(fault(invert.call_into(&[1, 0, 1], &mut results)), (FaultKind::DivisionByZero, Some(1)));
    assert!(results.is_empty());
}

#[test]
fn results_of_several_lengths_each_get_their_room() {
    let source = "export fn f(x: [u8], n: i64) = ([i for i in 0..n], [x[0], x[1]], [v for v in x], len(x));";
    let f = function::<(&[u8], i64), (Vec<i64>, Vec<u8>, Vec<u8>, i64)>(source);
    let mut results = (Vec::new(), vec![9; 50], Vec::new(), 0);
    for n in [5, 1, 9] {
        f.call_into((&[7, 8, 9], n), &mut results).unwrap();
        assert_eq!(results, (Vec::from_iter(0..n), vec![7, 8], vec![7, 8, 9], 3));
    }
}

#[test]
fn state_changes_once_even_when_the_result_outgrows_the_guess() {
    let source = "export fn f(x: [i32], mut calls: [i32; 1]) -> [i32] {
        calls[0] += 1;
        [x[i / 3] + calls[0] for i in 0..3 * len(x)]
    }";
    let repeat = function::<(&[i32], &mut [i32; 1]), Vec<i32>>(source);
    let mut calls = [0];
    assert_eq!(repeat.call((&[10, 20], &mut calls)).unwrap(), [11, 11, 11, 21, 21, 21]);
    assert_eq!(calls, [1]);
}

#[test]
fn arrays_of_constant_length_may_be_slices_whose_length_is_checked() {
    let source = "export fn f(x: [i16; 3]) = [x[2], x[1], x[0]];";
    assert_eq!(function::<&[i16; 3], [i16; 3]>(source).call(&[1, 2, 3]).unwrap(), [3, 2, 1]);
    let on_slices = function::<&[i16], Vec<i16>>(source);
    assert_eq!(on_slices.call(&[1, 2, 3]).unwrap(), [3, 2, 1]);
    assert_eq!(message(on_slices.call(&[1, 2])), "`f` needs `x` to have length 3, not 2");
}

#[test]
fn a_mutable_slice_is_written_in_place() {
    let negate =
        function::<&mut [f32], ()>("export fn f(mut x: [f32]) { for i in 0..len(x) { x[i] = -x[i]; } }");
    let mut data = [1.0, -2.0];
    negate.call(&mut data).unwrap();
    assert_eq!(data, [-1.0, 2.0]);
}

#[test]
fn every_broadcast_pattern_and_length_agrees_with_calls() {
    let f = function::<(i16, i16), i16>("export fn f(a: q15, b: q15) -> q15 = q15(a * b - b, ties_even);");
    for length in [0, 1, 15, 16, 17, 100] {
        let a: Vec<i16> = (0..length).map(|i: i16| i.wrapping_mul(7919)).collect();
        let b: Vec<i16> = (0..length).map(|i: i16| i.wrapping_mul(-4001)).collect();
        let each = |pair: &dyn Fn(usize) -> (i16, i16)| {
            Vec::from_iter((0..a.len()).map(|i| f.call(pair(i)).unwrap()))
        };
        assert_eq!(f.map((&a, &b)).unwrap(), each(&|i| (a[i], b[i])));
        assert_eq!(f.map((&a, 99)).unwrap(), each(&|i| (a[i], 99)));
        assert_eq!(f.map((99, &b)).unwrap(), each(&|i| (99, b[i])));
        let mut data = a.clone();
        f.map_in_place(&mut data, &b).unwrap();
        assert_eq!(data, each(&|i| (a[i], b[i])));
        f.map_into((5, 99), &mut data).unwrap();
        assert_eq!(data, each(&|_| (5, 99)));
    }
}

#[test]
fn faults_have_a_kind_a_place_and_an_index() {
    let f = function::<(i32, i32), i32>("export fn f(a: i32, b: i32) =\n    a / b;");
    assert_eq!(fault(f.call((1, 0))), (FaultKind::DivisionByZero, None));
    assert_eq!(message(f.map((1, &[1, 1, 0, 0]))), "<source>:2:5: division by zero at index 2");
    assert_eq!(fault(f.map((&[1, 2], &[1]))), (FaultKind::LengthMismatch, None));
    assert_eq!(fault(f.map_into((&[1, 2], 1), &mut [0; 3])), (FaultKind::LengthMismatch, None));
    assert_eq!(f.call((6, 3)).unwrap(), 2);
}

#[test]
fn a_wrong_signature_is_told_the_right_one() {
    let module =
        Module::compile("export fn f(x: [q15], mut s: [q31; 2]) -> [q15] = [v for v in x];").unwrap();
    let explain = |complaint| {
        format!(
            "`fn f(x: [q1.15], mut s: [q1.31; 2]) -> [q1.15]` {complaint}; \
             look it up as `function::<(&[i16], &mut [i32; 2]), Vec<i16>>`"
        )
    };
    assert_eq!(message(module.function::<&[i16], Vec<i16>>("f")), explain("has 2 parameters, not 1"));
    assert_eq!(
        message(module.function::<(&[i16], &[i32; 2]), Vec<i16>>("f")),
        explain("has `&mut [i32; 2]` for its parameter `s`, not `&[i32; 2]`")
    );
    assert_eq!(
        message(module.function::<(&[i16], &mut [i32; 2]), Vec<u16>>("f")),
        explain("has `Vec<i16>` for its result `out`, not `Vec<u16>`")
    );
}

//! The ways to call compiled code, and what it refuses.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use fixlift_codegen::jit::{Buffer, Code};
use fixlift_codegen::{Error, MAX_FRAME_BYTES, Options};
use fixlift_frontend::Span;
use fixlift_ir::lir::{Access, Builder, Function, Op, Place, Stmt};
use fixlift_ir::types::Storage;
use fixlift_ir::{Comparison, Datum, FaultKind, Shape, Value};

use crate::port;

const U8: Storage = Storage::Int { signed: false, bytes: 1 };
const I64: Storage = Storage::Int { signed: true, bytes: 8 };

fn compile(function: &Function) -> Code {
    Code::compile(function, &Options { verify: true, ..Options::default() }).unwrap()
}

/// Complements each byte of a slice, and faults on a 7. Unless it is a map, it sizes its result.
fn complement(is_map: bool) -> Function {
    let mut b = Builder::new(
        "complement",
        vec![port(U8, Shape::Slice, Access::Read), port(U8, Shape::Slice, Access::Write)],
    );
    let (input, array) = (b.array(U8, Place::Port(0)), b.array(U8, Place::Port(1)));
    let (start, length, capacity) = (b.int(0), b.push(Op::Length(0)), b.push(Op::Length(1)));
    if !is_map {
        b.stmt(Stmt::SetLength { port: 1, length });
        let lacks_room = b.compare(Comparison::Gt, length, capacity);
        b.fault_if(lacks_room, FaultKind::Capacity, Span::default());
    }
    let each = b.open_loop(start, length, Span::default());
    let element = b.push(Op::Load(input, each.counter));
    let (is_seven, value) = (b.compare(Comparison::Eq, element, 7), b.xor(element, 255));
    b.fault_if(is_seven, FaultKind::Domain, Span::default());
    b.stmt(Stmt::Store { array, index: each.counter, value });
    b.close_loop(each);
    Function { is_map, ..b.finish() }
}

/// Fills a local array of `length` bytes with the low bits of `0..count`, and gives its first byte.
fn fill(length: usize) -> Function {
    let mut b = Builder::new(
        "fill",
        vec![port(I64, Shape::Scalar, Access::Read), port(U8, Shape::Scalar, Access::Write)],
    );
    let (array, start, count) = (b.array(U8, Place::Local(length)), b.int(0), b.push(Op::Param(0)));
    let each = b.open_loop(start, count, Span::default());
    let (index, value) = (b.rem(each.counter, length), b.low_bits(each.counter, 8));
    b.stmt(Stmt::Store { array, index, value });
    b.close_loop(each);
    let value = b.push(Op::Load(array, start));
    b.stmt(Stmt::SetResult { port: 1, value });
    b.finish()
}

#[test]
fn a_map_works_in_place_and_reports_the_failing_index() {
    let code = compile(&complement(true));
    let mut bytes = [1, 2, 3];
    let mut buffers = [Buffer::same_as(1), Buffer::write(&mut bytes)];
    assert_eq!((code.call(&mut buffers), buffers[1].produced()), (Ok(()), 3));
    assert_eq!(bytes, [254, 253, 252]);

    let fault = code.call(&mut [Buffer::read(&[1, 7, 7]), Buffer::write(&mut bytes)]).unwrap_err();
    assert_eq!((fault.kind, fault.index), (FaultKind::Domain, Some(1)));
}

#[test]
fn a_small_buffer_gets_only_the_needed_length() {
    let code = compile(&complement(false));
    let mut bytes = [9, 9];
    let mut buffers = [Buffer::read(&[1, 2, 3]), Buffer::write(&mut bytes)];
    assert_eq!((code.call(&mut buffers).unwrap_err().kind, buffers[1].produced()), (FaultKind::Capacity, 3));
    assert_eq!(bytes, [9, 9]);

    let array = |values: [u8; 2]| Datum::Array(values.map(Value::int).to_vec());
    assert_eq!(code.run(&mut [array([0, 5])]), Ok(vec![array([255, 250])]));
}

#[test]
#[should_panic(expected = "differ in length")]
fn a_map_refuses_arrays_of_unequal_length() {
    let _ = compile(&complement(true)).call(&mut [Buffer::read(&[1]), Buffer::write(&mut [0, 0])]);
}

#[test]
#[should_panic(expected = "port 1 has access Write")]
fn a_result_refuses_read_only_memory() {
    let _ = compile(&complement(true)).call(&mut [Buffer::read(&[1]), Buffer::read(&[1])]);
}

#[test]
#[should_panic(expected = "do not match the ports")]
fn a_scalar_call_refuses_a_function_with_arrays() {
    let _ = compile(&complement(true)).call_scalar(&[0; 4], &mut [0]);
}

#[test]
fn a_scalar_call_passes_more_words_than_there_are_registers() {
    let mut ports = vec![port(I64, Shape::Scalar, Access::Read); 6];
    ports.push(port(Storage::holding(true, 128), Shape::Scalar, Access::Write));
    let mut b = Builder::new("product", ports);
    let (first, last) = (b.push(Op::Param(0)), b.push(Op::Param(5)));
    let value = b.mul(first, last);
    b.stmt(Stmt::SetResult { port: 6, value });

    let mut product = [0; 2];
    compile(&b.finish()).call_scalar(&[1 << 62, 0, 0, 0, 0, 21], &mut product).unwrap();
    assert_eq!(product, [1 << 62, 5]);
}

#[test]
fn the_largest_frame_runs_on_a_small_thread_and_a_larger_one_is_refused() {
    let length = MAX_FRAME_BYTES - 1001;
    let code = compile(&fill(length));
    let thread = std::thread::Builder::new().stack_size(2 << 20).spawn(move || {
        let mut first = [0];
        code.call_scalar(&[length as u64 + 1], &mut first).map(|()| first[0] as u8)
    });
    assert_eq!(thread.unwrap().join().unwrap(), Ok(length as u8));

    let Err(Error::Limit(message)) = Code::compile(&fill(1 << 40), &Options::default()) else {
        panic!("no limit")
    };
    assert!(message.contains("limit of 1280 KiB on a stack frame"), "{message}");
}

#[test]
fn an_interrupt_stops_an_endless_loop() {
    let flag = Arc::new(AtomicBool::new(false));
    let code = Code::compile_interruptible(&fill(16), &Options::default(), flag.clone()).unwrap();
    std::thread::scope(|scope| {
        let running = scope.spawn(|| code.call_scalar(&[i64::MAX as u64], &mut [0]));
        flag.store(true, Ordering::Relaxed);
        assert_eq!(running.join().unwrap(), Ok(()));
    });
}

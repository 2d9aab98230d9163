//! The state of a REPL.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use fixlift::session::{Outcome, Session};
use fixlift::{Error, Options};

/// Runs lines of `INPUT => REPLY`, optimised and at `-O0`. A failure replies `error` or `fault`.
fn check(transcript: &str) {
    for optimise in [true, false] {
        let mut session = Session::new(Options::new().optimise(optimise));
        for line in transcript.trim().lines() {
            let (input, expected) = line.split_once("=>").unwrap();
            let reply = match session.submit(input) {
                Ok(reply) => reply.outcome.to_string(),
                Err(Error::Fault(_)) => "fault".to_owned(),
                Err(Error::Compile(error)) if !error.is_compiler_bug() && expected == " error" => {
                    "error".to_owned()
                }
                Err(error) => panic!("{error}"),
            };
            assert_eq!(reply, expected.trim(), "{input}");
        }
    }
}

#[test]
fn definitions_last_and_can_be_replaced() {
    check(
        "type T = q7;                    => defined T
         const HALF = T(0.5);            => defined HALF
         fn f(x) = x * HALF;             => defined f
         let a = T(0.25);                => defined a
         f(a)                            => 0.125 : q2.14
         fn f(x) = -x;                   => defined f
         let a = 3;                      => defined a
         f(a)                            => -3 : i32
         ans * 2                         => -6 : i32
         let (p, q) = (ans, [1, 2]);     => defined p, q
         q[1] + p                        => -4 : i32
         static_assert(HALF > 0);        =>
         ans                             => -4 : i32",
    );
}

#[test]
fn variables_keep_their_changes() {
    check(
        "var n = 1;                                  => defined n
         var a = [0, 0, 0];                          => defined a
         for i in 0..3 { n *= 2; a[i] = n; } (n, a)  => (8, [2, 4, 8]) : (i32, [i32; 3])
         n += a[0];                                  => defined n
         n                                           => 10 : i32",
    );
}

#[test]
fn a_failed_input_changes_nothing() {
    check(
        "var n = 1; 7                            => 7 : i32
         n = 2; fn g() = 1; let m = 1 / (n - 2); => fault
         n = 3; let m = nothing;                 => error
         m                                       => error
         g()                                     => error
         (n, ans)                                => (1, 7) : (i32, i32)",
    );
}

#[test]
fn a_fixed_point_value_comes_with_its_stored_integer() {
    let outcome = Session::new(Options::new()).submit("fixed<i32, -8>(1.25)").unwrap().outcome;
    let expected =
        Outcome::Value { value: "1.25".into(), ty: "fixed<i32, -8>".into(), rep: Some("320".into()) };
    assert_eq!(outcome, expected);
}

#[test]
fn a_fault_points_into_the_input_that_defined_the_function() {
    let mut session = Session::new(Options::new());
    session.submit_named("first", "fn inverse(x: i32) = 1 / x;").unwrap();
    session.submit("1").unwrap();
    let error = session.submit("inverse(0)").unwrap_err();
    assert_eq!(error.fault().unwrap().location().file, "first");
}

#[test]
fn an_interrupt_stops_the_input_and_keeps_the_state() {
    let mut session = Session::new(Options::new());
    session.submit("var n = 5u64;").unwrap();
    let (flag, finished) = (session.interrupt_flag(), AtomicBool::new(false));
    let result = thread::scope(|scope| {
        scope.spawn(|| {
            while !finished.load(Ordering::Relaxed) {
                thread::sleep(Duration::from_millis(20));
                flag.store(true, Ordering::Relaxed);
            }
        });
        let result = session.submit("for i in 0..i64::max { n = n * 3 + 1; }");
        finished.store(true, Ordering::Relaxed);
        result
    });
    assert!(matches!(result, Err(Error::Interrupted)));
    assert_eq!(session.submit("n").unwrap().outcome.to_string(), "5 : u64");
}

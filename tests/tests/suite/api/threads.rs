//! Large calls give the same results, and the same fault, on any number of threads.

use fixlift::{FaultKind, Function, Module, Options, Params, Results};

use super::fault;

/// Long enough that every kernel here is shared, and no multiple of any chunk.
const LENGTH: usize = 300_007;

fn on_each_thread_count<P: Params, R: Results>(source: &str) -> impl Iterator<Item = Function<P, R>> {
    let compile = move |threads| Module::compile_with("t.fix", source, &Options::new().threads(threads));
    [1, 2, 5, 0].into_iter().map(move |threads| compile(threads).unwrap().function("f").unwrap())
}

fn divisors() -> Vec<i64> {
    (1..=LENGTH as i64).collect()
}

/// Zeros in so many chunks that a thread meets a later one before another meets the first.
fn divisors_failing_from(first: usize) -> Vec<i64> {
    let mut divisors = divisors();
    divisors[first..].iter_mut().step_by(1001).for_each(|divisor| *divisor = 0);
    divisors
}

#[test]
fn maps_are_independent_of_the_thread_count() {
    let divisors = divisors();
    let expected: Vec<i64> = divisors.iter().map(|b| i64::MAX / b).collect();
    let failing = [0, 200_001, LENGTH - 1].map(|first| (first, divisors_failing_from(first)));
    for f in on_each_thread_count::<(i64, i64), i64>("export fn f(b: i64, a: i64) = a / b;") {
        assert!(f.map((&divisors, i64::MAX)).unwrap() == expected);
        let mut data = divisors.clone();
        f.map_in_place(&mut data, i64::MAX).unwrap();
        assert!(data == expected);
        for (first, divisors) in &failing {
            assert_eq!(fault(f.map((divisors, 1))), (FaultKind::DivisionByZero, Some(*first as i64)));
        }
    }
}

#[test]
fn comprehensions_are_independent_of_the_thread_count() {
    let (divisors, failing) = (divisors(), divisors_failing_from(200_001));
    let expected: Vec<i64> =
        divisors.windows(3).map(|window| 1_000_000_000 / window[2] + window[0]).collect();
    let source = "export fn f(x: [i64]) = [1_000_000_000 / x[i] + x[i - 2] for i in 2..len(x)];";
    for f in on_each_thread_count::<&[i64], Vec<i64>>(source) {
        assert!(f.call(&divisors).unwrap() == expected);
        assert_eq!(fault(f.call(&failing)), (FaultKind::DivisionByZero, Some(200_001)));
    }
}

#[test]
fn a_shared_result_may_be_longer_than_any_argument() {
    let expected: Vec<i64> = divisors().iter().map(|b| i64::MAX / b).collect();
    for f in
        on_each_thread_count::<i64, Vec<i64>>("export fn f(n: i64) = [i64::max / (i + 1) for i in 0..n];")
    {
        assert!(f.call(LENGTH as i64).unwrap() == expected);
    }
}

#[test]
fn vector_loops_and_every_kind_of_fault_are_independent_of_the_thread_count() {
    let x: Vec<i16> = (0..LENGTH).map(|i| (i * 7919 % 20_001) as i16 - 10_000).collect();
    let mut spiked = x.clone();
    spiked[150_017..].iter_mut().step_by(3001).for_each(|v| *v = i16::MAX);
    for body in [
        "[q15(sum(x[i + k] * t[k] for k in 0..len(t)), checked) for i in 0..len(x) - len(t) + 1]",
        "[q15(sum(x[i + k] * t[k] for k in 0..len(t))) for i in 0..len(x)]",
        "[q15(sum(x[i - k] * t[k] for k in 0..len(t))) for i in 5..len(x)]",
        "[q15(sum(x[i] * t[k] for k in 0..len(t)), checked) for i in 0..len(x) + 1]",
        "[q15(sin(a) + t[to_rep(b) / 10_001]) for (a, b) in zip(x, x)]",
        "[q15(sin(a) + b) for (a, b) in zip(x, t)]",
        "[sin(t[to_rep(v) / 2_000 + 5]) for v in x]",
    ] {
        let source = format!("export fn f(x: [q15], t: [q15]) -> [q15] = {body};");
        let outcomes = on_each_thread_count::<(&[i16], &[i16]), Vec<i16>>(&source)
            .map(|f| [&x, &spiked].map(|x| f.call((x, &[8_000; 12])).map_err(|error| error.to_string())));
        let outcomes: Vec<_> = outcomes.collect();
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{body}");
    }
}

#[test]
fn callers_on_several_threads_share_the_pool() {
    let f = super::function::<(i64, i64), i64>("export fn f(a: i64, b: i64) = a / b;");
    let (f, divisors) = (&f, &divisors());
    std::thread::scope(|scope| {
        for a in [1 << 40, 1 << 50, 1 << 60] {
            scope.spawn(move || {
                assert!(f.map((a, divisors)).unwrap().into_iter().eq(divisors.iter().map(|b| a / b)))
            });
        }
    });
}

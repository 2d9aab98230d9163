//! Large calls give the same results, and the same fault, on any number of threads.

use fixlift::{FaultKind, Function, Module, Options, Params, Results};

use super::fault;

/// Long enough that every kernel here is shared, and no multiple of any chunk.
const LENGTH: usize = 1_000_003;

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
    let failing = [0, 700_001, LENGTH - 1].map(|first| (first, divisors_failing_from(first)));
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
    let (divisors, failing) = (divisors(), divisors_failing_from(700_001));
    let expected: Vec<i64> =
        divisors.windows(3).map(|window| 1_000_000_000 / window[2] + window[0]).collect();
    let source = "export fn f(x: [i64]) = [1_000_000_000 / x[i] + x[i - 2] for i in 2..len(x)];";
    for f in on_each_thread_count::<&[i64], Vec<i64>>(source) {
        assert!(f.call(&divisors).unwrap() == expected);
        assert_eq!(fault(f.call(&failing)), (FaultKind::DivisionByZero, Some(700_001)));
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

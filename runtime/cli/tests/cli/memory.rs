//! Memory that must not grow with the work done, as the kernel counts it.

use std::io::{BufRead, BufReader, Write};
use std::process::Child;

use crate::sandbox::Sandbox;

/// A line of the process's status, such as `VmRSS:`.
fn kibibytes(child: &Child, field: &str) -> u64 {
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim().trim_end_matches(" kB").parse().unwrap()
}

/// Definitions, values, failures and commands, each unlike any before it.
fn input(number: usize) -> String {
    match number % 10 {
        0 => format!("type T = q{}.8", 20 + number % 13),
        1 => format!("const K = T({number})"),
        2 => format!("fn f(x) = T(x + K - {number})"),
        3 => format!("let a = f({number})"),
        4 => format!("[f(i) * a for i in 0..{}]", 1 + number % 7),
        5 => format!("ans[0] + {number}"),
        6 => format!("unknown_{number} + 1"),
        7 => format!("{number} / (a - a)"),
        8 => format!(":explain f({number})"),
        _ => format!("{number} +"),
    }
}

/// How far the REPL's resident memory grows over `count` inputs, once it is warm.
fn growth_over(count: usize) -> u64 {
    const WARM_UP: usize = 200;
    let sandbox = Sandbox::new();
    let mut repl = sandbox.command("repl --json").spawn().unwrap();
    let mut answers = BufReader::new(repl.stdout.take().unwrap()).lines();
    let [before, after] = [0..WARM_UP, WARM_UP..WARM_UP + count].map(|numbers| {
        for number in numbers {
            writeln!(repl.stdin.as_ref().unwrap(), "{}", input(number)).unwrap();
            let answer = answers.next().unwrap().unwrap();
            assert_eq!(answer.starts_with("{\"error\""), matches!(number % 10, 6 | 7 | 9), "{answer}");
        }
        kibibytes(&repl, "RssAnon:")
    });
    repl.wait().unwrap();
    println!("{count} inputs: {before} KiB before, {after} KiB after");
    after.saturating_sub(before)
}

/// Keeping one page of code for each input would take ten times the allowance.
#[test]
fn a_thousand_inputs_leave_memory_flat() {
    assert!(growth_over(1_000) < 256);
}

#[test]
#[ignore = "takes ten times as long"]
fn ten_thousand_inputs_leave_memory_flat() {
    assert!(growth_over(10_000) < 256);
}

#[test]
fn a_map_streams() {
    let sandbox = Sandbox::new();
    let mut map = sandbox
        .command("run k.fix gain x=@- g=2 --input-format raw --format raw -o /dev/null")
        .spawn()
        .unwrap();
    let block = vec![1; 1 << 20];
    (0..256).for_each(|_| map.stdin.as_ref().unwrap().write_all(&block).unwrap());
    assert!(kibibytes(&map, "VmHWM:") < 64 << 10);
    assert!(map.wait().unwrap().success());
}

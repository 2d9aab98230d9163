//! The tables in `tests/cases`, through machine code, optimised and at `-O0`.
//!
//! A row is an expression, its exact value or `error`, and its type or `*`.

use fixlift::Options;
use fixlift::session::{Outcome, Session};
use fixlift_tests::repository_path;
use num_bigint::BigInt;
use num_rational::BigRational;

/// Reads a decimal or `n/d`.
fn rational(text: &str) -> Option<BigRational> {
    match text.split_once('.') {
        Some((whole, fraction)) => {
            let digits: BigInt = format!("{whole}{fraction}").parse().ok()?;
            Some(BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32)))
        }
        None => text.parse().ok(),
    }
}

fn same_value(got: &str, wanted: &str, ty: &str) -> bool {
    got == wanted
        || match ty {
            "f32" => got.parse().map(f32::to_bits) == wanted.parse().map(f32::to_bits),
            "f64" => got.parse().map(f64::to_bits) == wanted.parse().map(f64::to_bits),
            _ => rational(got).is_some_and(|got| Some(got) == rational(wanted)),
        }
}

/// What is wrong with the answer to one row, if anything.
fn complaint(row: &str, optimise: bool) -> Option<String> {
    let [input, wanted, wanted_type] = row.split('\t').collect::<Vec<_>>()[..] else {
        panic!("bad row: {row}")
    };
    let mut session = Session::new(Options::new().optimise(optimise).verify(true));
    let got = match session.submit(input).map(|reply| reply.outcome) {
        Ok(Outcome::Value { value, ty, .. })
            if same_value(&value, wanted, &ty) && ["*", &ty].contains(&wanted_type) =>
        {
            return None;
        }
        Ok(other) => other.to_string(),
        Err(error) if wanted == "error" && !error.to_string().contains("compiler bug") => return None,
        Err(error) => error.to_string(),
    };
    Some(format!("{input} (optimise: {optimise})\n  wanted {wanted} : {wanted_type}\n  got {got}"))
}

fn check(name: &str) {
    let table = std::fs::read_to_string(repository_path(&format!("tests/cases/{name}.tsv"))).unwrap();
    let rows: Vec<_> = table.lines().filter(|row| !row.is_empty() && !row.starts_with('#')).collect();
    assert!(!rows.is_empty());
    let complaints: Vec<_> =
        rows.iter().flat_map(|row| complaint(row, true).or_else(|| complaint(row, false))).collect();
    assert!(complaints.is_empty(), "{} rows are wrong:\n{:.4000}", complaints.len(), complaints.join("\n"));
}

macro_rules! tables {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            check(stringify!($name));
        }
    )*};
}

tables!(decimal, floats, math, p0037, papers, pitfalls, programs, ratio, rounding, typing, wide);

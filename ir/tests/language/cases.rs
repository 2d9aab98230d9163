//! The tables in `tests/cases`. A row is an expression, its value or `error`, and its type or `*`.

use fixlift_ir::text::parse_number;

use crate::{evaluate, read};

fn same_value(got: &str, wanted: &str, ty: &str) -> bool {
    got == wanted
        || match ty {
            "f32" => got.parse().map(f32::to_bits) == wanted.parse().map(f32::to_bits),
            "f64" => got.parse().map(f64::to_bits) == wanted.parse().map(f64::to_bits),
            _ => parse_number(got).is_ok_and(|got| Ok(got) == parse_number(wanted)),
        }
}

fn complaint(row: &str) -> Option<String> {
    let [input, wanted, wanted_type] = row.split('\t').collect::<Vec<_>>()[..] else {
        panic!("bad row: {row}")
    };
    let got = evaluate(input);
    let is_right = match got.rsplit_once(" : ") {
        _ if got.starts_with("error: ") || got.starts_with("fault: ") => wanted == "error",
        Some((value, ty)) => same_value(value, wanted, ty) && ["*", ty].contains(&wanted_type),
        None => false,
    };
    (!is_right).then(|| format!("{input}\n  wanted {wanted} : {wanted_type}\n  got    {got}"))
}

fn check(name: &str) {
    let table = read(&format!("tests/cases/{name}.tsv"));
    let rows: Vec<_> = table.lines().filter(|row| !row.is_empty() && !row.starts_with('#')).collect();
    let complaints: Vec<_> = rows.iter().filter_map(|row| complaint(row)).collect();
    assert!(!rows.is_empty());
    assert!(complaints.is_empty(), "{} rows are wrong:\n{:.8000}", complaints.len(), complaints.join("\n"));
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

//! What a kernel's comments say about its data. Numbers are stored integers, or floats.
//!
//! - `// input NAME LOW HIGH`: the range of the parameter's values. The default is every stored
//!   integer, or -1 to 1 for a float.
//! - `// value NAME V...`: its very values, repeated to fill an array. Beside an `input`, they hold
//!   only in the round that is timed.
//! - `// length NAME N`: a slice that does not grow with the benchmark's size. After `N`, a `LOW HIGH`
//!   gives its lengths in the rounds that are not timed.
//! - `// tolerance N`: how many units the results may differ by. The default is none.

use std::ops::RangeInclusive;

use fixlift_ir::Signature;

use super::Result;

pub struct Directives {
    /// One for each port of the signature.
    pub ports: Vec<PortData>,
    pub tolerance: u64,
}

#[derive(Clone, Default)]
pub struct PortData {
    pub range: Option<(f64, f64)>,
    pub values: Vec<f64>,
    pub length: Option<usize>,
    pub other_lengths: Option<RangeInclusive<usize>>,
}

impl Directives {
    pub fn parse(source: &str, signature: &Signature) -> Result<Directives> {
        let mut ports = vec![PortData::default(); signature.ports().count()];
        for keyword in ["input", "value", "length"] {
            for line in comments(source, keyword) {
                let malformed = || format!("malformed directive `// {keyword} {line}`");
                let (name, numbers) = line.split_once(' ').ok_or_else(malformed)?;
                let number = signature.ports().position(|port| port.name == name);
                let port =
                    &mut ports[number.ok_or_else(|| format!("`// {keyword} {line}` names no parameter"))?];
                let numbers: Option<Vec<f64>> =
                    numbers.split_whitespace().map(|one| one.parse().ok()).collect();
                match (keyword, &numbers.ok_or_else(malformed)?[..]) {
                    ("input", &[low, high]) if low <= high => port.range = Some((low, high)),
                    ("value", values) => port.values = values.to_vec(),
                    ("length", &[length]) => port.length = Some(length as usize),
                    ("length", &[length, low, high]) if low <= high => {
                        port.length = Some(length as usize);
                        port.other_lengths = Some(low as usize..=high as usize);
                    }
                    _ => return Err(malformed().into()),
                }
            }
        }
        let tolerance = comments(source, "tolerance").next().map_or(Ok(0), str::parse)?;
        Ok(Directives { ports, tolerance })
    }
}

/// The rest of each line that starts with `// KEYWORD`.
pub fn comments<'a>(source: &'a str, keyword: &'a str) -> impl Iterator<Item = &'a str> {
    source.lines().filter_map(move |line| {
        let comment = line.strip_prefix("// ")?;
        let (first, rest) = comment.split_once(' ').unwrap_or((comment, ""));
        (first == keyword).then_some(rest.trim())
    })
}

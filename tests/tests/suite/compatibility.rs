//! The math functions give the bits that each release gave.
//!
//! `releases/VERSION/math.tsv` has a digest for each function at several types. Such a file is
//! never changed. The command's tests hold it to the rest of what a release recorded.

use std::fs;

use fixlift::{Argument, DynFunction, Module, Port};
use fixlift_tests::repository_path;

const SAMPLES: usize = 2000;

/// SplitMix64, written out so that no library's new version can change the inputs.
fn next(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let mixed = (*state ^ *state >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    mixed ^ mixed >> 31
}

/// A stored value of any size and either sign. Floats are often moderate, and now and then special.
fn argument(ty: &str, bytes: usize, state: &mut u64) -> Vec<u8> {
    const SPECIAL: [f64; 8] = [0.0, -0.0, 1.0, -1.0, 0.5, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let (bits, choice) = (next(state), next(state) as usize);
    let float = match choice % 16 {
        0 => Some(SPECIAL[bits as usize % SPECIAL.len()]),
        1..=4 => None,
        _ => Some((bits as i64 >> 11) as f64 / (1_u64 << (44 + choice / 16 % 12)) as f64),
    };
    match (ty, float) {
        ("f32", Some(float)) => (float as f32).to_le_bytes().into(),
        ("f64", Some(float)) => float.to_le_bytes().into(),
        ("f32" | "f64", None) => bits.to_le_bytes()[..bytes].into(),
        _ => {
            let shortened = if choice % 4 == 0 { 0 } else { choice / 4 % (8 * bytes) };
            (bits as i64 >> (64 - 8 * bytes + shortened)).to_le_bytes()[..bytes].into()
        }
    }
}

fn is_nan(ty: &str, bytes: &[u8]) -> bool {
    match ty {
        "f32" => f32::from_le_bytes(bytes.try_into().unwrap()).is_nan(),
        "f64" => f64::from_le_bytes(bytes.try_into().unwrap()).is_nan(),
        _ => false,
    }
}

/// FNV-1a of every result. All NaNs count as one, and a fault as its name.
fn digest(function: &DynFunction) -> u64 {
    let describe = |port: Port| (port.format().to_string(), port.format().size());
    let params: Vec<_> = function.params().map(describe).collect();
    let (result, _) = describe(function.results().next().unwrap());
    let mut state = 0;
    let outcome = |_| {
        let values: Vec<_> = params.iter().map(|(ty, bytes)| argument(ty, *bytes, &mut state)).collect();
        match function.call(&mut Vec::from_iter(values.iter().map(|value| Argument::Read(value)))) {
            Ok(results) if is_nan(&result, &results[0]) => b"nan".into(),
            Ok(results) => results.concat(),
            Err(error) => error.fault().expect("only a fault stops it").kind().name().into(),
        }
    };
    let bytes = (0..SAMPLES).flat_map(outcome);
    bytes.fold(0xCBF2_9CE4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3))
}

#[test]
fn math_functions_keep_their_bits() {
    let (mut rows, mut changed) = (0, String::new());
    for release in fs::read_dir(repository_path("tests/releases")).unwrap() {
        let Ok(table) = fs::read_to_string(release.unwrap().path().join("math.tsv")) else { continue };
        for row in table.lines() {
            let (definition, recorded) = row.split_once('\t').unwrap_or((row, "no digest"));
            let module = Module::compile(&format!("export fn f{definition};")).unwrap();
            let found = format!("{:016x}", digest(&module.dyn_function("f").unwrap()));
            if found != recorded {
                changed += &format!("{definition}\t{found}\n");
            }
            rows += 1;
        }
    }
    assert!(rows > 0 && changed.is_empty(), "of {rows} digests, these differ:\n{changed}");
}

//! Narrow square roots, whose steps have no bit to spare, against their exact squares.

use fixlift::Module;

/// Tries every `stride`th value of an unsigned argument, as machine code.
fn check(bits: u32, fraction: u32, root_fraction: u32, stride: i64) {
    let source = format!(
        "fn is_wrong(stored) {{
             let x = fixed<elastic<u{bits}>, -{fraction}>::from_rep(u{bits}(stored));
             let root = sqrt(x, fixed<elastic<u40>, -{root_fraction}>);
             let next = root + typeof(root)::epsilon;
             root * root > x || next * next <= x
         }}
         export fn mistakes(n: i64) -> i64 = sum(if is_wrong(i * {stride}) {{ 1 }} else {{ 0 }} for i in 0..n);"
    );
    let module = Module::compile(&source).unwrap();
    let mistakes = module.function::<i64, i64>("mistakes").unwrap();
    assert_eq!(mistakes.call(((1 << bits) - 1) / stride + 1).unwrap(), 0, "{source}");
}

/// The most bits that one and two corrections serve, and an odd count of fraction bits.
fn check_32_bits(stride: i64) {
    for (bits, fraction, root_fraction) in [(32, 16, 16), (31, 31, 24), (32, 32, 34)] {
        check(bits, fraction, root_fraction, stride);
    }
}

#[test]
fn every_root_of_15_bits() {
    (0..=15).for_each(|fraction| check(15, fraction, fraction, 1));
}

#[test]
fn roots_of_32_bits() {
    check_32_bits(1021);
}

#[test]
#[ignore = "takes a minute or two"]
fn every_root_of_32_bits() {
    check_32_bits(1);
}

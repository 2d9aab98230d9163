// Compiles kernels at run time, and calls them on slices.

use fixlift::{Error, Format, Module};

const SOURCE: &str = "
    export fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_even);
    export fn peak(x: [q15]) -> q15 = max(abs(v) for v in x);
    export fn tax(price: dec<2>, rate: dec<4>) -> dec<2> = dec<2>(price * rate, ties_away);
";

fn main() -> Result<(), Error> {
    let module = Module::compile(SOURCE)?;

    // Values travel as stored integers, and a `Format` converts them.
    let (sample, factor): (Format, Format) = ("q15".parse()?, "q4.12".parse()?);
    let samples: Vec<i16> = sample.encode_slice(&[0.125, -0.25, 0.0625])?;

    let gain = module.function::<(i16, i16), i16>("gain")?;
    let louder = gain.map((&samples, factor.encode::<i16>(3.5)?))?;
    println!("louder: {:?}", sample.decode_slice(&louder)?);

    let peak = module.function::<&[i16], i16>("peak")?;
    println!("peak: {}", sample.decode_str(peak.call(&louder)?)?);

    let tax = module.function::<(i64, i64), i64>("tax")?;
    let (money, rate): (Format, Format) = ("dec<2>".parse()?, "dec<4>".parse()?);
    let due = tax.call((money.encode_str("19.99")?, rate.encode_str("0.0825")?))?;
    println!("tax: {}", money.decode_str(due)?);

    // A fault is a value, which says where and for which element.
    if let Err(Error::Fault(fault)) = tax.map((&[1999, i64::MAX], 825)) {
        println!("{fault}");
    }
    Ok(())
}

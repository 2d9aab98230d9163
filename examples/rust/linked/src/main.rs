// Calls kernels that `build.rs` compiled. The program holds their code, but no compiler.

mod audio {
    include!(concat!(env!("OUT_DIR"), "/audio.rs"));
}

/// 3.5 in `q4.12`.
const GAIN: i16 = 7 << 11;

fn main() -> Result<(), audio::Fault> {
    println!("one sample: {}", audio::gain(1000, GAIN)?);

    let samples = [1000, -2000, 30000, 0];
    let mut louder = [0; 4];
    audio::gain_map(&samples, &[GAIN; 4], &mut louder)?;
    println!("louder: {louder:?}, peak {}", audio::peak(&louder)?);

    let mut level = [0];
    for block in samples.chunks(2) {
        println!("smooth: {:?}", audio::smooth(block, &mut level)?);
    }

    if let Err(fault) = audio::peak(&[]) {
        println!("peak of nothing: {fault}");
    }
    Ok(())
}

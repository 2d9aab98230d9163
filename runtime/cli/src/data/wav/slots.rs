//! Samples of 24 bits in slots of four bytes. The standard puts them in the high bytes, but ALSA's
//! recorder puts them in the low ones, under a plain header. The samples usually show which.

use std::io::Read;

use crate::data::Input;
use crate::failure::{Failure, Result};

/// How much of a pipe is looked at, and how much of a file at a time.
const BLOCK_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Align {
    High,
    Low,
}

/// Above a low sample is its sign, or zero.
pub fn could_be_low([_, _, high, spare]: [u8; 4]) -> bool {
    spare == 0 || spare == 0xFF && high >= 0x80
}

/// Where the samples are, and a warning if they leave that in doubt.
pub fn alignment(
    input: &mut Input,
    start: u64,
    size: Option<u64>,
    is_extensible: bool,
) -> Result<(Align, Option<String>)> {
    let name = input.name();
    let mut whole: Box<dyn Read> = match input.size() {
        Some(_) => Box::new(input.share()?),
        None => Box::new(input.peek(start as usize + BLOCK_BYTES)?),
    };
    let failure = |error| Failure::reading(&name, &error);
    std::io::copy(&mut whole.by_ref().take(start), &mut std::io::sink()).map_err(failure)?;
    let (mut audio, mut block) = (whole.take(size.unwrap_or(u64::MAX)), Vec::new());
    let (mut fits_low, mut fits_high, mut is_silent) = (true, true, true);
    while fits_low && audio.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block).map_err(failure)? > 0 {
        for &slot in block.as_chunks().0 {
            fits_low &= could_be_low(slot);
            fits_high &= slot[0] == 0;
            is_silent &= slot == [0; 4];
        }
        block.clear();
    }
    let by_header = if is_extensible { Align::High } else { Align::Low };
    let (align, is_doubtful) = match (fits_low, fits_high) {
        (true, false) => (Align::Low, is_extensible),
        (false, true) => (Align::High, false),
        (true, true) => (by_header, !is_extensible && !is_silent),
        (false, false) => (Align::High, !is_extensible),
    };
    let (taken, other) = if align == Align::Low { ("low", "high") } else { ("high", "low") };
    let warning = is_doubtful.then(|| {
        format!(
            "{name}: the 24-bit samples were taken from the {taken} bytes of their 4-byte slots; \
             --align {taken} confirms that, and --align {other} takes the others"
        )
    });
    Ok((align, warning))
}

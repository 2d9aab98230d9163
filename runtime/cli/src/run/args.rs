//! The arguments of `fixlift run`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::flags::DataFlags;
use crate::args::CodeArgs;
use crate::data::{Base, Format};

const EXAMPLES: &str = "\
Examples:
  fixlift run audio.fix gain x=0.25 g=3.5
  fixlift run audio.fix gain x=@speech.wav g=3.5 -o louder.wav --plot gain.svg
  fixlift run money.fix tax price=@orders.csv:net rate=0.0825 -o tax.csv
  fixlift run filter.fix fir x=@signal.npy 'h=[0.25,0.5,0.25]' -o smooth.npy
  fixlift run filter.fix biquad x=@first.raw -o out.raw --save state=state.npy
  fixlift run filter.fix fir x=@stimulus.mem h=@taps.coe --expect simulated.mem
  seq 1 5 | fixlift run ints.fix square x=@-";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The program
    pub file: PathBuf,
    /// The function to run
    pub function: String,
    /// name=VALUE, name=[VALUE,...] or name=@PATH[:COLUMN], where PATH is a .csv, .tsv, .txt, .wav, .npy,
    /// .raw, .bin, .pcm, .mem, .hex or .coe file, or - for standard input
    #[arg(value_name = "NAME=VALUE")]
    pub arguments: Vec<String>,

    /// Write the result here, in the format that the name shows [default: text on standard output]
    #[arg(short, long, value_name = "PATH", help_heading = "Results")]
    pub output: Option<PathBuf>,
    /// The format of the output, whatever its name
    #[arg(long, help_heading = "Results")]
    pub format: Option<Format>,
    /// Write text as stored integers [default base: 10, and 16 for .mem, .hex and .coe]
    #[arg(long, value_name = "BASE", require_equals = true, help_heading = "Results")]
    pub rep: Option<Option<Base>>,
    /// Compare the result with this file instead of printing it, and exit with 1 if they differ
    #[arg(long, value_name = "PATH[:COLUMN]", help_heading = "Results")]
    pub expect: Option<String>,
    /// Write a `mut` parameter as the function leaves it, or one part of the result, to a file of its own
    #[arg(long, value_name = "NAME=PATH", help_heading = "Results")]
    pub save: Vec<String>,
    /// The sample rate of a WAV output [default: the input's]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..), help_heading = "Results")]
    pub rate: Option<u32>,
    /// Draw the inputs and the result
    #[arg(long, value_name = "OUT.svg", help_heading = "Results")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub data: DataFlags,

    #[command(flatten)]
    code: CodeArgs,
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Say for each loop whether it is vectorised, at what width, and if not, why
    #[arg(long)]
    pub loops: bool,
}

impl Args {
    pub fn options(&self) -> fixlift::Options {
        self.code.options().threads(self.threads.map_or(0, NonZeroUsize::get))
    }
}

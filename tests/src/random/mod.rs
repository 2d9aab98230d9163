//! Seeded random programs, written as source text, and inputs for them.
//!
//! The writer tracks only whether a value is fixed-point, a float or a `bool`. It leaves widths and
//! exponents to the compiler, and draws again if that refuses the program.

mod expression;
mod free;
mod function;
mod idiom;
mod inputs;
mod kernel;
mod nest;
mod palette;
mod state;
mod statement;
mod writer;

use std::ops::Range;

use fastrand::Rng;
use fixlift_ir::lir::Form;
use fixlift_ir::{lower, typed};

pub use free::turning_arguments;
pub use inputs::{arguments, arguments_of_length, map_arguments, value};
pub use nest::{Part, nest_arguments};

use crate::Compiled;

/// What kind of program to write.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// A scalar function over every numeric type and operator.
    Scalar,
    /// A scalar function that calls the math library.
    Math,
    /// Arrays, loops and state, over every numeric type.
    Arrays,
    /// A scalar function on 8 to 64 bits whose map can run on vectors. It rarely faults.
    NarrowMap,
    /// Comprehensions, windows, reductions, searches and updates on 8 to 64 bits. They rarely fault.
    NarrowLoops,
    /// One loop of freely composed statements, most often vector code. It wants [`turning_arguments`].
    FreeLoops,
    /// Up to four levels of loops over arrays of any layout. It needs [`nest_arguments`] to end soon.
    Nests,
}

impl Profile {
    /// Those whose programs take any arguments.
    pub const ALL: [Profile; 6] = [
        Profile::Scalar,
        Profile::Math,
        Profile::Arrays,
        Profile::NarrowMap,
        Profile::NarrowLoops,
        Profile::FreeLoops,
    ];

    pub fn is_narrow(self) -> bool {
        matches!(self, Profile::NarrowMap | Profile::NarrowLoops | Profile::FreeLoops | Profile::Nests)
    }
}

/// A valid program, whose one export is called `f`.
pub struct Program {
    pub source: String,
    pub compiled: Compiled,
}

impl Program {
    /// The same profile and seed always give the same program.
    pub fn generate(profile: Profile, seed: u64) -> Program {
        let mut refusal = String::new();
        for source in drafts(profile, seed).take(50) {
            match accept(&source) {
                Ok(compiled) => return Program { source, compiled },
                Err(errors) => refusal = errors,
            }
        }
        panic!("no valid program for {profile:?} {seed}; the last was refused with\n{refusal}")
    }

    pub fn function(&self) -> &typed::Function {
        self.compiled.function("f")
    }
}

/// Types and lowers a draft. Either stage may refuse it, for passing a limit.
pub fn accept(source: &str) -> Result<Compiled, String> {
    let compiled = Compiled::new(source)?;
    lower::function(compiled.function("f"), &Form::Call, false).map_err(|error| error.message + "\n")?;
    Ok(compiled)
}

/// Endless program texts, most of them valid.
pub fn drafts(profile: Profile, seed: u64) -> impl Iterator<Item = String> {
    let mut rng = Rng::with_seed(seed * 8 + profile as u64);
    std::iter::repeat_with(move || writer::Writer::new(profile, rng.fork()).program())
}

/// The seeds a test should try: the first `default`, unless `FIXLIFT_SEEDS` gives a count, or a
/// range such as `1000..2000`.
pub fn seeds(default: u64) -> Range<u64> {
    let Ok(text) = std::env::var("FIXLIFT_SEEDS") else { return 0..default };
    let (start, end) = text.split_once("..").unwrap_or(("0", &text));
    let number = |text: &str| text.parse().expect("FIXLIFT_SEEDS is a count or a range");
    number(start)..number(end)
}

fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

fn chance(rng: &mut Rng, percent: u32) -> bool {
    rng.u32(..100) < percent
}

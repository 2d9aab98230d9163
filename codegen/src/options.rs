//! What a user can choose about the machine code.

use std::fmt;
use std::str::FromStr;

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Options {
    /// Off at `-O0`, which also turns vectors off.
    pub optimise: bool,
    pub cpu: Cpu,
    pub vectorise: bool,
    /// Runs Cranelift's verifier, which is slow and meant for tests.
    pub verify: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { optimise: true, cpu: Cpu::Native, vectorise: true, verify: false }
    }
}

/// Which instructions the code may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cpu {
    /// x86-64-v2, or AArch64 with NEON, as the target has it.
    Baseline,
    /// Up to SSE4.2.
    X86_64V2,
    /// Up to AVX2.
    X86_64V3,
    /// All that the compiling machine has.
    #[default]
    Native,
}

impl Cpu {
    #[doc(hidden)]
    pub const ALL: [Cpu; 4] = [Cpu::Baseline, Cpu::X86_64V2, Cpu::X86_64V3, Cpu::Native];

    /// The name that `--cpu` takes.
    pub fn name(self) -> &'static str {
        match self {
            Cpu::Baseline => "baseline",
            Cpu::X86_64V2 => "x86-64-v2",
            Cpu::X86_64V3 => "x86-64-v3",
            Cpu::Native => "native",
        }
    }
}

impl fmt::Display for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Cpu {
    type Err = Error;

    fn from_str(name: &str) -> Result<Cpu, Error> {
        Cpu::ALL.into_iter().find(|cpu| cpu.name() == name).ok_or_else(|| {
            let known = Cpu::ALL.map(Cpu::name).join(", ");
            Error::Options(format!("unknown CPU `{name}`; the choices are {known}"))
        })
    }
}

//! The machines and object formats that code can be made for.

use std::fmt;
use std::str::FromStr;

use target_lexicon::{Aarch64Architecture, Architecture, Environment, OperatingSystem, Triple};

use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    X86_64Elf,
    Aarch64Elf,
    X86_64MachO,
    Aarch64MachO,
    X86_64Coff,
}

impl Target {
    pub const ALL: [Target; 5] = [
        Target::X86_64Elf,
        Target::Aarch64Elf,
        Target::X86_64MachO,
        Target::Aarch64MachO,
        Target::X86_64Coff,
    ];

    /// The machine that the compiler runs on.
    pub fn host() -> Result<Target, Error> {
        let host = Triple::host();
        Target::of_triple(&host).ok_or_else(|| unsupported(&host.to_string()))
    }

    /// The usual triple. Parsing also takes the others that share its ABI.
    pub fn name(self) -> &'static str {
        match self {
            Target::X86_64Elf => "x86_64-unknown-linux-gnu",
            Target::Aarch64Elf => "aarch64-unknown-linux-gnu",
            Target::X86_64MachO => "x86_64-apple-darwin",
            Target::Aarch64MachO => "aarch64-apple-darwin",
            Target::X86_64Coff => "x86_64-pc-windows-msvc",
        }
    }

    pub fn is_x86(self) -> bool {
        matches!(self, Target::X86_64Elf | Target::X86_64MachO | Target::X86_64Coff)
    }

    fn of_triple(triple: &Triple) -> Option<Target> {
        use OperatingSystem::*;
        let is_x86 = match triple.architecture {
            Architecture::X86_64 => true,
            Architecture::Aarch64(Aarch64Architecture::Aarch64) => false,
            _ => return None,
        };
        if matches!(triple.environment, Environment::Gnux32 | Environment::GnuIlp32) {
            return None;
        }
        match (triple.operating_system, is_x86) {
            (Linux | Freebsd | Netbsd, true) => Some(Target::X86_64Elf),
            (Linux | Freebsd | Netbsd, false) => Some(Target::Aarch64Elf),
            (Darwin(_) | MacOSX(_), true) => Some(Target::X86_64MachO),
            (Darwin(_) | MacOSX(_), false) => Some(Target::Aarch64MachO),
            (Windows, true) => Some(Target::X86_64Coff),
            _ => None,
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Target {
    type Err = Error;

    fn from_str(name: &str) -> Result<Target, Error> {
        // C toolchains have spellings of their own.
        let spelling = name.replace("w64-mingw32", "pc-windows-gnu").replace("apple-macos", "apple-macosx");
        let triple = Triple::from_str(name).or_else(|_| Triple::from_str(&spelling));
        triple.ok().and_then(|triple| Target::of_triple(&triple)).ok_or_else(|| unsupported(name))
    }
}

fn unsupported(name: &str) -> Error {
    let supported = Target::ALL.map(Target::name).join(", ");
    Error::Options(format!("unsupported target `{name}`; the supported targets are {supported}"))
}

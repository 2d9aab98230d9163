//! Builds and runs the driver for one target and C compiler.
//!
//! ELF objects are linked with the driver. Mach-O and COFF objects are linked by lld with a caller
//! that clang compiled for their system, and the driver maps that image and jumps into it.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use fixlift_codegen::Target;

use crate::tools::{self, AARCH64_GCC, CLANG, GCC, LLD, QEMU_AARCH64};

/// The tools for one target, all of them present.
pub struct Platform {
    pub target: Target,
    /// Compiles the code that calls the object.
    caller: PathBuf,
    /// Compiles the driver, for Linux on the target's architecture.
    linux: PathBuf,
    image_linker: Option<PathBuf>,
    emulator: Option<PathBuf>,
}

impl Platform {
    /// With gcc for ELF, and otherwise with clang.
    pub fn find(target: Target) -> Option<Platform> {
        let is_elf = matches!(target, Target::X86_64Elf | Target::Aarch64Elf);
        let linux = tools::find(if target.is_x86() { GCC } else { AARCH64_GCC })?;
        Some(Platform {
            target,
            caller: if is_elf { linux.clone() } else { tools::find(CLANG)? },
            linux,
            image_linker: if is_elf { None } else { Some(tools::find(LLD)?) },
            emulator: if target.is_x86() { None } else { Some(tools::find(QEMU_AARCH64)?) },
        })
    }

    /// Expects `object.o`, `object.h`, `calls.inc` and `trials` in the directory, and leaves `results`.
    pub(super) fn run(&self, directory: &Path) -> Output {
        let command = |tool: &Path| {
            let mut command = Command::new(tool);
            command.current_dir(directory);
            command
        };
        std::fs::write(directory.join("driver.c"), include_str!("driver.c")).unwrap();
        std::fs::write(directory.join("enter.c"), include_str!("enter.c")).unwrap();
        tools::run(self.compile_caller(&mut command(&self.caller)));

        let mut build = command(&self.linux);
        build.args(["-o", "driver", "driver.c"]).args(self.emulator.as_ref().map(|_| "-static"));
        let mut run = command(self.emulator.as_ref().unwrap_or(&directory.join("driver")));
        run.args(self.emulator.as_ref().map(|_| "./driver")).args(["trials", "results"]);
        if let Some(linker) = &self.image_linker {
            tools::run(self.link_image(&mut command(linker)));
            build.arg("-DLOAD_IMAGE").args((self.target == Target::X86_64Coff).then_some("-DWINDOWS_IMAGE"));
            run.arg("image").arg(entry_offset(&std::fs::read(directory.join("image")).unwrap()).to_string());
        } else {
            build.args(["enter.o", "object.o"]);
        }
        tools::run(&mut build);
        run.output().unwrap()
    }

    fn compile_caller<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        command.args(self.image_linker.as_ref().map(|_| format!("--target={}", self.target)));
        command.args("-std=c99 -O1 -Wall -Wextra -Werror -ffreestanding -fno-stack-protector".split(' '));
        command.args(["-c", "enter.c", "-o", "enter.o"])
    }

    fn link_image<'c>(&self, command: &'c mut Command) -> &'c mut Command {
        let arguments = match self.target {
            // With sections aligned in the file as in memory, mapping the file is loading it.
            Target::X86_64Coff => {
                "-flavor link /WX /dll /nodefaultlib /entry:enter /filealign:4096 /out:image"
            }
            Target::X86_64MachO => {
                "-flavor darwin -arch x86_64 -platform_version macos 11.0 11.0 -e _enter -o image"
            }
            _ => "-flavor darwin -arch arm64 -platform_version macos 11.0 11.0 -e _enter -o image",
        };
        command.args(arguments.split(' ')).args(["enter.o", "object.o"])
    }
}

/// Where execution starts in a PE or Mach-O file.
fn entry_offset(image: &[u8]) -> usize {
    const PE_HEADER_POINTER: usize = 0x3C;
    const PE_ENTRY: usize = 0x28;
    const MACH_O_FIRST_COMMAND: usize = 32;
    const LC_MAIN: usize = 0x8000_0028;
    let field = |offset: usize| u32::from_le_bytes(image[offset..][..4].try_into().unwrap()) as usize;
    if image.starts_with(b"MZ") {
        return field(field(PE_HEADER_POINTER) + PE_ENTRY);
    }
    let mut commands =
        std::iter::successors(Some(MACH_O_FIRST_COMMAND), |&command| Some(command + field(command + 4)));
    field(commands.find(|&command| field(command) == LC_MAIN).unwrap() + 8)
}

//! Runs the suite's functions as linked objects, which is the only way to run NEON code here.

use fixlift_codegen::{Cpu, Options, Target};
use fixlift_ir::lir::Form;
use fixlift_ir::{Signature, typed};
use fixlift_tests::Compiled;
use fixlift_tests::differential::Trial;
use fixlift_tests::linked::{Batch, Platform};

use super::form_of;

/// Functions and their trials. Linking is slow, so a test gathers all that it has.
#[derive(Default)]
pub struct Objects(Batch);

impl Objects {
    /// `function` is the export `f` of `source`.
    pub fn add(&mut self, function: &typed::Function, source: &str, trials: &[Trial]) {
        let form = match form_of(function) {
            Form::Map { broadcast } if broadcast.contains(&true) => {
                let source = format!("{source}\n{}", comprehension(&function.signature, &broadcast));
                self.0.add(Compiled::expect(&source).function("mapped"), &source);
                Form::Call
            }
            form => {
                self.0.add(function, source);
                form
            }
        };
        trials.iter().for_each(|(arguments, outcome)| self.0.expect(&form, arguments, outcome));
    }

    pub fn check(self) {
        let targets = [
            (Target::Aarch64Elf, Cpu::Baseline),
            (Target::X86_64Elf, Cpu::Baseline),
            (Target::X86_64Elf, Cpu::Native),
        ];
        for (target, cpu) in targets {
            let Some(platform) = Platform::find(target) else { continue };
            self.0.check(&platform, Options { cpu, ..Options::default() });
        }
    }
}

/// An object's map has no broadcast parameters, so this function stands in for one that has.
fn comprehension(signature: &Signature, broadcast: &[bool]) -> String {
    let (mut params, mut arguments, mut length) = (Vec::new(), Vec::new(), "0".to_owned());
    for ((name, ty), &is_broadcast) in signature.declared.iter().zip(broadcast) {
        if is_broadcast {
            params.push(format!("{name}: {ty}"));
            arguments.push(name.clone());
        } else {
            params.push(format!("{name}: [{ty}]"));
            arguments.push(format!("{name}[i]"));
            length = format!("len({name})");
        }
    }
    format!("export fn mapped({}) = [f({}) for i in 0..{length}];", params.join(", "), arguments.join(", "))
}

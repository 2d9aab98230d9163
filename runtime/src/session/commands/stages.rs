//! `:check`, `:ir` and `:asm`: what the compiler's stages make of a function.

use fixlift_codegen::emit;
use fixlift_frontend::Span;
use fixlift_ir::lir::Form;
use fixlift_ir::typed::Function;
use fixlift_ir::{check, lower};

use super::{Reply, Session};
use crate::{Diagnostic, Error, pipeline};

impl Session {
    pub(super) fn check_command(&mut self, text: &str) -> Result<Reply, Error> {
        let subjects = if text.is_empty() {
            self.names().iter().filter_map(|name| self.function_subject(name).ok().flatten()).collect()
        } else {
            vec![self.any_subject(text)?]
        };
        if subjects.is_empty() {
            return Err(Error::Usage(
                "nothing to check: no function here has types on its parameters".into(),
            ));
        }
        let (functions, warnings): (Vec<_>, Vec<_>) =
            subjects.into_iter().map(|s| (s.function, s.warnings)).unzip();
        let report = pipeline::front_stage(Span::default(), &self.sources, || {
            check::functions(&functions, &warnings.concat(), &self.sources).map_err(|error| vec![error])
        })?;
        let reply = Reply::text(report.to_text(&self.sources));
        Ok(Reply { warnings: Diagnostic::all(report.warnings, &self.sources), ..reply })
    }

    pub(super) fn ir_command(&mut self, text: &str) -> Result<Reply, Error> {
        let (function, form) = self.function_and_form(text)?;
        let lowered = pipeline::back_stage(function.signature.span, &self.sources, || {
            Ok(lower::function(&function, &form, self.options.codegen.optimise)?)
        })?;
        Ok(Reply::text(format!("// typed\n{function}\n// lowered\n{lowered}")))
    }

    pub(super) fn asm_command(&mut self, text: &str) -> Result<Reply, Error> {
        let (function, form) = self.function_and_form(text)?;
        let options = &self.options.codegen;
        let listing = pipeline::back_stage(function.signature.span, &self.sources, || {
            emit::jit_asm(&lower::function(&function, &form, options.optimise)?, options)
        })?;
        Ok(Reply::text(listing))
    }

    fn function_and_form(&mut self, text: &str) -> Result<(Function, Form), Error> {
        let Some(mapped) = text.strip_prefix("map ") else {
            return Ok((self.any_subject(text)?.function, Form::Call));
        };
        let function = self.any_subject(mapped.trim())?.function;
        let form = map_form(&function);
        let cause = || Error::Usage("only a function from scalars to scalars can be mapped".into());
        Ok((function, form.ok_or_else(cause)?))
    }
}

/// The form that takes an array for every parameter, if the function has one.
pub(super) fn map_form(function: &Function) -> Option<Form> {
    let signature = &function.signature;
    let can_map = signature.is_scalar() && !signature.params.is_empty() && !signature.results.is_empty();
    can_map.then(|| Form::Map { broadcast: vec![false; signature.params.len()] })
}

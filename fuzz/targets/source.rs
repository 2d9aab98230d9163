//! Any bytes, as a file and as a REPL input, through parsing, typing and lowering.
//!
//! Nothing may panic or hang, every diagnostic must point into the text, and a valid input must
//! give the same result when evaluated as when lowered.

#![no_main]

use fixlift_frontend::{
    Diagnostic, Sources, decode_source, is_incomplete, parse_file, parse_input, render, tokens,
};
use fixlift_ir::elaborate::{self, Environment};
use fixlift_ir::lir::{self, Form};
use fixlift_ir::split::Split;
use fixlift_ir::{eval, lower, typed};

/// A valid program may loop for as long as it likes, so longer runs are abandoned.
const STEPS: u64 = 20_000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode_source(bytes) else { return };
    assert!(tokens(&text).into_iter().all(|(_, range)| text.get(range).is_some()));
    let mut sources = Sources::default();
    let source = sources.add("fuzz.fix", text);

    let diagnostics = if let Ok(ast) = parse_file(source.clone()) {
        elaborate::file(&ast.into()).map(|program| {
            program.exports.iter().for_each(lower_every_form);
            program.warnings
        })
    } else {
        parse_input(source.clone()).and_then(|ast| {
            assert!(!is_incomplete(&source.text));
            let input = elaborate::input(&Environment::default(), &ast.into())?;
            run_both_ways(&input.function);
            Ok(input.warnings)
        })
    };
    match diagnostics {
        Ok(warnings) => draw(&warnings, &sources),
        Err(errors) if errors.is_empty() => panic!("refused without a reason"),
        Err(errors) => draw(&errors, &sources),
    }
});

fn draw(diagnostics: &[Diagnostic], sources: &Sources) {
    for diagnostic in diagnostics {
        let drawn = render(diagnostic, sources, false);
        assert!(sources.text(diagnostic.span).is_some() && drawn.contains("--> fuzz.fix:"), "{drawn}");
    }
}

fn lower_every_form(function: &typed::Function) {
    let signature = &function.signature;
    let is_mappable = signature.is_scalar() && !signature.results.is_empty();
    let map = is_mappable.then(|| Form::Map { broadcast: vec![false; signature.params.len()] });
    for form in [Some(Form::Call), map].iter().flatten() {
        // A refusal names a limit, which is a proper answer.
        let _ = lower::function(function, form, false).and(lower::function(function, form, true));
    }
    if let Some(split) = Split::of(function, true, 0) {
        split.pieces().for_each(|piece| drop(split.lower(piece)));
    }
    lower::analyse(function);
}

fn run_both_ways(function: &typed::Function) {
    let mut steps = STEPS;
    let wanted =
        match eval::run(function, &mut [], eval::Options { steps: Some(&mut steps), ..Default::default() }) {
            Ok(results) => Ok(results),
            Err(eval::Stop::Fault(fault)) => Err(fault),
            Err(_) => return lower_every_form(function),
        };
    for optimise in [false, true] {
        if let Ok(lowered) = lower::function(function, &Form::Call, optimise) {
            assert_eq!(lir::interpret(&lowered, &mut []), wanted, "optimise: {optimise}");
        }
    }
}

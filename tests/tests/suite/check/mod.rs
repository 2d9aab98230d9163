//! `fixlift check`: its verdicts and warnings on chosen programs, and its soundness on random ones.

mod soundness;
mod verdicts;
mod warnings;

use fixlift_frontend::Sources;
use fixlift_ir::check::{self, Report};
use fixlift_tests::Compiled;

#[track_caller]
fn report(source: &str) -> (Report, Sources) {
    let Compiled { program, sources } = Compiled::expect(source);
    (check::functions(&program.exports, &program.warnings, &sources).unwrap(), sources)
}

//! `fixlift check`.

use std::path::Path;

use crate::failure::{Failure, Result};

pub fn run(file: &Path, _functions: &[String], _deny_warnings: bool, _json: bool) -> Result<()> {
    crate::program::load(file, &fixlift::Options::new())?;
    Err(Failure::Error("the overflow report is not written yet".into()))
}

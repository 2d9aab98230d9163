//! The flags that say how data files are read, and which of the files each one is meant for.

use std::path::PathBuf;
use std::str::FromStr;

use clap::ValueEnum;
use encoding_rs::Encoding;
use fixlift::Rounding;

use crate::args::named;
use crate::data::{
    Base, DecimalMark, Delimiter, Format, Policy, ReadOptions, Rows, TableOptions, WavOptions,
};
use crate::failure::{Failure, Result};
use crate::{console, words};

#[derive(clap::Args)]
pub struct DataFlags {
    /// How a value is rounded into its type
    #[arg(long, value_name = "MODE", default_value = "ties_even", help_heading = "Data")]
    #[arg(value_parser = named(&Rounding::ALL, Rounding::name))]
    round: Rounding,
    /// Clamp a value that is out of range, instead of stopping
    #[arg(long, help_heading = "Data")]
    saturate: bool,
    /// The format of inputs whose name does not show it [default: WAV or .npy by their header, else text]
    #[arg(long, value_name = "FORMAT", help_heading = "Data")]
    input_format: Option<Format>,

    /// Read text files as stored integers, of base 2, 10 or 16 [default: 10, and 16 for .mem and .hex]
    #[arg(long, value_name = "BASE", num_args = 0..=1, require_equals = true, default_missing_value = "")]
    #[arg(value_parser = scoped(base), help_heading = TEXT)]
    read_rep: Vec<Scoped<Option<Base>>>,
    /// The decimal mark, `point` or `comma`, where the file does not show it
    #[arg(long, value_name = "MARK", value_parser = scoped(decimal_mark), help_heading = TEXT)]
    decimal: Vec<Scoped<DecimalMark>>,
    /// The character between columns, or `tab`, `space` or `none`
    #[arg(long, value_name = "CHAR", value_parser = scoped(Delimiter::from_str), help_heading = TEXT)]
    delimiter: Vec<Scoped<Delimiter>>,
    /// The value of an empty cell, and of NA and the like
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true, help_heading = TEXT)]
    #[arg(value_parser = scoped(|text| Ok(text.to_string())))]
    empty: Vec<Scoped<String>>,
    /// The rows that hold the values, both ends included: `3..`, `..100` or `3..100`
    #[arg(long, value_name = "FIRST..LAST", value_parser = scoped(Rows::from_str), help_heading = TEXT)]
    rows: Vec<Scoped<Rows>>,
    /// The encoding of a file with no byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "NAME", value_parser = scoped(encoding), help_heading = TEXT)]
    encoding: Vec<Scoped<&'static Encoding>>,

    #[command(flatten)]
    wav: WavOptions,
}

const TEXT: &str = "Text data (for one parameter alone, put its name first, as in --rows x=3..)";

type Parsed<T> = std::result::Result<T, &'static str>;

/// A flag's value, for all files or for the one of this name.
#[derive(Clone)]
struct Scoped<T>(Option<String>, T);

fn scoped<T: 'static>(parse: fn(&str) -> Parsed<T>) -> impl Fn(&str) -> Parsed<Scoped<T>> + Clone {
    move |text| match text.split_once('=').filter(|(name, _)| !name.is_empty()) {
        Some((name, value)) => Ok(Scoped(Some(name.into()), parse(value)?)),
        None => Ok(Scoped(None, parse(text)?)),
    }
}

fn base(text: &str) -> Parsed<Option<Base>> {
    if text.is_empty() { Ok(None) } else { Base::of_number(text).map(Some).ok_or("give 2, 10 or 16") }
}

fn decimal_mark(text: &str) -> Parsed<DecimalMark> {
    ValueEnum::from_str(text, false).map_err(|_| "give `point` or `comma`")
}

fn encoding(label: &str) -> Parsed<&'static Encoding> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("give a name such as windows-1251, shift_jis or gbk")
}

/// The last that names the file, or else the last for all files.
fn chosen<'a, T>(flags: &'a [Scoped<T>], name: &str) -> Option<&'a Scoped<T>> {
    let last = |scope| flags.iter().rfind(|flag| flag.0.as_deref() == scope);
    last(Some(name)).or_else(|| last(None))
}

/// A file of the run, with the name that it is given for.
pub type NamedFile<'a> = (&'a str, PathBuf);

impl DataFlags {
    pub fn policy(&self) -> Policy {
        Policy { rounding: self.round, saturate: self.saturate }
    }

    pub fn gives_base_for(&self, name: &str) -> bool {
        chosen(&self.read_rep, name).is_some_and(|Scoped(scope, _)| scope.is_some())
    }

    fn scopes(&self) -> impl Iterator<Item = &String> {
        fn of<T>(flags: &[Scoped<T>]) -> impl Iterator<Item = &String> {
            flags.iter().filter_map(|flag| flag.0.as_ref())
        }
        let layout = of(&self.delimiter).chain(of(&self.rows)).chain(of(&self.encoding));
        layout.chain(of(&self.read_rep)).chain(of(&self.decimal)).chain(of(&self.empty))
    }

    /// Speaks up about a flag that would do nothing.
    pub fn check(&self, files: &[NamedFile]) -> Result<()> {
        let names: Vec<&str> = files.iter().map(|(name, _)| *name).collect();
        if let Some(scope) = self.scopes().find(|scope| !names.contains(&scope.as_str())) {
            return Err(Failure::Usage(format!(
                "a flag is given for {}, which reads no file",
                words::quote(scope)
            ))
            .help(words::alternatives(scope, &names, "names that read files")));
        }
        if !self.read_rep.is_empty() && files.is_empty() {
            console::warning("--read-rep is for files: the numbers on the command line were read as values");
        }
        Ok(())
    }

    pub fn options(&self, (name, path): &NamedFile, files: &[NamedFile]) -> ReadOptions {
        let formats = || files.iter().map(|(_, path)| Format::of_path(path));
        // A flag for all files overrides a memory file's name only if it can be meant for no other file.
        let format = match Format::of_path(path) {
            Some(named) if named.is_memory() && formats().all(|format| format.is_some()) => {
                self.input_format.or(Some(named))
            }
            named => named.or(self.input_format),
        };
        let has_table = formats().any(|format| format.or(self.input_format).is_none_or(Format::is_table));
        let stored = chosen(&self.read_rep, name).and_then(|Scoped(scope, base)| match format {
            Some(Format::Mem) => base.filter(|_| scope.is_some() || !has_table),
            _ => base.or(Some(Base::Decimal)),
        });
        let is_other_text =
            |(_, other): &NamedFile| other != path && Format::of_path(other).is_none_or(Format::is_text);
        let table = TableOptions {
            decimal: chosen(&self.decimal, name).map(|flag| flag.1),
            delimiter: chosen(&self.delimiter, name).map(|flag| flag.1),
            empty: chosen(&self.empty, name).map(|flag| flag.1.clone()),
            rows: chosen(&self.rows, name).map(|flag| flag.1),
            encoding: chosen(&self.encoding, name).map(|flag| flag.1),
            scope: (files.iter().any(is_other_text) || self.scopes().next().is_some())
                .then(|| name.to_string()),
            may_end_early: false,
        };
        ReadOptions { policy: self.policy(), format, stored, table, wav: self.wav }
    }
}

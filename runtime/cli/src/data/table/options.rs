//! The flags that settle what a table's text leaves open.

use std::str::FromStr;

use encoding_rs::Encoding;

use crate::data::Converter;
use crate::failure::Failure;

#[derive(Clone, Debug, Default)]
pub struct TableOptions {
    pub decimal: Option<DecimalMark>,
    pub delimiter: Option<Delimiter>,
    pub empty: Option<String>,
    pub rows: Option<Rows>,
    pub encoding: Option<&'static Encoding>,
    /// The name that keeps a flag to this file, where it would also change how another is read.
    pub scope: Option<String>,
    /// Empty cells may end a column that is shorter than the others.
    pub may_end_early: bool,
}

impl TableOptions {
    /// How a hint starts a flag for this file. Its value follows.
    pub fn flag(&self, flag: &str) -> String {
        self.scope.as_ref().map_or(flag.into(), |scope| format!("{flag}{scope}="))
    }

    /// The flag that moves the first row, and keeps the last.
    pub fn rows_from(&self, first: u64) -> String {
        self.rows_flag(Some(first), self.rows.and_then(|rows| rows.last))
    }

    pub fn rows_to(&self, last: u64) -> String {
        self.rows_flag(self.rows.and_then(|rows| rows.first), Some(last))
    }

    pub fn rows_flag(&self, first: Option<u64>, last: Option<u64>) -> String {
        let [first, last] = [first, last].map(|end| end.map_or(String::new(), |row| row.to_string()));
        format!("{}{first}..{last}", self.flag("--rows "))
    }

    /// The stored value of an empty cell.
    pub fn filler(&self, converter: &Converter) -> Result<Option<Vec<u8>>, Failure> {
        let (Some(text), mut stored) = (&self.empty, Vec::new()) else { return Ok(None) };
        converter.text(text, &mut stored).map_err(|error| Converter::failure("--empty", text, error))?;
        Ok(Some(stored))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum DecimalMark {
    #[value(alias = ".", alias = "dot")]
    Point,
    #[value(alias = ",")]
    Comma,
}

impl DecimalMark {
    pub const BOTH: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];

    pub fn symbol(self) -> u8 {
        if self == DecimalMark::Point { b'.' } else { b',' }
    }

    pub fn name(self) -> &'static str {
        if self == DecimalMark::Point { "point" } else { "comma" }
    }

    pub fn other(self) -> DecimalMark {
        if self == DecimalMark::Point { DecimalMark::Comma } else { DecimalMark::Point }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delimiter {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// A line is one cell.
    None,
}

impl Delimiter {
    pub const COMMA: Delimiter = Delimiter::Byte(b',');
    pub const SEMICOLON: Delimiter = Delimiter::Byte(b';');
    /// Those least likely to be there for another reason come first.
    pub const USUAL: [Delimiter; 6] =
        [Self::Byte(b'\t'), Self::SEMICOLON, Self::Byte(b'|'), Self::COMMA, Self::Spaces, Self::None];
}

impl FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Delimiter, Self::Err> {
        match text.as_bytes() {
            b"tab" | b"\\t" => Ok(Delimiter::Byte(b'\t')),
            b"space" | b" " => Ok(Delimiter::Spaces),
            b"none" => Ok(Delimiter::None),
            &[byte] if !b"\"\r\n".contains(&byte) => Ok(Delimiter::Byte(byte)),
            _ => Err("give one character, or `tab`, `space` or `none`"),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Rows {
    pub first: Option<u64>,
    pub last: Option<u64>,
}

impl Rows {
    pub fn contains(self, row: u64) -> bool {
        (self.first.unwrap_or(0)..=self.last.unwrap_or(u64::MAX)).contains(&row)
    }
}

impl FromStr for Rows {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Rows, Self::Err> {
        const FORM: &str = "write FIRST..LAST, where rows count from 1 and either end may be left out";
        let end = |text: &str| match text.parse() {
            Ok(row @ 1..) => Ok(Some(row)),
            _ => text.is_empty().then_some(None).ok_or(FORM),
        };
        let (first, last) = text.split_once("..").ok_or(FORM)?;
        match (end(first)?, end(last)?) {
            (Some(first), Some(last)) if last < first => Err("the last row is before the first"),
            (first, last) => Ok(Rows { first, last }),
        }
    }
}

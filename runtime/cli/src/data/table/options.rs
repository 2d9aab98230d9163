//! The flags that settle what a table's text leaves open.

use std::str::FromStr;

use encoding_rs::Encoding;

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Text data")]
pub struct TableOptions {
    /// The decimal mark, where the file does not show it
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<DecimalMark>,
    /// The character between columns, or `tab`, `space` or `none`
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<Delimiter>,
    /// The value of an empty cell, and of NA and the like
    #[arg(long, value_name = "VALUE", allow_hyphen_values = true)]
    pub empty: Option<String>,
    /// The rows that hold the values, both ends included: `3..`, `..100` or `3..100`
    #[arg(long, value_name = "FIRST..LAST")]
    pub rows: Option<Rows>,
    /// The encoding of a file with no byte-order mark [default: UTF-8, else Windows-1252]
    #[arg(long, value_name = "NAME", value_parser = encoding)]
    pub encoding: Option<&'static Encoding>,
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

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("give a name such as windows-1251, shift_jis or gbk")
}

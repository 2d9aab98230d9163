//! Values as text, exactly, in both directions: whatever is printed reads back as the same value.

mod format;
mod parse;
mod read;
#[cfg(test)]
mod tests;

pub use format::{abridged, format, format_rational, write};
pub use parse::{MAX_EXPONENT, MAX_NUMBER_LENGTH, Number, ParseError, parse_number};
pub use read::{ReadError, convert_number, read_value};

//! What `$readmemh` and `$readmemb` read: words, `@address` marks and comments, between white space.

use super::{Base, Contents, Entry, damage, put};
use crate::failure::Result;
use crate::words::quote;

pub fn parse<'a>(text: &'a str, name: &str, mut base: Base) -> Result<Contents<'a>> {
    let (mut entries, mut address, mut row, mut rest) = (Vec::new(), 0, 1, text);
    let is_space = |letter: char| letter.is_whitespace() || letter == '\u{1A}';
    while let Some(first) = rest.chars().next() {
        let length = if is_space(first) {
            first.len_utf8()
        } else if rest.starts_with("//") {
            let comment = rest.lines().next().unwrap_or(rest);
            // ModelSim states the base of what it saves.
            base = match comment.split_once(" dataradix=").and_then(|(_, radix)| radix.chars().next()) {
                None => base,
                Some('b') => Base::Binary,
                Some('d' | 'u') => Base::Decimal,
                Some('h') => Base::Hex,
                Some(_) => return Err(damage(name, row, "only a `dataradix` of b, d, h or u is read")),
            };
            comment.len()
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").ok_or_else(|| damage(name, row, "a comment is never closed"))? + "/**/".len()
        } else {
            let end = rest.char_indices().skip(1).find(|&(_, letter)| is_space(letter) || letter == '/');
            let token = &rest[..end.map_or(rest.len(), |(end, _)| end)];
            if let Some(digits) = token.strip_prefix('@') {
                address = usize::from_str_radix(&digits.replace('_', ""), 16)
                    .map_err(|_| damage(name, row, format!("{} is not an address", quote(token))))?;
            } else if first == ':' && entries.is_empty() {
                return Err(damage(name, row, "this is Intel HEX, which `$readmemh` does not read")
                    .help("`objcopy -I ihex -O binary` gives its bytes, for a .bin file"));
            } else {
                put(&mut entries, address, Entry { text: token, row }, name)?;
                address += 1;
            }
            token.len()
        };
        row += rest[..length].bytes().filter(|&byte| byte == b'\n').count() as u32;
        rest = &rest[length..];
    }
    Ok(Contents { entries, base: Some(base), signed_width: None, warnings: Vec::new() })
}

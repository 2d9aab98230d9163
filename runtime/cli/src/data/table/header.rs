//! The words in a table: column names, and the label of a row of totals.

use crate::data::Base;

const TOTALS: [&str; 13] = [
    "total",
    "totals",
    "grand total",
    "grandtotal",
    "subtotal",
    "sub-total",
    "sub total",
    "sum",
    "summe",
    "gesamt",
    "totaal",
    "totale",
    "somme",
];

/// Balances, and totals in more languages. In a last row these get a warning, where the above are an error.
const LIKELY_TOTALS: &str = "balance,closing balance,ending balance,saldo,endsaldo,kontostand,solde,summa,suma,razem,\
                             celkem,összesen,toplam,yhteensä,i alt,totalt,jumlah,итого,всего,合計,合计,总计,합계";

/// The columns with this name. Case and spacing only count where they tell columns apart.
pub fn columns_named(cells: &[String], name: &str) -> Vec<usize> {
    let matching =
        |same: &dyn Fn(&str) -> bool| (0..cells.len()).filter(|&index| same(&cells[index])).collect();
    let exact: Vec<usize> = matching(&|cell| cell == name);
    let name = folded(name);
    if !exact.is_empty() || name.is_empty() { exact } else { matching(&|cell| folded(cell) == name) }
}

/// Quick enough to ask of every cell.
#[inline]
pub fn is_total(cell: &[u8]) -> bool {
    let cell = cell.trim_ascii();
    let label = cell.strip_suffix(b":").unwrap_or(cell).trim_ascii_end();
    label.first().is_some_and(u8::is_ascii_alphabetic)
        && TOTALS.iter().any(|total| label.eq_ignore_ascii_case(total.as_bytes()))
}

/// Such as `Total (EUR)` or `Saldo`, which may also be a name.
pub fn starts_as_total(cell: &str) -> bool {
    let cell = cell.to_lowercase();
    let mut ends =
        cell.match_indices(|letter: char| !letter.is_alphanumeric()).map(|(end, _)| end).chain([cell.len()]);
    cell == "all"
        || ends.any(|end| {
            is_total(&cell.as_bytes()[..end]) || LIKELY_TOTALS.split(',').any(|label| label == &cell[..end])
        })
}

pub fn is_year(cell: &str) -> bool {
    cell.len() == 4 && cell.parse().is_ok_and(|year: u32| (1900..2200).contains(&year))
}

/// Whether a heading could also be a value with a remark, such as `about 12`, `Php500` or `f(0.5)`.
pub fn holds_number(cell: &str) -> bool {
    let is_word = |word: &str| super::spelling::is_number(word.trim_start_matches(['~', '<', '>', '=', '≈']));
    let mut runs = cell.split(|letter: char| !letter.is_ascii_digit() && letter != '.');
    let is_long = |run: &str| run.trim_matches('.').len() > 2 && !is_year(run) && run.parse::<f64>().is_ok();
    cell.split_whitespace().any(is_word) || runs.any(is_long)
}

/// What a spreadsheet shows in place of a value, such as `#NV`, `#####` or `€ -,--`.
pub fn is_placeholder(cell: &str) -> bool {
    let is_error = |rest: &str| {
        !rest.is_empty() && rest.chars().all(|letter| letter.is_uppercase() || "#/".contains(letter))
    };
    let is_dashes =
        |rest: &str| rest.contains(['.', ',']) && rest.chars().all(|letter| "-–—.,".contains(letter));
    cell.strip_prefix('#').is_some_and(is_error) || is_dashes(super::currency::split(cell).1)
}

/// Bare digits of base 16.
pub fn is_hex(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// The usual names that are also words of base 16.
pub fn is_hex_name(cell: &str) -> bool {
    ["a", "b", "c", "acc", "adc", "add", "dac", "dec"].iter().any(|name| cell.eq_ignore_ascii_case(name))
}

/// The base that a heading such as `data (hex)` names.
pub fn named_base(heading: &str) -> Option<Base> {
    heading.to_lowercase().split(|letter: char| !letter.is_alphabetic()).find_map(|word| match word {
        "hex" | "hexadecimal" => Some(Base::Hex),
        "binary" => Some(Base::Binary),
        _ => None,
    })
}

/// Whether a line above a table could be the name of a column as well as a title.
pub fn is_one_word(cell: &str) -> bool {
    !cell.is_empty() && cell.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
}

/// NumPy writes a header as a comment.
fn folded(name: &str) -> String {
    let letters =
        name.trim_start_matches('#').chars().filter(|&letter| !letter.is_whitespace() && letter != '_');
    letters.flat_map(char::to_lowercase).collect()
}

//! The words in a table: column names, and the label of a row of totals.

const TOTALS: [&str; 10] =
    ["total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "totaal", "totale", "somme"];

/// The columns with this name. Case and spacing only count where they tell columns apart.
pub fn columns_named(cells: &[String], name: &str) -> Vec<usize> {
    let matching =
        |same: &dyn Fn(&str) -> bool| (0..cells.len()).filter(|&index| same(&cells[index])).collect();
    let exact: Vec<usize> = matching(&|cell| cell == name);
    let name = folded(name);
    if !exact.is_empty() || name.is_empty() { exact } else { matching(&|cell| folded(cell) == name) }
}

pub fn is_total(cell: &str) -> bool {
    TOTALS.contains(&folded(cell.trim_end_matches(':')).as_str())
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

//! Whether a column holds words of base 2 or 16, which may look like decimal numbers.

use super::{Found, Plan, Row, Survey};
use crate::data::table::header;
use crate::data::word::Base;
use crate::failure::{Failure, Result};
use crate::words::quote;

/// Vivado's logic analyser writes each column's base under the header.
pub fn is_radix_row(row: &Row) -> bool {
    row.cell(0).starts_with("Radix - ")
}

impl Survey<'_> {
    /// Follows a base that the file states, and speaks of one that it suggests.
    pub(super) fn settle_base(&self, found: &Found, plan: &mut Plan) -> Result<()> {
        let place = |row: &Row| format!("{}, row {}, column {}", self.file, row.number, plan.label);
        if let Some(row) = found.above.iter().rfind(|row| is_radix_row(row)) {
            plan.base = match row.cell(found.column).trim_start_matches("Radix - ") {
                "HEX" => Some(Base::Hex),
                "BINARY" => Some(Base::Binary),
                "SIGNED" | "UNSIGNED" => Some(Base::Decimal),
                "REAL" => None,
                other => {
                    return Err(Failure::Error(format!(
                        "{}: the radix {} is not read",
                        place(row),
                        quote(other)
                    ))
                    .help("export the column as HEX, BINARY, SIGNED or UNSIGNED"));
                }
            };
            return Ok(());
        }
        let cells = &plan.first_cells;
        let is_told = self.base.is_some_and(|base| base != Base::Decimal) || self.options.decimal.is_some();
        if is_told
            || !cells.iter().all(|cell| header::is_hex(cell))
            || cells.iter().all(|cell| cell.len() < 2)
        {
            return Ok(());
        }
        let are_bits = cells.iter().all(|cell| cell.bytes().all(|byte| b"01".contains(&byte)));
        let (flag, decimal) = (self.options.flag("--read-rep="), self.options.flag("--decimal "));
        let choices =
            |base| format!("{flag}{base} reads words of base {base}, and {decimal}point decimal numbers");
        for row in found.above.iter().rev().take(2) {
            let heading = found.text(row);
            if let Some(base) = header::named_base(&heading).filter(|&base| base == Base::Hex || are_bits) {
                return Err(Failure::Error(format!(
                    "{}: {} speaks of base {base}",
                    place(row),
                    quote(&heading)
                ))
                .help(choices(base)));
            }
        }
        let length = cells[0].len();
        let is_padded = cells.iter().any(|cell| cell.starts_with('0')) && length > 3;
        let with_letters =
            cells.iter().filter(|cell| !cell.bytes().all(|byte| byte.is_ascii_digit())).count();
        let base = match cells.iter().all(|cell| cell.len() == length) {
            true if are_bits && (is_padded || length > 7) => Base::Binary,
            true if is_padded || (1..cells.len()).contains(&with_letters) => Base::Hex,
            _ => return Ok(()),
        };
        let place = place(&found.body[0]);
        plan.warnings
            .push(format!("{place}: the cells look like words, but were read in base 10; {}", choices(base)));
        Ok(())
    }
}

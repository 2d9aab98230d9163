//! A list in brackets, as C, Python and MATLAB write one. It is an array, however its lines are wrapped.

use std::io::Read;

use super::cell::CellReader;
use super::options::{DecimalMark, Delimiter};
use super::row::MAX_ROW_BYTES;
use super::spelling;
use super::survey::Plan;
use crate::data::{Held, ReadOptions, Reader, Request};
use crate::failure::{Failure, Result};

/// Each line with its number, and without its comment.
fn lines(text: &str) -> impl Iterator<Item = (u64, &str)> {
    let bare = |line| {
        ["//", "#", "%"].iter().fold(line, |line: &str, mark| match line.split_once(mark) {
            Some((before, _)) if !before.ends_with(|last: char| last.is_ascii_digit()) => before,
            _ => line,
        })
    };
    (1..).zip(text.lines().map(bare)).filter(|(_, line)| !line.trim().is_empty())
}

/// The items and their rows, from the opening bracket on. An empty one stands between two commas.
fn items(text: &str) -> Option<impl Iterator<Item = (u64, &str)>> {
    let mut lines = lines(text);
    let (row, first) = lines.next()?;
    let value = first.split_once('=').map_or(first, |(_, value)| value).trim();
    let (row, value) = if value.is_empty() { lines.next()? } else { (row, value) };
    let inside = [(row, value.trim_start().strip_prefix(['[', '{'])?)].into_iter().chain(lines);
    Some(inside.flat_map(|(row, line)| {
        let last = line.matches(',').count();
        let words = line.split(',').enumerate().flat_map(move |(index, piece)| {
            let gap = (piece.trim().is_empty() && (1..last).contains(&index)).then_some("");
            piece.split([' ', '\t', ';']).filter(|word| !["", "..."].contains(word)).chain(gap)
        });
        words.map(move |word| (row, word))
    }))
}

/// Without C's suffix for a float.
fn number(item: &str) -> &str {
    item.strip_suffix(['f', 'F']).filter(|rest| rest.contains('.')).unwrap_or(item)
}

pub fn starts(sample: &[u8]) -> bool {
    let text = String::from_utf8_lossy(sample);
    let Some(mut items) = items(&text).map(|items| items.map(|(_, item)| item)) else { return false };
    let is_number = |item: Option<&str>| item.is_some_and(|item| spelling::is_number(number(item)));
    is_number(items.next()) && is_number(items.next().map(|item| item.trim_end_matches([']', '}'])))
}

pub fn read(
    name: String,
    text: impl Read,
    request: Request,
    options: &ReadOptions,
) -> Result<Box<dyn Reader>> {
    let mut bytes = Vec::new();
    text.take(MAX_ROW_BYTES as u64)
        .read_to_end(&mut bytes)
        .map_err(|error| Failure::reading(&name, &error))?;
    let text = String::from_utf8_lossy(&bytes);
    let (mut items, mut values) = (items(&text).into_iter().flatten(), Vec::new());
    loop {
        let Some((row, item)) = items.next() else {
            let limit = MAX_ROW_BYTES >> 20;
            return Err(Failure::Error(format!("{name}: the list is not closed, or not within {limit} MiB")));
        };
        let bare = item.trim_end_matches([']', '}']);
        if item.is_empty() || !bare.is_empty() {
            values.push((row, number(bare)));
        }
        if bare != item {
            break;
        }
    }
    if let Some((row, _)) = items.find(|(_, item)| item.contains(char::is_numeric)) {
        return Err(Failure::Error(format!("{name}, row {row}: more numbers follow the list"))
            .help("keep one flat list in a file"));
    }
    let mut plan =
        Plan { mark: Some(DecimalMark::Point), ..Plan::new(Delimiter::COMMA, 1, 0, options.stored) };
    plan.note_first_cells(values.iter().map(|&(_, value)| value));

    let mut cells = CellReader::new(request, options.policy, &plan, &options.table)?;
    let (rows, file, mut stored) =
        (Vec::from_iter(values.iter().map(|&(row, _)| row)), name.clone(), Vec::new());
    let place = move |index: u64| format!("{file}, row {}, element {index}", rows[index as usize]);
    for (index, (_, value)) in (0..).zip(values) {
        let read = cells.read(value.as_bytes(), index, &mut stored);
        read.map_err(|problem| cells.failure(problem, &place(index), &plan))?;
    }
    let warnings = cells.warnings(&name, &place);
    Ok(Held::reader(stored, request.ty.storage().bytes(), place, warnings))
}

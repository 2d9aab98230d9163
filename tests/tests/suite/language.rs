//! The examples of `docs/language.md`, through machine code.

use fixlift::session::{Outcome, Session};
use fixlift::{Module, Options, Rounding};
use fixlift_tests::repository_path;

fn manual() -> String {
    std::fs::read_to_string(repository_path("docs/language.md")).unwrap()
}

/// The code blocks in one language.
fn blocks<'a>(manual: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = manual.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// The cells of each table row.
fn rows(manual: &str) -> impl Iterator<Item = Vec<&str>> {
    manual
        .lines()
        .filter_map(|line| Some(line.strip_prefix("| ")?.strip_suffix(" |")?.split(" | ").collect()))
}

fn session() -> Session {
    Session::new(Options::new().verify(true))
}

/// `shown` is the value, part of the message after `error: `, or empty for a definition.
fn complaint(session: &mut Session, input: &str, shown: &str) -> Option<String> {
    let (is_right, got) = match session.submit(input).map(|reply| reply.outcome) {
        Ok(Outcome::Defined(_)) => (shown.is_empty(), String::new()),
        Ok(outcome) => (outcome.to_string() == shown, outcome.to_string()),
        Err(error) => {
            let message = error.to_string().lines().next().unwrap_or_default().to_owned();
            (shown.strip_prefix("error: ").is_some_and(|part| message.contains(part)), message)
        }
    };
    (!is_right).then(|| format!("{input}\n  shown {shown}\n  got   {got}\n"))
}

#[test]
fn files_compile_without_warnings() {
    let manual = manual();
    let files = blocks(&manual, "fix");
    assert!(!files.is_empty());
    for file in files {
        assert!(Module::compile(file).unwrap().check(&[]).unwrap().warnings.is_empty(), "{file}");
    }
}

#[test]
fn transcripts_are_true() {
    let manual = manual() + &std::fs::read_to_string(repository_path("docs/math.md")).unwrap();
    let transcripts = blocks(&manual, "repl");
    let mut complaints = String::new();
    for transcript in &transcripts {
        let mut session = session();
        for exchange in format!("\n{transcript}").split("\n> ").skip(1) {
            let (input, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
            complaints.extend(complaint(&mut session, input, shown.trim()));
        }
    }
    assert!(transcripts.len() > 10 && complaints.is_empty(), "{complaints}");
}

#[test]
fn the_conformance_tables_are_true() {
    let manual = manual();
    let (_, tables) = manual.split_once("## Conformance").unwrap();
    let examples = rows(tables).filter_map(|row| match row[..] {
        [.., "example", "gives"] => None,
        [.., input, shown] => Some((input.trim_matches('`'), shown.trim_matches('`'))),
        _ => panic!("bad row: {row:?}"),
    });
    let complaints: Vec<_> = examples.map(|(input, shown)| complaint(&mut session(), input, shown)).collect();
    assert!(complaints.len() > 70);
    assert_eq!(complaints.into_iter().flatten().collect::<String>(), "");
}

#[test]
fn the_table_of_rounding_modes_is_true() {
    let manual = manual();
    let header = rows(&manual).find(|row| row[0] == "rounding").unwrap();
    for mode in Rounding::ALL.into_iter().filter(|&mode| mode != Rounding::Exact) {
        let row = rows(&manual).find(|row| row[0] == format!("`{}`", mode.name())).unwrap();
        let input = format!("i8([{}], {})", header[1..6].join(", "), mode.name());
        let shown = format!("[{}] : [i8; 5]", row[1..6].join(", "));
        assert_eq!(complaint(&mut session(), &input, &shown), None);
    }
}

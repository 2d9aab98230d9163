//! The command keeps what each release promised, as `tests/releases` records it.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use crate::sandbox::Sandbox;

/// For each release, a sandbox with its inputs and with what it recorded.
fn releases() -> Vec<Sandbox> {
    let entries = |folder: &Path| -> Vec<PathBuf> {
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
    };
    let copy = |release: &PathBuf| {
        let (sandbox, files) = (Sandbox::new(), [entries(release), entries(&release.join("recorded"))]);
        for file in files.concat().iter().filter(|file| file.is_file()) {
            sandbox.write(file.file_name().unwrap().to_str().unwrap(), fs::read(file).unwrap());
        }
        sandbox
    };
    let folders = entries(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/releases"));
    let releases: Vec<_> = folders.iter().filter(|path| path.is_dir()).map(copy).collect();
    assert!(!releases.is_empty());
    releases
}

/// The prototypes, types and macros with a value, each on one line and without comments.
fn declarations(header: &str) -> Vec<String> {
    let code: String =
        header.split("/*").map(|part| part.split_once("*/").map_or(part, |(_, code)| code)).collect();
    let (directives, rest): (Vec<_>, Vec<_>) = code.lines().partition(|line| line.starts_with('#'));
    let macros = directives
        .into_iter()
        .filter(|line| line.starts_with("#define") && line.split_whitespace().count() > 2);
    let rest = rest.join(" ");
    let statements = rest.split([';', '{', '}']);
    macros.chain(statements).map(|text| Vec::from_iter(text.split_whitespace()).join(" ")).collect()
}

#[test]
fn headers_keep_their_prototypes_and_statuses() {
    for sandbox in releases() {
        let run = sandbox.fixlift("build prototypes.fix -o now.o --header now.h");
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        let [mut promised, now] = ["prototypes.h", "now.h"].map(|name| declarations(&sandbox.text(name)));
        assert!(promised.contains(&"#define FIXLIFT_OK 0".into()));
        assert!(promised.contains(&"int32_t prototypes_nothing(void)".into()));
        promised.retain(|declaration| !now.contains(declaration));
        assert!(promised.is_empty(), "the header has lost {promised:#?}");
    }
}

/// Whether `now` has every key of `promised`, with a value of the same type. Lists may change their
/// length and order, as long as each kind of element is still there.
fn has_shape(now: &Json, promised: &Json) -> bool {
    match (now, promised) {
        (Json::Object(now), Json::Object(promised)) => {
            promised.iter().all(|(key, value)| now.get(key).is_some_and(|now| has_shape(now, value)))
        }
        (Json::Array(now), Json::Array(promised)) => {
            promised.iter().all(|element| now.iter().any(|now| has_shape(now, element)))
        }
        _ => std::mem::discriminant(now) == std::mem::discriminant(promised),
    }
}

fn documents(text: &str) -> Vec<Json> {
    serde_json::Deserializer::from_str(text).into_iter().map(Result::unwrap).collect()
}

#[test]
fn json_keeps_its_keys_and_types() {
    for sandbox in releases() {
        for (number, line) in (1..).zip(sandbox.text("commands.txt").lines()) {
            let promised = documents(&sandbox.text(&format!("{number}.json")));
            let now = documents(&sandbox.pipe(line, sandbox.read("inputs.txt")).text());
            assert!(!promised.is_empty() && now.len() == promised.len(), "`{line}` gives {now:?}");
            for (now, promised) in now.iter().zip(&promised) {
                assert!(has_shape(now, promised), "`{line}` gives\n{now:#}\nbut once gave\n{promised:#}");
            }
        }
    }
}

#[test]
fn saved_state_opens_with_its_values() {
    for sandbox in releases() {
        for (format, wide) in [("npy", "txt"), ("csv", "csv"), ("raw", "raw")] {
            let files =
                ["samples", "money", "levels"].map(|name| format!("{name}=@{name}.{format}")).join(" ");
            sandbox.fixlift(&format!("run state.fix show {files} wide=@wide.{wide}")).gives(
                "0.75,-1,0.000030517578125,19.99,-92233720368547758.08,0.1,-inf,-633825300114114700748351602687",
            );
        }
    }
}

#[test]
fn a_saved_session_gives_the_answers_that_it_gave_live() {
    for sandbox in releases() {
        let run = sandbox.pipe("repl --json session.fix", sandbox.read("questions.txt"));
        assert_eq!(run.code, Some(0), "{}{}", run.text(), run.stderr);
        let answers = |text: &str| -> Vec<_> {
            let value_and_type =
                |answer: &Json| ["value", "type"].map(|key| answer[key].as_str().unwrap().to_owned());
            documents(text).iter().map(value_and_type).collect()
        };
        assert_eq!(answers(&run.text()), answers(&sandbox.text("answers.json")));
    }
}

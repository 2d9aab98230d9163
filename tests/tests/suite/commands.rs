//! The REPL's commands, as transcripts of a session.

use std::fs;

use fixlift::Options;
use fixlift::session::Session;

fn answer(session: &mut Session, input: &str) -> String {
    match session.enter(input) {
        Ok(reply) => {
            reply.warnings.iter().map(|warning| format!("{warning}\n")).collect::<String>()
                + &reply.outcome.to_string()
        }
        Err(error) => format!("! {error}"),
    }
}

fn session(inputs: &[&str]) -> Session {
    let mut session = Session::new(Options::default());
    inputs.iter().for_each(|input| drop(session.enter(input).unwrap()));
    session
}

fn transcript(inputs: &[&str]) -> String {
    let mut session = session(&[]);
    inputs.iter().map(|input| format!(">> {input}\n{}\n", answer(&mut session, input))).collect()
}

const GAIN: &str = "fn gain(x: q15, g: q4.12) -> q15 = q15(x * g, ties_even)";

#[test]
fn types_and_bits() {
    insta::assert_snapshot!(transcript(&[
        GAIN,
        "fn square(x) = x * x",
        ":type gain",
        ":type square",
        ":type square(q15)",
        ":t 1 / 0",
        ":info fixed<u12, 2>",
        ":info dec<2>(1)",
        ":info f32",
        ":info complex(q15(0), q15(0))",
        ":bits q4.12(-3.25)",
        ":bits uq8(0.5)",
        ":bits fixed<i4, -9>::from_rep(-3)",
        ":bits dec<2>(0.25)",
        ":bits (1.5f32, true)",
        ":bits ratio(1, 3)",
    ]));
}

#[test]
fn explanations() {
    insta::assert_snapshot!(transcript(&[
        "let a = fixed<i32, -24>(0.125)",
        ":explain a * a + 1",
        ":explain q15(q15(0.75) / q4.12(0.5) - 0.25)",
        ":explain dec<2>(fraction(dec<2>(10), 0), ties_away)",
        ":explain ratio(1, 3)",
        GAIN,
        ":explain gain",
        ":explain fn steps(x: [q7]) = [q2.15(x[i + 1] - x[i]) for i in 0..len(x) - 1]",
    ]));
}

#[test]
fn checks_and_plots() {
    insta::assert_snapshot!(transcript(&[
        ":check",
        "fn square(x) = x * x",
        ":check square(i32)",
        GAIN,
        ":check",
        ":plot square -1..1",
        ":plot sqrt(q8.8(x)) for x in -1..3",
        ":plot gain",
        ":plot square 1..1",
    ]));
}

#[test]
fn mistakes_say_what_to_write() {
    insta::assert_snapshot!(transcript(&[
        ":hlep",
        ":nonsense",
        ":bits",
        ":type let a = 1",
        ":type nothing",
        ":plot 3",
        ":plot x * x",
        "quit",
        "fn quotient(a: q15, b: q15) = a / b",
    ]));
}

#[test]
fn stages_and_times_describe_the_function() {
    let mut session = session(&[GAIN, "fn root(x: q8.8) = sqrt(x)"]);
    for (command, expected) in [
        (":ir gain", "q5.27 = mul"),
        (":asm gain", "mul"),
        (":asm map gain", "ret"),
        (":time gain", "for 4096 elements"),
        (":time root", "small and positive"),
        (":time 6 * 7", "42 : i32"),
    ] {
        let text = answer(&mut session, command);
        assert!(text.contains(expected), "{command}: {text}");
    }
}

#[test]
fn a_saved_session_loads_back() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my session.fix").display().to_string();
    let mut first = session(&[
        "type S = q15; const K = 2; const TWICE = K * 2; type Wide = typeof(S(0) * S(0));",
        "fn inner(x) = x + K",
        "fn scaled_up(x) = inner(x) * K",
        "fn inner(x) = 0",
        "const K = 5",
        "type S = q7",
        "fn block(x: S) { let y = x + x; y }",
        "let third = fixed<i8, -1, 3>::from_rep(1)",
        "let (z, parts) = (complex(q15(0.5), q7(-1)), [(1, -0.0), (2, f64::infinity)])",
        "let r = ratio(2, 3); let f = fraction(1, q15(0.5)); let on = true",
        "var count = dec<2>(1.50)",
        "count += 1",
    ]);
    first.enter(&format!(":save {path}")).unwrap();
    let mut second = session(&[&format!(":load \"{path}\"")]);
    for input in [
        "(K, TWICE, S(0), Wide(0))",
        "(scaled_up(3), block(0.25))",
        "(third, z, parts, r, f, on)",
        "count *= 2; count",
    ] {
        let expected = answer(&mut first, input);
        assert!(!expected.starts_with('!'), "{expected}");
        assert_eq!(answer(&mut second, input), expected);
    }
}

#[test]
fn a_saved_name_hides_no_built_in_that_is_in_use() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.fix").display().to_string();
    let inputs =
        ["fn f(a: i32) = max(a, 1)", "let max = 5", "const MORE = 2; let floor = 7", "fn g() = max + MORE"];
    let mut first = session(&inputs);
    first.enter(&format!(":save {path}")).unwrap();
    let mut second = session(&[&format!(":load {path}")]);
    assert_eq!(answer(&mut second, "(f(-3), g(), max_1, floor)"), answer(&mut first, "(1, 7, 5, 7)"));
}

#[test]
fn save_replaces_only_its_own_files_unless_forced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("precious.fix");
    let mut session = session(&["let a = 1"]);
    for precious in [&b"// By hand.\n"[..], b"RIFF\xD4\0\0\0WAVE"] {
        fs::write(&path, precious).unwrap();
        assert!(answer(&mut session, &format!(":save {}", path.display())).contains("--force"));
        assert_eq!(fs::read(&path).unwrap(), precious);
    }
    session.enter(&format!(":save --force {}", path.display())).unwrap();
    session.enter(&format!(":save {}", path.display())).unwrap();
    assert!(fs::read_to_string(&path).unwrap().ends_with("const a = i32(1);\n"));
}

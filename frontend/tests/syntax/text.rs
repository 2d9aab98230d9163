//! What editors and terminals need: encodings, continuation lines, highlighting, documentation.

use fixlift_frontend::ast::StmtKind;
use fixlift_frontend::{TokenClass, decode_source, is_incomplete, tokens};

#[test]
fn every_encoding_gives_the_same_text() {
    let text = "// é\r\nconst A = 1;";
    for marked in [text.to_string(), format!("\u{FEFF}{text}")] {
        let utf16 = |unit: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(unit).collect::<Vec<_>>();
        for bytes in [marked.as_bytes().to_vec(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
            assert_eq!(decode_source(&bytes).as_deref(), Ok(text));
        }
    }
    assert!(decode_source(b"a\nb\xFF").unwrap_err().contains("line 2"));
    assert!(decode_source(b"\xFF\xFEa").unwrap_err().contains("middle of a character"));
}

#[test]
fn an_input_is_incomplete_if_more_lines_could_mend_it() {
    for text in ["fn f(x) {", "1 +", "f(1,", "/* a", "fn f(x) =", "if a { 1 } else"] {
        assert!(is_incomplete(text), "{text}");
    }
    for text in ["", "let x = 1", "fn f(x) = x", "1 2", "1)", "{ (1 }", "// {", "( $"] {
        assert!(!is_incomplete(text), "{text}");
    }
}

#[test]
fn highlighting_covers_unfinished_text() {
    use TokenClass::*;
    let text = "let q4.12 = (1.5 é /* to do";
    let found: Vec<_> = tokens(text).into_iter().map(|(class, range)| (class, &text[range])).collect();
    let expected = [
        (Keyword, "let"),
        (Name, "q4.12"),
        (Operator, "="),
        (Punctuation, "("),
        (Number, "1.5"),
        (Invalid, "é"),
        (Comment, "/* to do"),
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_function_is_documented_by_the_comments_directly_above() {
    let text = "// Title.\n\n/// One.\r\n// Two.\r\nexport fn f() = 1; // Aside.\nfn g() = 1;\n/** A\n * b. */\nfn h() = 1;";
    let docs = crate::parse(text).unwrap().top.stmts.into_iter().map(|statement| match statement.kind {
        StmtKind::Function(function) => function.doc.clone(),
        other => panic!("{other:?}"),
    });
    assert_eq!(docs.collect::<Vec<_>>(), ["One.\nTwo.", "", "A\nb."]);
}

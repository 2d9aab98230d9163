//! Puts a syntax error into a user's words, with a hint where it looks like a habit from
//! another language.

use crate::ast::BinaryOp;
use crate::token::{Kind, Token, TokenClass};
use crate::{Diagnostic, Source, Span, angles};

/// Where the parser stopped.
pub struct Failure<'a> {
    pub source: &'a Source,
    pub before: &'a [Token],
    /// Starts with the token that does not fit; empty at the end of the input.
    pub after: &'a [Token],
    /// The grammar's terminals that would fit, each in double quotes.
    pub expected: &'a [String],
}

/// What may be worth suggesting, in the order it is listed. Operators would fit almost anywhere.
const SUGGESTIONS: [&str; 13] = [",", ")", "]", ">", "in", "..", "=", "{", ";", "fn", "if", "(", "}"];

impl Failure<'_> {
    pub fn explain(&self) -> Diagnostic {
        let hint = self.hint();
        if hint.is_none()
            && let Some(error) = self.missing_semicolon()
        {
            return error;
        }
        let message = format!("expected {}, found {}", self.wanted(), self.found());
        let span = self.after.first().map_or(self.gap(), |token| self.source.span(token.start, token.end));
        Diagnostic { notes: hint.into_iter().map(String::from).collect(), ..Diagnostic::error(span, message) }
    }

    fn expects(&self, terminal: &str) -> bool {
        self.expected.iter().any(|quoted| quoted.trim_matches('"') == terminal)
    }

    /// The place just after the last token that fitted.
    fn gap(&self) -> Span {
        let end = self.before.last().map_or(0, |token| token.end);
        self.source.span(end, end)
    }

    fn text(&self, token: Option<&Token>) -> &str {
        token.map_or("", |token| token.text(&self.source.text))
    }

    fn missing_semicolon(&self) -> Option<Diagnostic> {
        let next = self.after.first()?;
        let on_new_line = self.source.text[self.gap().start as usize..next.start as usize].contains('\n');
        let starts_anew = next.kind.starts_statement()
            || matches!(next.kind, Kind::Const | Kind::For)
            || (on_new_line && next.kind.starts_operand());
        (starts_anew && self.expects(";") && !self.expects("]")).then(|| {
            Diagnostic::error(self.gap(), format!("expected `;` before {}", self.found()))
                .with_note("a statement ends with `;`")
        })
    }

    fn wanted(&self) -> String {
        if self.expects("let") {
            return "a statement".into();
        }
        if self.expects("number") {
            let is_type = matches!(self.text(self.before.last()), ":" | "->");
            return if is_type { "a type" } else { "an expression" }.into();
        }
        if self.expects("name") {
            return "a name".into();
        }
        if self.expects("string") {
            return "a message in double quotes".into();
        }
        let fits = |terminal: &&str| match *terminal {
            "(" => !self.expects("operator") && self.expects("("),
            "=" => !self.expects("@=") && self.expects("="),
            ";" => !self.expects("]") && self.expects(";"),
            _ => self.expects(terminal),
        };
        let choices: Vec<_> =
            SUGGESTIONS.into_iter().filter(fits).take(2).map(|text| format!("`{text}`")).collect();
        if choices.is_empty() { "an operator".into() } else { choices.join(" or ") }
    }

    fn found(&self) -> String {
        let Some(token) = self.after.first() else { return "the end of the input".into() };
        let text = token.text(&self.source.text);
        match token.kind.class() {
            TokenClass::Text => "a string".into(),
            TokenClass::Keyword if self.expects("name") => format!("the keyword `{text}`"),
            _ if text.len() > 40 => format!("`{text:.40}...`"),
            _ => format!("`{text}`"),
        }
    }

    /// The tokens of the failing statement that fitted.
    fn statement(&self) -> &[Token] {
        let is_boundary =
            |token: &Token| matches!(token.kind, Kind::Semicolon | Kind::OpenBrace | Kind::CloseBrace);
        &self.before[self.before.iter().rposition(is_boundary).map_or(0, |boundary| boundary + 1)..]
    }

    fn hint(&self) -> Option<&'static str> {
        foreign_keyword(self.text(self.statement().first()))
            .or_else(|| self.hint_from_neighbours())
            .or_else(|| self.hint_about_angles())
    }

    fn hint_from_neighbours(&self) -> Option<&'static str> {
        let earlier = self.text(self.before.iter().nth_back(1));
        Some(match (earlier, self.text(self.before.last()), self.text(self.after.first())) {
            (_, "let" | "var", "mut") => "write `var` for a variable that changes",
            (_, "*", "*") => "there is no `**`: write `pow(x, y)`, or `x * x`",
            (_, "*", "/") => "this `*/` closes no comment; comments do not nest",
            ("+", "+", _) | ("-", "-", _) => "there is no `++` or `--`: write `x += 1` or `x -= 1`",
            (_, _, "as") => "convert by calling the type, as in `q15(x)`",
            (_, _, "and" | "or") | (_, "not", _) => "the logical operators are `&&`, `||` and `!`",
            (_, "elif" | "elsif", _) => "write `else if`",
            (_, ":" | "->", "&") => {
                "arrays are passed by reference without `&`; write `mut x: [T]` to change one"
            }
            (_, ":", "mut") => "`mut` stands before the parameter's name",
            ("fn", _, "<") => "to make a function generic, leave out its parameters' types",
            (_, "::", "<") => "type arguments follow the name directly, as in `fixed<i32, -8>`",
            (_, _, "=") if !self.expects("(") && (self.expects("{") || self.expects(")")) => {
                "`=` assigns, and is a statement; `==` compares"
            }
            (_, _, ".." | "..=") if self.expects("]") && !self.expects(",") => {
                "there are no subslices: index with an offset, as in `x[start + i]`"
            }
            (_, _, ".." | "..=") => "a range can only follow `in`, and counts up by one",
            (_, _, "step" | "step_by" | "by") => {
                "a range counts up by one: scale the counter, as in `x[2 * i]`"
            }
            (_, _, "if") if self.expects("]") || self.expects(")") => {
                "there is no filter: choose in the element, as in `sum(if v > 0 { v } else { 0 } for v in x)`"
            }
            (_, _, "in") if self.expects(":") && self.expects(")") => {
                "a parameter with a range needs a type, as in `x: q15 in -0.5..=0.5`"
            }
            (_, _, "for") if self.expects("]") || self.expects(")") => {
                "a comprehension has one `for`, and stands alone in its brackets"
            }
            (_, _, ";") if self.expects("=") && self.expects("{") => {
                "a function's body is `= expression;` or a block"
            }
            (_, _, ";") if self.expects("=") => "every name is given a value where it is declared",
            (_, _, "else") => "`else` must directly follow the `}` of an `if`",
            _ if self.after.first()?.kind == Kind::Text => "only `static_assert` takes a string",
            _ => return None,
        })
    }

    /// A name and `<` that were read as a comparison, though type arguments were likely meant.
    fn hint_about_angles(&self) -> Option<&'static str> {
        let is_opening = |pair: &&[Token]| {
            pair[0].kind == Kind::Name
                && pair[1].kind == Kind::Infix(BinaryOp::Lt)
                && pair[0].touches(pair[1])
        };
        let name = self.text(self.statement().windows(2).rfind(is_opening)?.first());
        let mut line = self.after.iter().take_while(|token| token.kind != Kind::Semicolon);
        let is_closed = line.any(|token| token.text(&self.source.text).starts_with('>'))
            || self.text(self.before.last()) == ">";
        match (angles::takes_arguments(name), is_closed) {
            (true, true) => Some(angles::ARGUMENT_RULE),
            (true, false) => Some("type arguments end with `>`"),
            (false, true) if name == "complex" => Some("a complex type takes parentheses: `complex(q15)`"),
            (false, true) if name == "ratio" => Some("a ratio takes parentheses: `ratio(1, 3)`"),
            (false, true) => Some(angles::NAME_RULE),
            (false, false) => None,
        }
    }
}

fn foreign_keyword(first_word: &str) -> Option<&'static str> {
    Some(match first_word {
        "while" | "loop" | "do" => {
            "there is no `while`, so that every program ends: write `for i in 0..limit { ... }` and leave it with `break`"
        }
        "match" | "switch" => "choose with `if` and `else if`",
        "def" | "func" | "function" => "a function starts with `fn`",
        "pub" | "extern" => "write `export fn` to make a function callable from outside",
        "struct" | "enum" | "class" => "there are no records: group values in a tuple, as in `(a, b)`",
        "use" | "import" | "mod" => "a program is one file, and the built-in names need no import",
        "int" | "float" | "double" | "auto" => "declare a value with `let` or `var`, as in `let x: i32 = 1;`",
        _ => return None,
    })
}

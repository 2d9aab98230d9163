//! The tokens of the language.

use logos::{Lexer, Logos};

use crate::ast::BinaryOp;
use crate::literal;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

impl Token {
    pub fn text(self, source: &str) -> &str {
        &source[self.start as usize..self.end as usize]
    }

    pub fn touches(self, next: Token) -> bool {
        self.end == next.start
    }
}

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C\u{FEFF}]+")]
#[rustfmt::skip]
pub enum Kind {
    #[regex("[A-Za-z_][A-Za-z0-9_]*")]
    #[regex(r"u?q[0-9]+\.[0-9]+")]
    Name,
    #[regex(r"\.?[0-9]", rest_of_number)]
    Number,
    #[regex(r#""([^"\\\r\n]|\\[^\r\n])*""#)]
    Text,
    #[token("//", rest_of_line)]
    #[token("/*", rest_of_comment)]
    Comment,

    #[token("break")] Break,
    #[token("const")] Const,
    #[token("else")] Else,
    #[token("export")] Export,
    #[token("false")] False,
    #[token("fn")] Fn,
    #[token("for")] For,
    #[token("if")] If,
    #[token("in")] In,
    #[token("let")] Let,
    #[token("mut")] Mut,
    #[token("return")] Return,
    #[token("static_assert")] StaticAssert,
    #[token("true")] True,
    #[token("type")] Type,
    #[token("var")] Var,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenSquare,
    #[token("]")] CloseSquare,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,
    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token("::")] Colons,
    #[token(".")] Dot,
    #[token("..")] Until,
    #[token("..=")] Through,
    #[token("->")] Arrow,
    #[token("=")] Equals,
    #[token("+")] Plus,
    #[token("-")] Minus,
    #[token("!")] Bang,
    #[token("~")] Tilde,

    /// An operator that only stands between operands. `>` is lexed alone, because it may close
    /// type arguments; `angles` joins the others into `>=`, `>>` and `>>=`.
    #[token("*", |_| BinaryOp::Mul)]
    #[token("/", |_| BinaryOp::Div)]
    #[token("%", |_| BinaryOp::Rem)]
    #[token("&", |_| BinaryOp::BitAnd)]
    #[token("|", |_| BinaryOp::BitOr)]
    #[token("^", |_| BinaryOp::BitXor)]
    #[token("<<", |_| BinaryOp::Shl)]
    #[token("==", |_| BinaryOp::Eq)]
    #[token("!=", |_| BinaryOp::Ne)]
    #[token("<", |_| BinaryOp::Lt)]
    #[token("<=", |_| BinaryOp::Le)]
    #[token(">", |_| BinaryOp::Gt)]
    #[token("&&", |_| BinaryOp::And)]
    #[token("||", |_| BinaryOp::Or)]
    Infix(BinaryOp),

    #[token("+=", |_| BinaryOp::Add)]
    #[token("-=", |_| BinaryOp::Sub)]
    #[token("*=", |_| BinaryOp::Mul)]
    #[token("/=", |_| BinaryOp::Div)]
    #[token("%=", |_| BinaryOp::Rem)]
    #[token("&=", |_| BinaryOp::BitAnd)]
    #[token("|=", |_| BinaryOp::BitOr)]
    #[token("^=", |_| BinaryOp::BitXor)]
    #[token("<<=", |_| BinaryOp::Shl)]
    Compound(BinaryOp),

    /// The `<` and `>` around type arguments.
    OpenAngle,
    CloseAngle,
    /// Something already reported. The grammar never accepts it.
    Invalid,
}

fn rest_of_number(lexer: &mut Lexer<'_, Kind>) {
    let span = lexer.span();
    lexer.bump(literal::length(&lexer.source()[span.start..]) - span.len());
}

fn rest_of_line(lexer: &mut Lexer<'_, Kind>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
}

/// An unclosed comment is an error that takes the rest of the text.
fn rest_of_comment(lexer: &mut Lexer<'_, Kind>) -> Result<(), ()> {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.map(drop).ok_or(())
}

impl Kind {
    /// Whether this keyword can only be the first token of a statement.
    pub fn starts_statement(self) -> bool {
        use Kind::*;
        matches!(self, Break | Export | Fn | Let | Return | StaticAssert | Type | Var)
    }

    pub fn starts_operand(self) -> bool {
        use Kind::*;
        self.is_prefix() || matches!(self, Name | Number | True | False | If | Const | OpenParen | OpenSquare)
    }

    pub fn is_prefix(self) -> bool {
        matches!(self, Kind::Plus | Kind::Minus | Kind::Bang | Kind::Tilde)
    }

    pub fn class(self) -> TokenClass {
        use Kind::*;
        match self {
            Name => TokenClass::Name,
            Number => TokenClass::Number,
            Text => TokenClass::Text,
            Comment => TokenClass::Comment,
            Invalid => TokenClass::Invalid,
            Break | Const | Else | Export | False | Fn | For | If | In | Let | Mut | Return
            | StaticAssert | True | Type | Var => TokenClass::Keyword,
            OpenParen | CloseParen | OpenSquare | CloseSquare | OpenBrace | CloseBrace | OpenAngle
            | CloseAngle | Comma | Semicolon | Colon | Colons | Dot | Arrow => TokenClass::Punctuation,
            Until | Through | Equals | Plus | Minus | Bang | Tilde | Infix(_) | Compound(_) => {
                TokenClass::Operator
            }
        }
    }
}

/// What a highlighter tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenClass {
    Keyword,
    Name,
    Number,
    /// A string in double quotes.
    Text,
    Comment,
    Operator,
    Punctuation,
    Invalid,
}

//! The entry points, and recovery from syntax errors.
//!
//! After an error no tree is wanted, only further errors. So the parser simply starts afresh at
//! the next statement, and takes the rest of that statement's block as if it were a whole input.

use std::ops::Range;
use std::sync::Arc;

use lalrpop_util::ParseError;

use crate::ast::{Ast, Block, ExprKind, StmtKind};
use crate::builder::Builder;
use crate::explain::Failure;
use crate::grammar::TopParser;
use crate::lexer::{self, Lexed};
use crate::token::{Kind, Token};
use crate::{Diagnostic, Source, SourceId, brackets, limits};

/// Parses a file, which holds only items.
pub fn parse_file(source: Arc<Source>) -> Result<Ast, Vec<Diagnostic>> {
    let lexed = lexer::lex(&source).map_err(|error| vec![error])?;
    let ast = parse(source, &lexed)?;
    let mut errors = misplaced_statements(&ast);
    if errors.is_empty() {
        errors.extend(missing_last_semicolon(&ast, &lexed.tokens));
    }
    if errors.is_empty() { Ok(ast) } else { Err(sorted_and_capped(errors)) }
}

/// Parses items, statements and a final expression. The last `;` is optional.
pub fn parse_input(source: Arc<Source>) -> Result<Ast, Vec<Diagnostic>> {
    let lexed = lexer::lex(&source).map_err(|error| vec![error])?;
    parse(source, &lexed)
}

/// Whether `text` stops short: it is no valid input, but more lines could make it one.
pub fn is_incomplete(text: &str) -> bool {
    let source = Source::new(SourceId::default(), String::new(), text.into());
    let Ok(lexed) = lexer::lex(&source) else { return false };
    if !lexed.errors.is_empty() {
        return lexed.errors.len() == lexed.left_open;
    }
    let result = run_grammar(&mut Builder::new(&source, &[]), &lexed.tokens);
    result.is_err_and(|(position, _)| position == lexed.tokens.len())
}

fn parse(source: Arc<Source>, lexed: &Lexed) -> Result<Ast, Vec<Diagnostic>> {
    let mut builder = Builder::new(&source, &lexed.comments);
    let top = parse_part(&mut builder, &source, &lexed.tokens, 0..lexed.tokens.len());
    if let Err(position) = top {
        find_further_errors(&mut builder, &source, &lexed.tokens, position);
    }
    let Builder { exprs, errors, .. } = builder;
    match top {
        Ok(top) if errors.is_empty() && lexed.errors.is_empty() => Ok(Ast { source, exprs, top }),
        _ => Err(sorted_and_capped([lexed.errors.clone(), errors].concat())),
    }
}

/// On failure, gives the index of the token that does not fit and the terminals that would.
fn run_grammar(builder: &mut Builder<'_>, tokens: &[Token]) -> Result<Block, (usize, Vec<String>)> {
    let triples = tokens.iter().map(|token| (token.start, token.kind, token.end));
    TopParser::new().parse(builder, triples).map_err(|error| match error {
        ParseError::UnrecognizedToken { token: (start, ..), expected } => {
            (tokens.partition_point(|token| token.start < start), expected)
        }
        ParseError::UnrecognizedEof { expected, .. } => (tokens.len(), expected),
        _ => (tokens.len(), Vec::new()),
    })
}

/// On failure, reports the error and gives the index of its token.
fn parse_part(
    builder: &mut Builder<'_>,
    source: &Source,
    tokens: &[Token],
    part: Range<usize>,
) -> Result<Block, usize> {
    run_grammar(builder, &tokens[part.clone()]).map_err(|(offset, expected)| {
        let position = part.start + offset;
        let (before, after) = (&tokens[part.start..position], &tokens[position..]);
        if after.first().is_none_or(|token| token.kind != Kind::Invalid) {
            builder.report(Failure { source, before, after, expected: &expected }.explain());
        }
        position
    })
}

fn find_further_errors(builder: &mut Builder<'_>, source: &Source, tokens: &[Token], mut position: usize) {
    for part in statement_runs(tokens) {
        if builder.errors.len() > limits::ERRORS {
            return;
        }
        // A keyword that was itself the error starts a statement if only a `;` is missing before it.
        let resumes_here = part.start == position && starts_declaration(&tokens[position..]);
        if part.start > position || resumes_here {
            position = parse_part(builder, source, tokens, part.clone()).err().unwrap_or(part.end);
        }
    }
}

fn starts_declaration(tokens: &[Token]) -> bool {
    let [keyword, Token { kind: Kind::Name | Kind::Fn, .. }, ..] = tokens else { return false };
    keyword.kind.starts_statement() || keyword.kind == Kind::Const
}

/// In order, each place where a statement surely starts, up to the end of its block.
fn statement_runs(tokens: &[Token]) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    // For each open bracket: its kind, and the runs that end where it does.
    let mut open = vec![(Kind::OpenBrace, Vec::new())];
    let mut previous = Kind::Invalid;
    for (index, token) in tokens.iter().enumerate() {
        let starts =
            matches!(previous, Kind::Semicolon | Kind::OpenBrace) || starts_declaration(&tokens[index..]);
        if starts && let Some((Kind::OpenBrace, inside)) = open.last_mut() {
            inside.push(runs.len());
            runs.push(index..tokens.len());
        }
        if brackets::is_opener(token.kind) {
            open.push((token.kind, Vec::new()));
        } else if brackets::is_closer(token.kind) {
            open.pop()
                .into_iter()
                .flat_map(|(_, inside)| inside)
                .for_each(|run: usize| runs[run].end = index);
        }
        previous = token.kind;
    }
    runs
}

fn sorted_and_capped(mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    errors.sort_by_key(|error| error.span.start);
    errors.dedup_by_key(|error| error.span.start);
    if errors.len() > limits::ERRORS {
        errors.truncate(limits::ERRORS);
        errors[limits::ERRORS - 1].notes.push(format!("only the first {} errors are shown", limits::ERRORS));
    }
    errors
}

fn misplaced_statements(ast: &Ast) -> Vec<Diagnostic> {
    const ITEMS: &str = "a file holds `type`, `const`, `fn`, `export fn` and `static_assert` items";
    let statements = ast.top.stmts.iter().filter_map(|statement| match statement.kind {
        StmtKind::Type { .. }
        | StmtKind::Const { .. }
        | StmtKind::Function(_)
        | StmtKind::StaticAssert { .. } => None,
        StmtKind::Let { .. } => Some((statement.span, "outside a function, name a value with `const`")),
        _ => Some((statement.span, ITEMS)),
    });
    let misplaced = statements.chain(ast.top.tail.map(|tail| (ast[tail].span, ITEMS)));
    let error =
        |(span, note)| Diagnostic::error(span, "this can only stand inside a function").with_note(note);
    misplaced.take(limits::ERRORS + 1).map(error).collect()
}

fn missing_last_semicolon(ast: &Ast, tokens: &[Token]) -> Option<Diagnostic> {
    let last = tokens.last().filter(|token| token.kind != Kind::Semicolon)?;
    match &ast.top.stmts.last()?.kind {
        StmtKind::Function(function) if matches!(ast[function.body].kind, ExprKind::Block(_)) => None,
        _ => Some(Diagnostic::error(
            ast.source.span(last.end, last.end),
            "expected `;` at the end of this item",
        )),
    }
}

//! The syntax tree.
//!
//! Expressions live in one arena, so a long chain of operators is dropped without recursion.
//! Types are expressions too: `[q15; 4]` is a [`ExprKind::Repeat`] whose element is a type.

use std::ops::Index;
use std::sync::Arc;

use num_bigint::BigUint;

use crate::{Source, Span};

/// One parsed file or input.
#[derive(Debug)]
pub struct Ast {
    pub source: Arc<Source>,
    pub exprs: Vec<Expr>,
    /// A file holds only items here; an input may add statements and a final expression.
    pub top: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(pub u32);

impl Index<ExprId> for Ast {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Debug, Default)]
pub struct Block {
    pub stmts: Vec<Stmt>,
    /// The block's value: its last expression, if no `;` follows that.
    pub tail: Option<ExprId>,
}

#[derive(Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum StmtKind {
    Type {
        name: Name,
        value: ExprId,
    },
    Const {
        name: Name,
        ty: Option<ExprId>,
        value: ExprId,
    },
    Function(Arc<Function>),
    StaticAssert {
        condition: ExprId,
        message: Option<String>,
    },
    /// `let`, or `var` when mutable.
    Let {
        mutable: bool,
        pattern: Pattern,
        ty: Option<ExprId>,
        value: ExprId,
    },
    /// `target = value`, or `target op= value`.
    Assign {
        target: ExprId,
        op: Option<BinaryOp>,
        value: ExprId,
    },
    /// The body is a block expression.
    For {
        clause: ForClause,
        body: ExprId,
    },
    Break,
    Return(Option<ExprId>),
    Expr(ExprId),
}

#[derive(Debug)]
pub struct Function {
    pub exported: bool,
    pub name: Name,
    pub params: Vec<Param>,
    pub result: Option<ExprId>,
    pub body: ExprId,
    /// The comment lines directly above, without their markers.
    pub doc: String,
}

#[derive(Debug)]
pub struct Param {
    pub mutable: bool,
    pub name: Name,
    pub ty: Option<ExprId>,
    pub range: Option<Range>,
}

/// `start..end`, or `start..=end` when inclusive.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub start: ExprId,
    pub end: ExprId,
    pub inclusive: bool,
}

#[derive(Debug)]
pub enum Pattern {
    /// `_` binds nothing.
    Name(Name),
    Tuple(Vec<Pattern>, Span),
}

/// `for pattern in domain`.
#[derive(Debug)]
pub struct ForClause {
    pub pattern: Pattern,
    pub domain: Domain,
}

#[derive(Clone, Copy, Debug)]
pub enum Domain {
    Range(Range),
    /// An array, or a call of `zip`.
    Each(ExprId),
}

#[derive(Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub enum ExprKind {
    Bool(bool),
    Number(Number),
    /// Includes the dotted type names, such as `q4.12`.
    Name(String),
    /// `fixed<i32, -8>`.
    Generic {
        name: Name,
        args: Vec<ExprId>,
    },
    /// `T::max`.
    Member {
        of: ExprId,
        name: Name,
    },
    /// `z.re`.
    Field {
        of: ExprId,
        name: Name,
    },
    Unary {
        op: UnaryOp,
        operand: ExprId,
    },
    Binary {
        op: BinaryOp,
        op_span: Span,
        left: ExprId,
        right: ExprId,
    },
    Call {
        callee: ExprId,
        args: Vec<ExprId>,
    },
    Index {
        array: ExprId,
        index: ExprId,
    },
    /// `()` and `(a, b)`; plain parentheses leave no node.
    Tuple(Vec<ExprId>),
    /// `[a, b]`, or the slice type `[T]`.
    Array(Vec<ExprId>),
    /// `[value; count]`, or the array type `[T; N]`.
    Repeat {
        element: ExprId,
        count: ExprId,
    },
    /// `[element for ...]`.
    Comprehension {
        element: ExprId,
        clause: ForClause,
    },
    /// `element for ...` as the only argument of a call, as in `sum(x * x for x in xs)`.
    Generator {
        element: ExprId,
        clause: ForClause,
    },
    /// The arms are blocks; `otherwise` may be another `if`.
    If {
        condition: ExprId,
        then: ExprId,
        otherwise: Option<ExprId>,
    },
    Block(Block),
    /// `const { ... }`.
    Const(ExprId),
}

/// A literal, kept exact: `digits * 10^exponent`. A leading minus is a [`UnaryOp::Negate`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number {
    pub digits: BigUint,
    pub exponent: i32,
    /// Written with a point or an exponent.
    pub is_real: bool,
    /// `u64`, `f32` and the like.
    pub suffix: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnaryOp {
    Negate,
    Plus,
    /// `!`
    Not,
    /// `~`
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    BitAnd,
    BitOr,
    BitXor,
    Shl,
    Shr,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    And,
    Or,
}

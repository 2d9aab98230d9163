//! The names that every program starts with. Any of them can be shadowed.

use std::sync::LazyLock;

use fixlift_frontend::Span;
use num_rational::Rational64;
use rustc_hash::FxHashMap;

use super::report::{Result, Stop, error};
use super::term::Term;
use crate::typed::MathFunction;
use crate::types::{Fixed, Float, MAX_BITS, MAX_EXPORT_BITS, Rep, RepKind, SI_PREFIXES, Scalar, Scale};
use crate::{Overflow, Rounding};

/// A built-in function. `floor`, `ceil` and `trunc` are rounding modes that can be called.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Builtin {
    Abs,
    Clamp,
    Complex,
    Conj,
    Fixed,
    Fraction,
    IsFinite,
    IsNan,
    Len,
    Max,
    Min,
    Norm,
    Ratio,
    Round,
    Sum,
    ToRep,
    TypeOf,
    Zip,
    Math(MathFunction),
    /// `T::from_rep`
    FromRep(Fixed),
}

const FUNCTIONS: [(&str, Builtin); 18] = [
    ("abs", Builtin::Abs),
    ("clamp", Builtin::Clamp),
    ("complex", Builtin::Complex),
    ("conj", Builtin::Conj),
    ("fixed", Builtin::Fixed),
    ("fraction", Builtin::Fraction),
    ("is_finite", Builtin::IsFinite),
    ("is_nan", Builtin::IsNan),
    ("len", Builtin::Len),
    ("max", Builtin::Max),
    ("min", Builtin::Min),
    ("norm", Builtin::Norm),
    ("ratio", Builtin::Ratio),
    ("round", Builtin::Round),
    ("sum", Builtin::Sum),
    ("to_rep", Builtin::ToRep),
    ("typeof", Builtin::TypeOf),
    ("zip", Builtin::Zip),
];

/// The names that take `<...>`, each with an example.
const GENERICS: [(&str, &str); 4] = [
    ("constant", "constant<3>"),
    ("dec", "dec<2>"),
    ("elastic", "elastic<i16>"),
    ("scaled", "scaled<i32, milli>"),
];

const COMMON_TYPES: [&str; 17] = [
    "bool", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "u8", "u16", "u32", "u64", "u128", "q7", "q15",
    "q31", "q16.16",
];

static MATH: LazyLock<FxHashMap<String, MathFunction>> = LazyLock::new(|| {
    MathFunction::ALL.into_iter().map(|function| (function.name().to_string(), function)).collect()
});

impl Builtin {
    pub fn name(self) -> String {
        match self {
            Builtin::Math(function) => function.name().to_string(),
            Builtin::FromRep(ty) => format!("{ty}::from_rep"),
            _ => FUNCTIONS.iter().filter(|&&(_, builtin)| builtin == self).map(|&(name, _)| name).collect(),
        }
    }
}

/// The built-in functions, modes and SI prefixes, and the commonest types, sorted.
pub fn builtin_names() -> Vec<&'static str> {
    let mut names: Vec<_> = COMMON_TYPES.into_iter().chain(MATH.keys().map(String::as_str)).collect();
    names.extend(FUNCTIONS.map(|(name, _)| name));
    names.extend(GENERICS.map(|(name, _)| name));
    names.extend(SI_PREFIXES.map(|(name, _)| name));
    names.extend(Rounding::ALL.map(Rounding::name));
    names.extend(Overflow::ALL.map(Overflow::name));
    names.sort_unstable();
    names
}

pub fn is_builtin(name: &str) -> bool {
    named(name, Span::default()).is_some()
}

/// The meaning of a built-in name, which can be an error that says why it has none.
pub(super) fn named(name: &str, span: Span) -> Option<Result<Term>> {
    if let Some(ty) = scalar_named(name, span) {
        return Some(ty.map(|ty| Term::Type(ty.into())));
    }
    let term = lookup(&FUNCTIONS, name)
        .map(Term::Builtin)
        .or_else(|| Rounding::from_name(name).map(Term::Rounding))
        .or_else(|| Overflow::from_name(name).map(Term::Overflow))
        .or_else(|| MATH.get(name).map(|&function| Term::Builtin(Builtin::Math(function))))
        .or_else(|| {
            lookup(&SI_PREFIXES, name).map(|exponent| Term::Ratio(Rational64::from(10).pow(exponent)))
        });
    term.map(Ok).or_else(|| refusal(name, span).map(Err))
}

fn lookup<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

fn refusal(name: &str, span: Span) -> Option<Stop> {
    if let Some(exponent) = lookup(&[("yocto", -24), ("zepto", -21), ("zetta", 21), ("yotta", 24)], name) {
        let message = format!("`{name}` is 10^{exponent}, which does not fit a ratio of 64-bit integers");
        return Some(
            error(span, message).note(format!("a decimal type has that scale: `fixed<i64, {exponent}, 10>`")),
        );
    }
    if name == "half_up" {
        let message = "there is no `half_up`: DSP means `ties_ceil` by it, and finance `ties_away`";
        return Some(
            error(span, message).note("`ties_ceil` rounds -2.5 to -2, and `ties_away` rounds it to -3"),
        );
    }
    let example = lookup(&GENERICS, name)?;
    Some(error(span, format!("`{name}` needs its arguments in `<...>`, as in `{example}`")))
}

/// What to write for a name that other languages and libraries have.
pub(super) fn advice(name: &str) -> Option<&'static str> {
    Some(match name {
        "round_half_up" | "ties_up" => "write `ties_ceil` (-2.5 gives -2) or `ties_away` (-2.5 gives -3)",
        "half_down" => "write `ties_floor` (-2.5 gives -3) or `ties_zero` (-2.5 gives -2)",
        "half_even" | "nearest" | "bankers" | "convergent" => {
            "rounding to nearest, ties to even, is `ties_even`"
        }
        "truncate" => "rounding toward zero is `trunc`, and dropping low bits is `floor`",
        "sat" | "clip" => "the overflow modes are `wrap`, `saturate` and `checked`",
        "ln" => "the natural logarithm is `log`",
        "pi" | "PI" => "define it as `const PI = 3.141592653589793;`, or use `sinpi` and `cospi`",
        "inf" | "infinity" | "nan" => "write `f64::infinity` or `f64::nan`",
        "int" | "long" | "usize" | "isize" => "integer types name their width: `i32`, `i64`, `u16`",
        "float" | "double" => "the float types are `f32` and `f64`",
        "continue" => "there is no `continue`: put the rest of the loop's body in an `if`",
        "range" => "write a range as `for i in 0..n`",
        "enumerate" => "loop over the indices: `for i in 0..len(x)`",
        "rev" | "reversed" => "count up, and index from the end: `x[len(x) - 1 - i]`",
        "sign" | "signum" => "write `i32(x > 0) - i32(x < 0)`",
        "mean" | "average" => "write `T(fraction(sum(x), len(x)), ties_even)` for a type `T`",
        "decimal" | "Decimal" | "dec2" | "dec4" => "a decimal type names its places: `dec<2>`",
        "decltype" => "the type of a value is `typeof(x)`",
        "fixed_point" => "write `fixed<Rep, Exp>`, as in `fixed<i32, -8>`",
        "fractional" => "an exact quotient is `fraction(a, b)`",
        "from_rep" => "it is a member of the type: `q15::from_rep(n)`",
        "_" => "`_` binds nothing, so it has no value",
        _ => return None,
    })
}

fn scalar_named(name: &str, span: Span) -> Option<Result<Scalar>> {
    let fixed = match name {
        "bool" => return Some(Ok(Scalar::Bool)),
        "f32" => return Some(Ok(Scalar::Float(Float::F32))),
        "f64" => return Some(Ok(Scalar::Float(Float::F64))),
        _ => q_format(name, span).or_else(|| integer_named(name, RepKind::Plain, span))?,
    };
    Some(fixed.map(Scalar::Fixed))
}

/// `i16` or `u12`, as a Rep of the given kind.
pub(super) fn integer_named(name: &str, kind: RepKind, span: Span) -> Option<Result<Fixed>> {
    let bits = count(name.strip_prefix(['i', 'u'])?)?;
    Some(rep(name, kind, name.starts_with('i'), bits, span).map(Fixed::integer))
}

fn q_format(name: &str, span: Span) -> Option<Result<Fixed>> {
    let signed = name.starts_with('q');
    let counts = name.strip_prefix(if signed { "q" } else { "uq" })?;
    let (whole, fraction) = match counts.split_once('.') {
        Some((whole, fraction)) => (count(whole)?, count(fraction)?),
        None => (u32::from(signed), count(counts)?),
    };
    let rep = rep(name, RepKind::Elastic, signed, whole.saturating_add(fraction), span);
    Some(rep.map(|rep| Fixed { rep, scale: Scale::binary(-(fraction as i32)) }))
}

fn count(digits: &str) -> Option<u32> {
    let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| digits.parse().unwrap_or(u32::MAX))
}

fn rep(name: &str, kind: RepKind, signed: bool, bits: u32, span: Span) -> Result<Rep> {
    let (what, limit) =
        if kind == RepKind::Elastic { ("elastic", MAX_BITS) } else { ("integer", MAX_EXPORT_BITS) };
    if bits == 0 {
        return Err(error(span, format!("`{name}` has no bits")));
    }
    if bits > limit {
        let too_wide = error(span, format!("`{name}` is past the {what} width limit of {limit} bits"));
        return Err(if bits <= MAX_BITS {
            too_wide.note(format!("`elastic<{name}>` is that wide"))
        } else {
            too_wide
        });
    }
    Ok(Rep { kind, signed, bits })
}

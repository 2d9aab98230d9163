//! Which names C and C++ accept.

use fixlift_frontend::Diagnostic;
use fixlift_ir::typed;
use rustc_hash::FxHashMap;

use super::prototypes;
use crate::Error;

/// Keywords of C and C++ up to their 2023 editions, and lower-case macros of common headers.
const RESERVED: &str = "\
    alignas alignof and and_eq asm assert auto bitand bitor bool break case catch cdecl char class \
    co_await co_return co_yield compl complex concept const const_cast consteval constexpr constinit \
    continue decltype default delete do double dynamic_cast else enum environ errno explicit export \
    extern false far float for friend goto hyper i386 if imaginary inline int interface linux long \
    math_errhandling mutable namespace near new noexcept noreturn not not_eq nullptr offsetof operator or \
    or_eq pascal private protected public register reinterpret_cast requires restrict return sa_handler \
    sa_sigaction short signed sizeof small st_atime st_ctime st_mtime static static_assert static_cast std \
    stderr stdin stdout struct switch template this thread_local throw true try typedef typeid typename \
    typeof typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq \
    fixlift_i128 fixlift_u128 size_t ptrdiff_t wchar_t max_align_t nullptr_t NULL";

/// The prefix for a file with this stem: `audio` gives `audio_`, and `2-band eq` gives `_2_band_eq_`.
pub fn default_prefix(stem: &str) -> String {
    let guard = if stem.starts_with(|first: char| first.is_ascii_digit()) { "_" } else { "" };
    format!("{guard}{}_", stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
}

/// Whether a name is a keyword, or is taken by a standard header or by ours.
pub fn is_reserved(name: &str) -> bool {
    let starts = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let is_upper_case = !name.contains(|c: char| c.is_ascii_lowercase());
    let has_width =
        name.contains(|c: char| c.is_ascii_digit()) || name.contains("ptr") || name.contains("max");
    RESERVED.split(' ').any(|word| word == name)
        || starts(&["int", "uint", "char"]) && has_width && name.ends_with("_t")
        || is_upper_case && starts(&["FIXLIFT_"])
        || is_upper_case
            && starts(&["INT", "UINT", "SIZE_"])
            && ["_MIN", "_MAX", "_C"].iter().any(|end| name.ends_with(end))
}

fn is_identifier(name: &str) -> bool {
    !name.starts_with(|first: char| first.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// Checks that each symbol can be declared in C, and that no two are the same.
pub fn check_symbols(functions: &[typed::Function], prefix: &str) -> Result<(), Error> {
    if !is_identifier(prefix) {
        return Err(Error::Options(format!(
            "the prefix `{prefix}` cannot start a C name: use ASCII letters, digits and `_`, and no digit first"
        )));
    }
    let mut owners = FxHashMap::default();
    for signature in functions.iter().map(|function| &function.signature) {
        for symbol in prototypes(signature, prefix).into_iter().map(|prototype| prototype.symbol) {
            let error = |problem: String| {
                Diagnostic::error(
                    signature.span,
                    format!("`{}` needs the symbol `{symbol}`, {problem}", signature.name),
                )
            };
            if !is_identifier(&symbol) || is_reserved(&symbol) {
                let advice = "rename the function, or choose another `--prefix`";
                return Err(error("which C or C++ does not allow".into()).with_note(advice).into());
            }
            if let Some(first) = owners.insert(symbol.clone(), signature) {
                return Err(error(format!("which `{}` also defines", first.name))
                    .with_label(first.span, format!("this defines `{symbol}`"))
                    .with_note(
                        "a scalar function also gets a `_try` and a `_map` form; rename one of the two",
                    )
                    .into());
            }
        }
    }
    Ok(())
}

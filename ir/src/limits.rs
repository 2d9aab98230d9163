//! The largest programs that typing takes. Each limit is named in the error for passing it.
//!
//! Limits count work and never time, so a program is accepted or refused alike on every machine.

pub use crate::eval::STEP_LIMIT as CONSTANT_STEPS;
pub use crate::types::{MAX_BITS as ELASTIC_BITS, MAX_EXPORT_BITS as EXPORT_BITS};

/// The magnitude of a type's exponent.
pub const EXPONENT: i64 = 100_000;

/// Bits in `radix` to the power of the exponent's magnitude. Binds only for radices above 16.
pub const SCALE_BITS: u64 = 400_000;

/// Bits in an argument or the result of a math function other than `sqrt`, and the magnitude of
/// the binary logarithm of its step.
pub const MATH_BITS: u32 = 256;

/// Scalars in one part of an array of constant length.
pub const ARRAY_LENGTH: usize = 1 << 24;

/// Bytes in the arrays that one function keeps on the stack.
pub const LOCAL_ARRAY_BYTES: usize = 1 << 20;

/// Members of one tuple type, counted through every level.
pub const TYPE_MEMBERS: usize = 1024;

/// Parameters of a function that is compiled, with one for each member of a tuple.
pub const PARAMETERS: usize = 4096;

/// Scalars and arrays in the `var`s that are in scope at once. Analysing a loop can take their square.
pub const VARIABLES: usize = 4096;

/// Levels of tuples and arrays in one type.
pub const TYPE_DEPTH: usize = 32;

/// Expressions visited and operations emitted for one file, once every call is inlined.
pub const INLINING: u64 = 2_000_000;

/// Estimated machine operations in one function, once every call is inlined.
pub const FUNCTION_SIZE: u64 = 500_000;

/// The same for all the functions of one file.
pub const FILE_SIZE: u64 = 2_000_000;

/// Expressions inside one another, once every call is inlined. A chain of operators is one level.
pub const EXPRESSION_DEPTH: usize = 50_000;

/// Branches and loops inside one another, once every call is inlined.
pub const BLOCK_DEPTH: usize = 1024;

/// Loops inside one another, once every call is inlined.
pub const LOOP_DEPTH: usize = 64;

/// 64-bit words in the arrays that one input of `eval` or the REPL gives.
pub const INPUT_WORDS: u64 = 1 << 21;

/// Errors reported for one file.
pub const ERRORS: usize = 50;

/// Warnings reported for one file while it is typed.
pub const WARNINGS: usize = 100;

/// The message for passing [`INPUT_WORDS`], which a slice only does once it runs.
pub fn past_input_words() -> String {
    format!("this input's arrays are past the input result limit of {INPUT_WORDS} words")
}

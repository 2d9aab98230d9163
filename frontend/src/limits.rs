//! The largest inputs that the front end takes. Each is named in the error for passing it.

/// Bytes in one source.
pub const SOURCE_BYTES: usize = 4 << 20;

/// Brackets open at once, and prefix operators in a row.
pub const NESTING: usize = 256;

/// Characters in one number. The exact decimal form of any `f64` needs about 1,100.
pub const LITERAL_LENGTH: usize = 10_000;

/// The magnitude of the exponent written after a number's `e`.
pub const LITERAL_EXPONENT: i32 = 10_000;

/// Syntax errors reported for one source.
pub const ERRORS: usize = 20;

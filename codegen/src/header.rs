//! The C header of an object.
#![allow(unused_variables)]

use fixlift_ir::typed;

/// Declares what `object::build` defines with the same prefix. `source_name` is only for a comment.
pub fn generate(functions: &[typed::Function], prefix: &str, source_name: &str) -> String {
    String::new()
}

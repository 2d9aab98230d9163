//! Each rewrite and each instruction of a plan, checked by itself against its meaning.
//!
//! | module | job |
//! |---|---|
//! | `meaning` | what each instruction of a plan computes |
//! | `interpret` | what each node of a graph computes |
//! | `expressions`, `rewrites` | random small graphs, and the check of constructors and rules on them |
//! | `instructions`, `layouts`, `native` | one-instruction kernels, and their run on each target |

mod expressions;
mod instructions;
mod interpret;
mod layouts;
mod meaning;
mod native;
mod rewrites;
#[allow(dead_code)]
#[path = "../../../../tests/src/tools.rs"]
mod tools;

use super::target::Target;

const TARGETS: [Target; 3] = [Target::Avx2, Target::Sse, Target::Neon];

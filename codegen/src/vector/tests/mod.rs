//! Each rewrite and each instruction of a plan, checked by itself against its meaning.
//!
//! | module | job |
//! |---|---|
//! | `meaning` | what each instruction of a plan computes |
//! | `interpret` | what each node of a graph computes |
//! | `expressions`, `inputs`, `rewrites` | random small graphs and their inputs, and the check of constructors and rules on them |
//! | `simulate`, `selection` | a plan run by its instructions' meanings, and the check of those graphs' plans |
//! | `instructions`, `layouts`, `native` | one-instruction kernels, and their run on each target |

mod expressions;
mod inputs;
mod instructions;
mod interpret;
mod layouts;
mod meaning;
mod native;
mod rewrites;
mod selection;
mod simulate;
#[allow(dead_code)]
#[path = "../../../../tests/src/tools.rs"]
mod tools;

use super::target::Target;

const TARGETS: [Target; 3] = [Target::Avx2, Target::Sse, Target::Neon];

//! Functions whose signature is checked once against Rust types.

mod operands;
mod params;
mod results;
mod signature;

use std::fmt;
use std::marker::PhantomData;

pub use operands::{Operands, StartsWith};
pub use params::Params;
pub use results::{Results, ScalarResults};
pub use signature::{RustPort, tuple};

use crate::kernel::{Operand, PerPort, Room};
use crate::{DynFunction, Element, Error, Module};

/// The most 64-bit words of arguments, or of results, that take the cheapest way to call.
const MAX_WORDS: usize = 16;

/// An entry for each port. Other crates can neither name nor make one, so they can neither implement
/// the traits here nor call the methods that lay a `bool` open as a byte:
///
/// ```compile_fail,E0277
/// <&mut [bool] as fixlift::Params>::list(&mut &mut [true][..], &mut Default::default());
/// ```
pub struct List<T>(PerPort<T>);

impl<T> List<T> {
    #[inline]
    fn new() -> List<T> {
        List(PerPort::new())
    }

    #[inline]
    fn push(&mut self, entry: T) {
        self.0.push(entry);
    }
}

/// A compiled function that takes `P` and returns `R`.
///
/// `P` is one parameter or a tuple of them, and `R` one result or a tuple of them:
///
/// | fixlift | as a parameter | as a result |
/// |---|---|---|
/// | `q15`, `u12`, `dec<2>`, ... | the stored integer: `i16`, `u16`, `i64`, ... | the same |
/// | `bool`, `f32`, `f64` | the same | the same |
/// | `[T]` | `&[T]` | `Vec<T>` |
/// | `[T; N]` | `&[T; N]` | `[T; N]` or `Vec<T>` |
/// | `mut x: [T]`, `mut x: [T; N]` | `&mut [T]`, `&mut [T; N]` | |
/// | a tuple or a complex value | a tuple | a tuple |
///
/// A handle is `Send + Sync` and cheap to clone. It keeps its machine code alive, and the code is
/// freed once the module and all handles are dropped.
///
/// ```
/// let module = fixlift::Module::compile(
///     "export fn delay(x: [i16], mut last: [i16; 1]) -> i16 {
///          let before = last[0];
///          last[0] = x[len(x) - 1];
///          before
///      }",
/// )?;
/// let delay = module.function::<(&[i16], &mut [i16; 1]), i16>("delay")?;
/// let mut last = [0];
/// assert_eq!(delay.call((&[1, 2, 3], &mut last))?, 0);
/// assert_eq!(delay.call((&[4, 5], &mut last))?, 3);
/// # Ok::<(), fixlift::Error>(())
/// ```
pub struct Function<P, R> {
    function: DynFunction,
    types: PhantomData<fn() -> (P, R)>,
}

impl Module {
    /// Looks up an exported function, and checks that it takes `P` and returns `R`. If it does not,
    /// the error gives the Rust types that would do.
    pub fn function<P: Params, R: Results>(&self, name: &str) -> Result<Function<P, R>, Error> {
        let function = self.dyn_function(name)?;
        signature::check::<P, R>(&function)?;
        Ok(Function { function, types: PhantomData })
    }
}

impl<P: Params, R: Results> Function<P, R> {
    /// Calls the function once.
    // Left to itself the compiler may make this a call of its own, which doubles the cost.
    #[inline(always)]
    pub fn call(&self, arguments: P::Borrowed<'_>) -> Result<R, Error> {
        if let (Some(taken @ ..=MAX_WORDS), Some(given @ ..=MAX_WORDS)) = (P::WORDS, R::WORDS) {
            let (mut inputs, mut outputs) = ([0; MAX_WORDS], [0; MAX_WORDS]);
            P::pack(&arguments, &mut inputs);
            let kernel = &self.function.kernel;
            return match kernel.call_code()?.call_scalar(&inputs[..taken], &mut outputs[..given]) {
                Ok(()) => Ok(R::unpack(&outputs)),
                Err(fault) => Err(kernel.fault(fault)),
            };
        }
        self.call_on_buffers(arguments)
    }

    fn call_on_buffers(&self, arguments: P::Borrowed<'_>) -> Result<R, Error> {
        let mut results = R::empty();
        self.call_into(arguments, &mut results)?;
        results.shrink();
        Ok(results)
    }

    /// Calls the function once, overwriting `results`. Vectors among them keep their memory, so a
    /// loop over blocks of one size allocates only the first time.
    pub fn call_into(&self, mut arguments: P::Borrowed<'_>, results: &mut R) -> Result<(), Error> {
        let (mut list, mut sinks) = (List::new(), List::new());
        P::list(&mut arguments, &mut list);
        results.list(&mut sinks);
        self.function.kernel.call(&mut list.0, &mut sinks.0)
    }

    /// The same function without its Rust types: for its parameters' formats and its loop reports.
    pub fn as_dyn(&self) -> &DynFunction {
        &self.function
    }
}

/// Maps of a scalar function. In place of each argument goes a slice, or one value for all elements.
/// Slices of unequal length are a fault.
///
/// ```
/// let module = fixlift::Module::compile("export fn add(a: q15, b: q15) -> q15 = a + b;")?;
/// let add = module.function::<(i16, i16), i16>("add")?;
///
/// let mut samples = add.map((&[1, 2, 32767], 10))?;
/// assert_eq!(samples, [11, 12, 32767]);
///
/// add.map_in_place(&mut samples, &[-1, -2, -3])?;
/// assert_eq!(samples, [10, 10, 32764]);
///
/// let mut doubled = [0; 3];
/// add.map_into((&samples, &samples), &mut doubled)?;
/// assert_eq!(doubled, [20, 20, 32767]);
/// # Ok::<(), fixlift::Error>(())
/// ```
impl<P: Params, R: ScalarResults> Function<P, R> {
    /// Maps into a new vector, or a tuple of vectors for a tuple result.
    pub fn map(&self, operands: impl Operands<P>) -> Result<R::Vectors, Error> {
        let mut list = List::new();
        operands.list(&mut list);
        let mut results = R::Vectors::empty();
        self.function.kernel.map(&list.0, &mut results::sinks_of(&mut results).0)?;
        Ok(results)
    }

    /// Maps into the caller's slice, or a tuple of slices for a tuple result.
    pub fn map_into(&self, operands: impl Operands<P>, results: R::Slices<'_>) -> Result<(), Error> {
        let (mut list, mut rooms) = (List::new(), List::new());
        operands.list(&mut list);
        R::list_slices(results, &mut rooms);
        self.function.kernel.map_into(&list.0, &rooms.0)
    }

    /// Replaces each element of `data` by the result for it as first argument. `rest` stands for
    /// the other arguments: `()`, one operand, or a tuple of them.
    pub fn map_in_place(&self, data: &mut [R], rest: impl Operands<P::Rest>) -> Result<(), Error>
    where
        P: StartsWith<R>,
        R: Element,
    {
        let mut list = List::new();
        list.push(Operand::InPlace(0));
        rest.list(&mut list);
        self.function.kernel.map_into(&list.0, &[Room::over(data)])
    }
}

impl<P, R> Clone for Function<P, R> {
    fn clone(&self) -> Self {
        Function { function: self.function.clone(), types: PhantomData }
    }
}

impl<P, R> fmt::Debug for Function<P, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.function.fmt(f)
    }
}

/// Invokes a macro for each size of tuple, with a type name and a field number for each part.
macro_rules! for_each_tuple {
    ($implement:ident) => {
        $crate::typed::for_each_tuple!($implement [] A A2 0, B B2 1, C C2 2, D D2 3, E E2 4, F F2 5, G G2 6,
            H H2 7, I I2 8, J J2 9, K K2 10, L L2 11,);
    };
    ($implement:ident [$($done:tt)*]) => {
        $implement!($($done)*);
    };
    ($implement:ident [$($done:tt)*] $part:ident $other:ident $field:tt, $($rest:tt)*) => {
        $implement!($($done)*);
        $crate::typed::for_each_tuple!($implement [$($done)* $part $other $field,] $($rest)*);
    };
}
use for_each_tuple;

/// The words of several parts together, if all are scalars.
const fn total_words(mut parts: &[Option<usize>]) -> Option<usize> {
    let mut total = 0;
    while let [part, rest @ ..] = parts {
        let Some(words) = part else { return None };
        (total, parts) = (total + *words, rest);
    }
    Some(total)
}

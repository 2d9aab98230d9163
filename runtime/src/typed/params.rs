//! Rust types as parameters.

use fixlift_ir::Shape;

use super::signature::RustPort;
use super::{List, for_each_tuple, total_words};
use crate::Element;
use crate::element::bytes_mut;
use crate::kernel::Argument;

/// The parameters of a [`Function`](crate::Function): an [`Element`], `&[T]`, `&[T; N]`, `&mut [T]`,
/// `&mut [T; N]`, or a tuple of these, which may nest.
pub trait Params {
    /// `Self`, with its references living only for one call.
    type Borrowed<'a>;

    /// The 64-bit words that the values fill, if there is no array among them.
    #[doc(hidden)]
    const WORDS: Option<usize> = None;

    #[doc(hidden)]
    fn describe(ports: &mut Vec<RustPort>);

    #[doc(hidden)]
    fn list<'a>(values: &'a mut Self::Borrowed<'_>, arguments: &mut List<Argument<'a>>);

    /// Fills the first `WORDS` words.
    #[doc(hidden)]
    fn pack(_values: &Self::Borrowed<'_>, _words: &mut [u64]) {}
}

impl<T: Element> Params for T {
    type Borrowed<'a> = T;

    const WORDS: Option<usize> = Some(size_of::<T>().div_ceil(8));

    fn describe(ports: &mut Vec<RustPort>) {
        ports.push(RustPort { storage: T::STORAGE, shape: Shape::Scalar, mutable: false });
    }

    fn list<'a>(value: &'a mut T, arguments: &mut List<Argument<'a>>) {
        arguments.push(Argument::Read(bytemuck::bytes_of(value)));
    }

    #[inline(always)]
    fn pack(value: &T, words: &mut [u64]) {
        let bits = value.to_bits();
        words[0] = bits as u64;
        if size_of::<T>() > 8 {
            words[1] = (bits >> 64) as u64;
        }
    }
}

macro_rules! array_params {
    ($array:ty, $shape:expr $(, const $length:ident)?) => {
        impl<T: Element $(, const $length: usize)?> Params for &$array {
            type Borrowed<'a> = &'a $array;

            fn describe(ports: &mut Vec<RustPort>) {
                ports.push(RustPort { storage: T::STORAGE, shape: $shape, mutable: false });
            }

            fn list<'a>(array: &'a mut &$array, arguments: &mut List<Argument<'a>>) {
                arguments.push(Argument::Read(bytemuck::cast_slice(&array[..])));
            }
        }

        impl<T: Element $(, const $length: usize)?> Params for &mut $array {
            type Borrowed<'a> = &'a mut $array;

            fn describe(ports: &mut Vec<RustPort>) {
                ports.push(RustPort { storage: T::STORAGE, shape: $shape, mutable: true });
            }

            fn list<'a>(array: &'a mut &mut $array, arguments: &mut List<Argument<'a>>) {
                arguments.push(Argument::Mut(bytes_mut(&mut array[..])));
            }
        }
    };
}

array_params!([T], Shape::Slice);
array_params!([T; N], Shape::Array(N), const N);

macro_rules! tuple_params {
    ($($part:ident $_other:ident $field:tt,)*) => {
        #[allow(unused_variables, unused_mut, unused_assignments, reason = "the empty tuple and the last part")]
        impl<$($part: Params),*> Params for ($($part,)*) {
            type Borrowed<'a> = ($($part::Borrowed<'a>,)*);

            const WORDS: Option<usize> = total_words(&[$($part::WORDS),*]);

            fn describe(ports: &mut Vec<RustPort>) {
                $($part::describe(ports);)*
            }

            fn list<'a>(values: &'a mut Self::Borrowed<'_>, arguments: &mut List<Argument<'a>>) {
                $($part::list(&mut values.$field, arguments);)*
            }

            #[inline(always)]
            fn pack(values: &Self::Borrowed<'_>, mut words: &mut [u64]) {
                $(
                    $part::pack(&values.$field, words);
                    words = &mut words[$part::WORDS.unwrap_or(0)..];
                )*
            }
        }
    };
}

for_each_tuple!(tuple_params);

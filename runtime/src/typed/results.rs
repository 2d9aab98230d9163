//! Rust types as results.

use fixlift_ir::Shape;

use super::signature::RustPort;
use super::{List, for_each_tuple, total_words};
use crate::Element;
use crate::kernel::{Room, Sink};

/// The result of a [`Function`](crate::Function): an [`Element`], `Vec<T>`, `[T; N]`, or a tuple of
/// these, which may nest.
pub trait Results: Sized {
    /// The 64-bit words that the values fill, if there is no array among them.
    #[doc(hidden)]
    const WORDS: Option<usize> = None;

    #[doc(hidden)]
    fn describe(ports: &mut Vec<RustPort>);

    #[doc(hidden)]
    fn empty() -> Self;

    #[doc(hidden)]
    fn list<'a>(&'a mut self, sinks: &mut List<&'a mut dyn Sink>);

    /// Gives back memory that a guess at a length left unused.
    #[doc(hidden)]
    fn shrink(&mut self) {}

    /// Reads the first `WORDS` words.
    #[doc(hidden)]
    fn unpack(_words: &[u64]) -> Self {
        Self::empty()
    }
}

/// The result of a function that can be mapped: an [`Element`], or a tuple of them.
pub trait ScalarResults: Results {
    /// `Vec<T>`, or a tuple of them.
    type Vectors: Results;
    /// `&mut [T]`, or a tuple of them.
    type Slices<'a>;

    #[doc(hidden)]
    fn list_slices<'a>(slices: Self::Slices<'a>, rooms: &mut List<Room<'a>>);
}

pub fn sinks_of(results: &mut impl Results) -> List<&mut dyn Sink> {
    let mut sinks = List::new();
    results.list(&mut sinks);
    sinks
}

impl<T: Element> Results for T {
    const WORDS: Option<usize> = Some(size_of::<T>().div_ceil(8));

    fn describe(ports: &mut Vec<RustPort>) {
        ports.push(RustPort { storage: T::STORAGE, shape: Shape::Scalar, mutable: false });
    }

    fn empty() -> T {
        T::default()
    }

    fn list<'a>(&'a mut self, sinks: &mut List<&'a mut dyn Sink>) {
        sinks.push(self);
    }

    #[inline(always)]
    fn unpack(words: &[u64]) -> T {
        let high = if size_of::<T>() > 8 { words[1] } else { 0 };
        T::from_bits(u128::from(high) << 64 | u128::from(words[0]))
    }
}

impl<T: Element> ScalarResults for T {
    type Vectors = Vec<T>;
    type Slices<'a> = &'a mut [T];

    fn list_slices<'a>(slice: &'a mut [T], rooms: &mut List<Room<'a>>) {
        rooms.push(Room::over(slice));
    }
}

impl<T: Element> Results for Vec<T> {
    fn describe(ports: &mut Vec<RustPort>) {
        ports.push(RustPort { storage: T::STORAGE, shape: Shape::Slice, mutable: false });
    }

    fn empty() -> Vec<T> {
        Vec::new()
    }

    fn list<'a>(&'a mut self, sinks: &mut List<&'a mut dyn Sink>) {
        sinks.push(self);
    }

    fn shrink(&mut self) {
        if self.len() < self.capacity() / 2 {
            self.shrink_to_fit();
        }
    }
}

impl<T: Element, const N: usize> Results for [T; N] {
    fn describe(ports: &mut Vec<RustPort>) {
        ports.push(RustPort { storage: T::STORAGE, shape: Shape::Array(N), mutable: false });
    }

    fn empty() -> [T; N] {
        [T::default(); N]
    }

    fn list<'a>(&'a mut self, sinks: &mut List<&'a mut dyn Sink>) {
        sinks.push(self);
    }
}

macro_rules! tuple_results {
    ($($part:ident $_other:ident $field:tt,)*) => {
        #[allow(unused_variables, unused_mut, unused_assignments, clippy::unused_unit)]
        impl<$($part: Results),*> Results for ($($part,)*) {
            const WORDS: Option<usize> = total_words(&[$($part::WORDS),*]);

            fn describe(ports: &mut Vec<RustPort>) {
                $($part::describe(ports);)*
            }

            fn empty() -> Self {
                ($($part::empty(),)*)
            }

            fn list<'a>(&'a mut self, sinks: &mut List<&'a mut dyn Sink>) {
                $(self.$field.list(sinks);)*
            }

            fn shrink(&mut self) {
                $(self.$field.shrink();)*
            }

            #[inline(always)]
            fn unpack(mut words: &[u64]) -> Self {
                ($({
                    let part = $part::unpack(words);
                    words = &words[$part::WORDS.unwrap_or(0)..];
                    part
                },)*)
            }
        }

        #[allow(unused_variables)]
        impl<$($part: ScalarResults),*> ScalarResults for ($($part,)*) {
            type Vectors = ($($part::Vectors,)*);
            type Slices<'a> = ($($part::Slices<'a>,)*);

            fn list_slices<'a>(slices: Self::Slices<'a>, rooms: &mut List<Room<'a>>) {
                $($part::list_slices(slices.$field, rooms);)*
            }
        }
    };
}

for_each_tuple!(tuple_results);

//! Rust values as the operands of a map.

use super::{List, for_each_tuple};
use crate::Element;
use crate::kernel::Operand;

/// What a map takes for the parameters `P`. For a parameter `T` that is `&[T]`, `&[T; N]` or
/// `&Vec<T>`, or else one `T` for all elements; for a tuple, a tuple of such operands.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be mapped over parameters `{P}`",
    note = "for each parameter `T`, pass a `&[T]` or one `T`"
)]
pub trait Operands<P> {
    #[doc(hidden)]
    fn list<'a>(&'a self, operands: &mut List<Operand<'a>>);
}

/// Parameters whose first is a `T`, so that a map can overwrite it with a result of that type.
#[diagnostic::on_unimplemented(
    message = "a map in place needs the first of `{Self}` to be the result's `{T}`"
)]
pub trait StartsWith<T: Element> {
    /// The other parameters: `()`, one, or a tuple.
    type Rest;
}

impl<T: Element> Operands<T> for T {
    fn list<'a>(&'a self, operands: &mut List<Operand<'a>>) {
        operands.push(Operand::Broadcast(bytemuck::bytes_of(self)));
    }
}

macro_rules! array_operands {
    ($array:ty $(, const $length:ident)?) => {
        impl<T: Element $(, const $length: usize)?> Operands<T> for &$array {
            fn list<'a>(&'a self, operands: &mut List<Operand<'a>>) {
                operands.push(Operand::Each(bytemuck::cast_slice(&self[..])));
            }
        }
    };
}

array_operands!([T]);
array_operands!(Vec<T>);
array_operands!([T; N], const N);

macro_rules! tuple_operands {
    ($($param:ident $operand:ident $field:tt,)*) => {
        #[allow(unused_variables, reason = "the empty tuple")]
        impl<$($param, $operand: Operands<$param>),*> Operands<($($param,)*)> for ($($operand,)*) {
            fn list<'a>(&'a self, operands: &mut List<Operand<'a>>) {
                $(self.$field.list(operands);)*
            }
        }
    };
}

for_each_tuple!(tuple_operands);

impl<T: Element> StartsWith<T> for T {
    type Rest = ();
}

macro_rules! tuple_starts_with {
    ($($part:ident $_other:ident $_field:tt,)*) => {
        impl<T: Element, $($part),*> StartsWith<T> for (T, $($part,)*) {
            // With no trailing comma, one part stands for itself.
            #[allow(unused_parens)]
            type Rest = ($($part),*);
        }
    };
}

for_each_tuple!(tuple_starts_with);

//! Values as bytes, the least significant first, on every processor alike.

use crate::random::Generator;

/// A value that can be saved. Any bytes make one, which may be senseless but cannot cause a panic.
pub trait Stored {
    /// Gives each of its bytes to `out`.
    fn write(&self, out: &mut dyn FnMut(u8));

    /// Takes each of its bytes from `next`.
    fn read(&mut self, next: &mut dyn FnMut() -> u8);
}

/// Stores a structure as these fields, in this order, which is part of the saved format.
macro_rules! stored {
    ($name:ty { $($field:tt),* }) => {
        impl $crate::fixed::anytime::stored::Stored for $name {
            fn write(&self, out: &mut dyn FnMut(u8)) {
                // A field that is left out is an error.
                let Self { $($field: _),* } = self;
                $($crate::fixed::anytime::stored::Stored::write(&self.$field, out);)*
            }

            fn read(&mut self, next: &mut dyn FnMut() -> u8) {
                $($crate::fixed::anytime::stored::Stored::read(&mut self.$field, next);)*
            }
        }
    };
}
pub(super) use stored;

/// Stores an enumeration as the place of its variant in this list.
macro_rules! stored_variants {
    ($name:ty [$first:ident $(, $variant:ident)*]) => {
        impl $crate::fixed::anytime::stored::Stored for $name {
            fn write(&self, out: &mut dyn FnMut(u8)) {
                let all = [Self::$first $(, Self::$variant)*];
                out(all.iter().take_while(|&variant| variant != self).count() as u8);
            }

            fn read(&mut self, next: &mut dyn FnMut() -> u8) {
                let all = [Self::$first $(, Self::$variant)*];
                *self = all.get(usize::from(next())).copied().unwrap_or(Self::$first);
            }
        }
    };
}
pub(super) use stored_variants;

macro_rules! stored_numbers {
    ($($number:ty),*) => {$(
        impl Stored for $number {
            fn write(&self, out: &mut dyn FnMut(u8)) {
                self.to_le_bytes().into_iter().for_each(out);
            }

            fn read(&mut self, next: &mut dyn FnMut() -> u8) {
                *self = Self::from_le_bytes(core::array::from_fn(|_| next()));
            }
        }
    )*};
}
stored_numbers!(u8, u16, u32, u64, i32, i64);
stored!(Generator { 0 });

impl Stored for () {
    fn write(&self, _: &mut dyn FnMut(u8)) {}

    fn read(&mut self, _: &mut dyn FnMut() -> u8) {}
}

impl Stored for bool {
    fn write(&self, out: &mut dyn FnMut(u8)) {
        out((*self).into());
    }

    fn read(&mut self, next: &mut dyn FnMut() -> u8) {
        *self = next() != 0;
    }
}

impl<T: Stored> Stored for [T] {
    fn write(&self, out: &mut dyn FnMut(u8)) {
        self.iter().for_each(|entry| entry.write(out));
    }

    fn read(&mut self, next: &mut dyn FnMut() -> u8) {
        self.iter_mut().for_each(|entry| entry.read(next));
    }
}

impl<T: Stored, const N: usize> Stored for [T; N] {
    fn write(&self, out: &mut dyn FnMut(u8)) {
        self.as_slice().write(out);
    }

    fn read(&mut self, next: &mut dyn FnMut() -> u8) {
        self.as_mut_slice().read(next);
    }
}

//! Values that the compiler makes on first use.

use std::sync::OnceLock;

/// A `OnceLock` that a forked child never finds half made. Reading it takes no lock.
pub struct Lazy<T>(OnceLock<T>);

impl<T> Lazy<T> {
    #[inline(always)]
    pub fn get(&self) -> Option<&T> {
        self.0.get()
    }

    #[inline]
    pub fn get_or_make(&self, make: impl FnOnce() -> T) -> &T {
        self.get().unwrap_or_else(|| self.make(make))
    }

    #[cold]
    fn make(&self, make: impl FnOnce() -> T) -> &T {
        super::sheltered(|| self.0.get_or_init(make))
    }
}

impl<T> Default for Lazy<T> {
    fn default() -> Lazy<T> {
        Lazy(OnceLock::new())
    }
}

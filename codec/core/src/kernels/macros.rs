//! Shorthand for implementing [`super::Vector`].

/// Writes safe methods of the trait from rows of `name(arguments) -> type = intrinsics`.
macro_rules! methods {
    ($($name:ident($this:ident $(, $argument:ident: $type:ty)*) -> $result:ty = $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "some only call others")]
        fn $name($this $(, $argument: $type)*) -> $result {
            // SAFETY: a value of the type exists, so the processor has its instructions.
            unsafe { $body }
        }
    )*};
}

/// Writes unsafe methods of the trait.
macro_rules! unsafe_methods {
    ($($name:ident$(<$t:ident>)?($($arguments:tt)*) $(-> $result:ty)? = $body:expr;)*) => {$(
        #[inline(always)]
        unsafe fn $name$(<$t>)?($($arguments)*) $(-> $result)? {
            // SAFETY: the caller's promise, which the trait states.
            unsafe { $body }
        }
    )*};
}

pub(super) use {methods, unsafe_methods};

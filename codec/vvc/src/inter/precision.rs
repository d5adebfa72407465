//! The two widths of intermediate values.

use blockscope_core::kernels::inter::Intermediate;
use blockscope_core::kernels::{Kernel, run};

use super::Scratch;

/// `i16` serves up to 12 bits a sample and has vector kernels; `i32` serves any depth.
pub(super) trait Precision: Intermediate {
    fn run(lanes: usize, kernel: impl Kernel);

    /// Lends this thread's scratch space.
    fn with_scratch<R>(work: impl FnOnce(&mut Scratch<Self>) -> R) -> R;
}

macro_rules! precision {
    ($type:ty, $run:expr) => {
        impl Precision for $type {
            #[inline(always)]
            fn run(lanes: usize, kernel: impl Kernel) {
                $run(lanes, kernel)
            }

            fn with_scratch<R>(work: impl FnOnce(&mut Scratch<Self>) -> R) -> R {
                thread_local!(static SCRATCH: std::cell::RefCell<Scratch<$type>> = Default::default());
                SCRATCH.with_borrow_mut(work)
            }
        }
    };
}

precision!(i16, run);
precision!(i32, |_, kernel| Kernel::plain(kernel));

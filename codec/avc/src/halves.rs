//! Vectors of 16 lanes that hold eight samples of Cb and eight of Cr.
#![allow(unsafe_code)]

use blockscope_core::kernels::Vector;

/// # Safety
/// The processor has `V`, which has 16 lanes, and eight samples can be read at each address.
#[inline(always)]
pub(crate) unsafe fn load_halves<V: Vector>(from: [*const u16; 2]) -> V {
    // SAFETY: the caller's promise.
    unsafe { V::gather_groups(|half| from[half % 2]) }
}

/// # Safety
/// Eight samples can be written at each address.
#[inline(always)]
pub(crate) unsafe fn store_halves<V: Vector>(samples: V, to: [*mut u16; 2]) {
    let mut groups = [[0u16; 8]; 4];
    // SAFETY: the caller's promise, and the array holds the widest vector.
    unsafe {
        samples.store_groups(groups.as_mut_ptr(), 1);
        to[0].cast::<[u16; 8]>().write(groups[0]);
        to[1].cast::<[u16; 8]>().write(groups[1]);
    }
}

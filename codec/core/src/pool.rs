use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, PoisonError};

/// Scratch that outlives pictures, because fresh pages cost more than decoding a cheap picture.
pub struct Pool<T> {
    /// Each with the rayon thread that used it last.
    idle: Mutex<Vec<(Option<usize>, T)>>,
    limit: usize,
}

/// A value with whatever its last user left in it. It goes back to its pool when dropped.
pub struct Pooled<T: Default + 'static> {
    value: T,
    pool: &'static Pool<T>,
}

impl<T: Default> Pool<T> {
    /// A pool that keeps up to `limit` spare values.
    pub const fn keeping(limit: usize) -> Self {
        Self { idle: Mutex::new(Vec::new()), limit }
    }

    /// Takes the value that this thread used last, which is the likeliest to be in cache.
    pub fn take(&'static self) -> Pooled<T> {
        let thread = rayon::current_thread_index();
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let own = idle.iter().rposition(|(user, _)| *user == thread);
        let value = own.or(idle.len().checked_sub(1)).map(|i| idle.remove(i).1);
        drop(idle);
        Pooled { value: value.unwrap_or_default(), pool: self }
    }
}

impl<T: Default> Drop for Pooled<T> {
    fn drop(&mut self) {
        let mut idle = self.pool.idle.lock().unwrap_or_else(PoisonError::into_inner);
        if idle.len() < self.pool.limit && !std::thread::panicking() {
            idle.push((rayon::current_thread_index(), std::mem::take(&mut self.value)));
        }
    }
}

impl<T: Default> Deref for Pooled<T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T: Default> DerefMut for Pooled<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

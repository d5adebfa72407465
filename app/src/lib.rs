//! The window of the `blockscope` program, as a library so that tests and tools can drive it.

pub mod window;

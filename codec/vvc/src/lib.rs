#![allow(dead_code, unused_imports)]
mod filters;
mod headers;
mod model;
#[cfg(test)]
mod noise;

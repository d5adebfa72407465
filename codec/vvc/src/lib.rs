#![allow(dead_code, unused_imports)]
mod headers;
mod model;

//! The window, driven as a user would drive it, with no display and no graphics adapter.
//!
//! Positions, counts and vectors of the samples' blocks are those of the reference decoders.

mod checks;
mod choices;
mod compare;
mod container;
mod copying;
mod driver;
mod everyday;
mod export;
mod files;
mod finding;
mod help;
mod inspect;
mod layers;
mod layout;
mod metrics;
mod navigate;
mod panels;
#[path = "../planting/mod.rs"]
mod planting;
mod tours;
mod what_if;

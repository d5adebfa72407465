//! What the subcommands print. Scripts depend on these keys: add to them, never rename or retype.

mod blocks;
mod candidates;
mod inspect;
mod json;
mod line;
mod macroblock;
mod stats;
mod study;
mod summary;
pub(crate) mod table;
mod vtm;
mod what_if;

pub use blocks::{blocks_request, write_blocks, write_blocks_of};
pub use inspect::{inspect, inspect_request};
pub use json::{joined, rounded};
pub use stats::StatsRow;
pub use study::{study_settings, write_study_csv, write_study_json};
pub use summary::{Summary, picture_headers};
pub use table::{CSV_HEADER, write_blocks_csv};
pub use vtm::{vtm_header, write_vtm};
pub use what_if::{WhatIfTotals, what_if_settings, what_if_summary};

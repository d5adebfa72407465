//! What the subcommands print. Scripts depend on these keys: add to them, never rename or retype.

mod blocks;
pub(crate) mod candidates;
pub(crate) mod comparison;
mod inspect;
pub(crate) mod json;
pub(crate) mod ladders;
pub(crate) mod line;
mod stats;
pub(crate) mod study;
pub(crate) mod summary;
pub(crate) mod syntax;
mod table;
pub(crate) mod totals;
mod traced;
mod vtm;
mod what_if;

pub use blocks::{blocks_request, write_block_lines};
pub use inspect::{inspect, inspect_request};
pub use json::{joined, rounded};
pub use stats::StatsRow;
pub use study::{study_settings, write_study_csv, write_study_json};
pub use summary::{Summary, picture_headers};
pub use table::{CSV_HEADER, block_rows};
pub(crate) use traced::Traced;

pub use crate::compat::records::{write_blocks, write_blocks_csv, write_blocks_of};
pub use vtm::{vtm_header, write_vtm};
pub use what_if::{WhatIfTotals, what_if_settings, what_if_summary};

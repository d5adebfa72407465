//! What keeps released programs working. Released structs and enums cannot grow, so new data hides in old fields, and
//! new codecs hold stand-ins in them. [`crate::model`] is the way to read both.

mod annex;
pub(crate) mod sei;
mod stand_ins;

pub(crate) use annex::{Annexed, SharedMotion};
pub(crate) use stand_ins::origin_of;

/// What a request asks for beyond the fields of [`crate::decode::TraceRequest`]. It travels in the request's
/// [`crate::what_if::WhatIf`], the only one of those that can grow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Wishes {
    pub(crate) only_merge_lists: bool,
}

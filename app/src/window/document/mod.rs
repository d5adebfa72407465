//! An open file and where the user is in it. Nothing here draws, and nothing waits.
//!
//! [`Document`] is made of parts that know nothing of it. `state` and `choices` have what takes several of them,
//! and `commands` what the user asks of them. `on_screen` and `series` only read it.

mod appearance;
mod choices;
mod commands;
mod composition;
mod counting;
mod decoded;
mod encode_pair;
mod exploration;
mod file;
mod inspection;
mod layout;
mod navigation;
mod on_screen;
mod other_file;
mod others;
mod pairing;
mod pictures;
mod playback;
mod player;
mod presentation;
mod render_spec;
mod scoring;
mod search;
mod series;
mod staging;
mod state;
mod survey;
mod target;
mod timeline;
mod what_if;

pub(super) use commands::Request;
pub(super) use composition::{Captioned, Composition};
pub(super) use decoded::{Anchor, Decoded};
pub(super) use encode_pair::{EncodePair, Measure};
pub(super) use exploration::BlockChoices;
pub(super) use file::Parts;
pub(super) use navigation::Side;
pub(super) use on_screen::OnScreen;
pub(super) use other_file::{Arrangement, Counterpart, OtherFile};
pub(super) use pairing::{Original, Pairing};
pub(super) use presentation::Presentation;
pub(super) use render_spec::{Backdrop, Content, RenderSpec};
pub(super) use scoring::Scoreboard;
pub(super) use series::Series;
pub(super) use state::Document;
pub(super) use timeline::Timeline;

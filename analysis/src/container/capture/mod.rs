//! Packet captures.
#![allow(dead_code, reason = "no demuxer takes the datagrams yet")]

pub(crate) mod network;
mod placed;
pub(crate) mod records;
mod route;
pub(crate) mod rtp;
mod sdp;
mod tcp;

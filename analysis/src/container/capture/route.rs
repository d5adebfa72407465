use std::net::SocketAddr;

use super::placed::Placed;

/// The way that packets took.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Route {
    /// An rtpdump file does not name it.
    pub(super) source: Option<SocketAddr>,
    pub(super) destination: SocketAddr,
    /// Within an RTSP connection.
    pub(super) channel: Option<u8>,
}

/// The payload of a UDP datagram, or a packet or a message's body from an RTSP connection.
pub(super) struct Datagram {
    pub(super) route: Route,
    pub(super) payload: Placed,
    /// The capture has only its start.
    pub(super) is_cut: bool,
}

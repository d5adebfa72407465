//! What session descriptions (RFC 8866) in a capture say about its flows.

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use memchr::memmem;

use super::route::{Datagram, Route};
use crate::container::TrackKind;
use crate::container::fields::printable;

const MAX_FORMATS: usize = 4096;
/// Of one media description.
const MAX_TYPES: usize = 128;

/// One payload type of one media description.
#[derive(Clone)]
pub(super) struct Format {
    /// Where the description lies in the file, and the way that it took.
    pub(super) offset: u64,
    route: Route,
    port: u16,
    payload_type: u8,
    pub(super) kind: TrackKind,
    pub(super) is_encrypted: bool,
    /// Such as `H264` or `opus`.
    pub(super) name: Option<String>,
    parameters: String,
}

impl Format {
    fn parameter(&self, wanted: &str) -> Option<&str> {
        let mut pairs = self.parameters.split(';').filter_map(|pair| pair.split_once('='));
        pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case(wanted)).map(|(_, value)| value.trim())
    }

    pub(super) fn number(&self, parameter: &str) -> Option<u32> {
        self.parameter(parameter)?.parse().ok()
    }

    /// The units that a parameter lists in base 64.
    pub(super) fn units(&self, parameter: &str) -> impl Iterator<Item = Vec<u8>> {
        let texts = self.parameter(parameter).into_iter().flat_map(|list| list.split(','));
        texts.filter_map(|text| STANDARD_NO_PAD.decode(text.trim().trim_end_matches('=')).ok())
    }
}

#[derive(Default)]
pub(super) struct Descriptions(Vec<Format>);

impl Descriptions {
    /// Takes in the description in a message of SIP, SAP or RTSP, if it has one.
    pub(super) fn take(&mut self, Datagram { route, payload, .. }: &Datagram) {
        let Some(start) = memmem::find(&payload.bytes, b"v=0\r\n").or_else(|| memmem::find(&payload.bytes, b"v=0\n"))
        else {
            return;
        };
        let text = String::from_utf8_lossy(&payload.bytes[start..]);
        for media in text.split("\nm=").skip(1) {
            let room = MAX_FORMATS - self.0.len();
            self.0.extend(formats(media, *route, payload.offset()).into_iter().flatten().take(room));
        }
    }

    /// The one that most likely describes a flow that begins at `offset`: by its port, by its hosts, and the latest.
    pub(super) fn of(&self, flow: Route, payload_type: u8, offset: u64) -> Option<&Format> {
        let sender = flow.source.map(|source| source.ip());
        let closeness = |format: &Format| {
            let is_connection = format.route == Route { channel: None, ..flow };
            let has_port = format.port != 0 && format.port == flow.destination.port();
            let is_senders = format.route.source.map(|source| source.ip()) == sender;
            let is_to_sender = Some(format.route.destination.ip()) == sender;
            // The receiver's answer has the port, but only the sender knows the parameter sets.
            (is_connection, is_senders && has_port, is_senders, has_port, is_to_sender)
        };
        let alike = self.0.iter().filter(|it| it.payload_type == payload_type && closeness(it) != Default::default());
        alike.max_by_key(|it| (closeness(it), it.offset < offset, std::cmp::Reverse(it.offset.abs_diff(offset))))
    }
}

/// Those of a media description, from after its `m=`.
fn formats(media: &str, route: Route, offset: u64) -> Option<impl Iterator<Item = Format>> {
    let mut words = media.lines().next()?.split_ascii_whitespace();
    let kind = match words.next()? {
        "video" => TrackKind::Video,
        "audio" => TrackKind::Audio,
        _ => TrackKind::Other,
    };
    let port = words.next()?.split('/').next()?.parse().ok()?;
    let is_encrypted = words.next()?.contains("SAVP");
    let payload_types: std::collections::BTreeSet<u8> =
        words.take(MAX_TYPES).filter_map(|it| it.parse().ok()).collect();
    Some(payload_types.into_iter().map(move |payload_type| {
        let attribute = |name: &str| {
            let prefix = format!("a={name}:{payload_type} ");
            media.lines().find_map(|line| line.strip_prefix(&prefix))
        };
        let name = attribute("rtpmap").and_then(|it| it.split('/').next()).map(|it| printable(it.trim().as_bytes()));
        let parameters = attribute("fmtp").unwrap_or_default().to_owned();
        Format { offset, route, port, payload_type, kind, is_encrypted, name, parameters }
    }))
}

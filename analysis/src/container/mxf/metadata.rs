//! What the header metadata says about the tracks of a file's essence.

use std::collections::HashMap;

use super::klv::{Key, elements, item, label};
use crate::container::fields::Fields;
use crate::container::labels::ratio;
use crate::container::{MAX_TRACKS, TrackKind, foreign};

const MAX_SETS: usize = 1 << 16;
/// Of all sets that are kept, and of the references that are followed.
const MAX_BYTES: usize = 16 << 20;

const SOURCE_PACKAGE: u8 = 0x37;
const CONTAINER_DATA: u8 = 0x23;

const INSTANCE_UID: u16 = 0x3c0a;
const PACKAGE_UID: u16 = 0x4401;
const TRACKS: u16 = 0x4403;
const DESCRIPTOR: u16 = 0x4701;
const FILE_DESCRIPTORS: u16 = 0x3f01;
const LINKED_PACKAGE_UID: u16 = 0x2701;
pub(super) const BODY_SID: u16 = 0x3f07;
const TRACK_ID: u16 = 0x4801;
const TRACK_NUMBER: u16 = 0x4804;
const EDIT_RATE: u16 = 0x4b01;
const LINKED_TRACK_ID: u16 = 0x3006;
const ESSENCE_CONTAINER: u16 = 0x3004;
const PICTURE_ESSENCE_CODING: u16 = 0x3201;
const STORED_HEIGHT: u16 = 0x3202;
const STORED_WIDTH: u16 = 0x3203;
const FRAME_LAYOUT: u16 = 0x320c;
const ASPECT_RATIO: u16 = 0x320e;

/// A track of a file package, with its descriptor.
#[derive(Clone, Default)]
pub(super) struct Described {
    pub(super) id: u32,
    /// The end of its elements' keys.
    pub(super) number: u32,
    /// Its essence container, if the metadata names that.
    pub(super) body_sid: Option<u32>,
    pub(super) edit_rate: Option<f64>,
    pub(super) container: Key,
    pub(super) coding: Key,
    /// Of a frame.
    pub(super) size: Option<[u32; 2]>,
    pub(super) is_interlaced: bool,
    pub(super) aspect: Option<f64>,
}

/// The sets by their instance. Those of a later partition replace the earlier ones.
#[derive(Default)]
pub(super) struct Metadata {
    sets: HashMap<Key, Vec<u8>>,
    packages: Vec<Key>,
    /// The essence containers, by the UID of their package.
    body_sids: HashMap<Vec<u8>, u32>,
    bytes: usize,
}

pub(super) fn rational(mut value: Fields) -> Option<f64> {
    ratio(value.u32()?.into(), value.u32()?.into())
}

impl Metadata {
    pub(super) fn take(&mut self, class: u8, set: Fields) -> Option<()> {
        let instance = label(item(set, INSTANCE_UID)?)?;
        self.bytes += set.bytes.len();
        if self.sets.len() == MAX_SETS || self.bytes > MAX_BYTES {
            return None;
        }
        let is_new = self.sets.insert(instance, set.bytes.to_vec()).is_none();
        match class {
            SOURCE_PACKAGE if is_new => self.packages.push(instance),
            CONTAINER_DATA => {
                self.body_sids.insert(item(set, LINKED_PACKAGE_UID)?.bytes.to_vec(), item(set, BODY_SID)?.u32()?);
            }
            _ => {}
        }
        Some(())
    }

    pub(super) fn tracks(&self) -> Vec<Described> {
        let mut allowance = MAX_BYTES;
        let mut resolve = |reference: Fields| {
            let set = self.sets.get(&label(reference)?)?;
            allowance = allowance.checked_sub(set.len())?;
            Some(Fields::new(set, 0))
        };
        let mut tracks = Vec::new();
        for package in self.packages.iter().map(|instance| Fields::new(&self.sets[instance], 0)) {
            let Some(descriptor) = item(package, DESCRIPTOR).and_then(&mut resolve) else { continue };
            let descriptors: Vec<_> = match item(descriptor, FILE_DESCRIPTORS) {
                Some(several) => elements(several).filter_map(&mut resolve).collect(),
                None => vec![descriptor],
            };
            let links: Vec<_> = descriptors.iter().map(|&it| (number(it, LINKED_TRACK_ID), describe(it))).collect();
            let body_sid = item(package, PACKAGE_UID).and_then(|uid| self.body_sids.get(uid.bytes)).copied();
            for track in elements(item(package, TRACKS).unwrap_or_default()).filter_map(&mut resolve) {
                let (id, track_number) = (number(track, TRACK_ID), number(track, TRACK_NUMBER).unwrap_or(0));
                let Some(kind) = kind_of(track_number).filter(|_| tracks.len() < MAX_TRACKS) else { continue };
                let fits = |(_, it): &&(_, Described)| it.size.is_some() == (kind == TrackKind::Video);
                let own = links.iter().find(|(link, _)| *link == id).or_else(|| links.iter().find(fits));
                tracks.push(Described {
                    id: id.unwrap_or(0),
                    number: track_number,
                    body_sid,
                    edit_rate: item(track, EDIT_RATE).and_then(rational),
                    ..own.map(|(_, it)| it.clone()).unwrap_or_default()
                });
            }
        }
        tracks
    }
}

fn number(set: Fields, tag: u16) -> Option<u32> {
    item(set, tag)?.u32()
}

fn describe(descriptor: Fields) -> Described {
    const SEPARATE_FIELDS: u8 = 1;
    const MIXED_FIELDS: u8 = 3;
    const SEGMENTED_FRAME: u8 = 4;
    let layout = item(descriptor, FRAME_LAYOUT).and_then(|mut layout| layout.u8());
    let parts = if matches!(layout, Some(SEPARATE_FIELDS | SEGMENTED_FRAME)) { 2 } else { 1 };
    let size = number(descriptor, STORED_WIDTH).zip(number(descriptor, STORED_HEIGHT));
    Described {
        container: item(descriptor, ESSENCE_CONTAINER).and_then(label).unwrap_or_default(),
        coding: item(descriptor, PICTURE_ESSENCE_CODING).and_then(label).unwrap_or_default(),
        size: size.map(|(width, height)| [width, height.saturating_mul(parts)]),
        is_interlaced: matches!(layout, Some(SEPARATE_FIELDS | MIXED_FIELDS)),
        aspect: item(descriptor, ASPECT_RATIO).and_then(rational),
        ..Described::default()
    }
}

/// By the type of item that a track's number begins with (ST 379).
pub(super) fn kind_of(track_number: u32) -> Option<TrackKind> {
    match track_number >> 24 {
        // The last is a compound item, as of DV.
        0x05 | 0x15 | 0x18 => Some(TrackKind::Video),
        0x06 | 0x16 => Some(TrackKind::Audio),
        0x07 | 0x17 => Some(TrackKind::Other),
        _ => None,
    }
}

impl Described {
    /// The kind of mapping into the generic container.
    fn mapping(&self) -> Option<u8> {
        (self.container[8..13] == [0x0d, 1, 3, 1, 2]).then_some(self.container[13])
    }

    /// What follows `picture coding, compressed` in its label.
    pub(super) fn compression(&self) -> Option<[u8; 4]> {
        self.coding[8..].strip_prefix(&[4, 1, 2, 2])?.try_into().ok()
    }

    /// All its pictures are in one value.
    pub(super) fn is_clip_wrapped(&self) -> bool {
        const MPEG_MAPPINGS: [u8; 5] = [0x04, 0x0f, 0x10, 0x1f, 0x20];
        self.mapping().is_some_and(|mapping| MPEG_MAPPINGS.contains(&mapping)) && self.container[15] == 2
    }

    /// The name of a codec that is not decoded, by the labels of RP 224.
    pub(super) fn foreign_codec(&self) -> Option<&'static str> {
        Some(match (self.compression(), self.mapping()) {
            (Some([1, 0x01..=0x0f, ..]), _) | (None, Some(0x01)) => foreign::MPEG_2,
            (Some([1, 0x20, ..]), _) => foreign::MPEG_4,
            (Some([2, ..]), _) | (_, Some(0x02)) => "DV",
            (Some([3, 1, ..]), _) | (_, Some(0x0c)) => "JPEG 2000",
            (Some([3, 2, ..] | [0x71, ..]), _) | (_, Some(0x11)) => "VC-3 (DNxHD)",
            (Some([3, 6, ..]), _) | (_, Some(0x1c)) => "ProRes",
            (_, Some(0x12)) => foreign::VC_1,
            (_, Some(0x15)) => "VC-2",
            (_, Some(0x23)) => "FFV1",
            (_, Some(0x05)) => foreign::UNCOMPRESSED,
            (_, Some(0x06)) => "PCM",
            (_, Some(0x0a)) => "G.711",
            _ => return None,
        })
    }
}

//! The image items of a HEIF file (ISO/IEC 23008-12), as one track with a picture for each.

use std::collections::HashMap;
use std::ops::Range;

use super::boxes::Code;
use super::movie::configuration_record;
use super::{Media, Sample};
use crate::container::fields::Fields;
use crate::container::sample::Configuration;
use crate::container::track::name_of_four_cc;
use crate::container::{Track, TrackKind};

type ItemId = u64;

const MAX_EXTENTS: usize = 1 << 20;
/// Items that are not coded images: derived images and metadata.
const NOT_CODED: [&Code; 7] = [b"grid", b"iovl", b"iden", b"tmap", b"Exif", b"mime", b"uri "];

/// `None` if the `meta` box has no coded image.
pub(super) fn images(meta: Fields) -> Option<(Track, Media)> {
    let meta = meta.after(4)?;
    let items: Vec<_> = item_types(meta)?.filter(|(_, code)| !NOT_CODED.contains(&code)).collect();
    let properties: Vec<_> = meta.child(b"iprp")?.child(b"ipco")?.boxes().take(1 << 15).collect();
    let mut associations = HashMap::new();
    for table in meta.child(b"iprp")?.children(b"ipma") {
        read_associations(table, &mut associations);
    }
    let properties_of = |id: ItemId| {
        let indexes = associations.get(&id).map_or(&[][..], Vec::as_slice);
        indexes.iter().filter_map(|&index| Some((index, *properties.get(index)?)))
    };
    let record_of =
        |id| properties_of(id).find_map(|(index, property)| Some((index, configuration_record(property)?.0)));
    let codec = items.iter().find_map(|&(id, _)| Some(record_of(id)?.1));

    let mut places = HashMap::new();
    read_places(meta, &mut places);
    let mut samples = Vec::new();
    for &(id, _) in &items {
        let Some((configuration, _)) = record_of(id) else { continue };
        let extents = places.remove(&id).into_iter().flatten();
        samples.extend(extents.map(|bytes| Sample { bytes, configuration, seconds: None }));
    }
    let records =
        properties.iter().map(|&property| configuration_record(property).filter(|&(its, _)| Some(its) == codec));
    let configurations =
        records.map(|record| record.map(|(codec, record)| Configuration::new(codec, record))).collect();

    let primary = primary_item(meta).unwrap_or_default();
    let turn = properties_of(primary).find(|(_, (code, _))| code == b"irot").and_then(|(_, (_, mut turn))| turn.u8());
    let rotation = turn.map_or(0, |anticlockwise| u16::from(anticlockwise.wrapping_neg() & 3) * 90);
    let name = codec.map_or(name_of_four_cc(items.first()?.1), |codec| codec.name().into());
    let track = Track { rotation, ..Track::new(primary, TrackKind::Images, name) };
    Some((track, Media { configurations, samples: Box::new(samples.into_iter()), fragments: None }))
}

fn primary_item(meta: Fields) -> Option<ItemId> {
    let (version, _, mut body) = meta.child(b"pitm")?.versioned()?;
    body.number(if version == 0 { 2 } else { 4 })
}

fn item_types(meta: Fields) -> Option<impl Iterator<Item = (ItemId, Code)>> {
    let (version, _, list) = meta.child(b"iinf")?.versioned()?;
    Some(list.after(if version == 0 { 2 } else { 4 })?.children(b"infe").filter_map(|entry| {
        let (version, _, mut entry) = entry.versioned().filter(|&(version, ..)| version >= 2)?;
        Some((entry.number(if version == 2 { 2 } else { 4 })?, entry.after(2)?.code()?))
    }))
}

/// Adds each item's properties, as indexes from 0, for as long as the table can be read.
fn read_associations(table: Fields, associations: &mut HashMap<ItemId, Vec<usize>>) -> Option<()> {
    let (version, flags, mut table) = table.versioned()?;
    for _ in 0..table.u32()?.min(MAX_EXTENTS as u32) {
        let id = table.number(if version == 0 { 2 } else { 4 })?;
        let mut indexes = Vec::new();
        for _ in 0..table.u8()? {
            let number = if flags & 1 == 1 { table.u16()? & 0x7fff } else { u16::from(table.u8()? & 0x7f) };
            indexes.extend(usize::from(number).checked_sub(1));
        }
        associations.insert(id, indexes);
    }
    Some(())
}

/// Adds the parts of the file that each item has, for as long as the table can be read.
fn read_places(meta: Fields, places: &mut HashMap<ItemId, Vec<Range<u64>>>) -> Option<()> {
    let (version, _, mut table) = meta.child(b"iloc")?.versioned()?;
    let sizes = table.u16()?;
    let [offset_bytes, length_bytes, base_bytes, index_bytes] =
        [12, 8, 4, 0].map(|shift| usize::from(sizes >> shift & 15));
    let id_bytes = if version < 2 { 2 } else { 4 };
    let inline_data = meta.child(b"idat");
    let mut extents_left = MAX_EXTENTS;
    for _ in 0..table.number(id_bytes)?.min(MAX_EXTENTS as u64) {
        let id = table.number(id_bytes)?;
        let origin = match if version == 0 { 0 } else { table.u16()? & 15 } {
            0 => Some(0),
            1 => inline_data.map(|data| data.offset),
            _ => None,
        };
        let is_in_this_file = table.u16()? == 0;
        let base = table.number(base_bytes)?;
        let mut extents: Vec<Range<u64>> = Vec::new();
        for _ in 0..table.u16()? {
            extents_left = extents_left.checked_sub(1)?;
            table.take(if version == 0 { 0 } else { index_bytes })?;
            let start = origin.unwrap_or(0).checked_add(base)?.checked_add(table.number(offset_bytes)?)?;
            let end = start.checked_add(table.number(length_bytes)?)?;
            match extents.last_mut().filter(|last| last.end == start) {
                Some(last) => last.end = end,
                None => extents.push(start..end),
            }
        }
        if origin.is_some() && is_in_this_file {
            places.insert(id, extents);
        }
    }
    Some(())
}

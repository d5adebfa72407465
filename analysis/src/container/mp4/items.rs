//! The items of a HEIF file (ISO/IEC 23008-12). The coded ones make a track for each codec, with a picture for each.

use std::collections::HashMap;
use std::io;
use std::ops::Range;
use std::sync::Arc;

use super::boxes::Code;
use super::movie::{configuration_record, layered_codec};
use super::{Media, Sample, begins};
use crate::container::codes::name_of_four_cc;
use crate::container::fields::{Fields, printable};
use crate::container::sample::Configuration;
use crate::container::{Claims, Grid, Item, ItemRole, Labels, MAX_TRACKS, Preference, Track, TrackKind};
use crate::registry;
use crate::source::Reader;

type ItemId = u32;

const MAX_EXTENTS: usize = 1 << 20;
const MAX_ITEMS: usize = 1 << 17;
const DERIVED: [&Code; 4] = [b"grid", b"iovl", b"iden", b"tmap"];
const METADATA: [&Code; 3] = [b"Exif", b"mime", b"uri "];

#[derive(Default)]
pub(super) struct Images {
    pub(super) tracks: Vec<(Track, Media)>,
    pub(super) items: Vec<Item>,
    /// Where items begin that are movies.
    pub(super) movies: Vec<u64>,
    /// For the track of AV1 items.
    pub(super) preference: Preference,
    /// What had to be left out.
    pub(super) faults: Vec<String>,
}

/// The tables of a `meta` box.
struct Tables<'a> {
    properties: Vec<(Code, Fields<'a>)>,
    associations: HashMap<ItemId, Vec<usize>>,
    places: HashMap<ItemId, Vec<Range<u64>>>,
    /// By item and kind of reference: the items that it refers to.
    references: HashMap<(ItemId, Code), Vec<ItemId>>,
    /// By item: the first that is derived from it, and the item's place among that one's inputs.
    users: HashMap<ItemId, (ItemId, usize)>,
    types: HashMap<ItemId, Code>,
    primary: ItemId,
}

impl<'a> Tables<'a> {
    fn properties_of(&self, id: ItemId) -> impl Iterator<Item = (usize, (Code, Fields<'a>))> {
        let indexes = self.associations.get(&id).map_or(&[][..], Vec::as_slice);
        indexes.iter().filter_map(|&index| Some((index, *self.properties.get(index)?)))
    }

    fn property(&self, id: ItemId, wanted: &Code) -> Option<Fields<'a>> {
        self.properties_of(id).find(|(_, (code, _))| code == wanted).map(|(_, (_, body))| body)
    }

    fn target(&self, id: ItemId, kind: &Code) -> Option<ItemId> {
        self.references.get(&(id, *kind))?.first().copied()
    }

    fn role(&self, id: ItemId, code: Code) -> (ItemRole, Option<ItemId>) {
        let user = self.users.get(&id).map(|&(user, place)| (user, self.types.get(&user).unwrap_or(&[0; 4]), place));
        let urn = self.property(id, b"auxC").map(|urn| String::from_utf8_lossy(&urn.bytes[..urn.bytes.len().min(200)]));
        let says = |words: [&str; 2]| urn.as_ref().is_some_and(|urn| words.iter().any(|word| urn.contains(word)));
        let master = self.target(id, b"auxl");
        match (user, self.target(id, b"thmb")) {
            _ if METADATA.contains(&&code) => (ItemRole::Metadata, self.target(id, b"cdsc")),
            _ if id == self.primary => (ItemRole::Primary, None),
            _ if says(["auxid:1", "alpha"]) => (ItemRole::Alpha, master),
            _ if says(["auxid:2", "depth"]) => (ItemRole::Depth, master),
            _ if says(["gainmap", "21496"]) => (ItemRole::GainMap, master),
            (Some((grid, b"grid", _)), _) => (ItemRole::Tile, Some(grid)),
            _ if urn.is_some() => (ItemRole::Auxiliary, master),
            (_, Some(whole)) => (ItemRole::Thumbnail, Some(whole)),
            (Some((user, b"tmap", 1)), _) => (ItemRole::GainMap, Some(user)),
            (Some((user, ..)), _) => (ItemRole::Input, Some(user)),
            _ => (ItemRole::Image, None),
        }
    }

    /// A tile looks as its grid says, and so does the input of an identity transformation.
    fn labels(&self, id: ItemId) -> Labels {
        let user = self.users.get(&id).map(|&(user, _)| user);
        let whole = user.filter(|user| id != self.primary && matches!(self.types.get(user), Some(b"grid" | b"iden")));
        let mut labels = Labels { item: Some(id), ..Labels::default() };
        self.properties_of(id).for_each(|(_, (code, body))| _ = labels.read_box(&code, body));
        if let Some(whole) = whole {
            if self.types[&whole] == *b"grid" {
                (labels.orientation, labels.aperture) = Default::default();
            }
            self.properties_of(whole).for_each(|(_, (code, body))| _ = labels.read_box(&code, body));
        }
        labels
    }

    /// AVIF's `a1op` of these items, which are read as one stream, and the `lsel` of the one that is shown.
    fn preference(&self, coded: &[ItemId], faults: &mut Vec<String>) -> Preference {
        let point = |id| self.property(id, b"a1op").and_then(|mut body| body.u8()).unwrap_or(0);
        let shown = [Some(self.primary), self.target(self.primary, b"dimg")].into_iter().flatten();
        let Some(shown) = shown.chain(coded.first().copied()).find(|id| coded.contains(id)) else {
            return Preference::default();
        };
        let is_shared = coded.iter().all(|&id| point(id) == point(shown));
        if let Some(id) = coded.iter().copied().find(|&id| !is_shared && point(id) > 0) {
            let cause = format!("item {id} asks for operating point {}, and others for another", point(id));
            faults.push(format!("{cause}: all are read at one, which is 0 unless it is chosen"));
        }
        // 0xFFFF leaves the choice to the reader.
        let layer = self.property(shown, b"lsel").and_then(|mut body| u8::try_from(body.u16()?).ok());
        Preference { operating_point: if is_shared { point(shown) } else { 0 }, layer }
    }

    fn item(&self, id: ItemId, code: Code, head: Fields) -> Item {
        let (role, of) = self.role(id, code);
        let size = self.property(id, b"ispe").and_then(|size| size.after(4)?.u32().zip(size.after(8)?.u32()));
        let read_grid = || {
            let mut head = head.after(1)?;
            let size_bytes = if head.u8()? & 1 == 1 { 4 } else { 2 };
            let (rows, columns) = (u32::from(head.u8()?) + 1, u32::from(head.u8()?) + 1);
            let size = (head.number(size_bytes)? as u32, head.number(size_bytes)? as u32);
            Some((Grid { columns, rows, tiles: self.references.get(&(id, *b"dimg"))?.clone() }, size))
        };
        let (grid, grid_size) = (&code == b"grid").then(read_grid).flatten().unzip();
        Item { id, kind: printable(&code), role, of, size: grid_size.or(size), grid }
    }
}

/// `base` is what the box's offsets count from.
pub(super) fn images(meta: Fields, base: u64, reader: &mut Reader) -> io::Result<Images> {
    let meta = meta.after(4).unwrap_or_default();
    let listed: Vec<_> = item_types(meta).into_iter().flatten().take(MAX_ITEMS).collect();
    let groups = meta.child(b"iprp").unwrap_or_default();
    let (associations, places, references, users) = Default::default();
    let mut tables = Tables {
        properties: groups.child(b"ipco").unwrap_or_default().boxes().take(1 << 15).collect(),
        types: listed.iter().copied().collect(),
        primary: primary_item(meta).unwrap_or_default(),
        associations,
        places,
        references,
        users,
    };
    groups.children(b"ipma").for_each(|table| _ = read_associations(table, &mut tables.associations));
    read_places(meta, base..reader.len(), &mut tables.places);
    read_references(meta, &mut tables);

    let mut images = Images::default();
    // By codec's name and by whether they have an `lhvC` record alone, in the order of their first items.
    let mut coded: Vec<((String, bool), Vec<Sample>)> = Vec::new();
    // By `lhvC` record: the one with the base layer's parameter sets.
    let mut bases = HashMap::new();
    let mut left_out = Vec::new();
    for &(id, code) in &listed {
        let extents = tables.places.remove(&id).unwrap_or_default();
        let is_coded = !DERIVED.contains(&&code) && !METADATA.contains(&&code);
        let first = extents.first().filter(|_| !is_coded).cloned().unwrap_or_default();
        let head = Fields::new(reader.bytes(first.start, (first.end - first.start).min(256) as usize)?, first.start);
        images.movies.extend((head.bytes.get(4..8) == Some(b"ftyp") && begins(head.bytes)).then_some(first.start));
        images.items.push(tables.item(id, code, head));
        if !is_coded {
            continue;
        }
        let record =
            tables.properties_of(id).find_map(|(index, property)| Some((index, configuration_record(property)?.0)));
        let layered = tables.properties_of(id).find_map(|(index, (code, _))| Some((index, layered_codec(code)?)));
        let layered = layered.filter(|_| tables.target(id, b"exbl").is_none());
        let is_apart = record.is_none() && layered.is_some();
        if let Some((index, codec)) = layered {
            let base_of = |item| tables.property(item, &codec.standard().carriage.record_box);
            bases.extend(base_of(id).or(base_of(tables.primary)).map(|base| (index, base)));
        }
        let record = layered.or(record);
        let name = (record.map_or_else(|| name_of_four_cc(code), |(_, codec)| codec.name().into()), is_apart);
        let place = coded.iter().position(|(known, _)| *known == name).unwrap_or(coded.len());
        if place == coded.len() && place < MAX_TRACKS {
            coded.push((name, Vec::new()));
        }
        let Some(((name, _), samples)) = coded.get_mut(place) else { continue };
        match record.filter(|_| !extents.is_empty()) {
            Some((configuration, codec)) => {
                let (_, record) = tables.properties[configuration];
                let claims = Claims::by("the item's configuration", Some(record.offset));
                let claims = registry::framing(codec).map(|_| claims.with_record(codec, record.bytes));
                let labels = Some(Arc::new(Labels { claims, ..tables.labels(id) }));
                samples.push(Sample {
                    labels,
                    more: extents[1..].to_vec(),
                    ..Sample::new(extents[0].clone(), configuration)
                });
            }
            None if Track::new(0, TrackKind::Images, name.as_str()).codec_id().is_some() => left_out.push(id),
            None => {}
        }
    }
    let with_points = listed.iter().filter(|(_, code)| code == b"av01").map(|&(id, _)| id);
    images.preference = tables.preference(&with_points.collect::<Vec<_>>(), &mut images.faults);
    if let Some(first) = left_out.first() {
        let count = left_out.len();
        images
            .faults
            .push(format!("{count} of the images, from item {first}, have no configuration or no data in this file"));
    }
    let rotation = tables.property(tables.primary, b"irot").and_then(|mut turn| turn.u8());
    let rotation = rotation.map_or(0, |anticlockwise| u16::from(anticlockwise.wrapping_neg() & 3) * 90);
    // The tracks of NAL units keep the numbers that they had when only they could be decoded.
    let is_framed = |name: &str| registry::named(name).and_then(registry::framing).is_some();
    coded.sort_by_key(|((name, is_apart), samples)| samples.is_empty() || *is_apart || is_framed(name));
    for ((name, _), samples) in coded {
        let track = Track { rotation, ..Track::new(tables.primary.into(), TrackKind::Images, name) };
        let configure = |(index, &property): (usize, &(Code, Fields))| {
            if let Some(codec) = layered_codec(property.0).filter(|&codec| track.codec_id() == Some(codec)) {
                let base = bases.get(&index).copied().unwrap_or_default();
                return Some(Configuration::new(codec, base).with_layers(Some(property.1)));
            }
            let (codec, record) = configuration_record(property).filter(|&(its, _)| Some(its) == track.codec_id())?;
            Some(Configuration::new(codec, record))
        };
        let configurations = if track.codec_id().is_some() {
            tables.properties.iter().enumerate().map(configure).collect()
        } else {
            Vec::new()
        };
        images.tracks.push((track, Media { configurations, samples: Box::new(samples.into_iter()), fragments: None }));
    }
    Ok(images)
}

/// Adds the references for as long as the table can be read.
fn read_references(meta: Fields, tables: &mut Tables) -> Option<()> {
    let (version, _, list) = meta.child(b"iref")?.versioned()?;
    let id = |fields: &mut Fields| fields.number(if version == 0 { 2 } else { 4 }).map(|id| id as ItemId);
    for (kind, mut body) in list.boxes().take(MAX_ITEMS) {
        let from = id(&mut body)?;
        let targets: Vec<_> = (0..body.u16()?).map_while(|_| id(&mut body)).collect();
        for (place, &input) in targets.iter().enumerate().filter(|_| &kind == b"dimg") {
            tables.users.entry(input).or_insert((from, place));
        }
        tables.references.insert((from, kind), targets);
    }
    Some(())
}

fn primary_item(meta: Fields) -> Option<ItemId> {
    let (version, _, mut body) = meta.child(b"pitm")?.versioned()?;
    body.number(if version == 0 { 2 } else { 4 }).map(|id| id as ItemId)
}

fn item_types(meta: Fields) -> Option<impl Iterator<Item = (ItemId, Code)>> {
    let (version, _, list) = meta.child(b"iinf")?.versioned()?;
    Some(list.after(if version == 0 { 2 } else { 4 })?.children(b"infe").filter_map(|entry| {
        let (version, _, mut entry) = entry.versioned().filter(|&(version, ..)| version >= 2)?;
        Some((entry.number(if version == 2 { 2 } else { 4 })? as ItemId, entry.after(2)?.code()?))
    }))
}

/// Adds each item's properties, as indexes from 0, for as long as the table can be read.
fn read_associations(table: Fields, associations: &mut HashMap<ItemId, Vec<usize>>) -> Option<()> {
    let (version, flags, mut table) = table.versioned()?;
    for _ in 0..table.u32()?.min(MAX_EXTENTS as u32) {
        let id = table.number(if version == 0 { 2 } else { 4 })? as ItemId;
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
fn read_places(meta: Fields, file: Range<u64>, places: &mut HashMap<ItemId, Vec<Range<u64>>>) -> Option<()> {
    let (version, _, mut table) = meta.child(b"iloc")?.versioned()?;
    let sizes = table.u16()?;
    let [offset_bytes, length_bytes, base_bytes, index_bytes] =
        [12, 8, 4, 0].map(|shift| usize::from(sizes >> shift & 15));
    let id_bytes = if version < 2 { 2 } else { 4 };
    let inline_data = meta.child(b"idat");
    let mut extents_left = MAX_EXTENTS;
    for _ in 0..table.number(id_bytes)?.min(MAX_EXTENTS as u64) {
        let id = table.number(id_bytes)? as ItemId;
        let origin = match if version == 0 { 0 } else { table.u16()? & 15 } {
            0 => Some(file.clone()),
            1 => inline_data.map(|data| data.offset..data.offset + data.bytes.len() as u64),
            _ => None,
        };
        let is_in_this_file = table.u16()? == 0;
        let base = table.number(base_bytes)?;
        let mut extents: Vec<Range<u64>> = Vec::new();
        for _ in 0..table.u16()? {
            extents_left = extents_left.checked_sub(1)?;
            table.take(if version == 0 { 0 } else { index_bytes })?;
            let whole = origin.clone().unwrap_or_default();
            let start = whole.start.checked_add(base)?.checked_add(table.number(offset_bytes)?)?;
            let end = match table.number(length_bytes)? {
                0 => whole.end.max(start),
                length => start.checked_add(length)?,
            };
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

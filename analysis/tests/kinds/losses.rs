//! Takes out or repeats each slice and each picture in turn. The clean stream gives the expected pictures.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use blockscope_analysis::{Index, Stream};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::{NalId, PictureId};

use crate::muxers::ivf;
use crate::{Listed, open};

/// A stream with all its pictures decoded.
struct Decoded {
    index: Arc<Index>,
    pictures: BTreeMap<PictureId, Arc<DecodedPicture>>,
}

impl Decoded {
    fn of(stream: &Arc<Stream>) -> Self {
        let index = stream.index();
        let decodable = index.pictures.iter().filter(|picture| !picture.info.skipped).map(|picture| picture.info.id);
        let pictures =
            stream.decode(decodable, &TraceRequest::default()).map(|picture| (picture.id, picture)).collect();
        Self { index, pictures }
    }

    /// Whether the window and the subcommands warn of this picture.
    fn is_marked(&self, id: PictureId) -> bool {
        let picture = &self.pictures[&id];
        !picture.faults.is_empty() || picture.rests_on.is_some()
    }
}

struct Clean {
    nals: Vec<Vec<u8>>,
    /// Makes a file of some units.
    join: fn(Vec<Vec<u8>>) -> Vec<u8>,
    decoded: Decoded,
}

impl Clean {
    fn of(listed: &Listed) -> Self {
        let stream = open(&listed.bytes());
        let nals = stream.all_syntax().map(|syntax| syntax.unwrap().bytes).collect();
        let join: fn(Vec<Vec<u8>>) -> Vec<u8> = match stream.codec_id().key() {
            "av1" => |units| units.concat(),
            // Each frame is a sample of its own, so no index is needed.
            "vp9" => |units| ivf([0; 2], 25.0, units.into_iter()),
            _ => |units| units.iter().flat_map(|unit| [&[0, 0, 0, 1], &unit[..]].concat()).collect(),
        };
        Self { nals, join, decoded: Decoded::of(&stream) }
    }

    fn slices_by_picture(&self) -> impl Iterator<Item = Vec<NalId>> {
        self.decoded.index.pictures.iter().map(|picture| picture.info.slices.iter().map(|slice| slice.nal).collect())
    }

    /// Decodes these NAL units, and pairs each output picture with the clean one that has the same first slice.
    fn rearranged(&self, order: &[NalId]) -> Option<(Decoded, Vec<(PictureId, PictureId)>)> {
        let bytes = (self.join)(order.iter().map(|&id| self.nals[id as usize].clone()).collect());
        let stream = Stream::opener().bytes("test", bytes).ok()?;
        stream.index_all();
        let decoded = Decoded::of(&stream);
        let mut output: Vec<_> = decoded.index.pictures.iter().filter(|it| it.output_position.is_some()).collect();
        output.sort_by_key(|picture| (picture.info.layer, picture.output_position));
        let original = |nal: NalId| self.picture_of(order[nal as usize]);
        let pairs = output.iter().filter_map(|it| Some((it.info.id, original(it.info.slices.first()?.nal)))).collect();
        Some((decoded, pairs))
    }

    fn picture_of(&self, slice: NalId) -> PictureId {
        self.decoded.index.nals[slice as usize].picture.unwrap()
    }

    /// H.264 allows a field without a partner, and one that is no reference leaves no trace.
    fn is_legal_without(&self, listed: &Listed, lost: &[NalId]) -> bool {
        let info = &self.decoded.index.pictures[self.picture_of(lost[0]) as usize].info;
        listed.is("fields") && info.timing.discardable && (lost.len(), info.slices.len()) == (1, 2)
    }

    fn place_in_output(&self, id: PictureId) -> (u8, Option<u32>) {
        let picture = &self.decoded.index.pictures[id as usize];
        (picture.info.layer, picture.output_position)
    }
}

/// Those of NAL units, whose slices say which picture they belong to.
fn sound_streams() -> impl Iterator<Item = Listed> {
    Listed::all().filter(|listed| !listed.is("damage") && !listed.has_slots())
}

/// A frame of AV1 or VP9 without an id leaves no sign when it is lost, and other frames take its place as references.
/// So only the frames that do not rest on it can be held to their samples.
#[test]
fn after_the_loss_of_a_frame_all_that_does_not_rest_on_it_is_right() {
    let mut right = 0;
    for listed in Listed::all().filter(|listed| listed.has_slots() && !listed.is("damage")) {
        let clean = Clean::of(&listed);
        for (lost, obus) in (0..).zip(clean.slices_by_picture()) {
            let mut spoilt = BTreeSet::from([lost]);
            for picture in clean.decoded.index.pictures.iter() {
                if picture.info.dependencies.iter().any(|id| spoilt.contains(id)) {
                    spoilt.insert(picture.info.id);
                }
            }
            let is_index = |&id: &NalId| clean.decoded.index.nals[id as usize].header.type_name == "SUPERFRAME_INDEX";
            let order: Vec<_> =
                (0..clean.nals.len() as NalId).filter(|id| !obus.contains(id) && !is_index(id)).collect();
            let (damaged, pairs) = clean.rearranged(&order).unwrap();
            // A key frame that is shown in the lost one's place takes all slots.
            let is_key = |id: &&PictureId| damaged.index.pictures[**id as usize].info.random_access.is_some();
            if !damaged.index.output_order().iter().filter(is_key).is_sorted_by(|a, b| a < b) {
                continue;
            }
            let shown = clean.decoded.index.pictures.iter().filter(|it| it.output_position.is_some());
            for original in shown.map(|it| it.info.id).filter(|id| !spoilt.contains(id)) {
                let frame = pairs.iter().find(|pair| pair.1 == original).map(|(id, _)| &damaged.pictures[id].frame);
                let case = format!("{} without picture {lost}: picture {original}", listed.path);
                assert!(frame == Some(&clean.decoded.pictures[&original].frame), "{case}");
                right += usize::from(original > lost);
            }
        }
    }
    assert!(right > 10, "{right}");
}

#[test]
fn after_any_loss_each_picture_is_right_or_marked_and_the_order_holds() {
    let mut complaints = Vec::new();
    for listed in sound_streams().chain(Listed::all().filter(|listed| listed.is("frame-ids"))) {
        let clean = Clean::of(&listed);
        let slices = clean.slices_by_picture().flatten().map(|slice| vec![slice]);
        let losses: BTreeSet<_> = clean.slices_by_picture().chain(slices).collect();
        let mut marked = 0;
        for lost in losses.into_iter().filter(|lost| !clean.is_legal_without(&listed, lost)) {
            let order: Vec<_> = (0..clean.nals.len() as NalId).filter(|id| !lost.contains(id)).collect();
            let Some((damaged, pairs)) = clean.rearranged(&order) else { continue };
            for &(id, original) in &pairs {
                marked += usize::from(damaged.is_marked(id));
                if !damaged.is_marked(id) && damaged.pictures[&id].frame != clean.decoded.pictures[&original].frame {
                    complaints.push(format!("{} without NAL units {lost:?}: picture {id} is wrong", listed.path));
                }
            }
            // Only a loss at the very start makes pictures undecodable.
            let skipped = |it: &Decoded| it.index.pictures.iter().filter(|picture| picture.info.skipped).count();
            let is_first = clean.decoded.index.pictures[clean.picture_of(lost[0]) as usize].info.starts_sequence;
            if !is_first && skipped(&damaged) > skipped(&clean.decoded) {
                complaints.push(format!("{} without NAL units {lost:?}: pictures are skipped", listed.path));
            }
            if !pairs.iter().map(|&(_, original)| clean.place_in_output(original)).is_sorted_by(|a, b| a < b) {
                complaints.push(format!("{} without NAL units {lost:?}: the order is {pairs:?}", listed.path));
            }
        }
        let is_predicted = clean.decoded.index.pictures.iter().skip(2).any(|it| !it.info.dependencies.is_empty());
        assert!(marked > 0 || !is_predicted, "{}", listed.path);
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

/// Holds a rearranged stream to the clean pictures, and to findings that all have these words.
fn assert_harmless(clean: &Clean, order: &[NalId], words: &str, case: &str) {
    let (decoded, pairs) = clean.rearranged(order).unwrap();
    assert_eq!(decoded.index.pictures.len(), clean.decoded.index.pictures.len(), "{case}");
    for (id, original) in pairs {
        assert!(decoded.pictures[&id].frame == clean.decoded.pictures[&original].frame, "{case}: picture {id}");
    }
    let messages: Vec<_> = decoded.index.findings.iter().map(|finding| &finding.message).collect();
    assert!(!messages.is_empty() && messages.iter().all(|it| it.contains(words)), "{case}: {messages:?}");
    assert!(decoded.index.findings.iter().all(|finding| finding.picture.is_some()), "{case}");
}

#[test]
fn a_slice_that_is_sent_twice_is_named_and_changes_no_picture() {
    for listed in sound_streams() {
        let clean = Clean::of(&listed);
        for (picture, slices) in clean.slices_by_picture().enumerate().take(5) {
            // In HEVC and VVC, a random access point may be followed by an equal one.
            let info = &clean.decoded.index.pictures[picture].info;
            if slices.len() == 1 && info.random_access.is_some() && !listed.is("avc") {
                continue;
            }
            for slice in slices {
                let order: Vec<_> = (0..=slice).chain(slice..clean.nals.len() as NalId).collect();
                assert_harmless(&clean, &order, "sent twice", &format!("{}, NAL unit {slice}", listed.path));
            }
        }
    }
}

#[test]
fn a_slice_that_comes_again_a_picture_later_is_named_and_changes_no_picture() {
    let mut tried = BTreeSet::new();
    for listed in sound_streams() {
        let clean = Clean::of(&listed);
        let index = &clean.decoded.index;
        let pictures: Vec<_> = index.pictures.iter().map(|picture| &picture.info).collect();
        let Some(pair) = pictures.windows(2).find(|pair| pair.iter().all(|info| info.random_access.is_none())) else {
            continue;
        };
        // A slice of VVC tells its picture only by a picture header of its own.
        if index.nals.iter().any(|nal| nal.header.type_name == "PH_NUT") || pair[0].layer != pair[1].layer {
            continue;
        }
        let (copy, after) = (pair[0].slices[0].nal, pair[1].slices[0].nal);
        let order: Vec<_> = (0..=after).chain([copy]).chain(after + 1..clean.nals.len() as NalId).collect();
        assert_harmless(&clean, &order, "sent twice", listed.path);
        tried.insert(index.standard().key);
    }
    assert_eq!(
        tried.len(),
        blockscope_analysis::codecs().filter(|codec| !["av1", "vp9"].contains(&codec.key())).count()
    );
}

#[test]
fn a_stream_that_goes_back_to_a_random_access_point_says_so_and_keeps_its_pictures() {
    for listed in sound_streams().filter(|listed| listed.is("open-gop")) {
        let clean = Clean::of(&listed);
        let index = &clean.decoded.index;
        let point = index.pictures.iter().find(|it| it.info.random_access.is_some() && !it.info.starts_sequence);
        let point = &point.unwrap().info;
        let before = index.pictures[point.id as usize - 1].info.slices.last().unwrap().nal;
        let is_suffix = |&id: &NalId| index.nals[id as usize].header.type_name.starts_with("SUFFIX");
        let all = clean.nals.len() as NalId;
        let order: Vec<_> = (0..all).chain((before + 1..all).skip_while(is_suffix)).collect();
        let (joined, pairs) = clean.rearranged(&order).unwrap();
        let messages: Vec<_> = joined.index.findings.iter().map(|finding| &finding.message).collect();
        assert!(messages.iter().any(|it| it.contains("seem to be joined")), "{}: {messages:?}", listed.path);
        for (id, original) in pairs.into_iter().filter(|&(_, it)| index.pictures[it as usize].info.poc >= point.poc) {
            assert!(joined.pictures[&id].frame == clean.decoded.pictures[&original].frame, "{}: {id}", listed.path);
        }
    }
}

#[test]
fn a_delimiter_before_each_slice_is_named_and_changes_no_picture() {
    let delimiters: [(&str, &[u8]); 3] = [("avc", &[9, 0xf0]), ("hevc", &[0x46, 1, 0x50]), ("vvc", &[0, 0xa1, 0x28])];
    for listed in sound_streams().filter(|listed| listed.is("slices")) {
        let mut clean = Clean::of(&listed);
        let Some((_, delimiter)) = delimiters.iter().find(|(codec, _)| listed.is(codec)) else { continue };
        let later_slices: Vec<_> = clean.slices_by_picture().flat_map(|slices| slices[1..].to_vec()).collect();
        let added = clean.nals.len() as NalId;
        clean.nals.push(delimiter.to_vec());
        let with_delimiter = |id| later_slices.contains(&id).then_some(added).into_iter().chain([id]);
        let order: Vec<_> = (0..added).flat_map(with_delimiter).collect();
        assert_harmless(&clean, &order, "delimiter stands between", listed.path);
    }
}

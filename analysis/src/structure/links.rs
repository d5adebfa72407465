//! From a picture to its bytes in the file, and back.

use std::io;
use std::ops::Range;

use blockscope_core::index::PictureId;

use crate::Stream;

/// The parts of the file that hold a picture's slices, in ascending order.
pub fn places_of(stream: &Stream, picture: PictureId) -> io::Result<Vec<Range<u64>>> {
    let index = stream.index();
    let slices = index.picture(picture).into_iter().flat_map(|picture| &picture.info.slices);
    let mut places = Vec::new();
    for nal in slices.filter_map(|slice| index.nals.get(slice.nal as usize)) {
        places.extend(stream.read_nal(nal)?.places.into_iter().filter(|place| !place.is_empty()));
    }
    places.sort_unstable_by_key(|place| place.start);
    Ok(places)
}

/// The first picture that begins in these bytes, or else the one whose delimiter is there, or which goes on in them.
pub fn picture_in(stream: &Stream, bytes: Range<u64>) -> io::Result<Option<PictureId>> {
    let index = stream.index();
    if let Some(begun) = index.pictures.iter().find(|picture| bytes.contains(&picture.offset)) {
        return Ok(Some(begun.info.id));
    }
    // A packet with a picture's PES header and times may end before its first slice.
    let mut from_delimiter =
        index.nals.iter().skip_while(|nal| !(bytes.contains(&nal.offset) && nal.header.type_name == "AUD_NUT"));
    if let Some(delimited) = from_delimiter.find_map(|nal| nal.picture) {
        return Ok(Some(delimited));
    }
    let earlier = index.pictures.iter().filter(|picture| picture.offset < bytes.start);
    let Some(latest) = earlier.max_by_key(|picture| picture.offset) else { return Ok(None) };
    let places = places_of(stream, latest.info.id)?;
    Ok(places.iter().any(|place| place.start < bytes.end && bytes.start < place.end).then_some(latest.info.id))
}

use blockscope_analysis::Wrapper;

use super::*;

fn boxed(code: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes()[..], code, &body].concat()
}

/// A grid of two tiles, both the first picture of the MP4 fixture: one in `mdat`, one in `idat`.
pub(super) fn grid() -> Vec<u8> {
    let at = position_of(MP4.bytes, b"hvcC") - 4;
    let configuration = &MP4.bytes[at..][..u32::from_be_bytes(MP4.bytes[at..at + 4].try_into().unwrap()) as usize];
    let slice = *open(MP4.bytes).index().nals.iter().find(|nal| nal.header.is_vcl).unwrap();
    let tile = &MP4.bytes[slice.offset as usize - 4..][..slice.size as usize + 4];

    let head = [boxed(b"ftyp", &[b"heic\0\0\0\0mif1"]), boxed(b"mdat", &[tile])].concat();
    let entry = |id: u8, code: &[u8; 4]| boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], code, &[0]]);
    let place = |id: u8, method: u8, offset: usize| {
        [&[0, id, 0, method, 0, 0, 0, 1][..], &(offset as u32).to_be_bytes(), &(tile.len() as u32).to_be_bytes()]
            .concat()
    };
    let properties = boxed(b"ipco", &[configuration, &boxed(b"irot", &[&[1]])]);
    let associations =
        boxed(b"ipma", &[&[0, 0, 0, 0, 0, 0, 0, 3], &[0, 1, 1, 0x81], &[0, 2, 1, 0x81], &[0, 3, 1, 0x82]]);
    let meta = [
        vec![0; 4],
        boxed(b"pitm", &[&[0, 0, 0, 0, 0, 3]]),
        boxed(b"iinf", &[&[0, 0, 0, 0, 0, 3], &entry(1, b"hvc1"), &entry(2, b"hvc1"), &entry(3, b"grid")]),
        boxed(b"iloc", &[&[1, 0, 0, 0, 0x44, 0, 0, 2], &place(1, 0, head.len() - tile.len()), &place(2, 1, 0)]),
        boxed(b"iprp", &[&properties, &associations]),
        boxed(b"idat", &[tile]),
    ];
    [head, boxed(b"meta", &[&meta.concat()])].concat()
}

#[test]
fn each_tile_of_a_grid_is_a_picture() {
    let stream = open(&grid());
    assert_eq!((stream.wrapper(), stream.track().rotation), (Wrapper::Heif, 270));
    let first = decode(&open(MP4.sample.bytes)).0.remove(0);
    assert!(decode(&stream) == (vec![first; 2], Vec::new()));
}

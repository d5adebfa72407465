use blockscope_analysis::Wrapper;

use super::*;

pub(super) fn boxed(code: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes()[..], code, &body].concat()
}

/// The `hvcC` box of the MP4 fixture, and its first slice with its length.
fn image() -> (&'static [u8], &'static [u8]) {
    let at = position_of(MP4.bytes, b"hvcC") - 4;
    let configuration = &MP4.bytes[at..][..u32::from_be_bytes(MP4.bytes[at..at + 4].try_into().unwrap()) as usize];
    let slice = *open(MP4.bytes).index().nals.iter().find(|nal| nal.header.is_vcl).unwrap();
    (configuration, &MP4.bytes[slice.offset as usize - 4..][..slice.size as usize + 4])
}

/// That image as 4:2:2 of 10 bits, with no options.
pub(super) fn mini() -> Vec<u8> {
    let (configuration, data) = image();
    let record = &configuration[8..];
    let bits = format!(
        "00 000000000 10 000 1 {:015b} {:015b} 0 1001 1 0 {:012b} {:015b}",
        415,
        239,
        record.len(),
        data.len() - 1
    );
    let header = u128::from_str_radix(&format!("{:0<128}", bits.replace(' ', "")), 2).unwrap().to_be_bytes();
    [boxed(b"ftyp", &[b"mif3heic"]), boxed(b"mini", &[&header[..11], record, data])].concat()
}

#[test]
fn a_mini_box_holds_a_picture() {
    assert!(decode(&open(&mini())) == (vec![decode(&open(MP4.sample.bytes)).0.remove(0)], Vec::new()));
}

/// A grid of two tiles, both that image: one in `mdat`, one in `idat`.
pub(super) fn grid() -> Vec<u8> {
    let (configuration, tile) = image();
    let head = [boxed(b"ftyp", &[b"heic\0\0\0\0mif1"]), boxed(b"mdat", &[tile])].concat();
    let entry = |id: u8, code: &[u8; 4]| boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], code, &[0]]);
    let place = |id: u8, method: u8, offset: usize| {
        [&[0, id, 0, method, 0, 0, 0, 1][..], &(offset as u32).to_be_bytes(), &(tile.len() as u32).to_be_bytes()]
            .concat()
    };
    let size = boxed(b"ispe", &[&[0, 0, 0, 0, 0, 0, 3, 32, 0, 0, 0, 200]]);
    let properties = boxed(b"ipco", &[configuration, &boxed(b"irot", &[&[1]]), &size]);
    let associations =
        boxed(b"ipma", &[&[0, 0, 0, 0, 0, 0, 0, 3], &[0, 1, 1, 0x81], &[0, 2, 1, 0x81], &[0, 3, 2, 3, 0x82]]);
    let mut layout = place(3, 1, tile.len());
    layout[12..].copy_from_slice(&[0, 0, 0, 8]);
    let meta = [
        vec![0; 4],
        boxed(b"pitm", &[&[0, 0, 0, 0, 0, 3]]),
        boxed(b"iinf", &[&[0, 0, 0, 0, 0, 3], &entry(1, b"hvc1"), &entry(2, b"hvc1"), &entry(3, b"grid")]),
        boxed(
            b"iloc",
            &[&[1, 0, 0, 0, 0x44, 0, 0, 3], &place(1, 0, head.len() - tile.len()), &place(2, 1, 0), &layout],
        ),
        boxed(b"iprp", &[&properties, &associations]),
        boxed(b"iref", &[&[0; 4], &boxed(b"dimg", &[&[0, 3, 0, 2, 0, 1, 0, 2]])]),
        // One row of two tiles, of which 800x200 samples are shown.
        boxed(b"idat", &[tile, &[0, 0, 0, 1, 3, 32, 0, 200]]),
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

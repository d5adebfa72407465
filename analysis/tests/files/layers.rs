use blockscope_analysis::draw::Samples;
use blockscope_analysis::{OpenOptions, Opener};
use blockscope_core::nal::split_annex_b;

use super::heif::boxed;
use super::*;

const ALPHA: &[u8] = include_bytes!("../../../codec/hevc/tests/decode/data/layers-alpha.265");
const VIEWS: &[u8] = include_bytes!("../../../codec/hevc/tests/decode/data/layers-views.265");

fn open_all_layers(bytes: &[u8], track: Option<usize>) -> Arc<Stream> {
    let options = OpenOptions { track, layer: Some(OpenOptions::ALL_LAYERS) };
    let stream = Opener::from(options).bytes("layers", bytes.to_vec()).unwrap();
    stream.index_all();
    stream
}

fn first_two_frames(stream: &Arc<Stream>) -> Vec<Frame> {
    stream.decode([0, 1], &Default::default()).map(|picture| picture.frame.clone()).collect()
}

#[test]
fn the_chequerboard_shows_where_the_alpha_layer_is_transparent() {
    let stream = open_all_layers(ALPHA, None);
    let frames = first_two_frames(&stream);
    let colour = stream.index().pictures[0].info.sequence.colour;
    let image =
        |stream: &Stream| stream.display(0).unwrap().image(|id| Some(Samples::Colour(&frames[id as usize], colour)));
    let (shown, opaque) = (image(&stream), image(&open(ALPHA)));
    for (x, y, pixel) in shown.enumerate_pixels() {
        let grey = [204, 153][((x / 4 + y / 4) % 2) as usize];
        let expected = if x < 48 { [grey, grey, grey, 255] } else { opaque[(x, y)].0 };
        assert!(pixel.0.iter().zip(expected).all(|(level, expected)| level.abs_diff(expected) <= 1), "{x},{y}");
    }
    assert_eq!(stream.display(1).unwrap().steps(), [""; 0]);
}

#[test]
fn a_layered_heif_item_is_a_track_with_both_pictures() {
    let nals: Vec<_> = split_annex_b(VIEWS).map(|range| &VIEWS[range]).collect();
    let arrays = |layer: u8| {
        let sets = nals.iter().filter(|nal| (32..=34).contains(&(nal[0] >> 1)) && nal[1] >> 3 == layer);
        let arrays: Vec<_> = sets.map(|nal| [&[nal[0] >> 1, 0, 1, 0, nal.len() as u8], *nal].concat()).collect();
        [vec![arrays.len() as u8], arrays.concat()].concat()
    };
    let with_length = |nal: &&[u8]| [&(nal.len() as u32).to_be_bytes(), *nal].concat();
    let slices: Vec<_> = nals.iter().filter(|nal| nal[0] >> 1 < 32).take(2).map(with_length).collect();
    let data = slices.concat();
    let head = [boxed(b"ftyp", &[b"heis\0\0\0\0mif1"]), boxed(b"mdat", &[&data])].concat();
    let entry = |id: u8, code: &[u8; 4]| boxed(b"infe", &[&[2, 0, 0, 0, 0, id, 0, 0], code, &[0]]);
    let place = |id: u8, size: usize| {
        let extent = [head.len() - data.len(), size].map(|number| (number as u32).to_be_bytes());
        [&[0, id, 0, 0, 0, 1], &extent.concat()[..]].concat()
    };
    let records =
        [boxed(b"hvcC", &[&[1], &[0; 20], &[3], &arrays(0)]), boxed(b"lhvC", &[&[1, 0xf0, 0, 0xfc, 3], &arrays(1)])];
    let associations = boxed(b"ipma", &[&[0, 0, 0, 0, 0, 0, 0, 2], &[0, 1, 1, 0x81], &[0, 2, 1, 0x82]]);
    let meta = [
        vec![0; 4],
        boxed(b"pitm", &[&[0, 0, 0, 0, 0, 1]]),
        boxed(b"iinf", &[&[0, 0, 0, 0, 0, 2], &entry(1, b"hvc1"), &entry(2, b"lhv1")]),
        boxed(b"iloc", &[&[0, 0, 0, 0, 0x44, 0, 0, 2], &place(1, slices[0].len()), &place(2, data.len())]),
        boxed(b"iprp", &[&boxed(b"ipco", &[&records.concat()]), &associations]),
    ];
    let file = [head.clone(), boxed(b"meta", &[&meta.concat()])].concat();
    assert_eq!(open(&file).index().pictures.len(), 1);
    assert!(first_two_frames(&open_all_layers(&file, Some(1))) == first_two_frames(&open_all_layers(VIEWS, None)));
}

use blockscope_analysis::Wrapper;
use blockscope_assets::AVC_TOUR;

use super::packing::access_units;
use super::wrappers::slices;
use super::*;

/// At 25 pictures a second, in ticks of 90 kHz. Also gives where each frame's header begins.
fn ivf(code: &[u8; 4], sample: Sample) -> (Vec<u8>, Vec<usize>) {
    let mut file = [b"DKIF\0\0\x20\0", &code[..], &[0; 4], &[90_000, 1, 0, 0].map(u32::to_le_bytes).concat()].concat();
    let mut starts = Vec::new();
    for (position, units) in access_units(sample.bytes) {
        let frame: Vec<u8> = units.iter().flat_map(|nal| [&[0, 0, 0, 1], *nal].concat()).collect();
        starts.push(file.len());
        file.extend(
            [&(frame.len() as u32).to_le_bytes()[..], &u64::from(position * 3600).to_le_bytes(), &frame].concat(),
        );
    }
    (file, starts)
}

pub(super) fn kinds() -> [(&'static str, Vec<u8>); 1] {
    [("IVF", ivf(b"H265", HEVC_422).0)]
}

#[test]
fn each_codec_is_read_whatever_its_code() {
    for (code, sample) in [(b"H264", AVC_TOUR), (b"VP80", HEVC_422), (b"VVC1", VVC_444)] {
        let stream = open(&ivf(code, sample).0);
        assert!(slices(&stream) == slices(&open(sample.bytes)), "{}", sample.name);
        assert_eq!((stream.wrapper(), messages(&stream)), (Wrapper::Ivf, vec![]));
        for picture in stream.index().pictures.iter() {
            assert!((picture.time.unwrap() - f64::from(picture.output_position.unwrap()) / 25.0).abs() < 1e-9);
        }
    }
    assert!(refusal(&ivf(b"AV01", HEVC_422).0[..32]).contains("AV1"));
}

#[test]
fn a_damaged_size_costs_at_most_its_frame() {
    let (file, starts) = ivf(b"H264", AVC_TOUR);
    let whole = open(&file).index().pictures.len();
    for (byte, lost, cause) in [(1, 0, "the next begins sooner"), (3, 1, "are not IVF frames")] {
        let mut damaged = file.clone();
        damaged[starts[2] + byte] ^= 0x20;
        let stream = open(&damaged);
        assert!(messages(&stream)[0].contains(cause), "{:?}", messages(&stream));
        assert_eq!(
            (stream.index().findings[0].offset, stream.index().pictures.len()),
            (Some(starts[2] as u64), whole - lost)
        );
    }
    assert_eq!(messages(&open(&file[..file.len() - 5])), ["the file ends 5 bytes early"]);
}

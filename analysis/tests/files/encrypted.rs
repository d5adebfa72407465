//! The clear headers of tracks with Common Encryption. The clear original says what they are.

use blockscope_analysis::Salvager;
use blockscope_analysis::internal::with_clear_headers;
use blockscope_assets::AVC_TOUR;

use super::packing::access_units;
use super::*;

pub(super) fn opener() -> Salvager<'static> {
    with_clear_headers(Stream::opener().like(None), true)
}

fn open_headers(bytes: Vec<u8>) -> Arc<Stream> {
    let stream = opener().bytes("test", bytes).unwrap();
    stream.index_all();
    stream
}

fn boxed(code: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes(), code, &body[..]].concat()
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_be_bytes()).collect()
}

/// As with the scheme `cbcs`: a fragment for each picture, in which `clear` bytes of each slice are left as they are.
pub(super) fn fragmented(sample: Sample, clear: usize) -> Vec<u8> {
    let original = open(sample.bytes);
    // The parameter sets come with the samples.
    let record = match original.codec_id().key() {
        "avc" => boxed(b"avcC", &[&[1, 100, 0, 30, 0xff, 0xe0, 0]]),
        "hevc" => boxed(b"hvcC", &[&[1], &[0; 20], &[3, 0]]),
        _ => boxed(b"vvcC", &[&[0; 4], &[6, 0]]),
    };
    let table = boxed(b"stbl", &[&boxed(b"stsd", &[&words(&[0, 1]), &boxed(b"encv", &[&[0; 78], &record])])]);
    let media = boxed(b"mdia", &[&boxed(b"hdlr", &[&[0; 8], b"vide"]), &boxed(b"minf", &[&table])]);
    let header = boxed(b"tkhd", &[&words(&[0, 0, 0, 1]), &[0; 68]]);
    let mut file = boxed(b"moov", &[&boxed(b"trak", &[&header, &media]), &boxed(b"mvex", &[])]);
    let index = original.index();
    let mut headers = index.nals.iter().map(|nal| nal.header);
    for (_, units) in access_units(sample.bytes) {
        let (mut data, mut subsamples) = (Vec::new(), (units.len() as u16).to_be_bytes().to_vec());
        for (nal, header) in units.into_iter().zip(&mut headers) {
            let (kept, hidden) = nal.split_at(if header.is_vcl { clear.min(nal.len()) } else { nal.len() });
            data.extend([&words(&[nal.len() as u32]), kept].concat());
            data.extend(hidden.iter().map(|byte| byte ^ 0x5a));
            subsamples.extend([&(kept.len() as u16 + 4).to_be_bytes()[..], &words(&[hidden.len() as u32])].concat());
        }
        let fragment = |offset: usize| {
            let run = boxed(b"trun", &[&words(&[0x201, 1, offset as u32, data.len() as u32])]);
            let encryption = boxed(b"senc", &[&words(&[2, 1]), &subsamples]);
            boxed(b"moof", &[&boxed(b"traf", &[&boxed(b"tfhd", &[&words(&[0x2_0000, 1])]), &run, &encryption])])
        };
        file.extend([fragment(fragment(0).len() + 8), boxed(b"mdat", &[&data])].concat());
    }
    file
}

#[test]
fn ffmpegs_encryption_leaves_only_the_parameter_sets() {
    assert!(refusal(&wrapped("cenc.mp4")).contains("does not read encrypted video"));
    let (stream, original) = (open_headers(wrapped("cenc.mp4")), open(&wrapped("with-sound.mov")));
    let units = |stream: &Stream| stream.all_syntax().map(|syntax| syntax.unwrap().bytes).collect::<Vec<_>>();
    assert_eq!(units(&stream), units(&original)[..2]);
    let found = messages(&stream);
    assert!(matches!(&found[..], [first, second] if first.contains("is encrypted") && second.contains("left out")));
}

#[test]
fn clear_slice_headers_give_the_pictures_of_the_original() {
    let pictures = |stream: &Stream| {
        let index = stream.index();
        let rows = index
            .pictures
            .iter()
            .map(|it| (it.info.poc, it.info.slices[0].qp, it.info.slices.len(), it.output_position));
        rows.collect::<Vec<_>>()
    };
    for sample in [AVC_TOUR, HEVC_422, VVC_444] {
        let stream = open_headers(fragmented(sample, 40));
        assert_eq!((pictures(&stream), messages(&stream).len()), (pictures(&open(sample.bytes)), 1), "{}", sample.name);

        // The first byte or two of a slice header are not enough.
        let stream = open_headers(fragmented(sample, 3));
        assert_eq!((pictures(&stream), messages(&stream).len()), (vec![], 2), "{}", sample.name);
        assert!(stream.index().nals.iter().all(|nal| !nal.header.is_vcl));
    }
}

#[test]
fn samples_whose_clear_parts_are_not_listed_are_left_out() {
    let stream = open_headers(patched(&fragmented(HEVC_422, 40), b"senc", b"free"));
    assert!(stream.index().nals.is_empty() && messages(&stream)[1].contains("lists no clear part"));
}

#[test]
fn sample_aes_leaves_the_headers_of_a_transport_stream() {
    let stream = open_headers(faults::file("sample-aes.ts"));
    let index = stream.index();
    let crop = index.pictures[0].info.format.crop;
    // By FFmpeg 9.
    assert_eq!((crop.w, crop.h, index.pictures.len()), (176, 144, 20));
    assert_eq!(messages(&stream), ["the video is encrypted, so only its clear headers are read"]);
}

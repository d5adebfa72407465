//! Streams that are written again are held to the bytes that they came from, and new ones to two decoders.

mod designs;
mod lists;

use std::path::{Path, PathBuf};

use blockscope_core::Frame;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::Indexer;
use blockscope_core::nal::split_annex_b;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::ScalingList;
use blockscope_core::what_if::WhatIf;

use super::{Codec, Fate, Host, Recoded, Recoder, Settings, without_hashes};
use crate::testing::{Clip, ffmpeg_decodes, files_in, further_streams};
use crate::{hevc, vvc};

struct Kit {
    codec: &'static Codec,
    indexer: fn() -> Box<dyn Indexer>,
    /// FFmpeg's name, which is also that of the folders of streams.
    name: &'static str,
    /// Of its own test streams.
    folder: &'static str,
}

const HEVC: Kit = Kit {
    codec: &hevc::CODEC,
    indexer: blockscope_hevc::layered_indexer,
    name: "hevc",
    folder: "codec/hevc/tests/decode/data",
};
const VVC: Kit =
    Kit { codec: &vvc::CODEC, indexer: blockscope_vvc::indexer, name: "vvc", folder: "codec/vvc/tests/decoding/data" };

#[derive(Default)]
struct Collector {
    sources: Vec<Frame>,
    bytes: Vec<u8>,
    /// Of the encoder's own reconstructions.
    errors: Vec<f64>,
    copied: usize,
}

impl Host for Collector {
    type Error = String;

    fn write(&mut self, prefix: &[u8], nal: &[u8]) -> Result<(), String> {
        self.bytes.extend([prefix, nal].concat());
        Ok(())
    }

    fn source(&mut self, _: &DecodedPicture) -> Result<Frame, String> {
        Ok(self.sources[self.errors.len()].clone())
    }

    fn done(&mut self, picture: Recoded) -> Result<(), String> {
        match picture.fate {
            Fate::Encoded { sse, .. } => self.errors.push(sse),
            Fate::Copied(_) => self.copied += 1,
            Fate::Rewritten => {}
        }
        Ok(())
    }

    fn refusal(reason: String) -> String {
        reason
    }
}

impl Kit {
    fn own_streams(&self) -> Vec<PathBuf> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
        let folders = [self.folder, "assets/samples"];
        folders.iter().flat_map(|it| files_in(&root.join(it), &[self.codec.extension])).collect()
    }

    fn stream(&self, name: &str) -> Vec<u8> {
        std::fs::read(
            self.own_streams().into_iter().find(|path| path.file_stem().is_some_and(|it| it == name)).unwrap(),
        )
        .unwrap()
    }

    fn recode(&self, bytes: &[u8], settings: Option<Settings>, sources: Vec<Frame>) -> Result<Collector, String> {
        self.run(Recoder::new(self.codec, self.indexer, settings), bytes, sources)
    }

    fn run(&self, mut recoder: Recoder, bytes: &[u8], sources: Vec<Frame>) -> Result<Collector, String> {
        let mut host = Collector { sources, ..Default::default() };
        let mut done = 0;
        for range in split_annex_b(bytes) {
            recoder.push(&bytes[done..range.start], &bytes[range.clone()], &mut host)?;
            done = range.end;
        }
        recoder.finish(&mut host)?;
        host.bytes.extend(&bytes[done..]);
        host.copied += recoder.strays;
        Ok(host)
    }

    fn assert_written_again(&self, paths: &[PathBuf]) {
        for path in paths {
            let bytes = std::fs::read(path).unwrap();
            let written = self.recode(&bytes, None, Vec::new()).unwrap();
            assert!(written.bytes == bytes && written.copied == 0, "{}", path.display());
        }
        assert!(paths.len() > 10);
    }

    /// The first pictures of a stream, encoded anew from something near them.
    fn encode(&self, bytes: &[u8], pictures: usize, settings: Settings) -> Result<(Clip, Vec<u8>), String> {
        self.encode_with(bytes, pictures, settings, None)
    }

    fn encode_with(
        &self,
        bytes: &[u8],
        pictures: usize,
        settings: Settings,
        lists: Option<&[ScalingList]>,
    ) -> Result<(Clip, Vec<u8>), String> {
        let recoder = Recoder::new(self.codec, self.indexer, Some(settings)).with_lists(lists.map(Into::into));
        let old = Clip::of((self.indexer)(), bytes, pictures);
        let end = old.coded.last().and_then(|last| last.info.slices.last()).unwrap().nal as usize;
        let first: Vec<_> = old.nals[..=end].iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect();
        let sources: Vec<_> = (0..old.coded.len()).map(|i| old.source(i)).collect();
        let Collector { bytes, errors, sources, .. } = self.run(recoder, &first, sources)?;
        let new = Clip::of((self.indexer)(), &bytes, pictures);
        assert_eq!(new.coded.len(), old.coded.len());
        for (i, (source, error)) in sources.iter().zip(errors).enumerate() {
            let (info, decoded) = (&new.coded[i].info, &new.decoded[i]);
            assert!(decoded.faults.is_empty(), "{:?}", decoded.faults);
            assert_eq!(
                new.outcome(i, info.format.bounds(), source).sse,
                error,
                "the encoder's reconstruction of picture {i}"
            );
            let components = info.format.chroma.components();
            let hashes = info
                .hashes
                .iter()
                .zip(components)
                .filter(|&(hash, &it)| hash.computed_for(&decoded.frame, it) == *hash);
            assert_eq!(hashes.count(), components.len());
            assert_eq!(info.slices[0].qp, old.coded[i].info.slices[0].qp + settings.qp_offset);
        }
        Ok((new, bytes))
    }

    /// Says how many FFmpeg has decoded too, and gives the refusals.
    fn check_encodes(&self, paths: &[PathBuf], pictures: usize) -> (usize, Vec<String>) {
        let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
        let (mut by_ffmpeg, mut refusals) = (0, Vec::new());
        for path in paths {
            let old_bytes = std::fs::read(path).unwrap();
            let old = Clip::of((self.indexer)(), &old_bytes, pictures);
            if old.coded.is_empty()
                || old.coded.iter().any(|it| it.info.layer > 0 || it.info.format.bounds().area() > 416 * 240)
            {
                continue;
            }
            println!("{}", path.display());
            let (new, bytes) = match self.encode(&old_bytes, pictures, Settings { qp_offset: 1, ..Settings::default() })
            {
                Ok(encoded) => encoded,
                Err(reason) => {
                    refusals.push(reason);
                    continue;
                }
            };
            let last = old.decoded.len() - 1;
            if let Some(ffmpeg) =
                ffmpeg.as_ref().filter(|it| ffmpeg_decodes(it, self.name, &old_bytes, &old.decoded[last].frame))
            {
                assert!(ffmpeg_decodes(ffmpeg, self.name, &bytes, &new.decoded[last].frame), "{}", path.display());
                by_ffmpeg += 1;
            }
        }
        assert!(ffmpeg.is_none() || by_ffmpeg > 2);
        (by_ffmpeg, refusals)
    }
}

#[test]
fn streams_are_written_again_byte_for_byte() {
    [HEVC, VVC].iter().for_each(|kit| kit.assert_written_again(&kit.own_streams()));
}

fn small(paths: Vec<PathBuf>) -> Vec<PathBuf> {
    paths.into_iter().filter(|path| !path.components().any(|it| it.as_os_str() == "samples")).collect()
}

#[test]
fn hevc_that_is_encoded_anew_decodes_to_the_encoders_reconstruction() {
    let (_, refusals) = HEVC.check_encodes(&small(HEVC.own_streams()), 3);
    assert_eq!(refusals, [""; 0]);
}

#[test]
fn vvc_that_is_encoded_anew_decodes_to_the_encoders_reconstruction() {
    let (_, refusals) = VVC.check_encodes(&small(VVC.own_streams()), 3);
    let is_named = |reason: &String| reason.contains("palette mode") || reason.contains("gradual decoding refresh");
    assert!(refusals.len() == 3 && refusals.iter().all(is_named), "{refusals:?}");
}

#[test]
fn further_streams_are_encoded_anew() {
    let Some((folder, pictures)) = further_streams("HEVC and VVC") else { return };
    for kit in [HEVC, VVC] {
        println!(
            "{:#?}",
            kit.check_encodes(&files_in(&folder.join(kit.name), &[kit.codec.extension, "bit", "bin"]), pictures)
        );
    }
}

fn values_of(kit: &Kit, bytes: &[u8], name: &str) -> Vec<i64> {
    let (mut indexer, mut items) = ((kit.indexer)(), Vec::new());
    (0..)
        .zip(split_annex_b(bytes))
        .for_each(|(id, nal)| _ = indexer.push(id, &bytes[nal], &mut Vec::new(), Some(&mut items)));
    let value =
        |item| if let SyntaxItem::Element(it) = item { (it.name.base == name).then_some(it.value) } else { None };
    items.into_iter().filter_map(value).collect()
}

fn with(settings: &str) -> Settings {
    let mut design = WhatIf::default();
    WhatIf::split_settings(settings).into_iter().filter(|it| !it.is_empty()).for_each(|it| design.set(it).unwrap());
    Settings { qp_offset: 0, design }
}

#[test]
fn settings_reach_the_headers_and_can_be_taken_back() {
    let mut bytes = VVC.stream("long-term");
    for is_on in [true, false, true] {
        let log2 = 2 + 2 * u8::from(is_on);
        let settings = with(if is_on { "mer=16,dmvr=on,wrap=horizontal" } else { "mer=4,dmvr=off,wrap=none" });
        (_, bytes) = VVC.encode(&bytes, 2, settings).unwrap();
        for name in ["sps_dmvr_enabled_flag", "sps_ref_wraparound_enabled_flag", "pps_ref_wraparound_enabled_flag"] {
            assert_eq!(values_of(&VVC, &bytes, name)[0], i64::from(is_on), "{name}");
        }
        assert_eq!(values_of(&VVC, &bytes, "sps_log2_parallel_merge_level_minus2")[0], i64::from(log2) - 2);
    }
}

/// Two pictures of FFmpeg's `testsrc2` in 112x72, by VVenC `faster` at QP 40. The last CTUs are 48 samples wide.
#[test]
fn a_ctu_may_be_cut_to_any_width() {
    VVC.encode(include_bytes!("../data/narrow-ctu.266"), 2, Settings::default()).unwrap();
}

#[test]
fn wrap_around_is_not_turned_on_across_subpictures() {
    let settings = with("wrap=horizontal");
    assert!(VVC.encode(&VVC.stream("subpictures"), 1, settings).err().unwrap().contains("subpictures"));
}

#[test]
fn a_message_beside_a_hash_stays() {
    let (header, hash, user_data) = ([0x50, 1], [132, 3, 1, 0xab, 0xcd], [5, 2, 0xff, 7]);
    let both = [&header[..], &hash, &user_data, &[0x80]].concat();
    assert_eq!(without_hashes(&both), [&header[..], &user_data, &[0x80]].concat());
    assert_eq!(without_hashes(&[&header[..], &hash, &[0x80]].concat()), []);
}

#[test]
fn bytes_after_a_slices_data_are_not_lost() {
    for kit in [HEVC, VVC] {
        let mut bytes = kit.stream("long-term");
        let end = split_annex_b(&bytes).max_by_key(|nal| nal.len()).unwrap().end;
        bytes.splice(end..end, [1, 2, 3]);
        let written = kit.recode(&bytes, None, Vec::new()).unwrap();
        assert!(written.bytes == bytes && written.copied == 1);
    }
}

#[test]
fn a_qp_out_of_range_is_refused_by_its_element() {
    let refusal =
        HEVC.encode(&HEVC.stream("tour"), 1, Settings { qp_offset: 40, ..Settings::default() }).err().unwrap();
    assert!(refusal.contains("slice_qp_delta"), "{refusal}");
}

#[test]
fn a_damaged_picture_is_copied_or_refused() {
    for kit in [HEVC, VVC] {
        let mut bytes = kit.stream("tour");
        let slice = split_annex_b(&bytes).max_by_key(|nal| nal.len()).unwrap();
        bytes.drain(slice.end - 500..slice.end);
        let written = kit.recode(&bytes, None, Vec::new()).unwrap();
        assert!(written.bytes == bytes && written.copied == 1);
        assert!(
            kit.encode(&bytes, 1, Settings::default()).err().unwrap().starts_with("picture 0 cannot be encoded anew")
        );
    }
}

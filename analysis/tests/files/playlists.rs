//! HLS, DASH and loose segments. FFmpeg made the files and gave the MD5s.

use std::fs;
use std::path::{Path, PathBuf};

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::internal::playlist::{segments, without_parts};
use blockscope_analysis::output::PendingFile;
use blockscope_analysis::{Opener, Verification};
use tempfile::TempDir;

use super::faults::md5;
use super::times::{FIGURES, delivered};
use super::*;

pub(super) const PLAYLISTS: [&str; 6] =
    ["hls/all.m3u8", "hls/v0.m3u8", "ranges/hevc.m3u8", "dash/all.mpd", "nominal/one.mpd", "list/one.mpd"];

/// A copy of a playlist's folder, to be changed.
pub(super) struct Copy {
    pub(super) playlist: PathBuf,
    _above: TempDir,
}

impl Copy {
    pub(super) fn of(playlist: &str) -> Self {
        let above = tempfile::tempdir().unwrap();
        let copy = Self { playlist: above.path().join(playlist), _above: above };
        fs::create_dir(copy.playlist.parent().unwrap()).unwrap();
        for entry in fs::read_dir(delivered(playlist).parent().unwrap()).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), copy.playlist.with_file_name(entry.file_name())).unwrap();
        }
        copy
    }

    fn file(&self, name: &str) -> PathBuf {
        self.playlist.parent().unwrap().join(name)
    }

    /// Replaces the first `from` in a file beside the playlist, or in that itself.
    fn with(self, name: &str, from: &str, to: &str) -> Self {
        let path = if name.is_empty() { self.playlist.clone() } else { self.file(name) };
        let text = fs::read_to_string(&path).unwrap();
        assert!(text.contains(from), "{from}");
        fs::write(path, text.replacen(from, to, 1)).unwrap();
        self
    }

    fn without(self, name: &str) -> Self {
        fs::remove_file(self.file(name)).unwrap();
        self
    }

    fn open(&self) -> Arc<Stream> {
        opened(Stream::opener(), &self.playlist)
    }

    fn refusal(&self) -> String {
        Stream::opener().path(&self.playlist).err().expect("it opened").to_string()
    }

    /// There is one finding for each of `texts`, which it has.
    #[track_caller]
    fn finds(&self, texts: &[&str]) {
        let found = findings(&self.open());
        let agrees = found.len() == texts.len() && found.iter().zip(texts).all(|(own, text)| own.contains(text));
        assert!(agrees, "{found:#?}");
    }
}

fn opened(opener: Opener, path: &Path) -> Arc<Stream> {
    let stream = opener.path(path).unwrap();
    stream.index_all();
    stream
}

fn findings(stream: &Arc<Stream>) -> Vec<String> {
    let report = Verification::run(stream, stream.index_all().picture_ids(), None, || true);
    report.findings.into_iter().map(|finding| finding.message).collect()
}

fn expected(name: &str) -> &'static str {
    FIGURES["md5"][name].as_str().unwrap()
}

#[test]
fn each_rendition_decodes_as_in_ffmpeg_and_raises_no_alarm() {
    let listed = [("hls/all.m3u8", 2), ("ranges/hevc.m3u8", 1), ("dash/all.mpd", 2)];
    let tracks = listed.into_iter().flat_map(|(name, tracks)| (0..tracks).map(move |track| (name, track)));
    let own = tracks.map(|(name, track)| (name, track, format!("{name} {track}")));
    let copied = ["nominal/one.mpd", "list/one.mpd"].map(|name| (name, 0, "whole.mp4 0".to_owned()));
    for (name, track, key) in own.chain(copied) {
        let stream = opened(Stream::opener().track(track), &delivered(name));
        assert_eq!(md5(&stream), expected(&key), "{name}");
        let found: Vec<_> = segments(&stream).iter().map(|it| (it.first_picture, it.pictures, it.duration)).collect();
        assert_eq!(found, [0, 10, 20, 30].map(|first| (first, 10, Some(1.0))), "{name}");
        Copy::of(name).finds(&[]);
    }
}

#[test]
fn one_file_is_divided_by_its_own_index() {
    let copy = Copy::of("list/one.mpd");
    fs::copy(delivered("indexed.mp4"), copy.file("one-stream0.mp4")).unwrap();
    let text = fs::read_to_string(&copy.playlist).unwrap();
    let list = &text[text.find("<SegmentList").unwrap()..text.find("</Representation>").unwrap()];
    let copy = copy.with("", list, "<SegmentBase/>");
    assert_eq!(md5(&copy.open()), expected("whole.mp4 0"));
    assert_eq!(segments(&copy.open()).iter().map(|it| it.declared_duration).collect::<Vec<_>>(), [Some(1.0); 4]);
    copy.finds(&[]);
}

#[test]
fn templates_take_times_and_a_live_one_ends_with_its_files() {
    let copy = Copy::of("dash/all.mpd").with("", "$Number%05d$", "$Time$").with("", r#"r="3""#, r#"r="-1""#);
    for (number, time) in (1..=4).zip((0..).step_by(10240)) {
        let [from, to] = [format!("{number:05}"), time.to_string()].map(|it| format!("chunk-stream0-{it}.m4s"));
        fs::rename(copy.file(&from), copy.file(&to)).unwrap();
    }
    assert_eq!(md5(&copy.open()), expected("dash/all.mpd 0"));
    let copy = copy.with("", "static", "dynamic").with("", "mediaPresentationDuration", "other");
    assert_eq!(md5(&copy.open()), expected("dash/all.mpd 0"));
    copy.finds(&[]);
}

#[test]
fn a_byte_order_mark_and_line_ends_change_nothing() {
    for name in ["hls/all.m3u8", "ranges/hevc.m3u8", "dash/all.mpd"] {
        let copy = Copy::of(name);
        let text = fs::read_to_string(&copy.playlist).unwrap();
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let wide = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
        let old_mac = text.replace('\n', "\r").into_bytes();
        for bytes in [wide(u16::to_le_bytes), wide(u16::to_be_bytes), old_mac, marked.clone().into_bytes()] {
            fs::write(&copy.playlist, bytes).unwrap();
            assert_eq!(md5(&copy.open()), expected(&format!("{name} 0")));
            copy.finds(&[]);
        }
    }
}

#[test]
fn a_missing_segment_is_named_and_the_others_decode() {
    let gap = "the time jumps ahead by 1.000 s";
    let copy = Copy::of("hls/v0.m3u8").without("v0-2.ts");
    copy.finds(&["the segment v0-2.ts is missing", gap]);
    assert_eq!(copy.open().index().output_order().len(), 30);
    Copy::of("hls/v0.m3u8")
        .with("", "#EXTINF:1.000000,\nv0-2.ts\n", "")
        .finds(&["is missing before this picture [in segment v0-3.ts]"]);
    Copy::of("nominal/one.mpd").without("chunk-stream0-00004.m4s").finds(&["chunk-stream0-00004.m4s is missing"]);
    let other = Copy::of("dash/all.mpd").without("chunk-stream1-00002.m4s");
    other.finds(&["track 1 (representation 1): the segment chunk-stream1-00002.m4s is missing", gap]);
    assert_eq!(findings(&opened(Stream::opener().track(0), &other.playlist)), [""; 0]);
    let headless = Copy::of("nominal/one.mpd").without("init-stream0.m4s");
    assert_eq!(headless.refusal(), "the initialization segment init-stream0.m4s is missing");
}

#[test]
fn announced_gaps_and_discontinuities_are_no_faults() {
    Copy::of("hls/v0.m3u8").without("v0-2.ts").with("", "v0-2.ts", "#EXT-X-GAP\nv0-2.ts").finds(&[]);
    let again = "#EXT-X-DISCONTINUITY\n#EXTINF:1,\nv0-0.ts\n#EXT-X-ENDLIST";
    let copy = Copy::of("hls/v0.m3u8").with("", "#EXT-X-ENDLIST", again);
    copy.finds(&[]);
    assert_eq!(copy.open().contents().duration(), Some(5.0));
    copy.with("", "#EXT-X-DISCONTINUITY\n", "").finds(&["the PCR goes back", "the decoding time runs backwards"]);
}

#[test]
fn a_segment_that_is_cut_short_spoils_no_other() {
    for (name, segment) in [("hls/v0.m3u8", "v0-1.ts"), ("dash/all.mpd", "chunk-stream0-00002.m4s")] {
        let copy = Copy::of(name);
        let sound = decode(&copy.open()).0;
        let bytes = fs::read(copy.file(segment)).unwrap();
        fs::write(copy.file(segment), &bytes[..bytes.len() - 100]).unwrap();
        assert!(findings(&copy.open()).iter().any(|it| it.contains("segment ends") && it.contains(segment)), "{name}");
        assert!(decode(&copy.open()).0.ends_with(&sound[20..]), "{name}");
    }
}

#[test]
fn what_a_playlist_declares_is_held_against_its_segments() {
    let master = || Copy::of("hls/all.m3u8");
    let longer = master().with("v0.m3u8", "1.000000", "1.400000");
    longer.finds(&["the segment v0-0.ts lasts 1.000 s, but the playlist says 1.400 s"]);
    master()
        .with("v0.m3u8", "TARGETDURATION:1", "TARGETDURATION:0")
        .finds(&["above the target duration of 0 s (and so for 3"]);
    master().with("", "64x48", "128x96").finds(&["the playlist says 128x96, but the stream's pictures are 64x48"]);
    master().with("", "avc1.64", "avc1.42").finds(&["the playlist says profile 66"]);
    master()
        .with("", "avc1.64000a", "hvc1.1.6.L93.B0")
        .finds(&["the playlist says H.265/HEVC, but the stream is H.264"]);
    master().with("v0.m3u8", "1.000000", "soon").finds(&["v0.m3u8: line 6 has a duration that is no number"]);

    // Each segment lasts a second, so its size in bits is its rate.
    let bits = (0..4).map(|it| 8 * fs::metadata(delivered(&format!("hls/v0-{it}.ts"))).unwrap().len()).max().unwrap();
    let declaring = |rate: u64| master().with("", "INF:BANDWIDTH=", &format!("INF:BANDWIDTH={rate},OLD="));
    declaring(bits).finds(&[]);
    declaring(bits / 2).finds(&[&format!("has a bit rate of {bits} bit/s, but the playlist declares a BANDWIDTH")]);

    // With the buffer's two seconds, all four have six to arrive in.
    let size = |it| fs::metadata(delivered(&format!("dash/chunk-stream0-0000{it}.m4s"))).unwrap().len();
    let needed = (1..=4).map(size).sum::<u64>() as f64 * 8.0 / 6.0;
    let declaring = |rate: f64| Copy::of("dash/all.mpd").with("", "\"40000\"", &format!("\"{rate:.0}\""));
    declaring(needed).finds(&[]);
    declaring(needed / 2.0).finds(&[&format!("need at least {needed:.0} bit/s with a buffer of 2 s")]);
}

#[test]
fn a_codec_string_has_to_name_the_video_among_others() {
    let saying = |codecs| Copy::of("hls/all.m3u8").with("", "avc1.64000a", codecs);
    saying("avc1.42e01e,avc1.64000a").finds(&[]);
    saying("dvav.09.05").finds(&[]);
    saying("avc1").finds(&[]);
    saying(",mp4a.40.2").finds(&[]);
    saying("avc1.64zz").finds(&["the codec string avc1.64zz, which cannot be read"]);
    saying("mp4a.40.2").finds(&["the codec string mp4a.40.2, which names no video"]);
}

#[test]
fn only_a_finished_playlist_is_held_to_its_mean_rate() {
    let copy = Copy::of("hls/all.m3u8").with("", "AVERAGE-BANDWIDTH=", "AVERAGE-BANDWIDTH=1000,OLD=");
    copy.finds(&["declares an AVERAGE-BANDWIDTH of 1000"]);
    copy.with("v0.m3u8", "#EXT-X-ENDLIST", "").with("v0.m3u8", "VOD", "EVENT").finds(&[]);
}

#[test]
fn small_errors_of_duration_add_up() {
    // Each segment lasts a second. A nominal duration may be off by half, and so may a start, but no more.
    let nominal =
        |ticks, total| Copy::of("nominal/one.mpd").with("", r#"duration="1000000""#, ticks).with("", "PT4.0S", total);
    nominal(r#"duration="1200000""#, "PT4.8S").finds(&[]);
    nominal(r#"duration="1500000""#, "PT6.0S")
        .finds(&["00004.m4s begins 1.500 s earlier than the durations in the manifest add up to"]);
}

#[test]
fn a_rendition_that_ends_early_is_found() {
    let hls = Copy::of("hls/all.m3u8").with("v1.m3u8", "#EXTINF:1.000000,\nv1-3.ts\n", "");
    hls.finds(&["track 1 (v1.m3u8): its segments add up to 3.000 s, and those of the open track to 4.000 s"]);
    let dash = Copy::of("dash/all.mpd").with("", r#"r="3""#, r#"r="2""#);
    dash.finds(&["representation 0: its SegmentTimeline ends at 3.000 s, but the period lasts 4.000 s"]);
}

#[test]
fn a_rendition_that_does_not_open_is_named() {
    for (broken, sound) in [(0, 1), (1, 0)] {
        let (copy, name) = (Copy::of("dash/all.mpd"), format!("init-stream{broken}.m4s"));
        fs::write(copy.file(&name), "<html>404 Not Found</html>").unwrap();
        let cause =
            format!("it is not a video format that Blockscope knows, going by the initialization segment {name}");
        copy.finds(&[&format!("track {broken} (representation {broken}): {cause}")]);
        assert_eq!(md5(&copy.open()), expected(&format!("dash/all.mpd {sound}")));
        assert!(Stream::opener().track(broken).path(&copy.playlist).is_err());
    }
    let headless = Copy::of("nominal/one.mpd").with("", "initialization=", "other=");
    assert!(headless.refusal().contains("00001.m4s needs an initialization segment, and the manifest names none"));
}

#[test]
fn a_transport_segment_needs_its_own_parameter_sets() {
    // FFmpeg repeats them only for IDR pictures, and cannot decode this segment alone.
    Copy::of("open/gop.m3u8").finds(&["the segment gop1.ts has no SPS before its first picture"]);
}

#[test]
fn a_segment_that_begins_late_cannot_be_switched_to() {
    let copy = Copy::of("hls/all.m3u8");
    // The second rendition's first segment gets four pictures of the next.
    let index = opened(Stream::opener(), &copy.file("v1-1.ts")).index();
    let [first, second] = ["v1-0.ts", "v1-1.ts"].map(|name| fs::read(copy.file(name)).unwrap());
    let (moved, rest) = second.split_at(index.pictures[4].offset as usize / 188 * 188);
    fs::write(copy.file("v1-0.ts"), [&first, moved].concat()).unwrap();
    fs::write(copy.file("v1-1.ts"), rest).unwrap();
    let copy = copy.with("v1.m3u8", "1.000000", "1.4").with("v1.m3u8", "1.000000", "0.6");
    copy.finds(&[
        "track 1 (v1.m3u8): the segment v1-1.ts begins with this P picture, which is no random access point",
        "the segment v0-1.ts is not aligned with track 1 (v1.m3u8): it begins 1.000 s into v1-0.ts",
    ]);
}

#[test]
fn nothing_is_read_from_a_network_or_another_folder() {
    let all = |copy: Copy, prefix: &str| {
        (0..4).fold(copy, |it, n| it.with("", &format!("\nv0-{n}"), &format!("\n{prefix}v0-{n}")))
    };
    for prefix in
        ["http://segments.invalid/", "//segments.invalid/", "file://segments.invalid/", "%5C%5Csegments.invalid/"]
    {
        assert!(all(Copy::of("hls/v0.m3u8"), prefix).refusal().contains("is a URL"), "{prefix}");
    }
    let remote = Copy::of("dash/all.mpd").with("", "<Period", "<BaseURL>https://segments.invalid/</BaseURL><Period");
    assert!(remote.refusal().contains("Blockscope fetches nothing from a network"));
    let absolute = format!("{}/", std::path::absolute(delivered("hls")).unwrap().display());
    for prefix in ["../", "%2e%2e/", r"..\", "below/../../", &absolute] {
        let copy = all(Copy::of("hls/v0.m3u8"), prefix);
        (0..4)
            .map(|n| format!("v0-{n}.ts"))
            .for_each(|it| fs::rename(copy.file(&it), copy.file(&format!("../{it}"))).unwrap());
        assert!(copy.refusal().contains("is outside the playlist's folder"), "{prefix}");
        let allowed = opened(Stream::opener().outside_folder(true), &copy.playlist);
        assert_eq!(md5(&allowed), expected("hls/all.m3u8 0"));
        assert!(
            Comparison::open(&allowed, &copy.playlist, Default::default())
                .err()
                .unwrap()
                .to_string()
                .contains("is outside")
        );
    }
    #[cfg(unix)]
    for (link, target, name) in [("away", "hls", "away/v0-1.ts"), ("away.ts", "hls/v0-1.ts", "away.ts")] {
        let copy = Copy::of("hls/v0.m3u8").with("", "v0-1.ts", name);
        std::os::unix::fs::symlink(delivered(target), copy.file(link)).unwrap();
        copy.finds(&["is outside the playlist's folder", "jumps ahead"]);
    }
}

#[test]
fn a_segment_in_the_folder_may_be_named_by_its_whole_path() {
    let copy = Copy::of("hls/v0.m3u8");
    // Without links, and without the prefix that Windows then adds.
    let path = fs::canonicalize(copy.file("v0-1.ts")).unwrap().display().to_string();
    let copy = copy.with("", "v0-1.ts", path.trim_start_matches(r"\\?\"));
    assert_eq!(md5(&opened(Stream::opener(), &copy.playlist)), expected("hls/all.m3u8 0"));
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let locked = Copy::of("hls/v0.m3u8").with("", "#EXTINF", "#EXT-X-KEY:METHOD=AES-128,URI=\"key\"\n#EXTINF");
    assert!(locked.refusal().contains("v0-0.ts is encrypted (AES-128)"));
    assert!(Copy::of("dash/all.mpd").with("", "</Period>", "").refusal().contains("not XML: line"));
    let deep = Copy::of("dash/all.mpd").with("", "<Period", &format!("{}<Period", "<a>".repeat(100_000)));
    assert!(deep.refusal().contains("64 deep"));
    assert!(refusal(&fs::read(delivered("hls/v0.m3u8")).unwrap()).contains("HLS playlist"));
}

#[test]
fn an_initialization_segment_finds_its_own_segments() {
    for track in 0..2 {
        let first = delivered(&format!("dash/init-stream{track}.m4s"));
        let named = [3, 1, 4, 2].map(|number| delivered(&format!("dash/chunk-stream{track}-0000{number}.m4s")));
        for given in [&named[..], &[]] {
            let stream = Stream::opener().segments(&first, given).unwrap();
            assert_eq!((findings(&stream), &*md5(&stream)), (vec![], expected(&format!("dash/all.mpd {track}"))));
        }
    }
    let copy = Copy::of("dash/all.mpd");
    fs::rename(copy.file("init-stream0.m4s"), copy.file("init.mp4")).unwrap();
    let doubt = Stream::opener().segments(copy.file("init.mp4"), &[]).err().unwrap().to_string();
    assert!(doubt.contains("chunk-stream0-*.m4s, chunk-stream1-*.m4s"), "{doubt}");
}

#[test]
fn segments_count_as_parts_of_their_playlist() {
    let listed = |copy: &Copy| {
        let mut files: Vec<_> = fs::read_dir(copy.file("")).unwrap().map(|entry| entry.unwrap().path()).collect();
        files.sort();
        without_parts(files)
    };
    let (hls, dash) = (Copy::of("hls/all.m3u8"), Copy::of("dash/all.mpd").without("all.mpd"));
    assert_eq!(listed(&hls), [hls.file("all.m3u8")]);
    assert_eq!(listed(&dash), ["init-stream0.m4s", "init-stream1.m4s"].map(|name| dash.file(name)));
    let overwrites = |copy: &Copy, input, output| PendingFile::create(&copy.file(output), &[&copy.file(input)]).is_ok();
    assert!(!overwrites(&hls, "all.m3u8", "v1-2.ts") && !overwrites(&hls, "all.m3u8", "v1.m3u8"));
    assert!(
        !overwrites(&dash, "init-stream0.m4s", "chunk-stream0-00001.m4s") && overwrites(&hls, "v0.m3u8", "v1-2.ts")
    );
}

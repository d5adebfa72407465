//! Naming what Blockscope does not read: other codecs with start codes, and other formats.

use memchr::memmem;

pub(super) const UNCOMPRESSED: &str = "uncompressed video";
pub(super) const MPEG_2: &str = "MPEG-1/2 video";
pub(super) const MPEG_4: &str = "MPEG-4 Visual";
pub(super) const AVS: &str = "AVS";
pub(super) const VC_1: &str = "VC-1";

/// Slices that count up through so many rows are not NAL units. The smallest usual picture has as many.
const CONVINCING_ROWS: u8 = 9;
/// One pair of start codes can be chance.
const CONVINCING: u32 = 2;

/// Follows a stream's start codes. Their values alone can pass for NAL unit headers, but their order cannot.
#[derive(Clone, Default)]
pub(super) struct OtherCodec {
    previous: Option<u8>,
    /// How many rows the latest slices have counted up through.
    rows: u8,
    /// How often the order was that of each of [`NAMES`].
    signs: [u32; NAMES.len()],
}

/// AVS and MPEG-4 have some of MPEG-2's order too, so they come first.
const NAMES: [&str; 4] = [AVS, MPEG_4, VC_1, MPEG_2];

impl OtherCodec {
    /// Takes the two bytes after a start code.
    pub(super) fn follow(&mut self, code: u8, next: u8) {
        const USER_DATA_AND_EXTENSION: [u8; 2] = [0xb2, 0xb5];
        if USER_DATA_AND_EXTENSION.contains(&code) {
            return;
        }
        let previous = self.previous.replace(code);
        // A slice begins with its quantiser, which is never 0.
        let is_slice = (1..=0xaf).contains(&code) && next >= 8;
        let rows = match previous.map(|previous| code.wrapping_sub(previous)) {
            Some(step @ (0 | 1)) if is_slice => self.rows.saturating_add(step).max(1),
            _ => u8::from(is_slice),
        };
        if std::mem::replace(&mut self.rows, rows) < CONVINCING_ROWS && rows == CONVINCING_ROWS {
            self.add(MPEG_2, CONVINCING);
        }
        match (previous, code) {
            // A sequence header and an intra picture, and a predicted picture and its first slice.
            (Some(0xb0), 0xb3) | (Some(0xb6), 0) => self.add(AVS, 1),
            // A video object layer or a group, and then video object planes.
            (Some(0x20..=0x2f), 0xb3 | 0xb6) | (Some(0xb3 | 0xb6), 0xb6) => self.add(MPEG_4, 1),
            // A sequence header, an entry point and a frame.
            (Some(0x0f), 0x0e) | (Some(0x0e), 0x0d) => self.add(VC_1, 1),
            // A sequence header, a group and a picture.
            (Some(0xb3), 0xb8) | (Some(0xb3 | 0xb8), 0) => self.add(MPEG_2, 1),
            _ => {}
        }
    }

    fn add(&mut self, name: &str, weight: u32) {
        for (signs, _) in self.signs.iter_mut().zip(NAMES).filter(|&(_, its)| its == name) {
            *signs = signs.saturating_add(weight);
        }
    }

    pub(super) fn name(&self) -> Option<&'static str> {
        NAMES.into_iter().zip(self.signs).find(|&(_, signs)| signs >= CONVINCING).map(|(name, _)| name)
    }
}

/// Where some bytes stand in a file, and the name that they give it.
type Signature = (usize, &'static [u8], &'static str);

const ASF_SOUND: &str = "an ASF (WMA) file, with no video";
const OGG_SOUND: &str = "an Ogg file, with no video";
const OTHER_THINGS: &[Signature] = &[
    (8, b"WAVEfmt", "a WAV file, with no video"),
    (0, b"YUV4MPEG2 ", "uncompressed video (Y4M)"),
    (0, b"\x89PNG", "a PNG image"),
    (0, b"\xff\xd8\xff", "a JPEG image"),
    (0, b"PK\x03\x04", "a ZIP archive"),
    (0, b"\x1f\x8b\x08", "compressed with gzip"),
    // Where an Ogg file has video, that comes first.
    (28, b"OpusHead", OGG_SOUND),
    (28, b"\x01vorbis", OGG_SOUND),
    (28, b"\x7fFLAC", OGG_SOUND),
    (28, b"Speex   ", OGG_SOUND),
];

/// The name of a format that people may bring but Blockscope does not read.
pub(super) fn format(head: &[u8]) -> Option<&'static str> {
    const SIGNATURES: &[Signature] = &[
        (0, b"\0\0\x01\xb3", "MPEG-1 or MPEG-2 video"),
        (0, b"\0\0\x01\xb0", "MPEG-4 Visual or AVS video"),
        (0, b"\0\0\x01\0\0\0\x01\x20", "MPEG-4 Visual"),
        (3, b"\xc5\x04\0\0\0", "VC-1 in an RCV file"),
        (0, b"\0\0\x80\x02", "H.263 video"),
        (0, b"BBCD\0", "Dirac or VC-2 video"),
        (0, b"\x1f\x07\0\x3f", "DV video"),
        (0, b"\x1f\x07\0\xbf", "DV video"),
        (4, b"icpf", "ProRes video"),
        (0, b".RMF", "a RealMedia file"),
        (0, b"\x06\x0e\x2b\x34\x02\x05", "an MXF file whose partitions are damaged"),
        (0, ASF, "an ASF (WMV) file"),
        (0, b"OggS\0", "an Ogg file"),
        (0, b"nut/multimedia", "a NUT file"),
        (0, b"Salted__", "encrypted with OpenSSL"),
    ];
    const ASF: &[u8] = b"\x30\x26\xb2\x75\x8e\x66";
    // How the GUIDs of ASF's stream types begin.
    let [audio, video] = [b"\x40\x9e\x69\xf8\x4d\x5b", b"\xc0\xef\x19\xbc\x4d\x5b"];
    if head.starts_with(ASF) && memmem::find(head, audio).is_some() && memmem::find(head, video).is_none() {
        return Some(ASF_SOUND);
    }
    let is_there = |(at, signature, _): &&Signature| head.get(*at..).is_some_and(|rest| rest.starts_with(signature));
    OTHER_THINGS.iter().chain(SIGNATURES).find(is_there).map(|(.., name)| *name)
}

/// Whether the name of a [`format`] or a codec rules coded video out.
pub(super) fn has_no_coded_video(name: &str) -> bool {
    [ASF_SOUND, UNCOMPRESSED].contains(&name) || OTHER_THINGS.iter().any(|(.., its)| *its == name)
}

/// Whether a file is whole cipher blocks whose bytes are all about equally frequent.
pub(super) fn looks_encrypted(head: &[u8], file_size: u64) -> bool {
    /// Random bytes give a chi-square of 255, give or take 23.
    const MOST_UNEVEN: f64 = 350.0;
    let mut counts = [0.0; 256];
    head.iter().for_each(|&byte| counts[usize::from(byte)] += 1.0);
    let even = head.len() as f64 / 256.0;
    let unevenness: f64 = counts.iter().map(|count| (count - even) * (count - even) / even).sum();
    file_size.is_multiple_of(16) && head.len() >= 1024 && unevenness < MOST_UNEVEN
}

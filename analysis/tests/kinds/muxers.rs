//! Writes each wrapper from its specification, in its plainest form. Parameter sets stay in the samples.

/// The NAL units of a picture or a field.
pub(crate) struct Sample {
    pub(crate) nals: Vec<Vec<u8>>,
    /// When it is shown, in sample durations.
    pub(crate) shown_at: u32,
    pub(crate) is_sync: bool,
    /// They need no lengths or start codes: they are the OBUs of a temporal unit, or a frame or superframe of VP9.
    pub(crate) is_whole: bool,
}

pub(crate) struct Track {
    pub(crate) labels: &'static Labels,
    pub(crate) samples: Vec<Sample>,
    pub(crate) samples_per_second: f64,
    pub(crate) size: [u16; 2],
    pub(crate) profile_idc: u8,
    pub(crate) level_idc: u8,
}

/// What the wrappers call a codec.
pub(crate) struct Labels {
    pub(crate) kind: &'static str,
    entry: &'static [u8; 4],
    record_box: &'static [u8; 4],
    /// With lengths of four bytes, and no parameter sets.
    record: &'static [u8],
    level_place: Option<usize>,
    matroska: &'static str,
    stream_type: u8,
    avi: &'static [u8; 4],
    pub(crate) end_of_sequence: &'static [u8],
}

pub(crate) const LABELS: [Labels; 5] = [
    Labels {
        kind: "avc",
        entry: b"avc3",
        record_box: b"avcC",
        record: &[1, 77, 0, 30, 0xff, 0xe0, 0],
        level_place: Some(3),
        matroska: "V_MPEG4/ISO/AVC",
        stream_type: 0x1b,
        avi: b"H264",
        end_of_sequence: &[10],
    },
    Labels {
        kind: "hevc",
        entry: b"hev1",
        record_box: b"hvcC",
        record: &[1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 90, 0xf0, 0, 0xfc, 0xfd, 0xf8, 0xf8, 0, 0, 3, 0],
        level_place: Some(12),
        matroska: "V_MPEGH/ISO/HEVC",
        stream_type: 0x24,
        avi: b"HEVC",
        end_of_sequence: &[0x48, 1],
    },
    Labels {
        kind: "vvc",
        entry: b"vvi1",
        record_box: b"vvcC",
        record: &[0xfe, 0],
        level_place: None,
        matroska: "V_MPEGI/ISO/VVC",
        stream_type: 0x33,
        avi: b"H266",
        end_of_sequence: &[0, 0xa9],
    },
    Labels {
        kind: "av1",
        entry: b"av01",
        record_box: b"av1C",
        record: &[],
        level_place: None,
        matroska: "V_AV1",
        stream_type: 0x06,
        avi: b"AV01",
        end_of_sequence: &[],
    },
    Labels {
        kind: "vp9",
        entry: b"vp09",
        record_box: b"vpcC",
        record: &[],
        level_place: None,
        matroska: "V_VP9",
        stream_type: 0,
        avi: b"VP90",
        end_of_sequence: &[],
    },
];

pub(crate) type Muxer = fn(&Track) -> Vec<u8>;

/// Each with whether it has times.
pub(crate) const MUXERS: [(&str, Muxer, bool); 8] = [
    ("MP4", mp4, true),
    ("Matroska", matroska, true),
    ("FLV", flv, true),
    ("MPEG-TS", transport_stream, true),
    ("MPEG-PS", program_stream, true),
    ("AVI", avi, true),
    ("length-prefixed", |track| track.samples.iter().flat_map(Sample::with_lengths).collect(), false),
    ("unknown", camera, false),
];

impl Sample {
    fn with_lengths(&self) -> Vec<u8> {
        if self.is_whole {
            return self.nals.concat();
        }
        self.nals.iter().flat_map(|nal| [&be32(nal.len()), &nal[..]].concat()).collect()
    }

    /// As a raw stream has it.
    pub(crate) fn with_start_codes(&self) -> Vec<u8> {
        if self.is_whole {
            return self.nals.concat();
        }
        self.nals.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect()
    }
}

impl Track {
    /// The wrappers that can carry it.
    pub(crate) fn muxers(&self) -> impl Iterator<Item = (&'static str, Muxer, bool)> + use<> {
        let lacking: &[_] = match self.labels.kind {
            "av1" => &["MPEG-PS", "length-prefixed", "unknown"],
            "vp9" => &["MPEG-PS", "length-prefixed", "unknown", "MPEG-TS"],
            _ => &[],
        };
        MUXERS.into_iter().filter(move |(name, ..)| !lacking.contains(name))
    }

    /// Its raw stream, or for VP9 an IVF file.
    pub(crate) fn raw(&self) -> Vec<u8> {
        let samples = self.samples.iter().map(Sample::with_start_codes);
        if self.labels.kind == "vp9" {
            ivf(self.size, self.samples_per_second, samples)
        } else {
            samples.flatten().collect()
        }
    }

    /// The codec's configuration record, with this track's profile and level where it has a place for them.
    fn record(&self) -> Vec<u8> {
        let mut record = self.labels.record.to_vec();
        if let Some(place) = self.labels.level_place {
            (record[1], record[place]) = (self.profile_idc, self.level_idc);
        }
        record
    }

    /// A number of sample durations, in ticks of a clock.
    fn ticks(&self, samples: u32, clock: u32) -> usize {
        (f64::from(samples) * f64::from(clock) / self.samples_per_second).round() as usize
    }

    /// Each sample with its decoding and presentation times. The latter are late enough never to come first.
    fn timed(&self, clock: u32) -> impl Iterator<Item = (&Sample, usize, usize)> {
        let numbered = self.samples.iter().zip(0..);
        numbered.map(move |(sample, i)| (sample, self.ticks(i, clock), self.ticks(sample.shown_at + 32, clock)))
    }
}

fn be32(value: usize) -> [u8; 4] {
    (value as u32).to_be_bytes()
}

fn le32(value: usize) -> [u8; 4] {
    (value as u32).to_le_bytes()
}

/// Of VP9.
pub(crate) fn ivf(size: [u16; 2], rate: f64, samples: impl Iterator<Item = Vec<u8>>) -> Vec<u8> {
    let (size, rate) = (size.map(u16::to_le_bytes), le32((1000.0 * rate) as usize));
    let header = [&b"DKIF\0\0\x20\0VP90"[..], size.as_flattened(), &rate, &le32(1000), &[0; 8]].concat();
    let frames = (0u64..).zip(samples).flat_map(|(i, it)| [&le32(it.len())[..], &i.to_le_bytes(), &it].concat());
    header.into_iter().chain(frames).collect()
}

fn mp4(track: &Track) -> Vec<u8> {
    const CLOCK: u32 = 600_000;
    let boxed =
        |code: &[u8; 4], parts: &[&[u8]]| [&be32(parts.concat().len() + 8), &code[..], &parts.concat()].concat();
    let full =
        |code, words: &[usize]| boxed(code, &[&[0; 4], &words.iter().flat_map(|&it| be32(it)).collect::<Vec<_>>()]);
    let Labels { entry, record_box, .. } = track.labels;
    let samples: Vec<_> = track.samples.iter().map(Sample::with_lengths).collect();
    let count = samples.len();
    let version: &[u8] = if *record_box == b"vvcC" { &[0; 4] } else { &[] };
    let size = track.size.map(u16::to_be_bytes);
    let entry =
        boxed(entry, &[&[0; 24], size.as_flattened(), &[0; 50], &boxed(record_box, &[version, &track.record()])]);
    let sync: Vec<_> = (1..=count).filter(|number| track.samples[number - 1].is_sync).collect();
    let offsets = track.timed(CLOCK).flat_map(|(_, decoded, shown)| [1, shown - decoded]);
    let file_type = boxed(b"ftyp", &[b"isom\0\0\0\0"]);
    let table = [
        boxed(b"stsd", &[&[0; 4], &be32(1), &entry]),
        full(b"stts", &[1, count, track.ticks(1, CLOCK)]),
        full(b"ctts", &[count].into_iter().chain(offsets).collect::<Vec<_>>()),
        full(b"stss", &[&[sync.len()], &sync[..]].concat()),
        full(b"stsc", &[1, 1, count, 1]),
        full(b"stsz", &[0, count].into_iter().chain(samples.iter().map(Vec::len)).collect::<Vec<_>>()),
        full(b"stco", &[1, file_type.len() + 8]),
    ];
    let media = [
        full(b"mdhd", &[0, 0, CLOCK as usize, track.ticks(count as u32, CLOCK), 0]),
        boxed(b"hdlr", &[&[0; 8], b"vide", &[0; 13]]),
        boxed(b"minf", &[&boxed(b"stbl", &[&table.concat()])]),
    ];
    let header = full(b"tkhd", &[0, 0, 1, 0, 0, 0, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 16, 0, 0, 0, 1 << 30, 0, 0]);
    let movie = boxed(b"moov", &[&boxed(b"trak", &[&header, &boxed(b"mdia", &[&media.concat()])])]);
    [file_type, boxed(b"mdat", &[&samples.concat()]), movie].concat()
}

pub(crate) fn matroska(track: &Track) -> Vec<u8> {
    let element = |id: &[u8], parts: &[&[u8]]| [id, &be32(parts.concat().len() | 1 << 28), &parts.concat()].concat();
    let entry = [
        element(b"\xd7", &[&[1]]),
        element(b"\x83", &[&[1]]),
        element(b"\x86", &[track.labels.matroska.as_bytes()]),
        element(b"\x63\xa2", &[&track.record()]),
        element(b"\x23\xe3\x83", &[&be32(track.ticks(1, 1_000_000_000))]),
    ];
    let block = |(sample, _, shown): (&Sample, _, _)| {
        element(b"\xa3", &[&[0x81], &be32(shown)[2..], &[u8::from(sample.is_sync) << 7], &sample.with_lengths()])
    };
    let blocks: Vec<_> = track.timed(1000).flat_map(block).collect();
    let cluster = element(b"\x1f\x43\xb6\x75", &[&element(b"\xe7", &[&[0]]), &blocks]);
    let tracks = element(b"\x16\x54\xae\x6b", &[&element(b"\xae", &[&entry.concat()])]);
    let head = element(b"\x1a\x45\xdf\xa3", &[&element(b"\x42\x82", &[b"matroska"])]);
    [head, element(b"\x18\x53\x80\x67", &[&tracks, &cluster])].concat()
}

/// In the enhanced form, which names a codec as MP4 does.
fn flv(track: &Track) -> Vec<u8> {
    let code = if track.samples[0].is_whole {
        track.labels.entry.to_vec()
    } else {
        [&track.labels.record_box[..3], b"1"].concat()
    };
    let tag = |is_key: bool, packet_type: u8, time: usize, parts: &[&[u8]]| {
        let data = [&[if is_key { 0x90 } else { 0xa0 } | packet_type], &code[..], &parts.concat()].concat();
        [&[9], &be32(data.len())[1..], &be32(time)[1..], &[0; 4], &data, &be32(data.len() + 11)].concat()
    };
    let frame = |(sample, decoded, shown): (&Sample, _, usize)| {
        let delay = &be32(shown - decoded)[if sample.is_whole { 4 } else { 1 }..];
        tag(sample.is_sync, 1, decoded, &[delay, &sample.with_lengths()])
    };
    let frames: Vec<_> = track.timed(1000).flat_map(frame).collect();
    [&b"FLV\x01\x01\0\0\0\x09\0\0\0\0"[..], &tag(true, 0, 0, &[&track.record()]), &frames].concat()
}

/// A time in the five bytes of a PES header, with their marker bits.
fn time_stamp(prefix: usize, time: usize) -> [u8; 5] {
    [prefix << 4 | 1 | (time >> 29 & 14), time >> 22, time >> 14 | 1, time >> 7, time << 1 | 1].map(|byte| byte as u8)
}

fn pes_packet(times: Option<(usize, usize)>, payload: &[u8], has_length: bool) -> Vec<u8> {
    let timed = |(decoded, shown)| [&[0x80, 0xc0, 10][..], &time_stamp(3, shown), &time_stamp(1, decoded)].concat();
    let header = times.map_or(vec![0x80, 0, 0], timed);
    let length = if has_length { header.len() + payload.len() } else { 0 };
    [&[0, 0, 1, 0xe0], &be32(length)[2..], &header, payload].concat()
}

fn with_crc(section: &[u8]) -> Vec<u8> {
    let step = |crc: u32, _| crc << 1 ^ if crc >> 31 == 1 { 0x04c1_1db7 } else { 0 };
    let crc = section.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, step));
    [section, &crc.to_be_bytes()].concat()
}

fn transport_stream(track: &Track) -> Vec<u8> {
    let section = |bytes: &[u8]| [vec![0], with_crc(bytes)].concat();
    let programs = section(&[0, 0xb0, 13, 0, 1, 0xc1, 0, 0, 0, 1, 0xe0, 32]);
    let map = section(&[2, 0xb0, 18, 0, 1, 0xc1, 0, 0, 0xe0, 33, 0xf0, 0, track.labels.stream_type, 0xe0, 33, 0xf0, 0]);
    let video = track
        .timed(90_000)
        .map(|(sample, decoded, shown)| (33, pes_packet(Some((decoded, shown)), &sample.with_start_codes(), false)));
    let mut counters = [0u8; 34];
    let mut bytes = Vec::new();
    for (pid, unit) in [(0, programs), (32, map)].into_iter().chain(video) {
        for (i, payload) in unit.chunks(182).enumerate() {
            let stuffing = 182 - payload.len();
            bytes.extend([0x47, if i == 0 { 0x40 } else { 0 }, pid, 0x30 | counters[usize::from(pid)]]);
            bytes.extend([&[stuffing as u8 + 1, 0], &vec![0xff; stuffing][..], payload].concat());
            counters[usize::from(pid)] = (counters[usize::from(pid)] + 1) % 16;
        }
    }
    bytes
}

fn program_stream(track: &Track) -> Vec<u8> {
    const PACK_HEADER: &[u8] = b"\0\0\x01\xba\x44\0\x04\0\x04\x01\x01\x89\xc3\xf8";
    let mut bytes = Vec::new();
    for (sample, decoded, shown) in track.timed(90_000) {
        for (i, payload) in sample.with_start_codes().chunks(2000).enumerate() {
            bytes.extend([PACK_HEADER, &pes_packet((i == 0).then_some((decoded, shown)), payload, true)].concat());
        }
    }
    bytes
}

fn avi(track: &Track) -> Vec<u8> {
    let chunk = |code: &[u8; 4], parts: &[&[u8]]| {
        let body = parts.concat();
        [&code[..], &le32(body.len()), &body, &[0][..body.len() % 2]].concat()
    };
    let code = track.labels.avi;
    let header = chunk(b"strh", &[b"vids", code, &[0; 12], &le32(track.ticks(1, 600_000)), &le32(600_000), &[0; 28]]);
    let format = chunk(b"strf", &[&le32(40), &[0; 12], code, &[0; 20]]);
    let headers =
        chunk(b"LIST", &[b"hdrl", &chunk(b"avih", &[&[0; 56]]), &chunk(b"LIST", &[b"strl", &header, &format])]);
    let frames: Vec<_> =
        track.samples.iter().flat_map(|sample| chunk(b"00dc", &[&sample.with_start_codes()])).collect();
    chunk(b"RIFF", &[b"AVI ", &headers, &chunk(b"LIST", &[b"movi", &frames])])
}

/// A header of no known kind before each NAL unit: a name, a counter and a length.
fn camera(track: &Track) -> Vec<u8> {
    let nals = track.samples.iter().flat_map(|sample| &sample.nals).enumerate();
    nals.flat_map(|(i, nal)| [&b"CAM1"[..], &le32(i), &le32(nal.len() + 4), &[0, 0, 0, 1], nal].concat()).collect()
}

//! How a codec travels in wrappers, and how its units are told from those of other codecs.

use std::ops::Range;

/// What the first bytes of a unit would be in one codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Impossible,
    /// Legal, but reserved or of a higher layer.
    Unusual,
    Usual,
    SequenceParameters,
    PictureParameters,
    /// A parameter set which says that the stream is of this form, which cannot be decoded.
    Undecodable(&'static str),
}

/// What a wrapper or a playlist says that a stream conforms to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub profile_idc: u8,
    pub high_tier: bool,
    pub level_idc: u8,
}

impl Claim {
    /// From a profile such as `1` and a level such as `L93` or `H153`.
    pub fn with_tier(profile: &str, level: &str) -> Option<Self> {
        let level_idc = level.strip_prefix(['L', 'H'])?.parse().ok()?;
        Some(Self { profile_idc: profile.parse().ok()?, high_tier: level.starts_with('H'), level_idc })
    }
}

/// What a decoder configuration record holds (ISO/IEC 14496-15).
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The size of the length before each unit of a sample.
    pub length_bytes: Option<usize>,
    /// Where its parameter sets lie in it.
    pub units: Vec<Range<usize>>,
    /// It does not end early.
    pub is_whole: bool,
}

impl Record {
    /// `read_units` returns `None` where the record ends early.
    pub fn read(
        bytes: &[u8],
        length_bytes: Option<usize>,
        read_units: impl FnOnce(&mut RecordReader) -> Option<()>,
    ) -> Self {
        let mut reader = RecordReader { bytes, position: 0, units: Vec::new() };
        let is_whole = read_units(&mut reader).is_some();
        Self { length_bytes, units: reader.units, is_whole }
    }
}

pub struct RecordReader<'a> {
    bytes: &'a [u8],
    position: usize,
    units: Vec<Range<usize>>,
}

impl RecordReader<'_> {
    pub fn skip(&mut self, count: usize) -> Option<Range<usize>> {
        let skipped = self.position..self.position + count;
        self.bytes.get(skipped.clone())?;
        self.position = skipped.end;
        Some(skipped)
    }

    pub fn u8(&mut self) -> Option<u8> {
        self.skip(1).map(|byte| self.bytes[byte.start])
    }

    pub fn u16(&mut self) -> Option<u16> {
        Some(u16::from_be_bytes([self.u8()?, self.u8()?]))
    }

    /// Takes units that each follow a length of two bytes.
    pub fn units(&mut self, count: u16) -> Option<()> {
        for _ in 0..count {
            let length = self.u16()?;
            let unit = self.skip(length.into())?;
            self.units.push(unit);
        }
        Some(())
    }
}

/// A second record, for the higher layers.
#[derive(Debug)]
pub struct LayerCarriage {
    pub record_box: [u8; 4],
    pub read_record: fn(&[u8]) -> Record,
    /// What a track is called that has those layers alone, and its codes and stream types.
    pub alone: &'static str,
    pub codes: &'static str,
    pub stream_types: &'static [u8],
}

/// A form of the codec whose streams may leave out their parameter sets, because its label implies them.
#[derive(Debug)]
pub struct ImpliedSets {
    pub name: &'static str,
    pub codes: &'static str,
    /// Whether a unit shows that the stream is of this form.
    pub is_shown_by: fn(&[u8]) -> bool,
}

#[derive(Debug)]
pub struct Carriage {
    /// Its four-character codes in MP4, AVI and FLV, with spaces between. The first is the usual one.
    pub codes: &'static str,
    pub record_box: [u8; 4],
    /// The version and flags that come before the record in that box.
    pub record_box_head: usize,
    pub read_record: fn(&[u8]) -> Record,
    pub claim_of_record: fn(&[u8]) -> Option<Claim>,
    /// From the parts of a `codecs` parameter after its four-character code (RFC 6381).
    pub claim_of_parameter: fn(&[&str]) -> Option<Claim>,
    pub matroska_id: &'static str,
    /// In transport and program streams.
    pub stream_types: &'static [u8],
    /// The `objectTypeIndication` of MPEG-4 Systems.
    pub object_type: Option<u8>,
    /// In FLV's original form.
    pub flv_id: Option<u8>,
    pub likeness: fn(&[u8]) -> Likeness,
    /// By its type alone, in any layer.
    pub is_parameter_set: fn(&[u8]) -> bool,
    pub layers: Option<LayerCarriage>,
    pub implied_sets: Option<ImpliedSets>,
}

impl Carriage {
    /// That of a codec which no wrapper carries.
    pub const NONE: Self = Self {
        codes: "",
        record_box: [0; 4],
        record_box_head: 0,
        read_record: |_| Record::default(),
        claim_of_record: |_| None,
        claim_of_parameter: |_| None,
        matroska_id: "",
        stream_types: &[],
        object_type: None,
        flv_id: None,
        likeness: |_| Likeness::Impossible,
        is_parameter_set: |_| false,
        layers: None,
        implied_sets: None,
    };
}

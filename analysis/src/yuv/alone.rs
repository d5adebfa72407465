//! A Y4M or raw file as a stream of its own, whose pictures have samples and no blocks.

use std::io;
use std::path::Path;
use std::sync::Arc;

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank};
use blockscope_core::index::{
    Codec, CodedPicture, IndexEvent, Indexer, NalHeader, NalId, PictureInfo, RandomAccess, SequenceInfo, SliceInfo,
    SliceType,
};
use blockscope_core::model::CodecId;
use blockscope_core::standard::Standard;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::{PictureTrace, ScalingListSet};
use blockscope_core::{ChromaFormat, ColourDescription, Fault, FaultKind, Frame, PictureFormat, Rect};

use super::{OutputFormat, PixelFormat, YuvFile, size_in_name};
use crate::compare::SourceOptions;
use crate::container::{Demuxer, Location, Opened, Sink};
use crate::source::Source;
use crate::{OpenError, Stream, Track, TrackKind, Wrapper};

const NAME: &str = "Uncompressed";
/// That of 16K, beyond any level of the codecs.
const MOST_SAMPLES: u64 = 16384 * 8640;

static STANDARD: Standard = {
    let mut standard = Standard::new(Codec::Hevc, || Box::new(Pictures(None)));
    (standard.key, standard.name, standard.usual_name) = ("uncompressed", NAME, NAME);
    standard.signature = &[NAME];
    standard.stages = &[];
    standard
};

/// Whether [`open_uncompressed`] made it.
pub fn is_uncompressed(stream: &Stream) -> bool {
    *stream.standard() == STANDARD
}

/// A raw file is read as the options say, or else as its name does. The rest is taken for 8-bit 4:2:0.
pub fn open_uncompressed(path: &Path, options: &SourceOptions) -> Result<Arc<Stream>, OpenError> {
    let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy();
    let source = Arc::new(Source::open(path)?);
    let check = |(width, height): (u32, u32)| match u64::from(width) * u64::from(height) {
        1..=MOST_SAMPLES if width.max(height) <= 16384 => Ok((width, height)),
        _ => Err(OpenError::refused(format!("pictures of {width}x{height} cannot be shown"))),
    };
    let usual = |(width, height)| OutputFormat {
        width,
        height,
        chroma: ChromaFormat::Yuv420,
        luma_bit_depth: 8,
        chroma_bit_depth: 8,
    };
    let (wrapper, size, file) = match YuvFile::y4m(&source)? {
        Some(file) => (Wrapper::Y4m, check(file.size.unwrap_or_default())?, file),
        None => {
            let size = options.size.or(size_in_name(&name));
            let size =
                check(size.ok_or_else(|| OpenError::refused("its name does not say the size of its pictures"))?)?;
            let layout = options.format.unwrap_or(PixelFormat::of(usual(size)).as_named(&name));
            (Wrapper::RawYuv, size, YuvFile::raw(&source, &[usual(size)], Some(layout))?)
        }
    };
    if file.len() == 0 {
        return Err(OpenError::refused("it has no whole picture"));
    }
    let format = file.format_beside(usual(size));
    let OutputFormat { width, height, chroma, luma_bit_depth, chroma_bit_depth } = format;
    let crop = Rect::new(0, 0, width as i32, height as i32);
    let file = Arc::new(Samples {
        bytes: file.layout.map_or(0, |layout| layout.frame_bytes(format)),
        format: PictureFormat {
            width: width as _,
            height: height as _,
            chroma,
            luma_bit_depth,
            chroma_bit_depth,
            crop,
        },
        file,
    });
    let (codec_name, frame_rate) = (NAME.to_owned(), file.file.frame_rate);
    let track = Track { number: 0, id: 0, kind: TrackKind::Video, codec_name, codec: None, frame_rate, rotation: 0 };
    let cut = file.file.is_cut.then(|| (source.len(), format!("the file ends inside picture {}", file.file.len())));
    let opened = Opened {
        wrapper,
        tracks: vec![track],
        track: 0,
        codec: CodecId::of(&STANDARD),
        demuxer: Box::new(Places { stand_in: vec![0; file.bytes as usize], file: file.clone(), next: 0 }),
        items: Vec::new(),
        flows: Vec::new(),
        preference: Default::default(),
        notes: cut.into_iter().collect(),
    };
    Ok(Stream::of_opened(&name, source, opened, Box::new(Pictures(Some(file))), None))
}

struct Samples {
    file: YuvFile,
    format: PictureFormat,
    /// Of each picture.
    bytes: u64,
}

/// Hands on each picture as one unit.
struct Places {
    file: Arc<Samples>,
    next: usize,
    /// As long as a picture. Nothing is read for the index, which is therefore there at once.
    stand_in: Vec<u8>,
}

impl Demuxer for Places {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        sink.nal(Location { offset: self.position(), packet_offset: 0 }, &self.stand_in);
        self.next += 1;
        Ok(self.next < self.file.file.len())
    }

    fn position(&self) -> u64 {
        self.file.file.offsets[self.next.min(self.file.file.len() - 1)]
    }
}

#[derive(Clone)]
struct Pictures(Option<Arc<Samples>>);

impl Indexer for Pictures {
    fn push(
        &mut self,
        id: NalId,
        _: &[u8],
        events: &mut Vec<IndexEvent>,
        _: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        if let Some(file) = &self.0 {
            events.push(IndexEvent::Picture(Box::new(CodedPicture { info: file.info(id), decoder: file.clone() })));
            events.push(IndexEvent::Output(id));
        }
        NalHeader { nal_unit_type: 0, type_name: "FRAME", is_vcl: true, layer: 0, temporal_id: 0 }
    }

    fn finish(&mut self, _: &mut Vec<IndexEvent>) {}

    fn fork(&self) -> Box<dyn Indexer> {
        Box::new(self.clone())
    }
}

impl Samples {
    fn info(&self, id: NalId) -> PictureInfo {
        let sequence = SequenceInfo {
            codec: STANDARD.codec,
            profile: String::new(),
            profile_idc: 0,
            high_tier: false,
            level: String::new(),
            level_idc: 0,
            ctu_size: 64,
            mv_units: 1,
            colour: ColourDescription { full_range: self.file.is_full_range, ..Default::default() },
            frame_rate: None,
            sample_aspect_ratio: None,
            tools: vec![NAME],
            declared: Default::default(),
        };
        PictureInfo {
            id,
            poc: id as i32,
            layer: 0,
            temporal_id: 0,
            type_name: "FRAME",
            slice_type: SliceType::I,
            random_access: Some(RandomAccess::Idr),
            starts_sequence: id == 0,
            skipped: false,
            recovering: false,
            format: self.format,
            sequence: Arc::new(sequence),
            log2_merge_region: 2,
            slices: vec![SliceInfo { nal: id, slice_type: SliceType::I, qp: 0, references: Default::default() }],
            bytes: self.bytes,
            dependencies: Vec::new(),
            kept: Vec::new(),
            hashes: Vec::new(),
            tiles: (1, 1),
            timing: Default::default(),
        }
    }
}

impl PictureDecoder for Samples {
    fn decode(&self, DecodeInput { info, trace, .. }: &DecodeInput) -> DecodedPicture {
        let read = self.file.fill(info.id as usize, Frame::grey(self.format));
        let fault = |error: &OpenError| Fault::new(FaultKind::MissingData, error.to_string());
        let faults = read.as_ref().err().map(fault).into_iter().collect();
        DecodedPicture {
            id: info.id,
            rank: PictureRank::of(info),
            frame: read.map_or_else(|_| Frame::grey(self.format), super::clipped),
            motion: None,
            trace: trace.picture.then(PictureTrace::default),
            stages: Vec::new(),
            faults,
            concealed: Vec::new(),
            rests_on: None,
        }
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }
}

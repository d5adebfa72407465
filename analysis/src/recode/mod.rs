//! Writing a stream again: as it was, or encoded anew from its source.

mod ladders;
mod lists;
mod settings;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::trace::{ScalingList, ScalingListSet};
use blockscope_core::{Component, Frame};
use blockscope_encode::recode::{Codec, Fate, Host, Recoded, Recoder, Settings};
pub use ladders::{Ladder, Ladders, RecodedRun, STACK_BYTES};

use crate::compare::{Comparison, SquaredError};
use crate::{Decoding, Finding, Index, Nal, OpenError, Stream, Wrapper, registry};

const START_CODE: [u8; 4] = [0, 0, 0, 1];
/// More than this between two NAL units is no padding, and is left out.
const LONGEST_GAP: u64 = 1 << 20;

/// Why a stream has not been written to its end.
#[derive(Debug, thiserror::Error)]
pub enum Stop {
    /// For something about the stream, or about what is asked of it.
    #[error("{0}")]
    Refused(String),
    /// For something about the source.
    #[error("{0}")]
    Source(OpenError),
    /// For something about this file of scaling lists.
    #[error("{1}")]
    Lists(PathBuf, String),
    /// The output has failed.
    #[error("{0}")]
    Writing(io::Error),
    /// The caller has asked for it.
    #[error("it was stopped")]
    Cancelled,
}

/// A stream that can be written again. It is indexed to its end.
#[derive(Clone)]
pub struct Recoding {
    stream: Arc<Stream>,
    codec: &'static Codec,
    anew: Option<(Arc<Comparison>, Settings)>,
    /// In place of the stream's.
    lists: Option<Arc<[ScalingList]>>,
}

/// What has been written.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// All of them, whether they are output or not.
    pub pictures: usize,
    /// Of all NAL units, without start codes.
    pub bytes: u64,
    /// By component, of each picture that is output and encoded anew.
    psnr_sums: [Option<f64>; 3],
    measured: usize,
    /// The pictures whose slice data could not be read, each with the reason.
    pub copied: Vec<(PictureId, &'static str)>,
    /// The slices of no picture, which are copied too.
    pub strays: usize,
    /// What decoding has met in a source that is a stream.
    pub source_findings: Vec<Finding>,
    /// What the design does that may not be meant.
    pub warnings: Vec<String>,
}

impl Summary {
    /// By component, the mean of the pictures' PSNRs.
    pub fn psnr(&self) -> [Option<f64>; 3] {
        self.psnr_sums.map(|sum| sum.map(|sum| sum / self.measured as f64))
    }

    /// What `recode --json` prints, for the stream that was read. Scripts depend on its keys.
    pub fn json(&self, before: &Index) -> serde_json::Value {
        let ([y, u, v], Self { pictures, bytes, copied, .. }) = (self.psnr(), self);
        let copied: Vec<_> = copied.iter().map(|&(picture, _)| picture).collect();
        let before: u64 = before.nals.iter().map(|nal| u64::from(nal.size)).sum();
        serde_json::json!({
            "pictures": pictures, "bytes": bytes, "bytes_before": before, "copied_pictures": copied, "warnings": self.warnings,
            "psnr_y": y, "psnr_u": u, "psnr_v": v,
        })
    }
}

impl Recoding {
    /// From its own decisions.
    pub fn new(stream: &Arc<Stream>) -> Result<Self, Stop> {
        let name = |codec: blockscope_core::model::CodecId| codec.standard().usual_name;
        let codec = registry::recoder(stream.codec_id()).ok_or_else(|| {
            let able: Vec<_> =
                registry::codecs().filter(|&codec| registry::recoder(codec).is_some()).map(name).collect();
            Stop::Refused(format!("{} can be written again, but not {}", able.join(" and "), name(stream.codec_id())))
        })?;
        Ok(Self { stream: stream.clone(), codec, anew: None, lists: None })
    }

    /// The scaling lists of a new encode: `stream`, `default`, or the path of a file in HM's format.
    pub fn with_lists(self, name: &Path) -> Result<Self, Stop> {
        let lists = lists::named(name, (self.codec.default_lists)());
        Ok(Self { lists: lists.map_err(|reason| Stop::Lists(name.into(), reason))?.map(Arc::from), ..self })
    }

    /// From the source, under changed headers.
    pub fn anew(&self, source: &Arc<Comparison>, settings: Settings) -> Result<Self, Stop> {
        let index = self.stream.index();
        let mut layers = index.nals.iter().filter(|nal| nal.header.is_vcl).map(|nal| nal.header.layer);
        if layers.next().is_some_and(|first| layers.any(|layer| layer != first)) {
            return Err(Stop::Refused("it has several layers, and only a single one can be encoded anew".into()));
        }
        let sends_lists = |set: ScalingListSet| set.lists.iter().any(|list| list.bits > 0);
        let has_lists = || index.pictures.iter().filter_map(|picture| picture.decoder.scaling_lists()).any(sends_lists);
        if settings.design.scaling.is_some() && self.lists.is_none() && !has_lists() {
            let reason = "it sends no scaling lists to code in another way; name a file of lists, or the default ones";
            return Err(Stop::Refused(reason.into()));
        }
        if let Some(id) = index.output_order().iter().find(|&&id| source.position(id).is_none()) {
            let [own, others] = source.lengths();
            let reason =
                format!("it has no counterpart to picture {id}: it has {others} pictures, and the stream {own}");
            return Err(Stop::Source(OpenError::refused(reason)));
        }
        Ok(Self { anew: Some((source.clone(), settings)), ..self.clone() })
    }

    /// Writes a byte stream with start codes, and asks `goes_on` after each picture.
    pub fn run(&self, out: &mut dyn Write, goes_on: &mut dyn FnMut() -> bool) -> Result<Summary, Stop> {
        let (stream, index) = (&self.stream, self.stream.index());
        let standard = stream.standard();
        let (source, settings) = self.anew.as_ref().map(|(source, settings)| (&**source, *settings)).unzip();
        let indexer = standard.layered_indexer.filter(|_| settings.is_none()).unwrap_or(standard.indexer);
        let counterparts = source.and_then(|source| {
            let ids = index.picture_ids().filter_map(|id| source.counterpart(id));
            source.other_stream().map(|other| (other.index(), other.decode(ids, &TraceRequest::default())))
        });
        let mut host = Sink { out, goes_on, source, counterparts, summary: Summary::default() };
        let mut recoder = Recoder::new(self.codec, indexer, settings).with_lists(self.lists.clone());
        let unreadable = |error: io::Error| Stop::Refused(format!("cannot read it: {error}"));
        let mut end = 0;
        for nal @ &Nal { offset, size, .. } in in_stream_order(&index, stream.wrapper()) {
            let gap =
                self.between(std::mem::replace(&mut end, offset + u64::from(size)), offset).map_err(unreadable)?;
            let prefix = gap.as_deref().filter(|gap| gap.ends_with(&START_CODE[1..])).unwrap_or(&START_CODE);
            recoder.push(prefix, &stream.read_nal(nal).map_err(unreadable)?.bytes, &mut host)?;
        }
        recoder.finish(&mut host)?;
        let padding = self.between(end, stream.file_size()).map_err(unreadable)?;
        host.out.write_all(&padding.unwrap_or_default()).map_err(Stop::Writing)?;
        let warnings = settings.map(|settings| settings::warnings(&settings.design, &index)).unwrap_or_default();
        Ok(Summary { strays: recoder.strays, warnings, ..host.summary })
    }

    /// The bytes between two NAL units of a byte stream.
    fn between(&self, start: u64, end: u64) -> io::Result<Option<Vec<u8>>> {
        let length = end.checked_sub(start).filter(|&it| it <= LONGEST_GAP && self.stream.wrapper() == Wrapper::AnnexB);
        length.map(|length| self.stream.read_bytes(start, length as usize)).transpose()
    }
}

/// A wrapper gives the units of its configuration record before the first sample, whose delimiter must lead a byte stream.
fn in_stream_order(index: &Index, wrapper: Wrapper) -> Vec<&Nal> {
    let mut nals: Vec<_> = index.nals.iter().collect();
    let leads = |nal: &&&Nal| {
        ["OPI", "DCI", "VPS", "SPS", "PPS", "PREFIX"].iter().any(|it| nal.header.type_name.starts_with(it))
    };
    for i in (0..nals.len()).filter(|_| wrapper != Wrapper::AnnexB) {
        if nals[i].header.type_name == "AUD_NUT" {
            let before = nals[..i].iter().rev().take_while(leads).count();
            nals[i - before..=i].rotate_right(1);
        }
    }
    nals
}

struct Sink<'a> {
    out: &'a mut dyn Write,
    goes_on: &'a mut dyn FnMut() -> bool,
    source: Option<&'a Comparison>,
    counterparts: Option<(Arc<Index>, Decoding<Arc<DecodedPicture>>)>,
    summary: Summary,
}

impl Sink<'_> {
    fn source_of(&self, id: PictureId) -> Option<&Comparison> {
        self.source.filter(|source| source.position(id).is_some())
    }
}

impl Host for Sink<'_> {
    type Error = Stop;

    fn write(&mut self, prefix: &[u8], nal: &[u8]) -> Result<(), Stop> {
        self.summary.bytes += nal.len() as u64;
        [prefix, nal].iter().try_for_each(|bytes| self.out.write_all(bytes)).map_err(Stop::Writing)
    }

    fn source(&mut self, old: &DecodedPicture) -> Result<Frame, Stop> {
        // A picture that is not output has no source, and stands for itself.
        let Some(source) = self.source.filter(|_| self.source_of(old.id).is_some()) else {
            return Ok(old.frame.clone());
        };
        let counterpart = self.counterparts.as_mut().and_then(|(index, decoding)| {
            decoding
                .next()
                .inspect(|counterpart| self.summary.source_findings.extend(index.decoding_findings(counterpart)))
        });
        source.other_frame(old, counterpart.as_deref()).map_err(Stop::Source)
    }

    fn done(&mut self, Recoded { info, fate }: Recoded) -> Result<(), Stop> {
        self.summary.pictures += 1;
        match fate {
            Fate::Encoded { source, decoded, .. } if self.source_of(info.id).is_some() => {
                self.summary.measured += 1;
                for (sum, component) in self.summary.psnr_sums.iter_mut().zip(Component::ALL) {
                    let error = SquaredError::of(source, &decoded.frame, component, info.format.bounds());
                    *sum = error.map(|error| sum.unwrap_or(0.0) + error.psnr());
                }
            }
            Fate::Copied(reason) => self.summary.copied.push((info.id, reason)),
            _ => {}
        }
        if (self.goes_on)() { Ok(()) } else { Err(Stop::Cancelled) }
    }

    fn refusal(reason: String) -> Stop {
        Stop::Refused(reason)
    }
}

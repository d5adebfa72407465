//! The three ways in which a DASH manifest says where a representation's segments are.

use std::ops::Range;
use std::sync::Arc;

use super::folder::{Folder, quoted, resolve};
use super::model::{Duration, Link, Listed, SOUND_AT_END};
use super::segment_index;
use super::xml::{Element, Levels};
use crate::OpenError;

const MAX_TEMPLATE_BYTES: usize = 4096;
/// The digits of the largest number.
const MAX_WIDTH: usize = 20;

pub(super) enum Failure {
    /// Of this representation alone.
    Own(String),
    Whole(OpenError),
}

impl From<String> for Failure {
    fn from(why: String) -> Self {
        Self::Own(why)
    }
}

impl From<OpenError> for Failure {
    fn from(error: OpenError) -> Self {
        Self::Whole(error)
    }
}

pub(super) struct Addressing<'a> {
    pub(super) base: String,
    pub(super) representation: &'a Element,
    /// `SegmentTemplate`, `SegmentList` and `SegmentBase`, the nearest first.
    pub(super) elements: Vec<&'a Element>,
    /// The period's, in seconds.
    pub(super) length: Option<f64>,
}

/// Segments of one duration, in ticks.
struct Run {
    start: u64,
    duration: u64,
    /// `None` for as many as there are files.
    count: Option<u64>,
}

struct Timeline {
    runs: Vec<Run>,
    timescale: f64,
    /// The durations are all one figure, from which real ones may differ by half.
    is_nominal: bool,
    /// How long the last segment lasts, in seconds, where the period's end cuts it short.
    rest: Option<f64>,
}

/// One segment's place on a [`Timeline`].
struct Slot {
    start: u64,
    duration: Duration,
    /// The timeline ends before it if its file is not there.
    is_optional: bool,
}

impl Timeline {
    fn of(levels: &Levels, length: Option<f64>) -> Result<Self, String> {
        let timescale = f64::from(levels.number::<u32>("timescale")?.unwrap_or(1).max(1));
        let first = levels.number::<u64>("presentationTimeOffset")?.unwrap_or(0);
        // A hair's breadth of rounding makes no further segment.
        let count_in = |ticks: f64, duration: u64| (ticks / duration as f64 - 1e-6).ceil() as u64;
        let Some(timeline) = levels.below("SegmentTimeline") else {
            let duration = levels.number::<f64>("duration")?.map_or(0, |ticks| ticks.round() as u64);
            let count = if duration == 0 { Some(1) } else { length.map(|it| count_in(it * timescale, duration)) };
            let before_last = |count: u64| count.saturating_sub(1) as f64 * duration as f64 / timescale;
            let rest = length.zip(count).map(|(length, count)| length - before_last(count));
            return Ok(Self { runs: vec![Run { start: first, duration, count }], timescale, is_nominal: true, rest });
        };
        let entries: Vec<_> = timeline.0[0].children("S").map(|entry| Levels(vec![entry])).collect();
        let (mut runs, mut end) = (Vec::new(), 0u64);
        for (place, entry) in entries.iter().enumerate() {
            let start = entry.number("t")?.unwrap_or(end);
            let duration = entry.number::<u64>("d")?.filter(|&it| it > 0).ok_or("an S element has no duration")?;
            let count = match u64::try_from(entry.number::<i64>("r")?.unwrap_or(0)) {
                Ok(repeats) => Some(repeats + 1),
                Err(_) => {
                    let next = entries.get(place + 1).map(|next| next.number::<u64>("t")).transpose()?.flatten();
                    let until = next.map(|it| it as f64).or(length.map(|it| first as f64 + it * timescale));
                    until.map(|until| count_in(until - start as f64, duration))
                }
            };
            end = start.saturating_add(duration.saturating_mul(count.unwrap_or(0)));
            runs.push(Run { start, duration, count });
        }
        Ok(Self { runs, timescale, is_nominal: false, rest: None })
    }

    fn slots(&self) -> impl Iterator<Item = Slot> {
        let places = self.runs.iter().flat_map(|run| (0..run.count.unwrap_or(u64::MAX)).map(move |it| (run, it)));
        places.map(move |(run, place)| {
            let start = run.start.saturating_add(run.duration.saturating_mul(place));
            let whole = run.duration as f64 / self.timescale;
            let seconds = self.rest.filter(|_| Some(place + 1) == run.count).unwrap_or(whole);
            let duration = Duration { seconds, leeway: if self.is_nominal { whole / 2.0 } else { 0.0 } };
            Slot { start, duration, is_optional: run.count.is_none() || seconds < whole / 2.0 }
        })
    }
}

/// `first-last`, where the last may be left out.
fn byte_range(text: &str) -> Result<Range<u64>, String> {
    let range = text.split_once('-').and_then(|(first, last)| {
        let end = if last.is_empty() { u64::MAX } else { last.parse::<u64>().ok()?.checked_add(1)? };
        Some(first.parse().ok()?..end)
    });
    range.ok_or_else(|| format!("{} is no byte range", quoted(text)))
}

impl Addressing<'_> {
    pub(super) fn segments(&self, folder: &mut Folder) -> Result<Vec<Listed>, Failure> {
        let nearest = self.elements.iter().find(|it| it.name != "SegmentBase").or(self.elements.first());
        let way = nearest.map_or("SegmentBase", |element| &element.name);
        let levels = Levels(self.elements.iter().copied().filter(|it| it.name == way).collect());
        let initialization = self.initialization(folder)?.map(Arc::new);
        if way == "SegmentBase" {
            return self.whole_file(folder, initialization);
        }
        let timeline = Timeline::of(&levels, self.length)?;
        let listed = |link: Link, slot: Option<&Slot>| Listed {
            link,
            initialization: initialization.clone(),
            duration: slot.map(|slot| slot.duration).filter(|duration| duration.seconds > 0.0),
            is_discontinuous: false,
        };
        let mut segments = Vec::new();
        if way == "SegmentList" {
            let (list, mut slots) = (levels.0.iter().find(|it| it.child("SegmentURL").is_some()), timeline.slots());
            for url in list.into_iter().flat_map(|list| list.children("SegmentURL")) {
                segments.push(listed(self.link(folder, url, ["media", "mediaRange"])?, slots.next().as_ref()));
            }
            return Ok(segments);
        }
        let template = levels.get("media").ok_or("its SegmentTemplate has no media".to_owned())?;
        let first_number = levels.number::<u64>("startNumber")?.unwrap_or(1);
        let last_number = levels.number::<u64>("endNumber")?.unwrap_or(u64::MAX);
        for (slot, number) in timeline.slots().zip(first_number..=last_number) {
            let link = folder.link(&resolve(&self.base, &self.filled(template, number, slot.start)?), None)?;
            if slot.is_optional && link.piece.is_err() && !segments.is_empty() {
                break;
            }
            segments.push(listed(link, Some(&slot)));
        }
        Ok(segments)
    }

    /// Says so if a timeline ends well before its period, which leaves a player waiting.
    pub(super) fn shortfall(&self) -> Option<String> {
        let (levels, length) = (Levels(self.elements.clone()), self.length?);
        let timeline = Timeline::of(&levels, self.length).ok().filter(|it| !it.is_nominal)?;
        let last = timeline.runs.last()?;
        let first = levels.number::<u64>("presentationTimeOffset").ok()?.unwrap_or(0);
        let end = (last.start as f64 - first as f64 + last.count? as f64 * last.duration as f64) / timeline.timescale;
        let is_short = length - end >= SOUND_AT_END.max(last.duration as f64 / timeline.timescale / 2.0);
        is_short.then(|| format!("its SegmentTimeline ends at {end:.3} s, but the period lasts {length:.3} s"))
    }

    /// The element's two attributes name a file and a range. Each has a default.
    fn link(&self, folder: &mut Folder, element: &Element, [uri, range]: [&str; 2]) -> Result<Link, Failure> {
        let uri = element.get(uri).map_or_else(|| self.base.clone(), |uri| resolve(&self.base, uri));
        Ok(folder.link(&uri, element.get(range).map(byte_range).transpose()?)?)
    }

    fn initialization(&self, folder: &mut Folder) -> Result<Option<Link>, Failure> {
        let levels = Levels(self.elements.clone());
        if let Some(template) = levels.get("initialization") {
            return Ok(Some(folder.link(&resolve(&self.base, &self.filled(template, 0, 0)?), None)?));
        }
        levels.below("Initialization").map(|it| self.link(folder, it.0[0], ["sourceURL", "range"])).transpose()
    }

    /// One file, which its own index divides.
    fn whole_file(&self, folder: &mut Folder, initialization: Option<Arc<Link>>) -> Result<Vec<Listed>, Failure> {
        if self.base.is_empty() || self.base.ends_with('/') {
            return Err("it names no file".to_owned().into());
        }
        let link = folder.link(&self.base, None)?;
        let path = link.piece.as_ref().ok().map(|piece| piece.path.clone());
        let apart = initialization.filter(|it| it.piece.as_ref().ok().map(|piece| &piece.path) != path.as_ref());
        let parts = path.map(|path| segment_index::parts_of(&path)).transpose().map_err(|it| it.to_string())?;
        let Some(parts) = parts.filter(|parts| !parts.is_empty()) else {
            return Ok(vec![Listed { link, initialization: apart, duration: None, is_discontinuous: false }]);
        };
        let initialization = apart.or(Some(Arc::new(folder.link(&self.base, Some(0..parts[0].0.start))?)));
        let listed = |(bytes, seconds): (Range<u64>, Option<f64>)| {
            let duration = seconds.map(|seconds| Duration { seconds, leeway: 0.0 });
            let link = folder.link(&self.base, Some(bytes))?;
            Ok(Listed { link, initialization: initialization.clone(), duration, is_discontinuous: false })
        };
        parts.into_iter().map(listed).collect()
    }

    /// A template with its identifiers replaced.
    fn filled(&self, template: &str, number: u64, time: u64) -> Result<String, String> {
        let (mut filled, mut is_identifier) = (String::new(), true);
        for part in template.split('$') {
            is_identifier = !is_identifier;
            let (name, format) = part.split_once('%').unwrap_or((part, "1d"));
            let width = format.strip_suffix('d').and_then(|it| it.parse().ok()).filter(|&it: &usize| it <= MAX_WIDTH);
            let own = |attribute| self.representation.get(attribute).unwrap_or_default();
            match (name, width) {
                _ if !is_identifier => filled += part,
                ("", _) => filled.push('$'),
                ("RepresentationID", _) => filled += own("id"),
                ("Bandwidth", Some(width)) => filled += &format!("{:0>width$}", own("bandwidth")),
                ("Number", Some(width)) => filled += &format!("{number:0width$}"),
                ("Time", Some(width)) => filled += &format!("{time:0width$}"),
                _ => return Err(format!("${}$ in a template is not supported", quoted(part))),
            }
            if filled.len() > MAX_TEMPLATE_BYTES {
                return Err(format!("a template gives a name of over {MAX_TEMPLATE_BYTES} bytes"));
            }
        }
        Ok(filled)
    }
}

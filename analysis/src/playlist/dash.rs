//! The manifests of DASH (ISO/IEC 23009-1).

use super::addressing::{Addressing, Failure};
use super::folder::{Folder, quoted, resolve};
use super::model::{Bandwidth, Format, Listing, Longest, Playlist, Rendition};
use super::xml::{Element, Levels};
use crate::container::MAX_TRACKS;
use crate::{OpenError, TrackKind};

/// Of all periods together.
const MAX_REPRESENTATIONS: usize = 16 * MAX_TRACKS;
/// Of a name before a template's or a segment's own is added.
const MAX_BASE_BYTES: usize = 4096;

/// The seconds in an `xs:duration` such as `PT1M30.5S`.
fn seconds_in(text: &str) -> Option<f64> {
    const DAY: f64 = 86_400.0;
    let (date, time) = text.strip_prefix('P').map(|rest| rest.split_once('T').unwrap_or((rest, "")))?;
    let sum = |mut text: &str, units: [(char, f64); 3]| {
        let mut sum = 0.0;
        for (letter, unit) in units {
            if let Some((number, rest)) = text.split_once(letter) {
                (sum, text) = (sum + unit * number.parse::<f64>().ok()?, rest);
            }
        }
        text.is_empty().then_some(sum)
    };
    let days = sum(date, [('Y', 365.0 * DAY), ('M', 30.0 * DAY), ('D', DAY)])?;
    Some(days + sum(time, [('H', 3600.0), ('M', 60.0), ('S', 1.0)])?).filter(|it| it.is_finite() && *it >= 0.0)
}

fn duration(element: &Element, attribute: &str) -> Result<Option<f64>, OpenError> {
    let refusal = |text| OpenError::refused(format!("the manifest's {attribute} is no duration: {}", quoted(text)));
    element.get(attribute).map(|text| seconds_in(text).ok_or_else(|| refusal(text))).transpose()
}

/// How long each period lasts, where that is known.
fn lengths(manifest: &Element, periods: &[&Element]) -> Result<Vec<Option<f64>>, OpenError> {
    let (mut lengths, mut end) = (Vec::new(), Some(0.0));
    for (place, period) in periods.iter().enumerate() {
        let start = duration(period, "start")?.or(end);
        let next_start = match periods.get(place + 1) {
            Some(next) => duration(next, "start")?,
            None => duration(manifest, "mediaPresentationDuration")?,
        };
        let length = duration(period, "duration")?.or(next_start.zip(start).map(|(next, start)| next - start));
        end = start.zip(length).map(|(start, length)| start + length);
        lengths.push(length);
    }
    Ok(lengths)
}

fn kind_of(levels: &Levels) -> TrackKind {
    let stated = levels.get("contentType").or(levels.get("mimeType").and_then(|it| it.split('/').next()));
    match stated {
        Some("audio") => TrackKind::Audio,
        Some("video") | None => TrackKind::Video,
        Some(_) => TrackKind::Other,
    }
}

fn frame_rate(text: &str) -> Option<f64> {
    let (frames, seconds) = text.split_once('/').unwrap_or((text, "1"));
    Some(frames.parse::<f64>().ok()? / seconds.parse::<f64>().ok()?).filter(|rate| rate.is_normal() && *rate > 0.0)
}

/// Of several `BaseURL` elements, which are alternatives, one that is no URL is the best.
fn base_below(base: &str, element: &Element) -> Result<String, OpenError> {
    let best = element.children("BaseURL").min_by_key(|url| url.text.contains("://"));
    Some(best.map_or_else(|| base.to_owned(), |url| resolve(base, &url.text)))
        .filter(|base| base.len() <= MAX_BASE_BYTES)
        .ok_or_else(|| OpenError::refused(format!("the manifest has a BaseURL of over {MAX_BASE_BYTES} bytes")))
}

pub(super) fn read(text: &str, folder: &mut Folder) -> Result<Playlist, OpenError> {
    let manifest = Element::parse(text).map_err(|it| OpenError::refused(format!("the manifest is not XML: {it}")))?;
    let is_live = manifest.get("type") == Some("dynamic");
    let longest = duration(&manifest, "maxSegmentDuration")?.map(Longest::Exact);
    let buffer = duration(&manifest, "minBufferTime")?.unwrap_or(0.0);
    let periods: Vec<_> = manifest.children("Period").collect();
    let mut playlist = Playlist { format: Format::Dash, has_own_tracks: false, renditions: vec![], flaws: vec![] };
    let (mut sets, mut representations) = (0, 0);
    let root = base_below("", &manifest)?;
    for (&period, length) in periods.iter().zip(lengths(&manifest, &periods)?) {
        let is_remote = |element: &Element| element.get("href").is_some();
        if playlist.flaws.is_empty() && (is_remote(period) || period.children("AdaptationSet").any(is_remote)) {
            playlist.flaws.push("the parts that are elsewhere (xlink:href) are left out".into());
        }
        let (earlier, period_base) = (playlist.renditions.len(), base_below(&root, period)?);
        let period = level(period, &[]);
        for set in period.own.children("AdaptationSet") {
            sets += 1;
            let is_aligned = ["segmentAlignment", "subsegmentAlignment"].map(|it| set.get(it).unwrap_or("false"));
            let (set_base, set) = (base_below(&period_base, set)?, level(set, &period.addressing));
            for representation in set.own.children("Representation") {
                representations += 1;
                if representations > MAX_REPRESENTATIONS || playlist.renditions.len() == MAX_TRACKS {
                    return Err(OpenError::refused(format!("the manifest has over {MAX_TRACKS} representations")));
                }
                let levels = Levels(vec![representation, set.own]);
                let addressing = Addressing {
                    base: base_below(&set_base, representation)?,
                    representation,
                    elements: level(representation, &set.addressing).addressing,
                    length,
                };
                let mut rendition = described(&levels, buffer);
                rendition.switching_set = (is_aligned != ["false"; 2]).then_some(sets);
                if rendition.kind == TrackKind::Video && !is_live {
                    rendition.listing.flaws.extend(addressing.shortfall());
                }
                rendition.listing = match addressing.segments(folder) {
                    Ok(segments) => Listing { segments, longest, is_live, ..rendition.listing },
                    Err(Failure::Own(why)) => Listing::failed(format!("{}: {why}", rendition.name)),
                    Err(Failure::Whole(error)) => return Err(error),
                };
                add(&mut playlist.renditions, earlier, rendition);
            }
        }
    }
    Ok(playlist)
}

/// An element, with the elements that say where segments are: its own, and then those that it inherits.
struct Level<'a> {
    own: &'a Element,
    addressing: Vec<&'a Element>,
}

fn level<'a>(own: &'a Element, inherited: &[&'a Element]) -> Level<'a> {
    let elements = ["SegmentTemplate", "SegmentList", "SegmentBase"].into_iter().filter_map(|name| own.child(name));
    Level { own, addressing: elements.chain(inherited.iter().copied()).collect() }
}

fn described(levels: &Levels, buffer: f64) -> Rendition {
    let numbers = ["width", "height", "bandwidth"].map(|name| levels.number::<u32>(name));
    let flaws = numbers.iter().filter_map(|number| number.clone().err()).collect();
    let [width, height, rate] = numbers.map(|number| number.ok().flatten());
    let name = format!("representation {}", quoted(levels.0[0].get("id").unwrap_or("without an id")));
    Rendition {
        codecs: levels.get("codecs").map(quoted),
        size: width.zip(height).map(Into::into),
        frame_rate: levels.get("frameRate").and_then(frame_rate),
        bandwidth: rate.map(|rate| Bandwidth::Buffered { rate: rate.into(), seconds: buffer }),
        ..Rendition::new(name, kind_of(levels), Listing { flaws, ..Listing::default() })
    }
}

/// A representation continues the one of an `earlier` period that has its name.
fn add(renditions: &mut Vec<Rendition>, earlier: usize, mut new: Rendition) {
    match renditions[..earlier].iter_mut().find(|it| (&it.name, it.kind) == (&new.name, new.kind)) {
        Some(known) => {
            new.listing.segments.iter_mut().take(1).for_each(|first| first.is_discontinuous = true);
            known.listing.segments.append(&mut new.listing.segments);
            known.listing.flaws.append(&mut new.listing.flaws);
            known.listing.flaws.extend(new.listing.failure.map(|why| format!("a period is left out: {why}")));
            known.bandwidth = [known.bandwidth, new.bandwidth].into_iter().flatten().max_by_key(|it| it.rate());
        }
        None => renditions.push(new),
    }
}

#[cfg(test)]
mod tests {
    use super::seconds_in;

    #[test]
    fn durations_are_those_of_xml_schema() {
        let sound = ["PT1.2S", "PT1H2M3.5S", "P0Y0M1DT0H0M0.000S", "PT90M"];
        assert_eq!(sound.map(seconds_in), [1.2, 3723.5, 86_400.0, 5400.0].map(Some));
        assert_eq!(["1.2", "PT1.2", "PT-1S", "PTinfS"].map(seconds_in), [None; 4]);
    }
}

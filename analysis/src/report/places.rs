//! Places in the pictures: the worst ones, and the user's bookmarks.

use std::sync::Arc;

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::model::Block;
use blockscope_core::{Component, Frame, Point, Rect};
use image::imageops;

use super::encodes::LETTERS;
use super::html::{Html, View};
use super::surveyed::{STOPPED, Surveyed};
use super::{Bookmark, Encode, Terms, score};
use crate::compare::map::ScoreMap;
use crate::compare::scores::Metric;
use crate::draw::{Area, Samples, names};
use crate::encodes::{Counterparts, block_table};
use crate::family::superblocks::tables::{among_blocks, on_picture};
use crate::internal::words;
use crate::timing::Frames;
use crate::{Index, Picture};

/// Of one file, and of each of two.
const PLACES: [usize; 2] = [3, 2];
/// Further ones have their notes alone.
const MOST_ILLUSTRATED: usize = 40;
const THUMBNAIL_SIDE: f32 = 360.0;
/// Stands for an infinite PSNR, so that two can be subtracted.
const FLAWLESS: f64 = 100.0;

/// One encode's picture.
struct Seen<'a> {
    encode: &'a Encode,
    index: Arc<Index>,
    picture: Arc<DecodedPicture>,
}

impl<'a> Seen<'a> {
    fn of(encode: &'a Encode, id: PictureId) -> Option<Self> {
        let index = encode.stream.index();
        index.picture(id).filter(|it| !it.info.skipped)?;
        Some(Self { encode, index, picture: encode.stream.decode([id], &TraceRequest::picture_level()).next()? })
    }

    fn at_output(encode: &'a Encode, output: usize) -> Option<Self> {
        Self::of(encode, *encode.stream.index().output_order().get(output)?)
    }

    fn coded(&self) -> &Picture {
        &self.index.pictures[self.picture.id as usize]
    }

    fn window(&self) -> Rect {
        self.picture.frame.format.crop
    }

    fn name(&self) -> String {
        let info = &self.coded().info;
        // The charts count frames, and the reader is to find the place in them.
        let frame = Frames::of_stream(&self.encode.stream).number_of(&self.index, self.coded());
        let frame = frame.map(|frame| format!(", frame {frame}")).unwrap_or_default();
        let order = words::term(self.index.standard(), "POC");
        format!("picture {} ({order} {}, {:?}{frame})", info.id, info.poc, info.slice_type)
    }

    fn block(&self, at: Point) -> Option<(&Index, &Picture, Block<'_>, Point)> {
        Some((&self.index, self.coded(), self.coded().blocks(&self.picture).at(at, Component::Y)?, at))
    }

    /// The same part of the picture as an area of another encode's, which may have another size.
    fn like(&self, other: &Self, area: Rect) -> Rect {
        let (from, to) = (other.window(), self.window());
        let (across, down) = (|it: i32| it * to.w / from.w, |it: i32| it * to.h / from.h);
        Rect::new(
            to.x + across(area.x - from.x),
            to.y + down(area.y - from.y),
            across(area.w).max(1),
            down(area.h).max(1),
        )
    }

    /// `part` of a frame that is laid out like the picture.
    fn view(&self, frame: &Frame, part: Rect, outlined: Option<Rect>, caption: String) -> View {
        let whole = Samples::of_frame(frame, self.coded().info.sequence.colour, None).to_rgba();
        let mut image =
            imageops::crop_imm(&whole, part.x as u32, part.y as u32, part.w as u32, part.h as u32).to_image();
        let shrinking = THUMBNAIL_SIDE / part.w.max(part.h) as f32;
        let is_near = part != self.window();
        if shrinking < 1.0 && !is_near {
            let [w, h] = [part.w, part.h].map(|side| (side as f32 * shrinking).max(1.0) as u32);
            image = imageops::thumbnail(&image, w, h);
        }
        let (w, h) = (part.w as f32, part.h as f32);
        let shares = |it: Rect| {
            Area::new((it.x - part.x) as f32 / w, (it.y - part.y) as f32 / h, it.w as f32 / w, it.h as f32 / h)
        };
        View { image, caption, outline: outlined.and_then(|it| it.intersection(part)).map(shares), is_near }
    }

    fn overview(&self, area: Option<Rect>) -> View {
        self.view(&self.picture.frame, self.window(), area, "The whole picture".into())
    }

    /// An area with what lies around it, as far as the picture goes.
    fn around(&self, area: Rect) -> Rect {
        let (window, side) = (self.window(), area.w.max(area.h).max(24));
        let (w, h, centre) = ((2 * side).min(window.w), (3 * side / 2).min(window.h), area.centre());
        let x = (centre.x - w / 2).clamp(window.x, window.right() - w);
        Rect::new(x, (centre.y - h / 2).clamp(window.y, window.bottom() - h), w, h)
    }

    /// The block at a position: where it lies, how it looks and how it is coded.
    fn show_block(&self, page: &mut Html, at: Option<Point>) {
        let block = at.and_then(|at| self.block(at));
        let area = block.map(|(_, _, block, _)| on_picture(&self.picture, block.area()));
        let caption = block.map(|(_, _, block, _)| names::block(block.area())).unwrap_or_default();
        let near = area.map(|area| self.view(&self.picture.frame, self.around(area), Some(area), caption));
        page.views(&[self.overview(area)].into_iter().chain(near).collect::<Vec<_>>());
        page.table(&["", ""], block.into_iter().flat_map(|block| rows([block])));
    }
}

fn rows<const N: usize>(blocks: [(&Index, &Picture, Block, Point); N]) -> Vec<Vec<String>> {
    block_table(blocks).into_iter().map(|(name, cells)| [name.to_owned()].into_iter().chain(cells).collect()).collect()
}

/// Returns a sentence about the worst place of each file, if there is a source.
pub(super) fn worst(
    page: &mut Html,
    files: &[&Surveyed],
    terms: Terms,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<Vec<String>, String> {
    let mut sentences = Vec::new();
    let count = PLACES[files.len() - 1];
    for (side, file) in files.iter().enumerate() {
        let subject = if files.len() == 1 { "it" } else { LETTERS[side] };
        let Some(measurement) = &file.measurement else {
            if file.has_blocks() {
                page.section(&format!("Where {subject} spends most"));
                costliest(page, file.encode, count);
            }
            continue;
        };
        let metric = terms.leading();
        let rival = files.get(1 - side);
        let lag = |output| {
            let [own, others] = [Some(file), rival].map(|it| it.map(|it| it.score(output, metric)));
            Some((output, others.unwrap_or(Some(FLAWLESS))?.min(FLAWLESS) - own??.min(FLAWLESS)))
        };
        let mut lags: Vec<_> = measurement.pictures.iter().filter_map(|it| lag(it.output)).collect();
        let all = lags.len();
        lags.retain(|&(_, lag)| lag > 0.0);
        lags.sort_by(|a, b| b.1.total_cmp(&a.1));
        page.section(&if rival.is_some() {
            format!("Where {subject} falls behind")
        } else {
            "Where it is worst".into()
        });
        let lead = match (rival, lags.len()) {
            (Some(_), 0) => format!("{subject} is behind in no picture"),
            (Some(_), behind) => {
                format!("{subject} is behind in {behind} of {}, most in its", names::counted(all, "picture"))
            }
            (None, 0) => "No picture falls short of the source".to_owned(),
            (None, _) => "The worst is".to_owned(),
        };
        let mut first = None;
        for &(output, _) in lags.iter().take(count) {
            goes_on().then_some(()).ok_or(STOPPED)?;
            first = first.or(compared(page, files, side, output, metric));
        }
        let sentence = format!("{}.", [lead].into_iter().chain(first).collect::<Vec<_>>().join(" "));
        if lags.is_empty() {
            page.say(&sentence);
        }
        sentences.push(sentence);
    }
    Ok(sentences)
}

/// The largest pictures, each with its most expensive block.
fn costliest(page: &mut Html, encode: &Encode, count: usize) {
    let index = encode.stream.index();
    let mut pictures: Vec<_> = index.pictures.iter().map(|it| &it.info).filter(|info| !info.skipped).collect();
    pictures.sort_by_key(|info| std::cmp::Reverse(info.bytes));
    for seen in pictures.iter().take(count).filter_map(|info| Seen::of(encode, info.id)) {
        let blocks = seen.coded().blocks(&seen.picture).iter().filter(|block| block.codes(Component::Y));
        let dearest = blocks.max_by(|a, b| a.bits().total().total_cmp(&b.bits().total()));
        page.place(|page| {
            let bits = 8 * seen.coded().info.bytes;
            page.heading(&names::capitalised(&format!("{}: {bits} bits, and its most expensive block", seen.name())));
            seen.show_block(page, dearest.map(|block| block.area().origin()));
        });
    }
}

/// The square of a picture in which one file is worst, or furthest behind the other. Returns that place in words.
fn compared(page: &mut Html, files: &[&Surveyed], side: usize, output: usize, metric: Metric) -> Option<String> {
    let all: Vec<_> = files.iter().map(|file| Seen::at_output(file.encode, output)).collect::<Option<_>>()?;
    let map = |seen: &Seen| ScoreMap::of(seen.encode.source.as_ref()?, &seen.picture, metric).ok();
    let maps: Vec<_> = all.iter().map(map).collect::<Option<_>>()?;
    let own = &all[side];
    let value = |side: usize, area: Rect| {
        let centre = all[side].like(own, area).centre();
        maps[side].squares.iter().find(|(square, _)| square.contains(centre)).map(|&(_, value)| value)
    };
    let lag = |&(area, own): &(Rect, f64)| {
        let others = if files.len() == 1 { Some(FLAWLESS) } else { value(1 - side, area) };
        Some((area, others?.min(FLAWLESS) - own.min(FLAWLESS))).filter(|(_, lag)| lag.is_finite())
    };
    // A sliver at the border says little.
    let side_of_square = maps[side].squares.first()?.0;
    let squares = maps[side].squares.iter().filter(|(area, _)| 2 * area.area() > side_of_square.area());
    let (area, _) = squares.filter_map(lag).max_by(|a, b| a.1.total_cmp(&b.1))?;
    let part = own.around(area);

    let largest = all.iter().max_by_key(|seen| seen.window().area())?;
    let mut source = Counterparts::new(largest.encode.source.as_ref()?, [largest.picture.id], &TraceRequest::default());
    let source = source.next(&largest.picture).ok()?.0;
    let near = |seen: &Seen, frame: &Frame, caption| {
        seen.view(frame, seen.like(own, part), Some(seen.like(own, area)), caption)
    };
    let mut views = vec![own.overview(Some(part)), near(largest, &source, "The source".into())];
    let name = |side: usize| if files.len() == 1 { "The encode" } else { LETTERS[side] };
    for (i, seen) in all.iter().enumerate() {
        let caption = format!("{}: {} in the square", name(i), score(metric, value(i, area)));
        views.push(near(seen, &seen.picture.frame, caption));
    }
    let scores =
        files.iter().enumerate().map(|(i, file)| format!("{} {}", name(i), score(metric, file.score(output, metric))));
    let scores = scores.collect::<Vec<_>>().join(", ").replace("The encode ", "");
    let place = format!("{} around {}", own.name(), names::point(area.centre()));
    let blocks: Option<Vec<_>> =
        all.iter().map(|seen| seen.block(among_blocks(&seen.picture, seen.like(own, area).centre()))).collect();
    page.place(|page| {
        let whose = if files.len() == 1 { String::new() } else { format!("{}'s ", LETTERS[side]) };
        page.heading(&names::capitalised(&format!("{whose}{place}")));
        page.note(&format!("The whole picture's {}: {scores}. It is number {output} in output order.", metric.label()));
        page.views(&views);
        match blocks.as_deref() {
            Some(&[a, b]) => page.table(&["", "A", "B"], rows([a, b])),
            Some(&[only]) => page.table(&["", ""], rows([only])),
            _ if files.iter().all(|file| file.has_blocks()) => page.note("The place is concealed, and has no block."),
            _ => {}
        }
    });
    Some(place)
}

pub(super) fn bookmarks(page: &mut Html, encodes: &[&Encode]) {
    let all = encodes.iter().flat_map(|&encode| encode.bookmarks.iter().map(move |bookmark| (encode, bookmark)));
    for (i, (encode, Bookmark { picture, at, note })) in all.enumerate() {
        if i == 0 {
            page.section("Bookmarks");
        }
        let seen = picture.filter(|_| i < MOST_ILLUSTRATED).and_then(|id| Seen::of(encode, id));
        let picture = seen.as_ref().map(Seen::name).or(picture.map(|id| format!("picture {id}")));
        let picture = picture.unwrap_or_else(|| "a picture of a layer that is not open".into());
        let position = at.map(|at| format!(" at {}", names::point(at))).unwrap_or_default();
        page.place(|page| {
            page.heading(&format!("{}, {picture}{position}", encode.name));
            if !note.trim().is_empty() {
                page.quote(note);
            }
            seen.inspect(|seen| {
                seen.show_block(page, at.filter(|&at| seen.picture.frame.format.bounds().contains(at)))
            });
        });
    }
}

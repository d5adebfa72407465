//! The search for candidate vectors: each position with its fate in each round, and the vector that follows.

use blockscope_core::{Point, Rect};
use blockscope_vp9::internal::{Derivation, Detail, Fate, Mode, Probe, Round};

use super::{names as vp9_names, tables};
use crate::draw::annotation::{inter, title};
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::font::Style;
use crate::draw::palette::{WHITE, fate};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Legend, Pos, Swatch, Theme, names};

/// The search of the selected part for one of its references.
#[derive(Clone, Copy)]
struct Search<'a> {
    subject: Subject<'a>,
    detail: &'a Detail,
    derivation: &'a Derivation,
}

/// A place that a search may look at.
struct Position<'a> {
    /// A neighbour's, from 1. The block's own place in the previous frame has none.
    number: Option<usize>,
    cell: Rect,
    /// In the order of the rounds. There are none if the search has ended before.
    probes: Vec<&'a Probe>,
}

fn cell(at: Point) -> Rect {
    Rect::new(at.x, at.y, 8, 8)
}

fn is_previous(probe: &Probe) -> bool {
    matches!(probe.round, Round::Previous | Round::PreviousAgain)
}

fn mark(is_previous: bool) -> Swatch {
    if is_previous { Swatch::Diamond } else { Swatch::Square }
}

/// Such as `(4, −2) GOLDEN`, with a star if it is turned around.
fn offer(probe: &Probe) -> Option<String> {
    let offer = probe.offer?;
    let reference = match probe.round {
        Round::Neighbours | Round::Previous => String::new(),
        _ => format!(" {}", vp9_names::reference(offer.reference)),
    };
    Some(format!("{}{reference}{}", vp9_names::vector(offer.mv), if offer.is_mirrored { "*" } else { "" }))
}

fn describe(probe: &Probe) -> String {
    let offer = offer(probe).map(|offer| format!("{offer} ")).unwrap_or_default();
    format!("{}: {offer}{}", vp9_names::round(probe.round).1, vp9_names::fate(probe.fate).1)
}

impl Position<'_> {
    /// The probe that got furthest.
    fn best(&self) -> Option<&Probe> {
        self.probes.iter().copied().min_by_key(|probe| vp9_names::rank(probe.fate))
    }
}

impl<'a> Search<'a> {
    fn all(subject: &Subject<'a>) -> impl Iterator<Item = Self> + use<'a> {
        let (subject, detail) = (*subject, tables::detail(subject.scene.picture, subject.block));
        let all = detail.into_iter().flat_map(move |detail| {
            detail.derivations.iter().map(move |derivation| Self { subject, detail, derivation })
        });
        all.filter(move |search| search.derivation.area.contains(subject.at))
    }

    fn reference(self) -> &'static str {
        vp9_names::reference(self.derivation.reference)
    }

    fn positions(self) -> Vec<Position<'a>> {
        let own = self.subject.unit.area.origin();
        let has_previous = tables::selected(&self.subject).is_some_and(|(_, header)| header.sources.vectors.is_some());
        let neighbours = (1..).map(Some).zip(self.detail.neighbours.iter().copied());
        let position = |(number, at): (Option<usize>, Point)| {
            let probes = self.derivation.probes.iter().filter(|probe| probe.at == at).collect();
            Position { number, cell: cell(at), probes }
        };
        neighbours.chain(has_previous.then_some((None, own))).map(position).collect()
    }

    /// The parts before this one whose vectors come first, the latest first.
    fn earlier_parts(self) -> Vec<&'a Derivation> {
        let (own, block) = (self.derivation, self.subject.unit.area);
        let is_last = (own.area.x, own.area.y) == (block.x + 4, block.y + 4);
        let earlier =
            self.detail.derivations.iter().filter(|it| it.list == own.list).take_while(|it| it.area != own.area);
        let mut earlier: Vec<_> = earlier.take(if is_last { 3 } else { 1 }).filter(|_| own.is_of_part).collect();
        earlier.reverse();
        earlier
    }

    /// The candidate that the vector comes from, unless it is zero or an earlier part's.
    fn chosen(self) -> Option<u8> {
        let (own, earlier) = (self.derivation, self.earlier_parts());
        let [nearest, _] = own.nearest_and_near;
        match own.mode {
            Mode::Zero => None,
            _ if earlier.is_empty() => Some(u8::from(own.mode == Mode::Near)),
            Mode::Near if earlier.iter().all(|it| it.mv == nearest) => {
                (0..).zip(own.candidates).find(|&(_, mv)| mv != nearest).map(|(index, _)| index)
            }
            _ => None,
        }
    }

    fn giver(self, candidate: u8) -> Option<&'a Probe> {
        self.derivation.probes.iter().find(|probe| probe.fate == Fate::Added(candidate))
    }

    /// A probe's cell and, in this frame, the block there.
    fn areas(self, probe: &Probe) -> Vec<Rect> {
        self.subject.block_at(probe.at).filter(|_| !is_previous(probe)).into_iter().chain([cell(probe.at)]).collect()
    }

    fn number(self, probe: &Probe) -> String {
        let place = self.detail.neighbours.iter().position(|&at| at == probe.at);
        place.map(|place| (place + 1).to_string()).unwrap_or_default()
    }

    fn map(self, theme: Theme) -> Figure {
        let mut sheet = Sheet::new(format!("Positions for {}", self.reference()), theme);
        let (block, positions) = (self.subject.unit.area, self.positions());
        let shown = positions.iter().map(|it| it.cell).fold(block, Rect::hull);
        let map = Projection::fitting(shown, sheet.row((3.5 * shown.h as f32).min(180.0) + 8.0).grown(-4.0));
        sheet.card(map.area(block));
        sheet.outline(map.area(block), 2.0, theme.text());
        if self.derivation.area != block {
            sheet.focus(map.area(self.derivation.area));
        }
        for position in &positions {
            let area = map.area(position.cell);
            let colour = position.best().map(|probe| vp9_names::FATES[vp9_names::rank(probe.fate)].0);
            match (position.number, colour) {
                (None, None) => continue,
                (None, Some(colour)) => sheet.symbol(Swatch::Diamond, area.centre(), 6.0, colour),
                (Some(number), Some(colour)) => sheet.badge(area.grown(-1.5), &number.to_string(), colour),
                (Some(number), None) => {
                    sheet.outline(area.grown(-2.0), 1.0, theme.weak_text());
                    sheet.text(area.centre(), sheet.weak().centred(), number.to_string());
                }
            }
            let lines = position.probes.iter().map(|probe| format!("\n{}", describe(probe)));
            let tooltip = names::block(position.cell) + &lines.collect::<String>();
            sheet.spot(area, tooltip, position.best().map_or(vec![position.cell], |it| self.areas(it)), None);
        }
        let occurs = |rank| positions.iter().filter_map(Position::best).any(|it| vp9_names::rank(it.fate) == rank);
        let fates = vp9_names::FATES.into_iter().enumerate().filter(|&(rank, _)| occurs(rank));
        let mut keys: Vec<_> = fates.map(|(_, (colour, name))| (Swatch::Square, colour, name)).collect();
        let is_cut_short = positions.iter().any(|it| it.number.is_some() && it.probes.is_empty());
        keys.extend(is_cut_short.then_some((Swatch::Outline, theme.weak_text(), "Not reached")));
        let has_previous = self.derivation.probes.iter().any(is_previous);
        keys.extend(has_previous.then_some((Swatch::Diamond, theme.weak_text(), "In the previous frame")));
        sheet.keys(&keys);
        sheet.finish()
    }

    fn rounds(self, theme: Theme) -> Figure {
        let mut sheet = Sheet::new(format!("The search for {}, in its order", self.reference()), theme);
        let probes = &self.derivation.probes;
        for round in probes.chunk_by(|a, b| a.round == b.round) {
            sheet.row(2.0);
            sheet.paragraph(0.0, sheet.weak(), vp9_names::round(round[0].round).1);
            for probe in round {
                let row = sheet.row(16.0);
                let place = |x| Pos::new(x, row.centre().y);
                sheet.symbol(
                    mark(is_previous(probe)),
                    place(5.0),
                    4.0,
                    vp9_names::FATES[vp9_names::rank(probe.fate)].0,
                );
                sheet.text(place(14.0), sheet.small().bold(), self.number(probe));
                sheet.text(place(26.0), sheet.small(), names::point(probe.at));
                sheet.text(place(104.0), sheet.small(), offer(probe).unwrap_or_default());
                sheet.text(place(row.w), sheet.small().right(), vp9_names::fate(probe.fate).1);
                sheet.spot(row, describe(probe), self.areas(probe), None);
            }
        }
        if probes.iter().any(|probe| probe.offer.is_some_and(|offer| offer.is_mirrored)) {
            sheet.note("* It is turned around, as its reference has the other sign bias.");
        }
        let has_previous = self.positions().iter().any(|it| it.number.is_none());
        sheet.note(match self.giver(1) {
            Some(_) => "The search ends at the second vector.",
            None if has_previous => "Zeros fill up what the search does not find.",
            None => "This frame may not use the previous frame's vectors. Zeros fill up what the search does not find.",
        });
        sheet.finish()
    }

    fn candidate(self, sheet: &mut Sheet, index: u8) {
        let (mv, giver) = (self.derivation.candidates[usize::from(index)], self.giver(index));
        let (card, is_chosen) = (Area { h: 24.0, ..sheet.row(27.0) }, self.chosen() == Some(index));
        sheet.fill(card, sheet.theme.surface());
        if is_chosen {
            sheet.focus(card.grown(-1.0));
        }
        let colour = if giver.is_some() { fate::USED } else { fate::EMPTY };
        sheet.badge(Area::new(4.0, card.y + 3.0, 22.0, 18.0), &format!("#{index}"), colour);
        let (style, tick): (Style, _) = if is_chosen { (sheet.small().bold(), " ✓") } else { (sheet.small(), "") };
        sheet.text(Pos::new(32.0, card.centre().y), style, vp9_names::vector(mv) + tick);
        let origin = match giver {
            None => "filled up".to_owned(),
            Some(probe) if is_previous(probe) => "previous frame".to_owned(),
            Some(probe) => format!("position {}", self.number(probe)),
        };
        let found = giver.and_then(|probe| probe.offer).map(|offer| offer.mv).unwrap_or_default();
        let clamped = if found == mv { "" } else { ", clamped" };
        sheet.text(Pos::new(card.right() - 6.0, card.centre().y), sheet.weak().right(), origin + clamped);
        sheet.spot(
            card,
            giver.map(describe).unwrap_or_default(),
            giver.map(|it| self.areas(it)).unwrap_or_default(),
            None,
        );
    }

    fn vector(self, theme: Theme) -> Figure {
        let own = self.derivation;
        let mut sheet = Sheet::new(format!("{} into {}", own.mode.name(), self.reference()), theme);
        (0..2).for_each(|index| self.candidate(&mut sheet, index));
        let earlier = self.earlier_parts();
        for part in &earlier {
            let row = sheet.fact(
                "Earlier part",
                format!("{} at {}", vp9_names::vector(part.mv), names::point(part.area.origin())),
            );
            sheet.spot(row, "", vec![part.area], None);
        }
        let [nearest, near] = own.nearest_and_near.map(vp9_names::vector);
        sheet.fact("NearestMv", &nearest);
        sheet.fact("NearMv", near);
        let sum = own.difference.map(|difference| format!("{nearest} + {} = ", vp9_names::vector(difference)));
        sheet.fact("Vector", sum.unwrap_or_default() + &vp9_names::vector(own.mv));
        let row = sheet.fact("Mode context", self.detail.mode_context.to_string());
        let first_two = self.detail.neighbours.iter().take(2).copied().map(cell).collect();
        sheet.spot(row, "The modes at positions 1 and 2 choose the probabilities of inter_mode.", first_two, None);
        let remark = match own.mode {
            Mode::Zero => "ZEROMV takes no candidate. ",
            _ if !earlier.is_empty() => "The vectors of earlier parts come before the candidates. ",
            Mode::New if own.area != self.subject.unit.area => {
                "A part's new vector starts from the whole block's NearestMv. "
            }
            _ if own.nearest_and_near != own.candidates => "Eighths that cannot be coded are dropped. ",
            _ => "",
        };
        sheet.note(&format!("{remark}Vectors are in 1/8 luma samples."));
        sheet.finish()
    }
}

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    Search::all(subject).flat_map(|search| [search.map(theme), search.vector(theme), search.rounds(theme)]).collect()
}

/// Both references have the same positions. The picture has room for the fates of the first, and the inspector for both.
pub(super) fn annotate(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let search = Search::all(subject).next()?;
    let (centre, radius) = (Area::from(subject.unit.area).centre(), (canvas.viewport.zoom * 2.0).clamp(2.5, 9.0));
    let positions = search.positions();
    let reached: Vec<_> = positions.iter().filter_map(|position| Some((position, position.best()?))).collect();
    for &(position, probe) in &reached {
        let (at, colour) = (Area::from(position.cell).centre(), vp9_names::FATES[vp9_names::rank(probe.fate)].0);
        canvas.reserve(Area::around(at, canvas.px(2.0 * radius), canvas.px(2.0 * radius)));
        canvas.symbol(mark(is_previous(probe)), at, radius, colour);
    }
    for &(position, probe) in &reached {
        let (at, colour) = (Area::from(position.cell).centre(), vp9_names::FATES[vp9_names::rank(probe.fate)].0);
        let is_chosen = position.probes.iter().any(|it| Some(it.fate) == search.chosen().map(Fate::Added));
        let name = position.number.map_or("Previous frame".to_owned(), |number| number.to_string());
        let round = if matches!(probe.round, Round::Neighbours | Round::Previous) { "" } else { ", second look" };
        let text = format!("{name}{round}: {}{}", vp9_names::fate(probe.fate).1, if is_chosen { " ✓" } else { "" });
        canvas.tag(at, if is_previous(probe) { Pos::new(1.0, 1.0) } else { at - centre }, &text, colour);
    }
    canvas.next_layer();
    inter::vectors(subject, canvas);
    let legend = title(subject, &format!("Candidates for {}", search.reference()));
    let legend = vp9_names::FATES.into_iter().enumerate().fold(legend, |legend, (rank, (colour, name))| {
        legend.key_if(reached.iter().any(|it| vp9_names::rank(it.1.fate) == rank), Swatch::Square, colour, name)
    });
    let has_previous = reached.iter().any(|it| is_previous(it.1));
    Some(
        legend
            .key_if(has_previous, Swatch::Diamond, WHITE, "In the previous frame")
            .note("The numbers give the order of the search. A second look takes other references too.")
            .note_if(search.chosen().and_then(|it| search.giver(it)).is_some(), "✓ marks the candidate that is used."),
    )
}

//! The decoding processes, for one unit at a time, and with a way back.

use blockscope_core::internal::design::Memo;
use blockscope_core::trace::{PredictionMode, Span, Tree};
use blockscope_core::{Component, Frame, Motion, MotionVector, Plane, Rect, RefList};

use super::{BlockPlan, OpenPicture};
use crate::inter::{Clues, falls_back_by_design, merged};
use crate::intra::{Vicinity, derive_chroma, modes, neighbour_modes};
use crate::model::{
    Channel, InterSyntax, Level, MvdSyntax, Palette, ParsedCtu, ParsedPicture, Surroundings, TransformUnit, Unit,
};
use crate::motion::stepwise::{self, Next, Stepwise, Vectors};
use crate::picture::reconstruct::Tools;
use crate::picture::templates::template_of;

/// In a unit map: later than any unit.
const NOT_DECODED: u32 = u32::MAX;

/// A picture that is decoded up to some unit, before the inverse luma mapping and the filters.
pub struct Processes<'a> {
    picture: &'a OpenPicture<'a>,
    /// The units so far. The last is the *current* one.
    pub parsed: ParsedPicture,
    pub around: Surroundings,
    motion: Stepwise<'a>,
    frame: Frame,
    tools: Box<Tools>,
    memo: Memo,
}

/// How far a picture's units had come.
#[derive(Clone, Copy)]
pub struct Mark {
    units: usize,
    transform_units: usize,
    motion: stepwise::Mark,
}

impl<'a> Processes<'a> {
    pub(super) fn new(picture: &'a OpenPicture<'a>) -> Self {
        let headers = picture.headers;
        let mut parsed = ParsedPicture::default();
        parsed.reset(headers);
        let (motion, frame) =
            (Stepwise::new(headers, picture.input, falls_back_by_design), Frame::grey(headers.format));
        Self {
            picture,
            parsed,
            around: Surroundings::default(),
            motion,
            frame,
            tools: Box::default(),
            memo: Memo::default(),
        }
    }

    pub fn begin_ctu(&mut self, address: u32, ctu: ParsedCtu) {
        self.around = Surroundings::new(self.picture.headers, &self.parsed, address, ctu.slice);
        self.parsed.ctus[address as usize] = Some(ctu);
        self.clear(self.around.ctu, Tree::Single);
        self.motion.begin_ctu(&self.around);
        self.memo.clear();
    }

    pub fn mark(&self) -> Mark {
        Mark {
            units: self.parsed.units.len(),
            transform_units: self.parsed.transform_units.len(),
            motion: self.motion.mark(),
        }
    }

    /// Takes back the units since a mark, which lie in that area of that tree. Their samples stay, but no unit will read them.
    pub fn go_back_to(&mut self, mark: &Mark, area: Rect, tree: Tree) {
        self.parsed.units.truncate(mark.units);
        self.parsed.transform_units.truncate(mark.transform_units);
        self.clear(area, tree);
        self.motion.go_back_to(&mark.motion);
        self.tools.forget_samples();
    }

    /// Marks as not decoded what the current CTU has of an area. At the picture's edge that may have any width.
    fn clear(&mut self, area: Rect, tree: Tree) {
        let Rect { x, y, w, h } = area.intersection(self.around.ctu).unwrap_or_default().subsampled((2, 2));
        let maps = self.parsed.maps.iter_mut().zip([tree.has_luma(), tree.has_chroma()]);
        for (map, _) in maps.filter(|&(_, is_covered)| is_covered) {
            let rows = map.cells[y as usize * map.stride..].chunks_mut(map.stride).take(h as usize);
            rows.for_each(|row| row[x as usize..][..w as usize].fill(NOT_DECODED));
        }
    }

    pub fn plane(&self, component: Component) -> &Plane {
        self.frame.plane(component)
    }

    pub fn reference(&self, slice: u16, list: RefList, ref_idx: usize) -> &'a Frame {
        self.picture.inter.reference(slice, list, ref_idx)
    }

    /// Of a luma unit that comes next.
    pub fn most_probable_modes(&self, unit: &Unit) -> [u8; 6] {
        let lenders = modes::lenders(&self.parsed, &self.around, unit.area).map(|(_, lender)| lender);
        modes::most_probable(neighbour_modes(lenders, unit, &self.picture.headers.sps))
    }

    /// Later units need neither its vector differences nor its palette, so each takes the place of the last.
    fn with_differences(&mut self, mut unit: Unit, differences: &MvdSyntax) -> Unit {
        if let InterSyntax::Amvp { mvd, .. } = &mut unit.inter {
            self.parsed.mvds.clear();
            self.parsed.mvds.push(*differences);
            *mvd = 0;
        }
        unit
    }

    /// What an inter or IBC unit would have if it came next. Only GPM has two.
    pub fn vectors(&mut self, unit: &Unit, differences: &MvdSyntax) -> [Option<Vectors>; 2] {
        let unit = &self.with_differences(*unit, differences);
        self.motion.vectors(Next { parsed: &self.parsed, around: &self.around, unit })
    }

    /// Of an inter unit that comes next, at an AmvrShift: two, each for so many control points.
    pub fn vector_predictors(
        &self,
        unit: &Unit,
        list: RefList,
        ref_idx: usize,
        shift: u8,
        control_points: usize,
    ) -> [[MotionVector; 3]; 2] {
        self.motion.predictors(
            Next { parsed: &self.parsed, around: &self.around, unit },
            list,
            ref_idx as i8,
            shift,
            control_points,
        )
    }

    /// Luma alone, with no refinement and no luma mapping.
    pub fn predict_plainly(&mut self, unit: &Unit, motion: Motion) {
        self.picture.inter.predict_plainly(unit, &motion.into(), &mut self.frame);
    }

    /// Makes a unit the current one.
    pub fn begin_unit(
        &mut self,
        unit: &Unit,
        differences: &MvdSyntax,
        palette: Option<&Palette>,
        transform_units: impl Iterator<Item = TransformUnit>,
    ) -> [Option<Vectors>; 2] {
        let headers = self.picture.headers;
        let mut unit = Unit { palette: 0, ..self.with_differences(*unit, differences) };
        if unit.mode == PredictionMode::Intra && unit.tree.has_chroma() && headers.format.chroma.has_chroma() {
            derive_chroma(&mut unit, &self.parsed, &headers.sps);
        }
        self.parsed.palettes.splice(.., palette.cloned());
        let first = self.parsed.transform_units.len();
        self.parsed.transform_units.extend(transform_units);
        unit.transform_units = Span::new(first..self.parsed.transform_units.len());
        let vectors = self.motion.add(Next { parsed: &self.parsed, around: &self.around, unit: &unit });
        self.parsed.push(unit);
        vectors
    }

    /// The current unit, unless it is intra. Says whether DMVR, and whether BDOF, applies.
    pub fn predict_whole(&mut self) -> (bool, bool) {
        let headers = self.picture.headers;
        let (vicinity, &unit, _) = current(&self.parsed, &self.around, 0);
        let mut refinements = (false, false);
        if unit.mode == PredictionMode::Inter {
            let inverse = self.picture.mappings.as_ref().map(|(_, inverse)| inverse);
            let template = self.picture.inter.has_templates.then(|| template_of(headers, inverse, &unit, &self.frame));
            let clues = Clues { merged: merged(&unit, self.motion.merging.as_ref()), template: template.as_ref() };
            refinements =
                self.picture.inter.predict_unit(&unit, &self.motion.field, clues, &mut self.memo, &mut self.frame);
            let mapping = self.picture.mappings.as_ref().filter(|_| headers.slices[usize::from(unit.slice)].lmcs_used);
            mapping.inspect(|(forward, _)| forward.map(self.frame.plane_mut(Component::Y).block_mut(unit.area)));
        }
        // A block vector that points nowhere gives grey, as in the decoder, which has reported it.
        _ = self.tools.on(headers, &mut self.frame).predict_whole(vicinity, &unit, &self.motion.field);
        refinements
    }

    /// The blocks of the current unit's transform unit with this number.
    pub fn predict(&mut self, number: usize, channel: Channel) {
        let (vicinity, unit, tu) = current(&self.parsed, &self.around, number);
        self.tools.on(self.picture.headers, &mut self.frame).predict(vicinity, unit, tu, channel);
    }

    /// Adds to what has been predicted. With the colour transform, luma's residual comes with chroma's.
    pub fn add_residual(&mut self, number: usize, channel: Channel, mut tu: TransformUnit, levels: &[Vec<Level>; 3]) {
        self.parsed.levels.clear();
        for (span, levels) in tu.levels.iter_mut().zip(levels) {
            let first = self.parsed.levels.len();
            self.parsed.levels.extend(levels);
            *span = Span::new(first..self.parsed.levels.len());
        }
        let (vicinity, unit, _) = current(&self.parsed, &self.around, number);
        self.tools.on(self.picture.headers, &mut self.frame).add(vicinity, unit, &tu, channel);
    }

    /// Of a block of the current unit.
    pub fn plan(&self, tu: &TransformUnit, component: Component) -> BlockPlan<'a> {
        let (_, unit, _) = current(&self.parsed, &self.around, 0);
        BlockPlan::new(self.picture.headers, &self.parsed, unit, tu, component)
    }

    /// LMCS's factor for the current unit's chroma residuals, in 1/2048.
    pub fn chroma_scale(&mut self) -> Option<i32> {
        let (_, unit, _) = current(&self.parsed, &self.around, 0);
        self.tools.on(self.picture.headers, &mut self.frame).chroma_scale(&self.around, unit)
    }

    /// Gives the current unit what only its levels decide.
    pub fn end_unit(&mut self, unit: &Unit) {
        if let Some(current) = self.parsed.units.last_mut() {
            *current = Unit { skip: unit.skip, qp: unit.qp, ..*current };
        }
    }
}

/// The last unit, and its transform unit with this number.
fn current<'a>(
    parsed: &'a ParsedPicture,
    around: &'a Surroundings,
    number: usize,
) -> (Vicinity<'a>, &'a Unit, &'a TransformUnit) {
    let index = parsed.units.len() - 1;
    let unit = &parsed.units[index];
    let tus = unit.transform_units.of(&parsed.transform_units);
    (Vicinity { parsed, around, unit: index, done: &tus[..number] }, unit, &tus[number])
}

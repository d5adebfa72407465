//! Takes a picture's decisions in order: it reconstructs each unit and codes it, and can go back to try another.

use blockscope_core::{Component, Frame, ListMotion, Motion, MotionVector, Point, Rect, RefList};
use blockscope_hevc::internal::{Mark, Mode, OpenPicture, Place, Pps, Processes, Scaling, Segment, SliceHeader, Sps};

use super::decisions::{Ctu, MotionCode, Prediction, Step, Unit, log2_size, quarters};
use super::state::State;
use super::write::Writer;
use crate::recode::SliceData;

pub(super) struct Coder<'a> {
    pub(super) processes: Processes<'a>,
    pub(super) state: State,
    pub(super) sps: &'a Sps,
    pub(super) pps: &'a Pps,
    pub(super) slice: &'a SliceHeader,
    pub(super) is_of_base_view: bool,
    /// If it is there, it gets each block's samples before the residual is added.
    pub(super) prediction: Option<Frame>,
    /// Of the latest unit's prediction blocks.
    pub(super) motions: [Motion; 4],
    /// If not, it only derives what the syntax and the motion need.
    pub(super) makes_samples: bool,
    /// Those of the current slice segment that are complete.
    substreams: SliceData,
    segments: &'a [Segment],
    /// The one that is being coded.
    segment: Option<usize>,
    /// After the second CTU of the row above, for wavefronts.
    state_above: Option<State>,
    writes: bool,
}

pub(super) struct Checkpoint {
    mark: Mark,
    state: State,
}

/// The quarters of a quadtree node that are in the picture, each with its units.
pub(super) fn children(node: Rect, mut units: &[Unit]) -> impl Iterator<Item = (Rect, &[Unit])> {
    quarters(node).filter_map(move |part| {
        let count = units.iter().take_while(|unit| part.contains(unit.area.origin())).count();
        Some((part, units.split_off(..count)?)).filter(|_| count > 0)
    })
}

impl<'a> Coder<'a> {
    /// Without `writes`, bits are only counted.
    pub(super) fn new(picture: &'a OpenPicture, writes: bool) -> Self {
        let segments = picture.segments();
        let slice = &segments[0].slice;
        Self {
            processes: picture.processes(),
            state: State::new(slice, writes),
            sps: picture.sps(),
            pps: picture.pps(),
            slice,
            is_of_base_view: picture.is_of_base_view(),
            prediction: None,
            motions: Default::default(),
            makes_samples: true,
            substreams: Vec::new(),
            segments,
            segment: None,
            state_above: None,
            writes,
        }
    }

    pub(super) fn writer(&mut self) -> Writer<'_> {
        Writer { state: &mut self.state, processes: &self.processes, sps: self.sps, pps: self.pps, slice: self.slice }
    }

    pub(super) fn checkpoint(&self) -> Checkpoint {
        Checkpoint { mark: self.processes.mark(), state: self.state.clone() }
    }

    /// All that was coded since lies in `area`.
    pub(super) fn go_back_to(&mut self, checkpoint: &Checkpoint, area: Rect) {
        self.processes.go_back_to(checkpoint.mark, area);
        self.state.clone_from(&checkpoint.state);
    }

    /// Codes what comes before a CTU's quadtree, and gives the root of that.
    pub(super) fn begin_ctu(&mut self, ctu: &Ctu) -> Rect {
        if self.segment.replace(ctu.segment) != Some(ctu.segment) {
            let segment = &self.segments[ctu.segment];
            self.slice = &segment.slice;
            self.processes.begin_segment(ctu.segment, segment.is_dependent());
            self.state.chroma_offsets = [0; 2];
            if !segment.is_dependent() {
                self.state = State::new(self.slice, self.writes);
                self.state_above = None;
            }
        }
        self.processes.begin_ctu(ctu.area, ctu.tile);
        if self.begins_substream(ctu) {
            let has_above_right = self.processes.neighbour(Point::new(ctu.area.right(), ctu.area.y - 1)).is_some();
            match &self.state_above {
                Some(above) if has_above_right => self.state.synchronise(above),
                _ => self.state.synchronise(&State::new(self.slice, false)),
            }
            self.state.qp = self.slice.qp;
        }
        self.writer().sao(ctu);
        let size = 1 << self.sps.sizes.log2_ctu;
        Rect { w: size, h: size, ..ctu.area }
    }

    fn begins_substream(&self, ctu: &Ctu) -> bool {
        ctu.area.x == ctu.tile.x && (ctu.area.y == ctu.tile.y || self.pps.wavefronts)
    }

    /// Gives the data of a slice segment that ends here.
    pub(super) fn end_ctu(&mut self, ctu: &Ctu, next: Option<&Ctu>) -> Option<SliceData> {
        if self.pps.wavefronts && ctu.area.x == ctu.tile.x + (1 << self.sps.sizes.log2_ctu) {
            self.state_above.get_or_insert_with(|| State::new(self.slice, false)).synchronise(&self.state);
        }
        let Some(next) = next.filter(|next| next.segment == ctu.segment) else {
            self.end_substream();
            return Some(std::mem::take(&mut self.substreams));
        };
        self.state.cabac.go_on();
        if self.begins_substream(next) {
            self.end_substream();
        }
        None
    }

    fn end_substream(&mut self) {
        self.state.cabac.terminate(&[]);
        self.substreams.push(self.state.cabac.take_code());
    }

    /// Gives the data of each slice segment.
    pub(super) fn code_picture(
        &mut self,
        ctus: &[Ctu],
        mut code_tree: impl FnMut(&mut Self, Rect, &Ctu),
    ) -> Vec<SliceData> {
        let code = |(i, ctu): (usize, &Ctu)| {
            let root = self.begin_ctu(ctu);
            code_tree(self, root, ctu);
            self.end_ctu(ctu, ctus.get(i + 1))
        };
        ctus.iter().enumerate().filter_map(code).collect()
    }

    /// `units` fill the node.
    pub(super) fn code_node(&mut self, node: Rect, units: &[Unit]) {
        let splits = units[0].area != node;
        self.writer().split_cu_flag(node, splits);
        if splits {
            return children(node, units).for_each(|(part, units)| self.code_node(part, units));
        }
        let unit = &units[0];
        self.begin_unit(unit);
        let scaling = self.scaling(unit);
        for step in if self.makes_samples { &unit.tree[..] } else { &[] } {
            if let Step::Block(place, residual) = step {
                self.predict_block(unit, *place);
                self.processes.add_residual(*place, residual, scaling);
            }
        }
        self.end_unit(unit);
    }

    /// Makes a unit's blocks known, and predicts those that do not depend on its own residuals.
    pub(super) fn begin_unit(&mut self, unit: &Unit) {
        self.begin_groups(unit.area.origin());
        let block = |i| unit.partition().block(unit.area, i);
        match &unit.prediction {
            Prediction::Inter(_, codes) => {
                for (i, code) in codes.iter().enumerate() {
                    let motion = self.motion(unit.area, block(i), code);
                    self.motions[i] = motion;
                    if self.makes_samples {
                        let merged = if let MotionCode::Merged(index) = *code { Some(index) } else { None };
                        self.processes.predict_inter(unit.area, block(i), motion, merged);
                    }
                    self.processes.add_inter_block(block(i), motion);
                }
            }
            Prediction::Intra(partition, modes, _) => {
                (0..partition.count()).for_each(|i| self.processes.add_intra_block(block(i), modes[i]));
            }
            Prediction::Pcm(blocks) => {
                self.processes.add_intra_block(unit.area, Mode::DC);
                blocks.iter().for_each(|(place, samples)| self.processes.put_samples(*place, samples));
            }
        }
        let chroma = self.sps.format.chroma;
        chroma.components().iter().for_each(|&it| self.keep_prediction(it, unit.area.subsampled(chroma.shifts(it))));
    }

    fn keep_prediction(&mut self, component: Component, area: Rect) {
        if let Some(prediction) = &mut self.prediction {
            prediction.plane_mut(component).copy_area(self.processes.plane(component), area);
        }
    }

    /// Of an intra unit; an inter unit's are predicted already.
    pub(super) fn predict_block(&mut self, unit: &Unit, place: Place) {
        if let Some(mode) = unit.intra_mode(place, self.sps) {
            let neighbours = self.processes.intra_neighbours(unit.area, place);
            self.processes.predict_intra(place, mode, neighbours, unit.is_bypassed);
            self.keep_prediction(place.component, place.area());
        }
    }

    pub(super) fn end_unit(&mut self, unit: &Unit) {
        self.writer().coding_unit(unit);
        self.processes.end_unit(unit.partition().count(), log2_size(unit.area), unit.is_skipped(), self.state.qp);
    }

    /// Of the next prediction block.
    pub(super) fn motion(&self, unit: Rect, area: Rect, code: &MotionCode) -> Motion {
        let vectors = match *code {
            MotionCode::Merged(index) => return self.processes.merge_candidates(unit, area)[index],
            MotionCode::Signalled(vectors) => vectors,
        };
        let [l0, l1] = RefList::BOTH.map(|list| {
            let code = vectors[list.index()]?;
            let predictor = self.processes.vector_predictors(area, list, code.reference)[code.predictor];
            // Vectors wrap around in 16 bits.
            let sum = |a: i32, b: i32| i32::from((a + b) as i16);
            let mv = MotionVector::new(sum(predictor.x, code.difference.x), sum(predictor.y, code.difference.y));
            Some(ListMotion { ref_idx: code.reference as u8, mv })
        });
        Motion { l0, l1 }
    }

    /// Whether a unit at this position begins a group of that depth.
    fn begins_group(&self, at: Point, depth: u8) -> bool {
        let size = 1 << (self.sps.sizes.log2_ctu - depth);
        at.x % size == 0 && at.y % size == 0
    }

    /// Whether the next unit would send a QP with its levels.
    pub(super) fn may_send_qp(&self, at: Point) -> bool {
        self.state.awaits_qp || self.pps.qp_delta_depth.is_some_and(|depth| self.begins_group(at, depth))
    }

    /// 8.6.1.
    fn begin_groups(&mut self, at: Point) {
        if self.pps.qp_delta_depth.is_some_and(|depth| self.begins_group(at, depth)) {
            let in_ctu = |at| self.processes.neighbour(at).filter(|_| self.processes.ctu().contains(at));
            let qp_at = |x, y| in_ctu(Point::new(x, y)).map_or(self.state.qp, |neighbour| neighbour.qp);
            self.state.qp = (qp_at(at.x - 1, at.y) + qp_at(at.x, at.y - 1) + 1) >> 1;
            self.state.awaits_qp = true;
        }
        if self.slice.unit_chroma_qp_offsets && self.begins_group(at, self.pps.chroma_offset_depth) {
            self.state.awaits_chroma_offsets = true;
        }
    }

    /// What the levels of the current unit will be scaled by.
    pub(super) fn scaling(&self, unit: &Unit) -> Scaling {
        let state = &self.state;
        let own_offsets = || unit.chroma_offsets.map_or([0; 2], |index| self.pps.chroma_offset_list[index]);
        Scaling {
            is_bypassed: unit.is_bypassed,
            is_intra: unit.is_intra(),
            qp: if state.awaits_qp { unit.qp } else { state.qp },
            chroma_offsets: if state.awaits_chroma_offsets { own_offsets() } else { state.chroma_offsets },
        }
    }
}

//! The coding quadtree, and a unit down to its transform tree (7.3.8.4 to 7.3.8.9).

use blockscope_core::index::SliceType;
use blockscope_core::{ChromaFormat, MotionVector, Point, Rect, RefList};
use blockscope_hevc::internal::{Context, Level, Mode, Neighbour, Partition, Pcm, Place};

use super::Writer;
use crate::hevc::decisions::{MotionCode, Prediction, Unit, VectorCode, log2_size};
use crate::hevc::state::context;

impl Writer<'_> {
    pub(in crate::hevc) fn split_cu_flag(&mut self, node: Rect, splits: bool) {
        let log2 = log2_size(node);
        if log2 > self.sps.sizes.log2_min_unit && node.intersection(self.sps.format.bounds()) == Some(node) {
            let increment = self.count_neighbours(node, |neighbour| neighbour.log2_size < log2);
            self.state.flag(Context::SPLIT_CU, increment, splits);
        }
    }

    fn neighbours(&self, area: Rect) -> [Option<Neighbour>; 2] {
        [Point::new(area.x - 1, area.y), Point::new(area.x, area.y - 1)].map(|at| self.processes.neighbour(at))
    }

    fn count_neighbours(&self, area: Rect, counts: impl Fn(&Neighbour) -> bool) -> u8 {
        self.neighbours(area).into_iter().flatten().filter(counts).count() as u8
    }

    pub(in crate::hevc) fn coding_unit(&mut self, unit: &Unit) {
        if self.pps.transquant_bypass {
            self.state.flag(Context::TRANSQUANT_BYPASS, 0, unit.is_bypassed);
        }
        if self.slice.slice_type != SliceType::I {
            let increment = self.count_neighbours(unit.area, |neighbour| neighbour.is_skipped);
            self.state.flag(Context::SKIP, increment, unit.is_skipped());
            if !unit.is_skipped() {
                self.state.flag(Context::PRED_MODE, 0, unit.is_intra());
            }
        }
        if !unit.is_skipped() {
            self.part_mode(unit);
        }
        let sizes = |pcm: &Pcm| (pcm.log2_min_size..=pcm.log2_max_size).contains(&log2_size(unit.area));
        let pcm = self.sps.pcm.filter(|_| unit.partition() == Partition::Whole).filter(sizes);
        match &unit.prediction {
            Prediction::Pcm(blocks) => pcm.into_iter().for_each(|pcm| self.pcm_sample(blocks, pcm)),
            &Prediction::Intra(partition, luma, chroma) => {
                pcm.inspect(|_| self.state.cabac.go_on());
                self.luma_modes(unit.area, partition, luma);
                self.chroma_modes(partition, chroma);
            }
            Prediction::Inter(partition, codes) => {
                for (i, code) in codes.iter().enumerate() {
                    self.prediction_unit(unit, partition.block(unit.area, i), code);
                }
                if !unit.is_merged_whole() {
                    self.state.flag(Context::ROOT_CBF, 0, !unit.tree.is_empty());
                }
            }
        }
        self.transform_tree(unit);
    }

    fn part_mode(&mut self, unit: &Unit) {
        let log2 = log2_size(unit.area);
        let is_smallest = log2 == self.sps.sizes.log2_min_unit;
        let partition = unit.partition();
        let state = &mut *self.state;
        if is_smallest || !unit.is_intra() {
            state.flag(Context::PART_MODE, 0, partition == Partition::Whole);
        }
        if partition == Partition::Whole || unit.is_intra() {
            return;
        }
        let is_rows = matches!(partition, Partition::Rows(_));
        state.flag(Context::PART_MODE, 1, is_rows);
        if is_smallest && !is_rows && log2 > 3 {
            state.flag(Context::PART_MODE, 2, partition != Partition::Quarters);
        }
        if !is_smallest
            && self.sps.amp
            && let Partition::Rows(quarters) | Partition::Columns(quarters) = partition
        {
            state.flag(Context::PART_MODE, 3, quarters == 2);
            if quarters != 2 {
                state.cabac.bypass(quarters == 3);
            }
        }
    }

    fn pcm_sample(&mut self, blocks: &[(Place, Vec<Level>)], pcm: Pcm) {
        let mut bits = Vec::new();
        for (Place { component, .. }, samples) in blocks {
            let depth = self.sps.format.bit_depth(*component);
            let sent = depth - pcm.bit_depths[usize::from(!component.is_luma())]..depth;
            bits.extend(samples.iter().flat_map(|it| sent.clone().rev().map(|bit| (it.value >> bit & 1) as u8)));
        }
        let bytes: Vec<_> = bits.chunks(8).map(|bits| bits.iter().fold(0, |byte, bit| byte << 1 | bit)).collect();
        self.state.cabac.terminate(&bytes);
    }

    /// `candModeList`.
    pub(in crate::hevc) fn most_probable_modes(&self, area: Rect) -> [Mode; 3] {
        let [left, above] = self.neighbours(area);
        let above = above.filter(|_| area.y > self.processes.ctu().y);
        let [left, above] = [left, above].map(|neighbour| neighbour.map_or(Mode::DC, |it| it.mode));
        Mode::most_probable(left, above)
    }

    fn luma_modes(&mut self, area: Rect, partition: Partition, modes: [Mode; 4]) {
        let with_list = |i| (modes[i], self.most_probable_modes(partition.block(area, i)));
        let blocks: Vec<_> = (0..partition.count()).map(with_list).collect();
        blocks.iter().for_each(|(mode, list)| self.state.flag(Context::PREV_INTRA_LUMA, 0, list.contains(mode)));
        for (mode, list) in blocks {
            let lower = list.iter().filter(|&&listed| listed < mode).count();
            match list.iter().position(|&listed| listed == mode) {
                Some(index) => self.state.cabac.unary(index as u32, 2, |_| None),
                None => self.state.cabac.bypass_bits(mode.number() as u32 - lower as u32, 5),
            }
        }
    }

    fn chroma_modes(&mut self, partition: Partition, codes: [u8; 4]) {
        let count = match self.sps.format.chroma {
            ChromaFormat::Monochrome => 0,
            ChromaFormat::Yuv444 => partition.count(),
            _ => 1,
        };
        for &code in &codes[..count] {
            self.state.flag(Context::INTRA_CHROMA, 0, code != 4);
            if code != 4 {
                self.state.cabac.bypass_bits(code.into(), 2);
            }
        }
    }

    fn prediction_unit(&mut self, unit: &Unit, area: Rect, code: &MotionCode) {
        if !unit.is_skipped() {
            self.state.flag(Context::MERGE_FLAG, 0, matches!(code, MotionCode::Merged(_)));
        }
        let vectors = match *code {
            MotionCode::Signalled(vectors) => vectors,
            MotionCode::Merged(index) => {
                let first_bin = |bin| (bin == 0).then_some(context(Context::MERGE_IDX, 0));
                return self.state.cabac.unary(index as u32, self.slice.merge_candidates as u32 - 1, first_bin);
            }
        };
        let is_bi = vectors.iter().all(Option::is_some);
        if self.slice.slice_type == SliceType::B {
            if area.w + area.h != 12 {
                self.state.flag(Context::INTER_PRED, self.sps.sizes.log2_ctu - log2_size(unit.area), is_bi);
            }
            if !is_bi {
                self.state.flag(Context::INTER_PRED, 4, vectors[1].is_some());
            }
        }
        for list in RefList::BOTH {
            let Some(VectorCode { reference, predictor, difference }) = vectors[list.index()] else { continue };
            let last = self.processes.reference_count(list) as u32 - 1;
            let first_bins = |bin| (bin < 2).then_some(context(Context::REF_IDX, bin as u8));
            self.state.cabac.unary(reference as u32, last, first_bins);
            if !(list == RefList::L1 && is_bi && self.slice.mvd_l1_zero) {
                self.mvd_coding(difference);
            }
            self.state.flag(Context::MVP, 0, predictor == 1);
        }
    }

    fn mvd_coding(&mut self, MotionVector { x, y }: MotionVector) {
        let state = &mut *self.state;
        [x, y].into_iter().for_each(|value| state.flag(Context::MVD_GREATER0, 0, value != 0));
        let sent = [x, y].into_iter().filter(|&value| value != 0);
        sent.clone().for_each(|value| state.flag(Context::MVD_GREATER1, 0, value.abs() > 1));
        for value in sent {
            if let Some(rest) = value.unsigned_abs().checked_sub(2) {
                state.cabac.exp_golomb(rest, 1);
            }
            state.cabac.bypass(value < 0);
        }
    }
}

//! What reading the slice data hands to the stages that make samples.

use blockscope_core::trace::Span;
use blockscope_core::{Component, PictureFormat, Point, Pool, Pooled, Rect};

use super::{CtuSao, DesignedBlock, Edges, InterBlock, IntraBlock, Level, ResidualBlock};
use crate::headers::Sps;

/// The luma rows of a band: one row of the largest CTUs.
pub(crate) const BAND_HEIGHT: i32 = 64;

/// All that is to be done in one band. Nothing in it depends on slices or tiles any more.
#[derive(Default)]
pub(crate) struct Plan {
    /// The band, in luma samples.
    pub(crate) area: Rect,
    pub(crate) inter: Vec<InterBlock>,
    /// In place of `inter`, in a stream whose design bears on inter prediction.
    pub(crate) designed: Vec<DesignedBlock>,
    pub(crate) inter_residuals: Vec<ResidualBlock>,
    /// In decoding order.
    pub(crate) intra: Vec<IntraStep>,
    pub(crate) levels: Vec<Level>,
    pub(crate) edges: Edges,
    /// By CTU in raster order.
    pub(crate) sao: Vec<CtuSao>,
    /// Coding units that the filters leave alone.
    pub(crate) unfiltered: Vec<Rect>,
    pub(crate) concealed: Vec<Rect>,
}

pub(crate) enum IntraStep {
    Predict(IntraBlock),
    Residual(ResidualBlock),
    /// The samples are among the plan's levels.
    Pcm(Place, Span),
    /// So many of the plan's designed blocks, which need their reconstructed neighbours.
    Designed(usize),
}

/// A square block of one component, in that component's samples.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub x: u16,
    pub y: u16,
    pub log2_size: u8,
    pub component: Component,
}

impl Place {
    #[inline]
    pub fn luma(at: Point, log2_size: u8) -> Self {
        Self { x: at.x as u16, y: at.y as u16, log2_size, component: Component::Y }
    }

    #[inline]
    pub fn size(self) -> usize {
        1 << self.log2_size
    }

    #[inline]
    pub fn area(self) -> Rect {
        Rect::new(self.x.into(), self.y.into(), 1 << self.log2_size, 1 << self.log2_size)
    }
}

/// How far a plan's lists had grown.
#[derive(Clone, Copy)]
pub(crate) struct Progress([usize; 3]);

impl Plan {
    /// An empty plan for the band from this luma row on. Its edges are reset when their turn comes.
    fn start(top: i32, sps: &Sps) -> Pooled<Self> {
        static PLANS: Pool<Plan> = Pool::keeping(144);
        let mut plan = PLANS.take();
        plan.area = Rect::new(0, top, sps.format.width as i32, BAND_HEIGHT.min(sps.format.height as i32 - top));
        plan.go_back_to(Progress([0; 3]));
        plan.levels.clear();
        plan.concealed.clear();
        plan.inter.clear();
        plan.designed.clear();
        let ctus = sps.size_in_ctus().0 * (plan.area.h as u32).div_ceil(1 << sps.sizes.log2_ctu);
        plan.sao.clear();
        plan.sao.resize(ctus as usize, CtuSao::default());
        plan
    }

    /// Adds what was read of later CTUs of the same band.
    fn append(&mut self, later: &mut Self) {
        let by = self.levels.len() as u32;
        let shift = |span: &mut Span| *span = Span { start: span.start + by, end: span.end + by };
        later.inter_residuals.iter_mut().for_each(|block| shift(&mut block.levels));
        for step in &mut later.intra {
            if let IntraStep::Residual(ResidualBlock { levels, .. }) | IntraStep::Pcm(_, levels) = step {
                shift(levels);
            }
        }
        self.inter_residuals.append(&mut later.inter_residuals);
        self.intra.append(&mut later.intra);
        self.levels.append(&mut later.levels);
        self.unfiltered.append(&mut later.unfiltered);
        let sao = self.sao.iter_mut().zip(&later.sao);
        sao.filter(|(_, later)| later.components.iter().any(Option::is_some)).for_each(|(own, later)| *own = *later);
    }

    pub(crate) fn progress(&self) -> Progress {
        Progress([self.inter_residuals.len(), self.intra.len(), self.unfiltered.len()])
    }

    pub(crate) fn go_back_to(&mut self, Progress([inter_residuals, intra, unfiltered]): Progress) {
        self.inter_residuals.truncate(inter_residuals);
        self.intra.truncate(intra);
        self.unfiltered.truncate(unfiltered);
    }
}

/// The plans of the bands that are under way.
pub(crate) struct Plans(Vec<Option<Pooled<Plan>>>);

impl Plans {
    pub(crate) fn new(format: &PictureFormat) -> Self {
        Self((0..format.height.div_ceil(BAND_HEIGHT as u32)).map(|_| None).collect())
    }

    pub(crate) fn of(&mut self, ctu: Rect, sps: &Sps) -> &mut Plan {
        let band = ctu.y / BAND_HEIGHT;
        self.0[band as usize].get_or_insert_with(|| Plan::start(band * BAND_HEIGHT, sps))
    }

    /// Adds the plans of CTUs that follow in decoding order.
    pub(crate) fn append(&mut self, later: Self) {
        for (own, later) in self.0.iter_mut().zip(later.0) {
            match (own, later) {
                (Some(own), Some(mut later)) => own.append(&mut later),
                (own @ None, later) => *own = later,
                _ => {}
            }
        }
    }

    /// The CTU at the bottom right of a band is its last, whatever the tiles.
    pub(crate) fn take_ending_with(&mut self, ctu: Rect) -> Option<Pooled<Plan>> {
        let is_last = |plan: &mut Pooled<Plan>| (plan.area.right(), plan.area.bottom()) == (ctu.right(), ctu.bottom());
        self.0[(ctu.y / BAND_HEIGHT) as usize].take_if(is_last)
    }
}

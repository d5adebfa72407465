//! Motion derivation for one unit at a time, with a way back.

use blockscope_core::decode::DecodeInput;
use blockscope_core::trace::PredictionMode;
use blockscope_core::{Motion, MotionVector, RefList};

use super::amvp::Goal;
use super::history::History;
use super::neighbourhood::Neighbourhood;
use super::recorder::ListRecorder;
use super::subblock_merge::SubblockCandidate;
use super::temporal::Collocated;
use super::unit::{Derived, Lists};
use super::{DesignedFallback, Merging, NO_MOTION, enters_history, spread, starts_from_template};
use crate::headers::PictureHeaders;
use crate::model::{AffineModel, BlockMotion, InterSyntax, MotionField, ParsedPicture, Surroundings, Unit};

pub(crate) struct Stepwise<'a> {
    headers: &'a PictureHeaders,
    /// By slice.
    collocated: Vec<Option<Collocated<'a>>>,
    pub(crate) field: MotionField,
    /// For inter and for IBC units.
    histories: [History; 2],
    fallback: DesignedFallback,
    /// The list of the last inter unit, if the stream's design picks from it.
    pub(crate) merging: Option<Merging>,
}

#[derive(Clone, Copy)]
pub(crate) struct Mark {
    units: usize,
    cells: usize,
    affine: usize,
    histories: [History; 2],
}

/// The motion of a unit or of a GPM part, however it was signalled. For SbTMVP it is that of the centre.
#[derive(Clone, Copy)]
pub struct Vectors {
    /// By list and control point, in sixteenths.
    pub points: [[MotionVector; 3]; 2],
    /// One means translation.
    pub control_points: u8,
    /// Negative where the list is unused.
    pub ref_idx: [i8; 2],
    pub bcw: u8,
}

impl Vectors {
    fn of(derived: &Derived) -> [Option<Self>; 2] {
        let moved = |BlockMotion { mv, ref_idx, bcw, .. }| {
            Some(Self { points: mv.map(|mv| [mv; 3]), control_points: 1, ref_idx, bcw })
        };
        match *derived {
            Derived::Uniform(motion) | Derived::Subblocks(SubblockCandidate::Temporal { centre: motion, .. }) => {
                [moved(motion), None]
            }
            Derived::Geometric { parts, .. } => parts.map(moved),
            Derived::Subblocks(SubblockCandidate::Affine(AffineModel { points, six_parameters, ref_idx, bcw })) => {
                [Some(Self { points, control_points: 2 + u8::from(six_parameters), ref_idx, bcw }), None]
            }
        }
    }

    /// At the first control point.
    pub fn motion(&self) -> Motion {
        BlockMotion { mv: self.points.map(|points| points[0]), ref_idx: self.ref_idx, ..BlockMotion::NONE }.traced()
    }
}

/// The unit that comes next, among what has been parsed.
#[derive(Clone, Copy)]
pub(crate) struct Next<'a> {
    pub(crate) parsed: &'a ParsedPicture,
    pub(crate) around: &'a Surroundings,
    pub(crate) unit: &'a Unit,
}

impl<'a> Stepwise<'a> {
    pub(crate) fn new(headers: &'a PictureHeaders, input: &DecodeInput<'a>, fallback: DesignedFallback) -> Self {
        let collocated = headers.slices.iter().map(|slice| Collocated::of(headers, slice, input)).collect();
        let field = MotionField { cells: vec![BlockMotion::NONE], ..MotionField::default() };
        Self { headers, collocated, field, histories: [History::EMPTY; 2], fallback, merging: None }
    }

    pub(crate) fn begin_ctu(&mut self, around: &Surroundings) {
        if !around.left {
            self.histories = [History::EMPTY; 2];
        }
    }

    pub(crate) fn mark(&self) -> Mark {
        let MotionField { units, cells, affine } = &self.field;
        Mark { units: units.len(), cells: cells.len(), affine: affine.len(), histories: self.histories }
    }

    pub(crate) fn go_back_to(&mut self, mark: &Mark) {
        self.field.units.truncate(mark.units);
        self.field.cells.truncate(mark.cells);
        self.field.affine.truncate(mark.affine);
        self.histories = mark.histories;
    }

    fn neighbourhood<'n>(&'n self, Next { parsed, around, unit }: Next<'n>) -> Neighbourhood<'n> {
        let (headers, field, slice) = (self.headers, &self.field, usize::from(unit.slice));
        let (slice, collocated) = (&headers.slices[slice], self.collocated[slice].as_ref());
        let index = field.units.len();
        Neighbourhood {
            headers,
            slice,
            parsed,
            field,
            around,
            collocated,
            unit,
            index,
            merge_rules: headers.sps.design.merge.as_ref(),
        }
    }

    fn derive(&self, next: Next) -> Derived {
        let history = &self.histories[usize::from(next.unit.mode == PredictionMode::Ibc)];
        self.neighbourhood(next).derive(history, Lists(None)).0
    }

    pub(crate) fn add(&mut self, next: Next) -> [Option<Vectors>; 2] {
        let unit = next.unit;
        if unit.inter == InterSyntax::None {
            self.field.units.push(NO_MOTION);
            return [None; 2];
        }
        let derived = self.derive(next);
        if starts_from_template(&self.headers.sps.design) {
            self.merging = self.neighbourhood(next).merging([&self.histories[0]; 2], &Default::default(), false);
        }
        let mut borrowed = Vec::new();
        match derived {
            Derived::Subblocks(SubblockCandidate::Temporal { shift, centre }) => {
                self.neighbourhood(next).temporal_cells(shift, centre, &mut borrowed);
            }
            Derived::Uniform(motion) if enters_history(unit, self.headers.sps.inter.log2_parallel_merge_level) => {
                self.histories[usize::from(unit.mode == PredictionMode::Ibc)].push(motion);
            }
            _ => {}
        }
        let motion = spread(&mut self.field, (self.headers, self.fallback), unit, &derived, &borrowed);
        self.field.units.push(motion);
        Vectors::of(&derived)
    }

    pub(crate) fn vectors(&self, next: Next) -> [Option<Vectors>; 2] {
        Vectors::of(&self.derive(next))
    }

    /// `mvpListLX` or `cpMvpListLX` at an AmvrShift.
    pub(crate) fn predictors(
        &self,
        next: Next,
        list: RefList,
        ref_idx: i8,
        shift: u8,
        control_points: usize,
    ) -> [[MotionVector; 3]; 2] {
        [0, 1].map(|chosen| {
            let goal = Goal { list, ref_idx, shift, control_points, chosen };
            self.neighbourhood(next).predictor(goal, &self.histories[0], &mut ListRecorder(None))
        })
    }
}

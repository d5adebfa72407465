//! Where a playlist's segments begin on the filmstrip.

use std::sync::atomic::AtomicBool;

use blockscope_analysis::Stream;
use blockscope_analysis::internal::playlist::segment_at;
use egui::{Painter, Shape, Stroke, Ui, pos2};
use egui_plot::PlotTransform;

use crate::window::command::Env;
use crate::window::document::Timeline;
use crate::window::job::{Job, Workers};
use crate::window::theme::tokens;

/// Marks that are fewer points apart would hide the bars.
const MIN_SPACING: f32 = 8.0;

struct Mark {
    /// Along the timeline.
    position: usize,
    /// The segment before it is not read.
    follows_absence: bool,
}

pub(super) struct SegmentMarks(Job<Timeline, Vec<Mark>>);

fn marks(stream: &Stream, timeline: &Timeline) -> Vec<Mark> {
    let mut latest = None;
    let segments = timeline.starting_at(0).map_while(|picture| segment_at(stream, picture.offset)).enumerate();
    let mark = |(position, (number, _, follows_absence))| {
        let is_new = latest < Some(number);
        latest = latest.max(Some(number));
        is_new.then_some(Mark { position, follows_absence })
    };
    segments.filter_map(mark).collect()
}

impl SegmentMarks {
    pub(super) fn new(workers: &Workers) -> Self {
        Self(Job::new(workers))
    }

    /// The marks end at `bottom`.
    pub(super) fn draw(&mut self, ui: &Ui, painter: &Painter, env: Env, (transform, bottom): (&PlotTransform, f32)) {
        let stream = env.document.stream();
        if segment_at(stream, 0).is_none() {
            return;
        }
        let marks = self.0.latest(env.document.file.timeline.clone(), |timeline| {
            let (stream, timeline) = (stream.clone(), timeline.clone());
            move |_: &AtomicBool| Some(marks(&stream, &timeline))
        });
        let Some(marks) = marks else { return };
        let frame = transform.frame();
        let x_of = |mark: &Mark| transform.position_from_point_x(mark.position as f64);
        let [first, end] = [frame.left(), frame.right()].map(|edge| marks.partition_point(|mark| x_of(mark) < edge));
        let is_crowded = (end - first) as f32 * MIN_SPACING > frame.width();
        for mark in &marks[first..end] {
            let ends = [frame.top(), bottom].map(|y| pos2(x_of(mark), y));
            if mark.follows_absence {
                painter.line_segment(ends, (2.5, tokens(ui).error));
            } else if !is_crowded {
                painter.extend(Shape::dashed_line(&ends, Stroke::new(1.0, tokens(ui).weak), 3.0, 2.0));
            }
        }
    }
}

//! The small values that panels, keys and documents all speak of.

use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::draw::{Chart, Figure, Overlay, Theme, Topic};
use blockscope_assets::Sample;
use blockscope_core::Point;
use blockscope_core::index::{NalId, PictureId};

use super::settings::{DockTab, SidebarTab};
use super::tours::Tour;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Previous,
    Next,
}

impl Direction {
    pub(super) const BOTH: [Self; 2] = [Self::Previous, Self::Next];

    /// The neighbour of `position` among `count`, if there is one.
    pub(super) fn step(self, position: usize, count: usize) -> Option<usize> {
        match self {
            Self::Previous => position.checked_sub(1),
            Self::Next => Some(position + 1),
        }
        .filter(|&next| next < count)
    }

    /// Like [`Self::step`], round and round. `count` must not be 0.
    pub(super) fn cycle(self, position: usize, count: usize) -> usize {
        (position + if self == Self::Next { 1 } else { count - 1 }) % count
    }

    /// The choice next to `current`, round and round.
    pub(super) fn among<T: Copy + PartialEq>(self, choices: &[T], current: T) -> Option<T> {
        let position = choices.iter().position(|&choice| choice == current)?;
        Some(choices[self.cycle(position, choices.len())])
    }

    pub(super) fn opposite(self) -> Self {
        if self == Self::Next { Self::Previous } else { Self::Next }
    }
}

/// Something that has a name and a key: see [`super::keys`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Open,
    Reload,
    CompareWith,
    StopComparing,
    Export,
    Report,
    Extract,
    NextFile,
    Copy,
    CopyImage,
    CopyCommand,
    CopyPlace,
    Settings,
    Close,
    Quit,
    Help,
    Palette,
    Glossary,
    TourStep(Direction),
    EndTour,

    Picture(Direction),
    End(Direction),
    RandomAccess(Direction),
    LargestPicture,
    GoTo,
    Play,
    SwitchOrder,
    SwitchAxis,
    Back,
    Forward,
    Bookmark,

    Block(Direction),
    Ctu(Direction),
    Match(Direction),
    CostliestBlock,
    Saving(Direction),
    NextFinding,
    FirstDifference,
    NextArrangement,
    Flip,
    ShowSource,
    Worst { of_other: bool },
    ChooseSource,
    SourceFormat,
    SwitchTree,
    WhatIf,
    Deselect,

    ZoomIn,
    ZoomOut,
    Fit,
    ActualSize,
    ZoomToBlock,
    Pan(i8, i8),
    NextPlane,
    Stage(Direction),
    StageChange,
    AsPlayer,
    HideOverlays,
    KeepColour,
    Legend,
    SwitchTheme,

    Sidebar(SidebarTab),
    Dock(DockTab),
    EnlargeDock,
    Inspector,
    InspectorTab(Direction),
    Overlay(&'static str),
    Solo(&'static str),
    ClearOverlays,
}

impl Action {
    pub(super) fn needs_document(self) -> bool {
        use Action::{Glossary, Help, Open, Palette, Quit, Settings, SwitchTheme};
        !matches!(self, Open | Settings | Quit | Help | Palette | Glossary | SwitchTheme)
    }
}

#[derive(Clone, Debug)]
pub(super) enum Source {
    File(PathBuf),
    Sample(Sample),
}

impl Source {
    /// What tells it from all others, also in the settings.
    pub(super) fn key(&self) -> String {
        match self {
            Self::File(path) => std::path::absolute(path).as_deref().unwrap_or(path).display().to_string(),
            Self::Sample(sample) => format!("sample:{}", sample.name),
        }
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::File(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned(),
            Self::Sample(sample) => sample.name.to_owned(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InspectorTab {
    Topic(Topic),
    Choices,
    Syntax,
}

impl InspectorTab {
    pub(super) fn label(self) -> &'static str {
        match self {
            Self::Topic(topic) => topic.label(),
            Self::Choices => "Choices",
            Self::Syntax => "Syntax",
        }
    }
}

/// Where a file is to open. The default is its first picture.
#[derive(Clone, Debug, Default)]
pub struct Start {
    pub(super) picture: Option<PictureId>,
    pub(super) select: Option<Point>,
    pub(super) overlays: Option<Vec<&'static Overlay>>,
    pub(super) tab: Option<InspectorTab>,
    /// It takes the place of all the above.
    pub(super) tour: Option<&'static Tour>,
    /// A sound file from the same camera, for an MP4 file without an index.
    pub(super) like: Option<PathBuf>,
    pub(super) operating_point: Option<u8>,
    pub(super) outside_folder: bool,
    pub(super) segments: Vec<PathBuf>,
}

impl Start {
    /// A picture in decoding order, the block at a luma position, and overlays in place of the last ones.
    pub fn new(picture: Option<PictureId>, select: Option<Point>, overlays: Option<Vec<&'static Overlay>>) -> Self {
        Self { picture, select, overlays, ..Self::default() }
    }

    /// Whether playlists may name files outside their folders while the window is open.
    pub fn outside_folder(self, is_allowed: bool) -> Self {
        Self { outside_folder: is_allowed, ..self }
    }

    /// The segments that follow the file, in place of those that lie beside an initialization segment.
    pub fn segments(self, segments: Vec<PathBuf>) -> Self {
        Self { segments, ..self }
    }
}

/// Draws figures again, since an export may want another theme than the screen's.
pub(super) type Redraw = Arc<dyn Fn(Theme) -> Vec<Figure> + Send + Sync>;

/// Gathers a chart's numbers, off the UI thread.
pub(super) type MakeChart = Arc<dyn Fn() -> Chart + Send + Sync>;

/// A NAL unit, and perhaps one of its bits, counted without emulation-prevention bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NalPlace {
    pub nal: NalId,
    pub bit: Option<u64>,
}

/// A message that stays on screen until the user does something else.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Notice {
    Info(String),
    Error(String),
}

impl Notice {
    pub(super) fn internal_error(work: &str) -> Self {
        Self::Error(format!("{work} failed on an internal error in Blockscope. Please report it."))
    }
}

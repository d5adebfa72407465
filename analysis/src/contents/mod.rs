//! What a file holds, beyond its format: for `info` and the Stream tab.

mod duration;
mod playlist;
mod rate;

use std::collections::BTreeMap;

use blockscope_core::facts::{Fields, LightLevel, MasteringDisplay, Metadata};
use blockscope_core::vui::transfer_name;
use serde::Serialize;

use self::duration::Duration;
use self::playlist::PlaylistContents;
use self::rate::{BitRate, Gop};
use crate::timing::{EditList, Pacing};
use crate::{DolbyVision, Flow, Index, Item, ItemRole, Stream, TrackKind};

/// A stream's rate, structure and metadata, as far as it has been indexed. It serialises to the keys of `info --json`.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Contents {
    playlist: Option<PlaylistContents>,
    duration: Option<Duration>,
    edit_list: Option<EditList>,
    bit_rate: Option<BitRate>,
    gop: Option<Gop>,
    fields: Option<Interlace>,
    orientation: Option<String>,
    sample_aspect: Option<f64>,
    preferred_transfer: Option<u8>,
    mastering_display: Option<MasteringDisplay>,
    light_level: Option<LightLevel>,
    dolby_vision: Option<DolbyVision>,
    metadata: BTreeMap<Metadata, u64>,
    items: Vec<Item>,
    flows: Vec<Flow>,
    encoder: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
struct Interlace {
    /// Each picture is a field, rather than a frame of two.
    field_pictures: bool,
    top_first: Option<bool>,
}

impl Interlace {
    fn of(index: &Index) -> Option<Self> {
        let first = &index.pictures[*index.output_order_with_unrecovered().get(0)? as usize];
        let field_pictures = first.look.is_field_sequence || matches!(first.fields, Some(Fields::Top | Fields::Bottom));
        let top_first = first.fields.map(|fields| matches!(fields, Fields::Top | Fields::TopFirst));
        (field_pictures || top_first.is_some()).then_some(Self { field_pictures, top_first })
    }
}

impl Stream {
    /// Goes through the whole index so far.
    pub fn contents(&self) -> Contents {
        let index = self.index();
        let is_video = self.track().kind == TrackKind::Video;
        let looks = || index.pictures.iter().map(|picture| &picture.look);
        let display = self.display(index.output_order().get(0).copied().unwrap_or(0));
        let pacing = Pacing::of(index.pictures.iter());
        Contents {
            playlist: PlaylistContents::of(self),
            duration: Duration::of(&index, pacing.as_ref(), self.frame_rate()),
            edit_list: EditList::of(&index),
            bit_rate: BitRate::of(&index, self.frame_rate(), pacing.as_ref()),
            gop: Gop::of(&index).filter(|_| is_video),
            fields: Interlace::of(&index),
            orientation: display
                .as_ref()
                .map(|it| it.orientation)
                .filter(|&it| it != Default::default())
                .map(|it| it.to_string()),
            sample_aspect: display.map(|display| display.sample_aspect).filter(|&aspect| aspect != 1.0),
            preferred_transfer: looks().find_map(|look| look.preferred_transfer),
            mastering_display: looks().find_map(|look| look.mastering_display()),
            light_level: looks().find_map(|look| look.light_level()),
            dolby_vision: looks().find_map(|look| look.labels.dolby_vision),
            metadata: index.metadata.clone(),
            items: if is_video { Vec::new() } else { self.items().to_vec() },
            flows: self.flows().to_vec(),
            encoder: index
                .encoder_settings
                .as_deref()
                .map(|text| text.split_whitespace().collect::<Vec<_>>().join(" ")),
        }
    }
}

impl Contents {
    /// In seconds, with any gaps and before any edit list; `None` if the file has neither times nor a picture rate.
    pub fn duration(&self) -> Option<f64> {
        self.duration.map(|duration| duration.seconds)
    }

    /// The mean in bits per second, if the picture rate is known.
    pub fn bit_rate(&self) -> Option<f64> {
        self.bit_rate.map(|rate| rate.mean)
    }

    /// For interlaced video: whether each picture is a field, and whether the top field comes first, if that is known.
    pub fn interlace(&self) -> Option<(bool, Option<bool>)> {
        self.fields.map(|fields| (fields.field_pictures, fields.top_first))
    }

    /// The text by which the encoder describes itself, without control characters.
    pub fn encoder(&self) -> Option<&str> {
        self.encoder.as_deref()
    }

    /// Each fact but [`Self::encoder`], as a heading and a sentence. A heading may come several times.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let level = |nits: u16| if nits == 0 { "unknown".into() } else { format!("{nits} cd/m²") };
        let interlace = |Interlace { field_pictures, top_first }| {
            let order = top_first
                .map_or("order unknown", |is_top| if is_top { "top field first" } else { "bottom field first" });
            format!("{}, {order}", if field_pictures { "each picture is a field" } else { "frames of two fields" })
        };
        let facts = [
            ("Playlist", self.playlist.as_ref().map(PlaylistContents::to_string)),
            ("Duration", self.duration.map(|duration| duration.to_string())),
            ("Edit list", self.edit_list.as_ref().map(EditList::to_string)),
            ("Bit rate", self.bit_rate.map(|rate| rate.to_string())),
            ("GOP", self.gop.as_ref().map(Gop::to_string)),
            ("Fields", self.fields.map(interlace)),
            ("Display", self.orientation.clone()),
            (
                "Display",
                self.sample_aspect
                    .map(|aspect| format!("samples {} times as wide as high", crate::records::rounded(aspect))),
            ),
            (
                "Display",
                self.preferred_transfer.map(|transfer| format!("preferred transfer {}", transfer_name(transfer))),
            ),
            ("Mastering", self.mastering_display.map(describe_mastering)),
            (
                "Light level",
                self.light_level
                    .map(|it| format!("MaxCLL {}, MaxFALL {}", level(it.max_content), level(it.max_average))),
            ),
            ("Metadata", self.dolby_vision.map(|record| format!("Dolby Vision {record}"))),
        ];
        let times = |count: u64| if count == 1 { "once".into() } else { format!("{count} times") };
        let metadata =
            self.metadata.iter().map(|(kind, &count)| ("Metadata", format!("{}, {}", kind.name(), times(count))));
        let items =
            self.items.iter().filter(|item| item.role != ItemRole::Tile).map(|item| ("Item", describe_item(item)));
        let items = items.chain(self.flows.iter().map(|flow| ("Flow", flow.to_string())));
        facts.into_iter().filter_map(|(heading, text)| Some((heading, text?))).chain(metadata).chain(items).collect()
    }
}

fn describe_mastering(display: MasteringDisplay) -> String {
    /// Green, blue and red.
    const GAMUTS: [(&str, [[f64; 2]; 3]); 3] = [
        ("BT.709", [[0.300, 0.600], [0.150, 0.060], [0.640, 0.330]]),
        ("P3", [[0.265, 0.690], [0.150, 0.060], [0.680, 0.320]]),
        ("BT.2020", [[0.170, 0.797], [0.131, 0.046], [0.708, 0.292]]),
    ];
    let is_near = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).abs().max((a[1] - b[1]).abs()) < 0.0015;
    let point = |[x, y]: [f64; 2]| format!("({x:.3}, {y:.3})");
    let gamut = GAMUTS
        .iter()
        .find(|(_, corners)| corners.iter().all(|corner| display.primaries.iter().any(|it| is_near(it, corner))));
    let primaries = gamut.map_or_else(|| display.primaries.map(point).join(" "), |(name, _)| (*name).into());
    let white =
        if is_near(&display.white_point, &[0.3127, 0.3290]) { "D65".into() } else { point(display.white_point) };
    // AV1's steps are binary fractions.
    let [least, most] = [display.min_luminance, display.max_luminance].map(|it| (it * 1e5).round() / 1e5);
    format!("primaries {primaries}, white {white}, {least} to {most} cd/m²")
}

fn describe_item(Item { id, kind, role, of, size, grid }: &Item) -> String {
    let of = of.map(|of| format!(" of item {of}")).unwrap_or_default();
    let size = size.map(|(width, height)| format!(", {width}x{height}")).unwrap_or_default();
    let kind =
        grid.as_ref().map_or_else(|| kind.clone(), |grid| format!("a grid of {}x{} tiles", grid.columns, grid.rows));
    format!("{id}: {}{of}{size}, {kind}", role.name())
}

//! What the headers say of a file and of its pictures.

use blockscope_core::PictureFormat;
use blockscope_core::index::{PictureInfo, Reference, SequenceInfo};
use blockscope_core::internal::chroma_name;
use blockscope_core::internal::design::{LABEL_VERSION, all_settings};
use blockscope_core::standard::Feature;
use serde_json::{Value, json};

use crate::conformance::{self, NeededProfiles, Requirements};
use crate::yuv::OutputFormat;
use crate::{Contents, Index, Picture, Stream};

/// What `info` says of a whole file.
#[non_exhaustive]
pub struct Summary<'a> {
    /// The file.
    pub stream: &'a Stream,
    /// Its headers.
    pub index: &'a Index,
    /// The first sequence of the layer that is shown.
    pub first: Option<(PictureFormat, &'a SequenceInfo)>,
    /// What its metadata says.
    pub contents: Contents,
    /// The tools that any sequence enables.
    pub tools: Vec<&'static str>,
    /// What it asks of a decoder.
    pub requirements: Requirements,
}

/// `None` for a standard stream. Otherwise, the settings of all its designs as `NAME=VALUE`.
pub fn design_settings(index: &Index) -> Option<Vec<String>> {
    let firsts = index.pictures.iter().filter(|picture| picture.info.starts_sequence || picture.info.id == 0);
    let mut settings = Vec::new();
    for setting in firsts.filter_map(|picture| picture.design()).flat_map(|design| all_settings(&design)) {
        settings.extend(Some(setting).filter(|setting| !settings.contains(setting)));
    }
    Some(settings).filter(|settings| !settings.is_empty())
}

impl<'a> Summary<'a> {
    /// `index` is the stream's, complete.
    pub fn new(stream: &'a Stream, index: &'a Index) -> Self {
        let infos = || index.pictures.iter().map(|picture| &*picture.info);
        let mut tools = Vec::new();
        for &tool in infos().filter(|info| info.starts_sequence || info.id == 0).flat_map(|info| &info.sequence.tools) {
            tools.extend(Some(tool).filter(|tool| !tools.contains(tool)));
        }
        let first = index.first_sequence().map(|(format, sequence)| (format, &**sequence));
        tools.extend(first.iter().filter(|_| index.pictures.is_empty()).flat_map(|(_, sequence)| &sequence.tools));
        Self {
            stream,
            index,
            first,
            contents: stream.contents(),

            tools,
            requirements: conformance::requirements(stream),
        }
    }

    /// All keys but `pictures`.
    pub fn json(&self) -> Value {
        let stream = self.stream;
        let index = self.index;
        let first = self.first;
        let sequence = first.map(|(_, sequence)| sequence);
        let format = first.map(|(format, _)| OutputFormat::of(&format));
        let has_tiers = stream.standard().has(Feature::Tiers);
        let mut summary = json!({
            "file": stream.name(),
            "bytes": stream.file_size(),
            "wrapper": stream.wrapper().name(),
            "codec": stream.standard().key,
            "profile": sequence.map(|sequence| &sequence.profile),
            "tier": sequence.filter(|_| has_tiers).map(|sequence| sequence.tier()),
            "level": sequence.map(|sequence| &sequence.level).filter(|level| !level.is_empty()),
            "width": format.map(|format| format.width),
            "height": format.map(|format| format.height),
            "chroma_format": first.map(|(format, sequence)| chroma_name(format.chroma, sequence)),
            "bit_depth": format.map(|format| format.luma_bit_depth),
            "chroma_bit_depth": format.map(|format| format.chroma_bit_depth),
            "coded_width": first.map(|(format, _)| format.width),
            "coded_height": first.map(|(format, _)| format.height),
            "ctu_size": sequence.map(|sequence| sequence.ctu_size),
            "colour": sequence.map(|sequence| sequence.colour),
            "frame_rate": stream.frame_rate(),
            "rotation": stream.track().rotation,
            "track": stream.track().number,
            "tracks": stream.tracks(),
            "layer": index.layer(),
            "layers": index.layers(),
            "undecoded_layers": index.undecoded_layers(),
            "layer_descriptions": index.layer_descriptions().collect::<Vec<_>>(),
            "sequences": self.requirements.sequences,
            "dci": self.requirements.dci,
            "needed": self.requirements.needed,
            "profiles": NeededProfiles::of(stream, &self.requirements),
            "tools": self.tools,
            "design": design_settings(index).map(|settings| json!({ "standard": false, "format": LABEL_VERSION, "settings": settings })),
            "nal_units": index.nals.len(),
            "output_pictures": index.output_order().len(),
        });
        for key in ["sequences", "needed"].into_iter().filter(|_| !has_tiers) {
            let entries = summary[key].as_array_mut().into_iter().flatten().filter_map(Value::as_object_mut);
            entries.for_each(|entry| _ = entry.shift_remove("high_tier"));
        }
        for (entry, track) in summary["tracks"].as_array_mut().into_iter().flatten().zip(stream.tracks()) {
            entry["standard"] = json!(track.standard().map(|standard| standard.key));
        }
        if let (Value::Object(summary), Value::Object(contents)) = (&mut summary, json!(self.contents)) {
            summary.extend(contents);
        }
        summary
    }
}

impl Index {
    /// The layer of one of a picture's references; `None` for a lost picture of another layer.
    pub fn layer_of(&self, from: &PictureInfo, reference: &Reference) -> Option<u8> {
        if reference.inter_layer { Some(self.picture(reference.picture?)?.info.layer) } else { Some(from.layer) }
    }
}

/// An entry of `pictures`.
pub fn picture_headers(index: &Index, picture: &Picture) -> Value {
    let Picture { info, offset, time, output_position, .. } = picture;
    let [l0, l1] = info.first_lists().map(|list| list.iter().map(|reference| reference.poc).collect::<Vec<_>>());
    let [l0_layers, l1_layers] =
        info.first_lists().map(|list| list.iter().map(|reference| index.layer_of(info, reference)).collect::<Vec<_>>());
    let [l0_pictures, l1_pictures] =
        info.first_lists().map(|list| list.iter().map(|reference| reference.picture).collect::<Vec<_>>());
    json!({
        "picture": info.id,
        "output": output_position,
        "poc": info.poc,
        "layer": info.layer,
        "temporal_id": info.temporal_id,
        "nal_type": info.type_name,
        "type": info.slice_type,
        "slices": info.slices.len(),
        "qp": info.slices.first().map(|slice| slice.qp),
        "bytes": info.bytes,
        "offset": offset,
        "time": time,
        "width": info.format.crop.w,
        "height": info.format.crop.h,
        "skipped": info.skipped,
        "l0": l0,
        "l1": l1,
        "l0_layers": l0_layers,
        "l1_layers": l1_layers,
        "decoding_time": picture.decoding_time(),
        "sync": picture.is_sync(),
        "hidden": picture.is_hidden(),
        "l0_pictures": l0_pictures,
        "l1_pictures": l1_pictures,
        "hidden_frame": crate::family::answers::is_held_back(picture),
    })
}

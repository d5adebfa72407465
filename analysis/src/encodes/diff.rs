//! Where two streams differ in their formats, tools, encoder settings and headers.

use std::collections::HashMap;

use blockscope_core::internal::chroma_name;
use blockscope_core::standard::Feature;
use blockscope_core::vui;
use serde_json::{Value, json};

use crate::Stream;
use crate::internal::words;
use crate::records::{Summary, rounded};

/// The headers are those of so many NAL units from the start.
const UNITS_READ: usize = 256;
const PARAMETER_SETS: [&str; 4] = ["VPS", "SPS", "PPS", "SEQUENCE_HEADER"];
/// Of an element that comes again with other values, and of an encoder's settings.
const MOST_VALUES: usize = 6;
const MOST_SETTINGS: usize = 1024;

/// What an [`Entry`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Section {
    /// Its codec, format and structure.
    Stream,
    /// What its sequences enable.
    Tools,
    /// What the encoder says of itself in an SEI message.
    Encoder,
    /// The syntax of the VPS, SPS, PPS or AV1's sequence header, from 0.
    Parameters(usize),
    /// That of the first slice's header or frame header, with the codec's name for it.
    FirstSlice(&'static str),
}

impl Section {
    /// Its key in JSON and CSV, and its name on screen.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Stream => ("stream", "Stream"),
            Self::Tools => ("tools", "Tools"),
            Self::Encoder => ("encoder", "Encoder settings"),
            Self::Parameters(kind) => (PARAMETER_SETS[kind], PARAMETER_SETS[kind]),
            Self::FirstSlice(name) => ("first-slice", name),
        }
    }
}

/// One fact about both streams. All of its text may come from the files.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    /// What it is about.
    pub section: Section,
    /// Of the fact, tool, setting or syntax element.
    pub name: String,
    /// Empty where a stream has none.
    pub values: [String; 2],
}

impl Entry {
    /// Whether the streams differ in it.
    pub fn differs(&self) -> bool {
        self.values[0] != self.values[1]
    }

    /// Scripts depend on its keys.
    pub fn json(&self) -> Value {
        let [a, b] = self.values.each_ref().map(|value| (!value.is_empty()).then_some(value));
        json!({ "section": self.section.names().0, "name": self.name, "a": a, "b": b })
    }
}

/// All that is known of two streams, the equal facts too.
#[derive(Clone, Debug, Default)]
pub struct Diff {
    /// Section by section.
    pub entries: Vec<Entry>,
    /// What could not be compared, as sentences.
    pub notes: Vec<&'static str>,
}

type Facts = Vec<(Section, String, String)>;

impl Diff {
    /// Of streams that are indexed to their ends.
    pub fn of(streams: [&Stream; 2]) -> Self {
        let has_one_codec = streams[0].codec_id() == streams[1].codec_id();
        let (mut diff, mut places) = (Self::default(), HashMap::new());
        let [mut programs, mut texts] = [[""; 2].map(String::from), Default::default()];
        for (side, stream) in streams.into_iter().enumerate() {
            let index = stream.index();
            let summary = Summary::new(stream, &index);
            texts[side] = summary.contents.encoder().unwrap_or_default().to_owned();
            programs[side] = texts[side].split(' ').next().unwrap_or_default().to_owned();
            let tools = summary.tools.iter().map(|&tool| (Section::Tools, tool.to_owned(), "on".to_owned()));
            let headers = if has_one_codec { headers(stream) } else { Facts::new() };
            for (section, name, value) in
                facts(&summary).into_iter().chain(tools).chain(settings(&texts[side])).chain(headers)
            {
                let place = *places.entry((section, name.clone())).or_insert(diff.entries.len());
                if place == diff.entries.len() {
                    let absent = if section == Section::Tools { "off" } else { "" };
                    diff.entries.push(Entry { section, name, values: [absent; 2].map(String::from) });
                }
                diff.entries[place].values[side] = value;
            }
        }
        diff.entries.sort_by_key(|entry| entry.section);
        if programs[0] != programs[1] {
            diff.entries.retain(|it| it.section != Section::Encoder || it.values.iter().all(|value| !value.is_empty()));
        }
        diff.notes.extend(match programs.each_ref().map(String::is_empty) {
            [false, false] if programs[0] == programs[1] => None,
            [false, false] => Some("The encoders differ, so only the settings that both have by one name are listed."),
            [true, true] => Some("Neither stream carries its encoder's settings."),
            _ => Some("Only one stream carries its encoder's settings."),
        });
        diff.notes.extend((!has_one_codec).then_some("The codecs differ, so their headers are not compared."));
        diff
    }

    /// Those in which the streams differ.
    pub fn differences(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.differs())
    }
}

fn facts(Summary { stream, index, first, contents, .. }: &Summary) -> Facts {
    let standard = stream.standard();
    let mut facts = vec![("Codec", standard.name.to_owned())];
    if let Some((format, sequence)) = first {
        let tier = if standard.has(Feature::Tiers) { format!(", {} tier", sequence.tier()) } else { String::new() };
        let colour = sequence.colour;
        facts.extend([
            ("Profile", sequence.profile.to_string()),
            (
                "Level",
                if sequence.level.is_empty() { "not stated".into() } else { format!("{}{tier}", sequence.level) },
            ),
            ("Size", format!("{}×{}", format.crop.w, format.crop.h)),
            ("Samples", format!("{}, {} bits", chroma_name(format.chroma, sequence), format.luma_bit_depth)),
            ("Matrix", vui::matrix_name(colour.matrix).into()),
            ("Primaries", vui::primaries_name(colour.primaries).into()),
            ("Transfer", vui::transfer_name(colour.transfer).into()),
            ("Range", if colour.full_range { "full" } else { "limited" }.into()),
            ("Largest block", format!("{0}×{0}", sequence.ctu_size)),
        ]);
    }
    facts.push(("Pictures", index.output_order().len().to_string()));
    facts.extend(stream.frame_rate().map(|rate| ("Frame rate", format!("{} per second", rounded(rate)))));
    facts.extend((index.layers().len() > 1).then(|| ("Layers", index.layers().len().to_string())));
    facts.push(("File", format!("{} bytes, {}", stream.file_size(), stream.wrapper().name())));
    for (heading, line) in contents.lines() {
        match facts.last_mut().filter(|(last, _)| *last == heading) {
            Some((_, lines)) => *lines += &format!("; {line}"),
            None => facts.push((heading, line)),
        }
    }
    facts.extend(contents.encoder().map(|text| ("Encoder", text.split(" - ").take(2).collect::<Vec<_>>().join(" "))));
    facts
        .into_iter()
        .map(|(name, value)| (Section::Stream, name.to_owned(), value.chars().take(300).collect()))
        .collect()
}

/// x264 and x265 list them after `options:`, as `name=value`, `name` or `no-name`.
fn settings(text: &str) -> Facts {
    let options = text.split_once("options:").map_or("", |(_, options)| options);
    let setting = |word: &str| {
        let switch = || word.strip_prefix("no-").map_or((word, "1"), |name| (name, "0"));
        let (name, value) = word.split_once('=').unwrap_or_else(switch);
        (Section::Encoder, name.replace('_', "-"), value.to_owned())
    };
    options.split_whitespace().take(MOST_SETTINGS).map(setting).collect()
}

/// An element has each different value that it takes in the parameter sets of its kind.
fn headers(stream: &Stream) -> Facts {
    let index = stream.index();
    let first_slice =
        index.nals.iter().position(|nal| nal.header.is_vcl || nal.header.type_name.ends_with("FRAME_HEADER"));
    let of_slice = Section::FirstSlice(words::heading(stream.standard(), "First slice"));
    let (mut elements, mut places) = (Vec::<(Section, String, Vec<i64>)>::new(), HashMap::new());
    for (id, (nal, syntax)) in index.nals.iter().zip(stream.all_syntax()).enumerate().take(UNITS_READ) {
        let kind = PARAMETER_SETS.into_iter().position(|kind| nal.header.type_name.contains(kind));
        let section = kind.map(Section::Parameters).or((Some(id) == first_slice).then_some(of_slice));
        let Some((section, syntax)) = section.zip(syntax.ok()) else { continue };
        let is_padding =
            |name: &str| ["alignment_", "entry_point", "offset_len", "obu_size"].iter().any(|it| name.contains(it));
        for element in syntax.elements().filter(|element| !is_padding(element.name.base)) {
            let name = element.name.to_string();
            let place = *places.entry((section, name.clone())).or_insert(elements.len());
            elements.extend((place == elements.len()).then_some((section, name, Vec::new())));
            let values = &mut elements[place].2;
            if let Err(at) = values.binary_search(&element.value) {
                values.insert(at, element.value);
            }
        }
    }
    let in_words = |values: Vec<i64>| match values[..] {
        [least, .., most] if values.len() > MOST_VALUES => format!("{} values from {least} to {most}", values.len()),
        _ => values.iter().map(i64::to_string).collect::<Vec<_>>().join(", "),
    };
    elements.into_iter().map(|(section, name, values)| (section, name, in_words(values))).collect()
}

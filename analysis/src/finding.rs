use std::fmt;

use blockscope_core::index::{NalId, PictureId};
use blockscope_core::standard::Standard;
use blockscope_core::{FaultKind, Point};
use serde::Serialize;

/// Something wrong with a file, with as much of its place as is known.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Finding {
    /// The class of fault.
    pub kind: FaultKind,
    /// The cause, without the place.
    pub message: String,
    /// Where in the file the NAL unit, or the wrapper's faulty part, begins.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<u64>,
    /// The NAL unit that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nal: Option<NalId>,
    /// The picture that it concerns.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub picture: Option<PictureId>,
    /// The CTU's raster address, or the macroblock's address, and its top-left luma sample.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "serialize_ctu")]
    pub ctu: Option<(u32, Point)>,
}

impl Finding {
    /// For sorting: by byte, then by CTU, with what concerns a whole picture after its CTUs.
    pub fn place(&self) -> impl Ord + use<> {
        (self.offset, self.ctu.map_or(u32::MAX, |(address, _)| address))
    }
}

fn serialize_ctu<S: serde::Serializer>(ctu: &Option<(u32, Point)>, serializer: S) -> Result<S::Ok, S::Error> {
    ctu.map(|(address, at)| serde_json::json!({ "address": address, "x": at.x, "y": at.y })).serialize(serializer)
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write("CTU", f)
    }
}

impl Finding {
    /// Its place and message in a standard's own words.
    pub fn worded(&self, standard: &'static Standard) -> impl fmt::Display {
        fmt::from_fn(|f| self.write(standard.ctu, f))
    }

    fn write(&self, ctu: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = [
            self.offset.map(|offset| format!("byte {offset}")),
            self.picture.map(|picture| format!("picture {picture}")),
            self.ctu.map(|(address, at)| format!("{ctu} {address} at ({}, {})", at.x, at.y)),
        ];
        let place: Vec<_> = place.into_iter().flatten().collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(&self.message)
    }
}

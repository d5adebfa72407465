use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

use crate::Point;
use crate::index::{NalId, PictureId};

/// How the message about bytes behind a whole slice ends.
pub const AFTER_SLICE_DATA: &str = "bytes follow the end of the slice data";

/// The result of reading a syntax structure.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a syntax structure could not be read. Boxed, so that results stay small in hot code.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.1)]
pub struct Error(Box<(FaultKind, String)>);

impl Error {
    /// `message` gives the cause.
    #[cold]
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Self(Box::new((kind, message.into())))
    }

    /// The stream breaks the standard.
    #[cold]
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::new(FaultKind::Syntax, message)
    }

    /// The stream uses `feature`, which Blockscope does not decode.
    #[cold]
    pub fn unsupported(feature: impl std::fmt::Display) -> Self {
        Self::new(FaultKind::Unsupported, format!("not supported: {feature}"))
    }

    /// Names the structure that was being read.
    #[cold]
    pub fn within(self, structure: impl std::fmt::Display) -> Self {
        Self::new(self.kind(), format!("{structure}: {self}"))
    }

    /// The class of fault.
    pub fn kind(&self) -> FaultKind {
        self.0.0
    }
}

/// The class of a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FaultKind {
    /// A value out of range, or data that ends early or late.
    Syntax,
    /// A feature that Blockscope does not decode.
    Unsupported,
    /// A header names a parameter set that has not been sent.
    MissingParameterSet,
    /// A picture refers to one that the stream lacks.
    MissingReference,
    /// CTUs that no slice covers.
    MissingData,
    /// The stream does not begin at a random access point.
    LateStart,
    /// An SEI message that cannot be read. No picture depends on it.
    Sei,
    /// The decoded samples do not match the stream's hash.
    HashMismatch,
    /// A fault in the wrapper.
    Container,
    /// The stream exceeds its profile or level.
    LevelLimit,
    /// A declared buffer overflows or underflows.
    Buffer,
    /// A bug in Blockscope. It says nothing about the stream.
    Internal,
    /// The wrapper's times have a gap, run backwards or contradict the stream. No picture depends on them.
    Timing,
}

/// Something wrong with a stream, and where.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Fault {
    /// Its class.
    pub kind: FaultKind,
    /// The cause, without the place.
    pub message: String,
    /// The NAL unit that it concerns.
    pub nal: Option<NalId>,
    /// The picture that it concerns.
    pub picture: Option<PictureId>,
    /// The CTU's raster address and top-left luma sample.
    pub ctu: Option<(u32, Point)>,
}

impl Fault {
    /// A fault with no place yet.
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), nal: None, picture: None, ctu: None }
    }

    /// Runs `work`. If it panics, the result is an [`FaultKind::Internal`] fault that asks for a report.
    pub fn catch_bug<T>(work: impl FnOnce() -> T) -> std::result::Result<T, Self> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let cause = text.unwrap_or("no cause given").split_whitespace().collect::<Vec<_>>().join(" ");
            let message = format!("internal error in Blockscope, not a fault of the file; please report it: {cause}");
            Self::new(FaultKind::Internal, message)
        })
    }

    /// Placed in a NAL unit.
    pub fn in_nal(self, nal: NalId) -> Self {
        Self { nal: Some(nal), ..self }
    }

    /// Placed in a picture.
    pub fn in_picture(self, picture: PictureId) -> Self {
        Self { picture: Some(picture), ..self }
    }

    /// Placed in a CTU.
    pub fn in_ctu(self, address: u32, origin: Point) -> Self {
        Self { ctu: Some((address, origin)), ..self }
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let (kind, message) = *error.0;
        Self::new(kind, message)
    }
}

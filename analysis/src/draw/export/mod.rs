//! Views and figures as PNG and SVG files. Nothing here needs a display or a system font.

mod page;
pub(crate) mod pair;
mod png;
pub(crate) mod svg;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use blockscope_core::PictureFormat;
pub use page::Page;

use super::Viewport;
use crate::output::PendingFile;

/// The most pixels in an exported image, which takes four bytes for each while it is drawn.
const MAX_PIXELS: u64 = 1 << 27;
/// The longest side of an exported image.
const MAX_SIDE: u32 = 32_768;

/// Why an image was not written.
#[derive(Debug, thiserror::Error)]
pub enum ExportError {
    /// The file's extension names no format.
    #[error("cannot tell the format of {}: its name must end in .png or .svg", .0.display())]
    UnknownFormat(PathBuf),
    /// The width and height that the image would have.
    #[error("the image would have {0:.0}x{1:.0} pixels; the limits are {MAX_SIDE} a side and {MAX_PIXELS} in all")]
    TooLarge(f32, f32),
    /// The file could not be written.
    #[error("cannot write {}: {}", .0.display(), .1)]
    Write(PathBuf, io::Error),
}

/// An image file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Pixels.
    Png,
    /// Vector shapes over embedded samples.
    Svg,
}

impl Format {
    /// By the extension, in either case.
    pub fn of(path: &Path) -> Result<Self, ExportError> {
        match path.extension().map(|extension| extension.to_ascii_lowercase()) {
            Some(extension) if extension == "png" => Ok(Self::Png),
            Some(extension) if extension == "svg" => Ok(Self::Svg),
            _ => Err(ExportError::UnknownFormat(path.to_owned())),
        }
    }
}

/// Refuses an image that is too large, before anything is drawn for it.
pub fn check_size(width: f32, height: f32) -> Result<(), ExportError> {
    let fits = width.max(height) <= MAX_SIDE as f32 && width * height <= MAX_PIXELS as f32;
    if fits { Ok(()) } else { Err(ExportError::TooLarge(width, height)) }
}

impl Page {
    /// Writes the whole file or nothing, and never over one of `inputs`.
    /// A PNG gets `density` pixels for each of the page's.
    pub fn save(&self, path: impl AsRef<Path>, density: f32, inputs: &[&Path]) -> Result<(), ExportError> {
        let path = path.as_ref();
        let encoded = match Format::of(path)? {
            Format::Png => png::encode(&self.to_image(density)?),
            Format::Svg => svg::write(self).map(String::into_bytes),
        };
        let write = || {
            let mut file = PendingFile::create(path, inputs)?;
            file.write_all(&encoded?)?;
            file.commit()
        };
        write().map_err(|error| ExportError::Write(path.to_owned(), error))
    }

    /// With `density` pixels for each of the page's.
    pub fn to_image(&self, density: f32) -> Result<image::RgbaImage, ExportError> {
        png::rasterise(self, density)
    }
}

/// An image as the bytes of a PNG file.
pub fn encode_png(image: &image::RgbaImage) -> io::Result<Vec<u8>> {
    png::encode(image)
}

/// The conformance window at `scale` pixels per sample.
pub fn whole_picture(format: &PictureFormat, scale: f32) -> Viewport {
    Viewport { area: format.crop.into(), zoom: scale }
}

/// The path with the first `%d` or `%0Nd` of its file name filled in; `None` if it has neither.
pub fn numbered(path: &Path, number: u32) -> Option<PathBuf> {
    let name = path.file_name()?.to_str()?;
    name.match_indices('%').find_map(|(start, _)| {
        let (digits, rest) = name[start + 1..].split_once('d')?;
        let width = match digits.as_bytes() {
            [] => 0,
            [b'0', digit @ b'1'..=b'9'] => usize::from(digit - b'0'),
            _ => return None,
        };
        Some(path.with_file_name(format!("{}{number:0width$}{rest}", &name[..start])))
    })
}

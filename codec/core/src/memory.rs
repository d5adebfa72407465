//! The limit on the memory that a stream's pictures may take.

use std::sync::LazyLock;

use crate::{Error, FaultKind, PictureFormat, Result};

const VARIABLE: &str = "BLOCKSCOPE_MEMORY_LIMIT";
const DEFAULT_LIMIT: u64 = 2 << 30;
/// What decoding, tracing and showing a picture take beside the decoded picture buffer, in pictures.
const WORKING_PICTURES: u64 = 6;
/// No level has a larger decoded picture buffer.
const MAX_BUFFER: u64 = 16;

/// Such as `512M` or `1.5G`.
fn parse(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.trim_end_matches(['B', 'I']);
    let scaled = |(suffix, shift): (&str, u32)| {
        Some(text.strip_suffix(suffix)?.trim().parse::<f64>().ok()? * (1u64 << shift) as f64)
    };
    [("K", 10), ("M", 20), ("G", 30), ("T", 40), ("", 0)]
        .into_iter()
        .find_map(scaled)
        .filter(|&bytes| bytes >= 1.0)
        .map(|bytes| bytes as u64)
}

fn check(format: &PictureFormat, buffered: u64, limit: &std::result::Result<u64, String>) -> Result<()> {
    let refusal = |message| Error::new(FaultKind::Unsupported, message);
    let limit =
        *limit.as_ref().map_err(|text| refusal(format!("{VARIABLE} is {text:?}, which is no size such as 8G")))?;
    let planes = format.chroma.components().iter().map(|&component| format.chroma.shifts(component));
    let samples: u64 = planes.map(|(x, y)| u64::from(format.width >> x) * u64::from(format.height >> y)).sum();
    let needed = 2 * samples * (buffered.min(MAX_BUFFER) + WORKING_PICTURES);
    if needed <= limit {
        return Ok(());
    }
    let [needed_mib, limit_mib] = [needed, limit].map(|bytes| bytes.div_ceil(1 << 20));
    let (width, height) = (format.width, format.height);
    Err(refusal(format!(
        "pictures of {width}x{height} would take about {needed_mib} MiB, over the memory limit of {limit_mib} MiB; \
         to raise it, set {VARIABLE}={}G",
        needed.div_ceil(1 << 30)
    )))
}

impl PictureFormat {
    /// Refuses a sequence that would take more memory than is allowed, with `buffered` pictures in its buffer.
    #[doc(hidden)]
    pub fn check_memory(&self, buffered: u64) -> Result<()> {
        static LIMIT: LazyLock<std::result::Result<u64, String>> =
            LazyLock::new(|| std::env::var(VARIABLE).map_or(Ok(DEFAULT_LIMIT), |text| parse(&text).ok_or(text)));
        check(self, buffered, &LIMIT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ChromaFormat;

    #[test]
    fn eight_k_fits_and_the_largest_picture_does_not() {
        let sized = |width, height| PictureFormat { width, height, chroma: ChromaFormat::Yuv420, ..Default::default() };
        assert_eq!(check(&sized(7680, 4320), 8, &Ok(DEFAULT_LIMIT)), Ok(()));
        // 384 MiB a picture, and seven of them.
        let message = check(&sized(16_384, 8192), 1, &Ok(DEFAULT_LIMIT)).unwrap_err().to_string();
        assert!(message.contains("16384x8192 would take about 2688 MiB") && message.ends_with("LIMIT=3G"), "{message}");
    }

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let sizes = ["8G", " 1.5 GiB", "512mb", "1000", "lots", "-1G"].map(parse);
        assert_eq!(sizes, [Some(8 << 30), Some(3 << 29), Some(512 << 20), Some(1000), None, None]);
    }
}

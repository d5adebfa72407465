//! The limit on the memory that a stream's pictures may take.

use std::sync::LazyLock;

use crate::decode::TraceRequest;
use crate::index::PictureInfo;
use crate::{Error, FaultKind, PictureFormat, Result};

const VARIABLE: &str = "BLOCKSCOPE_MEMORY_LIMIT";
const DEFAULT_LIMIT: u64 = 2 << 30;
/// What decoding, tracing and showing a picture take beside the decoded picture buffer, in pictures.
const WORKING_PICTURES: u64 = 6;
/// What each further picture in work takes: itself, its parsed data, and those that are done and wait for their turn.
const PICTURES_PER_THREAD: u64 = 4;
/// No level has a larger decoded picture buffer.
const MAX_BUFFER: u64 = 16;

/// The text of the variable, if it is no size.
static LIMIT: LazyLock<std::result::Result<u64, String>> =
    LazyLock::new(|| std::env::var(VARIABLE).map_or(Ok(DEFAULT_LIMIT), |text| parse(&text).ok_or(text)));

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

/// At two bytes a sample, since a picture that is stored as bytes may be widened.
fn picture_bytes(format: &PictureFormat) -> u64 {
    let planes = format.chroma.components().iter().map(|&component| format.chroma.shifts(component));
    planes.map(|(x, y)| 2 * u64::from(format.width >> x) * u64::from(format.height >> y)).sum()
}

fn needed_by_one_thread(format: &PictureFormat, buffered: u64) -> u64 {
    picture_bytes(format) * (buffered.min(MAX_BUFFER) + WORKING_PICTURES)
}

fn at_once(format: &PictureFormat, buffered: u64, trace: &TraceRequest, limit: u64) -> usize {
    // A trace takes up to as much as its picture, and each of the seven stages does.
    let weight = 1 + u64::from(trace.picture) + 7 * u64::from(trace.stages);
    let spare = limit.saturating_sub(needed_by_one_thread(format, buffered));
    let further = spare / (PICTURES_PER_THREAD * weight * picture_bytes(format)).max(1);
    usize::try_from(further).unwrap_or(usize::MAX).saturating_add(1)
}

/// How many pictures like this one may be in work at once within the limit: at least one.
pub fn pictures_at_once(info: &PictureInfo, trace: &TraceRequest) -> usize {
    // H.264 does not count the current picture.
    let buffered = info.sequence.declared.dpb_size.map_or(MAX_BUFFER, |size| u64::from(size) + 1);
    at_once(&info.format, buffered, trace, *LIMIT.as_ref().unwrap_or(&DEFAULT_LIMIT))
}

fn check(format: &PictureFormat, buffered: u64, limit: &std::result::Result<u64, String>) -> Result<()> {
    let refusal = |message| Error::new(FaultKind::Unsupported, message);
    let limit =
        *limit.as_ref().map_err(|text| refusal(format!("{VARIABLE} is {text:?}, which is no size such as 8G")))?;
    let needed = needed_by_one_thread(format, buffered);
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
    fn only_the_memory_that_is_spare_goes_to_further_threads() {
        // 3 MiB a picture, so the first thread takes 30 MiB and each further one 12, or 24 with a trace.
        let format = PictureFormat { width: 1024, height: 1024, chroma: ChromaFormat::Yuv420, ..Default::default() };
        let widths = |trace| [1, 41, 42, 150].map(|mib| at_once(&format, 4, &trace, mib << 20));
        assert_eq!(widths(TraceRequest::default()), [1, 1, 2, 11]);
        assert_eq!(widths(TraceRequest::picture_level()), [1, 1, 1, 6]);
    }

    #[test]
    fn sizes_are_read_as_people_write_them() {
        let sizes = ["8G", " 1.5 GiB", "512mb", "1000", "lots", "-1G"].map(parse);
        assert_eq!(sizes, [Some(8 << 30), Some(3 << 29), Some(512 << 20), Some(1000), None, None]);
    }
}

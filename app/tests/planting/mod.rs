//! Wrong samples at seeded places, for the tests of `compare` and of the window.
//!
//! A place is chosen in a block of `blocks`, whose records are those of the reference decoders. From there to the
//! sample it goes forward, as a decoder does (H.264's 6.4.1); the product has to find the way back.

#[path = "../../../analysis/tests/kinds/list.rs"]
mod list;

use std::process::Command;

use blockscope_analysis::Stream;
use blockscope_analysis::internal::superblocks::coded_width;
use blockscope_core::{Component, PictureFormat, Point, Rect};
pub(crate) use list::Listed;
use serde_json::{Value, json};

/// A stream's output, and the blocks that made it.
pub(crate) struct Ground {
    pub(crate) yuv: Vec<u8>,
    /// In output order.
    pub(crate) pictures: Vec<Output>,
    has_separate_planes: bool,
    seed: u64,
}

pub(crate) struct Output {
    pub(crate) id: u32,
    format: PictureFormat,
    coded_width: i32,
    first_byte: usize,
    pub(crate) units: Vec<Value>,
}

/// A wrong sample.
pub(crate) struct Planted {
    /// Its lowest byte in the output.
    pub(crate) byte: usize,
    /// What `compare` has to say of it.
    pub(crate) expected: Value,
}

fn printed(command: &str, listed: &Listed, options: &[&str]) -> Vec<u8> {
    let run =
        Command::new(env!("CARGO_BIN_EXE_blockscope")).arg(command).arg(listed.file()).args(options).output().unwrap();
    assert_eq!(run.status.code(), Some(listed.is("damage").into()), "{}", listed.path);
    run.stdout
}

fn area(block: &Value) -> Rect {
    let [x, y, w, h] = ["x", "y", "w", "h"].map(|key| block[key].as_i64().unwrap() as i32);
    Rect::new(x, y, w, h)
}

fn sample_bytes(format: &PictureFormat) -> usize {
    if format.luma_bit_depth.max(format.chroma_bit_depth) > 8 { 2 } else { 1 }
}

/// The bytes of the first planes of an output picture.
fn plane_bytes(format: &PictureFormat, planes: usize) -> usize {
    let windows = format.chroma.components().iter().map(|&it| format.crop.subsampled_up(format.chroma.shifts(it)));
    windows.take(planes).map(|window| window.area() as usize * sample_bytes(format)).sum()
}

/// The blocks in which a unit's plane is predicted.
fn partitions(unit: &Value, follows_luma: bool) -> Vec<Rect> {
    if let Some(blocks) = unit["pus"].as_array() {
        return blocks.iter().map(area).collect();
    }
    let modes = unit["intra"]["luma"].as_array().filter(|_| follows_luma).map_or(1, Vec::len);
    let (whole, across) = (area(unit), modes.isqrt() as i32);
    let (w, h) = (whole.w / across, whole.h / across);
    (0..across * across).map(|i| Rect::new(whole.x + i % across * w, whole.y + i / across * h, w, h)).collect()
}

/// The places of 4:4:0 are not those of the frames that hold it.
pub(crate) fn streams() -> impl Iterator<Item = Listed> {
    Listed::all().filter(|listed| !listed.is("440"))
}

impl Ground {
    pub(crate) fn of(listed: &Listed) -> Self {
        let index = Stream::opener().bytes("test", listed.bytes()).unwrap().index_all();
        let lines = String::from_utf8(printed("blocks", listed, &[])).unwrap();
        let units: Vec<Value> = lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        let mut bytes = 0;
        let mut pictures = Vec::new();
        for &id in index.output_order().iter() {
            let format = index.pictures[id as usize].info.format;
            let units = units.iter().filter(|unit| unit["picture"] == id).cloned().collect();
            let coded_width = coded_width(&index.pictures[id as usize]) as i32;
            pictures.push(Output { id, format, coded_width, first_byte: bytes, units });
            bytes += plane_bytes(&format, 3);
        }
        let yuv = printed("decode", listed, &["-o", "-"]);
        assert_eq!(yuv.len(), bytes, "{}", listed.path);
        Self { yuv, pictures, has_separate_planes: listed.is("separate-planes"), seed: bytes as u64 }
    }

    pub(crate) fn below(&mut self, count: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.seed >> 33) as usize % count
    }

    /// Anywhere in an output picture, until `suits` takes the unit. `None` if it takes none.
    pub(crate) fn plant(&mut self, output: usize, suits: impl Fn(&Value) -> bool) -> Option<Planted> {
        let units: Vec<_> = self.pictures[output].units.iter().filter(|unit| suits(unit)).cloned().collect();
        // A place may be cropped away.
        (0..10 * units.len()).find_map(|_| {
            let unit = &units[self.below(units.len())];
            self.plant_in(output, unit)
        })
    }

    fn plant_in(&mut self, output: usize, unit: &Value) -> Option<Planted> {
        let Output { id, format, coded_width, first_byte, .. } = self.pictures[output];
        let components = format.chroma.components();
        let component: Component = components[self.below(components.len())];
        if unit["tree"] == if component.is_luma() { "chroma" } else { "luma" } {
            return None;
        }
        let shifts = format.chroma.shifts(component);
        let partitions = partitions(unit, component.is_luma() || shifts == (0, 0) && unit["vp9"].is_null());
        let partition = partitions[self.below(partitions.len())];
        let (block, whole) = (partition.subsampled(shifts), area(unit).subsampled(shifts));
        let (x, y) = (block.x + self.below(block.w as usize) as i32, block.y + self.below(block.h as usize) as i32);
        let row = match unit["field"].as_str() {
            Some("top") => whole.y + 2 * (y - whole.y),
            Some(_) => whole.y - whole.h + 1 + 2 * (y - whole.y),
            None => y,
        };
        // Super-resolution takes a sample from the coded column that lies at the same share of the width.
        let coded_x = x << shifts.0;
        let x = (x * format.width as i32 + coded_width - 1) / coded_width;
        Some(()).filter(|()| (x << shifts.0) * coded_width / format.width as i32 == coded_x)?;
        let window = Some(format.crop.subsampled_up(shifts)).filter(|window| window.contains(Point::new(x, row)))?;
        let place = ((row - window.y) * window.w + x - window.x) as usize;
        let expected = json!({
            "picture": id, "tree": unit["tree"], "x": unit["x"], "y": unit["y"], "w": unit["w"], "h": unit["h"],
            "field": unit["field"], "component": component, "sample": Point::new(x, row),
            "at": Point::new(coded_x, y << shifts.1),
            "partition": (component.is_luma() || !self.has_separate_planes).then_some(partition),
        });
        let byte = first_byte + plane_bytes(&format, component.index()) + place * sample_bytes(&format);
        Some(Planted { byte, expected })
    }
}

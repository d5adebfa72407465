//! Rows of one size, such as those of a sample table.

use std::io;
use std::ops::Range;

use super::node::Node;
use super::parser::{Parser, fields_of};
use super::walk::{Step, Walk};
use crate::source::Reader;

pub(super) const ENTRIES: &str = "entries";

#[derive(Clone)]
pub(super) struct Table {
    start: u64,
    layouts: Vec<&'static str>,
    row_bytes: u64,
    is_wide: bool,
    is_little_endian: bool,
}

pub(super) fn row_bytes(layouts: &[&'static str], is_wide: bool) -> u64 {
    layouts.iter().flat_map(|layout| fields_of(layout, is_wide)).map(|(.., bits)| bits).sum::<u64>() / 8
}

impl Table {
    pub(super) fn new(start: u64, layouts: &[&'static str], is_wide: bool, is_little_endian: bool) -> Self {
        Self { start, layouts: layouts.to_vec(), row_bytes: row_bytes(layouts, is_wide), is_wide, is_little_endian }
    }

    pub(super) fn row_bytes(&self) -> u64 {
        self.row_bytes
    }
}

impl Walk for Table {
    fn step(&mut self, _: &mut Reader, room: Range<u64>) -> io::Result<Step> {
        Ok(Step::unit(room.start + self.row_bytes, Some(ENTRIES)))
    }

    fn describe(&self, reader: &mut Reader, bytes: Range<u64>) -> io::Result<Node> {
        let number = (bytes.start - self.start) / self.row_bytes + 1;
        let mut p = Parser::at(reader, bytes, self.row_bytes)?;
        (p.is_wide, p.is_little_endian) = (self.is_wide, self.is_little_endian);
        p.name(format!("entry {number}"));
        self.layouts.iter().for_each(|layout| p.read(layout));
        p.make_entry();
        Ok(p.finish())
    }
}

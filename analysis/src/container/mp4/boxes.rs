//! The boxes of ISO/IEC 14496-12. Only known paths are followed, so nesting costs nothing.

use std::io;
use std::ops::Range;

use crate::container::fields::Fields;
use crate::source::Reader;

pub(crate) type Code = [u8; 4];

/// Enough for the index of some twenty million samples.
pub(crate) const MAX_INDEX_BYTES: u64 = 256 << 20;

/// Reads a box header: the type, and the size of the body unless it runs to the end.
pub(crate) fn header(fields: &mut Fields) -> Option<(Code, Option<u64>)> {
    let size = fields.u32()?;
    let code = fields.code()?;
    let body = match size {
        0 => None,
        1 => Some(fields.number(8)?.checked_sub(16)?),
        _ => Some(u64::from(size).checked_sub(8)?),
    };
    Some((code, body))
}

impl<'a> Fields<'a> {
    /// The boxes that these bytes consist of. One that is cut short yields what there is.
    pub(crate) fn boxes(mut self) -> impl Iterator<Item = (Code, Fields<'a>)> {
        std::iter::from_fn(move || {
            let (code, size) = header(&mut self)?;
            Some((code, self.take_up_to(size.unwrap_or(u64::MAX))))
        })
    }

    pub(crate) fn children(self, wanted: &Code) -> impl Iterator<Item = Fields<'a>> {
        self.boxes().filter(move |(code, _)| code == wanted).map(|(_, body)| body)
    }

    pub(crate) fn child(self, wanted: &Code) -> Option<Self> {
        self.children(wanted).next()
    }

    /// A full box's version and flags, and the rest.
    pub(crate) fn versioned(mut self) -> Option<(u8, u32, Self)> {
        Some((self.u8()?, self.number(3)? as u32, self))
    }

    /// The rows of a full box that holds a count and a table.
    pub(crate) fn table<T>(self, mut row: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut rows = self.after(4)?;
        Some((0..rows.u32()?).map_while(|_| row(&mut rows)).collect())
    }
}

/// A box at the top of the file.
pub(crate) struct FileBox {
    pub(crate) code: Code,
    pub(crate) start: u64,
    /// It may reach past the end of the file.
    pub(crate) body: Range<u64>,
}

impl FileBox {
    /// `None` at the end of the file, or where the bytes are no box header.
    pub(crate) fn at(reader: &mut Reader, start: u64) -> io::Result<Option<Self>> {
        let file_end = reader.len();
        let mut fields = Fields::new(reader.bytes(start, 16)?, start);
        let header = header(&mut fields).filter(|(code, _)| code.iter().all(|&byte| byte >= b' '));
        Ok(header.map(|(code, size)| {
            let end = size.map_or(file_end, |size| fields.offset.saturating_add(size));
            Self { code, start, body: fields.offset..end }
        }))
    }

    pub(crate) fn read<'a>(&self, reader: &'a mut Reader) -> io::Result<Fields<'a>> {
        let size = self.body.end.min(reader.len()).saturating_sub(self.body.start);
        if size > MAX_INDEX_BYTES {
            let name = String::from_utf8_lossy(&self.code);
            let limit = MAX_INDEX_BYTES >> 20;
            return Err(io::Error::other(format!("its {name} box of {size} bytes is over the limit of {limit} MiB")));
        }
        Ok(Fields::new(reader.bytes(self.body.start, size as usize)?, self.body.start))
    }
}

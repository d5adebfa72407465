//! Keys, lengths and values (SMPTE ST 336), and what the keys of MXF stand for (ST 377-1).

use std::io;
use std::ops::Range;

use crate::container::fields::Fields;
use crate::source::Reader;

/// A SMPTE universal label.
pub(crate) type Key = [u8; 16];

const PREFIX: &[u8] = b"\x06\x0e\x2b\x34";
/// What the keys of partition packs, the primer pack and the random index pack begin with.
pub(super) const PACK: &[u8] = b"\x06\x0e\x2b\x34\x02\x05\x01\x01\x0d\x01\x02\x01\x01";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    HeaderPartition,
    BodyPartition,
    FooterPartition,
    Primer,
    RandomIndex,
    IndexSegment,
    /// A set of the header metadata, by the number of its class.
    Set(u8),
    Fill,
    SystemItem,
    /// Essence of the track with this number.
    Element(u32),
    EncryptedElement,
    Other,
}

#[derive(Clone, Debug)]
pub(crate) struct Klv {
    pub(crate) key: Key,
    pub(crate) start: u64,
    /// It may reach past the end of the file.
    pub(crate) value: Range<u64>,
}

pub(crate) enum Step {
    /// With the length that it claimed, if the next key showed that to be wrong.
    Klv(Klv, Option<u64>),
    /// These bytes were skipped to reach the next key, or the end of the file.
    Damage(Range<u64>),
    End,
}

impl Klv {
    /// `None` where the bytes are no key and length.
    pub(crate) fn at(reader: &mut Reader, start: u64) -> io::Result<Option<Self>> {
        let mut fields = Fields::new(reader.bytes(start, 25)?, start);
        let mut read = || {
            let key = label(fields.take(16)?).filter(|key| key.starts_with(PREFIX) && (1..=4).contains(&key[4]))?;
            // In BER, a first byte with its top bit set counts the bytes of the length.
            let length = match fields.u8()? {
                short @ ..0x80 => short.into(),
                long @ ..=0x88 => fields.number(usize::from(long - 0x80))?,
                _ => return None,
            };
            Some(Self { key, start, value: fields.offset..fields.offset.saturating_add(length) })
        };
        Ok(read())
    }

    /// What is at `position`, which then moves past it.
    pub(crate) fn step(reader: &mut Reader, position: &mut u64) -> io::Result<Step> {
        let start = *position;
        if start >= reader.len() {
            return Ok(Step::End);
        }
        let Some(mut klv) = Self::at(reader, start)? else {
            *position = Self::next_key(reader, start + 1)?;
            return Ok(Step::Damage(start..*position));
        };
        let mut claimed = None;
        if klv.value.end != reader.len() && Self::at(reader, klv.value.end)?.is_none() {
            let next = Self::next_key(reader, klv.value.start)?;
            // The length of a clip is written only when its recording ends.
            let is_unfinished = klv.value.is_empty() && matches!(klv.kind(), Kind::Element(_));
            if next < klv.value.end.min(reader.len()) || is_unfinished {
                claimed = Some(std::mem::replace(&mut klv.value.end, next) - klv.value.start);
            }
        }
        *position = klv.value.end;
        Ok(Step::Klv(klv, claimed))
    }

    fn next_key(reader: &mut Reader, mut from: u64) -> io::Result<u64> {
        while let Some(start) = reader.find(from, PREFIX)? {
            // The labels in values look like keys, but are of no known kind.
            if Self::at(reader, start)?.is_some_and(|klv| klv.kind() != Kind::Other) {
                return Ok(start);
            }
            from = start + 1;
        }
        Ok(reader.len())
    }

    pub(crate) fn kind(&self) -> Kind {
        // The eighth byte is the version of the registry, which changes no meaning.
        let [_, _, _, _, category, form, _, _, item @ ..] = self.key;
        match (category, form, item) {
            (2, 5, [0x0d, 1, 2, 1, 1, 2, ..]) => Kind::HeaderPartition,
            (2, 5, [0x0d, 1, 2, 1, 1, 3, ..]) => Kind::BodyPartition,
            (2, 5, [0x0d, 1, 2, 1, 1, 4, ..]) => Kind::FooterPartition,
            (2, 5, [0x0d, 1, 2, 1, 1, 5, ..]) => Kind::Primer,
            (2, 5, [0x0d, 1, 2, 1, 1, 0x11, ..]) => Kind::RandomIndex,
            (2, 0x53, [0x0d, 1, 2, 1, 1, 0x10, ..]) => Kind::IndexSegment,
            (2, 0x53, [0x0d, 1, 1, 1, 1, 1, class, _]) => Kind::Set(class),
            (1, 1, [3, 1, 2, 0x10, ..]) => Kind::Fill,
            (2, _, [0x0d, 1, 3, 1, 4 | 0x14, ..]) => Kind::SystemItem,
            (2, 4, [0x0d, 1, 3, 1, 2, 0x7e, ..]) => Kind::EncryptedElement,
            // Some makers have keys of their own, in the same form.
            (1, 2, [0x0d | 0x0e, _, 3, 1, track @ ..]) => Kind::Element(u32::from_be_bytes(track)),
            _ => Kind::Other,
        }
    }

    /// As much of its value as there is, up to `limit` bytes.
    pub(crate) fn read<'a>(&self, reader: &'a mut Reader, limit: u64) -> io::Result<Fields<'a>> {
        let size = limit.min(self.value.end - self.value.start) as usize;
        Ok(Fields::new(reader.bytes(self.value.start, size)?, self.value.start))
    }
}

pub(crate) fn label(value: Fields) -> Option<Key> {
    value.bytes.first_chunk().copied()
}

/// The tags and values of a local set.
pub(crate) fn items(mut set: Fields<'_>) -> impl Iterator<Item = (u16, Fields<'_>)> {
    std::iter::from_fn(move || {
        let (tag, length) = (set.u16()?, set.u16()?);
        Some((tag, set.take_up_to(length.into())))
    })
}

/// The value with this tag in a local set.
pub(super) fn item(set: Fields<'_>, tag: u16) -> Option<Fields<'_>> {
    items(set).find(|&(its, _)| its == tag).map(|(_, value)| value)
}

/// The elements of a batch or an array.
pub(crate) fn elements(mut batch: Fields<'_>) -> impl Iterator<Item = Fields<'_>> {
    let (count, size) = batch.u32().zip(batch.u32()).filter(|&(_, size)| size > 0).unwrap_or_default();
    (0..count).map_while(move |_| batch.take(size as usize))
}

/// What a partition pack says. Its offsets count from the header partition.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Partition {
    pub(crate) this: u64,
    pub(crate) previous: u64,
    pub(crate) footer: u64,
    /// How much of its essence container came in earlier partitions.
    pub(crate) body_offset: u64,
    /// Which container that is.
    pub(crate) body_sid: u32,
}

impl Partition {
    /// `None` if it is another kind of value.
    pub(crate) fn of(klv: &Klv, reader: &mut Reader) -> io::Result<Option<Self>> {
        if !matches!(klv.kind(), Kind::HeaderPartition | Kind::BodyPartition | Kind::FooterPartition) {
            return Ok(None);
        }
        let read = |pack: Fields| {
            let mut pack = pack.after(8)?;
            let (this, previous, footer) = (pack.number(8)?, pack.number(8)?, pack.number(8)?);
            let mut body = pack.after(20)?;
            Some(Self { this, previous, footer, body_offset: body.number(8)?, body_sid: body.u32()? })
        };
        Ok(read(klv.read(reader, 64)?))
    }
}

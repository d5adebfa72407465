/// Big-endian fields of a structure in memory, which remembers its place in the file.
#[derive(Clone, Copy, Default)]
pub(crate) struct Fields<'a> {
    pub(crate) bytes: &'a [u8],
    /// Of `bytes` in the file.
    pub(crate) offset: u64,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset }
    }

    pub(crate) fn take(&mut self, count: usize) -> Option<Self> {
        let (taken, rest) = self.bytes.split_at_checked(count)?;
        let taken = Self::new(taken, self.offset);
        *self = Self::new(rest, self.offset + count as u64);
        Some(taken)
    }

    /// Like [`Self::take`], but content with what is left.
    pub(crate) fn take_up_to(&mut self, count: u64) -> Self {
        self.take(count.min(self.bytes.len() as u64) as usize).unwrap_or_default()
    }

    pub(crate) fn after(mut self, count: usize) -> Option<Self> {
        self.take(count).map(|_| self)
    }

    /// An unsigned number of up to 8 bytes.
    pub(crate) fn number(&mut self, bytes: usize) -> Option<u64> {
        Some(self.take(bytes)?.bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    pub(crate) fn u8(&mut self) -> Option<u8> {
        Some(self.number(1)? as u8)
    }

    pub(crate) fn u16(&mut self) -> Option<u16> {
        Some(self.number(2)? as u16)
    }

    pub(crate) fn u32(&mut self) -> Option<u32> {
        Some(self.number(4)? as u32)
    }

    pub(crate) fn u32_little_endian(&mut self) -> Option<u32> {
        self.u32().map(u32::swap_bytes)
    }

    pub(crate) fn code(&mut self) -> Option<[u8; 4]> {
        Some(self.u32()?.to_be_bytes())
    }
}

/// Text from a file, made safe to print.
pub(crate) fn printable(bytes: &[u8]) -> String {
    let shown = bytes.iter().take(40).take_while(|&&byte| byte != 0);
    shown.map(|&byte| if byte.is_ascii_graphic() || byte == b' ' { char::from(byte) } else { '?' }).collect()
}

//! Writes JSON as bytes, several times as fast as through `serde`. A film has a billion numbers.

use blockscope_core::{ListMotion, Motion, MotionVector, Rect};
use serde::Serialize;

/// Each value is followed by a comma, which [`Self::close`] takes back.
pub(crate) struct Line<'a>(pub(crate) &'a mut Vec<u8>);

/// `"name":`
macro_rules! key {
    ($name:literal) => {
        concat!("\"", $name, "\":")
    };
}
pub(crate) use key;

impl Line<'_> {
    /// JSON as it is.
    #[inline(always)]
    pub(crate) fn raw(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    /// Ends an object or an array.
    #[inline(always)]
    pub(crate) fn close(&mut self, bracket: u8) {
        self.0.pop_if(|last| *last == b',');
        self.0.extend_from_slice(&[bracket, b',']);
    }

    #[inline]
    pub(crate) fn number(&mut self, value: impl Into<i64>) {
        /// By number: its digits and a comma, and in the last byte their count.
        static SMALL: [[u8; 8]; 4096] = {
            let mut table = [[0; 8]; _];
            let mut number = 0;
            while number < table.len() {
                let digits = if number == 0 { 1 } else { number.ilog10() as usize + 1 };
                let mut place = 0;
                while place < digits {
                    table[number][digits - 1 - place] = b'0' + (number / 10usize.pow(place as u32) % 10) as u8;
                    place += 1;
                }
                (table[number][digits], table[number][7]) = (b',', digits as u8 + 1);
                number += 1;
            }
            table
        };
        let value = value.into();
        let Some(text) = usize::try_from(value.unsigned_abs()).ok().and_then(|size| SMALL.get(size)) else {
            return self.large_number(value);
        };
        // Fixed lengths and no branch on the sign or the digits, which no predictor could foresee.
        let signed = u64::from_le_bytes(*text) << 8 | u64::from(b'-');
        let end = self.0.len() + usize::from(text[7]) + usize::from(value < 0);
        self.0.extend_from_slice(&(signed >> (8 * u32::from(value >= 0))).to_le_bytes());
        self.0.truncate(end);
    }

    #[cold]
    fn large_number(&mut self, value: i64) {
        self.raw(itoa::Buffer::new().format(value)).raw(",");
    }

    #[inline(always)]
    pub(crate) fn optional(&mut self, key: &str, value: Option<impl Into<i64>>) {
        if let Some(value) = value {
            self.raw(key).number(value);
        }
    }

    #[inline(always)]
    pub(crate) fn flag(&mut self, value: bool) {
        if value {
            self.raw("true,")
        } else {
            self.raw("false,")
        };
    }

    /// One of our own names, which need no escaping.
    #[inline]
    pub(crate) fn name(&mut self, name: &'static str) {
        self.raw("\"").raw(name).raw("\",");
    }

    pub(crate) fn value(&mut self, value: impl Serialize) {
        // Our records have only string keys, and a vector takes any bytes.
        _ = serde_json::to_writer(&mut *self.0, &value);
        self.raw(",");
    }

    /// Four keys.
    #[inline]
    pub(crate) fn area(&mut self, Rect { x, y, w, h }: Rect) {
        self.raw(key!("x")).number(x);
        self.raw(key!("y")).number(y);
        self.raw(key!("w")).number(w);
        self.raw(key!("h")).number(h);
    }

    #[inline]
    pub(crate) fn vector(&mut self, MotionVector { x, y }: MotionVector) {
        self.raw("[").number(x);
        self.number(y);
        self.close(b']');
    }

    /// A key for each list in use.
    #[inline]
    pub(crate) fn motion(&mut self, Motion { l0, l1 }: Motion) {
        for (start, list) in [(r#""l0":{"ref_idx":"#, l0), (r#""l1":{"ref_idx":"#, l1)] {
            let Some(ListMotion { ref_idx, mv }) = list else { continue };
            self.raw(start).number(ref_idx);
            self.raw(key!("mv")).vector(mv);
            self.close(b'}');
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_read_as_the_standard_library_writes_them() {
        for value in (-4200..4200).chain([i32::MIN.into(), i64::MIN, i64::MAX]) {
            let mut text = b"[".to_vec();
            super::Line(&mut text).number(value);
            assert_eq!(text, format!("[{value},").as_bytes());
        }
    }
}

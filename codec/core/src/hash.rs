//! The decoded picture hash SEI message (H.274 and H.265 Annex D).

use crate::kernels::md5::{Digests, Message};
use crate::kernels::run;
use crate::syntax::SyntaxReader;
use crate::{Component, Error, Frame, Plane, Result};

/// The hash of one whole, uncropped plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaneHash {
    /// `picture_md5`.
    Md5([u8; 16]),
    /// `picture_crc`.
    Crc(u16),
    /// `picture_checksum`.
    Checksum(u32),
}

impl PlaneHash {
    /// Reads the hash of one component. `names` are the codec's for MD5, CRC and checksum.
    pub fn read(reader: &mut SyntaxReader, hash_type: u32, component: usize, names: [&'static str; 3]) -> Result<Self> {
        match hash_type {
            0 => {
                let mut digest = [0; 16];
                for (i, byte) in digest.iter_mut().enumerate() {
                    *byte = reader.u((names[0], component, i), 8)? as u8;
                }
                Ok(Self::Md5(digest))
            }
            1 => Ok(Self::Crc(reader.u((names[1], component), 16)? as u16)),
            2 => Ok(Self::Checksum(reader.u((names[2], component), 32)?)),
            _ => Err(Error::unsupported(format!("picture hash type {hash_type}"))),
        }
    }

    /// The method's name in messages.
    pub const fn method(&self) -> &'static str {
        match self {
            Self::Md5(_) => "MD5",
            Self::Crc(_) => "CRC",
            Self::Checksum(_) => "checksum",
        }
    }

    /// The hash of a decoded plane by the same method.
    pub fn computed_for(&self, frame: &Frame, component: Component) -> Self {
        Self::computed_for_all(&[(*self, frame, component)])[0]
    }

    /// [`Self::computed_for`] of each, which is several times as fast for the planes of several pictures.
    pub fn computed_for_all(planes: &[(Self, &Frame, Component)]) -> Vec<Self> {
        let messages = planes.iter().map(|&(method, frame, component)| {
            (method, Message { plane: frame.plane(component), wide: frame.format.bit_depth(component) > 8 })
        });
        let by_md5: Vec<_> =
            messages.clone().filter(|(method, _)| matches!(method, Self::Md5(_))).map(|it| it.1).collect();
        let mut digests = vec![[0; 16]; by_md5.len()];
        let kernel = Digests { messages: &by_md5, out: &mut digests };
        run(kernel.lanes(), kernel);
        let mut digests = digests.into_iter();
        let hash = |(method, message): (Self, Message)| match method {
            Self::Md5(_) => Self::Md5(digests.next().unwrap_or_default()),
            Self::Crc(_) => {
                let mut crc = 0xffff;
                message.for_each_chunk(|bytes| crc = extend_crc(crc, bytes));
                Self::Crc(extend_crc(crc, &[0, 0]))
            }
            Self::Checksum(_) => Self::Checksum(checksum(message.plane, message.wide)),
        };
        messages.map(hash).collect()
    }
}

impl std::fmt::Display for PlaneHash {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Self::Md5(digest) => write!(f, "{:032x}", u128::from_be_bytes(digest)),
            Self::Crc(crc) => write!(f, "{crc:04x}"),
            Self::Checksum(sum) => write!(f, "{sum:08x}"),
        }
    }
}

/// Shifts bytes into the register of the CRC with polynomial 0x1021.
fn extend_crc(crc: u16, bytes: &[u8]) -> u16 {
    bytes.iter().fold(crc, |crc, &byte| {
        let out = crc >> 8 ^ crc >> 12;
        (crc << 8 | u16::from(byte)) ^ out << 12 ^ out << 5 ^ out
    })
}

fn checksum(plane: &Plane, wide: bool) -> u32 {
    let mut sum = 0u32;
    for y in 0..plane.height() {
        for (x, &sample) in plane.row_in_passing(y).iter().enumerate() {
            let mask = ((x & 0xff) ^ (y & 0xff) ^ (x >> 8) ^ (y >> 8)) as u32;
            let high = if wide { u32::from(sample >> 8) ^ mask } else { 0 };
            sum = sum.wrapping_add((u32::from(sample & 0xff) ^ mask) + high);
        }
    }
    sum
}

#[cfg(test)]
mod tests {
    #[test]
    fn crc_has_the_published_check_value_of_crc_16_aug_ccitt() {
        assert_eq!(super::extend_crc(0xffff, b"123456789\0\0"), 0xe5cc);
    }
}

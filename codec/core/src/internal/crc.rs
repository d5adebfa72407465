//! The CRC of MPEG-2 systems (H.222.0, Annex A).

const POLYNOMIAL: u32 = 0x04c1_1db7;

/// It is 0 over bytes that end in their own CRC.
pub fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc << 1) ^ if crc >> 31 == 1 { POLYNOMIAL } else { 0 };
    bytes.iter().fold(u32::MAX, |crc, &byte| (0..8).fold(crc ^ u32::from(byte) << 24, shift))
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_has_the_published_check_value() {
        assert_eq!(super::crc32(b"123456789"), 0x0376_e6e7);
    }
}

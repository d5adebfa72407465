//! The boxes of Common Encryption (ISO/IEC 23001-7), and of PIFF before it.

use super::{flagged_box, full_box};
use crate::container::fields::Fields;
use crate::container::mp4::boxes::Code;
use crate::structure::node::counted;
use crate::structure::parser::Parser;

const SYSTEMS: [(u128, &str); 5] = [
    (0xedef8ba9_79d6_4ace_a3c8_27dcd51d21ed, "Widevine"),
    (0x9a04f079_9840_4286_ab92_e65be0885f95, "PlayReady"),
    (0x94ce86fb_07ff_4f43_adb8_93d2fa968ca2, "FairPlay"),
    (0x1077efec_c0b2_4d02_ace3_3c1e52e2fb4b, "W3C Common PSSH"),
    (0xe2719d58_a985_b3c9_781a_b030af78d30e, "Clear Key"),
];
const PIFF_SAMPLE_ENCRYPTION: u128 = 0xa2394f52_5a9b_4f14_a244_6c427c648df4;
const PIFF_SYSTEM_HEADER: u128 = 0xd08a4f18_10f3_4a82_b6c8_32d8aba183d3;
const USES_SUBSAMPLES: u64 = 2;

pub(super) fn read(p: &mut Parser, code: Code) {
    match &code {
        b"frma" => {
            p.code("data_format");
            p.tell(p.latest());
        }
        b"schm" => {
            let (_, flags) = flagged_box(p, &[(1, "has a URI")]);
            p.code("scheme_type");
            p.tell(p.latest());
            p.read("scheme_version:x32");
            p.read_if(flags & 1 == 1, "scheme_uri:z");
        }
        b"tenc" => {
            let has_pattern = full_box(p) > 0;
            p.read("reserved:8");
            p.read(if has_pattern { "default_crypt_byte_block:4 default_skip_byte_block:4" } else { "reserved:8" });
            p.read("default_isProtected:8 default_Per_Sample_IV_Size:8 default_KID:b128");
            if p.has("default_isProtected") && !p.has("default_Per_Sample_IV_Size") {
                let size = p.number("default_constant_IV_size", 8);
                p.data("default_constant_IV", size);
            }
        }
        b"pssh" => system_header(p),
        b"senc" => sample_encryption(p),
        b"saiz" => {
            auxiliary_type(p);
            p.read("default_sample_info_size:8 sample_count:32");
            if !p.has("default_sample_info_size") {
                p.table(p.get("sample_count"), &["sample_info_size:8"]);
            }
        }
        b"saio" => {
            auxiliary_type(p);
            let count = p.number("entry_count", 32);
            p.table(count, &["offset:v"]);
        }
        b"uuid" => match uuid(p, "usertype") {
            PIFF_SAMPLE_ENCRYPTION => sample_encryption(p),
            PIFF_SYSTEM_HEADER => system_header(p),
            _ => {}
        },
        _ => {}
    }
}

fn uuid(p: &mut Parser, name: &'static str) -> u128 {
    let uuid = p.ahead().first_chunk().map_or(0, |bytes| u128::from_be_bytes(*bytes));
    p.data(name, 16);
    uuid
}

fn auxiliary_type(p: &mut Parser) {
    let (_, flags) = flagged_box(p, &[(1, "has a type")]);
    p.read_if(flags & 1 == 1, "aux_info_type:c aux_info_type_parameter:32");
}

fn system_header(p: &mut Parser) {
    let version = full_box(p);
    let id = uuid(p, "SystemID");
    let system = SYSTEMS.iter().find(|(known, _)| *known == id).map_or("", |(_, name)| name);
    p.mean(system);
    p.tell(system);
    if version > 0 {
        let count = p.number("KID_count", 32);
        p.repeat(count, |p| p.read("KID:b128"));
    }
    let size = p.number("DataSize", 32);
    p.data("Data", size);
}

fn sample_encryption(p: &mut Parser) {
    let (_, flags) = flagged_box(p, &[(1, "overrides the track's parameters"), (USES_SUBSAMPLES, "has subsamples")]);
    p.read_if(flags & 1 == 1, "AlgorithmID:24 IV_size:8 KID:b128");
    let count = p.number("sample_count", 32);
    p.tell(counted(count, "sample"));
    let has_subsamples = flags & USES_SUBSAMPLES != 0;
    // The size of the vectors is in `tenc`, which a segment lacks. Only the right one lets the samples fill the box.
    let is_whole = p.ahead().len() as u64 == p.left();
    let fills = |&iv_bytes: &u64| {
        let mut rest = Fields::new(p.ahead(), 0);
        let mut pass = || {
            rest.take(iv_bytes as usize)?;
            let subsamples = rest.u16().filter(|&count| count > 0 || is_whole)?;
            rest.take(6 * usize::from(subsamples))
        };
        let passed = (0..count).take_while(|_| pass().is_some()).count() as u64;
        match has_subsamples {
            false => count * iv_bytes == p.left(),
            true if is_whole => passed == count && rest.bytes.is_empty(),
            true => passed > 100,
        }
    };
    let Some(iv_bytes) = [8, 16, 0].into_iter().find(fills) else { return };
    p.repeat(count, |p| {
        p.entry("sample", |p| {
            p.data("InitializationVector", iv_bytes);
            p.read_if(has_subsamples, "subsample_count:16");
            p.repeat(p.get("subsample_count"), |p| p.read("BytesOfClearData:16 BytesOfProtectedData:32"));
        });
    });
}

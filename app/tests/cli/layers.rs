//! HEVC with two layers. The MD5s are those of SHM's reconstructions.

use serde_json::json;

use crate::{Desk, contains, items};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("spatial.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-spatial.265"));
    desk.write("gamut.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-gamut.265"));
    desk.write("views.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-views.265"));
    desk.write("alpha.265", include_bytes!("../../../codec/hevc/tests/decode/data/layers-alpha.265"));
    desk
}

#[test]
fn decode_keeps_to_the_base_unless_a_layer_is_asked_for() {
    let desk = desk();
    for (arguments, md5) in [
        ("spatial.265", "bbb485c1ac417f3d84db98f8b1fe40e9"),
        ("spatial.265 --layer 0", "bbb485c1ac417f3d84db98f8b1fe40e9"),
        ("spatial.265 --layer 1", "fde27a7606993b9f60d2f85a75966426"),
        ("gamut.265 --layer 1", "bf98a835f05cad7d75da16c09a597708"),
        ("views.265 --layer all", "29498566d6616d81a23f2ca2fd93cfeb"),
    ] {
        assert_eq!(desk.ok(&format!("decode {arguments} --md5")).text().trim(), md5, "{arguments}");
    }
    desk.refuses("decode views.265 --layer 2", "the layers that can are [0, 1]");
    desk.refuses("decode views.265 --layer 255", "expected a layer such as 1, or all");
}

#[test]
fn info_names_the_layers_and_numbers_their_pictures_together_only_when_asked() {
    let desk = desk();
    for (file, names) in [
        ("spatial", ["base", "2x spatial"]),
        ("gamut", ["base", "1.5x spatial, colour gamut, 10-bit"]),
        ("views", ["view 0", "view 1"]),
        ("alpha", ["base", "alpha"]),
    ] {
        let info = desk.ok(&format!("info {file}.265 --json")).json();
        assert!(contains(&info["layer_descriptions"], &json!(names.map(|name| json!({"name": name})))), "{info}");
    }
    let numbers = |option: &str| {
        let info = desk.ok(&format!("info views.265 --json{option}")).json();
        items(&info["pictures"]).iter().map(|picture| picture["picture"].as_u64().unwrap()).collect::<Vec<_>>()
    };
    assert_eq!([numbers(""), numbers(" --layer 1")], [[0, 1, 2, 3, 4], [1, 3, 5, 7, 9]]);
    assert_eq!(numbers(" --layer all").len(), 10);
}

#[test]
fn verify_checks_the_hashes_of_all_layers() {
    let desk = desk();
    desk.ok("verify spatial.265 gamut.265 views.265 alpha.265 --layer all");
    let mut bytes = desk.read("views.265");
    // In the last picture's hash, before the end of the bitstream.
    *bytes.iter_mut().nth_back(10).unwrap() ^= 0x10;
    desk.write("wrong.265", &bytes);
    desk.ok("verify wrong.265");
    let run = desk.run("verify wrong.265 --layer all");
    assert!(run.status == 1 && (run.text().to_owned() + &run.stderr).contains("picture 9"), "{}", run.text());
}

//! KTX2 textures. Both files hold four squares of 8×8 texels, and were encoded by Basis Universal 1.16.

use proptest::prelude::*;
use serde_json::json;
use zraster::Loader;

use crate::gltf::document::Gltf;
use crate::support::*;

const FILES: [&[u8]; 2] = [include_bytes!("ktx2/etc1s.ktx2"), include_bytes!("ktx2/uastc.ktx2")];
const COLORS: [[u8; 3]; 4] = [[230, 30, 30], [30, 200, 40], [30, 40, 220], [240, 240, 240]];

fn square(file: &[u8], has_fallback: bool) -> Gltf {
    let mut gltf = Gltf::square();
    let view = gltf.view(file);
    let source = gltf.push("images", json!({"bufferView": view, "mimeType": "image/ktx2"}));
    let texture = json!({"sampler": 0, "extensions": {"KHR_texture_basisu": {"source": source}}});
    let gltf =
        gltf.set("", "textures", json!([texture])).set("", "extensionsUsed", json!(["KHR_texture_basisu"]));
    match has_fallback {
        true => gltf.set("/textures/0", "source", json!(0)),
        false => gltf.set("", "extensionsRequired", json!(["KHR_texture_basisu"])),
    }
}

#[test]
fn both_formats_are_decoded_unless_there_is_a_png() {
    for file in FILES {
        let drawn = square(file, false).quarters();
        let mut channels = drawn.as_flattened().iter().zip(COLORS.as_flattened());
        assert!(channels.all(|(drawn, given)| drawn.abs_diff(*given) <= 8), "{drawn:?}");
        assert_eq!(square(file, true).picture(), Gltf::square().picture());
    }
}

#[test]
fn a_header_that_asks_for_too_much_is_not_believed() {
    for (at, value, said) in
        [(20, 1 << 20, "16384"), (36, 6, "not one flat image"), (96, 1 << 30, "larger than")]
    {
        let mut file = FILES[1].to_vec();
        file[at..at + 4].copy_from_slice(&u32::to_le_bytes(value));
        let message = match square(&file, false).load(Loader::new()) {
            Ok(loaded) => loaded.warnings[0].to_string(),
            Err(error) => error.to_string(),
        };
        assert!(message.contains(said), "{message}");
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn a_damaged_one_is_drawn_or_refused(file in prop_oneof![damaged(FILES[0].to_vec()), damaged(FILES[1].to_vec())]) {
        load_or_refuse("a.glb", square(&file, false).glb());
    }
}

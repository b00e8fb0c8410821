//! Builds a glTF document piece by piece, and loads it.

use base64::Engine;
use serde_json::{Value, json};
use zraster::glam::{DVec3, Vec3};
use zraster::image::{ImageFormat, RgbaImage};
use zraster::{Channel, Cull, Loader, Scene};

use crate::support::*;

pub const SQUARE: [[f32; 3]; 4] = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
pub const PRIMITIVE: &str = "/meshes/0/primitives/0";

#[derive(Clone)]
pub struct Gltf {
    pub json: Value,
    pub bytes: Vec<u8>,
}

impl Gltf {
    /// An unlit square with a texture of four colours: red at the top left, then green, blue and white.
    pub fn square() -> Self {
        let texels = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 100], [255; 4]];
        let png = base64::engine::general_purpose::STANDARD
            .encode(encoded(&image(2, 2, |x, y| texels[(2 * y + x) as usize]), ImageFormat::Png));
        let json = json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}], "accessors": [], "bufferViews": [],
            "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "material": 0}]}],
            "materials": [{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}, "extensions": {"KHR_materials_unlit": {}}}],
            "textures": [{"source": 0, "sampler": 0}], "samplers": [{"magFilter": 9728}], "images": [{"uri": format!("data:image/png;base64,{png}")}],
        });
        let mut gltf = Self { json, bytes: Vec::new() };
        gltf.floats(&SQUARE);
        gltf.floats(&[[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]);
        gltf.accessor(&[0u8, 1, 2, 0, 2, 3], 5121, 1);
        gltf
    }

    pub fn push(&mut self, list: &str, entry: Value) -> usize {
        self.json[list].as_array_mut().unwrap().push(entry);
        self.json[list].as_array().unwrap().len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let start = self.bytes.len();
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
        self.push("bufferViews", json!({"buffer": 0, "byteOffset": start, "byteLength": bytes.len()}))
    }

    pub fn accessor<T: bytemuck::Pod>(&mut self, values: &[T], component: u32, width: usize) -> usize {
        let (view, kind) = (
            self.view(bytemuck::cast_slice(values)),
            if width == 16 { "MAT4" } else { ["SCALAR", "VEC2", "VEC3", "VEC4"][width - 1] },
        );
        self.push("accessors", json!({"bufferView": view, "componentType": component, "type": kind, "count": values.len() / width}))
    }

    pub fn floats<const N: usize>(&mut self, rows: &[[f32; N]]) -> usize {
        self.accessor(rows.as_flattened(), 5126, N)
    }

    pub fn set(mut self, parent: &str, key: &str, value: Value) -> Self {
        self.json.pointer_mut(parent).unwrap()[key] = value;
        self
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self
            .clone()
            .set("", "buffers", json!([{"byteLength": self.bytes.len()}]))
            .json
            .to_string()
            .into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let length = |count: usize| (count as u32).to_le_bytes();
        let head = [&b"glTF"[..], &length(2), &length(28 + text.len() + self.bytes.len())].concat();
        [&head[..], &length(text.len()), b"JSON", &text, &length(self.bytes.len()), b"BIN\0", &self.bytes]
            .concat()
    }

    pub fn load(&self, loader: Loader) -> zraster::Result<zraster::Loaded> {
        loader.load(Folder::new().put("a.glb", self.glb()).path("a.glb"))
    }

    /// Seen from the front, 16 pixels a side, with -1 to 1 filling the image.
    #[track_caller]
    pub fn scene(&self) -> Scene {
        let loaded = self.load(Loader::new()).unwrap();
        assert_eq!(loaded.warnings, []);
        flat_scene(16, loaded.scene.objects)
    }

    #[track_caller]
    pub fn picture(&self) -> RgbaImage {
        picture(&self.scene())
    }

    /// The colours in the middle of the four quarters.
    #[track_caller]
    pub fn quarters(&self) -> [[u8; 3]; 4] {
        let picture = self.picture();
        [(4, 4), (12, 4), (4, 12), (12, 12)].map(|at| picture[at].0[..3].try_into().unwrap())
    }

    /// Where the middle of the square is drawn.
    pub fn middle(&self, loader: Loader) -> Vec3 {
        let mut scene = flat_scene(64, self.load(loader).unwrap().scene.objects);
        scene.objects[0].set_cull(Cull::None);
        scene.objects[0].transform *= zraster::glam::DMat4::from_scale(DVec3::splat(0.125));
        let points: Vec<Vec3> = channel::<[f32; 3]>(&scene, Channel::Positions)
            .into_iter()
            .map(Vec3::from)
            .filter(|&point| point != Vec3::ZERO)
            .collect();
        points.iter().sum::<Vec3>() * 8.0 / points.len() as f32
    }
}

//! Small scenes and files for the tests.

use std::path::{Path, PathBuf};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;
use zraster::glam::{DMat4, DVec3, Vec3};
use zraster::image::{DynamicImage, ImageFormat, Rgba, RgbaImage};
use zraster::projection::Window;
use zraster::{
    Buffers, Camera, Channel, Color, Loaded, Mesh, MeshBuilder, Object, Pose, Projection, Renderer, Scene,
    Shading,
};

pub const RED: Color = Color::new(1.0, 0.0, 0.0);
pub const GREEN: Color = Color::new(0.0, 1.0, 0.0);
pub const BLUE: Color = Color::new(0.0, 0.0, 1.0);

/// The same cases on every run. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").ok().and_then(|count| count.parse().ok()).unwrap_or(cases);
    // The default cap on rejected cases is fixed, so a long run would hit it.
    Config {
        cases,
        max_global_rejects: 1024 + cases,
        rng_seed: RngSeed::Fixed(24),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn stock_scene(name: &str) -> Scene {
    zraster::load(project_path(&format!("scenes/{name}.toml"))).unwrap().scene
}

pub fn stock_mesh(name: &str) -> Mesh {
    zraster::load(project_path(&format!("scenes/assets/{name}.obj"))).unwrap().scene.objects.remove(0).mesh
}

/// From -1 to 1 in x and y, facing +z, with texture coordinates from 0 to 1.
pub fn square_builder() -> MeshBuilder {
    Mesh::builder(&[[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]])
        .triangles(&[[0, 1, 2], [0, 2, 3]])
        .uvs(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
}

pub fn unlit(mesh: Mesh, color: Color) -> Object {
    let mut object = Object::new(mesh);
    (object.color, object.shading) = (Some(color), Shading::Unlit);
    object
}

/// An unlit square that faces +z.
pub fn square(centre: [f64; 3], half_side: f64, color: Color) -> Object {
    let mut object = unlit(square_builder().build().unwrap(), color);
    object.transform = DMat4::from_translation(centre.into()) * DMat4::from_scale(DVec3::splat(half_side));
    object
}

pub fn triangle(corners: [[f32; 3]; 3], color: Color) -> Object {
    unlit(Mesh::new(&corners.map(Vec3::from), &[[0, 1, 2]]).unwrap(), color)
}

pub fn with(mut object: Object, change: impl FnOnce(&mut Object)) -> Object {
    change(&mut object);
    object
}

/// A camera at the origin that looks down -z.
pub fn camera(projection: Projection, near: f64, far: f64) -> Camera {
    let mut camera = Camera::default();
    (camera.pose, camera.projection) = (Pose::Matrix(DMat4::IDENTITY), projection);
    (camera.near, camera.far) = (Some(near), Some(far));
    camera
}

/// One sample a pixel, over black.
pub fn scene(size: [u32; 2], camera: Camera, objects: impl IntoIterator<Item = Object>) -> Scene {
    let mut scene = Scene::new();
    (scene.image.size, scene.image.samples, scene.image.background) = (size, 1, Some(Color::BLACK));
    (scene.camera, scene.objects) = (camera, objects.into_iter().collect());
    scene
}

/// A parallel view of -1 to 1 in x and y, and of -10 to 10 in z.
pub fn flat_scene(side: u32, objects: impl IntoIterator<Item = Object>) -> Scene {
    scene(
        [side; 2],
        camera(Projection::Orthographic(Some(Window::new(-1.0, 1.0, -1.0, 1.0))), -10.0, 10.0),
        objects,
    )
}

/// A parallel view in which x and y are pixels, y down.
pub fn pixel_scene(size: [u32; 2], objects: impl IntoIterator<Item = Object>) -> Scene {
    let window = Window::new(0.0, size[0].into(), size[1].into(), 0.0);
    scene(size, camera(Projection::Orthographic(Some(window)), -1.0, 1.0), objects)
}

pub fn picture(scene: &Scene) -> RgbaImage {
    zraster::render(scene).unwrap().into_color()
}

pub fn buffers(scene: &Scene) -> Buffers {
    Renderer::new().with_buffers(true).render(scene).unwrap().buffers().unwrap().clone()
}

pub fn image(width: u32, height: u32, pixel: impl Fn(u32, u32) -> [u8; 4]) -> DynamicImage {
    RgbaImage::from_fn(width, height, |x, y| Rgba(pixel(x, y))).into()
}

pub fn to_linear(encoded: f64) -> f64 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

/// The exact sRGB level of linear light, from 0 to 255.
pub fn to_level(linear: f64) -> f64 {
    let linear = linear.clamp(0.0, 1.0);
    255.0 * if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

#[track_caller]
pub fn assert_light(pixel: Rgba<u8>, linear: [f64; 3]) {
    let levels = linear.map(to_level);
    assert!((0..3).all(|i| (f64::from(pixel[i]) - levels[i]).abs() < 0.75), "{pixel:?} should be {levels:?}");
}

/// The share of pixels with a channel that is more than two levels off.
pub fn share_unlike(a: &RgbaImage, b: &RgbaImage) -> f64 {
    let unlike = a.pixels().zip(b.pixels()).filter(|(a, b)| (0..4).any(|i| a[i].abs_diff(b[i]) > 2)).count();
    unlike as f64 / a.pixels().len() as f64
}

/// A temporary folder of files.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn put(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn load(&self, name: &str) -> zraster::Result<Loaded> {
        zraster::load(self.path(name))
    }

    /// A message as it reads with this folder as the current one.
    pub fn relative(&self, message: impl ToString) -> String {
        message.to_string().replace(&self.path("").display().to_string(), "")
    }
}

pub const TRIANGLE_OBJ: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

/// One channel, rendered alone.
pub fn channel<T: bytemuck::Pod>(scene: &Scene, channel: Channel) -> Vec<T> {
    let mut renderer = Renderer::new().with_channels([channel]);
    bytemuck::pod_collect_to_vec(renderer.render(scene).unwrap().channel(channel).unwrap().as_bytes())
}

pub fn encoded(image: &DynamicImage, format: ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    image.write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// A model at 64×48 from a fixed side, which must load with no warning.
#[track_caller]
pub fn portrait(folder: &Folder, name: &str) -> Scene {
    let loaded = folder.load(name).unwrap();
    assert_eq!(loaded.warnings, []);
    as_portrait(loaded.scene)
}

pub fn as_portrait(mut scene: Scene) -> Scene {
    (scene.image.size, scene.camera) = ([64, 48], Camera::look_at(DVec3::new(1.5, 2.0, 5.0), DVec3::ZERO));
    scene
}

/// Sets some bytes to other values, and perhaps cuts the end off.
pub fn damaged(file: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), b'0'..=b'9', Just(0xff), Just(b'-')];
    (prop::collection::vec((0..file.len(), byte), 1..5), 0..8 * file.len()).prop_map(
        move |(changes, length)| {
            let mut file = file.clone();
            changes.into_iter().for_each(|(at, byte)| file[at] = byte);
            file.truncate(length);
            file
        },
    )
}

/// A count or a reference: near the true ones, or at the edge of a type.
pub fn wild_number() -> impl Strategy<Value = i64> {
    prop_oneof![
        -1..9i64,
        5120..5127i64,
        prop::sample::select(vec![255, 65_535, 99_999_999, (1 << 31) - 1, (1 << 32) - 1, 1 << 53])
    ]
}

/// A damaged file is drawn, or refused by name. Either way nothing panics.
pub fn load_or_refuse(name: &str, file: Vec<u8>) {
    let folder = Folder::new();
    match folder.put(name, file).load(name) {
        Ok(mut loaded) => {
            loaded.scene.image.size = [16, 16];
            let mut renderer = Renderer::new().with_channels(Channel::ALL.iter().copied());
            assert_eq!(renderer.render(&loaded.scene).is_ok(), loaded.scene.view().is_ok());
        }
        Err(error) => assert!(error.path().unwrap().ends_with(name), "{error}"),
    }
}

/// The share of pixels that show a surface. A test whose checks an empty picture would pass asserts on it.
pub fn covered_share(scene: &Scene) -> f64 {
    let ids = channel::<u32>(scene, Channel::Ids);
    ids.iter().filter(|&&id| id != 0).count() as f64 / ids.len() as f64
}

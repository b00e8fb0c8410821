//! A program that names the first release's whole API, with its types and derives. It must never need an edit.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use serde::Serialize;
use zraster::glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Vec2};
use zraster::image::{DynamicImage, RgbaImage};
use zraster::inspect::{Cure, Fight, Inspection, inspect};
use zraster::output::{self, Grey16Png, NpyValue};
use zraster::projection::{self, Window};
use zraster::snapshot::{Case, Comparison, Outcome, Report, Suite, Tolerance, compare};
use zraster::{
    Axes, Buffers, Camera, Color, Cull, Error, ErrorKind, Frame, ImageSettings, InstructionSet, Light,
    Loaded, Material, Mesh, MeshBuilder, Mode, Normals, Object, Orbit, Plane, Pose, Projection, Renderer,
    Result, Scene, Shading, Texture, TextureMap, View, Warning, WarningKind,
};

macro_rules! implement {
    ($([$($bound:tt)+]: $($kind:ty),+;)+) => {$({
        const fn check<T: Debug + Send + Sync + $($bound)+>() {}
        $(check::<$kind>();)+
    })+};
}

macro_rules! fields {
    ($($kind:ty { $($field:ident: $value:ty),+ })+) => {$($(let _: fn(&$kind) -> &$value = |owner| &owner.$field;)+)+};
}

macro_rules! signatures {
    ($($item:expr => $kind:ty;)+) => {$(let _: $kind = $item;)+};
}

mod second;

#[expect(clippy::type_complexity)]
const _: () = {
    implement! {
        [Copy + Eq + Hash]: Axes, Cull, ErrorKind, InstructionSet, Mode, Normals, Outcome, Shading, WarningKind;
        [Copy + PartialEq]: Color, Cure, ImageSettings, Light, Orbit, Pose, Projection, Window;
        [Copy + Eq]: Tolerance;
        [Clone + Eq]: Warning;
        [Clone + PartialEq]: Buffers, Camera, Fight, View;
        [Clone]: Case, Comparison, Error, Frame, Grey16Png, Inspection, Loaded, Material, Mesh, MeshBuilder, Object, Report, Scene, Texture, TextureMap;
        [Default]: Axes, Buffers, Camera, Cull, ImageSettings, Material, MeshBuilder, Mode, Normals, Pose, Projection, Renderer, Report, Scene, Shading, Tolerance;
        [Display]: Case, Comparison, InstructionSet, Outcome, Report, Warning;
        [FromStr<Err = Error>]: Color, InstructionSet;
        [Serialize]: Cure, Fight;
        [NpyValue]: u32, f32;
        [std::error::Error]: Error;
        [From<Object> + From<Mesh>]: Scene;
        [From<Texture>]: TextureMap;
    }
    fields! {
        Buffers { zbuffer: Plane<u32>, depth: Plane<f32>, ids: Plane<u32> }
        Camera { pose: Pose, projection: Projection, axes: Axes, near: Option<f64>, far: Option<f64> }
        Camera { near_plane: Option<DVec4>, clip_planes: Vec<DVec4>, depth_clamp: bool }
        Comparison { matches: bool, sizes: [[u32; 2]; 2], differing_pixels: u64, largest_difference: u32, difference: RgbaImage }
        Cure { near: Option<f64>, object: u32, depth_offset: f64, polygon_offset: [f64; 2] }
        Fight { objects: [u32; 2], names: [String; 2], pixels: u64, cure: Cure }
        Grey16Png { bytes: Vec<u8>, overflowed: usize }
        ImageSettings { size: [u32; 2], samples: u32, background: Option<Color>, mode: Mode }
        Light { color: Color, intensity: f32 }
        Loaded { scene: Scene, warnings: Vec<Warning>, files: Vec<PathBuf> }
        Material { color: Option<Color>, specular: Color, shininess: f32, emissive: Color, opacity: f32 }
        Material { color_map: Option<TextureMap>, opacity_map: Option<TextureMap> }
        Object { mesh: Mesh, name: Option<String>, transform: DMat4, color: Option<Color>, texture: Option<Texture> }
        Object { opacity: Option<f32>, specular: Option<Color>, shininess: Option<f32>, emissive: Option<Color> }
        Object { shading: Shading, normals: Normals, cull: Cull, depth_offset: f64, polygon_offset: [f64; 2] }
        Object { depth_range: [f64; 2], sky: bool, mirror: f32, line_width: f32, point_size: f32 }
        Orbit { target: DVec3, distance: f64, azimuth: f64, elevation: f64, up: DVec3 }
        Scene { image: ImageSettings, camera: Camera, ambient: f32, lights: Vec<Light>, objects: Vec<Object> }
        TextureMap { texture: Texture, scale: Vec2, offset: Vec2, clamp: bool }
        Tolerance { threshold: u32, max_pixels: u64 }
        Window { left: f64, right: f64, bottom: f64, top: f64 }
    }
    signatures! {
        [Axes::OpenGl, Axes::LeftHanded, Axes::OpenCv] => _;
        [Cull::None, Cull::Back, Cull::Front] => _;
        [ErrorKind::Io, ErrorKind::Malformed, ErrorKind::Invalid, ErrorKind::TooLarge] => _;
        [InstructionSet::Scalar, InstructionSet::Sse4, InstructionSet::Avx2, InstructionSet::Neon] => _;
        [Mode::Shaded, Mode::Depth, Mode::Normals, Mode::Ids, Mode::Wireframe] => _;
        [Normals::Auto, Normals::Flat, Normals::Smooth] => _;
        [Outcome::Passed, Outcome::Updated, Outcome::Changed, Outcome::Missing, Outcome::Orphaned, Outcome::Broken] => _;
        [Shading::Phong, Shading::Lambert, Shading::Unlit] => _;
        [WarningKind::Missing, WarningKind::Skipped] => _;
        [Pose::Framed { azimuth: 0.0, elevation: 0.0, up: DVec3::Y }, Pose::Matrix(DMat4::ZERO)] => _;
        Pose::LookAt { eye: DVec3::X, target: DVec3::ZERO, up: DVec3::Y } => _;
        [Projection::FovY(1.0), Projection::FovX(1.0), Projection::Frustum(Window::new(0.0, 1.0, 0.0, 1.0))] => _;
        [Projection::Orthographic(None), Projection::Matrix(DMat4::ZERO)] => _;
        Projection::Intrinsics { focal: DVec2::ONE, principal: DVec2::ONE } => _;
        [Color::BLACK, Color::WHITE, Color::new(0.0, 0.0, 0.0)] => _;
        Color::from_rgb8(0, 0, 0).to_array() => [f32; 3];
        Tolerance::new(0, 0) => _;
        (projection::MAX_DEPTH, projection::INFINITE_EPSILON) => (u32, f64);
        [projection::frustum, projection::infinite, projection::orthographic] => [fn(Window, f64, f64) -> DMat4; 3];
        projection::left_handed => fn(DMat4) -> DMat4;
        projection::offset_epsilon => fn(DMat4, DVec3, f64) -> f64;
        projection::offset_depth => fn(DMat4, f64) -> DMat4;
        projection::oblique => fn(DMat4, DVec4) -> Option<DMat4>;
        projection::reflection => fn(DVec4) -> DMat4;
        projection::window_depth => fn(f64) -> u32;
        projection::depth_step => fn(DMat4, DVec3) -> f64;
        [Window::from_fov_y, Window::from_fov_x] => [fn(f64, f64, f64) -> Window; 2];
        Window::from_intrinsics => fn(DVec2, DVec2, [u32; 2], f64) -> Window;
        Axes::to_opengl => fn(Axes) -> DMat4;
        Camera::look_at => fn(DVec3, DVec3) -> Camera;
        [Light::directional, Light::point] => [fn(DVec3) -> Light; 2];
        [Texture::new, Texture::mask] => [fn(&DynamicImage) -> Result<Texture>; 2];
        Texture::size => fn(&Texture) -> [u32; 2];
        (Error::kind, Warning::kind) => (fn(&Error) -> ErrorKind, fn(&Warning) -> WarningKind);
        (Error::path, Warning::path) => (fn(&Error) -> Option<&Path>, fn(&Warning) -> Option<&Path>);
        (Error::line, Warning::line) => (fn(&Error) -> Option<usize>, fn(&Warning) -> Option<usize>);
        (Error::message, Warning::message) => (fn(&Error) -> &str, fn(&Warning) -> &str);
        [View::view_matrix, View::projection_matrix] => [fn(&View) -> DMat4; 2];
        (View::size, View::eye, View::axes) => (fn(&View) -> [u32; 2], fn(&View) -> DVec3, fn(&View) -> Axes);
        (View::is_perspective, View::range) => (fn(&View) -> bool, fn(&View) -> Option<[f64; 2]>);
        View::intrinsics => fn(&View) -> Option<DMat3>;
        (View::project, View::unproject) => (fn(&View, DVec3) -> Option<DVec3>, fn(&View, DVec3) -> DVec3);
        (Scene::new, Scene::view, Scene::triangle_count) => (fn() -> Scene, fn(&Scene) -> Result<View>, fn(&Scene) -> u64);
        (Scene::orbit, Orbit::pose) => (fn(&Scene) -> Result<Orbit>, fn(&Orbit) -> Pose);
        Scene::turntable => fn(&Scene, u32) -> Result<Vec<Camera>>;
        Mesh::new => fn(&[[f32; 3]], &[[u32; 3]]) -> Result<Mesh>;
        (Mesh::triangle_count, Mesh::has_uvs) => (fn(&Mesh) -> usize, fn(&Mesh) -> bool);
        (Renderer::frame, Renderer::bin_bytes) => (fn(&Renderer) -> Option<&Frame>, fn(&Renderer) -> usize);
        Renderer::instruction_set => fn(&Renderer) -> InstructionSet;
        zraster::render => fn(&Scene) -> Result<Frame>;
        zraster::load_cameras => fn(PathBuf) -> Result<Vec<Camera>>;
        zraster::find_scenes => fn(PathBuf) -> Result<Vec<PathBuf>>;
        Frame::into_color => fn(Frame) -> RgbaImage;
        (output::png, output::zbuffer_png) => (fn(&RgbaImage) -> Vec<u8>, fn(&Plane<u32>) -> Vec<u8>);
        (output::depth_png, output::ids_png) => (fn(&Plane<f32>, f64) -> Grey16Png, fn(&Plane<u32>) -> Grey16Png);
        (output::camera_json, output::camera_toml) => (fn(&View) -> String, fn(&Camera) -> String);
        output::npy => fn(&Plane<f32>) -> Vec<u8>;
        inspect => fn(&mut Renderer, &Scene, Option<[u32; 2]>) -> Result<Inspection>;
        [Inspection::to_json, Inspection::plot] => [fn(&Inspection) -> String; 2];
        (Inspection::fights, Inspection::mark_fights) => (fn(&Inspection) -> &[Fight], fn(&Inspection, &mut RgbaImage));
        [Case::name, Case::detail] => [fn(&Case) -> &str; 2];
        (Case::outcome, Outcome::is_ok, Suite::assert) => (fn(&Case) -> Outcome, fn(Outcome) -> bool, fn(Suite));
        (Report::cases, Report::warnings) => (fn(&Report) -> &[Case], fn(&Report) -> &[Warning]);
        (Report::page, Report::junit) => (fn(&Report) -> Option<&Path>, fn(&Report) -> String);
    }
};

#[test]
fn it_builds_renders_saves_and_checks() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    let mesh = Mesh::builder(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])
        .triangles(&[[0, 1, 2]])
        .lines(&[[0, 1]])
        .points(&[2])
        .normals(&[[0.0, 0.0, 1.0]; 3])
        .uvs(&[[0.0, 0.0]; 3])
        .colors(&[Color::WHITE; 3])
        .material(Material::default())
        .build()?;
    let mut renderer = Renderer::new()
        .with_buffers(true)
        .with_threads(1)?
        .with_instruction_set(InstructionSet::available()[0])?;
    let frame = renderer.render(&Scene::from(Object::new(mesh)))?;
    assert!(frame.buffers().unwrap().ids.contains(&1) && frame.view().size() == [1280, 720]);
    assert!(frame.stage_times().map(|(_, time): (&'static str, _)| time).sum::<Duration>() > Duration::ZERO);
    frame.save(path("a.png"))?;
    assert!(
        compare(&zraster::load_image(path("a.png"))?, &frame.color().clone().into(), Tolerance::default())
            .matches
    );

    output::write(path("scenes/a.obj"), b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3")?;
    assert_eq!(zraster::load(path("scenes/a.obj"))?.scene.triangle_count(), 1);
    let suite =
        Suite::new(path("scenes"), path("golden")).filter("a").tolerance(Tolerance::default()).zbuffer(true);
    assert!(suite.update(true).strict(true).report_folder(path("report")).renderer(renderer).run()?.passed());
    Ok(())
}

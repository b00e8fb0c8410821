//! What the second release, commit 3325c69, added to the API. It must never need an edit either.

use zraster::output::ChannelPng;
use zraster::{
    AlphaMode, Channel, Environment, Falloff, Filter, Framing, ListedView, Loader, Look, NormalSpace,
    Normalization, Shadow, Targets, ToneMapping, Values, ValuesMut, ViewSampling, Wrap,
};

use super::*;

#[expect(clippy::type_complexity)]
const _: () = {
    implement! {
        [Copy + Default + Eq + Hash]: Falloff, Filter, Framing, Look, NormalSpace, Shadow, ToneMapping, Wrap;
        [Copy + Ord + Hash]: Channel;
        [Copy + PartialEq]: AlphaMode, Normalization, Values;
        [Clone + PartialEq]: ListedView, ViewSampling;
        [Clone]: ChannelPng, Environment, Loader;
        [Default]: AlphaMode, Loader, Targets;
        [Serialize]: Normalization;
    }
    fields! {
        ChannelPng { bytes: Vec<u8>, overflowed: usize }
        Environment { intensity: f32, rotation: f64, backdrop: bool }
        ImageSettings { smooth_cutouts: bool, supersample: u32, exposure: f32, tone_mapping: ToneMapping }
        ImageSettings { ambient_occlusion: f32, ground_shadow: f32, framing: Framing }
        Light { falloff: Falloff, range: Option<f32>, shadow: Shadow, softness: f32 }
        ListedView { camera: Camera, name: Option<String>, size: Option<[u32; 2]> }
        Material { alpha_mode: AlphaMode, emissive_strength: f32, metallic: Option<f32>, roughness: Option<f32> }
        Material { emissive_map: Option<TextureMap>, metallic_map: Option<TextureMap>, roughness_map: Option<TextureMap> }
        Material { occlusion_map: Option<TextureMap>, normal_map: Option<TextureMap> }
        Material { occlusion_strength: f32, normal_scale: f32, one_sided: bool, unlit: bool }
        Normalization { scale: f64, offset: [f64; 3] }
        Object { id: Option<u32>, metallic: Option<f32>, roughness: Option<f32>, normal_map: Option<Texture> }
        Object { filter: Option<Filter>, mipmaps: Option<bool>, one_sided: Option<bool> }
        Object { casts_shadow: bool, receives_shadow: bool }
        Scene { environment: Option<Environment> }
        TextureMap { wrap: [Wrap; 2], rotation: f32, uv_set: usize, filter: Filter, mipmaps: bool }
        ViewSampling { count: u32, seed: u64, elevation: [f64; 2], distance: Option<[f64; 2]>, fov: Option<[f64; 2]> }
    }
    signatures! {
        [AlphaMode::Auto, AlphaMode::Opaque, AlphaMode::Mask(0.5), AlphaMode::Blend] => _;
        [Channel::Color, Channel::Depth, Channel::Zbuffer, Channel::Ids, Channel::Faces, Channel::Parts] => _;
        [Channel::Barycentrics, Channel::Normals, Channel::Positions, Channel::Uvs, Channel::Albedo] => _;
        (Falloff::None, Falloff::InverseSquare, Filter::Linear, Filter::Nearest, Framing::Tight, Framing::Centered) => _;
        (Look::Plain, Look::Studio, NormalSpace::World, NormalSpace::Camera, ToneMapping::None, ToneMapping::Neutral) => _;
        (Shadow::None, Shadow::Hard, Shadow::Soft, Wrap::Repeat, Wrap::Clamp, Wrap::Mirror) => _;
        (InstructionSet::Avx512, Mode::Volumes, Shading::Pbr) => _;
        Projection::SkewedIntrinsics { focal: DVec2::ONE, principal: DVec2::ONE, skew: 0.0 } => _;
        (Values::U8(&[]), Values::U32(&[]), Values::F32(&[]), ValuesMut::U8, ValuesMut::U32, ValuesMut::F32) => _;
        Channel::ALL => &[Channel];
        Channel::components => fn(Channel) -> usize;
        Channel::empty => fn(Channel) -> Values<'static>;
        Color::from_linear => fn(f32, f32, f32) -> Color;
        Color::to_array => fn(Color) -> [f32; 3];
        Environment::new => fn(&DynamicImage) -> Result<Environment>;
        Environment::studio => fn() -> Environment;
        Frame::channel => fn(&Frame, Channel) -> Option<Values>;
        Light::spot => fn(DVec3, DVec3, f64, f64) -> Light;
        Light::transformed => fn(Light, DMat4) -> Light;
        Loader::new => fn() -> Loader;
        [Loader::confine, Loader::linear_kd, Loader::mtl_pbr, Loader::model_lights] => [fn(Loader, bool) -> Loader; 4];
        [Loader::animation, Loader::model_scene, Loader::model_camera] => [fn(Loader, String) -> Loader; 3];
        Loader::texture => fn(Loader, PathBuf) -> Loader;
        Loader::texture_budget => fn(Loader, u64) -> Loader;
        Loader::time => fn(Loader, f64) -> Loader;
        Loader::load => fn(&Loader, PathBuf) -> Result<Loaded>;
        Loader::environment => fn(&Loader, PathBuf) -> Result<Environment>;
        Mesh::part_names => fn(&Mesh) -> &[String];
        Mesh::with_positions => fn(&Mesh, &[[f32; 3]]) -> Result<Mesh>;
        MeshBuilder::alphas => fn(MeshBuilder, &[f32]) -> MeshBuilder;
        MeshBuilder::materials => fn(MeshBuilder, &[Material], &[u32]) -> MeshBuilder;
        Object::set_cull => fn(&mut Object, Cull);
        Object::set_shading => fn(&mut Object, Shading);
        Renderer::render_into => fn(&mut Renderer, &Scene, Targets) -> Result<View>;
        Renderer::with_channels => fn(Renderer, Vec<Channel>) -> Renderer;
        Renderer::with_normal_space => fn(Renderer, NormalSpace) -> Renderer;
        Scene::normalize => fn(&mut Scene) -> Normalization;
        Scene::sample_views => fn(&Scene, &ViewSampling, &str) -> Result<Vec<Camera>>;
        Scene::set_look => fn(&mut Scene, Look);
        Suite::loader => fn(Suite, Loader) -> Suite;
        Targets::new => fn() -> Targets<'static>;
        Targets::with => fn(Targets<'static>, Channel, ValuesMut<'static>) -> Targets<'static>;
        Texture::data => fn(&DynamicImage) -> Result<Texture>;
        Values::as_bytes => fn(Values<'static>) -> &'static [u8];
        ViewSampling::new => fn(u32) -> ViewSampling;
        [output::animated_gif, output::animated_png] => [fn(&[RgbaImage], u16) -> Result<Vec<u8>>; 2];
        output::channel_npy => fn(&Frame, Channel) -> Option<Vec<u8>>;
        output::channel_png => fn(&Frame, Channel, f64) -> Option<ChannelPng>;
        output::jpeg => fn(&RgbaImage, u8) -> Result<Vec<u8>>;
        zraster::inspect::blank_warning => fn(&Scene, &Frame) -> Option<Warning>;
        zraster::load_views => fn(PathBuf) -> Result<Vec<ListedView>>;
    }
};

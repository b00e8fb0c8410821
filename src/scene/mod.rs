//! Everything that a render needs, in memory.

mod cube;
mod environment;
mod light;
mod material;
pub(crate) mod mesh;
mod mipmap;
mod motion;
pub(crate) mod mujoco;
mod object;
mod orbit;
mod sampling;
mod settings;
mod subject;
mod texture;

use std::sync::Mutex;

use glam::{DVec3, DVec4};

pub use environment::Environment;
pub(crate) use environment::{EnvironmentMap, ROUGHNESS_LEVELS};
pub use light::{Falloff, Light, Shadow};
#[cfg(feature = "gltf")]
pub(crate) use material::Layers;
pub(crate) use material::MapRole;
pub use material::{AlphaMode, Filter, Material, TextureMap, Wrap};
pub use mesh::{Mesh, MeshBuilder};
pub(crate) use mipmap::{AlphaUse, MipLevel, Reduction};
pub(crate) use object::Casting;
pub use object::{Cull, Normals, Object, Shading};
pub use orbit::Orbit;
pub use sampling::{Normalization, ViewSampling};
pub use settings::{Framing, ImageSettings, Look, Mode, ToneMapping};
pub use texture::Texture;
pub(crate) use texture::TextureKind;

use crate::camera::{Bounds, Camera, Extent, Pose, View};
use crate::error::{Error, Result, require_non_negative};
use crate::limits::{MAX_MIRRORS, MAX_SCENE_PRIMITIVES, MAX_SHADOWS};
use crate::parallel;

/// Objects, lights, a camera and the image to make of them.
///
/// Any field may change between frames; each render checks the values. Cloning is cheap, because
/// meshes and textures are shared.
///
/// ```
/// use zraster::{Color, Mesh, Object, Scene};
///
/// let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let mut object = Object::new(Mesh::new(&corners, &[[0, 1, 2]])?);
/// object.color = Some(Color::new(0.9, 0.3, 0.2));
/// let mut scene = Scene::from(object);
/// scene.image.size = [64, 48];
/// assert_eq!(zraster::render(&scene)?.color().dimensions(), (64, 48));
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scene {
    /// The image to make.
    pub image: ImageSettings,
    /// Where it is seen from.
    pub camera: Camera,
    /// Light that reaches every surface, as a linear factor. The default is 0.15.
    pub ambient: f32,
    /// With none and no environment, a studio follows the camera: three lamps for Phong materials, and
    /// [`Environment::studio`] for metallic-roughness ones.
    pub lights: Vec<Light>,
    /// Light from all round. It takes the place of `ambient`, and makes every lit material
    /// physically based.
    pub environment: Option<Environment>,
    /// An object's id is its place here, from 1. On a tie in depth the earlier one wins.
    pub objects: Vec<Object>,
    /// The last that was set.
    pub(crate) look: Look,
    pub(crate) pyrender: Option<PyrenderRules>,
    pub(crate) mujoco: Option<std::sync::Arc<mujoco::MujocoRules>>,
}

/// Asks for pyrender's shading convention, for the Python package's stand-in.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct PyrenderRules {
    /// As it is to be stored.
    pub background: [f32; 4],
    pub ambient: [f32; 3],
}

impl Default for Scene {
    fn default() -> Self {
        Self::new()
    }
}

impl From<Object> for Scene {
    fn from(object: Object) -> Self {
        Self { objects: vec![object], ..Self::new() }
    }
}

impl From<Mesh> for Scene {
    fn from(mesh: Mesh) -> Self {
        Object::new(mesh).into()
    }
}

impl Scene {
    /// An empty scene with the default image and camera.
    pub fn new() -> Self {
        Self {
            image: ImageSettings::default(),
            camera: Camera::default(),
            ambient: 0.15,
            lights: Vec::new(),
            environment: None,
            objects: Vec::new(),
            look: Look::Plain,
            pyrender: None,
            mujoco: None,
        }
    }

    /// Sets the image's keys and the environment for a look; any of them may be changed afterward.
    ///
    /// [`Look::Studio`] is [`Environment::studio`] unless the scene has an environment, a shadow on the ground,
    /// ambient occlusion, neutral tone mapping, supersampling, smooth cut-outs, centred framing, and a light
    /// background in place of the default one.
    pub fn set_look(&mut self, look: Look) {
        self.look = look;
        self.image.set_look(look);
        self.environment = match (look, self.environment.take()) {
            // Beside the scene's own lights it only fills.
            (Look::Studio, None) => Some(Environment {
                intensity: if self.lights.is_empty() { 1.0 } else { 0.4 },
                ..Environment::studio()
            }),
            (_, environment) => {
                environment.filter(|environment| look == Look::Studio || !environment.follows_camera)
            }
        };
    }

    #[doc(hidden)]
    pub fn follow_pyrender(&mut self, rules: PyrenderRules) {
        self.pyrender = Some(rules);
    }

    /// Checks the scene and resolves its camera to matrices.
    ///
    /// # Errors
    /// If any value is out of range or contradicts another; a render fails in the same cases.
    pub fn view(&self) -> Result<View> {
        self.image.check()?;
        self.check_ambient()?;
        self.environment.iter().try_for_each(Environment::check)?;
        for (index, light) in self.lights.iter().enumerate() {
            light.check().map_err(|error| error.within(&format!("light {}", index + 1)))?;
        }
        for (index, object) in self.objects.iter().enumerate() {
            object.check().map_err(|error| error.within(&format!("object {}", index + 1)))?;
        }
        let primitives: u64 = self.objects.iter().map(|object| object.mesh.primitive_count()).sum();
        if primitives > MAX_SCENE_PRIMITIVES {
            return Err(Error::too_large(format!(
                "the scene has {primitives} triangles in all; the limit is {MAX_SCENE_PRIMITIVES}"
            )));
        }
        let mirrors = self.objects.iter().filter(|object| object.is_mirror()).count();
        if mirrors > MAX_MIRRORS {
            return Err(Error::too_large(format!(
                "the scene has {mirrors} mirrors; the limit is {MAX_MIRRORS}"
            )));
        }
        if self.lights.iter().filter(|light| light.shadow != Shadow::None).count() > MAX_SHADOWS {
            return Err(Error::too_large(format!("more than {MAX_SHADOWS} lights cast shadows, the limit")));
        }
        self.view_of(&*self.subject())
    }

    /// The scene's camera, fitted to `subject`.
    fn view_of(&self, subject: &dyn Extent) -> Result<View> {
        View::new(&self.camera, self.image.size, [subject, self], self.image.framing == Framing::Centered)
    }

    /// The triangles of all objects, counting each instance.
    pub fn triangle_count(&self) -> u64 {
        self.objects.iter().map(|object| object.mesh.triangle_count() as u64).sum()
    }

    pub(crate) fn check_ambient(&self) -> Result<()> {
        require_non_negative(self.ambient, "ambient")
    }

    /// The upward direction: the camera's own if it has one, and otherwise the axis nearest the image's top.
    pub(crate) fn up(&self, view: &View) -> DVec3 {
        if let Pose::LookAt { up, .. } | Pose::Framed { up, .. } = self.camera.pose {
            return up;
        }
        let own_up = view.eye_from_world.inverse().y_axis.truncate();
        let axis = own_up.abs().max_position();
        DVec3::AXES[axis] * own_up[axis].signum()
    }
}

impl Extent for Scene {
    fn each_box(&self, visit: &mut dyn FnMut(Bounds)) {
        self.objects.iter().filter(|object| !object.sky).flat_map(Object::boxes).for_each(visit);
    }

    fn reach(&self, plane: DVec4) -> f64 {
        const AT_ONCE: usize = 64;
        let farthest = Mutex::new(None);
        parallel::for_each(self.objects.chunks(2 * AT_ONCE), |objects| {
            let solid = objects.iter().filter(|object| !object.sky);
            let mut placed = solid.flat_map(|object| {
                object.mesh.placements().iter().map(move |placement| {
                    let local = object.world_from_mesh(placement).transpose() * plane;
                    (placement.data.bounds.reach(local), &*placement.data, local)
                })
            });
            loop {
                // The box that reaches farthest sets a bar that rules out most of the others.
                let mut some: [_; AT_ONCE] = std::array::from_fn(|_| placed.next());
                let by_box = some.iter().flatten().map(|(by_box, ..)| by_box).enumerate();
                let Some((likeliest, _)) = by_box.max_by(|a, b| a.1.total_cmp(b.1)) else { return };
                some.swap(0, likeliest);
                let bar = parallel::lock(&farthest).unwrap_or(f64::NEG_INFINITY);
                let reach = some.iter().flatten().fold(bar, |bar, &(_, data, local)| data.reach(local, bar));
                let mut farthest = parallel::lock(&farthest);
                *farthest = Some(reach.max(farthest.unwrap_or(reach)));
            }
        });
        parallel::lock(&farthest).unwrap_or(plane.w)
    }

    fn slack(&self) -> f64 {
        self.objects.iter().map(|object| object.depth_offset.abs()).fold(0.0, f64::max)
    }
}

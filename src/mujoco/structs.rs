//! What is read from MuJoCo, under its own names. `python/zraster/mujoco/_structs.py` lays out the same records.

use bytemuck::{Pod, Zeroable};
use glam::{DMat3, DMat4, DVec3, Mat3, Vec3};

use crate::error::{Result, require};

/// `mjtGeom`.
pub(super) mod kind {
    pub const PLANE: i32 = 0;
    pub const HFIELD: i32 = 1;
    pub const SPHERE: i32 = 2;
    pub const CAPSULE: i32 = 3;
    pub const ELLIPSOID: i32 = 4;
    pub const CYLINDER: i32 = 5;
    pub const BOX: i32 = 6;
    pub const MESH: i32 = 7;
    pub const SDF: i32 = 8;
    pub const ARROW: i32 = 100;
    pub const ARROW1: i32 = 101;
    pub const ARROW2: i32 = 102;
    pub const LINE: i32 = 103;
    pub const LINEBOX: i32 = 104;
    pub const FLEX: i32 = 105;
    pub const SKIN: i32 = 106;
    pub const TRIANGLE: i32 = 108;
    pub const DISC: i32 = 109;
}

pub(super) const OBJECT_GEOM: i32 = 5;
pub(super) const CATEGORY_DECOR: i32 = 4;

/// The bits of [`Shot::flags`].
#[derive(Clone, Copy)]
pub(super) enum Flag {
    Shadow,
    Reflection,
    Additive,
    Skybox,
    Fog,
    Haze,
    Segment,
    IdColor,
    CullFace,
}

/// What a context takes from its model. Lengths are in the model's units.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Visual {
    pub numslices: u32,
    pub numstacks: u32,
    pub numquads: u32,
    pub offsamples: u32,
    pub shadowsize: u32,
    /// 1 since MuJoCo 3.12, whose shapes have texture coordinates.
    pub has_shape_uvs: u32,
    pub shadowclip: f32,
    pub shadowscale: f32,
    pub linewidth: f32,
    pub zfar: f32,
    pub haze: f32,
    pub haze_rgb: [f32; 3],
    pub fog_range: [f32; 2],
    pub fog_rgb: [f32; 3],
}

/// How a material or a geom is textured.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Texturing {
    pub texid: i32,
    pub texuniform: i32,
    pub texrepeat: [f32; 2],
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Geom {
    pub kind: i32,
    pub dataid: i32,
    pub objtype: i32,
    pub objid: i32,
    pub category: i32,
    pub matid: i32,
    pub texcoord: i32,
    pub segid: i32,
    pub size: [f32; 3],
    pub pos: [f32; 3],
    /// By rows.
    pub mat: [f32; 9],
    pub rgba: [f32; 4],
    pub emission: f32,
    pub specular: f32,
    pub shininess: f32,
    pub reflectance: f32,
    pub modelrbound: f32,
    pub castshadow: i32,
    pub texturing: Texturing,
}

/// A directional or a spot light.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Light {
    pub pos: [f32; 3],
    pub dir: [f32; 3],
    pub attenuation: [f32; 3],
    pub cutoff: f32,
    pub exponent: f32,
    pub ambient: [f32; 3],
    pub diffuse: [f32; 3],
    pub specular: [f32; 3],
    pub castshadow: i32,
    pub directional: i32,
}

/// A camera, the scene's place in the camera's room, and the picture to make.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Shot {
    pub size: [u32; 2],
    pub flags: u32,
    pub orthographic: u32,
    pub pos: [f32; 3],
    pub forward: [f32; 3],
    pub up: [f32; 3],
    /// Left, right, bottom, top, near and far.
    pub frustum: [f32; 6],
    /// Midway between the eyes, in the model's space.
    pub head: [f32; 3],
    pub translate: [f32; 3],
    /// A quaternion, with w first.
    pub rotate: [f32; 4],
    pub scale: f32,
}

/// A skin or a flex, in world space.
#[derive(Clone, Debug, Default)]
pub struct Deformable {
    /// Its geom's place in the scene.
    pub geom: usize,
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub triangles: Vec<[u32; 3]>,
    /// A flex's vertices and edges, where they show.
    pub balls: Vec<[f32; 3]>,
    pub rods: Vec<[[f32; 3]; 2]>,
}

/// An `mjvScene`, as it was when it was given to `mjr_render`.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub shot: Shot,
    pub geoms: Vec<Geom>,
    pub lights: Vec<Light>,
    pub deformables: Vec<Deformable>,
}

impl Snapshot {
    pub(super) fn has(&self, flag: Flag) -> bool {
        self.shot.flags >> flag as u32 & 1 != 0
    }
}

impl Geom {
    /// Without its size.
    pub(super) fn pose(&self) -> DMat4 {
        let rotation: DMat3 = Mat3::from_cols_array(&self.mat).transpose().as_dmat3();
        DMat4 { w_axis: vector(self.pos).extend(1.0), ..DMat4::from_mat3(rotation) }
    }

    /// How far `point` is along its z axis.
    pub(super) fn height_of(&self, point: DVec3) -> f64 {
        (point - vector(self.pos)).dot(vector([self.mat[2], self.mat[5], self.mat[8]]))
    }
}

pub(super) fn vector(values: [f32; 3]) -> DVec3 {
    Vec3::from(values).as_dvec3()
}

/// The records in a NumPy array's bytes.
pub fn from_bytes<T: Pod>(bytes: &[u8]) -> Result<Vec<T>> {
    require(bytes.len().is_multiple_of(size_of::<T>()), "array", "an array ends inside a record")?;
    Ok(bytemuck::pod_collect_to_vec(bytes))
}

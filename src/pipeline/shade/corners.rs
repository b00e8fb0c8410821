//! Lets a convention work out values of its own at triangles' corners, as a vertex shader does.

use std::any::Any;

use super::attributes::{NewPrimitives, Setup, corners};
use super::planes::{Group, Planes};
use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::Region;
use crate::scene::Normals;
use crate::simd::*;

/// Runs once for each visible triangle of the draws that have [`Needs::CORNERS`](super::Needs::CORNERS). Its
/// stages find it again in [`Programs`](super::Programs).
pub(crate) trait CornerShader: Any + Send + Sync {
    fn shade(&self, kernels: Kernels, corners: &mut Corners);
}

/// The triangles of one draw that are being set up, eight to a packet.
pub(crate) struct Corners<'a> {
    pub(super) region: Region<'a>,
    pub(super) new: NewPrimitives<'a>,
    pub(super) setup: &'a mut Setup,
    pub(super) planes: &'a mut Planes,
}

impl<'a> Corners<'a> {
    pub(crate) fn instance(&self) -> &'a Instance {
        &self.region.plan.instances[self.new.draw.instance]
    }

    pub(crate) fn packets(&self) -> std::ops::Range<usize> {
        self.new.packets()
    }

    /// Makes [`Corners::values`] give the mesh's normals.
    pub(crate) fn load_normals(&mut self) {
        let (instance, submesh) = self.region.plan.submesh_of(self.new.draw);
        if let Some(normals) = instance.data.normals(submesh, Normals::Auto) {
            self.setup.stage_values(self.new, (instance.data.corners_of(normals), &normals.values));
        }
    }

    /// Makes it give the texture coordinates, which the mesh must have.
    pub(crate) fn load_uvs(&mut self) {
        let mesh = &self.instance().data;
        self.setup.stage_values(self.new, (mesh.corners_of(&mesh.uvs[0]), &mesh.uvs[0].values));
    }

    /// In mesh space.
    #[inline(always)]
    pub(crate) fn positions<S: Simd>(&self, simd: S, packet: usize) -> [Vector3<S>; 3] {
        corners(simd, &self.setup.positions, packet)
    }

    #[inline(always)]
    pub(crate) fn values<S: Simd>(&self, simd: S, packet: usize) -> [Vector3<S>; 3] {
        corners(simd, &self.setup.values, packet)
    }

    /// Stages can then interpolate the group.
    #[inline(always)]
    pub(crate) fn store<S: Simd>(&mut self, group: Group, packet: usize, values: [Vector3<S>; 3]) {
        self.setup.store(self.planes, group, self.new, packet, values);
    }
}

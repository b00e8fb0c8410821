//! Gives a built mesh new positions, keeping all that depends on its triangles alone.

use std::sync::Arc;

use glam::Vec3;

use super::builder::{check_finite, records};
use super::cluster::{self, ClusterTemplate};
use super::data::{Rig, fill_once};
use super::incidence::Incidence;
use super::normals::mean_normal;
use super::{Attribute, Mesh, MeshData, Placement, Submesh, facets};
use crate::error::{Error, Result};
use crate::parallel;

impl Mesh {
    /// The same mesh with its vertices moved: the cheap way to draw a body model or a simulation.
    ///
    /// Normals are computed afresh, but corners that shared one still do, so creases stay where they
    /// were. Colours, texture coordinates and materials are shared with this mesh.
    ///
    /// ```
    /// let flat = zraster::Mesh::new(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]], &[[0, 1, 2]])?;
    /// let tilted = flat.with_positions(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.5]])?;
    /// assert_eq!(tilted.triangle_count(), 1);
    /// # Ok::<(), zraster::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the mesh was read from a file, whose vertices are renumbered; if the count of positions
    /// differs; or if one is not finite.
    pub fn with_positions<P: Into<Vec3> + Copy>(&self, positions: &[P]) -> Result<Self> {
        let old = &*self.placements()[0].data;
        let cause = "only a mesh that was built from arrays can take new positions";
        let rig = old.rig.as_ref().ok_or_else(|| Error::invalid(cause))?;
        if positions.len() != old.positions.len() {
            let (had, given) = (old.positions.len(), positions.len());
            return Err(Error::invalid(format!("the mesh has {had} positions, but {given} were given")));
        }
        let positions = records(positions);
        check_finite("position", &positions)?;
        let Rig { templates, normal_users } = fill_once(rig, || Rig::new(old));
        let facets = facets::measure(&positions, &old.corners);
        let normal = |index: usize| match mean_normal(&facets, normal_users.get(index)) {
            // Lines and points keep what they were given.
            [0.0, 0.0, 0.0, _] => old.normals.values[index],
            computed => computed,
        };
        let values = parallel::tabulate(old.normals.values.len(), normal);
        let submesh = |(old, templates): (&Submesh, &Vec<ClusterTemplate>)| {
            let clusters = parallel::concat(templates.len(), 32, |job| {
                templates[job].iter().map(|template| template.fill(&positions)).collect()
            });
            Submesh {
                material: old.material.clone(),
                primitives: old.primitives.clone(),
                cluster_bounds: cluster::bounds_of(&clusters, &facets),
                clusters,
                ..*old
            }
        };
        let submeshes = old.submeshes.iter().zip(templates).map(submesh).collect();
        let mut data = MeshData {
            positions,
            submeshes,
            normals: Attribute { values, corners: old.normals.corners.clone() },
            colors: old.colors.clone(),
            corners: old.corners.clone(),
            uvs: old.uvs.clone(),
            origins: old.origins.clone(),
            part_runs: old.part_runs.clone(),
            derived: Default::default(),
            rig: old.rig.clone(),
            ..*old
        };
        data.summarise();
        let placement = Placement { data: Arc::new(data), ..self.placements()[0] };
        Ok(Self::from_placements(vec![placement], self.part_names().to_vec()))
    }
}

impl Rig {
    fn new(data: &MeshData) -> Self {
        let templates = |submesh: &Submesh| {
            parallel::map(submesh.clusters.iter(), |cluster| ClusterTemplate::of(cluster, &data.corners))
        };
        let normals = if data.normals.values.is_empty() { &[] } else { data.corners_of(&data.normals) };
        Self {
            templates: data.submeshes.iter().map(templates).collect(),
            normal_users: Incidence::new(normals, data.normals.values.len(), |index| index),
        }
    }
}

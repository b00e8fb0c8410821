//! Builds a mesh from slices in memory.

use glam::{DVec3, Vec2, Vec3};

use super::{Corner, Mesh, Piece, Smoothing, Style, to_record};
use crate::color::Color;
use crate::error::{Error, Result};
use crate::limits::check_mesh_count;
use crate::scene::Material;
use crate::simd::Record;

/// Collects the parts of a [`Mesh`]. Normals, texture coordinates and colours go one to a position.
///
/// ```
/// use zraster::{Color, Mesh};
///
/// let mesh = Mesh::builder(&[[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]])
///     .triangles(&[[0, 1, 2]])
///     .colors(&[Color::new(1.0, 0.0, 0.0), Color::new(0.0, 1.0, 0.0), Color::new(0.0, 0.0, 1.0)])
///     .build()?;
/// assert_eq!(mesh.triangle_count(), 1);
/// # Ok::<(), zraster::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct MeshBuilder {
    positions: Vec<Record>,
    normals: Vec<Record>,
    uvs: Vec<Record>,
    colors: Vec<Color>,
    triangles: Vec<[u32; 3]>,
    lines: Vec<[u32; 2]>,
    points: Vec<u32>,
    material: Material,
}

impl MeshBuilder {
    pub(super) fn new<P: Into<Vec3> + Copy>(positions: &[P]) -> Self {
        Self { positions: records(positions), ..Self::default() }
    }

    /// Sets the triangles, as indices from 0 that run counter-clockwise round the front.
    pub fn triangles(self, triangles: &[[u32; 3]]) -> Self {
        Self { triangles: triangles.to_vec(), ..self }
    }

    /// Sets the line segments.
    pub fn lines(self, lines: &[[u32; 2]]) -> Self {
        Self { lines: lines.to_vec(), ..self }
    }

    /// Sets the positions that are drawn as points.
    pub fn points(self, points: &[u32]) -> Self {
        Self { points: points.to_vec(), ..self }
    }

    /// Sets the normals. Without them, and where one is zero, they are computed.
    pub fn normals<N: Into<Vec3> + Copy>(self, normals: &[N]) -> Self {
        Self { normals: records(normals), ..self }
    }

    /// Sets the texture coordinates; v = 0 is the bottom of the image.
    pub fn uvs<T: Into<Vec2> + Copy>(self, uvs: &[T]) -> Self {
        Self { uvs: uvs.iter().map(|&uv| to_record(uv.into().extend(0.0))).collect(), ..self }
    }

    /// Sets the vertex colours.
    pub fn colors(self, colors: &[Color]) -> Self {
        Self { colors: colors.to_vec(), ..self }
    }

    /// Sets the material.
    pub fn material(self, material: Material) -> Self {
        Self { material, ..self }
    }

    /// Checks the data and prepares it for rendering.
    ///
    /// # Errors
    /// If there is nothing to draw, an index is out of range, a number is not finite, a list has
    /// another length than the positions, or the mesh is past the size limit.
    pub fn build(self) -> Result<Mesh> {
        self.check()?;
        let mut piece = Piece::default();
        piece.positions = self.positions;
        piece.colors = self.colors.iter().map(|color| to_record(color.to_array().into())).collect();
        (piece.uvs.values, piece.normals.values) = (self.uvs, self.normals);
        let corner = |index: u32| Corner { position: index, uv: index, normal: index };
        let style = Style { material: 0, smoothing: Smoothing::Creased };
        self.triangles.iter().for_each(|triangle| piece.add_face(&triangle.map(corner), style));
        self.lines.iter().for_each(|line| piece.add_polyline(&line.map(corner), style));
        self.points.iter().for_each(|&point| piece.add_points(&[corner(point)], style));
        Mesh::assemble(vec![piece], &[self.material], DVec3::ZERO)
    }

    fn check(&self) -> Result<()> {
        let count = self.positions.len();
        check_mesh_count("vertices", count)?;
        check_mesh_count("triangles", self.triangles.len() + self.lines.len() + self.points.len())?;
        self.material.check()?;
        self.colors.iter().try_for_each(|color| color.check("colors"))?;
        for (what, length) in
            [("normals", self.normals.len()), ("uvs", self.uvs.len()), ("colors", self.colors.len())]
        {
            if length != 0 && length != count {
                return Err(Error::invalid(format!("the mesh has {count} positions but {length} {what}")));
            }
        }
        for (what, values) in [("position", &self.positions), ("normal", &self.normals), ("uv", &self.uvs)] {
            if let Some(index) =
                values.iter().position(|value| !value.iter().all(|number| number.is_finite()))
            {
                return Err(Error::invalid(format!("{what} {index} holds NaN or infinity")));
            }
        }
        let mut indices =
            self.triangles.as_flattened().iter().chain(self.lines.as_flattened()).chain(&self.points);
        match indices.find(|&&index| index as usize >= count) {
            Some(index) => {
                Err(Error::invalid(format!("index {index} is out of range for {count} positions")))
            }
            None => Ok(()),
        }
    }
}

fn records<V: Into<Vec3> + Copy>(vectors: &[V]) -> Vec<Record> {
    vectors.iter().map(|&vector| to_record(vector.into())).collect()
}

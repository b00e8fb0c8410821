//! Builds a mesh from slices in memory.

use glam::{DVec3, Vec2, Vec3};

use super::{Assembly, Corner, Mending, Mesh, Piece, Style, to_record};
use crate::color::Color;
use crate::error::{Error, Result, require_fraction};
use crate::limits::check_mesh_count;
use crate::parallel;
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
    /// Empty for the default one.
    materials: Vec<Material>,
    /// By triangle; empty if all have the first.
    triangle_materials: Vec<u32>,
    alphas: Vec<f32>,
}

impl Mesh {
    /// A mesh of triangles with the default material, smooth but for its sharp creases. Positions
    /// are [`Vec3`] or `[f32; 3]`.
    ///
    /// # Errors
    /// As [`MeshBuilder::build`].
    pub fn new<P: Into<Vec3> + Copy>(positions: &[P], triangles: &[[u32; 3]]) -> Result<Self> {
        Self::builder(positions).triangles(triangles).build()
    }

    /// Starts a mesh that has more than positions and triangles.
    pub fn builder<P: Into<Vec3> + Copy>(positions: &[P]) -> MeshBuilder {
        MeshBuilder::new(positions)
    }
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
        self.materials(&[material], &[])
    }

    /// Sets several materials, and for each triangle the index of its own. Lines and points take the first.
    pub fn materials(self, materials: &[Material], by_triangle: &[u32]) -> Self {
        Self { materials: materials.to_vec(), triangle_materials: by_triangle.to_vec(), ..self }
    }

    /// Sets each vertex's opacity, from 0 to 1.
    pub fn alphas(self, alphas: &[f32]) -> Self {
        Self { alphas: alphas.to_vec(), ..self }
    }

    /// Checks the data and prepares it for rendering.
    ///
    /// # Errors
    /// If there is nothing to draw, an index is out of range, a number is not finite, a list has
    /// another length than the positions, or the mesh is past the size limit.
    pub fn build(mut self) -> Result<Mesh> {
        if self.materials.is_empty() {
            self.materials.push(Material::default());
        }
        self.check()?;
        let color = |index: usize| {
            let alpha = self.alphas.get(index).copied().unwrap_or(1.0);
            self.colors.get(index).unwrap_or(&Color::WHITE).to_linear_rgba(alpha)
        };
        let mut piece = Piece::default();
        piece.colors = parallel::tabulate(self.colors.len().max(self.alphas.len()), color);
        (piece.positions, piece.uvs.values, piece.normals.values) = (self.positions, self.uvs, self.normals);
        let style = Style::default();
        if self.triangle_materials.is_empty() {
            piece.add_triangles(self.triangles, style);
        } else {
            for (triangle, &material) in self.triangles.iter().zip(&self.triangle_materials) {
                piece.add_face(&triangle.map(Corner::shared), Style { material: material as usize, ..style });
            }
        }
        self.lines.iter().for_each(|line| piece.add_polyline(&line.map(Corner::shared), style));
        self.points.iter().for_each(|&point| piece.add_points(&[Corner::shared(point)], style));
        let assembly =
            Assembly { pieces: vec![piece], materials: &self.materials, mending: Mending::AsGiven };
        parallel::on_worker(None, || assembly.into_mesh(DVec3::ZERO, Vec::new()))
    }

    fn check_materials(&self) -> Result<()> {
        self.materials.iter().try_for_each(Material::check)?;
        let (indices, triangles, materials) =
            (self.triangle_materials.len(), self.triangles.len(), self.materials.len());
        if indices != 0 && indices != triangles {
            return Err(Error::invalid(format!(
                "the mesh has {triangles} triangles but {indices} material indices"
            )));
        }
        match self.triangle_materials.iter().find(|&&index| index as usize >= materials) {
            Some(index) => {
                Err(Error::invalid(format!("index {index} is out of range for {materials} materials")))
            }
            None => Ok(()),
        }
    }

    fn check(&self) -> Result<()> {
        let count = self.positions.len();
        check_mesh_count("vertices", count)?;
        check_mesh_count("triangles", self.triangles.len() + self.lines.len() + self.points.len())?;
        self.check_materials()?;
        self.alphas.iter().try_for_each(|&alpha| require_fraction(alpha.into(), "alphas"))?;
        self.colors.iter().try_for_each(|color| color.check("colors"))?;
        for (what, length) in [
            ("normals", self.normals.len()),
            ("uvs", self.uvs.len()),
            ("colors", self.colors.len()),
            ("alphas", self.alphas.len()),
        ] {
            if length != 0 && length != count {
                return Err(Error::invalid(format!("the mesh has {count} positions but {length} {what}")));
            }
        }
        for (what, values) in [("position", &self.positions), ("normal", &self.normals), ("uv", &self.uvs)] {
            check_finite(what, values)?;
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

pub(super) fn check_finite(what: &str, values: &[Record]) -> Result<()> {
    match values.iter().position(|value| !value.iter().fold(true, |all, number| all & number.is_finite())) {
        Some(index) => Err(Error::invalid(format!("{what} {index} holds NaN or infinity"))),
        None => Ok(()),
    }
}

pub(super) fn records<V: Into<Vec3> + Copy>(vectors: &[V]) -> Vec<Record> {
    vectors.iter().map(|&vector| to_record(vector.into())).collect()
}

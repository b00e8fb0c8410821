//! A model's planes, meshes, height fields and textures. They are copied when they are uploaded, and prepared
//! when they are first drawn: most collision meshes never are.

use std::fmt;

use glam::{Vec2, Vec3, vec2, vec3};
use rustc_hash::FxHashMap;

use super::shapes::{Detail, LastRow, Shape, Surface};
use super::structs::{Texturing, Visual};
use crate::color::decode_srgb;
use crate::error::{Error, Result, require};
use crate::limits::check_size;
use crate::scene::{Mesh, MipLevel, Reduction, Texture};
use crate::simd::TEXEL_ONE;

/// A plane has at most this many cells along a side.
const PLANE_CELLS: u32 = 200;

/// Names a mesh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Model {
    Shape(Shape),
    Plane(i32),
    /// Twice the mesh's number, plus one for its convex hull.
    Mesh(i32),
    HeightField(i32),
}

/// Normals and texture coordinates have indices of their own.
#[derive(Debug, Default)]
pub struct MeshArrays {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub faces: Vec<[u32; 3]>,
    /// Empty for flat shading.
    pub normal_faces: Vec<[u32; 3]>,
    pub uv_faces: Vec<[u32; 3]>,
}

enum Source {
    /// The lines between its cells along x and y, and whether it is infinite along each.
    Plane([(Vec<f32>, bool); 2]),
    Mesh(MeshArrays),
    HeightField {
        size: [f32; 4],
        columns: usize,
        heights: Vec<f32>,
    },
}

struct Image {
    /// `mjtTexture`: 0 for 2D, 1 for a cube, 2 for a sky box.
    kind: u32,
    size: [usize; 2],
    is_srgb: bool,
    bytes: Vec<u8>,
    prepared: Option<Texture>,
}

pub struct Assets {
    pub(super) visual: Visual,
    pub(super) materials: Vec<Texturing>,
    sources: FxHashMap<Model, Source>,
    meshes: FxHashMap<(Model, Detail), Mesh>,
    images: Vec<Option<Image>>,
}

impl Assets {
    pub fn new(visual: Visual, materials: Vec<Texturing>) -> Self {
        let (sources, meshes, images) = Default::default();
        Self { visual, materials, sources, meshes, images }
    }

    /// `size` is its geom's, and `repeats` its material's.
    pub fn set_plane(&mut self, number: i32, size: [f64; 3], repeats: [f64; 2]) {
        let far = self.visual.zfar.into();
        let lines =
            [0, 1].map(|axis| (plane_lines(size[axis], size[2], repeats[axis], far), size[axis] <= 0.0));
        self.set(Model::Plane(number), Source::Plane(lines));
    }

    pub fn set_mesh(&mut self, dataid: i32, arrays: MeshArrays) {
        self.set(Model::Mesh(dataid), Source::Mesh(arrays));
    }

    pub fn set_height_field(&mut self, number: i32, size: [f32; 4], columns: usize, heights: Vec<f32>) {
        self.set(Model::HeightField(number), Source::HeightField { size, columns, heights });
    }

    /// `bytes` are RGB or RGBA. A cube is one square for all faces, or six from top to bottom.
    pub fn set_texture(&mut self, number: usize, kind: u32, size: [usize; 2], is_srgb: bool, bytes: Vec<u8>) {
        self.images.resize_with(self.images.len().max(number + 1), || None);
        self.images[number] = Some(Image { kind, size, is_srgb, bytes, prepared: None });
    }

    fn set(&mut self, model: Model, source: Source) {
        self.meshes.retain(|(held, _), _| *held != model);
        self.sources.insert(model, source);
    }

    /// `None` if the model has no such thing.
    pub(super) fn mesh(&mut self, model: Model, detail: Detail) -> Result<Option<Mesh>> {
        let detail = if matches!(model, Model::Shape(_) | Model::Plane(_)) { detail } else { Detail::Lit };
        if let Some(mesh) = self.meshes.get(&(model, detail)) {
            return Ok(Some(mesh.clone()));
        }
        let mesh = match (model, self.sources.get(&model)) {
            (Model::Shape(shape), _) => shape.build(&self.visual, detail),
            (_, Some(Source::Plane(lines))) => plane(lines, detail).into_mesh(),
            (_, Some(Source::Mesh(arrays))) => unindexed(arrays).and_then(Surface::into_mesh),
            (_, Some(Source::HeightField { size, columns, heights })) => {
                height_field(*size, *columns, heights, self.visual.numquads).and_then(Surface::into_mesh)
            }
            (_, None) => return Ok(None),
        };
        let mesh = mesh.map_err(|error| error.within(&format!("MuJoCo's {model:?}")))?;
        Ok(Some(self.meshes.entry((model, detail)).or_insert(mesh).clone()))
    }

    /// With whether it is a cube.
    pub(super) fn texture(&mut self, number: i32) -> Result<Option<(Texture, bool)>> {
        let Some(Some(image)) = self.images.get_mut(number as usize) else { return Ok(None) };
        if image.prepared.is_none() {
            image.prepared =
                Some(image.prepare().map_err(|error| error.within(&format!("MuJoCo's texture {number}")))?);
            image.bytes = Vec::new();
        }
        Ok(image.prepared.clone().map(|texture| (texture, image.kind != 0)))
    }

    pub(super) fn sky_box(&self) -> Option<i32> {
        self.images
            .iter()
            .position(|image| image.as_ref().is_some_and(|image| image.kind == 2))
            .map(|place| place as i32)
    }
}

impl fmt::Debug for Assets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assets").finish_non_exhaustive()
    }
}

impl Image {
    fn prepare(&self) -> Result<Texture> {
        let [width, height] = self.size;
        let face_height = if self.kind == 0 { height } else { width };
        check_size("texture", [width, face_height].map(|side| side as u32))?;
        let channels = self.bytes.len() / (width * height).max(1);
        require(matches!(channels, 3 | 4), "nchannel", "it must have 3 or 4 channels")?;
        require(
            [face_height, 6 * face_height].contains(&height),
            "height",
            "a cube must have one or six square faces",
        )?;
        let table = |decode: fn(f32) -> f32| -> [i16; 256] {
            std::array::from_fn(|level| (decode(level as f32 / 255.0) * f32::from(TEXEL_ONE)).round() as i16)
        };
        let (alphas, colors) =
            (table(|value| value), table(if self.is_srgb { decode_srgb } else { |value| value }));
        let face = |bytes: &[u8]| {
            let largest = MipLevel::new(width, face_height, &|y, row| {
                for (texel, pixel) in row.iter_mut().zip(bytes[y * width * channels..].chunks_exact(channels))
                {
                    let [red, green, blue] = [0, 1, 2].map(|channel| colors[usize::from(pixel[channel])]);
                    *texel = [
                        red,
                        green,
                        blue,
                        pixel.get(3).map_or(TEXEL_ONE, |&alpha| alphas[usize::from(alpha)]),
                    ];
                }
            })?;
            Texture::reduced(largest, Reduction::Bilinear)
        };
        let faces =
            self.bytes.chunks_exact(width * face_height * channels).map(face).collect::<Result<Vec<_>>>()?;
        Ok(if self.kind == 0 { faces[0].clone() } else { Texture::cube(&faces) })
    }
}

/// A finite side has cells of twice `spacing`, and what is left at both ends. An infinite one reaches past the sky.
fn plane_lines(half: f64, spacing: f64, repeats: f64, far: f64) -> Vec<f32> {
    let cells = f64::from(PLANE_CELLS);
    if half <= 0.0 {
        let period = if repeats > 0.0 { 2.0 / repeats } else { 2.1 * far / (cells - 2.0) };
        let line = |step: u32| ((f64::from(step) - cells / 2.0) * (2.1 * far + 2.0 * period) / cells) as f32;
        return (0..=PLANE_CELLS).map(line).collect();
    }
    let spacing = spacing.max(half / (cells - 2.0));
    let whole = (half / spacing) as u32 & !1;
    let inner = (0..=whole).map(|step| (2.0 * f64::from(step) - f64::from(whole)) * spacing);
    [-half].into_iter().chain(inner).chain([half]).map(|line| line as f32).collect()
}

fn plane(lines: &[(Vec<f32>, bool); 2], detail: Detail) -> Surface {
    let steps = lines.each_ref().map(|(lines, _)| if detail == Detail::Lit { 1 } else { lines.len() - 1 });
    let (counts, mut surface) =
        ([0, 1].map(|axis| ((lines[axis].0.len() - 1) / steps[axis]) as u32), Surface::default());
    surface.add_grid(counts, LastRow::Open, |column, row| {
        let point = vec2(lines[0].0[column as usize * steps[0]], lines[1].0[row as usize * steps[1]]);
        let along = |(lines, is_infinite): &(Vec<f32>, bool), value: f32| {
            if *is_infinite { 0.5 * value } else { 0.5 - 0.5 * value / lines[0] }
        };
        (point.extend(0.0), Vec3::Z, vec2(along(&lines[0], point.x), along(&lines[1], -point.y)))
    });
    surface
}

impl Surface {
    fn add_triangle(&mut self, corners: [Vec3; 3], normal_at: impl Fn(usize, Vec3) -> Vec3) {
        let ([a, b, c], first) = (corners, self.positions.len() as u32);
        let flat = (b - a).cross(c - a).normalize_or(Vec3::Z);
        self.positions.extend(corners);
        self.normals.extend([0, 1, 2].map(|corner| normal_at(corner, flat)));
        self.triangles.push([first, first + 1, first + 2]);
    }
}

fn unindexed(arrays: &MeshArrays) -> Result<Surface> {
    fn corners<T: Copy>(values: &[T], face: [u32; 3]) -> Result<[T; 3]> {
        let [a, b, c] = face.map(|index| values.get(index as usize).copied());
        a.zip(b).zip(c).map(|((a, b), c)| [a, b, c]).ok_or_else(|| Error::invalid("an index is out of range"))
    }
    let mut surface = Surface::default();
    for (number, &face) in arrays.faces.iter().enumerate() {
        let normals =
            arrays.normal_faces.get(number).map(|&face| corners(&arrays.normals, face)).transpose()?;
        // Without texture coordinates, a normal that strays far from its face's gives way to it.
        surface.add_triangle(corners(&arrays.positions, face)?.map(Vec3::from), |corner, flat| {
            let given = normals.map(|normals| Vec3::from(normals[corner]));
            given.filter(|given| !arrays.uv_faces.is_empty() || given.dot(flat) >= 0.8).unwrap_or(flat)
        });
    }
    for &face in &arrays.uv_faces {
        surface.uvs.extend(corners(&arrays.uvs, face)?.map(Vec2::from));
    }
    Ok(surface)
}

/// `size` is half the width and length, the height of a value of 1, and the depth of the base.
fn height_field(
    [x, y, height, base]: [f32; 4],
    columns: usize,
    heights: &[f32],
    quads: u32,
) -> Result<Surface> {
    let rows = heights.len() / columns.max(1);
    require(rows.min(columns) > 1, "size", "it must have at least two rows and columns")?;
    let at = |column: usize, row: usize| {
        let share = vec2(column as f32 / (columns - 1) as f32, row as f32 / (rows - 1) as f32);
        ((2.0 * share - 1.0) * vec2(x, y)).extend(heights[row * columns + column] * height)
    };
    let mut surface = Surface::default();
    for (row, column) in (1..rows).flat_map(|row| (1..columns).map(move |column| (row, column))) {
        let (low, high) = (at(column - 1, row - 1), at(column, row));
        surface.add_triangle([at(column - 1, row), low, high], |_, flat| flat);
        surface.add_triangle([low, at(column, row - 1), high], |_, flat| flat);
    }
    let mut add_wall = |count: usize, normal: Vec3, top: &dyn Fn(usize) -> Vec3| {
        surface.add_grid([count as u32 - 1, 1], LastRow::Open, |step, row| {
            let top = top(step as usize);
            (if row == 0.0 { top.with_z(-base) } else { top }, normal, Vec2::ZERO)
        });
    };
    add_wall(rows, Vec3::NEG_X, &|step| at(0, rows - 1 - step));
    add_wall(rows, Vec3::X, &|step| at(columns - 1, step));
    add_wall(columns, Vec3::NEG_Y, &|step| at(step, 0));
    add_wall(columns, Vec3::Y, &|step| at(columns - 1 - step, rows - 1));
    surface.add_face(vec3(x, y, base), 2, -1.0, quads.max(1));
    surface.uvs.clear();
    Ok(surface)
}

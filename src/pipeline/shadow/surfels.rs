//! The casters' surface as points, one in each cell of a grid that it passes through. Their count depends on
//! its area and not on its triangles, so they are cheap to project in many directions.

use glam::{DMat4, DVec3, Vec2, Vec3};

use crate::camera::Extent;
use crate::parallel;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::scene::mesh::{MeshData, Topology, to_vec3};
use crate::scene::{AlphaUse, Cull, Look, Scene};
use crate::simd::TEXEL_ONE;

/// Across the sphere round the casters, at most.
const MOST_CELLS: f64 = 230.0;
/// The grid is made coarser to keep to about this many cells of area, and this many of edges' length.
const MOST_AREA: f64 = 160_000.0;
const MOST_LENGTH: f64 = 8e6;

/// In cells from the centre.
#[derive(Clone, Copy)]
pub(super) struct Surfel {
    pub position: Vec3,
    /// Toward the only side that blocks light; zero if both do.
    pub front: Vec3,
}

pub(super) struct Surfels {
    pub all: Vec<Surfel>,
    pub centre: DVec3,
    pub cell: f64,
    /// No surfel is farther than this many cells from the centre.
    pub radius: f32,
}

/// One submesh of one placed mesh.
struct Sheet<'a> {
    data: &'a MeshData,
    triangles: std::ops::Range<u32>,
    world_from_mesh: DMat4,
    material: DrawMaterial,
    /// 1 if only its front blocks light, -1 if only its back does, and else 0.
    side: f32,
}

impl Surfels {
    pub(super) fn new(casters: &Scene) -> Option<Self> {
        let mut sheets = Vec::new();
        for object in &casters.objects {
            for placement in object.mesh.placements() {
                let (data, world_from_mesh) = (&*placement.data, object.world_from_mesh(placement));
                for submesh in data.submeshes.iter().filter(|submesh| submesh.topology == Topology::Triangles)
                {
                    let material = DrawMaterial::new(object, data, submesh, Look::Plain);
                    let side = match object.cull {
                        _ if submesh.is_doubled => 0.0,
                        Cull::Front => -1.0,
                        _ => f32::from(material.source.one_sided),
                    };
                    let triangles = submesh.primitives.clone();
                    sheets.extend((material.opacity > 0.0).then_some(Sheet {
                        data,
                        triangles,
                        world_from_mesh,
                        material,
                        side,
                    }));
                }
            }
        }
        sheets.first()?;
        let (bounds, [area, length]) = (
            casters.bounds(),
            sheets.iter().map(Sheet::measure).fold([0.0; 2], |sum, own| [sum[0] + own[0], sum[1] + own[1]]),
        );
        let cell =
            (2.0 * bounds.radius() / MOST_CELLS).max((area / MOST_AREA).sqrt()).max(length / MOST_LENGTH);
        let side = (2.0 * bounds.radius() / cell) as usize + 4;
        let cells_from_world =
            DMat4::from_scale(DVec3::splat(1.0 / cell)) * DMat4::from_translation(-bounds.centre());
        // Two halves, whatever the threads. Where both meet a cell the first is kept, as if they had been one.
        let mut halves = parallel::map(0..2, |half| {
            let mut grid = Grid { side, taken: vec![0; side.pow(3).div_ceil(32)], surfels: Vec::new() };
            sheets.iter().for_each(|sheet| sheet.sample(cells_from_world, half, &mut grid));
            grid
        });
        let (later, mut grid) = (halves.pop()?, halves.pop()?);
        later.surfels.into_iter().for_each(|(point, surfel)| grid.add(point, |_| Some(surfel)));
        let all: Vec<Surfel> = grid.surfels.into_iter().map(|(_, surfel)| surfel).collect();
        let radius = all.iter().map(|surfel| surfel.position.length_squared()).reduce(f32::max)?.sqrt();
        Some(Self { all, centre: bounds.centre(), cell, radius })
    }
}

struct Grid {
    side: usize,
    /// A bit for each cell.
    taken: Vec<u32>,
    /// Each with a point in its cell.
    surfels: Vec<(Vec3, Surfel)>,
}

impl Grid {
    /// `make` is given the centre of the point's cell, if that has no surfel yet.
    #[inline]
    fn add(&mut self, point: Vec3, make: impl FnOnce(Vec3) -> Option<Surfel>) {
        let half = (self.side / 2) as f32;
        let [x, y, z] = (point + half).to_array().map(|place| (place as usize).min(self.side - 1));
        let index = (z * self.side + y) * self.side + x;
        if self.taken[index / 32] & 1 << (index % 32) == 0
            && let Some(surfel) = make(Vec3::new(x as f32, y as f32, z as f32) - (half - 0.5))
        {
            self.taken[index / 32] |= 1 << (index % 32);
            self.surfels.push((point, surfel));
        }
    }
}

impl Sheet<'_> {
    /// Its area and the length of its triangles, from a sample of them.
    fn measure(&self) -> [f64; 2] {
        let step = (self.triangles.len() / 500) | 1;
        let measure = |sum: [f64; 2], triangle| {
            let [a, b, c] =
                self.data.points(triangle).map(|point| self.world_from_mesh.transform_point3(point));
            [sum[0] + (b - a).cross(c - a).length() / 2.0, sum[1] + a.distance(b).max(a.distance(c))]
        };
        self.triangles.clone().step_by(step).fold([0.0; 2], measure).map(|sum| sum * step as f64)
    }

    /// Walks one half of its triangles in rows along their longest edges.
    fn sample(&self, cells_from_world: DMat4, half: usize, grid: &mut Grid) {
        const STEPS_PER_CELL: f32 = 1.5;
        let matrix = (cells_from_world * self.world_from_mesh).as_mat4();
        let front = self.side * matrix.determinant().signum();
        let (start, middle, end) =
            (self.triangles.start, self.triangles.start.midpoint(self.triangles.end), self.triangles.end);
        for triangle in [start..middle, middle..end][half].clone() {
            let corners = self.data.corners[triangle as usize]
                .map(|index| matrix.transform_point3(to_vec3(&self.data.positions[index as usize])));
            let lengths = [0, 1, 2].map(|corner| corners[corner].distance_squared(corners[(corner + 1) % 3]));
            let first = Vec3::from(lengths).max_position();
            let order = [first, (first + 1) % 3, (first + 2) % 3];
            let [a, b, c] = order.map(|corner| corners[corner]);
            let mut visit = |weights: Vec3| {
                let point = a * weights.x + b * weights.y + c * weights.z;
                grid.add(point, |centre| {
                    // The cell's centre, moved onto the face, spaces the points evenly.
                    let normal = (b - a).cross(c - a).try_normalize()?;
                    let position = centre - normal * normal.dot(centre - point);
                    (!self.is_hole(triangle, order, weights))
                        .then_some(Surfel { position, front: normal * front })
                });
            };
            if lengths[first] < 1.0 {
                visit(Vec3::splat(1.0 / 3.0));
                continue;
            }
            let length = lengths[first].sqrt().min(4.0 * MOST_CELLS as f32);
            let rows = ((b - a).cross(c - a).length() / lengths[first].sqrt() * STEPS_PER_CELL)
                .min(2.0 * length) as usize
                + 1;
            for rise in (0..rows).map(|row| (row as f32 + 0.5) / rows as f32) {
                let count = (length * (1.0 - rise) * STEPS_PER_CELL) as usize + 1;
                let step = (1.0 - rise) / count as f32;
                (0..count)
                    .map(|place| (place as f32 + 0.5) * step)
                    .for_each(|along| visit(Vec3::new(1.0 - rise - along, along, rise)));
            }
        }
    }

    fn is_hole(&self, triangle: u32, order: [usize; 3], weights: Vec3) -> bool {
        let source = &self.material.source;
        let alpha = |map: &crate::scene::TextureMap| {
            let (uvs, level) = (&self.data.uvs[map.uv_set], &map.texture.levels()[0]);
            let corner = |corner: usize| {
                to_vec3(&uvs.values[self.data.corners_of(uvs)[triangle as usize][order[corner]] as usize])
                    .truncate()
                    * weights[corner]
            };
            let (sine, cosine) = libm::sincosf(map.rotation);
            let uv =
                Vec2::new(cosine, sine).rotate((corner(0) + corner(1) + corner(2)) * map.scale) + map.offset;
            let [x, y] = [(uv.x, level.width), (uv.y, level.height)]
                .map(|(place, side)| (((place - place.floor()) * side as f32) as usize).min(side - 1) + 1);
            f32::from(level.texels[y * level.pitch() + x][3]) / f32::from(TEXEL_ONE)
        };
        self.material.alpha_use != AlphaUse::Opaque
            && source.color_map.iter().chain(&source.opacity_map).map(alpha).product::<f32>()
                < self.material.cutoff
    }
}

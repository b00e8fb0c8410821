//! MuJoCo's built-in shapes. Light is found at the vertices, so each must have the vertices that MuJoCo's has.

use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};

use super::structs::Visual;
use crate::error::Result;
use crate::scene::Mesh;

/// Each reaches 1 from the origin, unless it says otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Sphere,
    /// From z = 1 to 2.
    UpperCap,
    /// From z = -1 to -2.
    LowerCap,
    Tube,
    Cylinder,
    /// From z = 0 to 1.
    Cone,
    Box,
    BoxTop,
    BoxWithoutTop,
    Square,
    Triangle,
    /// From z = 0 to 1.
    Line,
    LineBox,
    /// A band from z = 0 to 1, which fades toward both ends.
    Haze,
}

/// How finely flat parts are divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Detail {
    Lit,
    /// The same surface with the fewest triangles, for where no light falls on it.
    Outline,
}

#[derive(Default)]
pub(super) struct Surface {
    pub positions: Vec<Vec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub triangles: Vec<[u32; 3]>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LastRow {
    Open,
    /// All of it is one point.
    Pole,
}

impl Surface {
    /// Adds `counts` quads across and up. `vertex` gives the position, normal and texture coordinates for a
    /// column and a row; the normals decide which side is the front.
    pub(super) fn add_grid(
        &mut self,
        counts: [u32; 2],
        last_row: LastRow,
        vertex: impl Fn(f32, f32) -> (Vec3, Vec3, Vec2),
    ) {
        let ([columns, rows], first) = (counts, self.positions.len() as u32);
        let is_pole = |row: u32| last_row == LastRow::Pole && row == rows;
        for (row, column) in (0..=rows).flat_map(|row| (0..=columns).map(move |column| (row, column))) {
            let (position, normal, uv) =
                vertex(column as f32 + if is_pole(row) { 0.5 } else { 0.0 }, row as f32);
            self.positions.push(position);
            self.normals.push(normal);
            self.uvs.push(uv);
        }
        for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
            let a = first + row * (columns + 1) + column;
            let (b, c, d) = (a + 1, a + columns + 2, a + columns + 1);
            let at = |index: u32| self.positions[index as usize];
            let is_reversed = (at(c) - at(a)).cross(at(d) - at(b)).dot(self.normals[a as usize]) < 0.0;
            // OpenGL cuts a quad from its second corner to its fourth.
            self.triangles.extend_from_slice(&match (is_pole(row + 1), is_reversed) {
                (true, false) => vec![[a, b, d]],
                (true, true) => vec![[d, b, a]],
                (false, false) => vec![[a, b, d], [b, c, d]],
                (false, true) => vec![[d, c, a], [c, b, a]],
            });
        }
    }

    /// A face of the box from -`half` to `half`, on the `side` of an axis that is 1 or -1.
    pub(super) fn add_face(&mut self, half: Vec3, axis: usize, side: f32, quads: u32) {
        let [across, up] = [[1, 2], [0, 2], [0, 1]][axis].map(|other| Vec3::AXES[other]);
        self.add_grid([quads; 2], LastRow::Open, |column, row| {
            let (share, normal) = (vec2(column, row) / quads as f32, Vec3::AXES[axis] * side);
            let position = normal + across * (2.0 * share.x - 1.0) + up * (2.0 * share.y - 1.0);
            (position * half, normal, vec2(share.x, 1.0 - share.y))
        });
    }

    pub(super) fn into_mesh(self) -> Result<Mesh> {
        Mesh::builder(&self.positions)
            .normals(&self.normals)
            .uvs(&self.uvs)
            .triangles(&self.triangles)
            .build()
    }
}

/// Makes the shapes that are round about the z axis.
struct Lathe {
    surface: Surface,
    slices: u32,
}

impl Lathe {
    /// `vertex` takes the outward direction, and how far round and along it is, each from 0 to 1.
    fn turn(&mut self, rows: u32, last_row: LastRow, vertex: impl Fn(Vec2, f32, f32) -> (Vec3, Vec3, Vec2)) {
        let (slices, rows) = (self.slices as f32, rows.max(1));
        self.surface.add_grid([self.slices, rows], last_row, |column, row| {
            let (sine, cosine) = libm::sincosf(TAU * (column % slices) / slices);
            vertex(vec2(cosine, sine), column / slices, row / rows as f32)
        });
    }

    /// The half of a sphere on `side` of its centre at the height `z`. v runs through `vs` from equator to pole.
    fn hemisphere(&mut self, stacks: u32, side: f32, z: f32, vs: [f32; 2]) {
        self.turn(stacks / 2, LastRow::Pole, |outward, round, along| {
            let (height, radius) = if along < 1.0 { libm::sincosf(FRAC_PI_2 * along) } else { (1.0, 0.0) };
            let normal = (outward * radius).extend(height * side);
            (normal + Vec3::Z * z, normal, vec2(round, vs[0] + (vs[1] - vs[0]) * along))
        });
    }

    fn tube(&mut self, stacks: u32) {
        self.turn(stacks, LastRow::Open, |outward, round, along| {
            (outward.extend(2.0 * along - 1.0), outward.extend(0.0), vec2(round, 1.0 - along))
        });
    }

    fn disk(&mut self, rings: u32, side: f32, z: f32) {
        self.turn(rings, LastRow::Pole, |outward, _, along| {
            let point = outward * (1.0 - along);
            (point.extend(z), Vec3::Z * side, vec2(0.5 + 0.5 * point.x, 0.5 + 0.5 * point.y))
        });
    }

    fn cone(&mut self, stacks: u32) {
        self.turn(stacks, LastRow::Pole, |outward, round, along| {
            (
                (outward * (1.0 - along)).extend(along),
                outward.extend(1.0) * FRAC_1_SQRT_2,
                vec2(round, 1.0 - along),
            )
        });
    }
}

impl Shape {
    pub(super) fn build(self, visual: &Visual, detail: Detail) -> Result<Mesh> {
        let stacks = visual.numstacks;
        let (flat_stacks, quads) =
            if detail == Detail::Lit { (stacks, visual.numquads.max(1)) } else { (1, 1) };
        let mut lathe = Lathe { surface: Surface::default(), slices: visual.numslices.max(3) };
        match self {
            Self::Sphere => [1.0, -1.0]
                .into_iter()
                .for_each(|side| lathe.hemisphere(stacks, side, 0.0, [0.5, 0.5 - side / 2.0])),
            Self::UpperCap => lathe.hemisphere(stacks, 1.0, 1.0, [1.0, 0.0]),
            Self::LowerCap => lathe.hemisphere(stacks, -1.0, -1.0, [0.0, 1.0]),
            Self::Tube => lathe.tube(flat_stacks),
            Self::Cylinder => {
                lathe.tube(flat_stacks);
                [1.0, -1.0].into_iter().for_each(|side| lathe.disk(flat_stacks / 2, side, side));
            }
            Self::Cone => {
                lathe.cone(flat_stacks);
                lathe.disk(flat_stacks, -1.0, 0.0);
            }
            Self::Box | Self::BoxTop | Self::BoxWithoutTop => {
                let faces = [(2, 1.0), (2, -1.0), (0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)];
                let faces = &faces
                    [usize::from(self == Self::BoxWithoutTop)..if self == Self::BoxTop { 1 } else { 6 }];
                faces.iter().for_each(|&(axis, side)| lathe.surface.add_face(Vec3::ONE, axis, side, quads));
            }
            Self::Square => lathe.surface.add_face(vec3(1.0, 1.0, 0.0), 2, 1.0, quads),
            Self::Triangle => {
                let corners =
                    Mesh::builder(&[Vec3::ZERO, Vec3::X, Vec3::Y]).uvs(&[Vec2::Y, Vec2::ONE, Vec2::ZERO]);
                return corners.normals(&[Vec3::Z; 3]).triangles(&[[0, 1, 2]]).build();
            }
            Self::Line => return Mesh::builder(&[Vec3::ZERO, Vec3::Z]).lines(&[[0, 1]]).build(),
            Self::LineBox => {
                let corners: [_; 8] =
                    std::array::from_fn(|bits| [1, 2, 4].map(|bit| if bits & bit == 0 { -1.0 } else { 1.0 }));
                let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit]));
                return Mesh::builder(&corners)
                    .lines(&Vec::from_iter(edges.filter(|[from, to]| from != to)))
                    .build();
            }
            Self::Haze => return haze(lathe, visual.haze, detail),
        }
        lathe.surface.into_mesh()
    }
}

/// A flat ring with two sides. Its hole has this share of its radius.
pub(super) fn ring(visual: &Visual, hole: f32) -> Result<Mesh> {
    let mut lathe = Lathe { surface: Surface::default(), slices: visual.numslices.max(3) };
    for side in [1.0, -1.0] {
        lathe.turn(1, LastRow::Open, |outward, _, along| {
            let point = outward * (1.0 - along * (1.0 - hole));
            (point.extend(0.0), Vec3::Z * side, vec2(0.5 + 0.5 * point.x, 0.5 + 0.5 * point.y))
        });
    }
    lathe.surface.into_mesh()
}

/// A cone that starts `ratio` inside the sky's wall and meets it at the eye's height.
fn haze(mut lathe: Lathe, ratio: f32, detail: Detail) -> Result<Mesh> {
    let slope = libm::atan2f(1.0, ratio);
    let densest = FRAC_1_SQRT_2 * ratio * libm::sinf(slope) / libm::sinf(0.75 * PI - slope);
    lathe.turn(2, LastRow::Open, |outward, _, along| {
        let height = if along == 0.5 { densest } else { along };
        ((outward * (1.0 - ratio * (1.0 - height))).extend(height), outward.extend(0.0), vec2(0.0, along))
    });
    let Surface { positions, uvs, triangles, .. } = lathe.surface;
    let alphas =
        Vec::from_iter(uvs.iter().filter(|_| detail == Detail::Lit).map(|uv| f32::from(uv.y == 0.5)));
    Mesh::builder(&positions).alphas(&alphas).triangles(&triangles).build()
}

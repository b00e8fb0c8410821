//! Attribute planes, set up once for each visible triangle, eight triangles at a time.
//!
//! With P = (x·w, y·w, w) at the first corner and edges E₁ and E₂ from it, the point under pixel
//! r = (x, y, 1) has P + b₁E₁ + b₂E₂ = w·r. By Cramer's rule, 1/w, b₁/w and b₂/w are r times
//! E₁×E₂, E₂×P and P×E₁ over one determinant. So an attribute over w is a plane in the window, and
//! no corner need lie in front of the eye: clipping never has to carry attributes.

use super::{Context, Located};
use crate::pipeline::instance::Rows;
use crate::pipeline::plan::Draw;
use crate::scene::mesh::Topology;
use crate::simd::*;

/// Triangles whose planes are kept. When they run out, all are dropped.
const SLOTS: usize = 1024;
const TABLE_BITS: u32 = 12;

/// Three values that are interpolated together. The fourth is always 1/w.
#[derive(Clone, Copy)]
pub(super) enum Group {
    Normal,
    Uv,
    Color,
    Position,
}

/// Where each lane's planes are.
#[derive(Clone, Copy, Default)]
pub(super) struct Slots {
    slots: [u16; LANES],
    /// All lanes have the first lane's slot, and only that one is filled in.
    is_uniform: bool,
}

/// The change a pixel in x, the same in y, and the value at the tile's first pixel.
type Plane = [Record; 3];

pub(super) struct Planes {
    /// From a key's hash to the slot that last had it. A stale entry fails the check against `keys`.
    table: Box<[u16; 1 << TABLE_BITS]>,
    keys: Box<[i32; SLOTS]>,
    groups: Box<[[Plane; SLOTS]; 4]>,
    len: usize,
    ready: usize,
}

impl Default for Planes {
    fn default() -> Self {
        Self {
            table: bytemuck::zeroed_box(),
            keys: bytemuck::zeroed_box(),
            groups: bytemuck::zeroed_box(),
            len: 0,
            ready: 0,
        }
    }
}

/// One group's planes and the position, for eight fragments.
pub(super) struct Loaded<S: Simd> {
    pub dx: [Floats<S>; 4],
    pub dy: [Floats<S>; 4],
    origin: [Floats<S>; 4],
    position: [Floats<S>; 2],
}

impl<S: Simd> Loaded<S> {
    #[inline(always)]
    pub(super) fn over_w(&self, channel: usize) -> Floats<S> {
        self.dx[channel] * self.position[0] + (self.dy[channel] * self.position[1] + self.origin[channel])
    }

    #[inline(always)]
    pub(super) fn w(&self) -> Floats<S> {
        floats(self.position[0].simd, 1.0) / self.over_w(3)
    }

    #[inline(always)]
    pub(super) fn perspective_correct(&self) -> Vector3<S> {
        scale3([self.over_w(0), self.over_w(1), self.over_w(2)], self.w())
    }
}

impl Planes {
    pub(super) fn clear(&mut self) {
        (self.len, self.ready) = (0, 0);
    }

    /// Set-up writes whole groups of eight, hence the spare ones.
    pub(super) fn make_room(&mut self, triangles: usize) {
        if self.len + triangles + LANES > SLOTS {
            self.clear();
        }
    }

    /// Gives each key a slot. New ones wait for [`Planes::set_up_new`].
    #[inline(always)]
    pub(super) fn find<S: Simd>(&mut self, keys: Ints<S>, found: &mut Slots) {
        found.is_uniform = keys.simd_eq(keys[0]).all_true();
        if found.is_uniform {
            found.slots[0] = self.slot(keys[0]);
        } else {
            for lane in 0..LANES {
                found.slots[lane] = self.slot(keys[lane]);
            }
        }
    }

    /// Free of branches: on small triangles, whether a key is new cannot be predicted.
    #[inline(always)]
    fn slot(&mut self, key: i32) -> u16 {
        let entry = &mut self.table[((key as u32).wrapping_mul(0x9e37_79b1) >> (32 - TABLE_BITS)) as usize];
        let known = usize::from(*entry);
        let is_new = (self.keys[known % SLOTS] != key) | (known >= self.len);
        *entry = std::hint::select_unpredictable(is_new, self.len, known) as u16;
        self.keys[self.len % SLOTS] = key;
        self.len += usize::from(is_new);
        *entry
    }

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S, group: Group, located: &Located) -> Loaded<S> {
        let (planes, slots) = (&self.groups[group as usize], &located.slots);
        let mut terms = [[floats(simd, 0.0); 4]; 3];
        if slots.is_uniform {
            for (term, record) in terms.iter_mut().zip(&planes[usize::from(slots.slots[0]) % SLOTS]) {
                *term = [
                    floats(simd, record[0]),
                    floats(simd, record[1]),
                    floats(simd, record[2]),
                    floats(simd, record[3]),
                ];
            }
        } else {
            let planes = each_lane!(lane => &planes[usize::from(slots.slots[lane]) % SLOTS]);
            for (index, term) in terms.iter_mut().enumerate() {
                *term = gather(simd, each_lane!(lane => &planes[lane][index]));
            }
        }
        Loaded {
            dx: terms[0],
            dy: terms[1],
            origin: terms[2],
            position: [located.position[0].load(simd), located.position[1].load(simd)],
        }
    }

    /// All new keys must belong to `draw`.
    #[inline(always)]
    pub(super) fn set_up_new<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw) {
        if self.ready < self.len {
            kernel!(simd, self.set_up(simd, context, draw));
            self.ready = self.len;
        }
    }

    #[inline(always)]
    fn set_up<S: Simd>(&mut self, simd: S, context: &Context, draw: &Draw) {
        let (instance, part) = context.plan.parts_of(draw);
        let (mesh, look) = (instance.object.mesh.data(), &draw.look);
        let first_pixel =
            [0, 1].map(|axis| context.tile.origin[axis] as f64 + 0.5 - context.grid.image[axis] as f64 / 2.0);
        let window_rows: Rows<3> = instance.window_rows(first_pixel).map(|row| row.as_vec4().to_array());
        let normals = instance.object.mesh.normals(part, instance.object.normals);
        let needs_position = look.is_lit && context.plan.lighting.needs_position(look);
        let per_radius = floats(simd, (1.0 / mesh.bounds.radius()) as f32);

        for first in (self.ready..self.len).step_by(LANES) {
            let primitives = each_lane!(lane => (self.keys[(first + lane).min(self.len - 1) % SLOTS] - draw.key_base) as usize);
            let corners = fetch(simd, &mesh.positions, &mesh.corners, primitives);
            let edges = [sub3(corners[1], corners[0]), sub3(corners[2], corners[0])];
            let origin = transform_point(&window_rows, corners[0]);
            let weights = Weights::new(
                part.topology,
                origin,
                [transform_vector(&window_rows, edges[0]), transform_vector(&window_rows, edges[1])],
            );

            if look.is_lit {
                let mut values = match normals {
                    Some(normals) => fetch(simd, &normals.values, mesh.corners_of(normals), primitives),
                    None => [cross(scale3(edges[0], per_radius), scale3(edges[1], per_radius)); 3],
                };
                // A back face is lit with its normal negated.
                let side = match (part.topology, instance.culled_sign) {
                    (Topology::Triangles, 0) => {
                        floats(simd, 1.0).copysign(weights.determinant) * instance.front_sign as f32
                    }
                    (Topology::Triangles, culled) => floats(simd, (-culled * instance.front_sign) as f32),
                    _ => floats(simd, 1.0),
                };
                for value in &mut values {
                    *value = scale3(transform_vector(&instance.normal_rows, *value), side);
                }
                self.store(Group::Normal, first, &weights, values);
            }
            if look.color_map.is_some() || look.opacity_map.is_some() {
                self.store(
                    Group::Uv,
                    first,
                    &weights,
                    fetch(simd, &mesh.uvs.values, mesh.corners_of(&mesh.uvs), primitives),
                );
            }
            if !mesh.colors.is_empty() {
                self.store(
                    Group::Color,
                    first,
                    &weights,
                    fetch(simd, &mesh.colors, &mesh.corners, primitives),
                );
            }
            if needs_position {
                let rows = &instance.light_from_mesh;
                let values = [
                    transform_point(rows, corners[0]),
                    transform_point(rows, corners[1]),
                    transform_point(rows, corners[2]),
                ];
                self.store(Group::Position, first, &weights, values);
            }
        }
    }

    #[inline(always)]
    fn store<S: Simd>(
        &mut self,
        group: Group,
        first: usize,
        weights: &Weights<S>,
        [a, b, c]: [Vector3<S>; 3],
    ) {
        let (to_b, to_c) = (sub3(b, a), sub3(c, a));
        let planes = &mut self.groups[group as usize][first..][..LANES];
        for term in 0..3 {
            let [x, y, z] = add3(
                scale3(a, weights.one[term]),
                add3(scale3(to_b, weights.second[term]), scale3(to_c, weights.third[term])),
            );
            for (plane, record) in planes.iter_mut().zip(scatter(x.simd, [x, y, z, weights.one[term]])) {
                plane[term] = record;
            }
        }
    }
}

/// The planes of 1/w, b₁/w and b₂/w.
struct Weights<S: Simd> {
    one: Vector3<S>,
    second: Vector3<S>,
    third: Vector3<S>,
    /// Has the sign of the triangle's area in the window.
    determinant: Floats<S>,
}

impl<S: Simd> Weights<S> {
    /// A line or point lacks edges. Directions in the window, along which nothing changes, stand in.
    #[inline(always)]
    fn new(topology: Topology, origin: Vector3<S>, [mut first, mut second]: [Vector3<S>; 2]) -> Self {
        let simd = origin[0].simd;
        match topology {
            Topology::Triangles => {}
            Topology::Lines => {
                let [across_x, across_y, _] = cross(origin, first);
                second = [across_x, across_y, floats(simd, 0.0)];
            }
            Topology::Points => {
                (first, second) = (splat3(simd, [1.0, 0.0, 0.0]), splat3(simd, [0.0, 1.0, 0.0]))
            }
        }
        let one = cross(first, second);
        let determinant = dot(origin, one);
        let scale = floats(simd, 1.0) / determinant;
        let third = if topology == Topology::Triangles {
            scale3(cross(origin, first), scale)
        } else {
            splat3(simd, [0.0; 3])
        };
        Self { one: scale3(one, scale), second: scale3(cross(second, origin), scale), third, determinant }
    }
}

/// The values at the three corners of eight primitives.
#[inline(always)]
fn fetch<S: Simd>(
    simd: S,
    values: &[Record],
    corners: &[[u32; 3]],
    primitives: [usize; LANES],
) -> [Vector3<S>; 3] {
    let corners = each_lane!(lane => &corners[primitives[lane]]);
    let mut fetched = [splat3(simd, [0.0; 3]); 3];
    for (corner, fetched) in fetched.iter_mut().enumerate() {
        let [x, y, z, _] = gather(simd, each_lane!(lane => &values[corners[lane][corner] as usize]));
        *fetched = [x, y, z];
    }
    fetched
}

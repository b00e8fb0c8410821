//! Sets up attribute planes, once for each visible triangle, eight triangles at a time.
//!
//! With P = (x·w, y·w, w) at the first corner and edges E₁ and E₂ from it, the point under pixel
//! r = (x, y, 1) has P + b₁E₁ + b₂E₂ = w·r. By Cramer's rule, 1/w, b₁/w and b₂/w are r times
//! E₁×E₂, E₂×P and P×E₁ over one determinant. So an attribute over w is a plane in the window, and
//! no corner need lie in front of the eye: clipping never has to carry attributes.

use super::columns::{BATCH, FRAGMENTS};
use super::lamps;
use super::planes::{AttributePlane, Group, Planes};
use super::program::{Needs, Program};
use crate::pipeline::prepare::instance::Rows;
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::plan::{Draw, Region};
use crate::scene::MapRole;
use crate::scene::mesh::Topology;
use crate::simd::*;

/// A mesh with more bytes of indices than this is unlikely to be in a core's own cache.
const CACHED_BYTES: usize = 512 << 10;

/// An attribute's indices for each primitive, and its values.
type Indexed<'a> = (&'a [[u32; 3]], &'a [Record]);
/// One attribute at the three corners of each new primitive.
type Staged = [[Record; 3]; FRAGMENTS];

/// Vertex data is scattered through memory. Copying it in loops that do nothing else keeps many
/// cache misses in flight at once.
pub(super) struct Setup {
    indices: [[u32; 3]; FRAGMENTS],
    pub positions: Box<Staged>,
    pub values: Box<Staged>,
    tangents: Box<Staged>,
    weights: [[[Lanes<f32>; 3]; 3]; BATCH],
    /// 1 where the front shows, -1 where the back does.
    sides: [Lanes<f32>; BATCH],
}

impl Default for Setup {
    fn default() -> Self {
        let (positions, values) = (bytemuck::zeroed_box(), bytemuck::zeroed_box());
        Self {
            indices: [[0; 3]; FRAGMENTS],
            positions,
            values,
            tangents: bytemuck::zeroed_box(),
            weights: [Default::default(); BATCH],
            sides: [Lanes::default(); BATCH],
        }
    }
}

/// The primitives of one draw that have just been given slots.
#[derive(Clone, Copy)]
pub(super) struct NewPrimitives<'a> {
    pub draw: &'a Draw,
    pub program: &'a Program,
    pub first_slot: usize,
    pub ids: &'a [i32],
}

impl NewPrimitives<'_> {
    /// Lanes past the last primitive work on what was staged before, and fill slots that are not in use.
    pub(super) fn packets(&self) -> std::ops::Range<usize> {
        0..self.ids.len().div_ceil(LANES).min(BATCH)
    }

    /// Asks for all attributes' indices, and then for their values, so that the cache misses overlap.
    #[inline(always)]
    fn prefetch<S: Simd>(&self, simd: S, attributes: [Option<Indexed>; 3]) {
        let primitives = || self.ids.iter().map(|id| (id - self.draw.id_base) as usize);
        for (corners, _) in attributes.into_iter().flatten() {
            for primitive in primitives() {
                prefetch_at(simd, corners, primitive);
            }
        }
        for (corners, values) in attributes.into_iter().flatten() {
            for primitive in primitives() {
                for index in corners[primitive] {
                    prefetch_at(simd, values, index as usize);
                }
            }
        }
    }

    fn stage(&self, (corners, values): Indexed, indices: &mut [[u32; 3]], staged: &mut Staged) {
        let id_base = self.draw.id_base;
        for (indices, id) in indices.iter_mut().zip(self.ids) {
            *indices = corners[(id - id_base) as usize];
        }
        for (staged, indices) in staged.iter_mut().zip(&indices[..self.ids.len()]) {
            for corner in 0..3 {
                staged[corner] = values[indices[corner] as usize];
            }
        }
    }
}

impl Setup {
    pub(super) fn stage_values(&mut self, new: NewPrimitives, attribute: Indexed) {
        new.stage(attribute, &mut self.indices, &mut self.values);
    }

    /// Follows [`Setup::set_up_normals`] for one packet, whose `normals` are in mesh space.
    #[inline(always)]
    fn set_up_tangents<S: Simd>(
        &self,
        region: Region,
        new: NewPrimitives,
        packet: usize,
        normals: [Vector3<S>; 3],
        planes: &mut Planes,
    ) {
        let (simd, instance) = (normals[0][0].simd, &region.plan.instances[new.draw.instance]);
        let (mut tangents, mut bitangents) = (corners(simd, &self.tangents, packet), normals);
        let (signs, side) = (fourth_fields(simd, &self.tangents, packet), self.sides[packet].load(simd));
        for corner in 0..3 {
            let bitangent = cross(normals[corner], tangents[corner]);
            bitangents[corner] = transform_vector(&instance.light_from_mesh, bitangent);
            tangents[corner] = transform_vector(&instance.light_from_mesh, tangents[corner]);
            bitangents[corner] = scale3(normalize(bitangents[corner]), side * signs[corner]);
            tangents[corner] = scale3(normalize(tangents[corner]), side);
        }
        self.store(planes, Group::TANGENT, new, packet, tangents);
        self.store(planes, Group::BITANGENT, new, packet, bitangents);
    }

    /// Finds the planes of 1/w, b₁/w and b₂/w, and which side shows.
    #[inline(always)]
    fn set_up_barycentrics<S: Simd>(&mut self, simd: S, region: Region, new: NewPrimitives) {
        let (instance, submesh) = region.plan.submesh_of(new.draw);
        let first_pixel =
            [0, 1].map(|axis| region.tile.origin[axis] as f64 + 0.5 - region.grid.image[axis] as f64 / 2.0);
        let rows: Rows<3> = instance.window_rows(first_pixel).map(|row| row.as_vec4().to_array());
        for packet in new.packets() {
            let [a, b, c] = corners(simd, &self.positions, packet);
            let origin = transform_point(&rows, a);
            let (mut first, mut second) =
                (transform_vector(&rows, sub3(b, a)), transform_vector(&rows, sub3(c, a)));
            // A line or point lacks edges. Directions in the window, along which nothing changes, stand in.
            let mut third = cross(origin, first);
            match submesh.topology {
                Topology::Triangles => {}
                Topology::Lines => {
                    (second, third) = ([third[0], third[1], floats(simd, 0.0)], splat3(simd, [0.0; 3]))
                }
                Topology::Points => {
                    (first, second) = (splat3(simd, [1.0, 0.0, 0.0]), splat3(simd, [0.0, 1.0, 0.0]))
                }
            }
            let one = cross(first, second);
            let determinant = dot(origin, one);
            let scale = floats(simd, 1.0) / determinant;
            for (stored, plane) in self.weights[packet].iter_mut().zip([one, cross(second, origin), third]) {
                *stored = [(plane[0] * scale).into(), (plane[1] * scale).into(), (plane[2] * scale).into()];
            }
            // The determinant has the sign of the triangle's area in the window.
            self.sides[packet] = Lanes::from(match (submesh.topology, instance.culled_sign(new.draw.cull)) {
                (Topology::Triangles, 0) => {
                    floats(simd, 1.0).copysign(determinant) * instance.front_sign as f32
                }
                (Topology::Triangles, culled) => floats(simd, (-culled * instance.front_sign) as f32),
                _ => floats(simd, 1.0),
            });
        }
    }

    /// A back face is lit with its normal negated.
    #[inline(always)]
    fn set_up_normals<S: Simd>(
        &mut self,
        simd: S,
        region: Region,
        lighting: &Lighting,
        new: NewPrimitives,
        planes: &mut Planes,
    ) {
        let (instance, submesh) = region.plan.submesh_of(new.draw);
        let mesh = &*instance.data;
        let given = mesh.normals(submesh, instance.object.normals);
        let map = new
            .draw
            .material
            .map(MapRole::Normal)
            .filter(|_| new.program.needs.has(Needs::map(MapRole::Normal)));
        let tangents = map.map(|map| mesh.tangents(map.uv_set));
        if let Some(tangents) = tangents {
            new.stage((mesh.corners_of(tangents), &tangents.values), &mut self.indices, &mut self.tangents);
        }
        if let Some(normals) = given {
            self.stage_values(new, (mesh.corners_of(normals), &normals.values));
        }
        for packet in new.packets() {
            let mut normals =
                corners(simd, if given.is_some() { &self.values } else { &self.positions }, packet);
            if given.is_none() {
                let ([a, b, c], per_size) = (normals, floats(simd, instance.per_mesh_size));
                normals = [cross(scale3(sub3(b, a), per_size), scale3(sub3(c, a), per_size)); 3];
            }
            if tangents.is_some() {
                self.set_up_tangents(region, new, packet, normals, planes);
            }
            if new.program.needs.has(Needs::UNTURNED_NORMALS) {
                self.sides[packet] = Lanes([1.0; LANES]);
            }
            for normal in &mut normals {
                *normal =
                    scale3(transform_vector(&instance.normal_rows, *normal), self.sides[packet].load(simd));
            }
            if new.program.needs.has(Needs::FACE_LIGHT) {
                let [red, green, blue] = lamps::diffuse(lighting, normals[0]);
                write(
                    planes.slots_mut(Group::NORMAL, new.first_slot + packet * LANES),
                    0,
                    [red, green, blue, blue],
                );
            } else {
                self.store(planes, Group::NORMAL, new, packet, normals);
            }
        }
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(
        &self,
        planes: &mut Planes,
        group: Group,
        new: NewPrimitives,
        packet: usize,
        [a, b, c]: [Vector3<S>; 3],
    ) {
        let (simd, to_b, to_c) = (a[0].simd, sub3(b, a), sub3(c, a));
        let (planes, [one, second, third]) =
            (planes.slots_mut(group, new.first_slot + packet * LANES), &self.weights[packet]);
        for term in 0..3 {
            let along_edges =
                add3(scale3(to_b, second[term].load(simd)), scale3(to_c, third[term].load(simd)));
            let [x, y, z] = add3(scale3(a, one[term].load(simd)), along_edges);
            write(planes, term, [x, y, z, one[term].load(simd)]);
        }
    }
}

kernel!(
    pub(super) fn set_up<S: Simd>(
        simd: S,
        setup: &mut Setup,
        region: Region,
        lighting: &Lighting,
        new: NewPrimitives,
        planes: &mut Planes,
    ) {
        let (instance, submesh) = region.plan.submesh_of(new.draw);
        let (mesh, material, needs) = (&*instance.data, &new.draw.material, new.program.needs);
        let is_lit = needs.has(Needs::NORMALS.and(Needs::FACE_LIGHT));
        if size_of_val(&mesh.corners[..]) > CACHED_BYTES {
            let normals = mesh
                .normals(submesh, instance.object.normals)
                .filter(|_| is_lit || needs.has(Needs::CORNERS));
            let uvs = material.map(MapRole::Color).map(|map| &mesh.uvs[map.uv_set]);
            let [normals, uvs] =
                [normals, uvs].map(|given| given.map(|given| (mesh.corners_of(given), &given.values[..])));
            new.prefetch(simd, [Some((&mesh.corners[..], &mesh.positions[..])), normals, uvs]);
        }
        new.stage((&mesh.corners[..], &mesh.positions), &mut setup.indices, &mut setup.positions);
        setup.set_up_barycentrics(simd, region, new);
        if is_lit {
            setup.set_up_normals(simd, region, lighting, new, planes);
        }
        if needs.has(Needs::POSITIONS) {
            for packet in new.packets() {
                let ([a, b, c], rows) = (corners(simd, &setup.positions, packet), &instance.light_from_mesh);
                setup.store(
                    planes,
                    Group::POSITION,
                    new,
                    packet,
                    [transform_point(rows, a), transform_point(rows, b), transform_point(rows, c)],
                );
            }
        }
        for role in
            MapRole::ALL.into_iter().filter(|&role| new.program.uv_owners[role as usize] == Some(role))
        {
            let Some(map) = material.map(role) else { continue };
            let uvs = &mesh.uvs[map.uv_set];
            setup.stage_values(new, (mesh.corners_of(uvs), &uvs.values));
            let turn = (map.rotation != 0.0).then(|| libm::sincosf(map.rotation));
            for packet in new.packets() {
                let mut uvs = corners(simd, &setup.values, packet);
                for [u, v, _] in &mut uvs {
                    (*u, *v) = (*u * map.scale.x, *v * map.scale.y);
                    if let Some((sine, cosine)) = turn {
                        (*u, *v) = (*u * cosine - *v * sine, *u * sine + *v * cosine);
                    }
                    (*u, *v) = (*u + map.offset.x, *v + map.offset.y);
                }
                setup.store(planes, Group::uv(role), new, packet, uvs);
            }
        }
        if needs.has(Needs::COLORS.and(Needs::ALPHAS)) {
            setup.stage_values(new, (&mesh.corners[..], &mesh.colors));
            for packet in new.packets() {
                setup.store(planes, Group::COLOR, new, packet, corners(simd, &setup.values, packet));
                if needs.has(Needs::ALPHAS) {
                    let [a, b, c] = fourth_fields(simd, &setup.values, packet);
                    setup.store(planes, Group::ALPHA, new, packet, [[a; 3], [b; 3], [c; 3]]);
                }
            }
        }
    }
);

#[inline(always)]
pub(super) fn corners<S: Simd>(simd: S, staged: &Staged, packet: usize) -> [Vector3<S>; 3] {
    let staged = &staged.as_chunks::<LANES>().0[packet];
    let mut corners = [splat3(simd, [0.0; 3]); 3];
    for (corner, value) in corners.iter_mut().enumerate() {
        let [x, y, z, _] = gather(simd, each_lane!(lane => &staged[lane][corner]));
        *value = [x, y, z];
    }
    corners
}

#[inline(always)]
fn fourth_fields<S: Simd>(simd: S, staged: &Staged, packet: usize) -> [Floats<S>; 3] {
    let (staged, mut fields) = (&staged.as_chunks::<LANES>().0[packet], [floats(simd, 0.0); 3]);
    for (corner, field) in fields.iter_mut().enumerate() {
        *field = Floats::load_array(simd, each_lane!(lane => staged[lane][corner][3]));
    }
    fields
}

#[inline(always)]
fn write<S: Simd>(planes: &mut [AttributePlane], term: usize, fields: [Floats<S>; 4]) {
    for (plane, record) in planes.iter_mut().zip(scatter(fields[0].simd, fields)) {
        plane[term] = record;
    }
}

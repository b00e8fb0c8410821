//! The exact surface under each pixel's centre: set up once for each visible primitive, in lanes of f64.
//!
//! The planes are those of `shade/attributes.rs`, but f32 would leave too few digits for depth.

use glam::DMat3;

use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::Draw;
use crate::pipeline::shade::Context;
use crate::pipeline::shade::slots::SLOTS;
use crate::scene::mesh::{Submesh, Topology};
use crate::simd::*;

/// Three values for each entry, such as a plane's terms or one corner's coordinates.
pub(super) type Triple<const ENTRIES: usize> = [[f64; ENTRIES]; 3];
pub(super) type Vector<S> = [Doubles<S>; 3];
pub(super) type SlotTable = Table<{ SLOTS + LANES }>;

/// Which of the values are set up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Needs {
    pub depth: bool,
    /// Each corner's weight, which everything below is mixed by.
    pub weights: bool,
    pub corner_depths: bool,
    pub positions: bool,
    pub uvs: bool,
    /// From world space to the normals' own.
    pub normals: Option<DMat3>,
    pub labels: bool,
}

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Table<const ENTRIES: usize> {
    /// The window plane of 1 / depth.
    pub reciprocal_depth: Triple<ENTRIES>,
    /// The window plane of each corner's weight over w.
    pub weights: [Triple<ENTRIES>; 3],
    pub corner_depths: Triple<ENTRIES>,
    pub positions: [Triple<ENTRIES>; 3],
    pub uvs: [Triple<ENTRIES>; 3],
    pub normals: [Triple<ENTRIES>; 3],
    /// The least and greatest depth that may be reported; then as bits the object's id, and the [`Flag`]s.
    pub summaries: [[f32; ENTRIES]; 4],
    /// As bits: the face's number, the part's, and one bit for each edge of the face's outline.
    pub labels: [[f32; ENTRIES]; 3],
}

pub(crate) enum Flag {
    Surface = 1,
    Sky = 2,
}

#[inline(always)]
fn store<S: Simd>(triple: &mut Triple<{ SLOTS + LANES }>, slot: usize, values: Vector<S>) {
    for (column, values) in triple.iter_mut().zip(values) {
        values.store_slice(&mut column[slot % SLOTS..][..LANES]);
    }
}

#[inline(always)]
fn times<S: Simd>(row: glam::DVec4, [x, y, z]: Vector<S>) -> Doubles<S> {
    x * row.x + y * row.y + z * row.z
}

#[inline(always)]
fn turn<S: Simd>(rows: &[glam::DVec4; 3], vector: Vector<S>) -> Vector<S> {
    [times(rows[0], vector), times(rows[1], vector), times(rows[2], vector)]
}

#[inline(always)]
fn place<S: Simd>(rows: &[glam::DVec4; 3], point: Vector<S>) -> Vector<S> {
    let [x, y, z] = turn(rows, point);
    [x + rows[0].w, y + rows[1].w, z + rows[2].w]
}

impl SlotTable {
    /// For the pixels that nothing covers.
    pub(super) fn set_up_empty(&mut self, slot: usize) {
        self.summaries.iter_mut().chain(&mut self.labels).for_each(|column| column[slot] = 0.0);
    }

    /// Returns the determinant, which has the sign of the triangle's area in the window.
    #[inline(always)]
    fn set_up_planes<S: Simd>(
        &mut self,
        context: &Context,
        needs: &Needs,
        instance: &Instance,
        topology: Topology,
        [a, b, c]: [Vector<S>; 3],
        slot: usize,
    ) -> Doubles<S> {
        let (zero, one) = (doubles(a[0].simd, 0.0), doubles(a[0].simd, 1.0));
        let rows = instance.window_rows(context.grid.image.map(|side| side as f64 / -2.0));
        let (origin, mut first, mut second) =
            (place(&rows, a), turn(&rows, sub3(b, a)), turn(&rows, sub3(c, a)));
        match topology {
            Topology::Triangles => {}
            Topology::Lines => second = [cross(origin, first)[0], cross(origin, first)[1], zero],
            Topology::Points => (first, second) = ([one, zero, zero], [zero, one, zero]),
        }
        let normal = cross(first, second);
        let determinant = dot(origin, normal);
        if let Some(depth_per_w) = instance.depth_per_w.filter(|_| needs.depth) {
            store(&mut self.reciprocal_depth, slot, scale3(normal, one / (determinant * depth_per_w)));
        }
        if needs.weights {
            let mut planes = [normal, cross(second, origin), cross(origin, first)];
            // A line has two weights, and a point one.
            for (corner, plane) in planes.iter_mut().enumerate() {
                let [x, y, z] = *plane;
                *plane = if corner <= topology as usize {
                    [x / determinant, y / determinant, z / determinant]
                } else {
                    [zero; 3]
                };
            }
            planes[0] = sub3(sub3(planes[0], planes[1]), planes[2]);
            for (triple, plane) in self.weights.iter_mut().zip(planes) {
                store(triple, slot, plane);
            }
        }
        determinant
    }
}

kernel!(
    /// Fills eight slots from `slot`, for up to as many `ids`.
    pub(super) fn set_up<S: Simd>(
        simd: S,
        table: &mut SlotTable,
        context: &Context,
        needs: &Needs,
        draw: &Draw,
        ids: &[i32],
        slot: usize,
    ) {
        let (instance, submesh) = context.plan.submesh_of(draw);
        let mesh = &*instance.data;
        let primitives = each_lane!(lane => (ids[lane.min(ids.len() - 1)] - draw.id_base) as usize);
        let flags = Flag::Surface as i32 | if instance.object.sky { Flag::Sky as i32 } else { 0 };
        let zero = floats(simd, 0.0);
        let mut summary =
            [zero, zero, ints(simd, instance.object.id as i32).bitcast(), ints(simd, flags).bitcast()];
        if needs.depth || needs.weights {
            let corners =
                gather_corners(simd, &mesh.positions, each_lane!(lane => &mesh.corners[primitives[lane]]));
            let determinant = table.set_up_planes(context, needs, instance, submesh.topology, corners, slot);
            let row = if instance.object.sky { glam::DVec4::ZERO } else { -instance.eye_from_mesh.row(2) };
            let depths = [
                times(row, corners[0]) + row.w,
                times(row, corners[1]) + row.w,
                times(row, corners[2]) + row.w,
            ];
            let [a, b, c] = [narrow(depths[0]), narrow(depths[1]), narrow(depths[2])];
            // Snapping lets a triangle cover a centre just outside it, and on an edge-on triangle that
            // ray meets the plane far away.
            let (least, most) = (a.min(b).min(c), a.max(b).max(c));
            [summary[0], summary[1]] = [least - (most - least) * 0.1, most + (most - least) * 0.1];
            if needs.corner_depths {
                store(&mut table.corner_depths, slot, depths);
            }
            if needs.positions {
                let rows = [0, 1, 2].map(|row| instance.world_from_mesh.row(row));
                for (triple, corner) in table.positions.iter_mut().zip(corners) {
                    store(triple, slot, place(&rows, corner));
                }
            }
            if let Some(space) = needs.normals {
                let normals = normals(instance, submesh, space, primitives, corners, determinant);
                for (triple, normal) in table.normals.iter_mut().zip(normals) {
                    store(triple, slot, normal);
                }
            }
        }
        for (column, values) in table.summaries.iter_mut().zip(summary) {
            values.store_slice(&mut column[slot % SLOTS..][..LANES]);
        }
        if needs.uvs {
            let (indices, mut uvs) = (mesh.corners_of(&mesh.uvs[0]), [[doubles(simd, 0.0); 3]; 3]);
            if mesh.has_uvs(0) {
                uvs =
                    gather_corners(simd, &mesh.uvs[0].values, each_lane!(lane => &indices[primitives[lane]]));
            }
            for (triple, uv) in table.uvs.iter_mut().zip(uvs) {
                store(triple, slot, uv);
            }
        }
        for (slot, primitive) in (slot..).zip(primitives).take(if needs.labels { ids.len() } else { 0 }) {
            let (origin, is_triangle) = (mesh.origins[primitive], submesh.topology == Topology::Triangles);
            let outline = (0..3).map(|edge| u32::from(origin.has_edge(edge)) << edge).sum::<u32>()
                | u32::from(!is_triangle) << 3;
            let part = instance.first_part + mesh.part_of(origin.element());
            for (column, label) in
                table.labels.iter_mut().zip([instance.first_face + origin.element() + 1, part + 1, outline])
            {
                column[slot] = f32::from_bits(label);
            }
        }
    }
);

/// At the three corners, on the side that is seen.
#[inline(always)]
fn normals<S: Simd>(
    instance: &Instance,
    submesh: &Submesh,
    space: DMat3,
    primitives: [usize; LANES],
    [a, b, c]: [Vector<S>; 3],
    determinant: Doubles<S>,
) -> [Vector<S>; 3] {
    let (simd, mesh) = (determinant.simd, &*instance.data);
    let mut normals = match mesh.normals(submesh, instance.object.normals) {
        Some(given) => {
            gather_corners(simd, &given.values, each_lane!(lane => &mesh.corners_of(given)[primitives[lane]]))
        }
        None => [cross(sub3(b, a), sub3(c, a)); 3],
    };
    let mut side = doubles(simd, 1.0);
    if submesh.topology == Topology::Triangles {
        side = side.copysign(determinant) * f64::from(instance.front_sign);
    }
    // The inverse's columns are the rows of its transpose.
    let inverse = (space * DMat3::from_mat4(instance.world_from_mesh)).inverse();
    let rows = [inverse.x_axis.extend(0.0), inverse.y_axis.extend(0.0), inverse.z_axis.extend(0.0)];
    for normal in &mut normals {
        *normal = scale3(turn(&rows, *normal), side);
    }
    normals
}

//! The exact surface under each pixel's centre: set up once for each visible primitive, in lanes of f64.
//!
//! The planes are those of `shade/attributes.rs`, but f32 would leave too few digits for depth.

use glam::DMat3;

use crate::pipeline::prepare::instance::Instance;
use crate::pipeline::prepare::plan::{Draw, NO_PRIMITIVE};
use crate::pipeline::raster::grid::{PACKETS_PER_ROW, TILE_WIDTH};
use crate::pipeline::raster::visibility::{Row, load_at};
use crate::pipeline::shade::Context;
use crate::pipeline::shade::slots::{SLOTS, SlotCache};
use crate::scene::mesh::{Submesh, Topology};
use crate::simd::*;

/// The rows of pixels that are located at once.
pub(crate) const ROWS_AT_ONCE: usize = 2;
/// Stands for an empty pixel in the slot cache, which has its own use for [`NO_PRIMITIVE`].
const EMPTY: i32 = -1;

/// Three values for each slot, such as a plane's terms or one corner's coordinates.
type Triple = [[f64; SLOTS + LANES]; 3];
type Vector<S> = [Doubles<S>; 3];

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
pub(crate) struct Table {
    /// The window plane of 1 / depth.
    reciprocal_depth: Triple,
    /// The window plane of each corner's weight over w.
    pub weights: [Triple; 3],
    pub corner_depths: Triple,
    pub positions: [Triple; 3],
    pub uvs: [Triple; 3],
    pub normals: [Triple; 3],
    /// The least and greatest depth that may be reported; then as bits the object's id, and the [`Flag`]s.
    summaries: [Record; SLOTS + LANES],
    /// As bits: the face's number, the part's, and one bit for each edge of the face's outline.
    labels: [Record; SLOTS + LANES],
}

pub(crate) enum Flag {
    Surface = 1,
    Sky = 2,
}

/// One packet's slots.
#[derive(Clone, Copy, Default)]
pub(crate) struct Located {
    pub packet: usize,
    slots: [u16; LANES],
    is_uniform: bool,
    pub is_empty: bool,
}

pub(crate) struct Surfaces {
    slots: SlotCache,
    pub table: Box<Table>,
    pub located: Vec<Located>,
}

impl Default for Surfaces {
    fn default() -> Self {
        Self { slots: SlotCache::default(), table: bytemuck::zeroed_box(), located: Vec::new() }
    }
}

impl Surfaces {
    pub(crate) fn start_tile(&mut self) {
        self.slots.clear();
    }

    /// Fills `self.located` with the packets of `rows`, the first of which is row `top`.
    #[inline(never)]
    pub(crate) fn locate<S: Simd>(
        &mut self,
        simd: S,
        context: &Context,
        needs: &Needs,
        rows: &[[Row; 1]],
        top: usize,
    ) {
        kernel!(simd, {
            self.slots.make_room(ROWS_AT_ONCE * TILE_WIDTH);
            self.located.clear();
            for (y, [row]) in (top..).zip(rows) {
                for column in 0..context.tile.size[0].div_ceil(LANES) {
                    let (ids, packet) =
                        (load_at(simd, &row.ids, column * LANES), y * PACKETS_PER_ROW + column);
                    let is_covered = ids.simd_lt(NO_PRIMITIVE);
                    if !is_covered.any_true() {
                        self.located.push(Located { packet, is_empty: true, ..Located::default() });
                        continue;
                    }
                    let (slots, is_uniform) = self.slots.find(is_covered.select(ids, ints(simd, EMPTY)));
                    let slots = each_lane!(lane => slots[lane] as u16);
                    self.located.push(Located { packet, slots, is_uniform, is_empty: false });
                }
            }
        });
        let (mut slot, mut ids) = self.slots.take_new();
        // Each step writes eight slots, and a later one overwrites what was spare.
        while let Some(&first) = ids.first() {
            let mut count = 1;
            if first == EMPTY {
                (self.table.summaries[slot], self.table.labels[slot]) = ([0.0; 4], [0.0; 4]);
            } else {
                let draw = &context.plan.draws[context.plan.draw_of(first)];
                count = ids.iter().take(LANES).take_while(|id| draw.ids.contains(id)).count();
                kernel!(simd, self.table.set_up(simd, context, needs, draw, &ids[..count], slot));
            }
            (slot, ids) = (slot + count, &ids[count..]);
        }
    }
}

#[inline(always)]
fn store<S: Simd>(triple: &mut Triple, slot: usize, values: Vector<S>) {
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

impl Table {
    #[inline(always)]
    fn set_up<S: Simd>(
        &mut self,
        simd: S,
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
            let determinant = self.set_up_planes(context, needs, instance, submesh.topology, corners, slot);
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
                store(&mut self.corner_depths, slot, depths);
            }
            if needs.positions {
                let rows = [0, 1, 2].map(|row| instance.world_from_mesh.row(row));
                for (triple, corner) in self.positions.iter_mut().zip(corners) {
                    store(triple, slot, place(&rows, corner));
                }
            }
            if let Some(space) = needs.normals {
                let normals = normals(instance, submesh, space, primitives, corners, determinant);
                for (triple, normal) in self.normals.iter_mut().zip(normals) {
                    store(triple, slot, normal);
                }
            }
        }
        self.summaries[slot % SLOTS..][..LANES].copy_from_slice(&scatter(simd, summary));
        if needs.uvs {
            let (indices, mut uvs) = (mesh.corners_of(&mesh.uvs[0]), [[doubles(simd, 0.0); 3]; 3]);
            if mesh.has_uvs(0) {
                uvs =
                    gather_corners(simd, &mesh.uvs[0].values, each_lane!(lane => &indices[primitives[lane]]));
            }
            for (triple, uv) in self.uvs.iter_mut().zip(uvs) {
                store(triple, slot, uv);
            }
        }
        for (label, primitive) in
            self.labels[slot..].iter_mut().zip(primitives).take(if needs.labels { ids.len() } else { 0 })
        {
            let (origin, is_triangle) = (mesh.origins[primitive], submesh.topology == Topology::Triangles);
            let outline = (0..3).map(|edge| u32::from(origin.has_edge(edge)) << edge).sum::<u32>()
                | u32::from(!is_triangle) << 3;
            let part = instance.first_part + mesh.part_of(origin.element());
            *label = [origin.element() + 1, part + 1, outline, 0].map(f32::from_bits);
        }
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

impl Located {
    #[inline(always)]
    pub(crate) fn load<S: Simd>(&self, simd: S, triple: &Triple) -> Vector<S> {
        let mut values = [doubles(simd, 0.0); 3];
        for (values, column) in values.iter_mut().zip(triple) {
            *values = match self.is_uniform {
                true => doubles(simd, column[usize::from(self.slots[0]) % SLOTS]),
                false => Doubles::load_array(
                    simd,
                    each_lane!(lane => column[usize::from(self.slots[lane]) % SLOTS]),
                ),
            };
        }
        values
    }

    #[inline(always)]
    fn record<S: Simd>(&self, simd: S, records: &[Record; SLOTS + LANES]) -> [Floats<S>; 4] {
        if self.is_uniform {
            let [a, b, c, d] = records[usize::from(self.slots[0]) % SLOTS];
            return [floats(simd, a), floats(simd, b), floats(simd, c), floats(simd, d)];
        }
        gather(simd, each_lane!(lane => &records[usize::from(self.slots[lane]) % SLOTS]))
    }

    #[inline(always)]
    pub(crate) fn summary<S: Simd>(&self, simd: S, table: &Table) -> Summary<S> {
        let [least, most, id, flags] = self.record(simd, &table.summaries);
        Summary { depths: [least, most], id: id.bitcast(), flags: flags.bitcast() }
    }

    /// The face's number, the part's, and the outline's bits, of which 8 marks a line or point.
    #[inline(always)]
    pub(crate) fn labels<S: Simd>(&self, simd: S, table: &Table) -> [Ints<S>; 3] {
        let [face, part, outline, _] = self.record(simd, &table.labels);
        [face.bitcast(), part.bitcast(), outline.bitcast()]
    }

    /// A window plane's value at the pixels' centres.
    #[inline(always)]
    pub(crate) fn evaluate<S: Simd>(&self, context: &Context, [dx, dy, origin]: Vector<S>) -> Doubles<S> {
        let x = (context.tile.origin[0] + self.packet % PACKETS_PER_ROW * LANES) as i32 as f64;
        let y = (context.tile.origin[1] + self.packet / PACKETS_PER_ROW) as i32 as f64 + 0.5;
        dx * (Doubles::load_array(dx.simd, [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5]) + x) + dy * y + origin
    }

    /// For a camera whose w is in proportion to depth.
    #[inline(always)]
    pub(crate) fn depth<S: Simd>(&self, simd: S, context: &Context, table: &Table) -> Floats<S> {
        narrow(doubles(simd, 1.0) / self.evaluate(context, self.load(simd, &table.reciprocal_depth)))
    }

    /// The corners' weights. A point that lies well outside its triangle is moved back onto it.
    #[inline(always)]
    pub(crate) fn weights<S: Simd>(&self, simd: S, context: &Context, table: &Table) -> Vector<S> {
        let (zero, mut weights) = (doubles(simd, 0.0), [doubles(simd, 0.0); 3]);
        for (weight, plane) in weights.iter_mut().zip(&table.weights) {
            *weight = self.evaluate(context, self.load(simd, plane));
        }
        let sum = weights[0] + weights[1] + weights[2];
        let weights = [weights[0] / sum, weights[1] / sum, weights[2] / sum];
        let is_near = weights[0].simd_gt(-0.05) & weights[1].simd_gt(-0.05) & weights[2].simd_gt(-0.05);
        if is_near.all_true() {
            return weights;
        }
        let mut inside = weights;
        for weight in &mut inside {
            *weight = weight.simd_gt(0.0).select(*weight, zero);
        }
        let sum = inside[0] + inside[1] + inside[2];
        let is_usable = sum.simd_gt(0.0) & sum.simd_lt(f64::INFINITY);
        for (inside, weight) in inside.iter_mut().zip(weights) {
            *inside = is_near.select(weight, is_usable.select(*inside / sum, zero + 1.0 / 3.0));
        }
        inside
    }

    /// The corners' values, mixed by `weights`.
    #[inline(always)]
    pub(crate) fn mix<S: Simd>(&self, corners: &[Triple; 3], [first, second, third]: Vector<S>) -> Vector<S> {
        let simd = first.simd;
        let two =
            add3(scale3(self.load(simd, &corners[0]), first), scale3(self.load(simd, &corners[1]), second));
        add3(two, scale3(self.load(simd, &corners[2]), third))
    }
}

pub(crate) struct Summary<S: Simd> {
    pub depths: [Floats<S>; 2],
    pub id: Ints<S>,
    flags: Ints<S>,
}

impl<S: Simd> Summary<S> {
    #[inline(always)]
    pub(crate) fn is(&self, flag: Flag) -> Mask<S> {
        (self.flags & flag as i32).simd_gt(0)
    }
}

/// Zero stays zero.
#[inline(always)]
pub(crate) fn unit<S: Simd>(vector: Vector<S>) -> Vector<S> {
    let (square, zero) = (dot(vector, vector), doubles(vector[0].simd, 0.0));
    scale3(vector, square.simd_gt(0.0).select((zero + 1.0) / square.sqrt(), zero))
}

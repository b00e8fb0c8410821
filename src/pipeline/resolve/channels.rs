//! Fills the data channels of one tile from its visibility at pixel centres.

use glam::DMat3;

use super::encode::{encode_opaque, write};
use super::located::{Located, Locator, ROWS_AT_ONCE, RunTable, unit};
use super::mixed::{self, MixedPackets};
use super::surfaces::{Flag, Needs};
use crate::camera::projection::MAX_DEPTH;
use crate::channel::{Channel, Word};
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::visibility::{Row, load_at};
use crate::pipeline::shade::{self, Context, Shader, Wanted};
use crate::pipeline::shared::grid::{PACKETS_PER_ROW, TileRows};
use crate::scene::MapRole;
use crate::simd::*;

#[derive(Default)]
pub(crate) struct ChannelResolver {
    pub surfaces: Locator,
    packets: MixedPackets,
    /// For each packet of some rows, its place in `packets`.
    places: Vec<u16>,
}

/// For a tile that nothing touches.
pub(crate) fn fill_empty(rows: &mut TileRows) {
    for &channel in &Channel::ALL[1..] {
        let empty = if channel == Channel::Zbuffer { MAX_DEPTH } else { 0 };
        rows.get(channel).iter_mut().for_each(|row| row.fill(empty.to_ne_bytes()));
    }
}

impl ChannelResolver {
    /// `normal_space` turns world normals into the channel's.
    pub(crate) fn resolve(
        &mut self,
        context: &Context,
        visibility: &[[Row; 1]],
        shader: &mut Shader,
        normal_space: DMat3,
        rows: &mut TileRows,
    ) {
        use Channel::*;
        let kernels = context.kernels;
        write_zbuffer(kernels, visibility, rows.get(Zbuffer));
        let has_plain_depth = context.plan.instances[0].depth_per_w.is_some();
        let corner_depths = rows.has(Depth) && !has_plain_depth;
        let needs = Needs {
            depth: rows.has(Depth),
            weights: corner_depths
                || [Barycentrics, Normals, Positions, Uvs].iter().any(|&channel| rows.has(channel)),
            corner_depths,
            positions: rows.has(Positions),
            uvs: rows.has(Uvs),
            normals: rows.has(Normals).then_some(normal_space),
            labels: rows.has(Faces) || rows.has(Parts),
        };
        let needs_surfaces = needs.depth || needs.weights || needs.labels || rows.has(Ids);
        let has_normal_maps =
            rows.has(Normals) && context.programs.needs.has(shade::Needs::map(MapRole::Normal));
        self.surfaces.start_tile();
        for (top, visibility) in
            (0..).step_by(ROWS_AT_ONCE).zip(visibility[..context.tile.size[1]].chunks(ROWS_AT_ONCE))
        {
            if needs_surfaces {
                self.surfaces.locate(context, &needs, visibility, top);
                let (table, located) = (&*self.surfaces.table, &self.surfaces.located[..]);
                write_numbers(kernels, context, &needs, table, located, rows);
                if needs.weights {
                    write_mixed(kernels, context, &needs, table, located, rows);
                }
            }
            if has_normal_maps || rows.has(Albedo) {
                list_packets(kernels, self, context, visibility, top);
            }
            if has_normal_maps {
                mixed::shade(kernels, &mut self.packets, context, shader, Wanted::Normal);
                write_mapped_normals(kernels, self, context, top, normal_space, rows.get(Normals));
            }
            if rows.has(Albedo) {
                mixed::shade(kernels, &mut self.packets, context, shader, Wanted::Albedo);
                write_albedo(kernels, self, context, visibility, top, rows.get(Albedo));
            }
        }
    }
}

kernel!(
    fn list_packets<S: Simd>(
        simd: S,
        resolver: &mut ChannelResolver,
        context: &Context,
        visibility: &[[Row; 1]],
        top: usize,
    ) {
        resolver.packets.clear(context.plan);
        resolver.places.clear();
        for (packet, ids) in packets_of(context, visibility.len(), top) {
            let ids = load_at(simd, &visibility[ids][0].ids, packet * LANES);
            resolver.places.push(resolver.packets.add(context, packet, ids));
        }
    }
);

kernel!(
    fn write_albedo<S: Simd>(
        simd: S,
        resolver: &ChannelResolver,
        context: &Context,
        visibility: &[[Row; 1]],
        top: usize,
        rows: &mut [&mut [Word]],
    ) {
        for ((packet, row), &place) in packets_of(context, visibility.len(), top).zip(&resolver.places) {
            let is_covered = load_at(simd, &visibility[row][0].ids, packet * LANES).simd_lt(NO_PRIMITIVE);
            let encoded = Ints::load_array(
                simd,
                bytemuck::cast(encode_opaque(simd, &resolver.packets.results[usize::from(place)])),
            );
            write(rows, packet, words(encoded & minus_one_where(is_covered)));
        }
    }
);

kernel!(
    /// Replaces the normals where a map has tilted them. Other lanes hold zero.
    fn write_mapped_normals<S: Simd>(
        simd: S,
        resolver: &ChannelResolver,
        context: &Context,
        top: usize,
        space: DMat3,
        rows: &mut [&mut [Word]],
    ) {
        let turn = [0, 1, 2].map(|row| space.row(row).as_vec3().extend(0.0).to_array());
        for ((packet, _), &place) in packets_of(context, ROWS_AT_ONCE, top).zip(&resolver.places) {
            let [x, y, z, _] = &resolver.packets.results[usize::from(place)];
            let [x, y, z] = normalize(transform_vector(&turn, [x.load(simd), y.load(simd), z.load(simd)]));
            let pixels = &mut rows[packet / PACKETS_PER_ROW].as_chunks_mut::<3>().0
                [packet % PACKETS_PER_ROW * LANES..];
            for (pixel, [x, y, z, square]) in
                pixels.iter_mut().zip(scatter(simd, [x, y, z, dot([x, y, z], [x, y, z])]))
            {
                if square > 0.5 {
                    *pixel = bytemuck::cast([x, y, z]);
                }
            }
        }
    }
);

/// The number of each packet in `count` rows from `top`, and its row counted from there.
fn packets_of(context: &Context, count: usize, top: usize) -> impl Iterator<Item = (usize, usize)> {
    let columns = context.tile.size[0].div_ceil(LANES);
    (0..count)
        .flat_map(move |row| (0..columns).map(move |column| ((top + row) * PACKETS_PER_ROW + column, row)))
}

#[inline(always)]
pub(super) fn words<S: Simd>(values: Ints<S>) -> [Word; LANES] {
    bytemuck::cast(values.to_array())
}

kernel!(
    fn write_zbuffer<S: Simd>(simd: S, visibility: &[[Row; 1]], rows: &mut [&mut [Word]]) {
        for y in 0..rows.len() {
            for column in 0..rows[y].len().div_ceil(LANES) {
                let depths =
                    ints(simd, MAX_DEPTH as i32) - load_at(simd, &visibility[y][0].reverse_z, column * LANES);
                write(rows, y * PACKETS_PER_ROW + column, words(depths));
            }
        }
    }
);

/// Keeps a depth near its triangle. NaN takes the least, and the sum makes -0 into 0.
#[inline(always)]
fn limit_depth<S: Simd>(depth: Floats<S>, [least, most]: [Floats<S>; 2]) -> Ints<S> {
    (at_least(depth, least).min(most) + 0.0).bitcast()
}

kernel!(
    /// The channels that need no weights.
    fn write_numbers<S: Simd>(
        simd: S,
        context: &Context,
        needs: &Needs,
        table: &RunTable,
        located: &[Located],
        rows: &mut TileRows,
    ) {
        let zero = ints(simd, 0);
        let (has_depth, has_ids) = (needs.depth && !needs.corner_depths, rows.has(Channel::Ids));
        for at in located.iter().take_while(|_| has_depth || has_ids) {
            let (mut depth, mut id) = (zero, zero);
            if !at.is_empty {
                let summary = at.summary(simd, table);
                id = summary.id;
                if has_depth {
                    depth = limit_depth(at.depth(simd, context, table), summary.depths);
                }
            }
            if has_depth {
                write(rows.get(Channel::Depth), at.packet, words(depth));
            }
            if has_ids {
                write(rows.get(Channel::Ids), at.packet, words(id));
            }
        }
        for (label, channel) in [Channel::Faces, Channel::Parts].into_iter().enumerate() {
            let rows = rows.get(channel);
            for at in &located[..if rows.is_empty() { 0 } else { located.len() }] {
                write(rows, at.packet, words(if at.is_empty { zero } else { at.labels(simd, table)[label] }));
            }
        }
    }
);

kernel!(
    /// The channels that are mixed from the corners' values.
    fn write_mixed<S: Simd>(
        simd: S,
        context: &Context,
        needs: &Needs,
        table: &RunTable,
        located: &[Located],
        rows: &mut TileRows,
    ) {
        for at in located {
            if at.is_empty {
                for channel in [Channel::Barycentrics, Channel::Normals, Channel::Positions, Channel::Uvs] {
                    packet_words(rows, channel, at.packet).fill([0; 4]);
                }
                if needs.corner_depths {
                    packet_words(rows, Channel::Depth, at.packet).fill([0; 4]);
                }
                continue;
            }
            let (summary, weights) = (at.summary(simd, table), at.weights(simd, context, table));
            let shows = summary.is(Flag::Surface);
            if needs.corner_depths {
                let depth = narrow(dot(at.load(simd, &table.corner_depths), weights));
                write(rows.get(Channel::Depth), at.packet, words(limit_depth(depth, summary.depths)));
            }
            if rows.has(Channel::Barycentrics) {
                write_vectors::<S, 3>(packet_words(rows, Channel::Barycentrics, at.packet), weights, shows);
            }
            if needs.normals.is_some() {
                write_vectors::<S, 3>(
                    packet_words(rows, Channel::Normals, at.packet),
                    unit(at.mix(&table.normals, weights)),
                    shows,
                );
            }
            if needs.positions {
                write_vectors::<S, 3>(
                    packet_words(rows, Channel::Positions, at.packet),
                    at.mix(&table.positions, weights),
                    shows,
                );
            }
            if needs.uvs {
                write_vectors::<S, 2>(
                    packet_words(rows, Channel::Uvs, at.packet),
                    at.mix(&table.uvs, weights),
                    shows,
                );
            }
        }
    }
);

/// The part of a packet that is inside the image; nothing if the channel is not wanted.
#[inline(always)]
fn packet_words<'a>(rows: &'a mut TileRows, channel: Channel, packet: usize) -> &'a mut [Word] {
    let Some(row) = rows.get(channel).get_mut(packet / PACKETS_PER_ROW) else { return &mut [] };
    let start = packet % PACKETS_PER_ROW * LANES * channel.words();
    let end = row.len().min(start + LANES * channel.words());
    &mut row[start..end]
}

/// Processors differ in the bits of NaN, so that becomes 0 as well.
#[inline(always)]
fn write_vectors<S: Simd, const N: usize>(words: &mut [Word], vector: [Doubles<S>; 3], shows: Mask<S>) {
    let zero = floats(vector[0].simd, 0.0);
    let mut fields = [zero; 4];
    for (field, value) in fields.iter_mut().zip(vector).take(N) {
        let value = narrow(value);
        *field = (shows & value.simd_eq(value)).select(value + 0.0, zero);
    }
    for (pixel, record) in words.as_chunks_mut::<N>().0.iter_mut().zip(scatter(vector[0].simd, fields)) {
        pixel.copy_from_slice(bytemuck::cast_slice(&record[..N]));
    }
}

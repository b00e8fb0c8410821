//! Turns a tile's visibility buffer into pixels, shading each primitive once a pixel.
//!
//! A packet that one draw fills is shaded and encoded in one go. Any other sums its parts on a canvas
//! in linear light: the background, a *span* for one draw, and *loose* fragments for the rest.

use super::backdrop::{self, Backdrop};
use super::buckets::{Bucket, Buckets};
use super::encode::{
    Pixel, background_pixel, clamped, encode_batch, encode_opaque, encode_sum, to_pixels, write,
};
use super::mixed::only_own;
use crate::pipeline::prepare::lights::Lighting;
use crate::pipeline::prepare::plan::NO_PRIMITIVE;
use crate::pipeline::raster::visibility::{VisibilityMemory, load_at};
use crate::pipeline::shade::columns::Column;
use crate::pipeline::shade::{BATCH, Canvas, Colors, Context, Shader, Wanted};
use crate::pipeline::shared::grid::{MAX_SAMPLES, PACKETS_PER_ROW, TILE_PACKETS, TILE_WIDTH, packet_pixels};
use crate::simd::*;

#[derive(Default)]
pub(crate) struct Composer {
    buckets: Buckets,
    /// The share of each pixel that its packet's span has.
    span_weights: Vec<Lanes<f32>>,
    /// The packets that are summed on the canvas.
    summed: Vec<u16>,
    /// One batch of finished pixels.
    packed: Column<i32>,
}

/// What a tile is composed from.
pub(crate) struct TileInputs<'a> {
    pub context: &'a Context<'a>,
    pub backdrop: Option<&'a Backdrop>,
    pub visibility: &'a VisibilityMemory,
    /// If translucent layers have started the canvas, what they let through.
    pub transmittance: Option<&'a [[Lanes<f32>; MAX_SAMPLES]]>,
}

impl Composer {
    /// Writes the tile to `rows` if there are any, and else leaves all of it on `canvas`.
    pub(crate) fn compose(
        &mut self,
        inputs: &TileInputs,
        shader: &mut Shader,
        canvas: &mut Canvas,
        mut rows: Option<&mut [&mut [Pixel]]>,
    ) {
        let (context, kernels) = (inputs.context, inputs.context.kernels);
        self.buckets.clear(context.plan);
        self.summed.clear();
        if let Some(rows) =
            rows.as_deref_mut().filter(|_| inputs.transmittance.is_none() && inputs.backdrop.is_none())
        {
            sort_plain(kernels, self, inputs, rows);
        } else {
            let [width, height] = context.tile.size;
            self.summed.extend(
                (0..height)
                    .flat_map(|y| (0..width.div_ceil(LANES)).map(move |x| (y * PACKETS_PER_ROW + x) as u16)),
            );
        }
        sort_summed(kernels, self, inputs, canvas);

        for bucket in self.buckets.filled() {
            if let Some(rows) = rows.as_deref_mut() {
                let shade = if context.programs.by_draw[bucket.draw].is_one_color_a_face() {
                    shade_whole_runs
                } else {
                    shade_whole
                };
                if !bucket.whole.is_empty() {
                    shade(kernels, inputs, bucket, shader, &mut self.packed, rows);
                }
            }
            shade_spans(kernels, inputs, bucket, &self.span_weights, shader, canvas);
            shade_loose(kernels, context, bucket, shader, canvas);
        }
        if let Some(rows) = rows {
            write_summed(kernels, &self.summed, canvas, context.lighting, rows);
        }
    }
}

kernel!(
    /// Writes the empty packets, gives the whole ones to their buckets, and lists the rest.
    fn sort_plain<S: Simd, const SAMPLES: usize>(
        simd: S,
        composer: &mut Composer,
        inputs: &TileInputs,
        rows: &mut [&mut [Pixel]],
    ) {
        let Context { kernels, plan, tile, lighting, .. } = *inputs.context;
        let (background, columns) =
            ([background_pixel(kernels, lighting); LANES], tile.size[0].div_ceil(LANES));
        for y in 0..tile.size[1] {
            // A tile's rows are too short for the processor to foresee.
            if let Some(later) = rows.get(y + 3) {
                prefetch(simd, later);
            }
            let (mut packet, end) = (y * PACKETS_PER_ROW, y * PACKETS_PER_ROW + columns);
            while packet < end {
                // Each turn takes a run of packets that are alike.
                let (start, id) = (packet, inputs.first_ids(simd, SAMPLES, packet)[0]);
                if id == NO_PRIMITIVE {
                    while packet < end
                        && inputs.is_plain::<S, SAMPLES>(
                            simd,
                            packet,
                            ints(simd, NO_PRIMITIVE).simd_eq(inputs.first_ids(simd, SAMPLES, packet)),
                        )
                    {
                        write(rows, packet, background);
                        packet += 1;
                    }
                } else {
                    composer.buckets.select(plan, id);
                    while packet < end
                        && inputs.is_plain::<S, SAMPLES>(
                            simd,
                            packet,
                            composer.buckets.holds(inputs.first_ids(simd, SAMPLES, packet)),
                        )
                    {
                        packet += 1;
                    }
                    if packet > start {
                        composer.buckets.current().whole.extend(start as u16..packet as u16);
                    }
                }
                if packet == start {
                    composer.summed.push(packet as u16);
                    packet += 1;
                }
            }
        }
    }
);

kernel!(
    /// Starts each summed packet with its background, and gives its fragments to their buckets.
    fn sort_summed<S: Simd, const SAMPLES: usize>(
        simd: S,
        composer: &mut Composer,
        inputs: &TileInputs,
        canvas: &mut Canvas,
    ) {
        let (plan, zero) = (inputs.context.plan, floats(simd, 0.0));
        let background = inputs.context.lighting.background.map(|channel| Lanes([channel; LANES]));
        composer.span_weights.resize(TILE_PACKETS, Lanes::default());
        for &number in &composer.summed {
            let packet = usize::from(number) % TILE_PACKETS;
            let (ids, sum) = (inputs.ids::<S, SAMPLES>(simd, packet), &mut canvas[packet]);
            let (mut shares, mut in_front) = ([floats(simd, 1.0 / SAMPLES as f32); SAMPLES], [zero; 3]);
            if let Some(transmittance) = inputs.transmittance {
                in_front = [sum[0].load(simd), sum[1].load(simd), sum[2].load(simd)];
                for (share, through) in shares.iter_mut().zip(&transmittance[packet]) {
                    *share *= through.load(simd);
                }
            }
            // Most packets have one primitive a pixel.
            let is_plain = inputs.is_plain::<S, SAMPLES>(simd, packet, Mask::splat(simd, true));
            let Merged { mut is_first, weights, uncovered } =
                if is_plain { merge_alike(ids[0], shares) } else { merge(ids, shares) };
            let sky;
            let behind = match inputs.backdrop {
                Some(backdrop) if uncovered.simd_gt(0.0).any_true() => {
                    sky = backdrop::color(inputs.context.kernels, inputs.context, backdrop, packet);
                    &sky
                }
                _ => &background,
            };
            for channel in 0..3 {
                sum[channel] = (in_front[channel] + uncovered * behind[channel].load(simd)).into();
            }
            sum[3] = (floats(simd, 1.0) - uncovered * (floats(simd, 1.0) - behind[3].load(simd))).into();

            if let Some(lane) = set_lanes(is_first[0]).next() {
                composer.buckets.select(plan, ids[0][lane]);
                composer.buckets.current().spans.push(number);
                let in_span = composer.buckets.holds(ids[0]);
                composer.span_weights[packet] = in_span.select(weights[0], zero).into();
                is_first[0] ^= in_span;
            }
            composer.buckets.add_loose(plan, packet_pixels(simd, packet), ids, weights, is_first);
        }
    }
);

/// A pixel's samples, merged by primitive id. The first sample with an id stands for all that have it.
struct Merged<S: Simd, const SAMPLES: usize> {
    is_first: [Mask<S>; SAMPLES],
    weights: [Floats<S>; SAMPLES],
    uncovered: Floats<S>,
}

#[inline(always)]
fn merge<S: Simd, const SAMPLES: usize>(
    ids: [Ints<S>; SAMPLES],
    shares: [Floats<S>; SAMPLES],
) -> Merged<S, SAMPLES> {
    const PAIRS: [(usize, usize); 6] = [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)];
    let zero = floats(ids[0].simd, 0.0);
    let mut merged =
        Merged { is_first: [Mask::splat(zero.simd, true); SAMPLES], weights: shares, uncovered: zero };
    for sample in 0..SAMPLES {
        merged.is_first[sample] = ids[sample].simd_lt(NO_PRIMITIVE);
        merged.uncovered += merged.is_first[sample].select(zero, shares[sample]);
    }
    for (earlier, later) in PAIRS {
        if later < SAMPLES {
            let is_same = ids[earlier].simd_eq(ids[later]);
            merged.weights[earlier] += is_same.select(shares[later], zero);
            merged.is_first[later] &= !is_same;
        }
    }
    merged
}

/// [`merge`] where each pixel's samples all have one id.
#[inline(always)]
fn merge_alike<S: Simd, const SAMPLES: usize>(
    ids: Ints<S>,
    shares: [Floats<S>; SAMPLES],
) -> Merged<S, SAMPLES> {
    let (is_covered, mut sum) = (ids.simd_lt(NO_PRIMITIVE), shares[0]);
    for &share in &shares[1..] {
        sum += share;
    }
    let mut is_first = [Mask::splat(ids.simd, false); SAMPLES];
    is_first[0] = is_covered;
    Merged { is_first, weights: [sum; SAMPLES], uncovered: is_covered.select(floats(ids.simd, 0.0), sum) }
}

impl TileInputs<'_> {
    /// Those of each pixel's first sample.
    #[inline(always)]
    fn first_ids<S: Simd>(&self, simd: S, samples: usize, packet: usize) -> Ints<S> {
        let pixel = packet % TILE_PACKETS * LANES;
        load_at(simd, &self.visibility.row(pixel / TILE_WIDTH * samples).ids, pixel)
    }

    #[inline(always)]
    fn ids<S: Simd, const SAMPLES: usize>(&self, simd: S, packet: usize) -> [Ints<S>; SAMPLES] {
        let pixel = packet % TILE_PACKETS * LANES;
        let mut ids = [ints(simd, 0); SAMPLES];
        for (ids, row) in ids.iter_mut().zip(&self.visibility.rows::<SAMPLES>()[pixel / TILE_WIDTH]) {
            *ids = load_at(simd, &row.ids, pixel);
        }
        ids
    }

    /// Whether `holds` is true of every pixel of a packet, and each has one primitive id for all its samples.
    #[inline(always)]
    fn is_plain<S: Simd, const SAMPLES: usize>(&self, simd: S, packet: usize, mut holds: Mask<S>) -> bool {
        let ids = self.ids::<S, SAMPLES>(simd, packet);
        for other in &ids[1..] {
            holds &= other.simd_eq(ids[0]);
        }
        holds.to_bitmask() == 0xff
    }
}

kernel!(
    fn shade_whole<S: Simd>(
        simd: S,
        inputs: &TileInputs,
        bucket: &Bucket,
        shader: &mut Shader,
        packed: &mut Column<i32>,
        rows: &mut [&mut [Pixel]],
    ) {
        let samples = inputs.context.kernels.samples;
        for batch in bucket.whole.chunks(BATCH) {
            shader.batch.start([0.0; 2]);
            for &packet in batch {
                shader
                    .batch
                    .push(packet_pixels(simd, packet.into()), inputs.first_ids(simd, samples, packet.into()));
            }
            encode_batch(
                inputs.context.kernels,
                inputs.context.lighting,
                &shader.shade(inputs.context, bucket.draw, Wanted::Color).rgb,
                batch.len(),
                packed,
            );
            for (index, &packet) in batch.iter().enumerate() {
                write(rows, packet.into(), to_pixels::<S>(packed.load(simd, index)));
            }
        }
    }
);

kernel!(
    /// For a draw whose colour depends on the primitive alone: packets in a row that are alike are shaded once.
    fn shade_whole_runs<S: Simd>(
        simd: S,
        inputs: &TileInputs,
        bucket: &Bucket,
        shader: &mut Shader,
        packed: &mut Column<i32>,
        rows: &mut [&mut [Pixel]],
    ) {
        let samples = inputs.context.kernels.samples;
        let (mut packets, is_one_color) =
            (&bucket.whole[..], inputs.context.programs.by_draw[bucket.draw].is_one_color());
        while !packets.is_empty() {
            let (mut runs, mut count) = ([&packets[..0]; BATCH], 0);
            shader.batch.start([0.0; 2]);
            while let Some(&first) = packets.first().filter(|_| count < BATCH) {
                let (ids, mut length) = (
                    inputs.first_ids(simd, samples, first.into()),
                    if is_one_color { packets.len() } else { 1 },
                );
                while length < packets.len()
                    && inputs.first_ids(simd, samples, packets[length].into()).simd_eq(ids).all_true()
                {
                    length += 1;
                }
                shader.batch.push(packet_pixels(simd, first.into()), ids);
                (runs[count], packets) = packets.split_at(length);
                count += 1;
            }
            encode_batch(
                inputs.context.kernels,
                inputs.context.lighting,
                &shader.shade(inputs.context, bucket.draw, Wanted::Color).rgb,
                count,
                packed,
            );
            for (index, &run) in runs[..count].iter().enumerate() {
                let encoded = to_pixels::<S>(packed.load(simd, index));
                for &packet in run {
                    write(rows, packet.into(), encoded);
                }
            }
        }
    }
);

kernel!(
    fn shade_spans<S: Simd>(
        simd: S,
        inputs: &TileInputs,
        bucket: &Bucket,
        weights: &[Lanes<f32>],
        shader: &mut Shader,
        canvas: &mut Canvas,
    ) {
        let (draw, samples) = (&inputs.context.plan.draws[bucket.draw], inputs.context.kernels.samples);
        for batch in bucket.spans.chunks(BATCH) {
            shader.batch.start([0.0; 2]);
            for &packet in batch {
                let ids = inputs.first_ids(simd, samples, packet.into());
                shader
                    .batch
                    .push(packet_pixels(simd, packet.into()), only_own(ids, [draw.ids.start, draw.ids.end]));
            }
            let colors = shader.shade(inputs.context, bucket.draw, Wanted::Color);
            for (index, &packet) in batch.iter().enumerate() {
                let (color, weight) =
                    (clamped(colors.packet(simd, index)), weights[usize::from(packet)].load(simd));
                for (sum, color) in canvas[usize::from(packet)].iter_mut().zip(&color[..3]) {
                    *sum = (sum.load(simd) + *color * weight).into();
                }
            }
        }
    }
);

kernel!(
    fn shade_loose<S: Simd>(
        simd: S,
        context: &Context,
        bucket: &Bucket,
        shader: &mut Shader,
        canvas: &mut Canvas,
    ) {
        let loose = &bucket.loose;
        let [ids, pixels, weights] = loose.columns.each_ref().map(|column| column.as_chunks::<LANES>().0);
        let packets = loose.len.div_ceil(LANES);
        for first in (0..packets).step_by(BATCH) {
            let batch = first..packets.min(first + BATCH);
            shader.batch.start([0.0; 2]);
            for packet in batch.clone() {
                let is_used = lane_numbers(simd).simd_lt((loose.len - packet * LANES) as i32);
                let ids = is_used.select(Ints::load_array(simd, ids[packet]), ints(simd, ids[packet][0]));
                shader.batch.push(Ints::load_array(simd, pixels[packet]), ids);
            }
            let colors = shader.shade(context, bucket.draw, Wanted::Color);
            for (index, packet) in batch.enumerate() {
                let [red, green, blue, _] = clamped(colors.packet(simd, index));
                let light = scale3([red, green, blue], Ints::load_array(simd, weights[packet]).bitcast());
                let light: [Lanes<f32>; 3] = [light[0].into(), light[1].into(), light[2].into()];
                for (lane, &pixel) in pixels[packet].iter().enumerate().take(loose.len - packet * LANES) {
                    let sum: &mut Colors = &mut canvas[pixel as usize / LANES % TILE_PACKETS];
                    for channel in 0..3 {
                        sum[channel].0[pixel as usize % LANES] += light[channel].0[lane];
                    }
                }
            }
        }
    }
);

kernel!(
    fn write_summed<S: Simd>(
        simd: S,
        packets: &[u16],
        canvas: &Canvas,
        lighting: &Lighting,
        rows: &mut [&mut [Pixel]],
    ) {
        let is_opaque = lighting.background[3] == 1.0 && !lighting.is_display_referred;
        for &packet in packets {
            let sum = &canvas[usize::from(packet)];
            write(
                rows,
                packet.into(),
                if is_opaque { encode_opaque(simd, sum) } else { encode_sum(simd, lighting, sum) },
            );
        }
    }
);

//! Turns a tile's visibility buffer into pixels, shading each primitive once a pixel.
//!
//! A packet that one draw fills is shaded and encoded in one go. Any other sums its parts on a canvas
//! in linear light: the background, a *span* for one draw, and *loose* fragments for the rest, which
//! are packed eight to a vector.

use super::grid::{MAX_SAMPLES, TILE_PACKETS, TILE_WIDTH};
use super::plan::{Draw, NO_KEY, Plan};
use super::shade::{BATCH, Canvas, Colors, Context, Packet, Shader, Wanted, clamped};
use super::visibility::{Visibility, load_at};
use crate::simd::*;

pub(super) type Pixel = [u8; 4];

const PACKETS_PER_ROW: usize = TILE_WIDTH / LANES;

/// The fragments of one draw in a tile.
#[derive(Default)]
struct Bucket {
    draw: usize,
    /// Packets that it fills.
    whole: Vec<u16>,
    /// Packets where it has the first sample of some pixels.
    spans: Vec<u16>,
    loose: Vec<Loose>,
}

#[derive(Clone, Copy)]
struct Loose {
    key: i32,
    pixel: u32,
    weight: f32,
}

#[derive(Default)]
struct Buckets {
    /// Those past `len` are spare.
    buckets: Vec<Bucket>,
    len: usize,
    /// By draw. A stale entry fails the check against the bucket's own `draw`.
    index: Vec<usize>,
    /// The bucket last asked for, and its draw's keys.
    current: (usize, [i32; 2]),
}

impl Buckets {
    fn clear(&mut self, plan: &Plan) {
        self.index.resize(plan.draws.len(), 0);
        (self.len, self.current) = (0, (0, [0, 0]));
    }

    #[inline(always)]
    fn for_key(&mut self, plan: &Plan, key: i32) -> (&mut Bucket, [i32; 2]) {
        if !(self.current.1[0]..self.current.1[1]).contains(&key) {
            self.switch(plan, plan.draw_of(key));
        }
        (&mut self.buckets[self.current.0], self.current.1)
    }

    fn switch(&mut self, plan: &Plan, draw: usize) {
        if self.buckets[..self.len].get(self.index[draw]).is_none_or(|bucket| bucket.draw != draw) {
            self.buckets.resize_with(self.buckets.len().max(self.len + 1), Bucket::default);
            let bucket = &mut self.buckets[self.len];
            bucket.draw = draw;
            bucket.whole.clear();
            bucket.spans.clear();
            bucket.loose.clear();
            self.index[draw] = self.len;
            self.len += 1;
        }
        self.current = (self.index[draw], [plan.draws[draw].keys.start, plan.draws[draw].keys.end]);
    }
}

#[derive(Default)]
pub(super) struct Composer {
    buckets: Buckets,
    /// The share of each pixel that its packet's span has.
    span_weights: Vec<Lanes<f32>>,
    /// The packets that are summed on the canvas.
    summed: Vec<u16>,
}

/// What a tile is composed from.
pub(super) struct Sources<'a, const SAMPLES: usize> {
    pub context: &'a Context<'a>,
    pub visibility: Visibility<'a, SAMPLES>,
    /// If translucent layers have started the canvas, what they let through.
    pub transmittance: Option<&'a [[Lanes<f32>; MAX_SAMPLES]]>,
}

impl Composer {
    /// Writes the tile to `rows`; with no rows, it leaves all of it on `canvas`.
    #[inline(always)]
    pub(super) fn compose<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        sources: &Sources<SAMPLES>,
        shader: &mut Shader,
        canvas: &mut Canvas,
        rows: &mut [&mut [Pixel]],
    ) {
        kernel!(simd, self.sort(simd, sources, canvas, rows));
        let context = sources.context;
        for bucket in &self.buckets.buckets[..self.buckets.len] {
            let draw = &context.plan.draws[bucket.draw];
            kernel!(simd, shade_whole(simd, sources, draw, &bucket.whole, shader, rows));
            kernel!(
                simd,
                shade_spans(simd, sources, draw, (&bucket.spans, &self.span_weights), shader, canvas)
            );
            kernel!(simd, shade_loose(simd, context, draw, &bucket.loose, shader, canvas));
        }
        if !rows.is_empty() {
            kernel!(simd, {
                for &packet in &self.summed {
                    let pixels = encode_premultiplied(
                        simd,
                        &canvas[usize::from(packet)],
                        context.plan.background[3] == 1.0,
                    );
                    write(rows, packet.into(), pixels);
                }
            });
        }
    }

    /// Sorts the fragments into buckets, and writes or starts each packet with its background.
    #[inline(always)]
    fn sort<S: Simd, const SAMPLES: usize>(
        &mut self,
        simd: S,
        sources: &Sources<SAMPLES>,
        canvas: &mut Canvas,
        rows: &mut [&mut [Pixel]],
    ) {
        let Context { plan, tile, .. } = *sources.context;
        self.buckets.clear(plan);
        self.summed.clear();
        self.span_weights.resize(TILE_PACKETS, Lanes::default());
        let background = encode_background(simd, plan);
        let may_write = sources.transmittance.is_none() && !rows.is_empty();
        for (y, row) in sources.visibility.0[..tile.size[1]].iter().enumerate() {
            for column in 0..tile.size[0].div_ceil(LANES) {
                let packet = y * PACKETS_PER_ROW + column;
                let mut keys = [ints(simd, 0); SAMPLES];
                let mut is_plain = Mask::splat(simd, true);
                for sample in 0..SAMPLES {
                    keys[sample] = load_at(simd, &row[sample].keys, column * LANES);
                    is_plain &= keys[sample].simd_eq(keys[0]);
                }
                if may_write {
                    let first = row[0].keys[column * LANES];
                    if first == NO_KEY {
                        if (is_plain & keys[0].simd_eq(NO_KEY)).all_true() {
                            write(rows, packet, background);
                            continue;
                        }
                    } else {
                        let (bucket, range) = self.buckets.for_key(plan, first);
                        if (is_plain & within(keys[0], range)).all_true() {
                            bucket.whole.push(packet as u16);
                            continue;
                        }
                    }
                }
                self.split(sources, packet, keys, &mut canvas[packet]);
            }
        }
    }

    #[inline(always)]
    fn split<S: Simd, const SAMPLES: usize>(
        &mut self,
        sources: &Sources<SAMPLES>,
        packet: usize,
        keys: [Ints<S>; SAMPLES],
        sum: &mut Colors,
    ) {
        let (simd, plan) = (keys[0].simd, sources.context.plan);
        let zero = floats(simd, 0.0);
        let mut shares = [floats(simd, 1.0 / SAMPLES as f32); SAMPLES];
        if let Some(transmittance) = sources.transmittance {
            for (share, through) in shares.iter_mut().zip(&transmittance[packet]) {
                *share *= through.load(simd);
            }
        }
        let uncovered = share_of(ints(simd, NO_KEY), &keys, &shares);
        for (sum, background) in sum.iter_mut().zip(&plan.background[..3]) {
            let in_front = if sources.transmittance.is_some() { sum.load(simd) } else { zero };
            *sum = (in_front + uncovered * *background).into();
        }
        sum[3] = (floats(simd, 1.0) - uncovered * (1.0 - plan.background[3])).into();
        self.summed.push(packet as u16);

        for sample in 0..SAMPLES {
            // The first sample with a key stands for all that have it.
            let mut is_new = !keys[sample].simd_eq(NO_KEY);
            for earlier in &keys[..sample] {
                is_new &= !keys[sample].simd_eq(*earlier);
            }
            let weights = share_of(keys[sample], &keys[sample..], &shares[sample..]);
            if sample == 0
                && let Some(lane) = set_lanes(is_new).next()
            {
                let (bucket, range) = self.buckets.for_key(plan, keys[0][lane]);
                let in_span = within(keys[0], range);
                bucket.spans.push(packet as u16);
                self.span_weights[packet] = in_span.select(weights, zero).into();
                is_new &= !in_span;
            }
            for lane in set_lanes(is_new) {
                let loose = Loose {
                    key: keys[sample][lane],
                    pixel: (packet * LANES + lane) as u32,
                    weight: weights[lane],
                };
                self.buckets.for_key(plan, loose.key).0.loose.push(loose);
            }
        }
    }
}

#[inline(always)]
fn within<S: Simd>(keys: Ints<S>, [start, end]: [i32; 2]) -> Mask<S> {
    keys.simd_gt(start - 1) & keys.simd_lt(end)
}

/// The sum of the shares of the samples that hold `key`.
#[inline(always)]
fn share_of<S: Simd>(key: Ints<S>, keys: &[Ints<S>], shares: &[Floats<S>]) -> Floats<S> {
    let zero = floats(key.simd, 0.0);
    let mut sum = keys[0].simd_eq(key).select(shares[0], zero);
    for (other, share) in keys.iter().zip(shares).skip(1) {
        sum += other.simd_eq(key).select(*share, zero);
    }
    sum
}

impl<const SAMPLES: usize> Sources<'_, SAMPLES> {
    /// The fragments at a packet's first samples.
    #[inline(always)]
    fn packet<S: Simd>(&self, simd: S, packet: u16) -> Packet {
        let pixel = usize::from(packet) * LANES;
        let keys = load_at(simd, &self.visibility.0[pixel / TILE_WIDTH][0].keys, pixel);
        Packet { pixels: (lane_numbers(simd) + pixel as i32).into(), keys: keys.into() }
    }
}

#[inline(always)]
fn shade_whole<S: Simd, const SAMPLES: usize>(
    simd: S,
    sources: &Sources<SAMPLES>,
    draw: &Draw,
    packets: &[u16],
    shader: &mut Shader,
    rows: &mut [&mut [Pixel]],
) {
    for batch in packets.chunks(BATCH) {
        for (input, &packet) in shader.packets.iter_mut().zip(batch) {
            *input = sources.packet(simd, packet);
        }
        shader.shade(simd, sources.context, draw, batch.len(), Wanted::Color);
        for (color, &packet) in shader.colors.iter().zip(batch) {
            write(
                rows,
                packet.into(),
                encode([color[0].load(simd), color[1].load(simd), color[2].load(simd)], ints(simd, 255)),
            );
        }
    }
}

#[inline(always)]
fn shade_spans<S: Simd, const SAMPLES: usize>(
    simd: S,
    sources: &Sources<SAMPLES>,
    draw: &Draw,
    (packets, weights): (&[u16], &[Lanes<f32>]),
    shader: &mut Shader,
    canvas: &mut Canvas,
) {
    for batch in packets.chunks(BATCH) {
        for (input, &packet) in shader.packets.iter_mut().zip(batch) {
            *input = sources.packet(simd, packet);
            let keys = input.keys.load(simd);
            let is_own = within(keys, [draw.keys.start, draw.keys.end]);
            let stand_in = input.keys.0[set_lanes(is_own).next().unwrap_or(0)];
            input.keys = is_own.select(keys, ints(simd, stand_in)).into();
        }
        shader.shade(simd, sources.context, draw, batch.len(), Wanted::Color);
        for (color, &packet) in shader.colors.iter().zip(batch) {
            let (color, weight) = (clamped(simd, color), weights[usize::from(packet)].load(simd));
            for (sum, color) in canvas[usize::from(packet)].iter_mut().zip(&color[..3]) {
                *sum = (sum.load(simd) + *color * weight).into();
            }
        }
    }
}

#[inline(always)]
fn shade_loose<S: Simd>(
    simd: S,
    context: &Context,
    draw: &Draw,
    loose: &[Loose],
    shader: &mut Shader,
    canvas: &mut Canvas,
) {
    let place = |loose: &Loose| (loose.pixel as usize, loose.key);
    shader.shade_each(simd, (context, draw, Wanted::Color), loose, place, |loose, color| {
        let (sum, lane) =
            (&mut canvas[loose.pixel as usize / LANES % TILE_PACKETS], loose.pixel as usize % LANES);
        (0..3).for_each(|channel| sum[channel].0[lane] += color[channel] * loose.weight);
    });
}

#[inline(always)]
fn encode<S: Simd>([red, green, blue]: Vector3<S>, alpha: Ints<S>) -> [Pixel; LANES] {
    let packed = encode_srgb(red) | encode_srgb(green) << 8 | encode_srgb(blue) << 16 | alpha << 24;
    bytemuck::cast(each_lane!(lane => packed[lane].to_le()))
}

#[inline(always)]
fn encode_premultiplied<S: Simd>(simd: S, sum: &Colors, is_opaque: bool) -> [Pixel; LANES] {
    let color = [sum[0].load(simd), sum[1].load(simd), sum[2].load(simd)];
    if is_opaque {
        return encode(color, ints(simd, 255));
    }
    let alpha = limit(sum[3].load(simd), 0.0, 1.0);
    encode(scale3(color, floats(simd, 1.0) / alpha.max(1e-6)), round(alpha * 255.0))
}

#[inline(always)]
pub(super) fn encode_background<S: Simd>(simd: S, plan: &Plan) -> [Pixel; LANES] {
    encode_premultiplied(simd, &plan.background.map(|channel| Lanes([channel; LANES])), false)
}

/// Writes the part of a packet that is inside the image.
#[inline(always)]
fn write(rows: &mut [&mut [Pixel]], packet: usize, pixels: [Pixel; LANES]) {
    let row = &mut rows[packet / PACKETS_PER_ROW][packet % PACKETS_PER_ROW * LANES..];
    match row.first_chunk_mut() {
        Some(whole) => *whole = pixels,
        None => write_overhanging(row, pixels),
    }
}

#[cold]
fn write_overhanging(row: &mut [Pixel], pixels: [Pixel; LANES]) {
    row.copy_from_slice(&pixels[..row.len()]);
}

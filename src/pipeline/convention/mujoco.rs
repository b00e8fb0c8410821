//! MuJoCo's convention, which is OpenGL's fixed pipeline: Blinn-Phong light at the vertices, in display values,
//! times the texture. Each light with a shadow is clamped apart and then added, as is the reflection.

use std::any::Any;
use std::sync::Arc;

use super::common::{Convention, Seen, Surface};
use crate::pipeline::prepare::lights::{Blending, Lighting};
use crate::pipeline::shade::batch::Batch;
use crate::pipeline::shade::columns::{ColorColumns, Column, Columns3, wide_steps};
use crate::pipeline::shade::corners::{CornerShader, Corners};
use crate::pipeline::shade::paged_map::PagedMap;
use crate::pipeline::shade::planes::{BatchPlanes, Group, LAMP_GROUPS};
use crate::pipeline::shade::program::StageList;
use crate::pipeline::shade::{Canvas, Input, Needs, Shader, Stage, albedo, cube, texture};
use crate::scene::mujoco::{Fog, GeomMaterial, MAX_MUJOCO_LIGHTS, MujocoLight, MujocoRules, TextureSource};
use crate::scene::{AlphaUse, MapRole, TextureMap};
use crate::simd::*;

const _: () = assert!(MAX_MUJOCO_LIGHTS <= LAMP_GROUPS);
/// Where a texture's alpha is under this, the lights with shadows leave an opaque geom dark.
const LEAST_LIT_ALPHA: f32 = 0.99;

impl Convention for Arc<MujocoRules> {
    fn shade(&self, surface: &Surface, stages: &mut StageList) {
        let material = &self.materials[surface.instance.index];
        let has_alpha = material.texture_has_alpha();
        let is_shadowed = surface.instance.object.receives_shadow
            && !surface.is_in_mirror
            && self.lights.iter().any(|light| light.casters.is_some());
        stages
            .add(if material.is_seamless { &SEAMLESS_CORNERS } else { &LIT_CORNERS })
            .add_if(surface.instance.data.has_vertex_alpha, &albedo::VERTEX_ALPHA)
            .add_if(has_alpha, &TEXELS)
            .add_if(is_shadowed, &SHADOWED_LAMPS)
            .add_if(material.texture.is_some(), if has_alpha { &MODULATE } else { &OPAQUE_TEXTURE })
            .add_if(self.fog.is_some(), &FOG)
            .add_if(surface.draw.reflection.is_some(), &ADDED_REFLECTION);
    }

    fn adjust(&self, lighting: &mut Lighting) {
        (lighting.background, lighting.is_display_referred) = ([0.0; 4], true);
        lighting.shares_depth_buffer = true;
        lighting.blending = Blending::InOrder { is_additive: self.is_additive, veil: self.haze };
    }

    fn corner_shader(&self, Seen { view, mirror }: Seen) -> Option<Box<dyn CornerShader>> {
        let lamp = |light: &MujocoLight| Lamp {
            position: (light.position - view.eye()).as_vec3().to_array(),
            backward: (-light.direction).as_vec3().to_array(),
            shadow: light
                .casters
                .as_ref()
                .filter(|_| mirror.is_none())
                .and_then(|seen| PagedMap::new(seen, view)),
        };
        Some(Box::new(FixedPipeline {
            rules: self.clone(),
            lamps: self.lights.iter().map(lamp).collect(),
            forward: (-view.eye_from_world.row(2)).with_w(0.0).as_vec4().to_array(),
            brightness: mirror.map_or(1.0, |_| self.reflectance),
        }))
    }
}

/// One pass's state. Positions are measured from the eye.
struct FixedPipeline {
    rules: Arc<MujocoRules>,
    /// By light.
    lamps: Vec<Lamp>,
    /// From a position to its depth.
    forward: [f32; 4],
    /// A mirror dims the geoms' colours, but not their highlights.
    brightness: f32,
}

struct Lamp {
    position: [f32; 3],
    backward: [f32; 3],
    shadow: Option<PagedMap>,
}

impl FixedPipeline {
    fn of<'a>(input: &Input<'a>) -> (&'a Self, &'a GeomMaterial) {
        let shader = input.context.programs.corner_shader.as_deref().map(|shader| shader as &dyn Any);
        let own: &Self =
            shader.and_then(<dyn Any>::downcast_ref).expect("these stages come with their shader");
        (own, &own.rules.materials[input.context.plan.instances[input.draw.instance].index])
    }
}

impl CornerShader for FixedPipeline {
    fn shade(&self, kernels: Kernels, corners: &mut Corners) {
        let material = &self.rules.materials[corners.instance().index];
        corners.load_normals();
        light_corners(kernels, self, material, corners);
        if let Some(texture) = &material.texture {
            let has_uvs = texture.source == TextureSource::Uvs;
            if has_uvs {
                corners.load_uvs();
            }
            place_texture(kernels, &texture.rows, has_uvs, corners);
        }
    }
}

static LIT_CORNERS: Stage = Stage {
    needs: Needs::CORNERS,
    run: |Shader { planes, batch, colors, .. }, input| {
        let alpha = FixedPipeline::of(input).1.rgba[3];
        start(input.kernels, &planes.of(input.kernels, Group::COLOR, batch), alpha, colors);
    },
};

static SEAMLESS_CORNERS: Stage =
    Stage { needs: Needs::CORNERS.and(Needs::ONE_FACE_A_PIXEL), run: LIT_CORNERS.run };

static OPAQUE_TEXTURE: Stage = Stage {
    needs: Needs::CORNERS,
    run: |shader, input| {
        if let Some(map) = address(shader, input) {
            texture::apply(input.kernels, map, true, &shader.lookups, &mut shader.colors);
        }
    },
};

/// A texture with alpha is read first, for the lamps to see, and applied by [`MODULATE`].
static TEXELS: Stage = Stage {
    needs: Needs::CORNERS,
    run: |shader, input| {
        if let Some(map) = address(shader, input) {
            texture::fetch(input.kernels, map, &shader.lookups, &mut shader.texels);
        }
    },
};

fn address<'a>(
    Shader { planes, batch, lookups, .. }: &mut Shader,
    input: &Input<'a>,
) -> Option<&'a TextureMap> {
    let placed = FixedPipeline::of(input).1.texture.as_ref()?;
    let address = if placed.source == TextureSource::Directions { cube::address } else { texture::address };
    address(input.kernels, &planes.of(input.kernels, Group::uv(MapRole::Color), batch), &placed.map, lookups);
    Some(&placed.map)
}

impl GeomMaterial {
    fn texture_has_alpha(&self) -> bool {
        self.texture.iter().any(|placed| placed.map.texture.alpha_use() != AlphaUse::Opaque)
    }
}

static SHADOWED_LAMPS: Stage = Stage {
    needs: Needs::POSITIONS,
    run: |Shader { planes, batch, colors, fragments, texels, visibility, .. },
          input @ &Input { kernels, .. }| {
        let (pipeline, material) = FixedPipeline::of(input);
        interpolate(kernels, &planes.of(kernels, Group::POSITION, batch), &mut fragments.position);
        for (number, lamp) in pipeline.lamps.iter().enumerate() {
            let Some(map) = &lamp.shadow else { continue };
            interpolate(kernels, &planes.of(kernels, Group::lamp(number), batch), &mut visibility.light);
            let alphas = material.texture_has_alpha().then_some(&texels.alpha);
            let receivers = Receivers { kernels, packets: batch.len, positions: &fragments.position, alphas };
            add_lamp(kernels, map, &receivers, &visibility.light, &mut colors.rgb);
        }
    },
};

static MODULATE: Stage = Stage {
    needs: Needs::NOTHING,
    run: |shader, input| modulate(input.kernels, shader.batch.len, &shader.texels, &mut shader.colors),
};

static FOG: Stage = Stage {
    needs: Needs::POSITIONS,
    run: |Shader { planes, batch, colors, .. }, input @ &Input { kernels, .. }| {
        let pipeline = FixedPipeline::of(input).0;
        if let Some(fog) = &pipeline.rules.fog {
            fade(
                kernels,
                &planes.of(kernels, Group::POSITION, batch),
                &pipeline.forward,
                fog,
                &mut colors.rgb,
            );
        }
    },
};

static ADDED_REFLECTION: Stage = Stage {
    needs: Needs::PIXEL,
    run: |shader, input| {
        if let Some(canvas) = input.reflection() {
            add_canvas(input.kernels, &shader.batch, canvas, &mut shader.colors.rgb);
        }
    },
};

/// A corner of eight triangles.
#[derive(Clone, Copy)]
struct Corner<S: Simd> {
    position: Vector3<S>,
    normal: Vector3<S>,
    to_viewer: Vector3<S>,
}

kernel!(
    fn light_corners<S: Simd>(
        simd: S,
        pipeline: &FixedPipeline,
        material: &GeomMaterial,
        corners: &mut Corners,
    ) {
        let (instance, rules) = (corners.instance(), &*pipeline.rules);
        let color = [0, 1, 2].map(|channel| material.rgba[channel] * pipeline.brightness);
        let unlit =
            color.map(|own| own * if material.is_lit { material.emission + rules.ambient } else { 1.0 });
        for packet in corners.packets() {
            let zero = splat3(simd, [0.0; 3]);
            let mut points = [Corner { position: zero, normal: zero, to_viewer: zero }; 3];
            let (positions, normals) = (corners.positions(simd, packet), corners.values(simd, packet));
            for (corner, point) in points.iter_mut().enumerate() {
                let position = transform_point(&instance.light_from_mesh, positions[corner]);
                let normal = normalize(transform_vector(&instance.normal_rows, normals[corner]));
                *point = Corner { position, normal, to_viewer: normalize(sub3(zero, position)) };
            }
            let mut sums = [splat3(simd, unlit); 3];
            for (number, (light, lamp)) in rules.lights.iter().zip(&pipeline.lamps).enumerate() {
                let is_apart = lamp.shadow.is_some() && instance.object.receives_shadow;
                // A line is drawn again in its own colour for each such light.
                let mut own = [if is_apart { splat3(simd, color) } else { zero }; 3];
                for (own, point) in own.iter_mut().zip(&points).filter(|_| material.is_lit) {
                    *own = blinn_phong(light, lamp, (material, color), point);
                }
                if is_apart {
                    corners.store(Group::lamp(number), packet, saturated(own));
                } else {
                    sums = [add3(sums[0], own[0]), add3(sums[1], own[1]), add3(sums[2], own[2])];
                }
            }
            corners.store(Group::COLOR, packet, saturated(sums));
        }
    }
);

#[inline(always)]
fn blinn_phong<S: Simd>(
    light: &MujocoLight,
    lamp: &Lamp,
    (material, color): (&GeomMaterial, [f32; 3]),
    point: &Corner<S>,
) -> Vector3<S> {
    let simd = point.position[0].simd;
    let (zero, backward) = (floats(simd, 0.0), splat3(simd, lamp.backward));
    let (mut to_lamp, mut share) = (backward, floats(simd, 1.0));
    if let Some(spot) = light.spot {
        let offset = sub3(splat3(simd, lamp.position), point.position);
        let (distance, [constant, linear, quadratic]) = (dot(offset, offset).sqrt(), spot.attenuation);
        to_lamp = scale3(offset, share / distance);
        let cosine = dot(to_lamp, backward);
        let faded = power(cosine, spot.exponent) / ((distance * quadratic + linear) * distance + constant);
        share = cosine.simd_ge(spot.cutoff_cosine).select(faded, zero);
    }
    let (facing, mut highlight) = (at_least(dot(point.normal, to_lamp), zero), zero);
    if material.specular != 0.0 && light.specular != [0.0; 3] {
        let alignment = dot(point.normal, normalize(add3(to_lamp, point.to_viewer)));
        highlight =
            facing.simd_gt(0.0).select(power(alignment, material.shininess) * material.specular, zero);
    }
    let mut sum = [zero; 3];
    for (channel, sum) in sum.iter_mut().enumerate() {
        let body = (facing * light.diffuse[channel] + light.ambient[channel]) * color[channel];
        *sum = (body + highlight * light.specular[channel]) * share;
    }
    sum
}

#[inline(always)]
fn saturate<S: Simd, F: Real<S>>([red, green, blue]: [F; 3]) -> [F; 3] {
    [limit(red, 0.0, 1.0), limit(green, 0.0, 1.0), limit(blue, 0.0, 1.0)]
}

#[inline(always)]
fn saturated<S: Simd>([a, b, c]: [Vector3<S>; 3]) -> [Vector3<S>; 3] {
    [saturate(a), saturate(b), saturate(c)]
}

kernel!(
    fn place_texture<S: Simd>(simd: S, rows: &[[f32; 4]; 3], has_uvs: bool, corners: &mut Corners) {
        for packet in corners.packets() {
            let [a, b, c] =
                if has_uvs { corners.values(simd, packet) } else { corners.positions(simd, packet) };
            let placed = [transform_point(rows, a), transform_point(rows, b), transform_point(rows, c)];
            corners.store(Group::uv(MapRole::Color), packet, placed);
        }
    }
);

kernel!(
    fn start<S: Simd>(simd: S, planes: &BatchPlanes, alpha: f32, colors: &mut ColorColumns) {
        for at in wide_steps::<S>(planes.batch.len) {
            colors.rgb.set(at, saturate(planes.load(simd, at).perspective_correct()));
        }
        colors.alpha.fill(simd, planes.batch.len, alpha);
    }
);

kernel!(
    fn interpolate<S: Simd>(simd: S, planes: &BatchPlanes, values: &mut Columns3) {
        for at in wide_steps::<S>(planes.batch.len) {
            values.set(at, planes.load(simd, at).perspective_correct());
        }
    }
);

/// The fragments that a shadow falls on.
struct Receivers<'a> {
    /// For the map's pages.
    kernels: Kernels,
    packets: usize,
    positions: &'a Columns3,
    alphas: Option<&'a Column<f32>>,
}

kernel!(
    fn add_lamp<S: Simd>(
        simd: S,
        map: &PagedMap,
        receivers: &Receivers,
        light: &Columns3,
        colors: &mut Columns3,
    ) {
        for packet in 0..receivers.packets {
            let light = saturate(light.packet(simd, packet));
            let mut is_lit = (light[0] + light[1] + light[2]).simd_gt(0.0);
            if let Some(alphas) = receivers.alphas {
                is_lit &= alphas.load::<S, Floats<S>>(simd, packet).simd_ge(LEAST_LIT_ALPHA);
            }
            if is_lit.any_true() {
                is_lit ^= map.shadows(receivers.kernels, receivers.positions.packet(simd, packet), is_lit);
                let share = is_lit.select(floats(simd, 1.0), floats(simd, 0.0));
                colors.set(packet, add3(colors.packet(simd, packet), scale3(light, share)));
            }
        }
    }
);

kernel!(
    fn modulate<S: Simd>(simd: S, packets: usize, texels: &ColorColumns, colors: &mut ColorColumns) {
        for at in wide_steps::<S>(packets) {
            colors.rgb.multiply(simd, at, texels.rgb.wide(simd, at));
            colors.alpha.set(at, colors.alpha.wide(simd, at) * texels.alpha.wide(simd, at));
        }
    }
);

kernel!(
    fn fade<S: Simd>(simd: S, positions: &BatchPlanes, forward: &[f32; 4], fog: &Fog, colors: &mut Columns3) {
        let [start, end] = fog.range;
        for at in wide_steps::<S>(positions.batch.len) {
            let depth = row_times_vector(forward, positions.load(simd, at).perspective_correct());
            let (share, clear) =
                (limit((depth - start) * (1.0 / (end - start)), 0.0, 1.0), colors.wide(simd, at));
            colors.set(at, add3(clear, scale3(sub3(share.filled3(fog.color), clear), share)));
        }
    }
);

kernel!(
    fn add_canvas<S: Simd>(simd: S, batch: &Batch, canvas: &Canvas, colors: &mut Columns3) {
        for packet in 0..batch.len {
            colors.set(packet, add3(colors.packet(simd, packet), batch.read_canvas(simd, packet, canvas)));
        }
    }
);

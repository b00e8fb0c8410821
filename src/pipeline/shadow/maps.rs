//! Depth maps of the casters, drawn by the depth pass from a light's side.

use std::sync::Arc;

use glam::{DMat3, DMat4, DVec3};

use super::casters;
use crate::camera::projection::{MAX_DEPTH, Window};
use crate::camera::{Camera, Extent, Pose, Projection};
use crate::parallel;
use crate::pipeline::depth;
use crate::pipeline::prepare::material::DrawMaterial;
use crate::pipeline::shade::depth_map::{BLOCK, DepthMap, SOFT_TAPS};
use crate::scene::{AlphaUse, Casting, Light, Object, Scene, Shadow};
use crate::simd::Kernels;

/// Texels round what a map is fitted to, so that a filter at its edge stays inside.
const MARGIN: usize = SOFT_TAPS;
/// The tangent of the widest half angle that one map covers. A lamp that needs more gets a cube of six.
const WIDEST: f64 = 1.5;

/// Across a map that stands in for shadow volumes.
const HARD_TEXELS: usize = 1536;

/// One light's.
#[derive(Default)]
pub(super) struct LightMaps {
    /// Of every caster: for a soft shadow, or for objects that cannot receive shadow volumes.
    pub all: Vec<Arc<DepthMap>>,
    /// Of what casts no volume: cut-outs, and objects with a depth range.
    pub beside_volumes: Vec<Arc<DepthMap>>,
}

impl LightMaps {
    pub(super) fn new(kernels: Kernels, scene: &Scene, light: &Light) -> Self {
        let draw = |casting: &dyn Fn(&Object) -> Option<Casting>, texels: usize| {
            let casters = scene
                .objects
                .iter()
                .any(|object| casting(object).is_some())
                .then(|| casters::list(scene, light.source, casting));
            let casters = casters.filter(|casters| !casters.objects.is_empty());
            casters
                .into_iter()
                .flat_map(|casters| for_light(kernels, &casters, light, texels))
                .map(Arc::new)
                .collect()
        };
        let without_volume = |object: &Object| match object.has_depth_range() {
            true => Some(Casting::All),
            false => may_have_holes(object).then_some(Casting::CutOuts),
        };
        match light.shadow {
            Shadow::None => Self::default(),
            Shadow::Soft => Self {
                all: draw(&|_| Some(Casting::All), ((SOFT_TAPS - 1) as f32 / light.softness) as usize),
                ..Self::default()
            },
            Shadow::Hard => {
                let needs_all = scene
                    .objects
                    .iter()
                    .any(|object| object.has_depth_range() && object.receives_shadow && !object.sky);
                Self {
                    all: draw(&|_| needs_all.then_some(Casting::All), HARD_TEXELS),
                    beside_volumes: draw(&without_volume, HARD_TEXELS),
                }
            }
        }
    }
}

fn may_have_holes(object: &Object) -> bool {
    object.mesh.placements().iter().any(|placement| {
        let material = |submesh| DrawMaterial::new(object, &placement.data, submesh, Default::default());
        placement.data.submeshes.iter().any(|submesh| material(submesh).alpha_use == AlphaUse::CutOut)
    })
}

/// The view matrix of a camera at `eye` whose back is toward `back`.
pub(super) fn looking_from(eye: DVec3, back: DVec3) -> DMat4 {
    let (right, up) = back.any_orthonormal_pair();
    DMat4::from_mat3(DMat3::from_cols(right, up, back).transpose()) * DMat4::from_translation(-eye)
}

fn for_light(kernels: Kernels, casters: &Scene, light: &Light, texels: usize) -> Vec<DepthMap> {
    let source = light.source.truncate();
    if light.source.w == 0.0 {
        return DepthMap::parallel(kernels, casters, source.normalize(), texels).into_iter().collect();
    }
    let bounds = casters.bounds();
    let (distance, radius) = (source.distance(bounds.centre()), bounds.radius());
    let round_casters =
        ((source - bounds.centre()) / distance, radius / (distance * distance - radius * radius).sqrt());
    let along_beam =
        light.cone.map(|cone| (-cone.axis.normalize(), libm::tan(cone.angles[1].to_radians()).max(1e-3)));
    let narrowest = along_beam
        .into_iter()
        .chain([round_casters])
        .filter(|&(_, tangent)| tangent <= WIDEST)
        .min_by(|a, b| a.1.total_cmp(&b.1));
    let cube = || DVec3::AXES.into_iter().flat_map(|axis| [(axis, 1.0), (-axis, 1.0)]).collect();
    let face = |(back, tangent): (DVec3, f64)| {
        let (view, half) = (looking_from(source, back), tangent * with_margin(texels));
        let (nearest, farthest) = casters.span(-view.row(2));
        let near = (0.9 * nearest).max(farthest / 2000.0);
        let window = Window::new(-half, half, -half, half).scaled(near);
        DepthMap::draw(kernels, casters, view, Projection::Frustum(window), [near, 1.1 * farthest], texels)
    };
    parallel::map(narrowest.map_or_else(cube, |face| vec![face]).into_iter(), face)
        .into_iter()
        .flatten()
        .collect()
}

fn with_margin(texels: usize) -> f64 {
    (texels + 2 * MARGIN) as f64 / texels as f64
}

impl DepthMap {
    /// Seen from `back`, with `texels` across the casters.
    fn parallel(kernels: Kernels, casters: &Scene, back: DVec3, texels: usize) -> Option<Self> {
        let view = looking_from(DVec3::ZERO, back);
        let [(left, right), (bottom, top), (farthest, nearest)] =
            [0, 1, 2].map(|row| casters.span(view.row(row)));
        let half = (right - left).max(top - bottom) / 2.0 * with_margin(texels);
        let (x, y) = ((left + right) / 2.0, (bottom + top) / 2.0);
        let projection = Projection::Orthographic(Some(Window::new(x - half, x + half, y - half, y + half)));
        Self::draw(kernels, casters, view, projection, [-nearest - half / 8.0, half / 8.0 - farthest], texels)
    }

    /// `None` if the camera can see nothing.
    pub(super) fn draw(
        kernels: Kernels,
        casters: &Scene,
        view: DMat4,
        projection: Projection,
        [near, far]: [f64; 2],
        texels: usize,
    ) -> Option<Self> {
        let (side, mut scene) = (texels + 2 * MARGIN, casters.clone());
        scene.camera = Camera {
            pose: Pose::Matrix(view),
            projection,
            near: Some(near),
            far: Some(far),
            ..Camera::default()
        };
        scene.image.size = [side as u32; 2];
        let mut depths = vec![0.0f32; side * side];
        let clip_from_eye =
            depth::draw_image(kernels, &scene, bytemuck::cast_slice_mut(&mut depths))?.clip_from_eye;
        // An empty texel is behind everything, however far.
        depths.iter_mut().for_each(|depth| {
            *depth = if depth.to_bits() == 0 { f32::MAX } else { (MAX_DEPTH - depth.to_bits()) as i32 as f32 }
        });

        let half = DVec3::new(side as f64, side as f64, MAX_DEPTH.into()) / 2.0;
        let map_from_clip = DMat4::from_translation(half - DVec3::new(0.5, 0.5, 0.0))
            * DMat4::from_scale(half * DVec3::new(1.0, -1.0, 1.0));
        let map_from_eye = map_from_clip * clip_from_eye;
        Some(Self {
            map_from_world: map_from_eye * view,
            texel: 1.0 / map_from_eye.x_axis.x,
            side,
            extremes: extremes(&depths, side),
            depths,
        })
    }
}

fn extremes(depths: &[f32], side: usize) -> Vec<[f32; 2]> {
    let blocks = side.div_ceil(BLOCK);
    let join = |[least, most]: [f32; 2], [low, high]: [f32; 2]| {
        [if low < least { low } else { least }, if high > most { high } else { most }]
    };
    // Down each column first, which the compiler does in vectors.
    let (mut extremes, mut leasts, mut mosts) =
        (Vec::with_capacity(blocks * blocks), vec![0.0; side], vec![0.0; side]);
    for band in depths.chunks(BLOCK * side) {
        leasts.fill(f32::MAX);
        mosts.fill(0.0);
        for row in band.chunks(side) {
            for ((least, most), &depth) in leasts.iter_mut().zip(&mut mosts).zip(row) {
                [*least, *most] = join([*least, *most], [depth; 2]);
            }
        }
        extremes.extend(leasts.chunks(BLOCK).zip(mosts.chunks(BLOCK)).map(|(leasts, mosts)| {
            leasts
                .iter()
                .zip(mosts)
                .fold([f32::MAX, 0.0], |extreme, (&least, &most)| join(extreme, [least, most]))
        }));
    }
    for step in [1, blocks] {
        (0..extremes.len() - step)
            .for_each(|block| extremes[block] = join(extremes[block], extremes[block + step]));
    }
    extremes
}

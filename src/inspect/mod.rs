//! Depth diagnostics: how a scene uses the depth buffer, where it z-fights, and what a pixel shows.
//! `zraster inspect` is this module.
//!
//! ```
//! use zraster::inspect::inspect;
//! use zraster::{Mesh, Object, Renderer, Scene};
//!
//! let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
//! let mut scene = Scene::from(Mesh::new(&corners, &[[0, 1, 2]])?);
//! scene.image.size = [160, 120];
//! scene.objects.push(scene.objects[0].clone());
//! let mut renderer = Renderer::new();
//! let cure = inspect(&mut renderer, &scene, None)?.fights()[0].cure;
//! scene.objects[cure.object as usize - 1].polygon_offset = cure.polygon_offset;
//! assert!(inspect(&mut renderer, &scene, None)?.fights().is_empty());
//! # Ok::<(), zraster::Error>(())
//! ```

mod blank;
mod cure;
mod fights;
mod pixel;
mod plot;
mod precision;
mod text;

use image::RgbaImage;
use serde::Serialize;

pub use self::blank::blank_warning;
pub use self::cure::Cure;
pub use self::fights::Fight;
use self::pixel::{PixelTrace, object_name};
use self::precision::DepthUse;
use crate::camera::View;
use crate::error::{Error, Result};
use crate::output::rows;
use crate::pipeline::{CentreHits, Renderer};
use crate::scene::Scene;
pub(crate) use blank::blank_channel_warning;

/// What [`inspect`] found. It displays as a report for people.
#[derive(Clone, Debug)]
pub struct Inspection {
    findings: Findings,
    view: View,
    /// For each pixel, whether it fights.
    fighting: Vec<bool>,
}

/// The field names are the JSON's, so they are part of the contract.
#[derive(Clone, Debug, Serialize)]
struct Findings {
    size: [u32; 2],
    near: Option<f64>,
    far: Option<f64>,
    view: [[f64; 4]; 4],
    projection: [[f64; 4]; 4],
    triangles: u64,
    objects: Vec<ObjectSummary>,
    depth: DepthUse,
    fights: Vec<Fight>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pixel: Option<PixelTrace>,
}

#[derive(Clone, Debug, Serialize)]
struct ObjectSummary {
    id: u32,
    name: String,
    triangles: usize,
    visible_triangles: usize,
    pixels: usize,
    model: [[f64; 4]; 4],
    /// The names of its parts; the first is part 1.
    parts: Vec<String>,
    /// Its least and greatest corner, in world space.
    bounds: [[f64; 3]; 2],
    animations: Vec<crate::scene::mesh::Animation>,
}

/// Studies `scene` at pixel centres, and follows the point at `pixel` (column, row) if one is given.
/// What mirrors show is not studied.
///
/// # Errors
/// As [`Scene::view`], or if the pixel is outside the image.
pub fn inspect(renderer: &mut Renderer, scene: &Scene, pixel: Option<[u32; 2]>) -> Result<Inspection> {
    let [width, height] = scene.image.size;
    if let Some([x, y]) = pixel.filter(|&[x, y]| x >= width || y >= height) {
        return Err(Error::invalid(format!("pixel {x},{y} is outside the {width}x{height} image")));
    }
    renderer.survey(scene, |survey| {
        let depth = DepthUse::new(scene, &survey);
        let (fights, fighting) = fights::find(scene, &survey, &depth);
        let findings = Findings {
            size: scene.image.size,
            near: survey.view.range().map(|[near, _]| near),
            far: survey.view.range().map(|[_, far]| far),
            view: rows(survey.view.view_matrix()),
            projection: rows(survey.view.projection_matrix()),
            triangles: scene.triangle_count(),
            objects: summarise_objects(scene, &survey),
            depth,
            fights,
            pixel: pixel.map(|pixel| PixelTrace::new(scene, &survey, pixel)),
        };
        Inspection { findings, view: survey.view.clone(), fighting }
    })
}

impl Inspection {
    /// The pairs of objects or parts that z-fight, worst first.
    pub fn fights(&self) -> &[Fight] {
        &self.findings.fights
    }

    /// The whole report as JSON.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(&self.findings).expect("the findings are plain data") + "\n"
    }

    /// An SVG chart of the size of a depth step against distance.
    pub fn plot(&self) -> String {
        plot::svg(&self.view, &self.findings.depth)
    }

    /// Paints the fighting pixels magenta in a render of the same scene, and dims the rest.
    pub fn mark_fights(&self, picture: &mut RgbaImage) {
        for (pixel, &fights) in picture.pixels_mut().zip(&self.fighting) {
            let grey = (pixel.0[..3].iter().map(|&channel| u32::from(channel)).sum::<u32>() / 5) as u8;
            pixel.0 = if fights { [255, 0, 255, 255] } else { [grey, grey, grey, pixel[3]] };
        }
    }
}

fn summarise_objects(scene: &Scene, survey: &CentreHits) -> Vec<ObjectSummary> {
    let corners =
        |bounds: crate::camera::Bounds| [bounds.min, bounds.max].map(|corner| (corner + 0.0).into());
    let summary = |(index, object): (usize, &crate::scene::Object)| ObjectSummary {
        id: index as u32 + 1,
        name: object_name(index, object),
        triangles: object.mesh.triangle_count(),
        visible_triangles: 0,
        pixels: 0,
        model: rows(object.transform),
        parts: object.mesh.part_names().to_vec(),
        bounds: corners(object.exact_bounds()),
        animations: object.mesh.animations().to_vec(),
    };
    let mut summaries: Vec<ObjectSummary> = scene.objects.iter().enumerate().map(summary).collect();
    let mut ids: Vec<i32> = survey.hits.iter().map(|hit| hit.id).collect();
    ids.sort_unstable();
    let mut surfaces = survey.surfaces();
    for same in ids.chunk_by(|a, b| a == b) {
        if let Some(surface) = surfaces.get(same[0]) {
            summaries[surface.instance.index].pixels += same.len();
            summaries[surface.instance.index].visible_triangles += usize::from(surface.is_triangle());
        }
    }
    summaries
}

/// A number to four significant digits, for people.
pub(crate) fn short(value: f64) -> String {
    significant(value, 4)
}

fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) {
        format!("{}", rounded + 0.0)
    } else {
        format!("{rounded:e}")
    }
}

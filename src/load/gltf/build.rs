//! Builds each primitive of each shape once, side by side.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::accessor::Accessors;
use super::json::Json;
use super::material::{self, Surface};
use super::primitive;
use super::shapes::Shape;
use crate::error::Result;
use crate::load::budget::Cost;
use crate::load::files::Files;
use crate::parallel;
use crate::scene::mesh::{Assembly, Mending, MeshData, Placement};

/// It keeps what the steps of an animation share.
pub(super) struct Builder<'a> {
    pub root: &'a Json<'a>,
    pub accessors: &'a Accessors<'a>,
    pub path: &'a Path,
    /// By the material's index.
    pub surfaces: HashMap<Option<usize>, Surface>,
    /// The primitives that nothing deforms, by their path in the document.
    pub rigid: HashMap<String, Option<Arc<MeshData>>>,
}

impl<'a> Builder<'a> {
    pub(super) fn build(&mut self, shapes: &[Shape<'a>], files: &mut Files) -> Result<Vec<Placement>> {
        let (mut jobs, mut numbers, mut sources) = (Vec::new(), HashMap::new(), Vec::new());
        let is_first = self.surfaces.is_empty();
        for shape in shapes {
            for primitive in shape.mesh.get("primitives").items()? {
                let material = primitive.get("material").entry_of(&self.root.get("materials"))?;
                let index = material.as_ref().map(|(index, _)| *index);
                if !self.surfaces.contains_key(&index) && !numbers.contains_key(&index) {
                    numbers.insert(index, sources.len());
                    sources.push(material.map_or(primitive.get("material"), |(_, source)| source));
                }
                self.accessors
                    .budget()
                    .charge(1, Cost { bytes: if is_first { 3000 } else { 0 }, steps: 30_000 })?;
                jobs.push((shape, primitive, index));
            }
        }
        let surfaces = material::read_all(self.root, &sources, &self.accessors.buffers, self.path, files)?;
        self.surfaces.extend(numbers.into_iter().map(|(index, number)| (index, surfaces[number].clone())));
        // Only the jobs after a failure are left out, so that the error does not depend on the threads.
        let first_failure = AtomicUsize::new(usize::MAX);
        let built = parallel::map(jobs.iter().enumerate(), |(job, (shape, source, index))| {
            let made = (job < first_failure.load(Relaxed))
                .then(|| self.make(shape, source, &self.surfaces[index]))?;
            Some(made.inspect_err(|_| _ = first_failure.fetch_min(job, Relaxed)))
        });
        let built = built.into_iter().flatten().collect::<Result<Vec<_>>>()?;
        files.warn_dropped(built.iter().filter(|_| is_first).map(|(_, dropped)| dropped).sum(), self.path);
        let mut placements = Vec::new();
        for ((shape, source, _), (data, _)) in jobs.iter().zip(built) {
            let place = |&(matrix, part)| Some(Placement::new(data.clone()?, matrix, part));
            placements.extend(shape.places.iter().filter_map(place));
            if is_rigid(shape) {
                self.rigid.insert(source.path().to_owned(), data);
            }
        }
        placements.sort_by_key(|placement| placement.first_part);
        Ok(placements)
    }

    /// Also counts what was dropped.
    fn make(
        &self,
        shape: &Shape,
        source: &Json<'a>,
        surface: &Surface,
    ) -> Result<(Option<Arc<MeshData>>, usize)> {
        if let Some(data) = self.rigid.get(source.path()).filter(|_| is_rigid(shape)) {
            return Ok((data.clone(), 0));
        }
        let piece = primitive::read(source, self.accessors, &shape.deformation, surface)?.unwrap_or_default();
        let (dropped, is_empty) = (piece.dropped, piece.is_empty());
        let materials = std::slice::from_ref(&surface.material);
        let assembly = Assembly { pieces: vec![piece], materials, mending: Mending::Mend };
        Ok(((!is_empty).then(|| assembly.into_data()).transpose()?, dropped))
    }
}

fn is_rigid(Shape { deformation, .. }: &Shape) -> bool {
    deformation.weights.is_empty() && deformation.joints.is_empty() && deformation.baked.is_none()
}

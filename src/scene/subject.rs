//! What a studio shot is of: the scene without the things that would shrink its model to a dot.

use std::borrow::Cow;

use super::mesh::{Mesh, Placement, Submesh};
use super::{AlphaMode, AlphaUse, Look, Object, Scene};

impl Scene {
    /// In the studio look, it lacks invisible meshes, planes with a baked shadow, and stray points.
    pub(crate) fn subject(&self) -> Cow<'_, Self> {
        let is_doubtful = |placement: &Placement| {
            placement.data.without_strays().is_some() || placement.data.submeshes.iter().all(is_faint)
        };
        let needs_trimming =
            |object: &Object| object.opacity == Some(0.0) || object.mesh.placements().iter().any(is_doubtful);
        if self.look != Look::Studio || !self.objects.iter().any(needs_trimming) {
            return Cow::Borrowed(self);
        }
        let radius = crate::camera::Extent::bounds(self).radius();
        let trimmed = |object: &Object| {
            let is_clutter = |placement: &Placement| {
                let data = &placement.data;
                let is_invisible =
                    data.submeshes.iter().all(|submesh| object.restyle(&submesh.material).opacity == 0.0);
                // A shadow plane is the largest thing there, which a leaf or a pane is not.
                let is_wide =
                    data.bounds.transformed(object.world_from_mesh(placement)).radius() > 0.8 * radius;
                object.opacity == Some(0.0)
                    || data.submeshes.iter().all(is_faint)
                        && (is_invisible || is_wide && data.plane().is_some())
            };
            let kept = object.mesh.placements().iter().filter(|placement| !is_clutter(placement));
            let core = |placement: &Placement| Placement {
                data: placement.data.without_strays().unwrap_or(&placement.data).clone(),
                ..placement.clone()
            };
            let placements: Vec<Placement> = kept.map(core).collect();
            (!placements.is_empty())
                .then(|| Object { mesh: Mesh::from_placements(placements, Vec::new()), ..object.clone() })
        };
        let objects: Vec<Object> = self.objects.iter().filter_map(trimmed).collect();
        if objects.is_empty() { Cow::Borrowed(self) } else { Cow::Owned(Self { objects, ..self.clone() }) }
    }
}

/// It is invisible, or its texture fades.
fn is_faint(Submesh { material, .. }: &Submesh) -> bool {
    let fades = [&material.color_map, &material.opacity_map].into_iter().flatten().any(|map| {
        let least =
            if material.alpha_mode == AlphaMode::Blend { AlphaUse::CutOut } else { AlphaUse::Blended };
        map.texture.alpha_use() >= least
    });
    matches!(material.alpha_mode, AlphaMode::Blend | AlphaMode::Auto) && (material.opacity == 0.0 || fades)
}

//! Shading conventions. Each is one file that chooses a draw's stages, and holds any that only it has.

mod common;
mod pyrender;
mod standard;
#[cfg(test)]
mod tests;

use self::common::{Convention, Surface};
use super::prepare::lights::Lighting;
use super::prepare::plan::Plan;
use super::shade::Programs;
use crate::scene::Scene;

fn of(scene: &Scene) -> &dyn Convention {
    match &scene.pyrender {
        Some(rules) => rules,
        None => &standard::Standard,
    }
}

/// Chooses the stages of each draw. Unless the picture `is_shaded`, none is lit.
pub(super) fn compile(scene: &Scene, plan: &Plan, is_shaded: bool, programs: &mut Programs) {
    programs.clear();
    for draw in &plan.draws {
        let (instance, submesh) = plan.submesh_of(draw);
        let surface = Surface { scene, draw, instance, submesh, material: &draw.material };
        programs.push(&draw.material, |wanted, stages| {
            surface.list(wanted, is_shaded.then(|| of(scene)), stages)
        });
    }
}

pub(super) fn adjust(scene: &Scene, lighting: &mut Lighting) {
    of(scene).adjust(lighting);
}

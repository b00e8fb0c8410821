//! Shading conventions. Each is one file that chooses a draw's stages, and holds any that only it has.

mod common;
mod mujoco;
mod pyrender;
mod standard;
#[cfg(test)]
mod tests;

pub(super) use self::common::Seen;
use self::common::{Convention, Surface};
use super::prepare::lights::Lighting;
use super::prepare::plan::Plan;
use super::shade::Programs;
use crate::scene::Scene;

fn of(scene: &Scene) -> &dyn Convention {
    match (&scene.pyrender, &scene.mujoco) {
        (Some(rules), _) => rules,
        (_, Some(rules)) => rules,
        _ => &standard::Standard,
    }
}

/// Chooses the stages of each draw. Unless the picture is shaded, and so `seen`, none is lit.
pub(super) fn compile(scene: &Scene, plan: &Plan, seen: Option<Seen>, programs: &mut Programs) {
    programs.clear();
    programs.corner_shader = seen.and_then(|seen| of(scene).corner_shader(seen));
    let is_in_mirror = seen.is_some_and(|seen| seen.mirror.is_some());
    for draw in &plan.draws {
        let (instance, submesh) = plan.submesh_of(draw);
        let surface = Surface { scene, draw, instance, submesh, material: &draw.material, is_in_mirror };
        programs.push(&draw.material, |wanted, stages| surface.list(wanted, seen.map(|_| of(scene)), stages));
    }
}

pub(super) fn adjust(scene: &Scene, lighting: &mut Lighting) {
    of(scene).adjust(lighting);
}

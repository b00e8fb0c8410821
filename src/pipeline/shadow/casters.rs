//! The objects that block light, as scenes of their own.

use glam::{DVec3, DVec4};

use crate::camera::Extent;
use crate::scene::{Casting, Cull, Object, Scene, Texture};

/// Each object that `casting` gives a manner. `floors_from` is a light: flat objects that have nothing
/// behind them, seen from it, are left out. A ground would otherwise take most of a map's texels.
pub(super) fn list(scene: &Scene, floors_from: DVec4, casting: impl Fn(&Object) -> Option<Casting>) -> Scene {
    let is_floor = |object: &Object| {
        let Some(plane) = object.mesh.plane() else { return false };
        let plane = object.world_from_mesh(&object.mesh.placements()[0]).inverse().transpose() * plane;
        let plane = plane * plane.dot(floors_from).signum() / plane.truncate().length();
        let is_above = |other: &Object| other.bounds().reach(plane) > -1e-3 * other.bounds().radius();
        scene.reach(-plane) < 0.05 * object.bounds().radius()
            && scene.objects.iter().filter(|other| !other.sky).all(is_above)
    };
    let plain = |object: &Object| {
        let casting = Some(casting(object)?);
        let mut object = Object {
            depth_offset: 0.0,
            polygon_offset: [0.0; 2],
            depth_range: [0.0, 1.0],
            casting,
            ..object.clone()
        };
        (object.mirror, object.line_width, object.point_size) = (0.0, 1.0, 1.0);
        // Among solids, one-sided materials and culled fronts stay so: else a hull would shut its model in.
        if casting != Some(Casting::Solid) {
            object.set_cull(Cull::None);
        } else if object.cull == Cull::Back {
            object.cull = Cull::None;
        }
        Some(object)
    };
    // Looking for floors takes a pass over the scene for each flat object.
    let may_search = scene.objects.len() <= 1000;
    let objects =
        scene.objects.iter().filter(|object| object.is_caster() && !(may_search && is_floor(object)));
    Scene { objects: objects.filter_map(plain).collect(), ..Scene::new() }
}

/// What darkens the ground, and blocks light from all round.
pub(super) fn solids(scene: &Scene, up: DVec3) -> Scene {
    list(&scene.subject(), up.extend(0.0), |_| Some(Casting::Solid))
}

/// Whether both cast the same shadows. Edges, which are added for each view, take no part.
pub(super) fn are_alike(first: &Scene, second: &Scene) -> bool {
    fn texels(texture: &Option<Texture>) -> Option<*const ()> {
        texture.as_ref().map(|texture| texture.levels().as_ptr().cast())
    }
    let keys = |object: &Object| {
        let alpha = (
            object.opacity,
            texels(&object.texture),
            object.filter,
            object.mipmaps,
            object.metallic,
            object.color_parts,
        );
        (
            object.transform,
            object.casts_shadow,
            object.sky,
            object.cull,
            object.one_sided,
            object.depth_range,
            alpha,
        )
    };
    first.objects.len() == second.objects.len()
        && first
            .objects
            .iter()
            .zip(&second.objects)
            .all(|(a, b)| keys(a) == keys(b) && (a.mesh.is_same(&b.mesh) || a.is_edges && b.is_edges))
}

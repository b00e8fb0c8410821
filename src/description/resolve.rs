//! Turns the tables of a description into the parts of a scene. Files are the loader's business.

use glam::{DMat4, DVec3};

use super::field::Field;
use super::keys::{IMAGE, LIGHT, OBJECT};
use super::node::{Node, Value};
use crate::camera::rotation;
use crate::error::Result;
use crate::scene::{Light, Mesh, Object, Scene, Shading, Shadow};

/// A look comes first, so that the other keys adjust it. It depends on the scene's lights.
pub fn image(scene: &mut Scene, table: &Node) -> Result<()> {
    table.check_keys(&IMAGE.names())?;
    table.optional("look", |node| Field::read(node).map(|look| scene.set_look(look)))?;
    IMAGE.fill(&mut scene.image, table)?;
    scene.image.check().map_err(|error| table.place(error))
}

pub fn light(table: &Node) -> Result<Light> {
    table.check_keys(&LIGHT.names())?;
    let cone = table.optional("cone", |node| {
        if node.items().is_some() { node.pair() } else { node.finite().map(|outer| [0.0, outer]) }
    })?;
    let (direction, position) =
        (table.optional("direction", DVec3::read)?, table.optional("position", Node::vector)?);
    let mut light = match (direction, position, cone) {
        (Some(direction), None, None) => Light::directional(direction),
        (None, Some(position), None) => Light::point(position),
        (Some(direction), Some(position), Some([inner, outer])) => {
            Light::spot(position, direction, inner, outer)
        }
        _ => {
            let cause = "a light needs either `direction` or `position`, or for a spot light both and `cone`";
            return Err(table.error(cause));
        }
    };
    LIGHT.fill(&mut light, table)?;
    if position.is_none() {
        table.forbid(&["falloff", "range"], "needs a light with a `position`")?;
    }
    if light.shadow != Shadow::Soft {
        table.forbid(&["softness"], "needs shadow = \"soft\"")?;
    }
    light.check().map_err(|error| table.place(error))?;
    Ok(light)
}

/// A light's joint keys.
pub fn light_placement(Light { source, cone, .. }: &Light) -> [(&'static str, Value); 3] {
    let direction = if source.w == 0.0 { Some(-source.truncate()) } else { cone.map(|cone| cone.axis) };
    [
        ("direction", direction.write()),
        ("position", (source.w != 0.0).then(|| source.truncate()).write()),
        ("cone", cone.map(|cone| cone.angles).write()),
    ]
}

/// With no textures, and not yet checked.
pub fn object(mesh: Mesh, transform: DMat4, table: &Node) -> Result<Object> {
    let mut object = Object { transform, ..Object::new(mesh) };
    OBJECT.fill(&mut object, table)?;
    if object.sky && !object.shading_is_chosen {
        object.shading = Shading::Unlit;
    }
    Ok(object)
}

pub fn transform(table: &Node) -> Result<DMat4> {
    if let Some(matrix) = table.optional("transform", Node::matrix)? {
        table.forbid(&["scale", "rotate", "translate"], "cannot be used with `transform`")?;
        return Ok(matrix);
    }
    let scale = table.optional("scale", |node| {
        let scale = if node.items().is_some() { node.vector()? } else { DVec3::splat(node.finite()?) };
        let has_size = scale.abs().min_element() > 0.0;
        has_size.then_some(scale).ok_or_else(|| node.error("a `scale` of 0 gives a singular matrix"))
    })?;
    let [x, y, z] =
        table.optional("rotate", Node::vector)?.unwrap_or_default().to_array().map(f64::to_radians);
    let rotation = rotation(DVec3::Z, z) * rotation(DVec3::Y, y) * rotation(DVec3::X, x);
    let translation = DMat4::from_translation(table.optional("translate", Node::vector)?.unwrap_or_default());
    Ok(translation * rotation * DMat4::from_scale(scale.unwrap_or(DVec3::ONE)))
}

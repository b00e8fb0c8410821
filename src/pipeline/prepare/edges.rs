//! Edges are lines, drawn as objects of their own.

use crate::camera::View;
use crate::color::Color;
use crate::scene::{Object, Scene, Shading};

const INK: Color = Color::new(0.07, 0.07, 0.08);

/// The scene with those objects after its own, if it has any.
pub(crate) fn with_edges(scene: &Scene, view: &View) -> Option<Scene> {
    let has_edges = |object: &Object| object.edges && !object.sky && object.opacity != Some(0.0);
    let mut edged = scene.objects.iter().any(has_edges).then(|| scene.clone())?;
    for (place, object) in scene.objects.iter().enumerate().filter(|(_, object)| has_edges(object)) {
        let Some(lines) = object.mesh.edge_lines(object.transform.inverse() * view.viewpoint()) else {
            continue;
        };
        // A line has one depth across its width. So the faces step back by what they can rise within that.
        let reach = 0.75 * f64::from(object.line_width * scene.image.supersample as f32) + 0.5;
        let [factor, units] = object.polygon_offset;
        edged.objects[place].polygon_offset = [factor + reach, units + 8.0];
        edged.objects.push(Object {
            color: Some(INK),
            shading: Shading::Unlit,
            casts_shadow: false,
            is_edges: true,
            transform: object.transform,
            line_width: object.line_width,
            depth_offset: object.depth_offset,
            depth_range: object.depth_range,
            polygon_offset: object.polygon_offset,
            ..Object::new(lines)
        });
    }
    Some(edged)
}

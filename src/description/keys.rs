//! Every key of a scene: its type, its range, its flag and its sentence of help. Its default is its field's.

use super::field::{Field, Form};
use super::key::{Definition, Flag, Key, Table, table};
use super::node::{Node, Value};
use crate::camera::Camera;
use crate::error::Result;
use crate::scene::{Cull, Environment, ImageSettings, Light, Look, Object, Scene, Shading};

const ANY: f64 = f64::INFINITY;

pub const TOP: Table<Scene> = table! { Scene, "":
    field(ambient) "Light that reaches every surface, as a linear factor".within(0.0, ANY);
    joint(version, Form::Whole) "The format's version, 1. Later releases keep reading it";
};

pub const IMAGE: Table<ImageSettings> = table! { ImageSettings, "image":
    field(size) "Width and height, up to 16384, or one number for both".flag("size");
    field(samples) "Samples a pixel".form(Form::Counts(&["1", "4"])).flag("samples");
    custom(background, Form::Color, set_background, |image| image.background.write())
        "A colour, or `transparent`".flag("background");
    field(mode) "What the picture shows".flag("mode");
    joint(look, Look::FORM) "`studio` makes a product shot, which the keys below adjust".flag("look");
    field(smooth_cutouts) "Anti-alias the edges of cut-outs".flag("smooth-cutouts");
    field(supersample) "Shade at this many times the width and height"
        .form(Form::Counts(&["1", "2", "4"])).flag("supersample");
    field(exposure) "What the light is multiplied by".within(0.0, ANY).flag("exposure");
    field(tone_mapping) "How light brighter than white is shown".flag("tone-mapping");
    custom(ambient_occlusion, Form::Share, |image, node| share(node).map(|share| image.ambient_occlusion = share),
        |image| image.ambient_occlusion.write())
        "How far the scene darkens its own corners".within(0.0, 1.0).flag("ambient-occlusion");
    custom(ground_shadow, Form::Share, |image, node| share(node).map(|share| image.ground_shadow = share),
        |image| image.ground_shadow.write())
        "The darkness of the shadow on an invisible ground".within(0.0, 1.0).flag("ground-shadow");
    field(framing) "How a framing camera places the model".flag("framing");
};

pub const CAMERA: Table<Camera> = table! { Camera, "camera":
    joint(eye, Form::Numbers(3)) "Where the camera is. With no `eye` or `view`, it frames the whole scene";
    joint(target, Form::Numbers(3)) "What `eye` looks at; by default the origin";
    joint(up, Form::Direction) "The upward axis, such as `z` or `-y`; by default the model's, or `y`".flag("up");
    joint(view, Form::Rows) "In place of those three: the world-to-eye matrix";
    joint(camera_to_world, Form::Rows) "The inverse of `view`, in its place";
    joint(azimuth, Form::Number) "Degrees round a framed model, by default 30: 0 is its front, 90 its right"
        .flag("azimuth");
    joint(elevation, Form::Number) "Degrees above the horizon, by default 25".flag("elevation");
    field(distance) "How far a framing camera is from the model's centre; by default where the model fits".flag("distance");
    field(zoom) "The picture is enlarged this many times about its middle".flag("zoom");
    field(axes) "The eye space of `view` and `matrix`";
    joint(projection, Form::Choice(&["perspective", "frustum", "orthographic", "intrinsics", "matrix"]))
        "The kind of lens, by default `perspective`".switch("orthographic", "orthographic");
    joint(fov_y, Form::Number) "The vertical field of view in degrees, by default 40".flag("fov");
    joint(fov_x, Form::Number) "The horizontal one, in its place";
    joint(left, Form::Number) "A side of a frustum's or an orthographic window";
    joint(right, Form::Number) "The side opposite `left`";
    joint(bottom, Form::Number) "The window's lower side";
    joint(top, Form::Number) "The window's upper side";
    joint(fx, Form::Number) "The horizontal focal length in pixels, as in OpenCV";
    joint(fy, Form::Number) "The vertical focal length";
    joint(cx, Form::Number) "The principal point's column";
    joint(cy, Form::Number) "The principal point's row";
    joint(skew, Form::Number) "The camera matrix's skew";
    joint(K, Form::Rows) "Those five as OpenCV's 3×3 camera matrix";
    joint(matrix, Form::Rows) "From eye space to OpenGL clip space. It holds its own near and far planes";
    field(near) "The near plane's distance, above 0 unless orthographic; by default fitted to the scene";
    field(far) "The far plane's, likewise. `inf` is allowed in perspective";
    field(near_plane) "An oblique near plane in world space. Points with ax + by + cz + d ≥ 0 are kept";
    field(clip_planes) "Up to six more such planes, anywhere";
    field(keep_aspect) "Enlarge an orthographic window to the image's shape, instead of stretching it";
    field(depth_clamp) "Clamp depth at `near` and `far` instead of clipping";
};

pub const LIGHT: Table<Light> = table! { Light, "light":
    joint(direction, Form::Direction) "The way that the light travels";
    joint(position, Form::Numbers(3)) "Where the light is";
    joint(cone, Form::Spread(2))
        "With both of those, a spot: the degrees from its axis where it starts to fade and where it ends";
    field(color) "Its colour";
    field(intensity) "What its colour is multiplied by".within(0.0, ANY);
    field(falloff) "How it fades. With `inverse-square`, `intensity` is that at a distance of 1";
    field(range) "The distance at which it has faded out";
    field(shadow) "The kind of shadow. As a flag, it gives a scene with no light a sun".flag("shadow");
    field(softness) "The width of a soft shadow's edge, as a share of its caster's".within(0.002, 0.25);
};

pub const ENVIRONMENT: Table<Environment> = table! { Environment, "environment":
    joint(image, Form::Text) "An equirectangular picture, such as a `.hdr` file; by default the built-in studio";
    field(intensity) "What its light is multiplied by".within(0.0, ANY);
    field(rotation) "Its degrees about the upward axis";
    field(backdrop) "Show the environment in place of the background".flag("backdrop");
};

pub const OBJECT: Table<Object> = table! { Object, "object":
    joint(mesh, Form::Text) "A model file. Objects that name one file share one copy";
    field(name) "What reports call it; by default the mesh's file name";
    field(id) "Its value in the `ids` channel; by default its place in the scene, from 1";
    joint(scale, Form::Spread(3)) "One factor or three, applied first";
    joint(rotate, Form::Numbers(3)) "Degrees about x, then y, then z";
    joint(translate, Form::Numbers(3)) "A move, applied last";
    joint(transform, Form::Rows) "In place of those three: an affine object-to-world matrix";
    custom(model_up, Form::Direction, turn_up, |_| Value::Other)
        "The model's upward axis, such as `z`. It is turned to +y before the object's own transform";
    custom(normalize, Form::Switch, |object, node| node.flag().map(|is_on| if is_on { object.normalize() }),
        |_| Value::Flag(false))
        "Centre the model's box and scale its longest side to 1, before the object's own transform";
    field(color) "Replaces the material's colour, `Kd`".flag("color");
    field(color_parts) "Give each part a colour of its own".flag("color-parts");
    field(edges) "Draw dark lines on outlines, open borders and creases of over 40°".flag("edges");
    joint(texture, Form::Text) "A picture that replaces the material's, `map_Kd`";
    field(opacity) "Replaces the material's opacity, `d`".within(0.0, 1.0);
    field(specular) "Replaces the colour of highlights, `Ks`";
    field(shininess) "Replaces the Blinn-Phong exponent, `Ns`".within(0.0, ANY);
    field(emissive) "Replaces the light that it gives off, `Ke`";
    field(metallic) "How metallic it is. It makes the material physically based".within(0.0, 1.0).flag("metallic");
    field(roughness) "How rough it is. It makes the material physically based".within(0.0, 1.0).flag("roughness");
    joint(normal_map, Form::Text) "A picture of tangent-space normals, green up";
    field(filter) "How textures are read between texels; `nearest` keeps pixel art crisp".flag("filter");
    field(mipmaps) "Whether smaller copies of textures are used. Without them an atlas does not bleed"
        .switch("no-mipmaps", "false");
    custom(shading, Shading::FORM, |object, node| Field::read(node).map(|shading| object.set_shading(shading)),
        |object| (object.shading_is_chosen || object.shading != Shading::default()).then_some(object.shading).write())
        "The lighting model; by default the material's, and `unlit` for sky".flag("shading");
    field(normals) "Where normals come from: `auto` takes the file's, and else keeps creases sharp".flag("smoothing");
    custom(cull, Cull::FORM, |object, node| Field::read(node).map(|cull| object.set_cull(cull)),
        |object| (object.cull != Cull::None || object.one_sided.is_some()).then_some(object.cull).write())
        "The faces to leave out; `none` also shows the back of one-sided materials".flag("cull");
    field(casts_shadow) "Whether it blocks light";
    field(receives_shadow) "Whether shadows and ambient occlusion fall on it";
    field(line_width) "The width of its lines in pixels".within(0.0, 64.0);
    field(point_size) "The side of its points in pixels".within(0.0, 64.0);
    field(depth_offset) "An eye-space distance toward the camera, applied through the projection matrix";
    field(polygon_offset) "`[factor, units]`, as glPolygonOffset";
    field(depth_range) "`[near, far]`, as glDepthRange";
    field(sky) "Draw it infinitely far away, like stars: each vertex gives only a direction";
    field(mirror) "How much it reflects. The mesh must be planar".within(0.0, 1.0);
};

/// The keys of an object that change how its file is read.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ModelOptions {
    pub linear_kd: bool,
    pub mtl_pbr: bool,
    pub animation: Option<String>,
    pub time: Option<f64>,
    pub model_scene: Option<String>,
    pub model_camera: Option<String>,
    pub model_lights: bool,
    /// No key: the poses a second to make of the whole animation.
    pub playing: Option<u16>,
}

pub const MODEL: Table<ModelOptions> = table! { ModelOptions, "object":
    field(linear_kd) "Take MTL colours as linear light, as Blender writes them".flag("linear-kd");
    field(mtl_pbr) "Apply MTL's bump, normal, roughness and metallic statements".flag("mtl-pbr");
    field(animation) "The glTF animation to pose by: a name, or an index from 0".flag("animation");
    field(time) "The seconds into that animation, or into the first".flag("time");
    field(model_scene) "The glTF scene to read: a name or an index".flag("model-scene");
    field(model_camera) "The glTF camera to look through: a name or an index".flag("model-camera");
    field(model_lights) "Add a glTF file's own lights".flag("model-lights");
};

/// Every key, by table.
pub fn tables() -> [(&'static str, Vec<Definition>); 6] {
    [
        (TOP.name, TOP.definitions()),
        (IMAGE.name, IMAGE.definitions()),
        (CAMERA.name, CAMERA.definitions()),
        (LIGHT.name, LIGHT.definitions()),
        (ENVIRONMENT.name, ENVIRONMENT.definitions()),
        (OBJECT.name, [OBJECT.definitions(), MODEL.definitions()].concat()),
    ]
}

/// Each key that has a flag, with its table.
pub fn flagged_keys() -> impl Iterator<Item = (&'static str, Definition, Flag)> {
    let all = tables().into_iter().flat_map(|(table, keys)| keys.into_iter().map(move |key| (table, key)));
    all.filter_map(|(table, key)| Some((table, key, key.flag?)))
}

fn set_background(image: &mut ImageSettings, node: &Node) -> Result<()> {
    image.background =
        if node.text().is_ok_and(|text| text == "transparent") { None } else { Field::read(node)? };
    Ok(())
}

fn turn_up(object: &mut Object, node: &Node) -> Result<()> {
    let axis =
        glam::DVec3::read(node)?.try_normalize().ok_or_else(|| node.must_be("a direction, not zero"))?;
    object.set_model_up(axis);
    Ok(())
}

fn share(node: &Node) -> Result<f32> {
    node.flag().map(f32::from).or_else(|_| node.single())
}

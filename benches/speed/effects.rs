//! Draws a [`Feature`] with llvmpipe, in the usual OpenGL way. The rules of `opengl.rs` hold here too.
//!
//! Where there is a choice it favours llvmpipe: shadow volumes are built once and not for each frame,
//! translucent triangles are not sorted, and nothing is converted to or from sRGB but by the PBR shader.

use std::collections::HashMap;

use glow::HasContext;
use zraster::glam::dcamera::rh::{proj::opengl, view::look_to_mat4};
use zraster::glam::{DMat4, DVec3, Vec3};

use super::features::{Feature, OPACITY, maps};
use super::opengl::{COLOR, DEPTH, Llvmpipe};
use super::stages::{FULL_HD, LIGHT, Model, Stage};

/// About that of zraster's map at the default softness.
const MAP_SIDE: i32 = 512;

const VERTEX: &str = "
uniform mat4 to_clip, to_map;
layout(location = 0) in vec4 position; layout(location = 1) in vec3 normal; layout(location = 2) in vec2 uv;
out vec3 v_normal, v_position, v_map; out vec2 v_uv;
void main() {
    gl_Position = to_clip * position; gl_PointSize = 3.0;
    v_normal = normal; v_position = position.xyz; v_uv = uv; v_map = (to_map * position).xyz * 0.5 + 0.5;
}";

const INPUTS: &str = "
uniform vec3 to_light, eye; uniform vec2 light;
in vec3 v_normal, v_position, v_map; in vec2 v_uv; layout(location = 0) out vec4 result;
vec3 lambert(float share) { return vec3(0.64 * (light.x + share * light.y * max(dot(normalize(v_normal), to_light), 0.0))); }";

const DATA: &str = "
layout(location = 1) out float depth; layout(location = 2) out uint id; layout(location = 3) out vec4 normal;
void main() { result = vec4(lambert(1.0), 1.0); depth = 1.0 / gl_FragCoord.w; id = 1u; normal = vec4(normalize(v_normal), 0.0); }";

/// Sixteen bilinear comparisons span the 8×8 texels that zraster filters.
const SOFT: &str = "
uniform sampler2DShadow map0;
void main() {
    float share = 0.0;
    for (int y = -3; y < 4; y += 2) for (int x = -3; x < 4; x += 2)
        share += texture(map0, v_map + vec3(vec2(x, y) / vec2(textureSize(map0, 0)), -0.01));
    result = vec4(lambert(share / 16.0), 1.0);
}";

const PBR: &str = "
uniform sampler2D map0, map1, map2, map3;
void main() {
    vec3 base = pow(texture(map0, v_uv).rgb, vec3(2.2)), packed_maps = texture(map2, v_uv).rgb, n = normalize(v_normal);
    vec3 t = normalize(cross(vec3(0.0, 1.0, 0.0), n));
    n = normalize(mat3(t, cross(n, t), n) * (texture(map1, v_uv).rgb * 2.0 - 1.0));
    vec3 v = normalize(eye - v_position), h = normalize(v + to_light);
    float a2 = pow(packed_maps.g, 4.0), nl = max(dot(n, to_light), 0.0), nv = abs(dot(n, v)), nh = max(dot(n, h), 0.0);
    float lobe = nh * nh * (a2 - 1.0) + 1.0;
    float visibility = 0.5 / max(nl * sqrt(a2 + (1.0 - a2) * nv * nv) + nv * sqrt(a2 + (1.0 - a2) * nl * nl), 1e-6);
    vec3 f0 = mix(vec3(0.04), base, packed_maps.b), fresnel = f0 + (1.0 - f0) * pow(1.0 - abs(dot(v, h)), 5.0);
    vec3 brdf = (1.0 - fresnel) * base * (1.0 - packed_maps.b) + fresnel * a2 / (lobe * lobe) * visibility;
    vec3 color = brdf * light.y * nl + base * light.x * packed_maps.r + pow(texture(map3, v_uv).rgb, vec3(2.2));
    result = vec4(pow(color, vec3(1.0 / 2.2)), 1.0);
}";

/// Returns a function that draws one frame, and is valid until the next is prepared.
pub fn prepare<'a>(mesa: &'a Llvmpipe, feature: Feature, stage: &Stage) -> impl Fn() + 'a {
    let (gl, model, [width, height]) = (&mesa.gl, &stage.models[0], FULL_HD.map(|side| side as i32));
    let view = stage.scene.view().expect("the stage is valid");
    let to_clip = view.projection_matrix() * view.view_matrix();
    let to_map = opengl::orthographic(-7.0, 7.0, -7.0, 7.0, -8.0, 8.0)
        * look_to_mat4(DVec3::ZERO, LIGHT.normalize(), DVec3::Y);
    let program = |main: &str, to_clip: DMat4| {
        let program = mesa.program("", VERTEX, &format!("{INPUTS}{main}"));
        // SAFETY: see `opengl.rs`.
        unsafe {
            let at = |name: &str| gl.get_uniform_location(program, name);
            for (name, matrix) in [("to_clip", to_clip), ("to_map", to_map)] {
                gl.uniform_matrix_4_f32_slice(at(name).as_ref(), false, &matrix.as_mat4().to_cols_array());
            }
            gl.uniform_3_f32_slice(at("eye").as_ref(), &view.eye().as_vec3().to_array());
            (0..4).for_each(|unit| gl.uniform_1_i32(at(&format!("map{unit}")).as_ref(), unit));
        }
        Some(program)
    };
    let plain = |share: f32| format!("void main() {{ result = vec4(lambert({share:?}), {OPACITY}); }}");
    let (main, attachments) = match feature {
        Feature::Data => {
            let data = [glow::R32F, glow::R32UI, glow::RGBA32F].into_iter().zip(glow::COLOR_ATTACHMENT1..);
            (DATA.to_owned(), [COLOR, DEPTH].into_iter().chain(data).collect())
        }
        Feature::Pbr => (PBR.to_owned(), vec![COLOR, DEPTH]),
        Feature::SoftShadow => (SOFT.to_owned(), vec![COLOR, DEPTH]),
        Feature::HardShadow => {
            (plain(1.0), vec![COLOR, (glow::DEPTH24_STENCIL8, glow::DEPTH_STENCIL_ATTACHMENT)])
        }
        Feature::Translucency | Feature::Points => (plain(1.0), vec![COLOR, DEPTH]),
    };
    (0..).zip(maps(&stage.texture)).for_each(|(unit, image)| mesa.bind_texture(unit, &image));
    let map = (feature == Feature::SoftShadow).then(|| shadow_map(gl));
    let target = Some(mesa.target(width, height, 0, &attachments));
    let [lit, unlit, blank, caster] =
        [(&*main, to_clip), (&plain(0.0), to_clip), ("void main() {}", to_clip), ("void main() {}", to_map)]
            .map(|(main, to_clip)| program(main, to_clip));
    let surface = (mesa.vertices(&model.attributes(), &model.triangles), 3 * model.triangles.len() as i32);
    let volume = (feature == Feature::HardShadow).then(|| {
        let (corners, triangles) = shadow_volume(model);
        (mesa.vertices(&[(corners.as_flattened(), 4)], &triangles), 3 * triangles.len() as i32)
    });
    let (points, is_closed) = (model.positions.len() as i32, model.is_closed);

    // SAFETY: see `opengl.rs`.
    move || unsafe {
        let draw = |program, (vertices, count)| {
            gl.use_program(program);
            gl.bind_vertex_array(vertices);
            match feature {
                Feature::Points => gl.draw_arrays(glow::POINTS, 0, points),
                _ => gl.draw_elements(glow::TRIANGLES, count, glow::UNSIGNED_INT, 0),
            }
        };
        let set = |switch, is_on| if is_on { gl.enable(switch) } else { gl.disable(switch) };
        gl.front_face(glow::CCW);
        set(glow::PROGRAM_POINT_SIZE, feature == Feature::Points);
        gl.enable(glow::DEPTH_TEST);
        set(glow::CULL_FACE, is_closed);
        if map.is_some() {
            gl.bind_framebuffer(glow::FRAMEBUFFER, map);
            gl.viewport(0, 0, MAP_SIDE, MAP_SIDE);
            gl.clear(glow::DEPTH_BUFFER_BIT);
            draw(caster, surface);
        }
        gl.bind_framebuffer(glow::FRAMEBUFFER, target);
        gl.draw_buffers(&Vec::from_iter((glow::COLOR_ATTACHMENT0..).take(attachments.len() - 1)));
        gl.viewport(0, 0, width, height);
        gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT | glow::STENCIL_BUFFER_BIT);
        if let Some(volume) = volume {
            draw(unlit, surface);
            count_volumes(gl, || draw(blank, volume));
            set(glow::CULL_FACE, is_closed);
        }
        set(glow::BLEND, feature == Feature::Translucency);
        gl.blend_func(glow::SRC_ALPHA, glow::ONE_MINUS_SRC_ALPHA);
        gl.depth_mask(feature != Feature::Translucency);
        gl.depth_func(glow::LEQUAL);
        draw(lit, surface);
        gl.depth_func(glow::LESS);
        gl.depth_mask(true);
        [glow::BLEND, glow::STENCIL_TEST].into_iter().for_each(|switch| gl.disable(switch));
        gl.finish();
        assert_eq!(gl.get_error(), glow::NO_ERROR);
    }
}

/// Depth-fail counting. It leaves the stencil test passing where the count is 0.
fn count_volumes(gl: &glow::Context, draw: impl Fn()) {
    // SAFETY: see `opengl.rs`.
    unsafe {
        [glow::STENCIL_TEST, glow::DEPTH_CLAMP].into_iter().for_each(|switch| gl.enable(switch));
        gl.disable(glow::CULL_FACE);
        gl.color_mask(false, false, false, false);
        gl.depth_mask(false);
        gl.stencil_func(glow::ALWAYS, 0, 0xff);
        gl.stencil_op_separate(glow::BACK, glow::KEEP, glow::INCR_WRAP, glow::KEEP);
        gl.stencil_op_separate(glow::FRONT, glow::KEEP, glow::DECR_WRAP, glow::KEEP);
        draw();
        gl.disable(glow::DEPTH_CLAMP);
        gl.color_mask(true, true, true, true);
        gl.stencil_func(glow::EQUAL, 0, 0xff);
        gl.stencil_op(glow::KEEP, glow::KEEP, glow::KEEP);
    }
}

/// Its texture is bound to the first unit.
fn shadow_map(gl: &glow::Context) -> glow::Framebuffer {
    // SAFETY: see `opengl.rs`.
    unsafe {
        let (texture, framebuffer) =
            (gl.create_texture().ok(), gl.create_framebuffer().expect("a framebuffer"));
        gl.active_texture(glow::TEXTURE0);
        gl.bind_texture(glow::TEXTURE_2D, texture);
        gl.tex_storage_2d(glow::TEXTURE_2D, 1, glow::DEPTH_COMPONENT24, MAP_SIDE, MAP_SIDE);
        for (name, value) in [
            (glow::TEXTURE_MIN_FILTER, glow::LINEAR),
            (glow::TEXTURE_COMPARE_MODE, glow::COMPARE_REF_TO_TEXTURE),
        ] {
            gl.tex_parameter_i32(glow::TEXTURE_2D, name, value as i32);
        }
        gl.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer));
        gl.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::DEPTH_ATTACHMENT, glow::TEXTURE_2D, texture, 0);
        gl.draw_buffer(glow::NONE);
        framebuffer
    }
}

/// The faces that the light meets, and a fan from their outline to the one point that is the far cap.
fn shadow_volume(model: &Model) -> (Vec<[f32; 4]>, Vec<[u32; 3]>) {
    let mut corners: Vec<[f32; 4]> = model.positions.iter().map(|&[x, y, z]| [x, y, z, 1.0]).collect();
    let is_lit = |triangle: &&[u32; 3]| {
        let [a, b, c] = triangle.map(|index| Vec3::from(model.positions[index as usize]));
        (b - a).cross(c - a).dot(LIGHT.as_vec3()) < 0.0
    };
    let mut triangles: Vec<[u32; 3]> = model.triangles.iter().filter(is_lit).copied().collect();
    let mut outline = HashMap::new();
    for (from, to) in triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]) {
        if outline.remove(&(to, from)).is_none() {
            outline.insert((from, to), [to, from, corners.len() as u32]);
        }
    }
    triangles.extend(outline.into_values());
    corners.push(LIGHT.as_vec3().extend(0.0).to_array());
    (corners, triangles)
}

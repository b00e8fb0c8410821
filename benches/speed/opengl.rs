//! Draws a [`Stage`] with Mesa's llvmpipe, through an EGL that is loaded at run time.
//!
//! Every OpenGL call is `unsafe` by its signature. All of them are here and in `effects.rs`, and all run on the
//! thread that made the context current, on objects of that context.

use glow::HasContext;
use khronos_egl as egl;
use zraster::glam::{DMat3, DMat4, DVec3};
use zraster::image::RgbaImage;

use super::stages::{AMBIENT, INTENSITY, LIGHT, Model, Stage};

const SURFACELESS_PLATFORM: egl::Enum = 0x31dd;

/// A format and its attachment point.
pub const COLOR: (u32, u32) = (glow::RGBA8, glow::COLOR_ATTACHMENT0);
pub const DEPTH: (u32, u32) = (glow::DEPTH_COMPONENT24, glow::DEPTH_ATTACHMENT);

const VERTEX: &str = "
uniform mat4 to_clip; uniform mat3 to_world;
layout(location = 0) in vec3 position; layout(location = 1) in vec3 normal;
layout(location = 2) in vec2 uv; layout(location = 3) in vec3 color;
out vec3 v_normal; out vec2 v_uv; out vec3 v_color;
void main() {
    gl_Position = to_clip * vec4(position, 1.0);
    v_normal = to_world * normal;
    if (TEXTURED) v_uv = uv;
    if (COLORED) v_color = color;
}";

/// Alpha carries the object's id.
const FRAGMENT: &str = "
uniform vec3 to_light; uniform vec2 light; uniform float id; uniform sampler2D image;
in vec3 v_normal; in vec2 v_uv; in vec3 v_color; out vec4 result;
void main() {
    vec3 albedo = COLORED ? v_color : TEXTURED ? texture(image, v_uv).rgb : vec3(0.64);
    vec3 normal = normalize(CULLED || gl_FrontFacing ? v_normal : -v_normal);
    result = vec4(albedo * (light.x + light.y * max(dot(normal, to_light), 0.0)), id / 255.0);
}";

pub struct Llvmpipe {
    pub gl: glow::Context,
    pub name: String,
    /// Keeps the library loaded.
    _egl: egl::DynamicInstance<egl::EGL1_5>,
}

impl Llvmpipe {
    pub fn open() -> Result<Self, Box<dyn std::error::Error>> {
        // SAFETY: this loads the system's own EGL, and asks it for a display that needs no native handle.
        let (egl, display) = unsafe {
            let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required()?;
            let display =
                egl.get_platform_display(SURFACELESS_PLATFORM, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE])?;
            (egl, display)
        };
        egl.initialize(display)?;
        egl.bind_api(egl::OPENGL_API)?;
        let config = egl.choose_first_config(
            display,
            &[egl::SURFACE_TYPE, egl::PBUFFER_BIT, egl::RENDERABLE_TYPE, egl::OPENGL_BIT, egl::NONE],
        )?;
        let version = [egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION, 3, egl::NONE];
        let context =
            egl.create_context(display, config.ok_or("EGL has no OpenGL configuration")?, None, &version)?;
        egl.make_current(display, None, None, Some(context))?;
        // SAFETY: the context is current, and its functions live as long as `egl`, which is kept.
        let (name, gl) = unsafe {
            let gl = glow::Context::from_loader_function(|name| {
                egl.get_proc_address(name).map_or(std::ptr::null(), |function| function as _)
            });
            (gl.get_parameter_string(glow::RENDERER), gl)
        };
        if !name.contains("llvmpipe") {
            return Err(format!("the driver is {name}; set LIBGL_ALWAYS_SOFTWARE=1").into());
        }
        Ok(Self { gl, name, _egl: egl })
    }

    /// Takes llvmpipe's fastest route: 8-bit targets and textures, with no sRGB conversion.
    pub fn prepare(&self, stage: &Stage) -> Drawing<'_> {
        let (gl, [width, height]) = (&self.gl, stage.scene.image.size.map(|side| side as i32));
        let view = stage.scene.view().expect("the stage is valid");
        // Rows come out top first, so that OpenGL's fill rule is the image's top-left rule.
        let clip_from_world =
            DMat4::from_scale(DVec3::new(1.0, -1.0, 1.0)) * view.projection_matrix() * view.view_matrix();
        self.bind_texture(0, &stage.texture);
        // SAFETY: see the top of the file.
        unsafe {
            gl.viewport(0, 0, width, height);
            gl.enable(glow::DEPTH_TEST);
            gl.enable(glow::POLYGON_OFFSET_FILL);
            gl.front_face(glow::CW);
        }
        let resolved = self.target(width, height, 0, &[COLOR, DEPTH]);
        let instances = stage.scene.objects.iter().zip(&stage.model_of).map(|(object, &model)| Instance {
            model,
            depth_range: object.depth_range,
            // OpenGL leaves the unit open. Mesa's is two steps of a 24-bit buffer, and ours is one.
            polygon_offset: [object.polygon_offset[0] as f32, object.polygon_offset[1] as f32 / 2.0],
            to_clip: (clip_from_world * object.transform).as_mat4().to_cols_array(),
            to_world: DMat3::from_mat4(object.transform).inverse().transpose().as_mat3().to_cols_array(),
        });
        Drawing {
            gl,
            size: [width, height],
            drawn: if stage.scene.image.samples == 1 {
                resolved
            } else {
                self.target(width, height, 4, &[COLOR, DEPTH])
            },
            resolved,
            models: stage.models.iter().map(|model| self.upload(model)).collect(),
            instances: instances.collect(),
        }
    }

    /// Uploads a square image, with mipmaps.
    pub fn bind_texture(&self, unit: u32, image: &RgbaImage) {
        let gl = &self.gl;
        // SAFETY: see the top of the file. The texture's length matches its stated size.
        unsafe {
            gl.active_texture(glow::TEXTURE0 + unit);
            gl.bind_texture(glow::TEXTURE_2D, gl.create_texture().ok());
            let (side, pixels) = (image.width() as i32, glow::PixelUnpackData::Slice(Some(image)));
            gl.tex_image_2d(
                glow::TEXTURE_2D,
                0,
                glow::RGBA8 as i32,
                side,
                side,
                0,
                glow::RGBA,
                glow::UNSIGNED_BYTE,
                pixels,
            );
            gl.generate_mipmap(glow::TEXTURE_2D);
            gl.tex_parameter_i32(
                glow::TEXTURE_2D,
                glow::TEXTURE_MIN_FILTER,
                glow::LINEAR_MIPMAP_LINEAR as i32,
            );
        }
    }

    pub fn target(
        &self,
        width: i32,
        height: i32,
        samples: i32,
        attachments: &[(u32, u32)],
    ) -> glow::Framebuffer {
        let gl = &self.gl;
        // SAFETY: see the top of the file.
        unsafe {
            let framebuffer = gl.create_framebuffer().expect("a framebuffer");
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer));
            for &(format, attachment) in attachments {
                let buffer = gl.create_renderbuffer().ok();
                gl.bind_renderbuffer(glow::RENDERBUFFER, buffer);
                gl.renderbuffer_storage_multisample(glow::RENDERBUFFER, samples, format, width, height);
                gl.framebuffer_renderbuffer(glow::FRAMEBUFFER, attachment, glow::RENDERBUFFER, buffer);
            }
            assert_eq!(gl.check_framebuffer_status(glow::FRAMEBUFFER), glow::FRAMEBUFFER_COMPLETE);
            framebuffer
        }
    }

    /// Links it, makes it current, and gives it the stages' light.
    pub fn program(&self, header: &str, vertex: &str, fragment: &str) -> glow::Program {
        let gl = &self.gl;
        // SAFETY: see the top of the file.
        unsafe {
            let program = gl.create_program().expect("a program");
            for (kind, source) in [(glow::VERTEX_SHADER, vertex), (glow::FRAGMENT_SHADER, fragment)] {
                let shader = gl.create_shader(kind).expect("a shader");
                gl.shader_source(shader, &format!("#version 330\n{header}{source}"));
                gl.compile_shader(shader);
                gl.attach_shader(program, shader);
            }
            gl.link_program(program);
            assert!(gl.get_program_link_status(program), "{}", gl.get_program_info_log(program));
            gl.use_program(Some(program));
            gl.uniform_3_f32_slice(
                gl.get_uniform_location(program, "to_light").as_ref(),
                &(-LIGHT.normalize()).as_vec3().to_array(),
            );
            gl.uniform_2_f32(gl.get_uniform_location(program, "light").as_ref(), AMBIENT, INTENSITY);

            program
        }
    }

    /// Each attribute is its values and their number a vertex; it may be empty.
    pub fn vertices(
        &self,
        attributes: &[(&[f32], i32)],
        triangles: &[[u32; 3]],
    ) -> Option<glow::VertexArray> {
        let gl = &self.gl;
        // SAFETY: see the top of the file. The callers' indices are within their attributes.
        unsafe {
            let vertices = gl.create_vertex_array().ok();
            gl.bind_vertex_array(vertices);
            for (location, &(values, size)) in
                (0..).zip(attributes).filter(|(_, (values, _))| !values.is_empty())
            {
                gl.bind_buffer(glow::ARRAY_BUFFER, gl.create_buffer().ok());
                gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytemuck::cast_slice(values), glow::STATIC_DRAW);
                gl.vertex_attrib_pointer_f32(location, size, glow::FLOAT, false, 0, 0);
                gl.enable_vertex_attrib_array(location);
            }
            gl.bind_buffer(glow::ELEMENT_ARRAY_BUFFER, gl.create_buffer().ok());
            gl.buffer_data_u8_slice(
                glow::ELEMENT_ARRAY_BUFFER,
                bytemuck::cast_slice(triangles),
                glow::STATIC_DRAW,
            );
            vertices
        }
    }

    fn upload(&self, model: &Model) -> Uploaded {
        let gl = &self.gl;
        let flags = [
            ("TEXTURED", !model.uvs.is_empty()),
            ("COLORED", !model.colors.is_empty()),
            ("CULLED", model.is_closed),
        ];
        let header = flags.map(|(name, is_set)| format!("const bool {name} = {is_set};\n")).concat();
        let program = self.program(&header, VERTEX, FRAGMENT);
        let vertices = self.vertices(&model.attributes(), &model.triangles);
        // SAFETY: see the top of the file.
        unsafe {
            let uniforms = ["to_clip", "to_world", "id"].map(|name| gl.get_uniform_location(program, name));
            Uploaded {
                program,
                vertices,
                uniforms,
                indices: 3 * model.triangles.len() as i32,
                is_culled: model.is_closed,
            }
        }
    }
}

struct Uploaded {
    program: glow::Program,
    vertices: Option<glow::VertexArray>,
    uniforms: [Option<glow::UniformLocation>; 3],
    indices: i32,
    is_culled: bool,
}

struct Instance {
    model: usize,
    depth_range: [f64; 2],
    polygon_offset: [f32; 2],
    to_clip: [f32; 16],
    to_world: [f32; 9],
}

/// Valid until the next one is prepared.
pub struct Drawing<'a> {
    gl: &'a glow::Context,
    size: [i32; 2],
    drawn: glow::Framebuffer,
    resolved: glow::Framebuffer,
    models: Vec<Uploaded>,
    instances: Vec<Instance>,
}

impl Drawing<'_> {
    /// Clears, draws, resolves, and waits for the result.
    pub fn draw(&self) {
        self.draw_with_ids(1..);
    }

    /// The share of each pixel's samples that are covered, from 0 to 255.
    pub fn coverage(&self) -> Vec<u32> {
        self.draw_with_ids(std::iter::repeat(255));
        self.ids_and_depths().into_iter().map(|(mean_id, _)| mean_id).collect()
    }

    fn draw_with_ids(&self, ids: impl Iterator<Item = u32>) {
        let (gl, [width, height]) = (self.gl, self.size);
        // SAFETY: see the top of the file.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.drawn));
            gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT);
            for (id, instance) in ids.zip(&self.instances) {
                let model = &self.models[instance.model];
                if model.is_culled {
                    gl.enable(glow::CULL_FACE)
                } else {
                    gl.disable(glow::CULL_FACE)
                }
                gl.depth_range_f64(instance.depth_range[0], instance.depth_range[1]);
                gl.polygon_offset(instance.polygon_offset[0], instance.polygon_offset[1]);
                gl.use_program(Some(model.program));
                gl.bind_vertex_array(model.vertices);
                gl.uniform_matrix_4_f32_slice(model.uniforms[0].as_ref(), false, &instance.to_clip);
                gl.uniform_matrix_3_f32_slice(model.uniforms[1].as_ref(), false, &instance.to_world);
                gl.uniform_1_f32(model.uniforms[2].as_ref(), id as f32);
                gl.draw_elements(glow::TRIANGLES, model.indices, glow::UNSIGNED_INT, 0);
            }
            if self.drawn != self.resolved {
                gl.bind_framebuffer(glow::DRAW_FRAMEBUFFER, Some(self.resolved));
                gl.blit_framebuffer(
                    0,
                    0,
                    width,
                    height,
                    0,
                    0,
                    width,
                    height,
                    glow::COLOR_BUFFER_BIT,
                    glow::NEAREST,
                );
            }
            gl.finish();
        }
    }

    /// Each pixel's object id and 24-bit depth, for a stage of one sample and under 256 objects.
    pub fn ids_and_depths(&self) -> Vec<(u32, u32)> {
        let read = |format: u32, kind: u32| {
            let mut words = vec![0u32; (self.size[0] * self.size[1]) as usize];
            let pixels = glow::PixelPackData::Slice(Some(bytemuck::cast_slice_mut(&mut words)));
            // SAFETY: see the top of the file. Both formats take four bytes a pixel.
            unsafe {
                self.gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.resolved));
                self.gl.read_pixels(0, 0, self.size[0], self.size[1], format, kind, pixels);
            }
            words
        };
        let (colors, depths) =
            (read(glow::RGBA, glow::UNSIGNED_INT_8_8_8_8), read(glow::DEPTH_COMPONENT, glow::UNSIGNED_INT));
        colors.into_iter().zip(depths).map(|(color, depth)| (color & 0xff, depth >> 8)).collect()
    }
}

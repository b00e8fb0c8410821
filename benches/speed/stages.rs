//! Generated scenes, each with the raw arrays that OpenGL needs to draw the same thing.

use std::f32::consts::{PI, TAU};

use zraster::glam::{DMat4, DVec3, Vec3};
use zraster::image::{Rgba, RgbaImage};
use zraster::{Camera, Color, Cull, Light, Mesh, Object, Projection, Scene, Texture};

pub const LIGHT: DVec3 = DVec3::new(0.4, -0.7, -0.6);
pub const AMBIENT: f32 = 0.2;
pub const INTENSITY: f32 = 0.8;
pub const FULL_HD: [u32; 2] = [1920, 1080];

#[derive(Default)]
pub struct Model {
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    /// With these, it is textured.
    pub uvs: Vec<[f32; 2]>,
    pub colors: Vec<[f32; 3]>,
    pub triangles: Vec<[u32; 3]>,
    /// Its back faces are culled.
    pub is_closed: bool,
}

pub struct Stage {
    pub scene: Scene,
    pub models: Vec<Model>,
    /// For each object.
    pub model_of: Vec<usize>,
    pub texture: RgbaImage,
}

type Recipe = fn() -> Stage;

pub const STAGES: [(&str, Recipe); 9] = [
    ("model", || portrait(rock(180, false), FULL_HD, 1)),
    ("four samples", || portrait(rock(180, false), FULL_HD, 4)),
    ("small image", || portrait(rock(70, true), [256, 256], 1)),
    ("tiny triangles", || portrait(rock(708, false), FULL_HD, 1)),
    ("large triangles", || {
        Stage::new([2.0, 1.5, 2.5], vec![blocks(1, false)], [(0, DMat4::from_scale(DVec3::splat(1.2)))])
    }),
    ("overdraw", || Stage::new([0.0, 0.0, 3.0], vec![confetti(20_000)], [(0, DMat4::IDENTITY)])),
    ("magnified texture", || Stage::new([0.0, 4.0, 3.0], vec![ground(4.0)], [(0, DMat4::IDENTITY)])),
    ("textured town", || {
        Stage::new(
            [9.0, 7.0, 44.0],
            vec![blocks(40, true), ground(10.0)],
            [(0, DMat4::IDENTITY), (1, DMat4::IDENTITY)],
        )
    }),
    ("1000 instances", || {
        Stage::new(
            [19.0, 14.0, 30.0],
            vec![rock(70, false)],
            (0..1000).map(|index| (0, lattice_place(index))),
        )
    }),
];

impl Stage {
    pub fn new(eye: [f64; 3], models: Vec<Model>, objects: impl IntoIterator<Item = (usize, DMat4)>) -> Self {
        let texture = RgbaImage::from_fn(512, 512, |x, y| {
            Rgba([(x / 2) as u8, (y / 2) as u8, if (x / 32 + y / 32) % 2 == 0 { 220 } else { 60 }, 255])
        });
        let shared = Texture::new(&texture.clone().into()).expect("the texture is valid");
        let templates: Vec<Object> = models.iter().map(|model| model.object(&shared)).collect();
        let (model_of, transforms): (Vec<usize>, Vec<DMat4>) = objects.into_iter().unzip();
        let mut scene = Scene::new();
        for (&model, transform) in model_of.iter().zip(transforms) {
            scene.objects.push(templates[model].clone());
            scene.objects.last_mut().expect("it was just added").transform = transform;
        }
        let mut light = Light::directional(LIGHT);
        light.intensity = INTENSITY;
        (scene.ambient, scene.lights, scene.image.size, scene.image.samples) =
            (AMBIENT, vec![light], FULL_HD, 1);
        scene.camera = Camera::look_at(eye.into(), DVec3::ZERO);
        (scene.camera.projection, scene.camera.near, scene.camera.far) =
            (Projection::FovY(50.0), Some(0.5), Some(150.0));
        Self { scene, models, model_of, texture }
    }
}

fn portrait(model: Model, size: [u32; 2], samples: u32) -> Stage {
    let mut stage = Stage::new([1.0, 0.8, 2.5], vec![model], [(0, DMat4::IDENTITY)]);
    (stage.scene.image.size, stage.scene.image.samples) = (size, samples);
    stage
}

fn lattice_place(index: u32) -> DMat4 {
    let cell = DVec3::from([index % 10, index / 10 % 10, index / 100].map(f64::from));
    DMat4::from_translation((cell - 4.5) * 2.8) * DMat4::from_rotation_y(index.into())
}

impl Model {
    /// By shader location: the values, and their number a vertex.
    pub fn attributes(&self) -> [(&[f32], i32); 4] {
        [
            (self.positions.as_flattened(), 3),
            (self.normals.as_flattened(), 3),
            (self.uvs.as_flattened(), 2),
            (self.colors.as_flattened(), 3),
        ]
    }

    fn object(&self, texture: &Texture) -> Object {
        let colors: Vec<Color> =
            self.colors.iter().map(|&[red, green, blue]| Color::new(red, green, blue)).collect();
        let mesh = Mesh::builder(&self.positions)
            .triangles(&self.triangles)
            .normals(&self.normals)
            .uvs(&self.uvs)
            .colors(&colors);
        let mut object = Object::new(mesh.build().expect("the model is valid"));
        (object.texture, object.cull) =
            (Some(texture.clone()), if self.is_closed { Cull::Back } else { Cull::None });
        object
    }

    pub fn add_face(&mut self, corners: &[Vec3]) {
        let first = self.positions.len() as u32;
        let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
        self.positions.extend(corners.iter().map(Vec3::to_array));
        self.normals.extend(corners.iter().map(|_| normal.to_array()));
        self.triangles.extend((2..corners.len() as u32).map(|last| [first, first + last - 1, first + last]));
    }
}

/// Numbers from -1 to 1, the same on every run.
pub fn noise() -> impl FnMut() -> f32 {
    let mut state = 1u64;
    move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 40) as f32 / (1 << 23) as f32 - 1.0
    }
}

/// A lumpy ball of 2 × `steps`² triangles.
pub fn rock(steps: u32, is_textured: bool) -> Model {
    let point = |u: f32, v: f32| {
        let round =
            Vec3::new((PI * v).sin() * (TAU * u).sin(), -(PI * v).cos(), (PI * v).sin() * (TAU * u).cos());
        round * (1.0 + 0.12 * (7.0 * round.x).sin() * (6.0 * round.y).sin() * (8.0 * round.z).cos())
    };
    let mut model = Model { is_closed: true, ..Model::default() };
    for (column, row) in (0..=steps).flat_map(|column| (0..=steps).map(move |row| (column, row))) {
        let (u, v) = (column as f32 / steps as f32, row as f32 / steps as f32);
        let normal = (point(u + 1e-3, v) - point(u - 1e-3, v)).cross(point(u, v + 1e-3) - point(u, v - 1e-3));
        model.positions.push(point(u, v).to_array());
        model.normals.push(normal.normalize_or(point(u, v)).to_array());
        model.uvs.extend(is_textured.then_some([2.0 * u, v]));
        let (here, next) = (column * (steps + 1) + row, (column + 1) * (steps + 1) + row);
        if column < steps && row < steps {
            model.triangles.extend([[here, next, next + 1], [here, next + 1, here + 1]]);
        }
    }
    model
}

/// `side`² boxes of random height.
fn blocks(side: u32, is_textured: bool) -> Model {
    let (mut model, mut random) = (Model { is_closed: true, ..Model::default() }, noise());
    for index in 0..side * side {
        let [x, z] = [index % side, index / side].map(|cell| 3.0 * cell as f32 - 1.5 * (side - 1) as f32);
        let size = Vec3::new(1.0, if side == 1 { 1.0 } else { 4.0 + 2.5 * random() }, 1.0);
        for (axis, sign) in (0..3).flat_map(|axis| [(axis, 1.0), (axis, -1.0)]) {
            let [out, across, up] =
                [Vec3::AXES[axis] * sign, Vec3::AXES[(axis + 1) % 3] * sign, Vec3::AXES[(axis + 2) % 3]];
            model.add_face(
                &[-across - up, across - up, across + up, up - across]
                    .map(|corner| (out + corner) * size + Vec3::new(x, 0.0, z)),
            );
            model
                .uvs
                .extend([[0.0, 0.0], [2.0, 0.0], [2.0, 2.0], [0.0, 2.0]].into_iter().filter(|_| is_textured));
        }
    }
    model
}

fn ground(repeats: f32) -> Model {
    let mut model = Model {
        uvs: vec![[0.0, 0.0], [repeats, 0.0], [repeats, repeats], [0.0, repeats]],
        ..Model::default()
    };
    model.add_face(
        &[[-1.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0, 0.0, -1.0], [-1.0, 0.0, -1.0]]
            .map(|corner| Vec3::from(corner) * 6.0 * repeats),
    );
    model
}

/// Loose triangles with vertex colours, about six deep.
fn confetti(count: u32) -> Model {
    let (mut model, mut random) = (Model::default(), noise());
    let mut vector = || Vec3::new(random(), random(), random());
    for _ in 0..count {
        let centre = vector() * Vec3::new(2.4, 1.4, 1.0);
        model.add_face(&[(); 3].map(|()| centre + vector() * 0.12));
        model.colors.extend([(); 3].map(|()| vector().abs().to_array()));
    }
    model
}

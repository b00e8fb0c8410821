//! Builds a pyramid from slices and saves its picture: `cargo run --example mesh_from_memory`.

use zraster::{Color, Mesh, Object, Scene};

fn main() -> zraster::Result<()> {
    let positions = [[-1.0, 0.0, 1.0], [1.0, 0.0, 1.0], [1.0, 0.0, -1.0], [-1.0, 0.0, -1.0], [0.0, 1.4, 0.0]];
    let triangles = [[0, 1, 4], [1, 2, 4], [2, 3, 4], [3, 0, 4], [0, 3, 2], [0, 2, 1]];
    let mut pyramid = Object::new(Mesh::new(&positions, &triangles)?);
    pyramid.color = Some(Color::from_rgb8(240, 184, 74));
    zraster::render(&Scene::from(pyramid))?.save("pyramid.png")
}

//! Turns depth from six views back into coloured points, and prints them as an OBJ point cloud:
//! `cargo run --example point_cloud -- scenes/assets/knot.obj > cloud.obj`.

use std::io::{BufWriter, Write};

use zraster::Renderer;
use zraster::glam::DVec3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut scene = zraster::load(std::env::args().nth(1).ok_or("give a scene or an OBJ file")?)?.scene;
    scene.image.size = [160, 120];
    let mut renderer = Renderer::new().with_buffers(true);
    let mut out = BufWriter::new(std::io::stdout().lock());
    for camera in scene.turntable(6)? {
        scene.camera = camera;
        let frame = renderer.render(&scene)?;
        let buffers = frame.buffers().ok_or("the renderer made no buffers")?;
        for (x, y, depth) in buffers.depth.enumerate_pixels().filter(|(.., depth)| depth[0] != 0.0) {
            let point =
                frame.view().unproject(DVec3::new(f64::from(x) + 0.5, f64::from(y) + 0.5, depth[0].into()));
            let [red, green, blue, _] = frame.color()[(x, y)].0;
            writeln!(out, "v {:.6} {:.6} {:.6} {red} {green} {blue}", point.x, point.y, point.z)?;
        }
    }
    Ok(out.flush()?)
}

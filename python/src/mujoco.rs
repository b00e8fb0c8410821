//! MuJoCo's renderer. Arrays arrive as their bytes, in the layouts of `zraster/mujoco/_structs.py`.

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use zraster::Renderer;
use zraster::bindings::mujoco::{Assets, Context, Deformable, MeshArrays, Snapshot, from_bytes};

use crate::error::{OrRaise, invalid};
use crate::threads;

type Bytes<'py> = Bound<'py, pyo3::types::PyBytes>;

macro_rules! read {
    ($bytes:expr) => {
        from_bytes($bytes.as_bytes()).or_raise()?
    };
}

fn only<T>(mut records: Vec<T>) -> PyResult<T> {
    records.pop().ok_or_else(|| invalid("a record is missing".to_owned()))
}

#[pyclass(frozen)]
pub struct MujocoSnapshot(Snapshot);

#[pymethods]
impl MujocoSnapshot {
    #[new]
    fn new(
        shot: Bytes,
        geoms: Bytes,
        lights: Bytes,
        deformables: Vec<(usize, [Bytes; 6])>,
    ) -> PyResult<Self> {
        let deformable = |(geom, [positions, normals, uvs, triangles, balls, rods]): (usize, [Bytes; 6])| {
            Ok(Deformable {
                geom,
                positions: read!(positions),
                normals: read!(normals),
                uvs: read!(uvs),
                triangles: read!(triangles),
                balls: read!(balls),
                rods: read!(rods),
            })
        };
        let deformables = deformables.into_iter().map(deformable).collect::<PyResult<_>>()?;
        Ok(Self(Snapshot {
            shot: only(read!(shot))?,
            geoms: read!(geoms),
            lights: read!(lights),
            deformables,
        }))
    }
}

#[pyclass]
pub struct MujocoContext(Context);

#[pymethods]
impl MujocoContext {
    #[new]
    fn new(visual: Bytes, materials: Bytes) -> PyResult<Self> {
        Ok(Self(Context::new(Assets::new(only(read!(visual))?, read!(materials)), Renderer::new())))
    }

    fn set_plane(&mut self, number: i32, size: [f64; 3], repeats: [f64; 2]) {
        self.0.assets.set_plane(number, size, repeats);
    }

    fn set_mesh(&mut self, dataid: i32, arrays: [Bytes; 6]) -> PyResult<()> {
        let [positions, normals, uvs, faces, normal_faces, uv_faces] = arrays;
        let arrays = MeshArrays {
            positions: read!(positions),
            normals: read!(normals),
            uvs: read!(uvs),
            faces: read!(faces),
            normal_faces: read!(normal_faces),
            uv_faces: read!(uv_faces),
        };
        self.0.assets.set_mesh(dataid, arrays);
        Ok(())
    }

    fn set_height_field(
        &mut self,
        number: i32,
        size: [f32; 4],
        columns: usize,
        heights: Bytes,
    ) -> PyResult<()> {
        self.0.assets.set_height_field(number, size, columns, read!(heights));
        Ok(())
    }

    fn set_texture(&mut self, number: usize, kind: u32, size: [usize; 2], is_srgb: bool, bytes: &[u8]) {
        self.0.assets.set_texture(number, kind, size, is_srgb, bytes.to_vec());
    }

    #[pyo3(signature = (snapshot, rgb, depth = None))]
    fn draw_color(
        &mut self,
        py: Python,
        snapshot: &MujocoSnapshot,
        mut rgb: PyReadwriteArray1<u8>,
        mut depth: Option<PyReadwriteArray1<f32>>,
    ) -> PyResult<()> {
        let (rgb, depth) =
            (rgb.as_slice_mut()?, depth.as_mut().map(|depth| depth.as_slice_mut()).transpose()?);
        threads::run(py, || self.0.draw_color(&snapshot.0, rgb, depth))?.or_raise()
    }

    fn draw_depth(
        &mut self,
        py: Python,
        snapshot: &MujocoSnapshot,
        mut depth: PyReadwriteArray1<f32>,
    ) -> PyResult<()> {
        let depth = depth.as_slice_mut()?;
        threads::run(py, || self.0.draw_depth(&snapshot.0, depth))?.or_raise()
    }
}

//! Meshes from arrays, and their materials.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use zraster::bindings;
use zraster::glam::DVec2;
use zraster::{AlphaMode, Color, Material, TextureMap, Wrap};

use crate::error::OrRaise;
use crate::fields::{field, native, node, optional, read};
use crate::texture::Texture;
use crate::threads;

#[pyclass(frozen, from_py_object)]
#[derive(Clone)]
pub struct Mesh(pub zraster::Mesh);

type Flat<'py, T> = Bound<'py, PyArray1<T>>;
type Table<'py, T> = Option<PyReadonlyArray2<'py, T>>;

/// The arrays are the package's own copies, which nothing writes to while the GIL is released.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Arrays<'py> {
    vertices: Table<'py, f32>,
    triangles: Table<'py, u32>,
    lines: Table<'py, u32>,
    points: Table<'py, u32>,
    normals: Table<'py, f32>,
    uvs: Table<'py, f32>,
    colors: Table<'py, f32>,
    material_indices: Table<'py, u32>,
}

fn rows<'a, T: Element, const N: usize>(table: &'a Table<T>) -> PyResult<&'a [[T; N]]> {
    Ok(table.as_ref().map(|table| table.as_slice()).transpose()?.unwrap_or_default().as_chunks().0)
}

#[pymethods]
impl Mesh {
    #[new]
    fn new(py: Python, arrays: Arrays, materials: Vec<Bound<PyAny>>) -> PyResult<Self> {
        let materials = materials.iter().map(read_material).collect::<PyResult<Vec<_>>>()?;
        let mut builder = zraster::Mesh::builder(rows::<_, 3>(&arrays.vertices)?)
            .triangles(rows(&arrays.triangles)?)
            .lines(rows(&arrays.lines)?)
            .points(rows::<_, 1>(&arrays.points)?.as_flattened());
        if arrays.normals.is_some() {
            builder = builder.normals(rows::<_, 3>(&arrays.normals)?);
        }
        if arrays.uvs.is_some() {
            builder = builder.uvs(rows::<_, 2>(&arrays.uvs)?);
        }
        let colors = rows::<_, 4>(&arrays.colors)?;
        if arrays.colors.is_some() {
            builder = builder.colors(&Vec::from_iter(colors.iter().map(|&[r, g, b, _]| Color::new(r, g, b))));
        }
        if colors.iter().any(|color| color[3] != 1.0) {
            builder = builder.alphas(&Vec::from_iter(colors.iter().map(|color| color[3])));
        }
        builder = match (&materials[..], &arrays.material_indices) {
            ([], None) => builder,
            ([only], None) => builder.material(only.clone()),
            _ => builder.materials(&materials, rows::<_, 1>(&arrays.material_indices)?.as_flattened()),
        };
        threads::run_long(py, |_| builder.build())?.map(Self).or_raise()
    }

    fn with_vertices(&self, py: Python, vertices: Table<f32>) -> PyResult<Self> {
        let positions = rows::<_, 3>(&vertices)?;
        threads::run(py, || self.0.with_positions(positions))?.map(Self).or_raise()
    }

    fn measured_from(&self, origin: [f64; 3]) -> Self {
        Self(bindings::measured_from(&self.0, origin))
    }

    #[staticmethod]
    fn origin_of(vertices: Table<f64>) -> PyResult<[f64; 3]> {
        rows(&vertices).map(bindings::origin_of)
    }

    /// Its vertices and triangles, flat, and whether each face has one triangle.
    fn arrays<'py>(&self, py: Python<'py>) -> (Flat<'py, f64>, Flat<'py, u32>, bool) {
        let (vertices, triangles, is_one_each) = py.detach(|| bindings::arrays_of(&self.0));
        (vertices.into_flattened().into_pyarray(py), triangles.into_flattened().into_pyarray(py), is_one_each)
    }

    fn triangle_count(&self) -> usize {
        self.0.triangle_count()
    }

    fn part_names(&self) -> Vec<String> {
        self.0.part_names().to_vec()
    }
}

fn read_map(key: &str, source: &Bound<PyAny>) -> PyResult<Option<TextureMap>> {
    let Some(Texture(texture)) = native(key, "a Texture", source)? else { return Ok(None) };
    let mut map = TextureMap::from(texture);
    let wrap: Vec<Wrap> =
        field!(source, "wrap").try_iter()?.map(|wrap| read("wrap", &wrap?)).collect::<PyResult<_>>()?;
    map.wrap = [0, 1].map(|axis| wrap.get(axis).copied().unwrap_or_default());
    (map.filter, map.mipmaps) = (field!(source, "filter", read), field!(source, "mipmaps", read));
    map.scale = DVec2::from_array(field!(source, "scale", read)).as_vec2();
    map.offset = DVec2::from_array(field!(source, "offset", read)).as_vec2();
    Ok(Some(map))
}

fn read_material(source: &Bound<PyAny>) -> PyResult<Material> {
    let mut material = Material::default();
    material.color = field!(source, "color", optional);
    material.specular = field!(source, "specular", read);
    material.shininess = field!(source, "shininess", read);
    material.emissive = field!(source, "emissive", read);
    material.emissive_strength = field!(source, "emissive_strength", read);
    material.opacity = field!(source, "opacity", read);
    material.metallic = field!(source, "metallic", optional);
    material.roughness = field!(source, "roughness", optional);
    material.color_map = field!(source, "texture", read_map);
    material.emissive_map = field!(source, "emissive_map", read_map);
    material.roughness_map = field!(source, "metallic_roughness_map", read_map);
    material.metallic_map = material.roughness_map.clone();
    material.occlusion_map = field!(source, "occlusion_map", read_map);
    material.normal_map = field!(source, "normal_map", read_map);
    material.one_sided = field!(source, "one_sided", read);
    material.unlit = field!(source, "unlit", read);
    let modes = [
        ("auto", AlphaMode::Auto),
        ("opaque", AlphaMode::Opaque),
        ("mask", AlphaMode::Mask(field!(source, "alpha_cutoff", read))),
        ("blend", AlphaMode::Blend),
    ];
    material.alpha_mode = field!(source, "alpha_mode", node).choice(&modes).or_raise()?;
    Ok(material)
}

//! One account for the memory and the work that an input may take, charged before either is spent.
//!
//! A small file can name the same large thing many times, or unpack to far more than it holds. So the
//! allowance is fixed for small inputs, and grows with the bytes of large ones.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::error::{Error, Result};
use crate::limits::{DEFAULT_TEXTURE_BUDGET, MAX_LAYERS};
use crate::scene::mesh::{MeshData, Submesh, Topology};
use crate::scene::{AlphaMode, AlphaUse, Mesh, Texture};

/// Memory in bytes, and work in steps. A step is about a nanosecond of one core, but is counted and never timed.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub bytes: u64,
    pub steps: u64,
}

/// What any input may take.
const ALLOWANCE: Cost = Cost { bytes: DEFAULT_TEXTURE_BUDGET + (256 << 20), steps: 8_000_000_000 };
/// What each byte of its files earns, if that comes to more. Real Draco meshes need under half of it.
const EARNED: Cost = Cost { bytes: 256, steps: 1000 };

impl Cost {
    /// A triangle, line or point, while its mesh is built.
    #[cfg(any(feature = "gltf", feature = "ply", feature = "3mf"))]
    pub(super) const PRIMITIVE: Self = Self { bytes: 160, steps: 500 };
    /// A mesh at one more place: its matrices and its draws in each frame.
    pub(super) const PLACEMENT: Self = Self { bytes: 1800, steps: 2000 };

    pub(super) fn work(steps: u64) -> Self {
        Self { bytes: 0, steps }
    }
}

pub(super) struct Budget {
    is_capped: bool,
    factor: u32,
    /// Textures have a limit of their own within the whole. One above the default raises the whole too.
    for_textures: u64,
    file_bytes: AtomicU64,
    spent: [AtomicU64; 2],
    on_textures: AtomicU64,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(1, DEFAULT_TEXTURE_BUDGET, false)
    }
}

impl Budget {
    pub(super) fn new(factor: u32, for_textures: u64, is_capped: bool) -> Self {
        let (file_bytes, spent, on_textures) = Default::default();
        Self { factor, is_capped, for_textures, file_bytes, spent, on_textures }
    }

    /// Under a cap, a file costs what its mesh is likely to take instead.
    pub(super) fn credit(&self, file_bytes: u64) -> Result<()> {
        if self.is_capped {
            return self.charge(file_bytes as usize, Cost { bytes: 6, steps: 20 });
        }
        self.file_bytes.fetch_add(file_bytes, Relaxed);
        Ok(())
    }

    fn limits(&self) -> [u64; 2] {
        let extra = self.for_textures.saturating_sub(DEFAULT_TEXTURE_BUDGET);
        let limit = |least: u64, earned: u64, per_extra_byte: u64| {
            (least.max(self.file_bytes.load(Relaxed) * earned).saturating_mul(self.factor.into()))
                .saturating_add(extra.saturating_mul(per_extra_byte))
        };
        [limit(ALLOWANCE.bytes, EARNED.bytes, 1), limit(ALLOWANCE.steps, EARNED.steps, 3)]
    }

    /// The bytes that may still be charged.
    #[cfg(feature = "gltf")]
    pub(super) fn bytes_left(&self) -> u64 {
        self.limits()[0].saturating_sub(self.spent[0].load(Relaxed))
    }

    /// Takes `count` times `each`. The error does not say for what: that would depend on the threads.
    pub(super) fn charge(&self, count: usize, each: Cost) -> Result<()> {
        let [bytes, steps] = [(0, each.bytes), (1, each.steps)].map(|(kind, each)| {
            let cost = each.saturating_mul(count as u64);
            self.spent[kind].update(Relaxed, Relaxed, |spent| spent.saturating_add(cost)).saturating_add(cost)
        });
        match self.limits() {
            [most, _] if bytes > most => Err(self.out_of_memory()),
            [_, most] if steps > most => {
                Err(past(format!("more work than {} billion steps", most / 1_000_000_000)))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn out_of_memory(&self) -> Error {
        past(format!("more memory than {} MiB", self.limits()[0] >> 20))
    }

    pub(super) fn charge_texture(&self, size @ [width, height]: [u32; 2]) -> Result<()> {
        let bytes = Texture::bytes_for(size);
        let needed = self.on_textures.fetch_add(bytes, Relaxed) + bytes;
        if needed > self.for_textures {
            return Err(Error::too_large(format!(
                "with this {width}x{height} image the textures need {} MiB, past the budget of {} MiB; --texture-budget raises it",
                needed.div_ceil(1 << 20),
                self.for_textures >> 20
            )));
        }
        // Even the smallest has its buffers and a decoder to start.
        self.charge(1, Cost { bytes: bytes + 1024, steps: 2 * bytes + 100_000 })
    }

    /// What one frame of a model takes: each instance's primitives, and surfaces that lie over one another.
    pub(super) fn charge_drawing(&self, mesh: &Mesh) -> Result<()> {
        self.charge(mesh.primitive_count() as usize, Cost::work(20))?;
        let most = f64::from(self.factor) * MAX_LAYERS as f64;
        if mesh.primitive_count() as f64 * TRANSLUCENT > most && layers(mesh) > most {
            return Err(past(format!(
                "to draw more than {most} surfaces over one another, or {} translucent ones",
                most / TRANSLUCENT
            )));
        }
        Ok(())
    }
}

fn past(need: String) -> Error {
    Error::too_large(format!(
        "the file asks for {need}, the limit for an input of its size; --budget raises it"
    ))
}

/// What a layer that blends counts as, in solid ones.
const TRANSLUCENT: f64 = 100.0;

/// About how many times over the mesh's faces would cover a picture that it fills.
fn layers(mesh: &Mesh) -> f64 {
    let mut areas = rustc_hash::FxHashMap::default();
    let placed = mesh.placements().iter().map(|placement| {
        let data = &*placement.data;
        let area = *areas.entry(std::ptr::from_ref(data)).or_insert_with(|| {
            data.submeshes.iter().map(|submesh| weighted_area(data, submesh)).sum::<f64>()
        });
        let [x, y, z] = [0, 1, 2].map(|axis| placement.object_from_mesh.col(axis).length());
        area * (x * y).max(y * z).max(z * x)
    });
    placed.sum::<f64>() / (2.0 * mesh.bounds().radius() * mesh.bounds().radius())
}

/// From a sample of its triangles.
fn weighted_area(data: &MeshData, submesh: &Submesh) -> f64 {
    let (material, step) = (&submesh.material, (submesh.primitives.len() / 1000) | 1);
    let maps = [&material.color_map, &material.opacity_map].into_iter().flatten();
    let has_alpha =
        data.has_vertex_alpha || maps.into_iter().any(|map| map.texture.alpha_use() != AlphaUse::Opaque);
    let weight = match material.alpha_mode {
        _ if submesh.topology != Topology::Triangles => return 0.0,
        _ if material.transmits() => TRANSLUCENT,
        AlphaMode::Opaque => 1.0,
        AlphaMode::Mask(_) => TRANSLUCENT / 10.0,
        _ if has_alpha || material.opacity < 1.0 => TRANSLUCENT,
        _ => 1.0,
    };
    let sample = submesh.primitives.clone().step_by(step);
    weight * step as f64 * sample.map(|primitive| data.area_vector(primitive).length() / 2.0).sum::<f64>()
}

//! Meshopt and Draco.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use meshoptimizer_rs::codec::{Filter, Mode, decode_buffer_view};
use meshoptimizer_rs::{Limits, Workspace};

use super::json::Json;
use crate::error::Result;

/// Compressed data may claim at most this many bytes for each of its own, beyond a fixed allowance.
/// Real files stay under 100.
const MOST_GROWTH: usize = 1000;
const ALLOWANCE: usize = 16 << 20;

fn most_bytes(packed: &[u8]) -> usize {
    ALLOWANCE + MOST_GROWTH * packed.len()
}

pub(super) fn meshopt(view: &Json, packed: &[u8]) -> Result<Vec<u8>> {
    let (count, stride) = (view.get("count").required()?, view.get("byteStride").required()?);
    let mode = match view.get("mode").text()? {
        Some("ATTRIBUTES") => Mode::Attributes,
        Some("TRIANGLES") => Mode::Triangles,
        Some("INDICES") => Mode::Indices,
        _ => return Err(view.get("mode").error("must be ATTRIBUTES, TRIANGLES or INDICES")),
    };
    let filter = match view.get("filter").text()? {
        None | Some("NONE") => Filter::None,
        Some("OCTAHEDRAL") => Filter::Octahedral,
        Some("QUATERNION") => Filter::Quaternion,
        Some("EXPONENTIAL") => Filter::Exponential,
        Some(other) => return Err(view.get("filter").error(format_args!("the filter {other} is not read"))),
    };
    let mut workspace = Workspace::new(Limits { max_bytes: most_bytes(packed), max_work: u64::MAX });
    decode_buffer_view(mode, filter, count, stride, packed, &mut workspace)
        .map_err(|error| view.error(format_args!("cannot decompress it: {error}")))
}

/// A Draco mesh, decoded.
pub(super) struct Draco(draco_core::Mesh);

impl Draco {
    pub(super) fn new(extension: &Json, packed: &[u8]) -> Result<Self> {
        let most = most_bytes(packed) as u64;
        let limits = DecodeLimits::default()
            .with_max_points(most / 16)
            .with_max_faces(most / 16)
            .with_max_decoded_bytes(most);
        let mut mesh = draco_core::Mesh::new();
        let decoded =
            MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh);
        decoded.map_err(|error| extension.error(format_args!("cannot decompress it: {error}")))?;
        Ok(Self(mesh))
    }

    pub(super) fn indices(&self) -> Vec<u32> {
        self.0.faces().as_flattened().iter().map(|index| index.0).collect()
    }

    /// The first `width` numbers at each point of the attribute that `id` names.
    pub(super) fn values(&self, id: &Json, width: usize) -> Result<Vec<f32>> {
        let attribute = self
            .0
            .attribute_by_unique_id(id.required()? as u32)
            .ok_or_else(|| id.error("the Draco data has no such attribute"))?;
        Ok(attribute.read_f32s(self.0.num_points(), width))
    }
}

//! Meshes that Draco has compressed.

use std::sync::Mutex;

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};

use super::json::Json;
use crate::error::Result;
use crate::load::budget::{Budget, Cost};
use crate::parallel::lock;

/// A Draco mesh, decoded.
pub(super) struct Draco(draco_core::Mesh);

/// What Draco takes for a face while it decodes. The mesh that is then built takes the same memory again.
const FACE: Cost = Cost { bytes: 12, steps: 200 };
/// Streams that decode to no more than this do so side by side.
const SMALL_BYTES: u64 = 128 << 20;

impl Draco {
    /// Only the stream knows its size, and a regular grid shrinks ten thousand times. So it is decoded under
    /// a ceiling, and then charged. `alone` lets one stream at a time have all that is left.
    pub(super) fn new(extension: &Json, packed: &[u8], budget: &Budget, alone: &Mutex<()>) -> Result<Self> {
        let mut mesh = draco_core::Mesh::new();
        let mut decode = |bytes: u64| {
            let most = bytes / Cost::PRIMITIVE.bytes;
            let limits = DecodeLimits::default()
                .with_max_points(most)
                .with_max_faces(most)
                .with_max_decoded_bytes(bytes / 4);
            MeshDecoder::new().decode(&mut DecoderBuffer::new(packed).with_limits(limits), &mut mesh)
        };
        let is_too_large = |error: &draco_core::DracoError| error.kind() == ErrorKind::LimitExceeded;
        budget.charge(packed.len(), Cost::work(30))?;
        let mut decoded = decode(SMALL_BYTES);
        let turn = decoded.as_ref().is_err_and(is_too_large).then(|| lock(alone));
        if turn.is_some() {
            decoded = decode(budget.bytes_left());
        }
        decoded.map_err(|error| match is_too_large(&error) {
            true => budget.out_of_memory(),
            false => extension.error(format_args!("cannot decompress it: {error}")),
        })?;
        let attributes =
            (0..mesh.num_attributes()).map(|number| mesh.attribute(number).byte_stride() as u64 + 4);
        let bytes = attributes.sum::<u64>();
        budget.charge(mesh.num_faces(), FACE)?;
        budget.charge(mesh.num_points(), Cost { bytes, steps: 10 * bytes })?;
        Ok(Self(mesh))
    }

    pub(super) fn point_count(&self) -> usize {
        self.0.num_points()
    }

    pub(super) fn face_count(&self) -> usize {
        self.0.num_faces()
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

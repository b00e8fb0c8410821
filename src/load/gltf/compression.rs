//! Meshopt and Draco.

use std::sync::Mutex;

use draco_core::{DecodeLimits, DecoderBuffer, ErrorKind, MeshDecoder};
use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Error, Limits, Workspace};

use super::json::Json;
use crate::error::Result;
use crate::load::budget::{Budget, Cost};
use crate::parallel::lock;

pub(super) fn meshopt(view: &Json, packed: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let (count, stride) = (view.get("count").required()?, view.get("byteStride").required()?);
    let mode = match view.get("mode").text()? {
        Some("ATTRIBUTES") => Mode::Attributes,
        Some("TRIANGLES") => Mode::Triangles,
        Some("INDICES") => Mode::Indices,
        _ => return Err(view.get("mode").error("must be ATTRIBUTES, TRIANGLES or INDICES")),
    };
    type Unfilter = fn(&mut [u8], usize, usize, &mut Workspace) -> std::result::Result<(), Error>;
    let unfilter: Unfilter = match view.get("filter").text()? {
        None | Some("NONE") => |_, _, _, _| Ok(()),
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("COLOR") => codec::decode_filter_color,
        Some(other) => return Err(view.get("filter").error(format_args!("the filter {other} is not read"))),
    };
    budget.charge(count * stride, Cost { bytes: 1, steps: 4 })?;
    let mut workspace = Workspace::new(Limits { max_bytes: count * stride + (1 << 20), max_work: u64::MAX });
    // The crate's call for whole views refuses the newer vertex stream of the KHR extension.
    let decoded = match mode {
        Mode::Attributes => codec::decode_vertex_buffer(count, stride, packed, &mut workspace),
        _ => codec::decode_buffer_view(mode, Filter::None, count, stride, packed, &mut workspace),
    };
    decoded
        .and_then(|mut bytes| unfilter(&mut bytes, count, stride, &mut workspace).map(|()| bytes))
        .map_err(|error| view.error(format_args!("cannot decompress it: {error}")))
}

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

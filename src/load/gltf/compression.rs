//! Meshopt and Draco.

use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Error, Limits, Workspace};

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
    type Unfilter = fn(&mut [u8], usize, usize, &mut Workspace) -> std::result::Result<(), Error>;
    let unfilter: Unfilter = match view.get("filter").text()? {
        None | Some("NONE") => |_, _, _, _| Ok(()),
        Some("OCTAHEDRAL") => codec::decode_filter_oct,
        Some("QUATERNION") => codec::decode_filter_quat,
        Some("EXPONENTIAL") => codec::decode_filter_exp,
        Some("COLOR") => codec::decode_filter_color,
        Some(other) => return Err(view.get("filter").error(format_args!("the filter {other} is not read"))),
    };
    let mut workspace = Workspace::new(Limits { max_bytes: most_bytes(packed), max_work: u64::MAX });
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

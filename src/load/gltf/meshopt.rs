//! Buffer views that meshopt has compressed.

use bytemuck::cast_slice_mut as cast;
use optimesh::{indexcodec, vertexcodec, vertexfilter};

use super::json::Json;
use crate::error::Result;
use crate::load::budget::{Budget, Cost};

pub(super) fn read(view: &Json, packed: &[u8], budget: &Budget) -> Result<Vec<u8>> {
    let (count, stride) = (view.get("count").required()?, view.get("byteStride").required()?);
    let (mode, filter) =
        (view.get("mode").text()?.unwrap_or_default(), view.get("filter").text()?.unwrap_or("NONE"));
    if !["ATTRIBUTES", "TRIANGLES", "INDICES"].contains(&mode) {
        return Err(view.get("mode").error("must be ATTRIBUTES, TRIANGLES or INDICES"));
    } else if !["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"].contains(&filter) {
        return Err(view.get("filter").error(format_args!("the filter {filter} is not read")));
    }
    budget.charge(count * stride, Cost { bytes: 1, steps: 4 })?;
    decode([mode, filter], count, stride, packed)
        .map_err(|cause| view.error(format_args!("cannot decompress it: {cause}")))
}

fn decode(
    [mode, filter]: [&str; 2],
    count: usize,
    stride: usize,
    packed: &[u8],
) -> std::result::Result<Vec<u8>, &'static str> {
    // Words, so that the bytes are aligned for every filter.
    let mut words = vec![0u32; (count * stride).div_ceil(4)];
    let bytes: &mut [u8] = &mut cast(&mut words)[..count * stride];
    let is_whole = match (mode, stride) {
        ("ATTRIBUTES", 4..=256) if stride.is_multiple_of(4) => {
            vertexcodec::decode_vertex_buffer(bytes, count, stride, packed).is_ok()
        }
        ("TRIANGLES", _) if !count.is_multiple_of(3) => return Err("its `count` is not a multiple of 3"),
        ("TRIANGLES", 2) => indexcodec::decode_index_buffer::<u16>(cast(bytes), packed).is_ok(),
        ("TRIANGLES", 4) => indexcodec::decode_index_buffer::<u32>(cast(bytes), packed).is_ok(),
        ("INDICES", 2) => indexcodec::decode_index_sequence::<u16>(cast(bytes), packed).is_ok(),
        ("INDICES", 4) => indexcodec::decode_index_sequence::<u32>(cast(bytes), packed).is_ok(),
        _ => return Err("its `byteStride` does not suit its `mode`"),
    };
    match (filter, stride) {
        _ if !is_whole => return Err("it is damaged"),
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(cast(bytes)),
        ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(cast(bytes)),
        ("QUATERNION", 8) => vertexfilter::decode_filter_quat(cast(bytes)),
        ("EXPONENTIAL", _) if stride.is_multiple_of(4) => vertexfilter::decode_filter_exp(cast(bytes)),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(bytes),
        ("COLOR", 8) => vertexfilter::decode_filter_color16(cast(bytes)),
        _ => return Err("its `byteStride` does not suit its `filter`"),
    }
    Ok(bytes.to_vec())
}

/// meshoptimizer-rs is the reference: it is an independent port, and release 3325c69 decoded with it.
#[cfg(test)]
mod tests {
    use meshoptimizer_rs::Workspace;
    use meshoptimizer_rs::codec::{self, VertexEncoding};

    use super::decode;

    fn noise(count: usize) -> Vec<u32> {
        let next =
            |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223).rotate_left(7));
        std::iter::successors(Some(1), next).take(count).collect()
    }

    fn pack(bytes: &[u8], stride: usize, version: u8) -> Vec<u8> {
        let encoding = VertexEncoding::new(version, 2).unwrap();
        codec::encode_vertex_buffer(bytes, bytes.len() / stride, stride, encoding, &mut Workspace::default())
            .unwrap()
    }

    /// Each stream with its mode, its stride and what it holds.
    fn streams() -> Vec<(&'static str, usize, Vec<u8>, Vec<u8>)> {
        let (workspace, mut streams) = (&mut Workspace::default(), Vec::new());
        let plain: Vec<u8> = noise(900).iter().flat_map(|word| (word & 0x0007_01ff).to_le_bytes()).collect();
        streams.extend([0, 1].map(|version| ("ATTRIBUTES", 12, pack(&plain, 12, version), plain.clone())));
        let indices = Vec::from_iter(noise(300).iter().map(|word| word % 40));
        for (mode, own, packed) in [
            (
                "TRIANGLES",
                codec::Mode::Triangles,
                codec::encode_index_buffer(&indices, Default::default(), workspace).unwrap(),
            ),
            (
                "INDICES",
                codec::Mode::Indices,
                codec::encode_index_sequence(&indices, Default::default(), workspace).unwrap(),
            ),
        ] {
            for stride in [2, 4] {
                let plain =
                    codec::decode_buffer_view(own, codec::Filter::None, 300, stride, &packed, workspace);
                streams.push((mode, stride, packed.clone(), plain.unwrap()));
            }
        }
        streams
    }

    #[test]
    fn every_mode_decodes_and_no_damage_panics() {
        for (mode, stride, packed, plain) in streams() {
            let unpack = |packed: &[u8]| decode([mode, "NONE"], plain.len() / stride, stride, packed);
            assert_eq!(unpack(&packed).as_ref(), Ok(&plain));
            for (place, word) in noise(packed.len()).into_iter().enumerate() {
                assert!(unpack(&packed[..place]).as_ref() != Ok(&plain));
                for byte in [0, 0xfe, 0xff, word as u8] {
                    let damaged = [&packed[..place], &[byte], &packed[place + 1..]].concat();
                    assert!(unpack(&damaged).map_or(true, |bytes| bytes.len() == plain.len()));
                }
            }
            assert!(decode([mode, "NONE"], 3, 3, &packed).unwrap_err().contains("byteStride"));
        }
    }

    #[test]
    fn every_filter_agrees_with_the_reference() {
        type Unfilter = fn(&mut [u8], usize, usize, &mut Workspace) -> Result<(), meshoptimizer_rs::Error>;
        let filters: [(&str, &[usize], Unfilter); 4] = [
            ("OCTAHEDRAL", &[4, 8], codec::decode_filter_oct),
            ("QUATERNION", &[8], codec::decode_filter_quat),
            ("EXPONENTIAL", &[4, 12], codec::decode_filter_exp),
            ("COLOR", &[4, 8], codec::decode_filter_color),
        ];
        for (filter, strides, unfilter) in filters {
            for &stride in strides {
                let mut compared = 0;
                for record in bytemuck::cast_slice::<_, u8>(&noise(6000)).chunks(stride) {
                    let ours = decode(["ATTRIBUTES", filter], 1, stride, &pack(record, stride, 0)).unwrap();
                    // The reference refuses values that no encoder writes.
                    let mut theirs = record.to_vec();
                    if unfilter(&mut theirs, 1, stride, &mut Workspace::default()).is_ok() {
                        assert_eq!(ours, theirs, "{filter} of {record:?}");
                        compared += 1;
                    }
                }
                assert!(compared > 500, "{filter}");
            }
        }
    }
}

//! Vectors as a mesh stores them: four numbers, which load as one.

use glam::Vec3;

use crate::simd::Record;

pub(crate) fn to_vec3(record: &Record) -> Vec3 {
    Vec3::new(record[0], record[1], record[2])
}

pub(crate) fn to_record(vector: Vec3) -> Record {
    [vector.x, vector.y, vector.z, 0.0]
}

//! NumPy's `.npy` format, version 1.0.

use crate::frame::Plane;

/// A type that [`npy`] can write: `u32` or `f32`.
pub trait NpyValue: image::Primitive + sealed::Encode {}

impl NpyValue for u32 {}
impl NpyValue for f32 {}

mod sealed {
    pub trait Encode {
        const DESCRIPTOR: &str;
        fn bytes(&self) -> [u8; 4];
    }

    impl Encode for u32 {
        const DESCRIPTOR: &str = "<u4";
        fn bytes(&self) -> [u8; 4] {
            self.to_le_bytes()
        }
    }

    impl Encode for f32 {
        const DESCRIPTOR: &str = "<f4";
        fn bytes(&self) -> [u8; 4] {
            self.to_le_bytes()
        }
    }
}

/// A `.npy` file of shape (height, width).
pub fn npy<T: NpyValue>(plane: &Plane<T>) -> Vec<u8> {
    let mut file = header(T::DESCRIPTOR, plane.dimensions().into(), 1);
    file.extend(plane.iter().flat_map(T::bytes));
    file
}

pub(super) fn header(descriptor: &str, [width, height]: [u32; 2], components: usize) -> Vec<u8> {
    // The data starts at a multiple of 64 bytes; the longest header fits in 128.
    const HEADER_LENGTH: usize = 128 - 10;
    let last_axis = if components > 1 { format!(", {components}") } else { String::new() };
    let header = format!(
        "{{'descr': '{descriptor}', 'fortran_order': False, 'shape': ({height}, {width}{last_axis}), }}"
    );
    let mut file = b"\x93NUMPY\x01\x00".to_vec();
    file.extend((HEADER_LENGTH as u16).to_le_bytes());
    file.extend(format!("{header:0$}\n", HEADER_LENGTH - 1).bytes());
    file
}

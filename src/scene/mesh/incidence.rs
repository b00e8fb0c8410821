//! Which corners meet at each vertex.

/// Corners (3 × primitive + place), grouped by a key.
pub(super) struct Incidence {
    starts: Vec<u32>,
    pub corners: Vec<u32>,
}

impl Incidence {
    /// `key_of` maps the indices in `corners` to keys under `count`.
    pub(super) fn new(corners: &[[u32; 3]], count: usize, key_of: impl Fn(u32) -> u32) -> Self {
        let keys = || corners.as_flattened().iter().map(|&index| key_of(index) as usize);
        let mut starts = vec![0; count + 2];
        keys().for_each(|key| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut grouped = vec![0; corners.len() * 3];
        for (corner, key) in keys().enumerate() {
            grouped[starts[key + 1] as usize] = corner as u32;
            starts[key + 1] += 1;
        }
        Self { starts, corners: grouped }
    }

    pub(super) fn get(&self, key: usize) -> &[u32] {
        &self.corners[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

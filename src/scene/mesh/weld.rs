//! Finds the positions that are one point. Files repeat positions along seams.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::parallel;
use crate::simd::Record;

/// Adding zero makes -0 equal to 0.
pub(super) fn point_bits(position: &Record) -> [u32; 3] {
    [(position[0] + 0.0).to_bits(), (position[1] + 0.0).to_bits(), (position[2] + 0.0).to_bits()]
}

/// Folds a 128-bit product, so that every bit of the result depends on every bit of both words.
pub(super) fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd1b5_4a32_d192_ed03);
    product as u64 ^ (product >> 64) as u64
}

pub(super) fn hash_point([x, y, z]: [u32; 3], seed: u64) -> u64 {
    mix(mix((u64::from(x) << 32 | u64::from(y)) ^ seed, z.into()), seed)
}

/// For each position, the first one at the same point.
pub(crate) fn weld(positions: &[Record]) -> Vec<u32> {
    const VACANT: u32 = u32::MAX;
    // The result does not depend on the seed. It keeps a crafted file from filling one bucket.
    static SEED: LazyLock<u64> = LazyLock::new(|| RandomState::new().hash_one(0));
    let (seed, mask) = (*SEED, (positions.len() * 3 / 2 + 1).next_power_of_two() - 1);
    let table: Vec<AtomicU32> = (0..mask + 1).map(|_| VACANT.into()).collect();
    let settle = |index: usize| {
        let (index, bits) = (index as u32, point_bits(&positions[index]));
        let mut place = hash_point(bits, seed) as usize & mask;
        loop {
            let mut holder = table[place].load(Relaxed);
            if holder == VACANT {
                holder =
                    table[place].compare_exchange(VACANT, index, Relaxed, Relaxed).err().unwrap_or(index);
            }
            if holder == index || point_bits(&positions[holder as usize]) == bits {
                if index < holder {
                    table[place].fetch_min(index, Relaxed);
                }
                return place as u32;
            }
            place = (place + 1) & mask;
        }
    };
    let mut places: Vec<u32> = parallel::tabulate(positions.len(), settle);
    parallel::update(&mut places, |_, place| *place = table[*place as usize].load(Relaxed));
    places
}

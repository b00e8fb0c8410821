use super::*;
use crate::color::decode_srgb;

/// Evaluates `$body` with `$simd` bound to the token of `$level`.
macro_rules! dispatch {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            Level::Avx2($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            Level::Sse4_2($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            Level::Neon($simd) => $body,
            _ => {
                let $simd = fearless_simd::Fallback::new();
                $body
            }
        }
    };
}

fn levels() -> Vec<Level> {
    InstructionSet::available().into_iter().map(|set| set.kernels().unwrap().level).collect()
}

#[test]
fn every_srgb_level_survives_decoding_and_encoding() {
    for level in levels() {
        for byte in 0..=255 {
            let linear = decode_srgb(byte as f32 / 255.0);
            assert_eq!(dispatch!(level, simd => encode_srgb(floats(simd, linear))[0]), byte);
        }
    }
}

#[test]
fn encoding_follows_the_exact_curve() {
    for step in 0..=20_000 {
        let linear = (f64::from(step) / 20_000.0).powi(2);
        let exact =
            if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
        let ours = dispatch!(Level::fallback(), simd => encode_srgb(floats(simd, linear as f32))[0]);
        assert!((f64::from(ours) - 255.0 * exact).abs() < 0.59, "{linear}");
    }
}

#[test]
fn powers_match_the_standard_library() {
    for exponent in [1.0, 7.5, 32.0, 1000.0] {
        for step in 0..=2000 {
            let base = step as f32 / 2000.0;
            let ours = dispatch!(Level::fallback(), simd => power(floats(simd, base), exponent)[0]);
            assert!((ours - base.powf(exponent)).abs() < 3e-5, "{base}^{exponent}");
        }
    }
}

#[test]
fn limits_and_rounding_agree_on_corner_cases() {
    let input = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, 0.5, 1.5, 2.5, -2.5];
    for level in levels() {
        let rounded = dispatch!(level, simd => round(limit(Lanes(input).load(simd), -9.0, 9.0)).to_array());
        assert_eq!(rounded, [-9, 9, -9, 0, 0, 2, 2, -2]);
    }
}

#[test]
fn gather_and_scatter_transpose() {
    let records: [Record; LANES] =
        std::array::from_fn(|lane| std::array::from_fn(|i| (10 * lane + i) as f32));
    for level in levels() {
        dispatch!(level, simd => {
            let fields = gather(simd, records.each_ref());
            assert_eq!(fields[2].to_array(), [2.0, 12.0, 22.0, 32.0, 42.0, 52.0, 62.0, 72.0]);
            assert_eq!(scatter(simd, fields), records);
        });
    }
}

#[test]
fn picking_and_shifting_move_whole_lanes() {
    fn check<S: Simd>(simd: S) {
        let (lanes, values) = (Wide::<S>::LEN, [0.5, -1.0, 7.25, 1e9].repeat(4));
        let place = |lane: usize| lane * 5 % lanes;
        let values: Vec<f32> =
            values.iter().enumerate().map(|(index, value)| value * (index + 1) as f32).collect();
        let places = WideInts::<S>::from_fn(simd, |lane| place(lane) as i32);
        let (picked, shifted) = (Wide::<S>::pick(&values, places), Wide::<S>::shift_in(places + 100, places));
        assert!((0..lanes).all(|lane| picked[lane] == values[place(lane)]));
        let of_four = Wide::<S>::pick_of_four(&values, places & 3);
        assert!((0..lanes).all(|lane| of_four[lane] == values[place(lane) % 4]));
        assert!(
            shifted[0] == places[lanes - 1] + 100
                && shifted.as_slice()[1..] == places.as_slice()[..lanes - 1]
        );
    }
    levels().into_iter().for_each(|level| dispatch!(level, simd => check(simd)));
}

#[test]
fn bilinear_matches_real_arithmetic_and_is_the_same_everywhere() {
    let texels: Vec<Texel> =
        (0..25).map(|i| std::array::from_fn(|c| ((i * 7919 + c * 12_347) % 32_768) as i16)).collect();
    let index = [0, 1, 3, 5, 8, 12, 17, 18];
    let (right, down) =
        ([0, 1, 32_767, 16_384, 99, 7000, 20_000, 3], [32_767, 0, 5, 16_384, 1234, 9, 31_000, 77]);
    fn blend<S: Simd>(simd: S, texels: &[Texel], inputs: [[i32; LANES]; 3]) -> [Vec<i32>; 4] {
        // A second packet is the first one backward, so that a lane out of place shows.
        let [index, right, down] =
            inputs.map(|lanes| WideInts::<S>::from_fn(simd, |lane| lanes[lane.min(15 - lane)]));
        Wide::<S>::bilinear(texels, 5, index.as_slice(), [right, down]).map(|channel| {
            assert!((0..Wide::<S>::LEN).all(|lane| channel[lane] == channel[lane.min(15 - lane)]));
            channel.as_slice()[..LANES].to_vec()
        })
    }
    let results: Vec<[Vec<i32>; 4]> = levels()
        .into_iter()
        .map(|level| dispatch!(level, simd => blend(simd, &texels, [index, right, down])))
        .collect();
    assert!(results.iter().all(|result| *result == results[0]));
    for (channel, lanes) in results[0].iter().enumerate() {
        for lane in 0..LANES {
            let at = |step: usize| f64::from(texels[index[lane] as usize + step][channel]);
            let (x, y) = (f64::from(right[lane]) / 32_768.0, f64::from(down[lane]) / 32_768.0);
            let exact = (at(0) * (1.0 - x) + at(1) * x) * (1.0 - y) + (at(5) * (1.0 - x) + at(6) * x) * y;
            assert!((f64::from(lanes[lane]) - exact).abs() <= 1.0);
        }
    }
}

#[test]
fn doubles_are_picked_for_every_pattern_of_runs() {
    let values = std::array::from_fn(|place| 0.1 + place as f64);
    for (level, starts) in
        levels().into_iter().flat_map(|level| (0..128u32).map(move |starts| (level, starts)))
    {
        let places = each_lane!(lane => (starts & ((1 << lane) - 1)).count_ones() as i32);
        let picked = dispatch!(level, simd => pick_doubles(&values, Lanes(places).load(simd)).to_array());
        assert_eq!(picked, places.map(|place| values[place as usize]));
    }
}

#[test]
fn the_arctangent_has_libms_bits() {
    for x in (0..=f32::INFINITY.to_bits()).step_by(9973).map(f32::from_bits).chain([f32::INFINITY]) {
        let ours = dispatch!(InstructionSet::fastest().1.level, simd => arctangent(floats(simd, x))[0]);
        assert_eq!(ours, libm::atanf(x), "{x}");
    }
}

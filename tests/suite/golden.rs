//! Every scene in `scenes/` gives its golden image, on any threads and instruction set.

use zraster::snapshot::Suite;
use zraster::{Channel, Frame, InstructionSet, Renderer, output};

use crate::support::*;

#[test]
fn scenes_match_their_golden_images() {
    Suite::new(project_path("scenes"), project_path("golden"))
        .strict(true)
        .zbuffer(true)
        .report_folder(project_path("zraster-report"))
        .assert();
}

/// Bytes rather than values, so that the sign of a zero counts too.
fn bytes_of(frame: &Frame) -> Vec<&[u8]> {
    Channel::ALL.iter().map(|&channel| frame.channel(channel).unwrap().as_bytes()).collect()
}

#[test]
fn threads_and_instruction_sets_change_no_byte() {
    let renderer = |threads: usize, set: InstructionSet| {
        Renderer::new()
            .with_channels(Channel::ALL.iter().copied())
            .with_threads(threads)
            .unwrap()
            .with_instruction_set(set)
            .unwrap()
    };
    let sets = InstructionSet::available();
    let mut first = renderer(1, InstructionSet::Scalar);
    let mut others: Vec<Renderer> =
        sets.iter().flat_map(|&set| [1, 2, 7].map(|threads| renderer(threads, set))).skip(1).collect();
    let paths = zraster::find_scenes(project_path("scenes")).unwrap();
    assert!(paths.len() > 30);
    for path in paths {
        let mut scene = zraster::load(&path).unwrap().scene;
        scene.image.size = scene.image.size.map(|side| side.min(520) - 1);
        assert!(covered_share(&scene) > 0.0, "{}", path.display());
        let expected = first.render(&scene).unwrap();
        for other in &mut others {
            let frame = other.render(&scene).unwrap();
            assert!(bytes_of(frame) == bytes_of(expected), "{} on {other:?}", path.display());
        }
    }
}

#[test]
fn threads_change_no_byte_of_a_loaded_and_encoded_scene() {
    let file = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| output::png(&picture(&stock_scene("showcase"))))
    };
    let expected = file(1);
    assert!(file(2) == expected && file(7) == expected);
}

//! The golden workflow.

use std::fs;

use zraster::image::{ImageBuffer, Luma};
use zraster::snapshot::{Outcome, Report, Suite, Tolerance, compare};

use crate::support::*;

fn scene_text(keys: &str) -> String {
    format!("[image]\nsize = [24, 24]\n[[object]]\nmesh = '../a.obj'\nshading = 'unlit'\n{keys}")
}

fn suite(folder: &Folder) -> Suite {
    Suite::new(folder.path("scenes"), folder.path("golden")).report_folder(folder.path("report"))
}

fn outcomes(report: &Report) -> Vec<(&str, Outcome)> {
    report.cases().iter().map(|case| (case.name(), case.outcome())).collect()
}

fn without_times(xml: &str) -> String {
    let mut pieces = xml.split(" time=\"");
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |xml, piece| {
        let (seconds, rest) = piece.split_once('"').unwrap();
        assert!(seconds.parse::<f64>().unwrap() >= 0.0);
        xml + " time=\"…\"" + rest
    })
}

/// Two scenes with their golden images.
fn recorded() -> Folder {
    let folder = Folder::new();
    folder
        .put("a.obj", TRIANGLE_OBJ)
        .put("scenes/one.toml", scene_text("color = '#808080'"))
        .put("scenes/two.v2.toml", scene_text(""));
    assert_eq!(
        outcomes(&suite(&folder).run().unwrap()),
        [("one", Outcome::Missing), ("two.v2", Outcome::Missing)]
    );
    assert!(!folder.path("golden").exists());
    assert!(suite(&folder).zbuffer(true).update(true).run().unwrap().passed());
    folder
}

#[test]
fn a_run_reports_every_kind_of_failure_and_writes_no_golden() {
    let folder = recorded();
    suite(&folder).assert();
    let golden = fs::read(folder.path("golden/one.png")).unwrap();
    folder
        .put("scenes/one.toml", scene_text("color = '#838080'"))
        .put("scenes/broken.toml", "[")
        .put("scenes/new.toml", scene_text(""))
        .put("golden/deep/old.png", "");
    let report = suite(&folder).run().unwrap();
    let expected = [
        ("broken", Outcome::Broken),
        ("new", Outcome::Missing),
        ("one", Outcome::Changed),
        ("two.v2", Outcome::Passed),
        ("deep/old", Outcome::Orphaned),
    ];
    assert_eq!(outcomes(&report), expected);
    assert_eq!(fs::read(folder.path("golden/one.png")).unwrap(), golden);
    assert!(
        ["expected", "actual", "difference"]
            .iter()
            .all(|role| folder.path(&format!("report/one.{role}.png")).exists())
    );
    insta::assert_snapshot!(folder.relative(format!("{report}\n\n{}", without_times(&report.junit()))));

    let passes =
        |tolerance: Tolerance| suite(&folder).filter("one").tolerance(tolerance).run().unwrap().passed();
    assert_eq!(
        [(2, 0), (3, 0), (0, 10), (0, 576)]
            .map(|(threshold, pixels)| passes(Tolerance::new(threshold, pixels))),
        [false, true, false, true]
    );
    assert!(!folder.path("report/index.html").exists() && !folder.path("report/one.actual.png").exists());
}

#[test]
fn updating_rewrites_only_what_differs_and_deletes_nothing() {
    let folder = recorded();
    // The same pixels in other bytes, which a rewrite would undo.
    zraster::load_image(folder.path("golden/two.v2.png"))
        .unwrap()
        .into_rgba8()
        .save(folder.path("golden/two.v2.png"))
        .unwrap();
    let untouched = fs::read(folder.path("golden/two.v2.png")).unwrap();
    folder.put("scenes/one.toml", scene_text("color = '#ff0000'")).put("golden/old.png", "");
    assert_eq!(
        outcomes(&suite(&folder).update(true).run().unwrap()),
        [("one", Outcome::Updated), ("two.v2", Outcome::Passed), ("old", Outcome::Orphaned)]
    );
    assert_eq!(fs::read(folder.path("golden/two.v2.png")).unwrap(), untouched);
    assert!(suite(&folder).filter("one").run().unwrap().passed());
}

#[test]
fn a_change_of_depth_alone_needs_the_zbuffer_check() {
    let folder = recorded();
    folder.put("scenes/two.v2.toml", scene_text("polygon_offset = [0, 300]"));
    assert!(suite(&folder).run().unwrap().passed());
    let passes =
        |steps: u32| suite(&folder).zbuffer(true).tolerance(Tolerance::new(steps, 0)).run().unwrap().passed();
    assert_eq!([0, 298, 302].map(passes), [false, false, true]);
}

#[test]
fn finding_no_scenes_is_an_error() {
    let folder = recorded();
    assert!(suite(&folder).filter("three").run().is_err());
    assert!(Suite::new(folder.path("golden"), folder.path("golden")).run().is_err());
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_page_and_the_xml() {
    let folder = recorded();
    folder.put("scenes/<img src=x onerror=\"go('&')\">.toml", "'<b>' = 1");
    let report = suite(&folder).run().unwrap();
    for document in [fs::read_to_string(report.page().unwrap()).unwrap(), report.junit()] {
        assert!(
            document.contains("&#60;img src=x onerror=&#34;go(&#39;&#38;&#39;)&#34;&#62;")
                && !document.contains("<img src=x")
                && !document.contains("<b>")
        );
    }
}

#[test]
fn comparing_sees_alpha_sizes_and_the_low_bits_of_deep_images() {
    let exact = Tolerance::default();
    let faded = compare(
        &image(3, 2, |_, _| [9, 9, 9, 255]),
        &image(3, 2, |x, _| [9, 9, 9, 255 - 20 * x as u8]),
        exact,
    );
    assert_eq!((faded.matches, faded.differing_pixels, faded.largest_difference), (false, 4, 40));
    assert_eq!([0, 1].map(|x| faded.difference[(x, 0)][0] == 255), [false, true]);
    assert!(
        !compare(&image(3, 2, |_, _| [0; 4]), &image(2, 3, |_, _| [0; 4]), Tolerance::new(255, 99)).matches
    );
    let deep = |level: u16| ImageBuffer::from_pixel(1, 1, Luma([level])).into();
    assert_eq!(compare(&deep(1000), &deep(1001), exact).largest_difference, 1);
}

#[test]
fn an_update_keeps_a_zbuffer_golden_current_and_warns_of_a_blank_one() {
    let folder = recorded();
    folder.put("scenes/one.toml", scene_text("rotate = [0, 0, 40]"));
    assert!(suite(&folder).update(true).run().unwrap().passed());
    assert!(suite(&folder).zbuffer(true).run().unwrap().passed());
    folder.put("scenes/one.toml", scene_text("[camera]\neye = [0, 0, 5]\ntarget = [0, 0, 9]"));
    let report = suite(&folder).update(true).run().unwrap();
    assert!(report.warnings()[0].message().contains("next to nothing"));
}

#[cfg(feature = "cli")]
#[test]
fn the_command_takes_several_paths_from_any_folder_and_says_how_to_accept() {
    use crate::cli::{names, succeed, zraster};

    let folder = Folder::new();
    folder
        .put("app/a.obj", TRIANGLE_OBJ)
        .put("app/scenes/a.toml", scene_text(""))
        .put("app/scenes/b.toml", scene_text(""));
    std::fs::create_dir(folder.path("app/golden")).unwrap();
    succeed(&folder, "test app/scenes/a.toml app/scenes/b.toml --update");
    assert_eq!([names(&folder, ""), names(&folder, "app/golden")].concat(), ["app", "a.png", "b.png"]);
    let run = zraster(folder.put("app/scenes/b.toml", scene_text("color = 'red'")), "test app/scenes");
    assert!(run.code == 1 && (String::from_utf8_lossy(&run.out) + &*run.err).contains("--update"));
}

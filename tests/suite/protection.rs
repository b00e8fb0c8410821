//! No run writes over a file that an input names, and streams get their data alone.

use std::fs;

use zraster::image::ImageFormat;

use crate::cli::{fail, models, names, succeed, zraster};
use crate::support::*;

fn textured(folder: &Folder, name: &str, statement: &str) {
    let library = format!("newmtl unused\n{statement}\nnewmtl used");
    folder
        .put(&format!("{name}.obj"), format!("usemtl used\n{TRIANGLE_OBJ}mtllib {name}.mtl"))
        .put(&format!("{name}.mtl"), library);
}

#[test]
fn a_file_that_any_input_names_is_never_written_over() {
    let (folder, png) = (Folder::new(), encoded(&image(2, 2, |_, _| [9; 4]), ImageFormat::Png));
    folder.put("rock.png", &png).put("brick.png", &png).put("brick.obj", TRIANGLE_OBJ);
    for statement in
        ["map_Bump -bm 2 rock.png", "norm ROCK.png", "disp C:\\maps\\rock.png", "map_Ks rock.png"]
    {
        textured(&folder, "rock", statement);
        fail(&folder, "render rock.obj", "not overwritten");
        fail(&folder, "render rock.obj --skip-existing", "not overwritten");
    }
    textured(&folder, "house", "map_Kd brick.png");
    folder.put("scene.toml", "[[object]]\nmesh = 'house.obj'").put("views.json", "{}");
    for command in [
        "render brick.obj house.obj --size 8",
        "render brick.obj scene.toml --size 8 --skip-existing",
        "render house.obj --ids brick.png",
        "render brick.obj --cameras views.json --camera-out views.json",
        "inspect house.obj --fights brick.png",
        "compare rock.png brick.png --diff brick.png",
        "test rock.obj --golden . --update --report ../unused",
        "test house.obj --junit house.mtl",
    ] {
        let run = zraster(&folder, command);
        assert!(run.code == 2 && run.err.contains("not overwritten"), "{command}: {}", run.err);
    }
    assert!(
        fs::read(folder.path("rock.png")).unwrap() == png
            && fs::read(folder.path("brick.png")).unwrap() == png
    );
    assert!(folder.path("house.png").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn standard_output_gets_the_data_and_nothing_else() {
    let folder = models();
    std::os::unix::fs::symlink("/dev/stdout", folder.path("link.png")).unwrap();
    let picture = succeed(&folder, "render in/a.obj --size 16 -o -");
    assert!(succeed(&folder, "render in/a.obj --size 16 -o link.png") == picture);
    assert!(succeed(&folder, "inspect in/a.obj --size 16 --plot /dev/stdout").ends_with(b"</svg>\n"));
    let xml = succeed(&folder, "test in --update --junit -");
    assert!(xml.starts_with(b"<?xml") && xml.ends_with(b"</testsuites>\n"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_temporary_file() {
    use std::process::Command;
    let folder = models();
    for round in 0..4 {
        let out = format!("out{round}");
        let flags =
            ["render", "in/a.obj", "--turntable", "9999", "--size", "900", "--no-color", "--positions", &out];
        let mut child = Command::new(env!("CARGO_BIN_EXE_zraster"))
            .current_dir(folder.path(""))
            .args(flags)
            .spawn()
            .unwrap();
        let has_temporary =
            || folder.path(&out).exists() && names(&folder, &out).iter().any(|name| name.ends_with(".tmp"));
        while !has_temporary() {
            assert!(child.try_wait().unwrap().is_none());
        }
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
        assert!(!child.wait().unwrap().success() && !has_temporary());
    }
}

#[test]
fn a_subfolder_or_one_scene_finds_its_own_goldens_and_old_reports_go() {
    let (folder, scene) = (models(), "[image]\nsize = 8\n[[object]]\nmesh = '../../in/a.obj'");
    folder.put("scenes/depth/a.toml", scene).put("scenes/light/a.toml", format!("{scene}\ncolor = 'red'"));
    succeed(&folder, "test scenes/depth --update");
    assert_eq!(names(&folder, "golden"), ["depth"]);
    assert_eq!(zraster(&folder, "test").code, 1);
    assert_eq!(names(&folder, "zraster-report/light"), ["a.actual.png"]);
    fs::rename(folder.path("scenes/light/a.toml"), folder.path("scenes/light/b.toml")).unwrap();
    succeed(&folder, "test --update");
    assert!(names(&folder, "zraster-report/light").is_empty());
    for command in
        ["test scenes/depth", "test scenes/light/b.toml", "test scenes/light --golden golden/light"]
    {
        assert_eq!(succeed(&folder, command), b"1 passed\n", "{command}");
    }
}

#[test]
fn the_report_shows_a_zbuffer_as_depth() {
    let (folder, scene) = (models(), "[image]\nsize = 32\n[[object]]\nmesh = '../in/a.obj'");
    succeed(folder.put("scenes/a.toml", scene), "test --zbuffer --update");
    zraster(folder.put("scenes/a.toml", format!("{scene}\ndepth_range = [0, 0.5]")), "test --zbuffer");
    let [expected, actual] = ["expected", "actual"].map(|role| {
        zraster::load_image(folder.path(&format!("zraster-report/a.zbuffer.{role}.png"))).unwrap().into_rgb8()
    });
    assert!(actual.pixels().all(|pixel| pixel[0] == pixel[2]) && actual[(31, 0)][0] == 0);
    assert!(
        actual.iter().zip(expected.iter()).all(|(nearer, farther)| nearer >= farther) && actual != expected
    );
}

#[test]
fn a_blank_view_warns_without_failing_and_skipped_files_are_counted() {
    let folder = models();
    folder
        .put("in/away.toml", "[camera]\neye = [0, 0, -1]\ntarget = [0, 0, -2]\n[[object]]\nmesh = 'a.obj'")
        .put("in/old.fbx", "");
    let run = zraster(&folder, "render in -o out --size 32 --strict");
    assert_eq!(run.code, 0);
    for said in [
        "away.toml: nothing was drawn",
        "skipped 1 in a format that is not read",
        "skipped 1 that a scene file",
    ] {
        assert!(run.err.contains(said), "{}", run.err);
    }
}

//! The docs stay true to the product.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

pub fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| if path.is_dir() { files_in(&path, extension) } else { vec![path] })
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = files_in(&project_path("docs"), "md").into_iter().chain([project_path("README.md")]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn snippets<'a>(page: &'a str, language: &str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn every_scene_and_camera_snippet_loads() {
    let folder = Folder::new();
    for asset in project_path("scenes/assets").read_dir().unwrap().flatten() {
        folder.put(&format!("assets/{}", asset.file_name().display()), fs::read(asset.path()).unwrap());
    }
    let mut count = 0;
    for (path, page) in pages() {
        for snippet in snippets(&page, "toml").filter(|snippet| !snippet.contains("dependencies]")) {
            let object =
                if snippet.contains("[[object]]") { "" } else { "[[object]]\nmesh = 'assets/cube.obj'" };
            let loaded = folder.put("snippet.toml", format!("{snippet}\n{object}")).load("snippet.toml");
            assert_eq!(
                loaded.unwrap_or_else(|error| panic!("{}: {error}\n{snippet}", path.display())).warnings,
                []
            );
            count += 1;
        }
        for snippet in snippets(&page, "jsonl") {
            zraster::load_cameras(folder.put("views.jsonl", snippet).path("views.jsonl")).unwrap();
        }
    }
    assert!(count >= 6, "found only {count} snippets");
}

#[test]
fn every_link_leads_to_a_file() {
    for (path, page) in pages() {
        for target in page
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.contains("://"))
        {
            assert!(path.with_file_name(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn the_gallery_shows_every_golden_image() {
    let gallery = fs::read_to_string(project_path("docs/gallery.md")).unwrap();
    for path in files_in(&project_path("golden"), "png") {
        let link = path.strip_prefix(project_path("")).unwrap().display().to_string().replace('\\', "/");
        assert!(gallery.contains(&link.replace(".zbuffer", "")), "{link}");
    }
}

/// The modules in the architecture page's map, first to last.
fn mapped_modules() -> Vec<String> {
    let page = fs::read_to_string(project_path("docs/architecture.md")).unwrap();
    let rows = page.lines().filter_map(|line| line.strip_prefix("| `src/")?.split('`').next());
    rows.map(|path| path.trim_end_matches('/').to_owned()).collect()
}

#[test]
fn the_architecture_map_matches_the_tree() {
    let names = |folder: &str| {
        project_path("src")
            .join(folder)
            .read_dir()
            .unwrap()
            .flatten()
            .map(|entry| entry.file_name().into_string().unwrap())
    };
    let stages = names("pipeline").filter(|name| name != "snapshots").map(|name| format!("pipeline/{name}"));
    let mut tree: Vec<String> = names("").chain(stages).collect();
    let mut mapped = mapped_modules();
    tree.sort();
    mapped.sort();
    assert_eq!(mapped, tree);
}

#[test]
fn the_pipelines_parts_import_only_from_those_above_them_in_the_map() {
    let (map, root) = (mapped_modules(), project_path("src/pipeline"));
    let order: Vec<&str> = map.iter().filter_map(|path| path.strip_prefix("pipeline/")).collect();
    for path in files_in(&root, "rs").into_iter().filter(|path| !path.ends_with("tests.rs")) {
        let inside = path.strip_prefix(&root).unwrap();
        let (source, way_up) = (fs::read_to_string(&path).unwrap(), "super::".repeat(inside.iter().count()));
        let own = order.iter().position(|part| inside.starts_with(part)).unwrap();
        for later in order[own + 1..].iter().map(|part| part.trim_end_matches(".rs")) {
            for import in [format!("pipeline::{later}"), format!(" {way_up}{later}")] {
                let is_used = ["::", ";"].iter().any(|end| source.contains(&format!("{import}{end}")));
                assert!(!is_used || inside == "mod.rs", "{} imports {later}", path.display());
            }
        }
    }
}

#[test]
fn a_convention_is_named_by_its_own_file_and_the_list_of_them() {
    for name in ["mujoco", "pyrender"] {
        let mut naming = files_in(&project_path("src/pipeline"), "rs");
        naming.retain(|path| {
            !path.ends_with("tests.rs") && fs::read_to_string(path).unwrap().to_lowercase().contains(name)
        });
        assert_eq!(naming.len(), 2, "{naming:?}");
    }
}

#[test]
fn modules_import_only_from_those_above_them_in_the_map() {
    let order: Vec<String> = mapped_modules()
        .iter()
        .filter(|path| !path.contains('/'))
        .map(|path| path.replace(".rs", ""))
        .collect();
    for path in files_in(&project_path("src"), "rs") {
        let own = Path::new(path.strip_prefix(project_path("src")).unwrap().iter().next().unwrap())
            .with_extension("");
        let source = fs::read_to_string(&path).unwrap();
        for later in order.iter().skip_while(|module| Path::new(module) != own).skip(1) {
            assert!(!source.contains(&format!("crate::{later}::")), "{} imports {later}", path.display());
        }
    }
}

/// The rows of a table of keys, as the schema gives them.
#[cfg(feature = "cli")]
fn rows_of(keys: &serde_json::Value) -> Vec<String> {
    let row = |(name, key): (&String, &serde_json::Value)| {
        let default = key.get("default").map_or(String::new(), |value| format!("`{value}`"));
        let values = match (key["enum"].as_array(), &key["minimum"], &key["maximum"]) {
            (Some(names), ..) => format!(
                ". One of {}",
                Vec::from_iter(names.iter().map(|name| format!("`{name}`"))).join(", ")
            ),
            (_, least, most) if least.is_number() && most.is_number() => format!(". From {least} to {most}"),
            _ => String::new(),
        };
        Some(format!("| `{name}` | {default} | {}{values} |", key["description"].as_str()?))
    };
    keys.as_object().unwrap().iter().filter_map(row).collect()
}

#[cfg(feature = "cli")]
#[test]
fn the_tables_of_scene_keys_are_the_schemas() {
    let schema: serde_json::Value =
        serde_json::from_slice(&crate::cli::succeed(&Folder::new(), "schema")).unwrap();
    let page = fs::read_to_string(project_path("docs/scene-format.md")).unwrap();
    for (heading, pointer) in [
        ("Top level", ""),
        ("`[image]`", "/properties/image"),
        ("`[camera]`", "/properties/camera"),
        ("`[[light]]`", "/properties/light/items"),
        ("`[environment]`", "/properties/environment"),
        ("`[[object]]`", "/properties/object/items"),
    ] {
        let section = page.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
        let mut written = Vec::from_iter(section.lines().filter(|line| line.starts_with("| `")));
        let mut defined = rows_of(&schema.pointer(pointer).unwrap()["properties"]);
        written.sort();
        defined.sort();
        assert!(written == defined, "the rows under {heading} should be:\n{}", defined.join("\n"));
    }
}

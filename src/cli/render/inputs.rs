//! Lists a run's inputs, and names them.

use std::path::{Path, PathBuf};

use super::flags::Arguments;
use crate::Loader;
use crate::cli::console::{self, Outcome};
use crate::load::{find_inputs, read_text, unique_names, without_dots};

pub struct Input {
    pub path: PathBuf,
    /// What `{name}` stands for: its path in the folder that was given, with no extension.
    pub name: PathBuf,
}

/// This shard's inputs. Names are settled over all of them first, so that shards agree.
pub fn list(arguments: &Arguments, loader: &Loader) -> Outcome<Vec<Input>> {
    let mut placed: Vec<(PathBuf, PathBuf)> = Vec::new();
    for given in &arguments.inputs {
        if given.is_dir() {
            placed.extend(
                in_folder(given, loader)?
                    .into_iter()
                    .map(|path| (path.strip_prefix(given).unwrap_or(&path).to_owned(), path)),
            );
        } else {
            placed.push((given.file_name().unwrap_or_default().into(), given.clone()));
        }
    }
    if let Some(list) = &arguments.list {
        placed.extend(in_list(list)?);
    }
    let (inside, paths): (Vec<PathBuf>, Vec<PathBuf>) = placed.into_iter().unzip();
    let inputs: Vec<Input> =
        unique_names(&inside).into_iter().zip(paths).map(|(name, path)| Input { path, name }).collect();
    let Some([share, count]) = arguments.shard else { return Ok(inputs) };
    let mut by_name: Vec<&Input> = inputs.iter().collect();
    by_name.sort_by_key(|input| &input.name);
    if let Some([first, second]) = by_name.array_windows().find(|[a, b]| a.name == b.name) {
        return Err(format!(
            "{} and {} would both write the same files; give the inputs different names",
            first.path.display(),
            second.path.display()
        )
        .into());
    }
    Ok(inputs.into_iter().skip(share as usize).step_by(count as usize).collect())
}

fn in_folder(folder: &Path, loader: &Loader) -> Outcome<Vec<PathBuf>> {
    let (found, shown) = (find_inputs(folder, loader)?, folder.display());
    if let Some(example) = found.unreadable.first() {
        let (count, example) = (found.unreadable.len(), example.display());
        console::complain(
            "note",
            format!("{shown}: skipped {count} in a format that is not read, such as {example}"),
        );
    }
    for link in &found.outside {
        console::complain(
            "note",
            format!("{}: skipped, as it leads out of {shown}, to which reading is confined", link.display()),
        );
    }
    if found.used > 0 {
        console::complain("note", format!("{shown}: skipped {} that a scene file there uses", found.used));
    }
    if found.inputs.is_empty() {
        return Err(format!("{shown}: the folder has no .toml, .obj, .gltf, .glb, .stl or .ply files").into());
    }
    Ok(found.inputs)
}

/// Each with its path below the folder that holds them all, so that two with one file name stay apart.
fn in_list(list: &Path) -> Outcome<Vec<(PathBuf, PathBuf)>> {
    let text = read_text(list)?;
    let lines = text
        .lines()
        .map(|line| line.trim().trim_matches('"'))
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    let paths: Vec<PathBuf> = lines.map(PathBuf::from).collect();
    if paths.is_empty() {
        return Err(format!("{}: the list has no inputs", list.display()).into());
    }
    Ok(below_common_folder(&paths).into_iter().zip(paths).collect())
}

fn below_common_folder(paths: &[PathBuf]) -> Vec<PathBuf> {
    // By their spelling alone: a link's own name is the one that the user knows.
    let whole: Vec<PathBuf> = paths
        .iter()
        .map(|path| without_dots(&std::path::absolute(path).unwrap_or_else(|_| path.clone())))
        .collect();
    let common = whole[0]
        .ancestors()
        .skip(1)
        .find(|folder| whole.iter().all(|path| path.starts_with(folder)))
        .unwrap_or(Path::new(""));
    whole.iter().map(|path| path.strip_prefix(common).unwrap_or(path).to_owned()).collect()
}

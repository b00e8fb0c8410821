//! Lists a run's inputs, and names them.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::load::{Loader, find_inputs, ranks_last, read_text, unique_names, without_dots};

pub struct Input {
    pub path: PathBuf,
    /// What `{name}` stands for: its path in the folder that was given, with no extension.
    pub name: PathBuf,
    /// What decides its sampled cameras, in place of its file's stem.
    pub seed_name: Option<String>,
}

#[derive(Default)]
pub struct Inputs {
    /// Each one's path in the folder that was given, and its whole path.
    placed: Vec<(PathBuf, PathBuf)>,
    /// What was passed over.
    pub notes: Vec<String>,
}

impl Inputs {
    /// A file, or those of a folder.
    pub fn add(&mut self, given: &Path, loader: &Loader) -> Result<()> {
        if !given.is_dir() {
            self.placed.push((given.file_name().unwrap_or_default().into(), given.to_owned()));
            return Ok(());
        }
        let found = find_inputs(given, loader)?;
        self.notes.extend(found.notes(given));
        if found.inputs.is_empty() {
            return Err(Error::invalid(
                "the folder has no .toml, .obj, .gltf, .glb, .stl, .ply or .3mf files",
            )
            .in_file(given));
        }
        let place = |path: PathBuf| (path.strip_prefix(given).unwrap_or(&path).to_owned(), path);
        self.placed.extend(found.inputs.into_iter().map(place));
        Ok(())
    }

    /// Each is named by its path below the folder that holds them all, so that two with one file name stay apart.
    pub fn add_list(&mut self, list: &Path) -> Result<()> {
        let paths = Self::read_list(list)?;
        if paths.is_empty() {
            return Err(Error::invalid("the list has no inputs").in_file(list));
        }
        self.placed.extend(below_common_folder(&paths).into_iter().zip(paths));
        Ok(())
    }

    /// One path a line, perhaps in quotes, in any encoding.
    pub fn read_list(list: &Path) -> Result<Vec<PathBuf>> {
        let text = read_text(list)?;
        // A list that `find` wrote holds the bytes of names, whatever their encoding.
        #[cfg(unix)]
        let raw = if list.is_file() { std::fs::read(list).unwrap_or_default() } else { Vec::new() };
        #[cfg(unix)]
        let mut as_written = raw.split(|&byte| byte == b'\n').map(|line| {
            Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(line.trim_ascii()))
        });
        #[cfg(not(unix))]
        let mut as_written = std::iter::empty::<&Path>();
        let paths = text.lines().filter_map(|line| {
            let (line, raw) = (line.trim().trim_matches('"'), as_written.next());
            let raw = raw.filter(|raw| raw.to_str().is_none() && raw.exists());
            (!line.is_empty() && !line.starts_with('#')).then(|| raw.unwrap_or(Path::new(line)).to_owned())
        });
        Ok(paths.collect())
    }

    /// One shard's inputs. Names are settled over all of them first, so that shards agree.
    pub fn named(self, shard: Option<[u32; 2]>) -> Result<Vec<Input>> {
        let (inside, paths): (Vec<PathBuf>, Vec<PathBuf>) = self.placed.into_iter().unzip();
        let mut inputs: Vec<Input> = unique_names(&inside)
            .into_iter()
            .zip(paths)
            .map(|(name, path)| Input { path, name, seed_name: None })
            .collect();
        let Some([share, count]) = shard else { return Ok(inputs) };
        inputs.sort_by_key(|input| ranks_last(&input.path));
        let mut by_name: Vec<&Input> = inputs.iter().collect();
        by_name.sort_by_key(|input| &input.name);
        if let Some([first, second]) = by_name.array_windows().find(|[a, b]| a.name == b.name) {
            let [first, second] = [first, second].map(|input| input.path.display());
            return Err(Error::invalid(format!(
                "{first} and {second} would both write the same files; give the inputs different names"
            )));
        }
        Ok(inputs.into_iter().skip(share as usize).step_by(count as usize).collect())
    }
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

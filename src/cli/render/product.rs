//! The kinds of file that a view gives, and where each goes.

use std::path::{Path, PathBuf};

use crate::Frame;
use crate::output::{self, Grey16Png};

use crate::cli::console::{self, Outcome};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Picture,
    Zbuffer,
    Depth,
    Ids,
    Camera,
}

impl Kind {
    /// The extensions that it can have. The first is the one that a folder or a pipe gets.
    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Picture => &["png"],
            Self::Zbuffer | Self::Depth | Self::Ids => &["npy", "png"],
            Self::Camera => &["json"],
        }
    }

    fn suffix(self) -> &'static str {
        match self {
            Self::Picture => "",
            Self::Zbuffer => ".zbuffer",
            Self::Depth => ".depth",
            Self::Ids => ".ids",
            Self::Camera => ".camera",
        }
    }

    pub fn is_buffer(self) -> bool {
        !matches!(self, Self::Picture | Self::Camera)
    }
}

/// One output flag.
pub struct Product {
    pub kind: Kind,
    template: PathBuf,
    is_png: bool,
}

/// A file's bytes, and what did not fit in them.
pub struct Encoded {
    pub bytes: Vec<u8>,
    pub overflow: Option<String>,
}

impl Product {
    pub fn new(kind: Kind, path: &Path, has_frames: bool) -> Outcome<Self> {
        let (text, extensions) = (path.to_string_lossy(), kind.extensions());
        let is_stream = console::is_stdout(path) || path.exists() && !path.is_file() && !path.is_dir();
        let is_folder = !is_stream
            && (path.is_dir() || text.ends_with(std::path::is_separator) || path.extension().is_none());
        let template = match (is_folder, has_frames) {
            (true, false) => path.join(format!("{{name}}{}.{}", kind.suffix(), extensions[0])),
            (true, true) => path.join(format!("{{name}}_{{frame}}{}.{}", kind.suffix(), extensions[0])),
            (false, _) => path.to_owned(),
        };
        let has = |wanted: &str| {
            template.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
        };
        if !is_stream && !extensions.iter().any(|extension| has(extension)) {
            return Err(format!(
                "{text}: this output must end in .{}, or be a folder",
                extensions.join(" or .")
            )
            .into());
        }
        let unfilled = text.replace("{name}", "").replace("{frame}", "");
        if unfilled.contains('{')
            && unfilled.contains('}')
            && !path.ancestors().any(|folder| folder.to_string_lossy().contains('{') && folder.exists())
        {
            return Err(format!("{text}: a template can hold {{name}} and {{frame}} only").into());
        }
        Ok(Self { kind, is_png: has("png"), template })
    }

    pub fn path(&self, name: &Path, frame: usize) -> PathBuf {
        let mut path = PathBuf::new();
        // Part by part, so that names that are not Unicode pass through untouched.
        for part in &self.template {
            let Some(text) = part.to_str() else {
                path.push(part);
                continue;
            };
            let text = text.replace("{frame}", &format!("{frame:04}"));
            let pieces: Vec<&std::ffi::OsStr> = text.split("{name}").map(AsRef::as_ref).collect();
            path.push(pieces.join(name.as_os_str()));
        }
        path
    }

    pub fn encode(&self, frame: &Frame, depth_scale: f64) -> Encoded {
        let whole = |bytes: Vec<u8>| Encoded { bytes, overflow: None };
        let clamped = |png: Grey16Png, cure: &str| Encoded {
            overflow: (png.overflowed > 0)
                .then(|| format!("{} pixels overflow 16 bits and were clamped; {cure}", png.overflowed)),
            bytes: png.bytes,
        };
        let buffers = || frame.buffers().expect("the renderer was asked for buffers");
        match (self.kind, self.is_png) {
            (Kind::Picture, _) => whole(output::png(frame.color())),
            (Kind::Camera, _) => whole(output::camera_json(frame.view()).into_bytes()),
            (Kind::Zbuffer, false) => whole(output::npy(&buffers().zbuffer)),
            (Kind::Depth, false) => whole(output::npy(&buffers().depth)),
            (Kind::Ids, false) => whole(output::npy(&buffers().ids)),
            (Kind::Zbuffer, true) => whole(output::zbuffer_png(&buffers().zbuffer)),
            (Kind::Depth, true) => clamped(
                output::depth_png(&buffers().depth, depth_scale),
                "lower --depth-scale, or write .npy",
            ),
            (Kind::Ids, true) => clamped(output::ids_png(&buffers().ids), "write .npy"),
        }
    }
}

//! The kinds of file that a view gives, and where each goes.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::Channel;
use crate::error::{Error, Result};
use crate::load::has_extension;
use crate::output::is_stdout;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Channel(Channel),
    Camera,
    /// All views, or one split of them.
    Transforms(Option<Split>),
}

/// A share of the views, as the NeRF-synthetic data set has them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Split {
    Train,
    Val,
    Test,
}

impl Split {
    /// One view in ten is for validation and one for testing, spread over the spiral.
    pub(super) fn of(view: usize, views: usize) -> Self {
        let period = views.min(10);
        match view % period {
            place if place == period / 3 => Self::Val,
            place if place == 2 * period / 3 => Self::Test,
            _ => Self::Train,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Png,
    Jpeg,
    Gif,
    AnimatedPng,
    Npy,
    Json,
}

impl Kind {
    /// The extensions that it can have. The first is the one that a folder or a pipe gets.
    fn formats(self) -> &'static [(&'static str, Format)] {
        match self {
            Self::Channel(Channel::Color) => &[
                ("png", Format::Png),
                ("jpg", Format::Jpeg),
                ("jpeg", Format::Jpeg),
                ("gif", Format::Gif),
                ("apng", Format::AnimatedPng),
            ],
            Self::Channel(_) => &[("npy", Format::Npy), ("png", Format::Png)],
            Self::Camera | Self::Transforms(_) => &[("json", Format::Json)],
        }
    }

    fn suffix(self) -> String {
        match self {
            Self::Channel(Channel::Color) => String::new(),
            Self::Channel(channel) => format!(".{channel}"),
            Self::Camera => ".camera".to_owned(),
            Self::Transforms(_) => ".transforms".to_owned(),
        }
    }
}

/// One output flag.
pub struct Product {
    pub kind: Kind,
    pub format: Format,
    template: PathBuf,
}

impl Product {
    /// `has_frames` if there is to be a file for each of several views.
    pub fn new(kind: Kind, path: &Path, has_frames: bool) -> Result<Self> {
        let (text, formats) = (path.to_string_lossy(), kind.formats());
        let is_stream = is_stdout(path) || path.exists() && !path.is_file() && !path.is_dir();
        let is_folder = !is_stream
            && (path.is_dir() || text.ends_with(std::path::is_separator) || path.extension().is_none());
        let template = match (is_folder, has_frames) {
            (true, false) => path.join(format!("{{name}}{}.{}", kind.suffix(), formats[0].0)),
            (true, true) => path.join(format!("{{name}}_{{frame}}{}.{}", kind.suffix(), formats[0].0)),
            (false, _) => path.to_owned(),
        };
        let format = formats
            .iter()
            .find(|(extension, _)| has_extension(&template, extension))
            .or(formats.first().filter(|_| is_stream));
        let Some(&(_, format)) = format else {
            let extensions: Vec<&str> = formats.iter().map(|&(extension, _)| extension).collect();
            let cause = format!("this output must end in .{}, or be a folder", extensions.join(" or ."));
            return Err(Error::invalid(cause).in_file(path));
        };
        let unfilled = text.replace("{name}", "").replace("{frame}", "");
        if unfilled.contains('{')
            && unfilled.contains('}')
            && !path.ancestors().any(|folder| folder.to_string_lossy().contains('{') && folder.exists())
        {
            return Err(Error::invalid("a template can hold {name} and {frame} only").in_file(path));
        }
        Ok(Self { kind, format, template })
    }

    pub fn is_animation(&self) -> bool {
        matches!(self.format, Format::Gif | Format::AnimatedPng)
    }

    /// Whether it is one file for all views of an input.
    pub fn is_shared(&self) -> bool {
        self.is_animation() || matches!(self.kind, Kind::Transforms(_))
    }

    pub fn path(&self, name: &Path, frame: &str) -> PathBuf {
        let mut path = PathBuf::new();
        // Part by part, so that names that are not Unicode pass through untouched.
        for part in &self.template {
            let Some(text) = part.to_str() else {
                path.push(part);
                continue;
            };
            let pieces: Vec<String> =
                text.split("{name}").map(|piece| piece.replace("{frame}", frame)).collect();
            path.push(pieces.iter().map(OsStr::new).collect::<Vec<_>>().join(name.as_os_str()));
        }
        path
    }
}

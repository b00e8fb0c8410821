//! What a batch is asked to make.

use std::path::PathBuf;

use super::product::Kind;
use crate::channel::{Channel, NormalSpace};
use crate::description::CAMERA;
use crate::error::{Error, Result};
use crate::load::Loader;
use crate::scene::ViewSampling;
use crate::simd::InstructionSet;

pub struct Request {
    pub loader: Loader,
    pub views: Views,
    /// Each a file, a folder or a template.
    pub outputs: Vec<(Kind, PathBuf)>,
    /// A PNG holds all views of its input.
    pub animate: bool,
    pub fps: u16,
    pub quality: u8,
    pub depth_scale: f64,
    pub normal_space: NormalSpace,
    pub normalize: bool,
    pub skip_existing: bool,
    /// Warnings are errors.
    pub strict: bool,
    pub instruction_set: Option<InstructionSet>,
}

/// With none of these, each input is seen through its own camera.
#[derive(Default)]
pub struct Views {
    pub turntable: Option<u32>,
    /// One for each step of the input's animation.
    pub play: bool,
    /// Four in one picture.
    pub sheet: bool,
    /// A camera list.
    pub listed: Option<PathBuf>,
    /// The number of cameras to spread over a sphere, which the rest adjust.
    pub sampled: Option<u32>,
    pub seed: Option<u64>,
    pub elevation: Option<[f64; 2]>,
    pub distance: Option<[f64; 2]>,
    pub fov: Option<[f64; 2]>,
}

impl Request {
    /// Refuses choices that contradict one another.
    pub(super) fn sampling(&self) -> Result<Option<ViewSampling>> {
        let Views { turntable, play, sheet, ref listed, sampled, seed, elevation, distance, fov } =
            self.views;
        let camera = self.loader.overrides.clone().unwrap_or_default().table(CAMERA.name);
        let has = |keys: &[&str]| keys.iter().any(|key| camera.get(key).is_some());
        let rules = [
            (
                turntable.iter().chain(&sampled).count()
                    + listed.iter().count()
                    + usize::from(play)
                    + usize::from(sheet)
                    > 1,
                "--turntable, --cameras, --views, --play and --sheet cannot be used together",
            ),
            (
                sheet && self.outputs.iter().any(|(kind, _)| *kind != Kind::Channel(Channel::Color)),
                "--sheet makes a picture alone, with no data or cameras",
            ),
            (
                sampled.is_none() && (seed.is_some() || elevation.or(distance).or(fov).is_some()),
                "--seed and the ranges need --views",
            ),
            (
                sampled.is_some() && has(&["azimuth", "elevation"]),
                "--views cannot be used with --azimuth or --elevation",
            ),
            (fov.is_some() && has(&["fov_y"]), "--fov-range cannot be used with --fov"),
            (
                listed.is_some() && has(&CAMERA.names()),
                "--cameras cannot be used with a camera's flags, such as --azimuth or --fov",
            ),
        ];
        rules
            .iter()
            .find(|(is_broken, _)| *is_broken)
            .map_or(Ok(()), |(_, cause)| Err(Error::invalid(*cause)))?;
        let sampling = sampled.map(ViewSampling::new).map(|base| ViewSampling {
            seed: seed.unwrap_or(base.seed),
            elevation: elevation.unwrap_or(base.elevation),
            distance,
            fov,
            ..base
        });
        sampling.iter().try_for_each(ViewSampling::check).map(|()| sampling)
    }
}

//! The flags that several commands share.

use std::fmt::Display;

use clap::Args;

use super::console::{self, Outcome};
use crate::{InstructionSet, Loader, Renderer};

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
pub struct Global {
    /// Threads to use; the output is the same [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(0..=1024))]
    threads: Option<u16>,
    /// Vector instructions; the output is the same
    #[arg(long, global = true, value_name = "SET", default_value = "auto")]
    #[arg(value_parser = ["auto", "scalar", "sse4", "avx2", "avx512", "neon"])]
    simd: String,
    /// Make warnings errors
    #[arg(long, global = true)]
    pub strict: bool,
    /// Read nothing outside each input's own folder, by path or through a link
    #[arg(long, global = true)]
    confine: bool,
    /// Multiplies the memory and work that one input may take
    #[arg(long, global = true, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    budget: u32,
    /// What the textures of one input may take, at about 11 bytes a texel [default: 2048]
    #[arg(long, global = true, value_name = "MIB")]
    texture_budget: Option<u32>,
}

impl Global {
    pub fn start_threads(&self) -> Outcome<()> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|error| format!("cannot start threads: {error}").into())
    }

    pub fn renderer(&self) -> Outcome<Renderer> {
        let renderer = Renderer::new().with_stage_times(false);
        Ok(self.instruction_set()?.into_iter().try_fold(renderer, Renderer::with_instruction_set)?)
    }

    pub fn instruction_set(&self) -> crate::Result<Option<InstructionSet>> {
        (self.simd != "auto").then(|| self.simd.parse()).transpose()
    }

    pub fn loader(&self) -> Loader {
        let loader = Loader::new().confine(self.confine).budget(self.budget);
        self.texture_budget
            .into_iter()
            .fold(loader, |loader, budget| loader.texture_budget(u64::from(budget) << 20))
    }

    /// Prints the warnings, or with `--strict` fails with them.
    pub fn warn(&self, warnings: &[impl Display]) -> Outcome<()> {
        if self.strict && !warnings.is_empty() {
            let lines = warnings.iter().map(|warning| crate::Error::strict(warning).to_string());
            return Err(lines.collect::<Vec<_>>().join("\n").into());
        }
        warnings.iter().for_each(|warning| console::complain("warning", warning));
        Ok(())
    }
}

pub fn pair(text: &str, separators: &[char], form: &str) -> Result<[u32; 2], String> {
    let numbers =
        text.split_once(separators).and_then(|(a, b)| Some([a.trim().parse().ok()?, b.trim().parse().ok()?]));
    numbers.ok_or_else(|| format!("expected {form}"))
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a finite number")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("expected a number above 0")
}

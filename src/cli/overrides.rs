//! The flags that replace what a scene says. All but three come from the table of keys.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use clap::builder::{PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::args::Global;
use super::console::Outcome;
use crate::description::{self, Definition, Field, Form, MODEL, Setting, flagged_keys};
use crate::{Loaded, Loader};

#[derive(Args)]
#[command(next_help_heading = "Scene options")]
pub struct Overrides {
    /// Set any key of a scene file, such as image.exposure=2; `object` means every object
    #[arg(long, value_name = "TABLE.KEY=VALUE")]
    set: Vec<Setting>,
    /// Light the scene with a panorama, such as a .hdr file, or with `studio`
    #[arg(long, value_name = "FILE")]
    environment: Option<PathBuf>,
    /// An image to put on every object that has texture coordinates
    #[arg(long, value_name = "FILE")]
    texture: Option<PathBuf>,
    #[command(flatten)]
    keys: KeyFlags,
}

impl Overrides {
    pub fn loader(&self, global: &Global) -> Loader {
        let mut loader = self.texture.iter().fold(global.loader(), Loader::texture);
        let is_for_reading = |setting: &Setting| MODEL.names().contains(&&*setting.node.key);
        let (for_reading, others): (Vec<_>, _) = self.keys.0.iter().cloned().partition(is_for_reading);
        loader.settings = [self.set.clone(), for_reading].concat();
        loader.overrides = Some(description::Overrides(others));
        loader.panorama = self.environment.clone().map(|path| (path, OnceLock::new()));
        loader
    }

    /// Loads a scene with these flags applied, and deals with its warnings.
    pub fn load_and_warn(&self, input: &Path, global: &Global) -> Outcome<Loaded> {
        let loaded = self.loader(global).load(input)?;
        global.warn(&loaded.warnings)?;
        Ok(loaded)
    }
}

struct KeyFlags(Vec<Setting>);

impl Args for KeyFlags {
    fn augment_args(command: Command) -> Command {
        command.args(flagged_keys().map(|(table, key, flag)| {
            let heading = match table {
                "image" => "The image",
                "camera" => "The camera",
                "object" => "Every object",
                _ => "Scene options",
            };
            let arg =
                Arg::new(flag.name).long(flag.name).help_heading(heading).value_parser(parser(table, key));
            // Left to itself, clap takes a flag with no value for a switch, and parses "false" in its absence.
            let arg = arg.action(ArgAction::Set);
            match flag.sets {
                Some("true") => arg.help(key.help).num_args(0).default_missing_value("true"),
                Some(value) => arg
                    .help(format!("Sets {} to {value}. {}", key.name, key.help))
                    .num_args(0)
                    .default_missing_value(value),
                None => (arg.help(key.help).value_name(placeholder(key.form)))
                    .allow_negative_numbers(true)
                    .allow_hyphen_values(key.form == Form::Direction),
            }
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for KeyFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self(flagged_keys().filter_map(|(_, _, flag)| matches.get_one(flag.name).cloned()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

fn placeholder(form: Form) -> &'static str {
    match form {
        Form::Size => "WxH",
        Form::Color => "COLOR",
        Form::Direction => "AXIS",
        Form::Name | Form::Choice(_) => "NAME",
        Form::Share => "SHARE",
        _ => "N",
    }
}

/// A wrong value is refused at once, rather than for each input.
fn parser(table: &'static str, key: Definition) -> ValueParser {
    let parse = move |text: &str| Setting::parse(table, &key, text).checked(key.form);
    match key.form {
        Form::Choice(names) | Form::Counts(names) => {
            PossibleValuesParser::new(names).try_map(move |name| parse(&name)).into()
        }
        _ => parse.into(),
    }
}

/// A flag that takes one of a type's names.
pub fn choice<T: Field + Clone + Send + Sync + 'static>() -> impl TypedValueParser<Value = T> {
    let names = if let Form::Choice(names) = T::FORM { names } else { &[] };
    PossibleValuesParser::new(names).try_map(|name| T::read(&description::Node::new("it", name.write())))
}

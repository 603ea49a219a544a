//! The command line's options, from the table of settings.

use std::ffi::OsString;
use std::ops::{Deref, DerefMut};

use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser, ValueParser};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::output::Policy;
use crate::settings::{self, Group, Setting, Settings, Syntax, values};
use crate::{Error, RenderOptions, Result};

/// Accepts the names in `choices`, and lists them in the help.
pub(super) fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0))
        .try_map(move |name| values::choose(choices)(&name))
}

const PHOTOS: u16 = 1 << Group::Photos as u8 | 1 << Group::Fitting as u8;
const OVERWRITING: u16 = 1 << Group::Overwriting as u8;
const THREADS: u16 = 1 << Group::Threads as u8;

pub(super) type Everything = Flags<{ u16::MAX }>;
pub(super) type Analysing = Flags<{ PHOTOS | THREADS }>;
pub(super) type Machine = Flags<{ 1 << Group::Machine as u8 | THREADS }>;
pub(super) type Overwriting = Flags<OVERWRITING>;
pub(super) type Threads = Flags<THREADS>;

/// The settings of some groups, each of which is a bit of the parameter.
#[derive(Default)]
pub(super) struct Flags<const GROUPS: u16> {
    settings: Box<Settings>,
    given: Vec<(&'static Setting, OsString)>,
}

fn argument(setting: &'static Setting) -> Arg {
    let help = match setting.default {
        "" => setting.help.into(),
        default => format!("{} [default: {default}]", setting.help),
    };
    let argument = Arg::new(setting.name).long(setting.name).aliases(setting.aliases).help(help);
    let argument = argument
        .help_heading(setting.group.heading())
        .short((setting.name == "output").then_some('o'));
    let parser: ValueParser = match (setting.choices)() {
        choices if choices.is_empty() => OsStringValueParser::new()
            .try_map(|text| setting.apply(&mut Settings::default(), &text).map(|()| text))
            .into(),
        choices => PossibleValuesParser::new(choices).map(OsString::from).into(),
    };
    let argument = argument.value_parser(parser);
    let valued = argument.clone().value_name(setting.value).allow_negative_numbers(true);
    match setting.syntax {
        Syntax::Flag => argument.num_args(0).default_missing_value("true"),
        Syntax::Optional(alone) => valued.num_args(0..=1).default_missing_value(alone),
        Syntax::Repeated => valued.action(ArgAction::Append),
        // A list of numbers may start with a minus sign.
        _ => valued.allow_hyphen_values(
            ["X,", "[LOW,", "DEGREES"].iter().any(|own| setting.value.starts_with(own)),
        ),
    }
}

impl<const GROUPS: u16> clap::Args for Flags<GROUPS> {
    fn augment_args(command: Command) -> Command {
        command.args(Self::rows().map(argument))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const GROUPS: u16> clap::FromArgMatches for Flags<GROUPS> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut flags = Self::default();
        flags.update_from_arg_matches(matches).map(|()| flags)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        for setting in Self::rows() {
            for value in matches.get_many::<OsString>(setting.name).into_iter().flatten() {
                let refuse =
                    |error| clap::Error::raw(clap::error::ErrorKind::ValueValidation, error);
                self.settings.set(setting, value).map_err(refuse)?;
                self.given.push((setting, value.clone()));
            }
        }
        Ok(())
    }
}

impl<const GROUPS: u16> Deref for Flags<GROUPS> {
    type Target = Settings;

    fn deref(&self) -> &Settings {
        &self.settings
    }
}

impl<const GROUPS: u16> DerefMut for Flags<GROUPS> {
    fn deref_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }
}

impl<const GROUPS: u16> Flags<GROUPS> {
    fn rows() -> impl Iterator<Item = &'static Setting> {
        settings::all().filter(|setting| GROUPS >> setting.group as u8 & 1 == 1)
    }

    pub(super) fn is_given(&self, name: &str) -> bool {
        self.given.iter().any(|own| own.0.name == name)
    }

    /// Each setting that was given, with its value.
    pub(super) fn given(&self) -> &[(&'static Setting, OsString)] {
        &self.given
    }

    pub(super) fn start_threads(&self) -> Result<()> {
        let count = self.threads.map_or_else(granted_cpus, usize::from);
        rayon::ThreadPoolBuilder::new().num_threads(count).build_global().map_err(|cause| {
            let remedy = format!("the system would not start that many ({cause}); use fewer");
            Error::option("threads", count, remedy)
        })
    }

    pub(super) fn policy(&self) -> Policy<'static> {
        Policy {
            backups: !self.storage.no_backup,
            warn: &|warning| super::console::warn([warning]),
        }
    }

    /// What computes the samples.
    pub(super) fn options(&self) -> Result<RenderOptions> {
        self.texture.validate().map(|()| self.texture.clone())
    }
}

/// The system's count respects affinity and cgroup quotas. Slurm may use neither, and only tell.
fn granted_cpus() -> usize {
    let variables = ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE", "RAYON_NUM_THREADS"];
    let limits = variables
        .iter()
        .filter_map(|name| std::env::var(name).ok()?.parse().ok())
        .filter(|&cpus| cpus > 0);
    limits.fold(std::thread::available_parallelism().map_or(1, usize::from), usize::min)
}

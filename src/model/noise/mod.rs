//! Noise: independent channels, each a sum of components followed by a curve.
//!
//! An output is its mean plus a weighted sum of the channels, which a colour table and limits may
//! then keep to the photo's colours.

pub(super) mod channel;
pub(super) mod component;
pub(super) mod curve;
pub(super) mod grading;
pub(super) mod group;
mod outputs;
pub(super) mod validate;

use super::limits::{MAX_GROUPS, MAX_LEVEL};
use super::{Channel, Component, Grading, Group, GroupKind, Model};
use crate::error::{Error, Result};

impl Model {
    /// The first output of the first channel alone.
    pub(crate) fn grey(&self) -> Self {
        let mut grey = self.clone();
        grey.maps.clear();
        grey.grading = Grading { filters_light: self.grading.filters_light, ..Grading::default() };
        grey.mean.truncate(1);
        grey.channels.truncate(1);
        grey.channels.iter_mut().for_each(|channel| channel.colour.truncate(1));
        grey
    }

    /// What all components add to the outputs' variance, before the curves. It is never 0.
    pub(crate) fn total_variance(&self) -> f64 {
        let each = self.channels.iter().map(|channel| channel.strength() * channel.variance());
        each.sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// Half of the Gabor noise's variance lies in kernels at least this many of the photo's pixels wide.
    pub(crate) fn usual_kernel_width(&self) -> f64 {
        let mut levels = [0.0; MAX_LEVEL as usize + 1];
        for channel in &self.channels {
            channel.bands().for_each(|band| {
                levels[usize::from(band.level)] += channel.strength() * band.variance()
            });
        }
        let mut left = levels.iter().sum::<f64>() / 2.0;
        let middle = (1..=MAX_LEVEL).rev().find(|&level| {
            left -= levels[usize::from(level)];
            left < 0.0
        });
        middle.map_or(0.0, crate::noise::band::width)
    }

    /// Writes out the streams that components have by their place, so that they can be moved.
    pub(crate) fn name_streams(&mut self) {
        for (channel, index) in self.channels.iter_mut().zip(0u32..) {
            // All but Gabor noise counts as level 0.
            let mut earlier = [0; MAX_LEVEL as usize + 1];
            for component in &mut channel.components {
                let (stream, level) = match component {
                    Component::Gabor(band) => (&mut band.stream, band.level),
                    Component::Wavelet(wavelet) => (&mut wavelet.stream, 0),
                    Component::Pattern(pattern) => (&mut pattern.stream, 0),
                    Component::Weave(_) => continue,
                };
                stream.get_or_insert(index << 8 | earlier[usize::from(level)]);
                earlier[usize::from(level)] += 1;
            }
        }
    }

    /// The number of cosines in all channels.
    pub fn cosine_count(&self) -> usize {
        self.channels.iter().flat_map(Channel::weaves).map(|weave| weave.cosines.len()).sum()
    }

    /// The number of Gaussians in all channels.
    pub fn gaussian_count(&self) -> usize {
        self.channels.iter().flat_map(Channel::bands).map(|band| band.gaussians.len()).sum()
    }

    /// Each group's share of the outputs' variance, from 0 to 1.
    pub fn group_shares(&self) -> Vec<f64> {
        let (mut shares, total) = (vec![0.0; self.groups.len()], self.total_variance());
        for part in self.channels.iter().flat_map(Channel::parts) {
            if let Some(share) = shares.get_mut(usize::from(part.group)) {
                *share += part.variance / total;
            }
        }
        shares
    }

    /// The place in [`groups`](Self::groups) of the group of this name, or of this number from 1.
    pub fn find_group(&self, name: &str) -> Result<usize> {
        let by_number = || {
            name.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < self.groups.len())
        };
        self.groups.iter().position(|group| group.name == name).or_else(by_number).ok_or_else(
            || {
                let names: Vec<String> =
                    self.groups.iter().map(|group| format!("{:?}", group.name)).collect();
                let remedy = match names.is_empty() {
                    true => "the model has no groups; leave the option out".into(),
                    false => format!("use one of {}, or its number from 1", names.join(", ")),
                };
                Error::option("group", name, remedy)
            },
        )
    }

    /// Adds a group, with a number after its name if that is taken, and returns its place.
    pub(crate) fn add_group(&mut self, name: &str, kind: GroupKind) -> Result<u8, String> {
        let place = u8::try_from(self.groups.len()).map_err(|_| {
            format!("a model has at most {MAX_GROUPS} groups; give some of them one name first")
        })?;
        let stem = name
            .rsplit_once(' ')
            .filter(|(_, last)| last.parse::<u8>().is_ok())
            .map_or(name, |(stem, _)| stem);
        let mut names =
            [name.to_owned()].into_iter().chain((2..).map(|number| format!("{stem} {number}")));
        let name = names
            .find(|name| self.groups.iter().all(|group| group.name != *name))
            .unwrap_or_default();
        self.groups.push(Group::new(name, kind));
        Ok(place)
    }

    pub(crate) fn renumber_groups(&mut self, number: impl Fn(u8) -> u8) {
        for channel in &mut self.channels {
            channel.ellipses.iter_mut().for_each(|ellipse| ellipse.group = number(ellipse.group));
            for component in &mut channel.components {
                match component {
                    Component::Gabor(band) => {
                        band.gaussians.iter_mut().for_each(|g| g.group = number(g.group))
                    }
                    Component::Weave(weave) => weave.group = number(weave.group),
                    _ => {}
                }
            }
        }
    }
}

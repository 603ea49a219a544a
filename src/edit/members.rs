//! Edits that change which group a part is in, or remove it.

use super::selection::{Done, Selection};
use crate::analysis::settle_groups;
use crate::model::{Component, Cosine, GroupKind, Model, Weave};

const MAX_CORNERS: usize = 4096;

/// Keeps the parts of some groups. The groups themselves stay, even if empty.
pub(super) fn retain(model: &mut Model, keeps: impl Fn(u8) -> bool) {
    for channel in &mut model.channels {
        channel.ellipses.retain(|ellipse| keeps(ellipse.group));
        channel.components.retain_mut(|component| match component {
            Component::Gabor(band) => {
                band.gaussians.retain(|gaussian| keeps(gaussian.group));
                !band.gaussians.is_empty()
            }
            Component::Weave(weave) => keeps(weave.group),
            _ => true,
        });
    }
}

pub(super) fn name(model: &mut Model, selection: Selection, name: &str) -> Done {
    let shares = model.group_shares();
    let (chosen, others): (Vec<usize>, Vec<usize>) =
        (0..shares.len()).partition(|&group| selection.has(group as u8));
    let strongest =
        chosen.into_iter().max_by(|&a, &b| shares[a].total_cmp(&shares[b])).unwrap_or(0);
    let target =
        others.into_iter().find(|&group| model.groups[group].name == name).unwrap_or(strongest);
    model.renumber_groups(|group| if selection.has(group) { target as u8 } else { group });
    model.groups[target].name = name.into();
    settle_groups(model);
    if name.trim().is_empty() { Err("give a name with something in it".into()) } else { Ok(()) }
}

pub(super) fn lasso(
    model: &mut Model,
    selection: Selection,
    polygon: &[[f64; 2]],
    name: &str,
) -> Done {
    if !(3..=MAX_CORNERS).contains(&polygon.len()) {
        return Err(format!("give 3 to {MAX_CORNERS} corners"));
    }
    let holds = |x: f64, y: f64| {
        let sides = polygon.iter().zip(polygon.iter().cycle().skip(1));
        let crosses = |(a, b): &(&[f64; 2], &[f64; 2])| {
            (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
        };
        sides.filter(crosses).count() % 2 == 1
    };
    let catches = |group: u8, [x, y]: [f32; 2]| {
        selection.has(group) && (holds(x.into(), y.into()) || holds((-x).into(), (-y).into()))
    };
    let (new, mut caught) = (model.add_group(name, GroupKind::Stochastic)?, [0.0; 256]);
    for channel in &mut model.channels {
        let (strength, mut weaves) = (channel.strength() + 1e-30, Vec::new());
        for component in &mut channel.components {
            match component {
                Component::Gabor(band) => {
                    for gaussian in
                        band.gaussians.iter_mut().filter(|g| catches(g.group, g.frequency))
                    {
                        caught[usize::from(gaussian.group)] +=
                            strength * (f64::from(gaussian.variance) + 1e-30);
                        gaussian.group = new;
                    }
                }
                Component::Weave(Weave { lattice, group, cosines }) => {
                    let cosines: Vec<Cosine> = cosines
                        .extract_if(.., |cosine| catches(*group, cosine.frequency))
                        .collect();
                    caught[usize::from(*group)] +=
                        strength * cosines.iter().map(Cosine::variance).sum::<f64>();
                    weaves.push(Component::Weave(Weave { lattice: *lattice, group: new, cosines }));
                }
                _ => {}
            }
        }
        channel.components.extend(weaves);
        channel.components.retain(
            |component| !matches!(component, Component::Weave(weave) if weave.cosines.is_empty()),
        );
    }
    let source = (0..caught.len())
        .max_by(|&a, &b| caught[a].total_cmp(&caught[b]))
        .filter(|&group| caught[group] > 0.0);
    model.groups[usize::from(new)].kind =
        model.groups[source.ok_or("nothing lies inside it; draw it around some Gaussians")?].kind;
    settle_groups(model);
    Ok(())
}

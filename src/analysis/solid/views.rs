//! Which cuts of a block must look like which photo, and which way up.

use super::vote::Family;
use crate::model::Field;

/// A source has about this many pixels at most. Larger photos come in fewer orientations.
const MAX_PIXELS: usize = 600_000;
/// The square's symmetries, as [`Field::oriented`] numbers them, in the order in which they add the most.
const ANY_WAY: [usize; 8] = [0, 5, 3, 6, 1, 4, 2, 7];
const SWAPPED: usize = 4;

/// What is known of a material's directions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Structure {
    /// Every cut looks like the photos, whichever way up.
    Isotropic,
    /// Every cut that holds this axis, x or y, looks like the photo: wood along its fibres, or strata across their beds.
    Axial(usize),
    /// Only the two straight cuts that hold it do, since the photo's grain is slanted.
    Slanted(usize),
    /// The photos show xy, xz and perhaps yz.
    Sides,
}

/// The photos that some cuts take windows from.
pub(super) struct View {
    /// Each photo's number, and its orientation.
    pictures: Vec<(usize, usize)>,
    /// Along a diagonal, voxels lie farther apart.
    is_diagonal: bool,
}

impl View {
    /// `photos` has the features of each.
    pub(super) fn pictures(&self, photos: &[Vec<Field>]) -> Vec<Vec<Field>> {
        let pixels: usize = photos.iter().map(|own| own[0].values.len()).sum();
        let count = (MAX_PIXELS / pixels).max(1) * photos.len();
        let feature = |feature: &Field, symmetry: usize| match feature.oriented(symmetry) {
            own if self.is_diagonal => {
                own.resampled(1, (own.size[1] as f64 * 0.5f64.sqrt()) as usize, 1.0)
            }
            own => own,
        };
        let picture = |&(photo, symmetry): &(usize, usize)| {
            photos[photo].iter().map(|own| feature(own, symmetry)).collect()
        };
        self.pictures.iter().take(count).map(picture).collect()
    }
}

impl Structure {
    /// The views of so many photos, and the families of cuts that take from them.
    pub(super) fn views(self, photos: usize) -> (Vec<View>, Vec<Family>) {
        let (mut views, mut families) = (Vec::new(), Vec::new());
        let mut add = |pictures: Vec<(usize, usize)>, turns: &[usize], is_diagonal: bool| {
            for &slope in if is_diagonal { &[1, -1][..] } else { &[0] } {
                families.extend(turns.iter().map(|&turn| Family {
                    turn,
                    slope,
                    source: views.len(),
                }));
            }
            views.push(View { pictures, is_diagonal });
        };
        match self {
            Self::Isotropic => {
                let all = Vec::from_iter(
                    ANY_WAY.iter().flat_map(|&way| (0..photos).map(move |photo| (photo, way))),
                );
                add(all.clone(), &[0, 1, 2], false);
                add(all, &[0, 1, 2], true);
            }
            Self::Axial(axis) | Self::Slanted(axis) => {
                let mirrors: &[usize] =
                    if self == Self::Axial(axis) { &[0, 3, 1, 2] } else { &[0, 3] };
                // With the axis across the picture, and with it down the picture.
                let [across, down] = [axis, 1 - axis].map(|swaps| {
                    Vec::from_iter(mirrors.iter().map(|way| (0, way + SWAPPED * swaps)))
                });
                add(across.clone(), &[axis], false);
                add(down, &[(axis + 2) % 3], false);
                if self == Self::Axial(axis) {
                    add(across, &[axis], true);
                }
            }
            Self::Sides => {
                for (photo, (turn, way)) in
                    [(0, 0), (2, SWAPPED), (1, 0)].into_iter().take(photos).enumerate()
                {
                    add(vec![(photo, way)], &[turn], false);
                }
            }
        }
        (views, families)
    }
}

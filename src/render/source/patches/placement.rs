//! Which part of the photo a patch shows.

/// Where a patch comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    /// The point of the photo that lies at the cell's centre.
    pub(crate) centre: [i32; 2],
    pub(crate) flips: [bool; 2],
}

impl Placement {
    /// The centre in the photo's mirror image, in which the patch reads as it is drawn.
    #[inline(always)]
    pub(super) fn mirrored(self, size: [usize; 2]) -> [i32; 2] {
        let along = |axis: usize| {
            if self.flips[axis] { size[axis] as i32 - self.centre[axis] } else { self.centre[axis] }
        };
        [along(0), along(1)]
    }

    /// Its mirror image's number, among those that `allowed` gives.
    #[inline(always)]
    pub(super) fn mirror_number(self, allowed: [bool; 2]) -> usize {
        usize::from(self.flips[0]) + (usize::from(self.flips[1]) << usize::from(allowed[0]))
    }
}

/// Each mirror image that patches may come from, in the order of [`Placement::mirror_number`].
pub(super) fn mirrors([x, y]: [bool; 2]) -> Vec<[bool; 2]> {
    let all = [[false, false], [true, false], [false, true], [true, true]];
    all.into_iter().filter(|own| (x || !own[0]) && (y || !own[1])).collect()
}

//! A band as it is drawn, and the impulses that its cells hold.

use super::TICKS;
use super::alias::{AliasTable, DRAW_BITS};
use super::count::{COUNT_WORDS, count, stratified_count};
use super::factor::{PHASES, Wave, factor, fold};
use super::grid::{Grid, SITE_BITS, SITES};
use super::seed::word;

/// An impulse is one word: from the low end, x site, y site, x phase, y phase and the alias draw.
pub(crate) const PHASE_SHIFT: u32 = 2 * SITE_BITS;
pub(crate) const DRAW_SHIFT: u32 = 32 - DRAW_BITS;

/// The word times this gives more bits: from the top, z site, time site, and time's direction.
pub(crate) const MORE_FACTOR: u32 = 0x9e37_79b9;
pub(crate) const BACKWARD_SHIFT: u32 = 31 - 2 * SITE_BITS;

/// The bits of a word that say in which half of its cell an impulse lies, along x and y.
pub(crate) const HALVES: u32 = 0x88;
/// A stratum's two low bits, times this, land on those.
pub(crate) const HALVES_FACTOR: u32 = 0x48;

/// The stratum of a cell's first impulse. The others follow in turn.
#[inline(always)]
pub(crate) fn first_stratum(seed: u64) -> u32 {
    (seed >> 61) as u32
}

pub(crate) const fn deep_site_shift(deep: usize) -> u32 {
    32 - SITE_BITS * (deep as u32 + 1)
}

/// A band, resolved for one scale, seed, budget and period.
#[derive(Clone, Debug)]
pub(crate) struct BandPlan {
    pub(crate) key: u64,
    /// The mean that a cell's count is drawn with.
    pub(crate) mean: f32,
    pub(crate) is_stratified: bool,
    pub(crate) alias: AliasTable,
    /// Each Gaussian's wave along x (low half) and y (high half). As long as the alias table.
    pub(crate) gaussians: Vec<u32>,
    pub(crate) axes: [Axis; 2],
    /// Z and time, where the field has them. These have a wave for each Gaussian, in order.
    pub(crate) deep: [Option<Axis>; 2],
}

/// What a band does along one axis.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub(crate) grid: Grid,
    /// Half the kernel's width, in ticks.
    pub(crate) radius: i32,
    /// Added to every impulse's phase, in 2^-32 turns.
    pub(crate) phase: u32,
    /// The distinct waves. A fit's frequencies lie on a lattice, so there are few.
    pub(crate) waves: Vec<Wave>,
}

impl Axis {
    /// The cells that reach some ticks of axis `number`: their term of the seed, and the ticks from
    /// their corners to the first.
    pub(crate) fn cells_near(&self, number: usize, at: i128, extent: i32) -> Vec<(u64, i32)> {
        let (grid, reach) = (&self.grid, i128::from(self.radius - 1));
        let cells = grid.cells_over(at - reach, at + i128::from(extent) + reach);
        cells.map(|cell| (grid.key(number, cell), (at - grid.corner(cell)) as i32)).collect()
    }

    /// The ticks from an impulse to a sample, along z or time.
    #[inline(always)]
    pub(crate) fn deep_offset(&self, deep: usize, bits: u32, from_corner: i32) -> i32 {
        let more = bits.wrapping_mul(MORE_FACTOR);
        let offset =
            from_corner - self.grid.sites[(more >> deep_site_shift(deep)) as usize % SITES];
        // Waves that all ran one way in time would make the texture drift.
        let is_backward = deep == 1 && more >> BACKWARD_SHIFT & 1 == 1;
        if is_backward { -offset } else { offset }
    }
}

/// An impulse's draws along one axis.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    /// Ticks from the cell's corner.
    pub(crate) site: i32,
    /// Twice the wave's index, plus the phase's.
    pub(crate) shape: u32,
}

impl BandPlan {
    /// The word of a cell's impulse. In a stratified band, impulses visit the cell's quarters in turn,
    /// or in a solid its eighths. The word's top bit flips only the top bit of the site along z.
    #[inline(always)]
    pub(crate) fn word(&self, seed: u64, index: u32) -> u32 {
        let (bits, stratum) = (word(seed, COUNT_WORDS + index), first_stratum(seed) + index);
        if !self.is_stratified {
            return bits;
        }
        let bits = bits & !HALVES | ((stratum & 3) * HALVES_FACTOR) & HALVES;
        match self.deep[0] {
            Some(_) => bits ^ (bits.wrapping_mul(MORE_FACTOR) ^ stratum << 29) & 1 << 31,
            None => bits,
        }
    }

    /// How many impulses the cell with this seed holds.
    #[inline(always)]
    pub(crate) fn count(&self, seed: u64) -> u32 {
        if self.is_stratified { stratified_count(seed, self.mean) } else { count(seed, self.mean) }
    }

    /// X, y, z and time.
    #[inline(always)]
    pub(crate) fn all_axes(&self) -> [Option<&Axis>; 4] {
        [Some(&self.axes[0]), Some(&self.axes[1]), self.deep[0].as_ref(), self.deep[1].as_ref()]
    }

    pub(crate) fn is_deep(&self) -> bool {
        self.deep.iter().any(Option::is_some)
    }

    /// The cells along z and time that reach so many `slices` from these ticks on: their term of the
    /// seed, and the ticks from their corners to the first. A flat band has one.
    pub(crate) fn deep_cells(&self, at: [i128; 2], slices: u32) -> Vec<(u64, [i32; 2])> {
        let [along_z, along_time] = [0, 1].map(|deep| {
            self.deep[deep].as_ref().map_or_else(
                || vec![(0, 0)],
                |axis| axis.cells_near(2 + deep, at[deep], [(slices as i32 - 1) * TICKS, 0][deep]),
            )
        });
        along_z
            .iter()
            .flat_map(|z| along_time.iter().map(move |t| (z.0 ^ t.0, [z.1, t.1])))
            .collect()
    }

    /// The product of an impulse's factors along z and time, if there are any.
    pub(crate) fn deep_factor(&self, bits: u32, from_corners: [i32; 2]) -> Option<u32> {
        let along = |deep: usize| {
            let axis = self.deep[deep].as_ref()?;
            let offset = axis.deep_offset(deep, bits, from_corners[deep]);
            Some(factor(axis.waves[self.gaussian(bits)], 0, offset, 1.0 / axis.radius as f32))
        };
        [0, 1].into_iter().filter_map(along).reduce(fold)
    }

    /// The Gaussian that an impulse's word picks.
    #[inline(always)]
    pub(crate) fn gaussian(&self, bits: u32) -> usize {
        self.alias.pick(bits >> DRAW_SHIFT)
    }

    /// `bits` is the impulse's word.
    #[inline(always)]
    pub(crate) fn impulse(&self, bits: u32) -> [Draw; 2] {
        let waves = self.gaussians[self.gaussian(bits)];
        let draw = |axis: u32| Draw {
            site: self.axes[axis as usize].grid.sites
                [(bits >> (axis * SITE_BITS)) as usize % SITES],
            shape: (waves >> (16 * axis) & 0xffff) * 2 + (bits >> (PHASE_SHIFT + axis) & 1),
        };
        [draw(0), draw(1)]
    }

    /// The wave and the phase of `shape` along x or y.
    #[inline(always)]
    pub(crate) fn wave(&self, axis: usize, shape: u32) -> (Wave, u32) {
        let phase = PHASES[axis][shape as usize % 2].wrapping_add(self.axes[axis].phase);
        (self.axes[axis].waves[shape as usize / 2], phase)
    }

    /// The factor of `shape` along `axis`, as a function of the ticks from impulse to sample.
    #[inline(always)]
    pub(crate) fn profile(&self, axis: usize, shape: u32) -> impl Fn(i32) -> u32 {
        let (wave, phase) = self.wave(axis, shape);
        let inverse_radius = 1.0 / self.axes[axis].radius as f32;
        #[inline(always)]
        move |offset| factor(wave, phase, offset, inverse_radius)
    }
}

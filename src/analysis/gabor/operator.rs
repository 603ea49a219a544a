//! The linear map from some atoms' variances to their spectrum, and its adjoint.
//!
//! Lobes in one lattice row share their profile along y. So they are first summed along x into a
//! line, and the chunks of it that they touch are then spread over the rows. A convolution by FFT costs the same however
//! few atoms are in play, and its rounding error swamps the faint parts of a steep spectrum.

use super::dictionary::{Atom, CHUNK, HalfPlane, Profiles};
use crate::simd::{Aligned, Cpu, Job, Simd};

pub(super) struct Operator<'a> {
    stride: usize,
    lobes: Vec<Lobe<'a>>,
    lines: Vec<Line<'a>>,
    /// Each line's floats, and then a spectrum's.
    floats: Aligned,
}

struct Lobe<'a> {
    atom: usize,
    /// Where its line starts.
    line: usize,
    across: &'a [(usize, [f32; CHUNK])],
}

struct Line<'a> {
    /// The rows that it adds to.
    rows: &'a [(usize, f32)],
    /// A bit for each chunk that some lobe touches. A window is too narrow to have more.
    chunks: u64,
}

impl Line<'_> {
    /// The first bin of each of its chunks.
    #[inline(always)]
    fn starts(&self) -> impl Iterator<Item = usize> {
        let rests =
            std::iter::successors(Some(self.chunks), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize * CHUNK)
    }
}

impl<'a> Operator<'a> {
    pub(super) fn new(
        plane: HalfPlane,
        bands: &'a [Profiles],
        atoms: impl Iterator<Item = Atom>,
    ) -> Self {
        assert!(plane.stride <= CHUNK * u64::BITS as usize, "a line has a bit for each chunk");
        let mut line_numbers: Vec<_> =
            bands.iter().map(|band| vec![None; band.down.len()]).collect();
        let (mut lobes, mut lines) = (Vec::new(), Vec::new());
        for (atom, Atom { band, point }) in atoms.enumerate() {
            for [x, y] in [point, bands[band].opposite(point)] {
                let (across, rows) = (&bands[band].across[x], &bands[band].down[y]);
                if !across.is_empty() && !rows.is_empty() {
                    let line = *line_numbers[band][y].get_or_insert_with(|| {
                        lines.push(Line { rows, chunks: 0 });
                        lines.len() - 1
                    });
                    across.iter().for_each(|(start, _)| lines[line].chunks |= 1 << (start / CHUNK));
                    lobes.push(Lobe { atom, line: line * plane.stride, across });
                }
            }
        }
        let floats = Aligned::new((lines.len() + plane.rows) * plane.stride);
        Self { stride: plane.stride, lobes, lines, floats }
    }

    /// The spectrum of the atoms at these variances.
    pub(super) fn apply(&mut self, variances: &[f32], spectrum: &mut [f32]) {
        Cpu::fastest().run(Apply(self, variances, spectrum));
    }

    /// Each atom's inner product with `spectrum`.
    pub(super) fn adjoint(&mut self, spectrum: &[f32], products: &mut [f32]) {
        Cpu::fastest().run(Adjoint(self, spectrum, products));
    }
}

/// Adds `weight` times one chunk to another.
#[inline(always)]
fn add_chunk<S: Simd>(s: S, weight: f32, from: &[f32], to: &mut [f32]) {
    let (from, to) = (&from[..CHUNK], &mut to[..CHUNK]);
    for at in (0..CHUNK / S::LANES).map(|vector| vector * S::LANES) {
        let part = s.mul_floats(s.splat_float(weight), s.load_floats(&from[at..]));
        s.store_floats(s.add_floats(s.load_floats(&to[at..]), part), &mut to[at..]);
    }
}

struct Apply<'a, 'b>(&'b mut Operator<'a>, &'b [f32], &'b mut [f32]);

impl Job for Apply<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self(Operator { stride, lobes, lines, floats }, variances, result) = self;
        let (sums, spectrum) =
            bytemuck::cast_slice_mut::<_, f32>(floats).split_at_mut(lines.len() * *stride);
        for (line, sums) in lines.iter().zip(sums.chunks_mut(*stride)) {
            line.starts().for_each(|start| sums[start..][..CHUNK].fill(0.0));
        }
        for lobe in lobes.iter().filter(|lobe| variances[lobe.atom] != 0.0) {
            for (start, chunk) in lobe.across {
                add_chunk(s, variances[lobe.atom] / 2.0, chunk, &mut sums[lobe.line + start..]);
            }
        }
        spectrum.fill(0.0);
        for (line, sums) in lines.iter().zip(sums.chunks(*stride)) {
            for start in line.starts() {
                let mut chunk = [0.0; CHUNK];
                chunk.copy_from_slice(&sums[start..][..CHUNK]);
                for &(row, weight) in line.rows {
                    add_chunk(s, weight, &chunk, &mut spectrum[row * *stride + start..]);
                }
            }
        }
        result.copy_from_slice(spectrum);
    }
}

struct Adjoint<'a, 'b>(&'b mut Operator<'a>, &'b [f32], &'b mut [f32]);

impl Job for Adjoint<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, s: S) {
        let Self(Operator { stride, lobes, lines, floats }, given, products) = self;
        let (sums, spectrum) =
            bytemuck::cast_slice_mut::<_, f32>(floats).split_at_mut(lines.len() * *stride);
        spectrum.copy_from_slice(given);
        for (line, sums) in lines.iter().zip(sums.chunks_mut(*stride)) {
            for start in line.starts() {
                let mut chunk = [0.0; CHUNK];
                for &(row, weight) in line.rows {
                    add_chunk(s, weight, &spectrum[row * *stride + start..], &mut chunk);
                }
                sums[start..][..CHUNK].copy_from_slice(&chunk);
            }
        }
        products.fill(0.0);
        for lobe in lobes {
            let mut lanes = [0.0; CHUNK];
            for (start, chunk) in lobe.across {
                let line = &sums[lobe.line + start..][..CHUNK];
                for at in (0..CHUNK / S::LANES).map(|vector| vector * S::LANES) {
                    let part =
                        s.mul_floats(s.load_floats(&line[at..]), s.load_floats(&chunk[at..]));
                    s.store_floats(
                        s.add_floats(s.load_floats(&lanes[at..]), part),
                        &mut lanes[at..],
                    );
                }
            }
            for half in [8, 4, 2, 1] {
                (0..half).for_each(|lane| lanes[lane] += lanes[lane + half]);
            }
            products[lobe.atom] += lanes[0] / 2.0;
        }
    }
}

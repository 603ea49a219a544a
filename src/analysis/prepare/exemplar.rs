//! What analysis takes from a photo. Its size is bounded, and it has no masked pixels.

use std::borrow::Cow;

use rayon::prelude::*;

use super::holes::filled;
use super::redraw::redraw_holes;
use crate::analysis::fourier::spectrum::Windows;
use crate::error::Result;
use crate::noise::seed::mix;
use crate::photo::{MIN_SIDE, Photo};

/// Colours and histograms come from about this many pixels.
const MAX_POPULATION: usize = 1 << 19;
/// More windows would sharpen the spectrum beyond what a model holds.
const MAX_PIXELS: usize = 9 << 18;
/// A large photo is also taken whole, shrunk by this, for the features that outgrow a window.
pub(crate) const SHRINK: usize = 16;
const MIN_LARGE: [usize; 2] = [SHRINK * MIN_SIDE, 1024];

pub(crate) struct Exemplar<'a> {
    /// The least rectangle that holds the pixels that count. It may have masked ones.
    pub(crate) whole: Cow<'a, Photo>,
    /// Pixels that count, from all over, as one row.
    pub(crate) population: Photo,
    /// The photo, or some windows of it, each below the last.
    pub(crate) detail: Photo,
    pub(crate) windows: Windows,
    pub(crate) overview: Option<Photo>,
}

impl<'a> Exemplar<'a> {
    pub(crate) fn new(photo: &'a Photo) -> Result<Self> {
        Self::filled_by(photo, filled)
    }

    /// With more care for the holes of a ragged mask, which takes longer. A model of noise is fitted to this.
    pub(crate) fn for_spectrum(photo: &'a Photo) -> Result<Self> {
        Self::filled_by(photo, |part| {
            let (known, mut part) = (part.mask.clone(), filled(part));
            known.inspect(|known| redraw_holes(&mut part, known));
            part
        })
    }

    fn filled_by(photo: &'a Photo, fill: fn(Photo) -> Photo) -> Result<Self> {
        let whole = trimmed(photo)?;
        let [width, height] = whole.size;
        let is_large = width.min(height) >= MIN_LARGE[0] && width.max(height) >= MIN_LARGE[1];
        let mut windows = Windows::new(whole.size);
        let (size, mut corners) = (windows.fft.size, windows.corners.clone());
        let visible = |&[x, y]: &[usize; 2]| {
            (y..y + size[1])
                .flat_map(|y| y * width + x..y * width + x + size[0])
                .filter(|&at| whole.counts(at))
                .count()
        };
        if whole.mask.is_some() {
            let counts: Vec<usize> = corners.iter().map(visible).collect();
            let (mut counts, least) =
                (counts.iter(), counts.iter().max().map_or(0, |most| most * 3 / 4));
            corners.retain(|_| counts.next().is_some_and(|&count| count >= least));
        }
        let most = MAX_PIXELS / windows.fft.bins();
        let detail = if corners.len() == windows.count() && corners.len() <= most {
            fill(whole.clone().into_owned())
        } else {
            // By the golden ratio, which spreads them over rows and columns alike.
            let mut ranked: Vec<(u32, [usize; 2])> =
                (1u32..).map(|n| n.wrapping_mul(0x9e37_79b9)).zip(corners).collect();
            ranked.sort_unstable();
            let parts: Vec<Photo> = ranked
                .iter()
                .take(most)
                .map(|&(_, corner)| fill(whole.part(corner, size)))
                .collect();
            let plane = |output: usize| {
                parts.iter().flat_map(|part| part.planes[output].iter()).copied().collect()
            };
            windows = Windows::stacked(size, parts.len());
            whole.like(
                [size[0], size[1] * parts.len()],
                (0..whole.planes.len()).map(plane).collect(),
                None,
            )
        };
        windows.has_overview = is_large;
        let overview = is_large.then(|| filled(whole.shrunk([SHRINK; 2])));
        Ok(Self { population: population(&whole), whole, detail, windows, overview })
    }
}

fn trimmed(photo: &Photo) -> Result<Cow<'_, Photo>> {
    let Some(mask) = &photo.mask else { return Ok(Cow::Borrowed(photo)) };
    let (mut first, mut end) = (photo.size, [0; 2]);
    for (y, row) in mask.chunks(photo.size[0]).enumerate() {
        if let Some((left, right)) =
            row.iter().position(|&counts| counts).zip(row.iter().rposition(|&counts| counts))
        {
            (first, end) = ([first[0].min(left), first[1].min(y)], [end[0].max(right + 1), y + 1]);
        }
    }
    let size = [0, 1].map(|axis| (end[axis] - first[axis]).max(MIN_SIDE));
    if size == photo.size {
        return Ok(Cow::Borrowed(photo));
    }
    Photo::check_memory(size, photo.pixel_bytes())?;
    let mut part =
        photo.part([0, 1].map(|axis| first[axis].min(photo.size[axis] - size[axis])), size);
    part.mask.take_if(|mask| mask.iter().all(|&counts| counts));
    Ok(Cow::Owned(part))
}

pub(crate) fn population(photo: &Photo) -> Photo {
    let pixels = photo.planes[0].len();
    let count =
        photo.mask.as_ref().map_or(pixels, |mask| mask.iter().filter(|&&counts| counts).count());
    let stride = count.div_ceil(MAX_POPULATION) as u64;
    // A fixed stride could fall in step with a weave.
    let is_chosen = |&at: &usize| mix(at as u64).is_multiple_of(stride) && photo.counts(at);
    let chosen: Vec<usize> = (0..pixels).into_par_iter().filter(is_chosen).collect();
    let planes = photo.planes.iter().map(|plane| chosen.iter().map(|&at| plane.at(at)).collect());
    photo.like([chosen.len(), 1], planes.collect(), None)
}

//! The sheet that sets a photo beside its Gaussian version and a render of its model.
//!
//! The Gaussian version keeps the photo's whole spectrum and nothing else. Where it differs from
//! the photo, the texture is beyond any Gabor noise. Where the render differs from it, the fit is.

mod sheet;

use super::Analysis;
use super::fourier::fft::Complex;
use super::fourier::spectrum::{Windows, smooth};
use super::prepare::exemplar::Exemplar;
use crate::error::Result;
use crate::noise::seed::{mix, word};
use crate::photo::{Photo, Plane, moments};
use crate::render::{Backend, Region, RenderOptions, Renderer, shown};
use sheet::Colour;
pub(crate) use sheet::Sheet;

const PANEL: usize = 256;
const PLOT_HEIGHT: usize = 128;
const GAP: usize = 16;
const LABEL: usize = 20;
const HISTOGRAM_BINS: usize = 64;
/// Spectra show this many decibels below and above the photo's mean power.
const DECIBELS: [f64; 2] = [-25.0, 25.0];

const BACKGROUND: Colour = [24, 25, 28];
const PLOT: Colour = [40, 42, 47];
const TEXT: Colour = [235, 235, 235];
const DIM: Colour = [160, 163, 170];
const RGB_LINES: [Colour; 3] = [[255, 105, 97], [110, 220, 120], [110, 165, 255]];
const OUTLINE: Colour = [120, 235, 255];
const HEAT: [Colour; 5] =
    [[5, 4, 20], [70, 25, 115], [185, 55, 100], [250, 150, 60], [255, 250, 200]];

impl Analysis {
    pub(crate) fn sheet(&self, whole: &Photo) -> Result<Sheet> {
        // Of a material, its first map.
        let first = whole.maps.first().map(|map| map.name.clone());
        let own = first.as_ref().and_then(|name| whole.map(name));
        let whole = own.as_ref().unwrap_or(whole);
        let exemplar = Exemplar::new(whole)?;
        let photo = &exemplar.detail.part([0, 0], exemplar.windows.fft.size);
        let windows = Windows::new(photo.size);
        let (width, height) = (windows.fft.size[0] as u32, windows.fft.size[1] as u32);
        let render = Renderer::new(
            &self.model,
            &RenderOptions {
                backend: Backend::Cpu,
                maps: first.into_iter().collect(),
                ..Default::default()
            },
        )?
        .render::<f32>(Region::new(width, height))?;
        let (gaussian, render) = (
            random_phase(photo, &windows),
            Photo::new(
                width,
                height,
                &render.iter().map(|value| value.clamp(-1e9, 1e9)).collect::<Vec<f32>>(),
            )?
            .with_encoding(photo.encoding),
        );
        let columns = [
            ("Exemplar", photo),
            ("Gaussian version (random phase)", &gaussian),
            ("Graincast render", &render),
        ];

        let tops = [0, 1, 2].map(|row| GAP + 2 * LABEL + GAP / 2 + row * (LABEL + PANEL + GAP));
        let size = [GAP + 3 * (PANEL + GAP), tops[2] + 2 * LABEL + PLOT_HEIGHT + GAP / 2];
        let mut sheet = Sheet::new(size, BACKGROUND);
        self.write_figures(&mut sheet, whole);
        let (variance, range) = (moments(&photo.luma()).1, value_range(photo));
        let histograms = columns.map(|(_, picture)| histograms(picture, range));
        let tallest = histograms.iter().flatten().flatten().copied().fold(0.0, f64::max);
        for (index, (title, picture)) in columns.into_iter().enumerate() {
            let left = GAP + index * (PANEL + GAP);
            sheet.write([left, tops[0]], title, TEXT);
            draw_picture(&mut sheet, [left, tops[0] + LABEL], picture);
            sheet.write([left, tops[1]], "Luma spectrum, -25 to +25 dB", DIM);
            draw_spectrum(&mut sheet, [left, tops[1] + LABEL], picture, variance);
            if index == 0 {
                self.draw_ellipses(&mut sheet, [left, tops[1] + LABEL]);
            }
            sheet.write([left, tops[2]], "Histogram", DIM);
            draw_histograms(
                &mut sheet,
                [left, tops[2] + LABEL],
                &histograms[index],
                tallest,
                range,
            );
        }
        Ok(sheet)
    }

    /// The strongest channel's ellipses and cosines, over its photo's spectrum.
    fn draw_ellipses(&self, sheet: &mut Sheet, corner: [usize; 2]) {
        let Some(channel) = self.model.channels.first() else { return };
        let ellipses =
            channel.ellipses.iter().map(|e| (e.centre, e.radii, e.angle.to_radians(), OUTLINE));
        let cosines = channel.weaves().flat_map(|weave| &weave.cosines);
        let marks = cosines.map(|cosine| (cosine.frequency, [0.015; 2], 0.0, RGB_LINES[1]));
        for (centre, radii, angle, colour) in ellipses.chain(marks) {
            let (sine, cosine) = angle.sin_cos();
            for (step, sign) in (0..2048u16).flat_map(|step| [(step, 1.0), (step, -1.0)]) {
                let (v, u) = (f32::from(step) / 2048.0 * std::f32::consts::TAU).sin_cos();
                let (u, v) = (u * radii[0], v * radii[1]);
                let at = [centre[0] + cosine * u - sine * v, centre[1] + sine * u + cosine * v];
                if at.iter().all(|frequency| frequency.abs() < 0.498) {
                    let pixel = [0, 1]
                        .map(|i| corner[i] + ((sign * at[i] + 0.5) * PANEL as f32 + 0.5) as usize);
                    sheet.paint(pixel, [1, 1], |_, _| colour);
                }
            }
        }
    }

    fn write_figures(&self, sheet: &mut Sheet, photo: &Photo) {
        let ([width, height], count) = (photo.size, self.model.summary());
        let (error, score, j) = (self.spectrum_error_db(), self.gaussianity, self.dependence);
        let fit = format!(
            "{width}x{height} photo   {count}   spectrum error {error:.2} dB   gaussianity {score:.2}"
        );
        sheet.write([GAP, GAP], &fit, TEXT);
        if photo.planes.len() > 1 {
            let text = format!("J: RGB {:.3e}   PCA {:.3e}   AJD {:.3e}", j.rgb, j.pca, j.ajd);
            sheet.write([GAP, GAP + LABEL], &text, DIM);
        }
    }
}

/// The photo's first window with one random phase added at each frequency, in all planes alike.
fn random_phase(photo: &Photo, windows: &Windows) -> Photo {
    let uniform = |bin: usize| f64::from(word(mix(bin as u64), 0)) / f64::from(u32::MAX) - 0.5;
    // The phases of real noise have the symmetry that keeps the result real.
    let noise = windows.fft.of_real((0..windows.fft.bins()).map(uniform));
    let plane = |plane: &Plane| {
        let (spectrum, mean) = (windows.periodic_transform(plane, [0, 0]), moments(plane).0);
        let turned =
            spectrum.iter().zip(&noise).map(|(value, noise)| value * Complex::cis(noise.arg()));
        windows.fft.inverse(turned).iter().map(|value| (value + mean) as f32).collect()
    };
    let planes = photo.planes.iter().map(plane).collect();
    photo.like(windows.fft.size, planes, None)
}

/// The top left of a picture, pixel for pixel, or magnified by a whole number if it is small.
fn draw_picture(sheet: &mut Sheet, corner: [usize; 2], picture: &Photo) {
    let (size, pixels) = picture.shown(PANEL);
    let zoom = PANEL / size[0].max(size[1]);
    sheet.paint(corner, size.map(|side| side * zoom), |x, y| pixels[y / zoom * size[0] + x / zoom]);
}

fn draw_spectrum(sheet: &mut Sheet, corner: [usize; 2], picture: &Photo, variance: f64) {
    let windows = Windows::new(picture.size);
    let power = smooth(&windows.periodogram(&picture.luma()), windows.fft.size, 0.7);
    let bin = |pixel: usize, bins: usize| ((pixel + PANEL / 2) * bins + PANEL / 2) / PANEL % bins;
    let [width, height] = windows.fft.size;
    sheet.paint(corner, [PANEL; 2], |x, y| {
        let ratio = power[bin(y, height) * width + bin(x, width)] / variance.max(1e-14);
        let level = (10.0 * ratio.log10() - DECIBELS[0]) / (DECIBELS[1] - DECIBELS[0]);
        let along = level.clamp(0.0, 0.9999) * (HEAT.len() - 1) as f64;
        let (from, to) = (HEAT[along as usize], HEAT[along as usize + 1]);
        [0, 1, 2].map(|c| {
            (f64::from(from[c]) + along.fract() * (f64::from(to[c]) - f64::from(from[c]))) as u8
        })
    });
}

/// A range around the photo's values, in which each bin holds equally many 8-bit levels.
fn value_range(photo: &Photo) -> [f32; 2] {
    let values = || photo.planes.iter().flat_map(|plane| plane.iter()).copied();
    let (low, high) =
        (values().fold(f32::MAX, f32::min) * 255.0, values().fold(f32::MIN, f32::max) * 255.0);
    let span = ((high - low + 1.0) / HISTOGRAM_BINS as f32).ceil() * HISTOGRAM_BINS as f32;
    let start = ((low + high - span) / 2.0).ceil() - 0.5;
    [start / 255.0, (start + span) / 255.0]
}

/// For each plane, the share of its pixels in each bin. The end bins take what lies beyond.
fn histograms(picture: &Photo, [low, high]: [f32; 2]) -> Vec<[f64; HISTOGRAM_BINS]> {
    let histogram = |plane: &Plane| {
        let mut shares = [0.0; HISTOGRAM_BINS];
        for value in plane.iter() {
            let bin = ((value - low) / (high - low) * HISTOGRAM_BINS as f32) as usize;
            shares[bin.min(HISTOGRAM_BINS - 1)] += 1.0 / plane.len() as f64;
        }
        shares
    };
    picture.planes.iter().map(histogram).collect()
}

fn draw_histograms(
    sheet: &mut Sheet,
    [left, top]: [usize; 2],
    histograms: &[[f64; HISTOGRAM_BINS]],
    tallest: f64,
    range: [f32; 2],
) {
    sheet.paint([left, top], [PANEL, PLOT_HEIGHT], |_, _| PLOT);
    for (shares, colour) in histograms.iter().zip(RGB_LINES) {
        let point = |(bin, share): (usize, &f64)| {
            let rise = (share / tallest * (PLOT_HEIGHT - 6) as f64) as usize;
            [left + (2 * bin + 1) * PANEL / (2 * HISTOGRAM_BINS), top + PLOT_HEIGHT - 1 - rise]
        };
        sheet.line(
            shares.iter().enumerate().map(point),
            if histograms.len() == 1 { TEXT } else { colour },
        );
    }
    let ends = range.map(|end| (end * 100.0).round() / 100.0 + 0.0);
    let ends = format!("{:<18.2}{:>18.2}", ends[0], ends[1]);
    sheet.write([left, top + PLOT_HEIGHT + 4], &ends, DIM);
}

impl Photo {
    /// The size and the pixels of its top left, up to `side` each way, as a screen shows them.
    pub(crate) fn shown(&self, side: usize) -> ([usize; 2], Vec<[u8; 3]>) {
        let size = self.size.map(|own| own.min(side));
        let places = (0..size[1]).flat_map(|y| (0..size[0]).map(move |x| y * self.size[0] + x));
        (
            size,
            places
                .map(|at| {
                    shown(self.encoding, self.first_outputs(), |plane| self.planes[plane].at(at))
                })
                .collect(),
        )
    }
}

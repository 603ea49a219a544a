//! The pages of a TIFF stack, and the size of their voxels as ImageJ and OME state it.

use std::io::{self, Read, Seek, SeekFrom};

use tiff::decoder::Decoder;
use tiff::decoder::ifd::Value;
use tiff::tags::Tag;

use super::directory::{Directory, PALETTE, PHOTOMETRIC};
use super::page::decode;
use crate::error::{Error, Result};
use crate::input::photo::decoded::{Seekable, Slice};
use crate::input::photo::guard::guarded;
use crate::input::photo::refusal::damaged;

const MAX_PAGES: usize = 16_384;

pub(crate) struct Stack {
    pages: Vec<Page>,
    /// Whether the chain of pages ends as it should.
    is_whole: bool,
}

struct Page {
    /// What makes a decoder take it as the first.
    changes: Vec<(u64, u8)>,
    photometric: Option<u64>,
    has_integers: bool,
}

/// A file with a few bytes changed.
struct Changed<'a>(&'a mut dyn Seekable, &'a [(u64, u8)]);

impl Read for Changed<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let (start, length) = (self.0.stream_position()?, self.0.read(bytes)?);
        for &(place, byte) in
            self.1.iter().filter(|own| (start..start + length as u64).contains(&own.0))
        {
            bytes[(place - start) as usize] = byte;
        }
        Ok(length)
    }
}

impl Seek for Changed<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

impl Stack {
    /// If the file is a TIFF with several pages of one size. Mip levels and thumbnails are smaller.
    pub(crate) fn find(input: &mut dyn Seekable) -> Option<Self> {
        Self::of_pages(input, MAX_PAGES).filter(|own| own.count() > 1)
    }

    /// If the file is a TIFF.
    pub(crate) fn of_first_page(input: &mut dyn Seekable) -> Option<Self> {
        Self::of_pages(input, 1)
    }

    fn of_pages(input: &mut dyn Seekable, most: usize) -> Option<Self> {
        let is_tiff = matches!(
            input.fill_buf().ok()?,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]
        );
        let first = is_tiff.then(|| Directory::first(input).ok())??;
        let (size, mut next, mut pages) = (first.size().ok()?, Ok(Some(first)), Vec::new());
        for _ in 0..most {
            let Ok(Some(own)) = &next else { break };
            if own.size().is_ok_and(|own| own == size) {
                let photometric =
                    own.value(PHOTOMETRIC).map(|own| if own == PALETTE { 1 } else { own });
                // Bits per sample, and the sample format. Bilevel pages are black and white.
                let is_plain = matches!(
                    (own.value(258), own.value(339).unwrap_or(1)),
                    (None | Some(1 | 8 | 16), 1) | (_, 3)
                );
                pages.push(Page {
                    changes: own.as_first(),
                    photometric,
                    has_integers: photometric == Some(1) && !is_plain,
                });
            }
            next = own.next(input);
        }
        Some(Self { pages, is_whole: matches!(next, Ok(None)) })
    }

    pub(crate) fn count(&self) -> usize {
        self.pages.len()
    }

    /// A palette is left out, since its numbers are the labels.
    pub(crate) fn page(&self, input: &mut dyn Seekable, number: usize) -> Result<Slice> {
        let Page { changes, photometric, has_integers } = &self.pages[number];
        input.rewind().map_err(damaged)?;
        guarded(|| decode(Changed(input, changes), *photometric, *has_integers))
            .map(|own| own.slice(*has_integers))
    }

    /// It fails if the pages are not the slices of one volume.
    pub(crate) fn spacing(&self, input: &mut dyn Seekable) -> Result<Option<[f64; 3]>> {
        if !self.is_whole {
            return Err(damaged(format!("it is truncated, or has over {MAX_PAGES} pages")));
        }
        input.rewind().map_err(damaged)?;
        let (text, [x, y]) = guarded(|| {
            let mut decoder =
                Decoder::new(Changed(input, &self.pages[0].changes)).map_err(damaged)?;
            let sides =
                [Tag::XResolution, Tag::YResolution].map(|tag| match decoder.get_tag(tag) {
                    Ok(Value::Rational(pixels, units)) => f64::from(units) / f64::from(pixels),
                    _ => 1.0,
                });
            Ok((decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default(), sides))
        })?;
        let number = |name: &str| {
            text.split_once(name)?.1.split(['\n', '"']).next()?.trim().parse::<f64>().ok()
        };
        if number("\nslices=")
            .or(number(" SizeZ=\""))
            .is_some_and(|slices| slices > 1.0 && slices != self.count() as f64)
        {
            return Err(Error::Photo(
                "its pages are several channels or times; split them, and give one stack".into(),
            ));
        }
        Ok(match ["X", "Y", "Z"].map(|axis| number(&format!(" PhysicalSize{axis}=\""))) {
            [Some(x), y, z] => Some([x, y.unwrap_or(x), z.unwrap_or(x)]),
            _ if text.starts_with("ImageJ=") && text.contains("\nunit=") => {
                Some([x, y, number("\nspacing=").map_or(x, f64::abs)])
            }
            _ => None,
        })
    }
}

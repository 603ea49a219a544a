//! Tells a file's format by its first bytes.

use image::ImageFormat;

use crate::error::{Error, Result};

const FORMATS: &str = "PNG, JPEG, TIFF, EXR, HDR, WebP, BMP or TGA";
/// Those of raw files that are not TIFF inside.
const RAW_MAGICS: [&[u8]; 8] = [
    b"FUJIFILMCCD-RAW",
    b"IIRO",
    b"IIRS",
    b"MMOR",
    b"IIU\0",
    b"\0MRM",
    b"FOVb",
    b"II\x1a\0\0\0HEAP",
];

pub(super) enum Kind {
    Tiff,
    Exr,
    Dds,
    Ktx2,
    /// One that the `image` crate reads in full.
    Common(ImageFormat),
}

pub(super) fn camera_raw() -> Error {
    Error::Photo("this is a camera's raw file; develop it to a 16-bit TIFF or PNG, with darktable or RawTherapee, say".into())
}

pub(super) fn kind(start: &[u8]) -> Result<Kind> {
    use ImageFormat::{Bmp, Hdr, Jpeg, OpenExr, Png, Tga, Tiff, WebP};
    let at = |offset: usize, wanted: &[u8]| {
        start.get(offset..).is_some_and(|rest| rest.starts_with(wanted))
    };
    let refuse = |what: &str| Err(Error::Photo(format!("{what}; save it as {FORMATS}")));
    match image::guess_format(start) {
        _ if RAW_MAGICS.iter().any(|magic| at(0, magic)) || at(4, b"ftypcrx ") || at(0, b"II*\0") && at(8, b"CR\x02") => Err(camera_raw()),
        _ if at(4, b"ftyp") => Err(Error::Photo(
            "this is HEIC, AVIF or a video; convert it to PNG or JPEG, with heif-convert or your phone's export, say".into(),
        )),
        _ if at(0, b"II+\0") || at(0, b"MM\0+") => Ok(Kind::Tiff),
        _ if at(0, b"DDS ") => Ok(Kind::Dds),
        _ if at(0, &ktx2::MAGIC) => Ok(Kind::Ktx2),
        _ if at(0, b"#?RGBE") => Ok(Kind::Common(Hdr)),
        Ok(Tiff) => Ok(Kind::Tiff),
        Ok(OpenExr) => Ok(Kind::Exr),
        Ok(format @ (Png | Jpeg | WebP | Bmp | Hdr)) => Ok(Kind::Common(format)),
        _ if is_tga(start) => Ok(Kind::Common(Tga)),
        Ok(other) => refuse(&format!("this is {}, which Graincast does not read", other.extensions_str()[0].to_uppercase())),
        Err(_) if start.is_empty() => Err(Error::Photo("the file is empty; copy it again".into())),
        Err(_) => refuse("not a picture that Graincast reads"),
    }
}

/// TGA has no mark of its own, but few other files have a header that makes sense as one.
fn is_tga(start: &[u8]) -> bool {
    matches!(
        start,
        [
            _,
            0 | 1,
            1..=3 | 9..=11,
            _,
            _,
            _,
            _,
            0 | 15 | 16 | 24 | 32,
            _,
            _,
            _,
            _,
            _,
            _,
            _,
            _,
            8 | 15 | 16 | 24 | 32,
            0..64,
            ..,
        ]
    )
}

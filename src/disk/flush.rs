//! Makes what has been written survive a power cut, as far as the file system can.

use std::fs::File;
use std::io;
use std::path::Path;

use super::{destination, folder_of};
use crate::error::{Error, Result};

/// On macOS the standard library asks for `F_FULLFSYNC`, which SMB and WebDAV shares lack, and refuse
/// with one of these errors. A plain `fsync` still sends the data to their server.
#[cfg(unix)]
pub(super) fn flush(file: &File) -> io::Result<()> {
    use rustix::io::Errno;
    let unless_lacking = |result: io::Result<()>, otherwise: &dyn Fn() -> io::Result<()>| {
        let lacking = [Errno::NOTSUP, Errno::OPNOTSUPP, Errno::INVAL, Errno::NOTTY, Errno::NOSYS];
        match result {
            Err(cause)
                if Errno::from_io_error(&cause).is_some_and(|own| lacking.contains(&own)) =>
            {
                otherwise()
            }
            result => result,
        }
    };
    unless_lacking(file.sync_data(), &|| {
        unless_lacking(rustix::fs::fsync(file).map_err(Into::into), &|| Ok(()))
    })
}

#[cfg(not(unix))]
pub(super) fn flush(file: &File) -> io::Result<()> {
    file.sync_data()
}

/// The same for the name of the file at `path`. A rename alone does not survive.
pub(crate) fn flush_name(path: &Path) -> Result<()> {
    [path, &destination(path)].into_iter().try_for_each(|file| {
        match File::open(folder_of(file)).and_then(|folder| flush(&folder)) {
            // Windows cannot open a folder.
            Err(cause) if cause.kind() == io::ErrorKind::PermissionDenied => Ok(()),
            result => result.map_err(Error::writing(folder_of(file))),
        }
    })
}

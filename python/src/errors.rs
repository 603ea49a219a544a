//! The library's errors as Python's own exceptions.

use graincast::Error;
use pyo3::PyErr;
use pyo3::exceptions::{PyRuntimeError, PyValueError};

pub fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        // PyO3 chooses the subclass of OSError by the kind.
        Error::Io { cause, .. } => std::io::Error::new(cause.kind(), message).into(),
        Error::Cuda(_) | Error::Cancelled => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

//! The table of settings, for `graincast/_settings.py`, which sends each value as the command line has it.

use std::ffi::OsString;

use graincast::embedding::{self, Setting, Syntax};
use graincast::{Region, RenderOptions};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::raised;

#[pyclass(frozen, module = "graincast._native")]
pub struct Settings(pub embedding::Settings);

#[pymethods]
impl Settings {
    #[new]
    fn new(py: Python, values: Vec<(String, OsString)>) -> PyResult<Self> {
        let mut settings = embedding::Settings::default();
        for (key, value) in values {
            let setting = embedding::find(&key).ok_or_else(|| PyTypeError::new_err(key))?;
            settings.set(setting, value).map_err(raised)?;
        }
        py.detach(|| settings.open_inputs("".as_ref())).map_err(raised)?;
        Ok(Self(settings))
    }
}

impl Settings {
    /// 0 means one for each processor.
    pub fn threads(&self) -> usize {
        self.0.threads.map_or(0, usize::from)
    }

    /// The texture and the region of a call that has one result. Python's `frame` may be negative.
    pub fn only(&self, frame: Option<i64>) -> PyResult<(RenderOptions, Region)> {
        if self.0.has_several_outputs() {
            return Err(PyValueError::new_err(
                "an array has one seed and one frame; make a call for each",
            ));
        }
        let (options, region) = self.0.first().map_err(raised)?;
        Ok((options, frame.map_or(region, |frame| region.at_frame(frame))))
    }
}

/// For each setting: its key and its aliases, its group, and how its value is written.
#[pyfunction]
pub fn table() -> Vec<(Vec<String>, String, &'static str)> {
    let row = |setting: &Setting| {
        let names = setting.aliases.iter().map(|alias| alias.replace('-', "_"));
        let syntax = match setting.syntax {
            Syntax::Flag => "flag",
            Syntax::Repeated => "repeated",
            _ => "text",
        };
        ([setting.key()].into_iter().chain(names).collect(), format!("{:?}", setting.group), syntax)
    };
    embedding::all().map(row).collect()
}

//! What reading a job file gives.

use std::path::PathBuf;
use std::sync::Arc;

use crate::batch::models::NamedModel;
use crate::batch::outputs::Output;
use crate::mesh::Mesh;

/// A job file, with its models opened and its outputs checked.
pub(crate) struct JobFile {
    pub(crate) outputs: Vec<Output>,
    pub(crate) warnings: Vec<String>,
    pub(super) text: String,
    /// What its paths are relative to.
    pub(super) folder: PathBuf,
    /// Those of each job.
    pub(super) sources: Vec<Vec<Arc<NamedModel>>>,
    /// Of each job.
    pub(super) meshes: Vec<Option<Mesh>>,
    /// For each job, the hash of its shapes and its grids.
    pub(super) volumes: Vec<String>,
    pub(super) is_snapshot: bool,
}

//! The public face of a graph: a model and options, prepared for a back end.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use parking_lot::Mutex;

use super::cuda::{Gpus, Timing};
use super::graph::{Graph, Input};
use super::identity::Identity;
use super::nodes::Nodes;
use super::operator::{carve, inverse, luminance, pack};
use super::{Backend, NormalMap, Region, RenderOptions, Slot};
use crate::error::{Error, Result};
use crate::model::map::{COVER, Relief};
use crate::model::{Depth, Map, Model};
use crate::noise::colour::Quantise;
use crate::simd::Cpu;

/// A number type that samples can be rendered as: `u8`, `u16` or `f32`.
///
/// Integers run from black at 0 to white at their maximum. Floats have white at 1, unclamped.
#[allow(private_bounds, reason = "the private bound seals the trait")]
pub trait Sample: Quantise {}

impl Sample for u8 {}
impl Sample for u16 {}
impl Sample for f32 {}

/// One endless texture, ready to be rendered anywhere.
///
/// Work runs on rayon's current thread pool.
pub struct Renderer {
    pub(crate) identity: Identity,
    nodes: Nodes,
    cpu: Cpu,
    /// Unless the back end is the CPU or the reference. There may be none that can be used.
    gpus: Option<Gpus>,
    /// Those that have been asked for. A GPU knows a strip that was ordered early by its graph.
    graphs: Mutex<Vec<(Vec<Selection>, Arc<Graph>)>>,
    /// From bakes. The GPUs keep their own.
    warnings: Mutex<Vec<String>>,
    pub(crate) is_cancelled: Arc<AtomicBool>,
}

/// One picture to render: some outputs of a renderer's maps, with each pixel's outputs together.
#[derive(Clone, PartialEq)]
pub(crate) struct Selection {
    pub(crate) slots: Vec<Slot>,
    /// The normals of their luminance, in their place. A mesh's cover stays after them.
    pub(crate) normal_map: Option<NormalMap>,
    /// It is never half floats.
    pub(crate) depth: Depth,
}

impl Renderer {
    /// Validates the model and the options, and prepares the back end.
    ///
    /// Renderers of one model, and of its clones, share all that does not depend on their options.
    pub fn new(model: &Model, options: &RenderOptions) -> Result<Self> {
        options.validate()?;
        Self::with_identity(model, Identity::new(model, options)?)
    }

    /// For a valid model whose identity is known.
    pub(crate) fn with_identity(model: &Model, identity: Identity) -> Result<Self> {
        let (options, cpu) = (&identity.options, Cpu::choose(identity.options.isa)?);
        let nodes = Nodes::new(model, &identity, cpu)?;
        let has_gpus = matches!(options.backend, Backend::Auto | Backend::Cuda);
        let floats: Vec<_> = nodes.all().map(|node| (node, Depth::F32)).collect();
        let gpus =
            has_gpus.then(|| Gpus::new(Graph::new(&floats, cpu, options), options)).transpose()?;
        let (graphs, warnings, is_cancelled) = Default::default();
        Ok(Self { identity, nodes, cpu, gpus, graphs, warnings, is_cancelled })
    }

    /// The number of samples in a pixel.
    pub fn outputs(&self) -> usize {
        self.identity.maps.iter().map(|map| map.outputs).sum()
    }

    /// The maps that a material's samples hold, in order. A plain picture has none.
    pub fn maps(&self) -> &[Map] {
        if self.identity.maps[0].is_named() { &self.identity.maps } else { &[] }
    }

    /// What computes the samples, in words for a person.
    pub fn description(&self) -> String {
        let cpu = format!("the CPU ({})", self.cpu.isa().name());
        match &self.gpus {
            Some(gpus) => gpus.description(&cpu),
            None if self.identity.options.backend == Backend::Cpu => cpu,
            None => "the reference back end".into(),
        }
    }

    /// What a person should know since the last call, though the results are right: that a GPU has
    /// failed, say, or that a bake has kept an earlier file as a backup.
    pub fn take_warnings(&self) -> Vec<String> {
        let own = std::mem::take(&mut *self.warnings.lock());
        own.into_iter().chain(self.gpus.iter().flat_map(Gpus::take_warnings)).collect()
    }

    /// Stops this renderer's work, from another thread. Renders and bakes then soon return
    /// [`Error::Cancelled`], and a bake leaves no file. It cannot be undone.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    pub(super) fn check_cancelled(&self) -> Result<()> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    pub(crate) fn warn(&self, warning: String) {
        self.warnings.lock().push(warning);
    }

    pub(crate) fn all_maps(&self, depth: Depth) -> Selection {
        let mut slots =
            Vec::from_iter(self.identity.contents.iter().flat_map(|own| own.slots.clone()));
        if !depth.is_float() {
            self.identity.fit_to_integers(&mut slots);
        }
        Selection { slots, normal_map: None, depth }
    }

    /// The graph that has a result for each selection.
    pub(super) fn graph(&self, selections: &[Selection]) -> Arc<Graph> {
        let mut graphs = self.graphs.lock();
        if let Some((_, graph)) = graphs.iter().find(|(known, _)| known == selections) {
            return graph.clone();
        }
        let options = &self.identity.options;
        let input = |slot: &Slot| match *slot {
            Slot::Constant(value) => Input::Constant(value),
            Slot::Of { map, output, is_inverted } => {
                let node =
                    self.nodes.maps[map].as_ref().expect("every map of a selection has a node");
                if is_inverted { inverse(node.output(output)) } else { node.output(output) }
            }
        };
        let fades = |slot: &Slot| {
            slot.map()
                .map(|own| &self.identity.stored_maps[own])
                .is_none_or(|map| !(map.is_vector || map.is_id || map.is_normal()))
        };
        let picture = |slots: Vec<&Slot>| match &self.nodes.carving {
            Some(own) => carve(
                own.weight.clone(),
                slots.into_iter().map(|slot| (input(slot), fades(slot))).collect(),
            ),
            None => pack(slots.into_iter().map(input).collect()),
        };
        let result = |Selection { slots, normal_map, depth }: &Selection| {
            let of_luminance = |NormalMap { strength, green }| {
                let relief = Relief { gain: strength, tilt: [0.0; 2] };
                let is_cover = |slot: &&Slot| {
                    slot.map().is_some_and(|map| self.identity.stored_maps[map].name == COVER)
                };
                let (cover, shown): (Vec<&Slot>, _) = slots.iter().partition(is_cover);
                let normals = self.nodes.normals(&luminance(&picture(shown)), relief, green);
                pack(normals.as_inputs().chain(cover.into_iter().map(input)).collect())
            };
            (normal_map.map_or_else(|| picture(slots.iter().collect()), of_luminance), *depth)
        };
        let results: Vec<_> = selections.iter().map(result).collect();
        let mut graph = Graph::new(&results, self.cpu, options);
        // The normals of what lies outside a shape are level, and not 0.
        let carving = self
            .nodes
            .carving
            .as_ref()
            .filter(|_| selections.iter().all(|own| own.normal_map.is_none()));
        graph.shape = carving.map(|own| own.shape.clone());
        let graph = Arc::new(graph);
        graphs.push((selections.into(), graph.clone()));
        graph
    }

    /// Checks that there is memory for what a region needs of the model, and opens any devices
    /// that it makes worthwhile.
    pub(super) fn begin(&self, graph: &Graph, region: Region) -> Result<()> {
        let bytes = graph.sources().map(|source| source.prepare(region)).sum();
        crate::memory::check(bytes).map_err(|cause| {
            Error::Model(format!(
                "cannot render the model's photo: {cause}; give the process more memory"
            ))
        })?;
        self.gpus.as_ref().map_or(Ok(()), |gpus| gpus.add_work(region.pixels()))
    }

    /// How many Gabor kernels overlap a point, on average, in all channels.
    pub(crate) fn kernels_per_pixel(&self) -> f64 {
        let graph = self.graph(&[self.all_maps(Depth::F32)]);
        graph.sources().fold(0.0, |sum, source| sum + source.kernels_per_pixel())
    }

    /// The first GPU's own account of the time for a region's bytes, if there is a GPU.
    pub(crate) fn time_on_gpu(&self, region: Region) -> Result<Option<Timing>> {
        let graph = self.graph(&[self.all_maps(Depth::U8)]);
        self.gpus.as_ref().map_or(Ok(None), |gpus| gpus.time(&graph, region))
    }

    /// Tells `auto` how many pixels the whole job has, so that it opens the devices that pay.
    pub(crate) fn set_job_size(&self, pixels: u64) -> Result<()> {
        self.gpus.as_ref().map_or(Ok(()), |gpus| gpus.set_job_size(pixels))
    }

    pub(crate) fn uses_gpus(&self) -> bool {
        self.gpus().is_some()
    }

    pub(super) fn gpus(&self) -> Option<&Gpus> {
        self.gpus.as_ref().filter(|gpus| gpus.is_active())
    }

    /// Does some work, and starts it again if a GPU that had a share in it turns out to be faulty.
    pub(crate) fn retrying<R>(&self, mut work: impl FnMut() -> Result<R>) -> Result<R> {
        let recalls = || self.gpus.as_ref().map_or(0, Gpus::recalls);
        loop {
            let before = recalls();
            match work() {
                Ok(_) | Err(Error::Cuda(_)) if recalls() > before => {}
                result => return result,
            }
        }
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Renderer on {}", self.description())
    }
}

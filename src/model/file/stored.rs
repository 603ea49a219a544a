//! The payload of format version 1, as `docs/model-format.md` gives it.
//!
//! It is spelled out here, apart from the public types. So they can gain fields without changing
//! old files, and serde is no part of the library's interface.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::model::{
    Band, Channel, Component, Cosine, Curve, Depth, Ellipse, Encoding, Gaussian, Group, GroupKind,
    Knot, Lift, Model, Pattern, Wavelet, Weave,
};

pub(crate) trait Stored {
    /// What bincode sees.
    type Form: Serialize + DeserializeOwned;
    fn store(&self) -> Self::Form;
    fn restore(form: Self::Form) -> Self;
}

/// With [`deserialize`], for `#[serde(with)]`.
pub(crate) fn serialize<S: Serializer>(value: &impl Stored, to: S) -> Result<S::Ok, S::Error> {
    value.store().serialize(to)
}

pub(crate) fn deserialize<'a, T: Stored, D: Deserializer<'a>>(from: D) -> Result<T, D::Error> {
    T::Form::deserialize(from).map(T::restore)
}

/// Types that are their own form.
trait Plain: Clone + Serialize + DeserializeOwned {}

impl Plain for u8 {}
impl Plain for u32 {}
impl Plain for f32 {}
impl Plain for String {}
impl<T: Plain> Plain for [T; 2] {}
impl<T: Plain> Plain for Option<T> {}

impl<T: Plain> Stored for T {
    type Form = Self;

    fn store(&self) -> Self {
        self.clone()
    }

    fn restore(form: Self) -> Self {
        form
    }
}

impl<T: Stored> Stored for Vec<T> {
    type Form = Vec<T::Form>;

    fn store(&self) -> Self::Form {
        self.iter().map(T::store).collect()
    }

    fn restore(form: Self::Form) -> Self {
        form.into_iter().map(T::restore).collect()
    }
}

/// A struct is its fields, in this order. Those after a semicolon are for `extension.rs`.
macro_rules! structs {
    ($($name:ident { $($field:ident: $type:ty),* $(; $($later:ident),*)? })*) => {$(
        impl Stored for $name {
            type Form = ($(<$type as Stored>::Form,)*);

            fn store(&self) -> Self::Form {
                ($(self.$field.store(),)*)
            }

            fn restore(($($field,)*): Self::Form) -> Self {
                Self { $($field: <$type>::restore($field),)* $($($later: Default::default()),*)? }
            }
        }
    )*};
}

/// An enum is its case's place in this order, and then any content.
macro_rules! enums {
    ($($name:ident as $form:ident { $($case:ident $(($content:ident: $type:ty))?),* })*) => {$(
        #[derive(Serialize, Deserialize)]
        pub(crate) enum $form { $($case $((<$type as Stored>::Form))?),* }

        impl Stored for $name {
            type Form = $form;

            fn store(&self) -> $form {
                match self { $(Self::$case $(($content))? => $form::$case $(($content.store()))?),* }
            }

            fn restore(form: $form) -> Self {
                match form { $($form::$case $(($content))? => Self::$case $((<$type>::restore($content)))?),* }
            }
        }
    )*};
}

structs! {
    Model { encoding: Encoding, depth: Depth, mean: Vec<f32>, channels: Vec<Channel>, groups: Vec<Group>, credit: String; patches, maps, grading, is_stratified, keeps_impulses, stated_width, blocks, fractal, stack, sources }
    Group { name: String, kind: GroupKind }
    Channel { colour: Vec<f32>, curve: Curve, components: Vec<Component>, ellipses: Vec<Ellipse> }
    Curve { knots: Vec<Knot> }
    Knot { input: f32, output: f32 }
    Band { level: u8, stream: Option<u32>, phase: f32, gaussians: Vec<Gaussian>; is_convolved }
    Gaussian { variance: f32, frequency: [f32; 2], group: u8, budget: Option<f32>, lifts: Vec<Lift> }
    Lift { share: f32, level: u8, frequency: f32, budget: Option<f32> }
    Weave { lattice: [[f32; 2]; 2], group: u8, cosines: Vec<Cosine> }
    Cosine { amplitude: f32, frequency: [f32; 2], phase: f32 }
    Wavelet { stream: Option<u32>, weights: Vec<f32> }
    Pattern { name: String, stream: Option<u32>, parameters: Vec<f32> }
    Ellipse { centre: [f32; 2], radii: [f32; 2], angle: f32, variance: f32, group: u8 }
}

enums! {
    Encoding as EncodingForm { Srgb, Linear, Raw }
    Depth as DepthForm { U8, U16, F32, F16 }
    GroupKind as GroupKindForm { Stochastic, Directional, Periodic }
    Component as ComponentForm { Gabor(band: Band), Weave(weave: Weave), Wavelet(wavelet: Wavelet), Pattern(pattern: Pattern) }
}

//! The self-test's cases on a mesh.

use super::case::Case;
use super::{patches, solids};
use crate::model::Arrangement;
use crate::model::map::{COLOR, ID, NORMAL, Relief, WORLD_NORMAL};
use crate::{
    Animation, Depth, Encoding, Map, Mapping, Mesh, MeshOptions, Model, NormalSpace, Region,
    Result, Up,
};

/// `noises` are models of every kind of component. The first is Gabor noise.
pub(super) fn all(noises: &[(&str, Model)]) -> Result<Vec<Case>> {
    let (ball, mut cases) = (Mesh::ball(5)?, Vec::new());
    let mut add = |name: &str, model: &Model, change: &dyn Fn(&mut Case, &mut MeshOptions)| {
        cases.push(Case::new(format!("{name} on a mesh"), model, |case| {
            // It has two islands of different levels, their padding, and some background.
            let mut mesh = MeshOptions { padding: 2, ..MeshOptions::new(&ball, [40, 30]) };
            case.region = Region::new(13, 14).at(6, 8);
            change(case, &mut mesh);
            case.options.mesh = Some(mesh);
        }));
    };
    for (name, model) in noises {
        add(&format!("a solid of {name}"), model, &|_, _| ());
    }
    for (name, model) in solids::models()? {
        add(&format!("a solid of {name}"), &model, &|_, mesh| mesh.width = Some(20.0));
    }
    let gabor = &noises[0].1;
    add("an animated solid", gabor, &|case, mesh| {
        (case.options.animation, case.region, case.depth) =
            (Some(Animation::default()), Region::new(9, 4).at(3, 20).at_frame(-3), Depth::U8);
        (mesh.width, mesh.up) = (Some(900.0), Up::Z);
    });
    let relief = Relief { gain: 5.0, tilt: [0.0; 2] };
    let heights = Model {
        maps: vec![Map { relief, ..Map::new(NORMAL, 1, Encoding::Raw, Depth::U8) }],
        ..gabor.grey()
    };
    add("normals of kernels", &heights, &|case, mesh| {
        (case.region, mesh.mapping) = (Region::new(6, 3).at(9, 20), Some(Mapping::Surface))
    });
    add("projected noise", &noises[1].1, &|case, mesh| {
        (case.region, mesh.mapping) = (Region::new(3, 2).at(5, 21), Some(Mapping::Surface))
    });
    let (colour, normals) = (patches::model(3, Depth::U8, |_| ())?, patches::normals()?);
    add("patches", &colour, &|case, _| {
        (case.region, case.depth) = (Region::new(13, 3).at(6, 19), Depth::U16)
    });
    let stones = super::stones::model(3, Depth::U8, Arrangement::Courses, false)?;
    add("stones", &stones, &|case, _| {
        (case.region, case.options.maps) =
            (Region::new(7, 2).at(6, 19), [COLOR, ID].map(String::from).into())
    });
    add("normals of patches", &normals, &|case, mesh| {
        (case.region, case.options.maps) =
            (Region::new(13, 2).at(9, 20), [NORMAL, WORLD_NORMAL].map(String::from).into());
        (mesh.up, mesh.normal_space) = (Up::Uv, NormalSpace::Object);
    });
    Ok(cases)
}

//! The outputs that a shader offers: colour, height, and a material's other maps.

use std::ops::Range;

use super::Language;
use crate::model::Model;
use crate::model::map::{COLOR, HEIGHT, NORMAL, STANDARD, outputs_of, with_outputs};
use crate::render::operator::LUMINANCE;

/// Each output's name, and an expression for each of its one or three parts.
fn outputs(model: &Model) -> Vec<(String, Vec<String>)> {
    let parts = |array: &str, outputs: Range<usize>| {
        outputs.map(|output| format!("gc_{array}[{output}]")).collect::<Vec<_>>()
    };
    // What has no colour map shows its first, and a model of two outputs, or of more than three, its first.
    let plain = 0..if model.outputs() == 3 { 3 } else { 1 };
    let colour = outputs_of(&model.maps, COLOR)
        .or(model.maps.first().map(|map| 0..map.outputs))
        .unwrap_or(plain);
    let height = match outputs_of(&model.maps, HEIGHT)
        .or(outputs_of(&model.maps, NORMAL))
        .unwrap_or(colour.clone())
    {
        own if own.len() == 1 => parts("stored", own).concat(),
        own => parts("stored", own)
            .iter()
            .zip(LUMINANCE)
            .map(|(part, weight)| format!("{weight} * {part}"))
            .collect::<Vec<_>>()
            .join(" + "),
    };
    let mut all = vec![
        (COLOR.to_owned(), parts("linear", colour).into_iter().cycle().take(3).collect()),
        (HEIGHT.into(), vec![height]),
    ];
    for (index, (map, own)) in with_outputs(&model.maps)
        .enumerate()
        .filter(|(_, own)| ![COLOR, HEIGHT].contains(&&own.0.name[..]) && !own.0.is_normal())
    {
        // A name of the user's own could be a keyword, or the same as another once it is an identifier.
        let letters = || map.name.chars().filter(char::is_ascii_alphanumeric).collect::<String>();
        let name = if STANDARD.contains(&&map.name[..]) {
            map.name.clone()
        } else {
            format!("map{index}_{}", letters())
        };
        all.push((name, parts("linear", own)));
    }
    all
}

/// The outputs' declarations, and the statements that set them.
pub(super) fn source(model: &Model, language: Language) -> [String; 2] {
    let (mut declarations, mut results) = (Vec::new(), String::new());
    for (name, parts) in outputs(model) {
        let kind = if parts.len() == 1 {
            "float"
        } else if language == Language::Glsl {
            "vec3"
        } else {
            "color"
        };
        let value =
            if parts.len() == 1 { parts.concat() } else { format!("{kind}({})", parts.join(", ")) };
        let capital = name[..1].to_uppercase() + &name[1..];
        declarations.push(if language == Language::Glsl {
            format!("    {kind} {name};\n")
        } else {
            format!("    output {kind} {capital} = 0.0")
        });
        results += &if language == Language::Glsl {
            format!("    maps.{name} = {value};\n")
        } else {
            format!("{capital} = {value};\n")
        };
    }
    if language == Language::Glsl {
        return [declarations.concat(), results];
    }
    declarations
        .extend(outputs_of(&model.maps, NORMAL).map(|_| "    output color NormalMap = 0.0".into()));
    [declarations.join(",\n"), results]
}

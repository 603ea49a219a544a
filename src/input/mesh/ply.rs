//! PLY, as text or binary, with UVs on its vertices or on its faces' corners.

use super::scalar::Scalar::{self, Float, Signed, Unsigned};
use super::words::{Lines, finite, number, parsed, quoted, words};
use crate::mesh::{Corner, MAX_POLYGON, Triangles};

const TYPES: [(&str, &str, Scalar); 8] = [
    ("char", "int8", Signed(1)),
    ("uchar", "uint8", Unsigned(1)),
    ("short", "int16", Signed(2)),
    ("ushort", "uint16", Unsigned(2)),
    ("int", "int32", Signed(4)),
    ("uint", "uint32", Unsigned(4)),
    ("float", "float32", Float(4)),
    ("double", "float64", Float(8)),
];
const UV_NAMES: [[&str; 2]; 4] =
    [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"]];
const MAX_PROPERTIES: usize = 1024;

struct Property<'a> {
    name: &'a [u8],
    /// The type of a list's length.
    length: Option<Scalar>,
    scalar: Scalar,
}

struct Element<'a> {
    name: &'a [u8],
    count: usize,
    properties: Vec<Property<'a>>,
}

impl Element<'_> {
    /// Where some properties are, if it has them all, and they are lists or not as asked.
    fn find<const N: usize>(&self, names: [&str; N], is_list: bool) -> Option<[usize; N]> {
        let place = |name: &str| {
            self.properties
                .iter()
                .position(|own| own.name == name.as_bytes() && own.length.is_some() == is_list)
        };
        Vec::from_iter(names.into_iter().filter_map(place)).try_into().ok()
    }
}

/// What follows the header.
struct Body<'a> {
    lines: Lines<'a>,
    /// `None` for text.
    is_big_endian: Option<bool>,
}

impl Body<'_> {
    /// Sets each property's values to those of the next item.
    fn read(&mut self, element: &Element, values: &mut [Vec<f64>]) -> Result<(), String> {
        const SHORT: &str = "the file is cut short";
        let line = match self.is_big_endian {
            None => self.lines.find(|line| words(line).next().is_some()).ok_or(SHORT)?,
            Some(_) => &[],
        };
        let mut words = words(line);
        let mut next = |scalar: Scalar| match self.is_big_endian {
            None => number::<f64>(words.next().ok_or("it has fewer numbers than the header says")?),
            Some(is_big) => {
                Ok(scalar.read(self.lines.rest.split_off(..scalar.bytes()).ok_or(SHORT)?, is_big))
            }
        };
        for (property, values) in element.properties.iter().zip(values) {
            let length = property.length.map_or(Ok(1.0), &mut next)?;
            if !(0.0..=2.0 * MAX_POLYGON as f64).contains(&length) {
                return Err(format!("a list cannot have {length} items"));
            }
            values.clear();
            for _ in 0..length as usize {
                values.push(next(property.scalar)?);
            }
        }
        Ok(())
    }
}

fn header<'a>(body: &mut Body<'a>) -> Result<Vec<Element<'a>>, String> {
    let scalar = |word: &[u8]| {
        let known = TYPES.iter().find(|own| [own.0, own.1].map(str::as_bytes).contains(&word));
        known.map(|own| own.2).ok_or_else(|| format!("{} is not a type of number", quoted(word)))
    };
    let mut elements = Vec::<Element>::new();
    if body.lines.next().map(<[u8]>::trim_ascii) != Some(b"ply") {
        return Err("it does not start as a PLY does".into());
    }
    loop {
        let line = body.lines.next().ok_or("the header has no end")?;
        let last = elements
            .last_mut()
            .map(|own| &mut own.properties)
            .filter(|own| own.len() < MAX_PROPERTIES);
        match (&Vec::from_iter(words(line).take(6))[..], last) {
            ([b"end_header"], _) => return Ok(elements),
            ([] | [b"comment" | b"obj_info", ..] | [b"format", b"ascii", _], _) => {}
            ([b"format", b"binary_little_endian", _], _) => body.is_big_endian = Some(false),
            ([b"format", b"binary_big_endian", _], _) => body.is_big_endian = Some(true),
            (&[b"element", name, count], _) => {
                let count =
                    parsed(count).ok_or_else(|| format!("{} is not a count", quoted(count)))?;
                elements.push(Element { name, count, properties: Vec::new() });
            }
            (&[b"property", b"list", length, kind, name], Some(all)) => {
                all.push(Property { name, length: Some(scalar(length)?), scalar: scalar(kind)? })
            }
            (&[b"property", kind, name], Some(all)) => {
                all.push(Property { name, length: None, scalar: scalar(kind)? })
            }
            _ => return Err(format!("{} does not belong in the header", quoted(line))),
        }
    }
}

/// The error has the line, or the item, and the cause.
pub(super) fn read(bytes: &[u8]) -> Result<Triangles, String> {
    let rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let mut body = Body { lines: Lines { rest, number: 0 }, is_big_endian: None };
    let elements =
        header(&mut body).map_err(|cause| format!("line {}: {cause}", body.lines.number.max(1)))?;
    let (mut mesh, mut polygon) = (Triangles::default(), Vec::new());
    // Whether the vertices have UVs, and normals.
    let mut has = [false; 2];
    for element in elements.iter().filter(|own| !own.properties.is_empty()) {
        let (is_vertex, is_face) = (element.name == b"vertex", element.name == b"face");
        let (position, normal) =
            (element.find(["x", "y", "z"], false), element.find(["nx", "ny", "nz"], false));
        let uv = UV_NAMES.into_iter().find_map(|names| element.find(names, false));
        let colour = element.find(["red", "green", "blue"], false);
        let corners = ["vertex_indices", "vertex_index"]
            .into_iter()
            .find_map(|name| element.find([name], true));
        let corner_uvs = element.find(["texcoord"], true);
        if is_vertex && (position.is_none() || !mesh.positions.is_empty())
            || is_face && corners.is_none()
        {
            return Err("its header needs one element vertex with x, y and z, and faces with vertex_indices".into());
        }
        has = if is_vertex { [uv.is_some(), normal.is_some()] } else { has };
        let count = |is_counted: bool| if is_counted { element.count } else { 0 };
        mesh.check_room(count(is_face), count(is_vertex))?;
        let mut values = vec![Vec::new(); element.properties.len()];
        let mut add = |body: &mut Body| {
            body.read(element, &mut values)?;
            let value = |place: usize| values[place][0] as f32;
            if is_vertex {
                mesh.positions
                    .extend(position.map(|own| finite(own.map(value), "vertex")).transpose()?);
                mesh.uvs.extend(uv.map(|own| finite(own.map(value), "UV")).transpose()?);
                mesh.normals.extend(normal.map(|own| own.map(value)));
                if let Some(places) = colour {
                    let share = |place: usize| {
                        value(place) / element.properties[place].scalar.unit() as f32
                    };
                    mesh.set_colour(mesh.positions.len() - 1, places.map(share));
                }
            }
            let Some([corners]) = corners.filter(|_| is_face) else { return Ok(()) };
            let own_uvs = corner_uvs.map_or(&[][..], |[place]| values[place].as_chunks::<2>().0);
            mesh.check_room(0, own_uvs.len())?;
            polygon.clear();
            for (index, &vertex) in values[corners].iter().enumerate() {
                if !(0.0..mesh.positions.len() as f64).contains(&vertex) {
                    return Err(format!(
                        "the face has vertex {vertex}, and there are {} before it",
                        mesh.positions.len()
                    ));
                }
                let [mut uv, normal] =
                    has.map(|has| if has { vertex as u32 } else { Corner::NONE });
                if let Some(own) = own_uvs.get(index) {
                    uv = mesh.uvs.len() as u32;
                    mesh.uvs.push(finite(own.map(|at| at as f32), "UV")?);
                }
                polygon.push(Corner { position: vertex as u32, uv, normal });
            }
            mesh.add_polygon(&polygon)
        };
        for item in 0..element.count {
            add(&mut body).map_err(|cause| match body.is_big_endian {
                None => format!("line {}: {cause}", body.lines.number),
                Some(_) => format!("element {}, item {}: {cause}", quoted(element.name), item + 1),
            })?;
        }
    }
    Ok(mesh)
}

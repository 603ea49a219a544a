//! Wavefront OBJ: its vertices with any colours, its faces, and the names of their objects, groups and materials.

use super::parts::Parts;
use super::words::{Lines, finite, number, parsed, quoted, words};
use crate::mesh::{Corner, MAX_POLYGON, Triangles};

#[derive(Default)]
struct Reader {
    mesh: Triangles,
    /// The current object, group and material, and whether their faces are wanted, once that is known.
    names: [String; 3],
    is_wanted: Option<bool>,
    polygon: Vec<Corner>,
}

/// The error has the line and the cause.
pub(super) fn read(bytes: &[u8], parts: &mut Parts) -> Result<Triangles, String> {
    let rest = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let (mut reader, mut lines, mut joined) =
        (Reader::default(), Lines { rest, number: 0 }, Vec::new());
    while let Some(line) = lines.next() {
        let line = line.trim_ascii();
        // A file's name may end in a backslash, so only lines of numbers continue.
        if let Some(start) = line
            .strip_suffix(b"\\")
            .filter(|_| !joined.is_empty() || matches!(line[0], b'v' | b'f'))
        {
            joined.extend(start.iter().chain(b" "));
            continue;
        }
        if !joined.is_empty() {
            joined.extend(line);
        }
        let whole = if joined.is_empty() { line } else { &joined };
        reader.add(whole, parts).map_err(|cause| format!("line {}: {cause}", lines.number))?;
        joined.clear();
    }
    if joined.is_empty() {
        Ok(reader.mesh)
    } else {
        Err(format!("line {}: the file ends within it", lines.number))
    }
}

/// At least `least` numbers. The rest are 0, and any more are left.
fn numbers<'a, const N: usize>(
    mut words: impl Iterator<Item = &'a [u8]>,
    least: usize,
) -> Result<[f32; N], String> {
    let mut values = [0.0; N];
    for (index, value) in values.iter_mut().enumerate() {
        match words.next() {
            Some(word) => *value = number(word)?,
            None if index < least => {
                return Err(format!("it has {index} of the {least} numbers that it needs"));
            }
            None => {}
        }
    }
    Ok(values)
}

impl Reader {
    fn add(&mut self, line: &[u8], parts: &mut Parts) -> Result<(), String> {
        let mut rest = words(line).take_while(|word| word[0] != b'#');
        let key = rest.next().unwrap_or_default();
        if key.starts_with(b"v") {
            self.mesh.check_room(0, 1)?;
        }
        match key {
            b"v" => {
                self.mesh.positions.push(finite(numbers(&mut rest, 3)?, "vertex")?);
                if let Ok(colour) = rest
                    .next()
                    .map_or(Err(String::new()), |first| numbers([first].into_iter().chain(rest), 3))
                {
                    self.mesh.set_colour(self.mesh.positions.len() - 1, colour);
                }
            }
            b"vt" => self.mesh.uvs.push(finite(numbers(rest, 1)?, "UV")?),
            b"vn" => self.mesh.normals.push(numbers(rest, 3)?),
            b"f" => self.add_face(rest, parts)?,
            _ if key.contains(&0) => return Err("it is not text, as an OBJ is".into()),
            _ => {
                if let Some(place) = [&b"o"[..], b"g", b"usemtl"].iter().position(|own| *own == key)
                {
                    self.names[place] =
                        String::from_utf8_lossy(line[key.len()..].trim_ascii()).into();
                    self.is_wanted = None;
                }
            }
        }
        Ok(())
    }

    fn add_face<'a>(
        &mut self,
        corners: impl Iterator<Item = &'a [u8]>,
        parts: &mut Parts,
    ) -> Result<(), String> {
        let Self { mesh, names, is_wanted, polygon } = self;
        polygon.clear();
        for word in corners.take(MAX_POLYGON + 1) {
            let mut numbers = word.split(|&byte| byte == b'/');
            let mut next = |count: usize, what: &str| {
                let Some(text) = numbers.next().filter(|text| !text.is_empty() || what == "vertex")
                else {
                    return Ok(Corner::NONE);
                };
                // Negative numbers count back from the last.
                match parsed::<i64>(text)
                    .ok_or_else(|| format!("{} is not a corner, such as 7/7/2", quoted(word)))?
                {
                    own if (1..=count as i64).contains(&own) => Ok(own as u32 - 1),
                    own if (-(count as i64)..0).contains(&own) => Ok((count as i64 + own) as u32),
                    own => Err(format!(
                        "the face has {what} {own}, and those before it are numbered from 1 to {count}"
                    )),
                }
            };
            let position = next(mesh.positions.len(), "vertex")?;
            polygon.push(Corner {
                position,
                uv: next(mesh.uvs.len(), "UV")?,
                normal: next(mesh.normals.len(), "normal")?,
            });
        }
        if polygon.len() < 3 {
            return Err(format!("the face has {} of the 3 corners that it needs", polygon.len()));
        }
        // A line `g` may name several groups.
        let all = names.iter().map(String::as_str).chain(names[1].split_whitespace());
        if *is_wanted.get_or_insert_with(|| parts.includes(all)) {
            mesh.add_polygon(polygon)
        } else {
            Ok(())
        }
    }
}

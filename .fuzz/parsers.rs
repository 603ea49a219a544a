//! The fuzz targets, in one program so that the crate is built once. `PARSER` chooses among them.
#![no_main]

use std::sync::LazyLock;

use graincast::fuzzing;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("model") => fuzzing::model,
    Ok("tiles") => fuzzing::tiles,
    Ok("job") => fuzzing::job,
    Ok("stack") => fuzzing::stack,
    Ok("part") => fuzzing::part,
    Ok("mark") => fuzzing::mark,
    Ok("texture") => fuzzing::texture,
    Ok("sample") => fuzzing::sample,
    Ok("mesh") => fuzzing::mesh,
    Ok("vdb") => fuzzing::vdb,
    Ok("argument") => |bytes| fuzzing::argument(&String::from_utf8_lossy(bytes)),
    _ => panic!(
        "set PARSER to model, tiles, job, stack, part, mark, texture, sample, mesh, vdb or argument"
    ),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));

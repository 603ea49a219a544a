//! MaterialX documents, as MaterialX's own library reads and renders them.

use std::process::Command;

use crate::support::photos::with_material;
use crate::support::{ROOT, python, skip, succeed};

#[test]
fn materialx_validates_the_document_and_finds_its_files_whatever_their_names() {
    let folder = with_material(48);
    std::fs::create_dir(folder.path("maps")).unwrap();
    folder.run("analyze set -o m.grain --method patches --map opacity=set/Stone_Color.png --map emission=set/Stone_Color.png --map metal=set/Stone_Color.png --map color=set/Stone_Color.png --map 1-a=set/Stone_Color.png");
    for (output, document, more) in [
        (
            "maps/a&\"b' <x>é--]]>_<MAP>.<UDIM>.png",
            "set/9 \"<&.mtlx",
            "--udims 1001-1002 --normal-green down",
        ),
        ("<MAP>.exr", "b.mtlx", "--maps color,orm --tileable"),
        ("layers.exr", "c.mtlx", ""),
    ] {
        succeed(
            folder
                .command(&format!("render m.grain --size 16 {more}"))
                .args(["-o", output, "--mtlx", document]),
        );
    }
    folder.refuses(
        "render m.grain --size 8 -o a\u{fffe}<MAP>.png --mtlx d.mtlx",
        &["--mtlx", "cannot hold this name"],
    );
    let code = "
import MaterialX as mx, pathlib
library = mx.createDocument()
mx.loadLibraries(mx.getDefaultDataLibraryFolders(), mx.getDefaultDataSearchPath(), library)
for path in sorted(pathlib.Path().rglob('*.mtlx')):
    document = mx.createDocument()
    mx.readFromXmlString(document, path.read_text())
    document.setDataLibrary(library)
    (graph,) = (own for own in document.getChildren() if own.isA(mx.NodeGraph))
    assert document.validate()[0], document.validate()[1]
    assert all(node.getNodeDef() for node in document.getNodes() + graph.getNodes())
    files = [node.getInput('file') for node in graph.getNodes('image')]
    names = [file.getValueString().replace('<UDIM>', '1002') for file in files]
    assert all(name[0] != '/' and (path.parent / name).exists() for name in names), names
    print(len(files), len(document.getNodes('standard_surface')[0].getInputs()), files[0].getColorSpace(), repr(files[1].getColorSpace()))";
    let expected = "2 4 lin_rec709 ''\n9 8 lin_rec709 ''\n9 8 srgb_texture ''\n";
    folder.python(code).inspect(|said| assert_eq!(said, expected));
}

#[test]
fn materialx_renders_each_kind_of_document_as_its_files() {
    let Some(python) = python() else { return };
    if Command::new("xvfb-run").arg("--help").output().is_err() {
        return skip("it needs xvfb-run, and Mesa's OpenGL");
    }
    let folder = with_material(48);
    folder.run("analyze set -o m.grain --method patches");
    image::open(folder.path("set/Stone_Color.png"))
        .unwrap()
        .to_luma8()
        .save(folder.path("grey.png"))
        .unwrap();
    for line in [
        "m.grain -o plain/<MAP>.png --mtlx plain/m.mtlx",
        "m.grain -o packed/<MAP>.png --mtlx packed/m.mtlx --maps color,orm,normal --normal-green down",
        "m.grain -o hdrp/<MAP>.png --mtlx hdrp/m.mtlx --for hdrp",
        "m.grain -o terrain/<MAP>.png --mtlx terrain/m.mtlx --for terrain3d --normal-green down",
        "m.grain -o tiles/<MAP>.<UDIM>.png --mtlx tiles/m.mtlx --udims 1001-1002,1012",
        "m.grain -o layers/m.exr --mtlx layers/m.mtlx",
        "grey.png --method patches -o grey/color.png --mtlx grey/m.mtlx",
    ] {
        // The baker blurs a little, which a magnified texture does not show.
        folder.run(&format!("render {line} --size 32 --scale 4"));
    }
    let mut command = Command::new("xvfb-run");
    command.arg("-a").arg(python.get_program()).arg(format!("{ROOT}/tests/readers/materialx.py"));
    succeed(command.current_dir(folder.path("")));
}

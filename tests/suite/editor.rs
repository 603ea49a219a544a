//! The editor's server, and through `tests/editor` its page.

use graincast::Model;

use crate::support::editor::{Editor, OURS};
use crate::support::{Folder, ROOT, node, succeed};

#[test]
fn only_its_own_page_with_its_token_is_answered_and_only_its_own_file_is_written() {
    let (folder, wood) = (Folder::new(), Model::preset("wood").unwrap());
    wood.save(folder.path("m.grain")).unwrap();
    let (editor, other) =
        (Editor::start(&folder, "m.grain"), Editor::start(&folder, "preset:wood"));
    assert!(
        editor.host.starts_with("127.0.0.1:")
            && editor.token.len() == 32
            && editor.token != other.token
    );
    let sand = editor.sand();
    for (route, headers) in [
        ("save", OURS),
        (&format!("{}/save", other.token), OURS),
        (&format!("{}/save", &editor.token[..31]), OURS),
        ("TOKEN/save", "Host: HOST\r\nOrigin: http://example.com\r\n"),
        ("TOKEN/save", "Host: HOST\r\nOrigin: null\r\n"),
        ("TOKEN/save", &format!("Host: HOST\r\nOrigin: http://{}\r\n", other.host)),
        ("TOKEN/save", "Host: example.com\r\n"),
        ("TOKEN/save", ""),
    ] {
        assert_eq!(editor.post(route, headers, &sand).0, 403, "{route} {headers}");
    }
    let get = |path: &str| editor.send(&format!("GET {path} HTTP/1.1\r\nHost: HOST\r\n\r\n"));
    assert_eq!([get("/").0, get("/main.js").0, get("/TOKEN/../m.grain").0], [403, 403, 404]);
    assert!(get("/TOKEN/").1.contains("default-src 'self'"));
    assert_eq!(
        editor.post("TOKEN/save", OURS, &sand.replacen('{', "{\"file\":\"x.grain\",", 1)).0,
        400
    );
    assert_eq!(other.post("TOKEN/save", OURS, &sand).0, 422);
    assert!(folder.names() == ["m.grain"] && Model::load(folder.path("m.grain")).unwrap() == wood);

    assert_eq!(editor.post("TOKEN/save", OURS, &sand).0, 200);
    assert_eq!(Model::load(folder.path("m.grain")).unwrap(), Model::preset("sand").unwrap());
    wood.save(folder.path("m.grain")).unwrap();
    assert!(editor.post("TOKEN/save", OURS, &sand).1.contains("another program has changed it"));
}

#[test]
fn large_and_broken_requests_are_refused_and_the_server_carries_on() {
    let editor = Editor::start(&Folder::new(), "");
    let claiming = |route: &str, length: u64| {
        editor
            .send(&format!(
                "POST /TOKEN/{route} HTTP/1.1\r\n{OURS}Content-Length: {length}\r\n\r\n"
            ))
            .0
    };
    assert_eq!([claiming("edit", 49 << 20), claiming("open/gabor", u64::MAX)], [413; 2]);
    assert_eq!(editor.send(&format!("GET / HTTP/1.1\r\nCookie: {}", "x".repeat(70_000))).0, 431);
    assert_eq!(editor.send("\0\0\0 nonsense\r\n\r\n").0, 400);
    let viewing = |size: u32| {
        editor.sand().replacen(
            '{',
            &format!(r#"{{"view":{{"origin":[0,0],"size":[{size},8],"scale":1,"seed":0}},"#),
            1,
        )
    };
    assert_eq!(
        [5000, 0, 8].map(|size| editor.post("TOKEN/edit", OURS, &viewing(size)).0),
        [422, 422, 200]
    );
}

#[test]
fn the_page_works_in_a_browser() {
    let Some(mut node) = node() else { return };
    succeed(
        node.current_dir(ROOT)
            .args(["--test", "tests/editor/page.test.js"])
            .env("GRAINCAST", env!("CARGO_BIN_EXE_graincast")),
    );
}

//! The editor's server, and through `tests/editor` its page.

use std::process::Command;

use graincast::Model;
use serde_json::json;

use crate::support::editor::{Editor, OURS};
use crate::support::{Folder, ROOT, node, skip, succeed};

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
fn the_routes_for_scripts_open_show_edit_and_export() {
    let folder = Folder::new();
    folder.run("render preset:wood -o photo.png --size 96x80");
    let (editor, photo) =
        (Editor::start(&folder, "photo.png --method wavelet"), folder.read("photo.png"));
    let (start, pixels) = editor.ask("start", "");
    assert_eq!(
        [&start["name"], &start["size"], &start["reading"]],
        [&json!("photo"), &json!([96, 80]), &json!({"crop": null, "flatten": false})]
    );
    assert!(
        pixels.len() == 4 * 96 * 80 && start["file"].is_null() && start["presets"][0].is_string()
    );
    assert_eq!(editor.ask("open/wavelet", &photo).0["model"], start["model"]);

    let head = json!({"method": "patches", "crop": [8, 8, 64, 48], "flatten": false, "files": [["a.png", photo.len()]]}).to_string();
    let upload = [&(head.len() as u32).to_le_bytes(), head.as_bytes(), &photo].concat();
    assert_eq!(
        editor.ask("photo/analyse", &upload).0["about"]["summary"],
        "pieces of a 64x48 photo"
    );
    assert_eq!(editor.ask("photo/overview", &upload).0["whole"], json!([96, 80]));

    let view = json!({"origin": [-3, 5], "size": [20, 10], "scale": 0.5, "seed": 4, "period": 16, "lit": true});
    let wood = editor.ask("preset/wood", "").0["model"].take();
    let (edited, pixels) = editor.ask(
        "edit",
        json!({"model": wood, "edit": {"rotate": 30}, "groups": [1], "hidden": [0], "view": view})
            .to_string(),
    );
    let mut request = json!({"model": edited["model"], "hidden": [0], "name": "a b"});
    let located = editor.ask("locate", request.to_string()).0;
    let render =
        format!("render {} --size 20x10 --scale 0.5 --seed 4", located["file"].as_str().unwrap());
    folder.run(&format!("{render} --origin -3,5 --period 16 -o shown.npy"));
    let shown = pixels.chunks(4).take(200).flat_map(|own| &own[..3]);
    assert!(
        located["isCopy"] == true
            && pixels.len() == 2 * 4 * 200
            && shown.eq(&folder.read("shown.npy")[128..])
    );

    request["export"] =
        json!({"size": [20, 10], "format": "png", "seamless": true, "scale": 0.5, "seed": 4});
    folder.run(&format!("{render} --seamless -o exported.png"));
    assert!(editor.body("export", request.to_string().as_bytes()) == folder.read("exported.png"));
    assert_eq!(
        ["export/progress", "export/cancel"].map(|own| editor.ask(own, "").0),
        [json!({"share": null}), json!({})]
    );
}

#[test]
fn the_page_can_name_no_file_but_its_own_uploads() {
    let folder = Folder::new();
    Model::preset("sand").unwrap().save(folder.path("m.grain")).unwrap();
    let editor = Editor::start(&folder, "");
    let own = editor.ask("page/upload", r#"{"bytes": 9}"#).0["folder"].as_str().unwrap().to_owned();
    let post = |route: &str, body: &str| editor.post(&format!("TOKEN/page/{route}"), OURS, body);
    let outside = folder.path("m.grain").to_string_lossy().into_owned();
    for name in [format!("{own}/../../a"), "a".into(), "upload/a".into(), outside.clone()] {
        let answers = [
            post(&format!("upload/{}", name.replace('.', "%2e")), "x"),
            post("open", &json!({"upload": name, "settings": {}}).to_string()),
            post("mesh", &json!(name).to_string()),
        ];
        assert!(answers.iter().all(|own| own.1.contains("is not the name of an upload")), "{name}");
    }
    assert_eq!(editor.temporary.names().len(), 1);

    editor.body(
        &format!("page/upload/{own}/a/inner.toml"),
        format!("[[layer]]\nsource = '{outside}'").as_bytes(),
    );
    editor.body(&format!("page/upload/{own}/a/outer.toml"), b"[[layer]]\nsource = 'inner.toml'");
    let opened = post("open", &json!({"upload": format!("{own}/a"), "settings": {}}).to_string()).1;
    assert!(opened.contains("\na/inner.toml: it names a file outside"), "{opened}");
    assert!(post(&format!("upload/{own}/a/outer.toml"), "").1.contains("two files have this name"));
    assert!(
        post("upload", &json!({"bytes": u64::MAX / 2}).to_string()).1.contains("free some space")
    );
    assert!(
        post("edit", &json!({"model": "../m"}).to_string()).1.contains("does not know this model")
    );

    let model = editor.ask("page/start", "").0["model"].take();
    for (key, value) in [
        ("mesh", &outside[..]),
        ("positions", &outside),
        ("grid", "a=preset:sand"),
        ("output", "../a.png"),
    ] {
        assert_eq!(
            post(
                "command",
                &json!({"model": model, "name": "a", "settings": {key: value}}).to_string()
            )
            .0,
            422,
            "{key}"
        );
    }
}

fn test_the_page(browser: &str) {
    let Some(mut node) = node() else { return };
    node.current_dir(ROOT).args(["--test", "tests/editor/page.test.js"]);
    succeed(
        node.env("GRAINCAST", env!("CARGO_BIN_EXE_graincast")).env("GRAINCAST_BROWSER", browser),
    );
}

#[test]
fn the_page_works_in_chromium() {
    test_the_page("chromium");
}

#[test]
fn the_page_works_in_firefox() {
    let firefox = std::env::var_os("GRAINCAST_FIREFOX").unwrap_or("firefox-esr".into());
    if Command::new(firefox).arg("--version").output().is_err() {
        return skip("it needs firefox-esr");
    }
    test_the_page("firefox");
}

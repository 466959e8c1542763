//! The manual names only files, pages and headings that exist.

use std::path::{Path, PathBuf};

/// What a path in the text begins with.
const FOLDERS: [&str; 9] = ["alerts/", "config/", "crawler/", "docs/", "index/", "src/", "tests/", "web/", ".ci/"];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<PathBuf> {
    let docs = std::fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let readmes = ["README.md", "tests/fixtures/README.md"].map(|name| root().join(name));
    docs.filter(|path| path.extension().is_some_and(|it| it == "md")).chain(readmes).collect()
}

/// A page without its blocks of code.
fn prose(page: &Path) -> String {
    std::fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

fn anchors(page: &Path) -> Vec<String> {
    let anchor = |heading: &str| {
        heading
            .trim()
            .to_lowercase()
            .replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "")
            .replace(' ', "-")
    };
    prose(page).lines().filter(|line| line.starts_with('#')).map(|line| anchor(line.trim_start_matches('#'))).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let (mut checked, mut broken) = (0, Vec::new());
    for page in pages() {
        for link in crate::pages::market::between(&prose(&page), "](", ")").into_iter().filter(|it| !it.contains("://"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            checked += 1;
            if !target.exists() || !(anchor.is_empty() || anchors(&target).iter().any(|it| it == anchor)) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(checked > 50 && broken.is_empty(), "{broken:#?}");
}

#[test]
fn every_path_names_a_file() {
    // The architecture names the files of a crate from its own folder.
    let bases = ["", "index/catalog/src", "index/search/src", "crawler/src", "web/src", "alerts/src", "src"];
    let (mut checked, mut missing) = (0, Vec::new());
    for page in pages() {
        for code in prose(&page).split('`').skip(1).step_by(2).filter(|code| !code.contains([' ', '*', '{'])) {
            if code.ends_with(".rs") || FOLDERS.iter().any(|folder| code.starts_with(folder)) {
                checked += 1;
                let is_bare_name = !code.contains('/') && has_file_named(root(), code);
                if !is_bare_name && !bases.iter().any(|base| root().join(base).join(code).exists()) {
                    missing.push(format!("{}: {code}", page.display()));
                }
            }
        }
    }
    assert!(checked > 20 && missing.is_empty(), "{missing:#?}");
}

fn has_file_named(folder: &Path, name: &str) -> bool {
    let mut inner = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let is_ours = |path: &Path| !["target", "node_modules", ".git"].iter().any(|other| path.ends_with(other));
    folder.join(name).exists() || inner.any(|path| is_ours(&path) && has_file_named(&path, name))
}

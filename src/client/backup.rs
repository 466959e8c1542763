//! `stoa backup` and `stoa verify`.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};
use clap::Args;
use reqwest::Method;
use serde_json::{Value, json};
use stoa_catalog::backup::{self, MAGIC};

use super::CommandResult;
use super::api::{Api, Refusal};
use super::view;
use crate::output::{byte_progress, counted, progress, say, table};

#[derive(Args)]
pub struct Options {
    /// Where to write it. An earlier backup there is replaced once the new one is whole
    #[arg(value_name = "FILE")]
    file: PathBuf,
}

/// Where the backup goes, behind any link. A slip of the hand must not cost a file of another kind.
fn destination(file: &Path) -> anyhow::Result<PathBuf> {
    if !file.try_exists()? {
        return Ok(std::path::absolute(file)?);
    }
    ensure!(file.is_file(), "it is not a plain file");
    let mut start = Vec::new();
    File::open(file)?.take(MAGIC.len() as u64).read_to_end(&mut start)?;
    ensure!(MAGIC.starts_with(&start), "it exists and is not a backup, so it is left alone");
    Ok(file.canonicalize()?)
}

impl Options {
    pub fn run(self, api: &Api) -> CommandResult {
        let unwritten = || format!("{} cannot be written", self.file.display());
        let path = destination(&self.file).with_context(unwritten)?;
        let folder = path.parent().unwrap_or(&path);
        // Readable by its owner only, and deleted unless it gets its name.
        let draft = tempfile::Builder::new().prefix(".stoa-backup-").suffix(".partial").tempfile_in(folder);
        let mut draft = draft.with_context(unwritten)?;

        let waiting = progress("Copying the catalog", None);
        let response = api.send(&Method::POST, "/backup", |request| request)?;
        drop(waiting);
        let length = response.content_length().unwrap_or(0);
        let copied = std::io::copy(&mut byte_progress("Downloading", length).wrap_read(response), draft.as_file_mut());
        match copied.and_then(|_| draft.as_file().sync_all()) {
            Err(error) if error.raw_os_error().is_some() => Err(error).with_context(unwritten)?,
            copied => copied.context("the daemon broke off")?,
        }
        draft.rewind()?;
        let summary = backup::check(byte_progress("Checking", length).wrap_read(&draft))
            .context("what the daemon sent was not kept")?;
        draft.persist(&path).with_context(unwritten)?;
        File::open(folder).and_then(|folder| folder.sync_all()).with_context(unwritten)?;

        let (records, size) = (summary.records, indicatif::HumanBytes(summary.bytes));
        api.confirm(&json!(summary), &format!("Saved {records} records ({size}) to {}.", self.file.display()))
    }
}

fn findings(api: &Api) -> anyhow::Result<Value> {
    let bar = progress("Verifying", None);
    for line in BufReader::new(api.send(&Method::POST, "/verify", |request| request)?).lines() {
        let mut line: Value = serde_json::from_str(&line.context("the daemon broke off")?)?;
        if let Some(findings) = line.get_mut("findings") {
            return Ok(findings.take());
        }
        if let Some(problem) = line.get_mut("problem") {
            return Err(Refusal::from(problem.take()).into());
        }
        bar.set_message(format!("Verifying: {} rows", line["progress"]));
    }
    bail!("the daemon broke off")
}

pub fn verify(api: &Api) -> CommandResult {
    let findings = findings(api)?;
    let count = |value: &Value| value.as_u64().unwrap_or(0) as usize;
    api.show(&findings, |findings| {
        let flaws: Vec<&Value> = view::items(&findings["flaws"]).collect();
        let columns = ["table", "key", "detail"];
        if !flaws.is_empty() {
            table(&columns, flaws.iter().map(|flaw| columns.map(|column| view::text(&flaw[column])).to_vec()));
        }
        let rows = findings["rows"].as_object().into_iter().flatten().map(|(_, rows)| count(rows)).sum();
        let found = counted(count(&findings["flaw_count"]), "flaw");
        say!("Checked {} of the catalog and the index: {found}.", counted(rows, "row"));
        if findings["unsettled"] != 0 {
            say!("{} changed too often to be judged.", counted(count(&findings["unsettled"]), "row"));
        }
        if flaws.iter().any(|flaw| flaw["table"] == "index") {
            say!("`stoa reindex` mends the index.");
        }
    })?;
    Ok(findings["flaw_count"] == 0)
}

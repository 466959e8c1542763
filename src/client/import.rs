//! `stoa description import`: many descriptions from one list. A bad line does not stop the others.

use std::io::Read;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::Context;
use indicatif::ProgressBar;
use serde_json::{Value, json};

use super::api::{Api, Refusal, path};
use super::descriptions::{Fields, follow};
use super::{CommandResult, view};
use crate::output::{progress, say};

const AT_ONCE: usize = 8;
const MAX_NAME: usize = 100;

/// A line of the list.
#[derive(Debug, PartialEq)]
struct Entry<'a> {
    line: usize,
    name: String,
    url: &'a str,
}

/// The end of the address, with what a name may not hold left out.
fn name_from(url: &str) -> String {
    let readable =
        percent_encoding::percent_decode_str(url.split_once("://").map_or(url, |(_, rest)| rest)).decode_utf8_lossy();
    let words: Vec<&str> = readable
        .split(|c: char| !c.is_alphanumeric() && c != '.' && c != '-')
        .filter(|word| !word.is_empty())
        .collect();
    let name: Vec<char> = words.join(" ").chars().collect();
    name[name.len().saturating_sub(MAX_NAME)..].iter().collect()
}

/// Whether what follows a comma is more of a path or a query, and so no name such as `Acme.com`.
fn goes_on_as_address(text: &str) -> bool {
    const ENDINGS: &str = "html htm php aspx xml rdf ttl n3 json jsonld csv tsv txt rss atom gz";
    let is_ending = |found: &str| ENDINGS.split(' ').any(|known| known.eq_ignore_ascii_case(found));
    text.contains(['/', '=']) || text.rsplit_once('.').is_some_and(|(_, ending)| is_ending(ending))
}

/// Reads `URL`, `NAME URL` and `URL NAME`, with the separators and quotes of a spreadsheet too.
fn entries(text: &str) -> Vec<Entry<'_>> {
    let is_filler = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '"');
    let mut entries = Vec::new();
    for (line, whole) in (1..).zip(text.lines().map(|line| line.trim_matches(is_filler))) {
        let lower = whole.to_ascii_lowercase();
        let start = lower.find("http://").into_iter().chain(lower.find("https://")).min();
        let is_heading = entries.is_empty() && start.is_none() && lower.split(is_filler).any(|word| word == "url");
        if whole.is_empty() || whole.starts_with('#') || is_heading {
            continue;
        }
        let (before, rest) = whole.split_at(start.unwrap_or(0));
        let (url, after) =
            rest.split_once(|c: char| c.is_whitespace() || c == '"').filter(|_| start.is_some()).unwrap_or((rest, ""));
        // A spreadsheet puts a name without blanks right behind the address.
        let (url, after) = match url.find([',', ';']).filter(|at| before.is_empty() && !url[..*at].contains('?')) {
            Some(at) if !goes_on_as_address(&url[at..]) => rest.split_at(at),
            _ => (url, after),
        };
        let name = [before, after].into_iter().map(|name| name.trim_matches(is_filler)).find(|name| !name.is_empty());
        let name = name.map_or_else(|| name_from(url), str::to_owned);
        entries.push(Entry { line, name, url: url.trim_end_matches([',', ';']) });
    }
    entries
}

fn register(api: &Api, store: &str, entry: &Entry, fields: &Fields) -> anyhow::Result<Value> {
    let path = path(&["stores", store, "descriptions"]);
    let (result, slug, error) = match api.post(&path, Some(&fields.with(Some(&entry.name), Some(entry.url)))) {
        Ok(description) => {
            let mut description = follow(api, store, description, &ProgressBar::hidden())?;
            ("registered", description["slug"].take(), description["last_run"]["error"].take())
        }
        Err(error) => match error.downcast_ref::<Refusal>().map(|refusal| &refusal.problem) {
            // So a list can be imported again after some of its lines were mended.
            Some(problem)
                if problem["status"] == 409 && view::items(&problem["errors"]).any(|error| error["field"] == "url") =>
            {
                ("already_there", Value::Null, Value::Null)
            }
            Some(problem) if [403, 409, 422, 503].iter().any(|status| problem["status"] == *status) => {
                ("failed", Value::Null, problem["detail"].clone())
            }
            _ => return Err(error),
        },
    };
    Ok(json!({"line": entry.line, "url": entry.url, "result": result, "slug": slug, "error": error}))
}

/// Does `work` for each item, several at once, under a progress bar. The results are in the items' order.
pub fn map_in_parallel<T: Sync>(
    doing: &'static str,
    items: &[T],
    work: impl Fn(&T) -> anyhow::Result<Value> + Sync,
) -> anyhow::Result<Vec<Value>> {
    let (next, bar) = (AtomicUsize::new(0), progress(doing, Some(items.len() as u64)));
    let worker = || {
        let mut done = Vec::new();
        loop {
            let place = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(place) else { return anyhow::Ok(done) };
            let result = work(item);
            bar.inc(1);
            done.push((place, result?));
        }
    };
    let shares = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..AT_ONCE).map(|_| scope.spawn(worker)).collect();
        workers
            .into_iter()
            .map(|worker| worker.join().map_err(|_| anyhow::anyhow!("a worker failed"))?)
            .collect::<anyhow::Result<Vec<_>>>()
    });
    let mut results = shares?.concat();
    results.sort_by_key(|(place, _)| *place);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}

pub fn run(api: &Api, store: &str, file: &Path, fields: &Fields) -> CommandResult {
    let mut bytes = Vec::new();
    let read = if file == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes).map(|_| bytes)
    } else {
        std::fs::read(file)
    };
    let text = stoa_config::decode_file(&read.with_context(|| format!("{} cannot be read", file.display()))?, file);
    let entries = entries(&text);
    anyhow::ensure!(!entries.is_empty(), "{} lists no address", file.display());
    let results = map_in_parallel("Registering", &entries, |entry| register(api, store, entry, fields))?;
    let with = |result: &'static str| results.iter().filter(move |each| each["result"] == result);
    let [registered, known, failed] = ["registered", "already_there", "failed"].map(|result| with(result).count());
    // A site or an API is registered even if its first run misses pages.
    let troubled: Vec<Value> = results.iter().filter(|each| !each["error"].is_null()).cloned().collect();
    api.show(&json!({"registered": registered, "already_there": known, "failed": failed, "lines": results}), |_| {
        if !troubled.is_empty() {
            let columns = [("line", "/line"), ("url", "/url"), ("result", "/result"), ("error", "/error")];
            view::rows(&json!(troubled), &columns);
        }
        say!("{registered} registered, {known} already there, {failed} failed.");
    })?;
    Ok(troubled.is_empty())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_read_however_they_are_laid_out() {
        let list = "name;url\n\n# note\nFirst one http://a.example/1\n\"Second\",\"http://a.example/2?x=1,2\",\n\
                    http://a.example/3\tThird\nHTTPS://a.example/my%20shop/4.rdf\nno address\n\
                    http://a.example/5,Fifth one\nhttp://a.example/6,7.html\nhttp://a.example/8.csv,Acme.com";
        let read: Vec<_> =
            entries(list).into_iter().map(|entry| format!("{}|{}|{}", entry.line, entry.name, entry.url)).collect();
        let expected = [
            "4|First one|http://a.example/1",
            "5|Second|http://a.example/2?x=1,2",
            "6|Third|http://a.example/3",
            "7|a.example my shop 4.rdf|HTTPS://a.example/my%20shop/4.rdf",
            "8|no address|no address",
            "9|Fifth one|http://a.example/5",
            "10|a.example 6 7.html|http://a.example/6,7.html",
            "11|Acme.com|http://a.example/8.csv",
        ];
        assert_eq!(read, expected);
    }
}

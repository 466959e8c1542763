//! `stoa check`: what Stoa would read from a file or an address, without a daemon.

use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

use axum::http::StatusCode;
use stoa_catalog::model::{Availability, Description, Listing, Pricing, SourceOptions};
use stoa_config::Settings;
use stoa_crawler::SourceError;
use stoa_crawler::fetch::{Body, FetchError};
use stoa_crawler::read::{self, Origin, Reading};
use stoa_web::Problem;

use crate::cli::CheckOptions;
use crate::output::{counted, print_error, printable, say, table};

fn read_file(path: &Path, settings: &Settings, options: &SourceOptions) -> Result<Reading, Problem> {
    let unreadable = |error| {
        let detail = format!("{} cannot be read: {error}", path.display());
        Problem::new(StatusCode::UNPROCESSABLE_ENTITY, "unreadable_file", detail)
    };
    let limit = settings.limits.document_size;
    let too_large = || SourceError::from(FetchError::TooLarge(limit));
    let (input, length): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(std::io::stdin()), 0)
    } else {
        let file = std::fs::File::open(path).map_err(unreadable)?;
        let length = file.metadata().map_err(unreadable)?.len();
        (Box::new(file), length)
    };
    let mut bytes =
        Vec::with_capacity(usize::try_from(length).ok().filter(|_| length <= limit.0).ok_or_else(too_large)?);
    input.take(limit.0.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() > limit.bytes() {
        return Err(too_large().into());
    }
    let bytes = Body::gunzip(bytes, limit).map_err(SourceError::from)?;
    let base = std::path::absolute(path).ok().and_then(|path| url::Url::from_file_path(path).ok());
    let origin = Origin { url: base.as_ref().map_or("file:///", url::Url::as_str), charset: None };
    Ok(read::read_with(&bytes, &origin, &options.into()).map_err(SourceError::from)?)
}

fn print_listings(listings: &[Listing]) {
    let row = |listing: &Listing| {
        let price =
            listing.from_prices().first().map_or_else(|| Pricing::Unknown.label().to_owned(), ToString::to_string);
        let (services, plans) = (listing.services.len().to_string(), listing.price_plans.len().to_string());
        let version = listing.version.clone().unwrap_or_default();
        let brand = listing.brand.clone().unwrap_or_default();
        let stock = listing.availability.map_or("", Availability::label).to_owned();
        vec![listing.title.clone(), version, price, plans, services, listing.categories.join(", "), brand, stock]
    };
    table(&["title", "version", "from", "plans", "services", "categories", "brand", "stock"], listings.iter().map(row));
}

fn print(reading: &Reading) {
    print_listings(&reading.offerings);
    if !reading.hidden.is_empty() {
        say!("\nRead, but not to be listed:");
        print_listings(&reading.hidden);
    }
    for warning in &reading.warnings {
        say!("\nwarning: {}\n  remedy: {}", printable(&warning.detail), warning.remedy);
    }
    say!("\n{}, {}", counted(reading.offerings.len(), "offering"), counted(reading.warnings.len(), "warning"));
}

pub fn run(options: &CheckOptions) -> anyhow::Result<ExitCode> {
    let settings = Settings::load(options.config.as_deref())?;
    let url = options
        .source
        .to_str()
        .filter(|text| url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https")));
    let source_options = options.source_flags.over(SourceOptions::default());
    let reading = match url {
        Some(url) => {
            let auth_header = options.auth_header.as_deref().map(str::parse).transpose();
            let auth_header = auth_header.map_err(|cause| anyhow::anyhow!("--auth-header: {cause}"))?;
            let description =
                Description { url: url.to_owned(), auth_header, options: source_options, ..Description::default() };
            crate::daemon::runtime()?
                .block_on(stoa_crawler::check_source(&settings, &description))
                .map_err(Problem::from)
        }
        None => read_file(&options.source, &settings, &source_options),
    };
    let reading = reading.map(Reading::with_costs);
    match (&reading, options.json) {
        (Ok(reading), true) => say!("{}", serde_json::to_string_pretty(reading)?),
        (Ok(reading), false) => print(reading),
        (Err(problem), true) => say!("{}", serde_json::to_string_pretty(problem)?),
        (Err(problem), false) => print_error(&problem.detail),
    }
    Ok(if reading.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

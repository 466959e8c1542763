//! Writing for people. What stores and users wrote is shown as text, and cannot steer the terminal.

use std::fmt::Display;
use std::io::Write;

use comfy_table::presets::NOTHING;
use comfy_table::{ContentArrangement, Table};
use indicatif::{ProgressBar, ProgressStyle};

/// `println!` that does not panic when the reader has gone, as `head` does.
macro_rules! say {
    ($($arguments:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($arguments)*);
    }};
}
pub(crate) use say;

/// The text on one line, without control characters.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn print_error(cause: impl Display) {
    let lines: Vec<String> = cause.to_string().lines().map(printable).collect();
    let _ = writeln!(std::io::stderr(), "stoa: {}", lines.join("\n"));
}

/// Prints rows in columns. Without headings, it is a list of names and values.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    let mut table = Table::new();
    table.load_preset(NOTHING).set_content_arrangement(ContentArrangement::Dynamic);
    if !headings.is_empty() {
        table.set_header(headings.iter().map(|heading| heading.to_uppercase()));
    }
    table.add_rows(rows.into_iter().map(|row| row.iter().map(|cell| printable(cell)).collect::<Vec<_>>()));
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    say!("{}", table.trim_fmt());
}

/// A bar on standard error, drawn only if that is a terminal. Without a length it counts.
pub fn progress(doing: &'static str, length: Option<u64>) -> ProgressBar {
    let template =
        if length.is_some() { "{msg} {wide_bar} {human_pos}/{human_len} {eta}" } else { "{spinner} {msg} {elapsed}" };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = length.map_or_else(ProgressBar::new_spinner, ProgressBar::new).with_style(style).with_message(doing);
    bar.enable_steady_tick(std::time::Duration::from_millis(120));
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

/// The same for the bytes of a file.
pub fn byte_progress(doing: &'static str, length: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {bytes}/{total_bytes} {eta}");
    progress(doing, Some(length)).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// `1 offering`, `2 offerings`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

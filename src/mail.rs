//! `stoa mail`.

use anyhow::Context;
use clap::Subcommand;
use stoa_alerts::Mailer;

use crate::cli::DaemonOptions;
use crate::output::{printable, say};

#[derive(Subcommand)]
pub enum Command {
    /// Send one mail by the settings, with no daemon needed, and show what the server says
    Test {
        /// The recipient
        address: String,
        #[command(flatten)]
        options: DaemonOptions,
    },
}

impl Command {
    pub fn run(self) -> anyhow::Result<()> {
        let Self::Test { address, options } = self;
        let settings = options.settings()?;
        let answer = crate::daemon::runtime()?.block_on(async {
            let mailer = Mailer::new(&settings)?.context("no mail is sent, because mail.url is not set")?;
            anyhow::Ok(mailer.send_test(&address).await?)
        })?;
        say!("The server has taken the mail: {}", printable(&answer));
        if settings.server.public_url.is_empty() {
            say!("Set server.public_url too. Without it, links in mail lead to the address that Stoa listens on.");
        }
        Ok(())
    }
}

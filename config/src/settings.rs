//! Every setting with its default. `stoa.toml` explains them to operators, and a test keeps the two alike.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::{AddressRange, Schedule, Secret, Size, Span};

/// Declares a section: each key's meaning, type and default in one place.
macro_rules! section {
    ($(#[$doc:meta])* $name:ident { $($(#[$key_doc:meta])* $key:ident: $type:ty = $default:expr,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        pub struct $name { $($(#[$key_doc])* pub $key: $type,)* }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }
    };
}

section! {
    /// All settings, by section.
    Settings {
        /// `[server]`
        server: ServerSettings = ServerSettings::default(),
        /// `[storage]`
        storage: StorageSettings = StorageSettings::default(),
        /// `[node]`
        node: NodeSettings = NodeSettings::default(),
        /// `[crawl]`
        crawl: CrawlSettings = CrawlSettings::default(),
        /// `[search]`
        search: SearchSettings = SearchSettings::default(),
        /// `[limits]`
        limits: LimitSettings = LimitSettings::default(),
        /// `[access]`
        access: AccessSettings = AccessSettings::default(),
        /// `[login]`
        login: LoginSettings = LoginSettings::default(),
        /// `[fiware]`
        fiware: FiwareSettings = FiwareSettings::default(),
        /// `[oidc]`
        oidc: OidcSettings = OidcSettings::default(),
        /// `[pages]`
        pages: PageSettings = PageSettings::default(),
        /// `[rates]`
        rates: RateSettings = RateSettings::default(),
        /// `[mail]`
        mail: MailSettings = MailSettings::default(),
        /// `[alerts]`
        alerts: AlertSettings = AlertSettings::default(),
        /// `[wmarket]`
        wmarket: WmarketSettings = WmarketSettings::default(),
        /// `[log]`
        log: LogSettings = LogSettings::default(),
    }
}

section! {
    /// Where the daemon is reached.
    ServerSettings {
        /// The address to listen on.
        listen: SocketAddr = (Ipv4Addr::LOCALHOST, 8080).into(),
        /// A prefix for every path, such as `/WMarket`. Empty, or with a leading slash and no trailing one.
        base_path: String = String::new(),
        /// The address used in links. Empty means the request's `Host`.
        public_url: String = String::new(),
        /// The proxies whose forwarded addresses count.
        trusted_proxies: Vec<AddressRange> = Vec::new(),
    }
}

section! {
    /// Where the catalog is kept.
    StorageSettings {
        /// The folder for the catalog, the search index and the admin token.
        data: PathBuf = "stoa-data".into(),
        /// sled's page cache.
        cache_size: Size = Size::mebibytes(8),
        /// The entries of the change log that are kept for search indexes and mirrors to catch up from.
        keep_changes: u64 = 100_000,
        /// A PostgreSQL connection string. Empty means sled, in the data folder.
        url: Secret = Secret::default(),
        /// The most connections to PostgreSQL that requests and runs share.
        pool_size: usize = 12,
        /// For one statement, with the wait for a connection.
        timeout: Span = Span::seconds(10),
        /// A server that gives no sign of life for so long counts as away.
        connect_timeout: Span = Span::seconds(2),
    }
}

section! {
    /// This daemon as one of a cluster.
    NodeSettings {
        /// In the list of nodes. Empty means its host and port.
        name: String = String::new(),
        /// What it does.
        role: NodeRole = NodeRole::All,
        /// When it has been silent for so long, the others take over its runs.
        lease: Span = Span::seconds(15),
    }
}

/// What a node does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum NodeRole {
    /// Both.
    All,
    /// It answers requests, and does only the runs that they ask for.
    Serve,
    /// It does scheduled runs, and has no search index.
    Crawl,
}

impl NodeRole {
    /// Whether it answers requests.
    pub fn serves(self) -> bool {
        self != Self::Crawl
    }

    /// Whether it does scheduled runs.
    pub fn crawls(self) -> bool {
        self != Self::Serve
    }
}

section! {
    /// When and how descriptions are crawled.
    CrawlSettings {
        /// For descriptions that have no schedule, and whose store has none.
        schedule: Schedule = Schedule::every(Span::seconds(3_600)),
        /// No schedule may be more frequent.
        min_interval: Span = Span::seconds(60),
        /// Non-public address ranges that may be crawled.
        allow_private: Vec<AddressRange> = Vec::new(),
        /// An HTTP proxy that all crawling goes through.
        proxy: Secret = Secret::default(),
        /// An address or email of whoever runs this daemon, which stores see in the User-Agent.
        contact: String = String::new(),
        /// Scheduled runs at once.
        concurrency: usize = 32,
        /// Requests at once to one host.
        host_concurrency: usize = 2,
        /// The least time between requests to one host.
        host_delay: Span = Span(Duration::from_millis(250)),
        /// For one whole download, with its redirects.
        timeout: Span = Span::seconds(60),
        /// For one whole run, with its waiting.
        run_timeout: Span = Span::seconds(3_600),
        /// Redirects followed in one download.
        max_redirects: usize = 5,
        /// Pages and sitemaps of a site, or pages of an API, in one run.
        max_pages: usize = 10_000,
        /// What one run of a site or an API may download, unpacked.
        max_downloaded: Size = Size::mebibytes(16_384),
        /// The offerings and links that one run of a site or an API may keep.
        max_kept: Size = Size::mebibytes(1_024),
        /// Links followed one after another from where a site begins.
        max_depth: usize = 50,
        /// The longest delay after failures, unless the schedule itself is slower.
        max_backoff: Span = Span::seconds(86_400),
        /// The longest delay that a `Retry-After` can ask for.
        max_retry_after: Span = Span::seconds(86_400),
        /// Every so many scheduled runs, one is unconditional.
        unconditional_every: u32 = 24,
        /// The runs kept for each description.
        history: u64 = 50,
        /// How long a withdrawn offering is kept.
        keep_withdrawn: Span = Span::seconds(30 * 86_400),
        /// The memory that large documents may take together while they are read.
        memory_budget: Size = Size::mebibytes(1_024),
    }
}

section! {
    /// How queries are read.
    SearchSettings {
        /// Groups of words or phrases that mean the same.
        synonyms: Vec<Vec<String>> = Vec::new(),
        /// The languages whose word forms, spellings and compounds apply.
        languages: Vec<Language> = vec![Language::English],
    }
}

/// A language that the search has rules for, by its ISO 639-1 code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Language {
    /// `en`
    #[serde(rename = "en")]
    English,
    /// `de`
    #[serde(rename = "de")]
    German,
    /// `fr`
    #[serde(rename = "fr")]
    French,
    /// `es`
    #[serde(rename = "es")]
    Spanish,
    /// `it`
    #[serde(rename = "it")]
    Italian,
    /// `pt`
    #[serde(rename = "pt")]
    Portuguese,
    /// `nl`
    #[serde(rename = "nl")]
    Dutch,
}

section! {
    /// What is too much.
    LimitSettings {
        /// For each client. Zero turns request limits off.
        requests_per_second: u32 = 100,
        /// For each client. Zero turns this limit off.
        failed_logins_per_minute: u32 = 10,
        /// The accounts that one client may make. Zero turns this limit off.
        sign_ups_per_hour: u32 = 100,
        /// The stores that one user may own. Zero turns this limit off.
        stores_per_provider: usize = 200,
        /// The descriptions that one user may have registered, in all stores. Zero turns this limit off.
        descriptions_per_provider: usize = 2_000,
        /// One downloaded document, unpacked.
        document_size: Size = Size::mebibytes(128),
        /// Previews, registrations and manual crawls at once.
        requested_crawls: usize = 32,
        /// One store image.
        image_size: Size = Size::mebibytes(3),
        /// How long a client may take to send a request's head, again its body, and to take more of an answer.
        request_timeout: Span = Span::seconds(30),
        /// Connections at once.
        connections: usize = 10_000,
        /// The threads of each pool for costly requests. Zero means four for each core, up to 32.
        work_threads: usize = 0,
        /// The requests that may wait for each of those pools.
        work_queue: usize = 256,
        /// How long a costly request may wait, and again how long it may work.
        work_timeout: Span = Span::seconds(10),
        /// Exports and other answers that are written while they are sent, at once.
        downloads: usize = 32,
    }
}

section! {
    /// Who may do what.
    AccessSettings {
        /// Whether visitors may browse and search without logging in.
        public: bool = true,
        /// The sites whose pages may call the API with a token.
        origins: Vec<String> = Vec::new(),
        /// Whether visitors may create accounts.
        sign_up: bool = true,
        /// Who may become a provider.
        providers: ProviderPolicy = ProviderPolicy::Anyone,
        /// The stores whose offerings buyers see.
        listed_stores: ListedStores = ListedStores::All,
        /// How long a login lasts.
        session_lifetime: Span = Span::seconds(30 * 86_400),
    }
}

/// The stores whose offerings buyers see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ListedStores {
    /// Every one.
    All,
    /// Those that are verified, or that an operator has approved.
    Trusted,
}

/// Who may become a provider.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ProviderPolicy {
    /// Any user who wants to.
    Anyone,
    /// Those whom an operator appoints.
    Appointed,
}

section! {
    /// How people prove who they are.
    LoginSettings {
        /// Whether accounts with a password here can be made and used.
        local: bool = true,
        /// Whether a person's first login through an identity provider makes an account.
        new_accounts: bool = true,
        /// How long after its login a session may give lasting access without the password.
        fresh_for: Span = Span::seconds(300),
        /// For one call to an identity provider.
        timeout: Span = Span::seconds(10),
        /// How long an identity provider's word on a Bearer token is remembered.
        token_cache: Span = Span::seconds(60),
    }
}

section! {
    /// Login through a FIWARE IdM, old or Keyrock.
    FiwareSettings {
        /// The IdM's address. Empty turns this login off.
        url: String = String::new(),
        /// Stoa's application at the IdM.
        client_id: String = String::new(),
        /// That application's secret.
        client_secret: crate::Secret = crate::Secret::default(),
        /// The IdM's name on the login page.
        label: String = "FIWARE".to_owned(),
        /// The role at the IdM that makes a provider. Empty leaves roles to Stoa.
        provider_role: String = "offerings_provider".to_owned(),
        /// The IdM's page that ends its session, for after a logout here. Empty leaves that session open.
        logout_path: String = String::new(),
        /// Other applications whose Bearer tokens are accepted.
        applications: Vec<String> = Vec::new(),
        /// Such applications whose users may all publish into the stores registered through them.
        storefronts: Vec<String> = Vec::new(),
    }
}

section! {
    /// Login through an OpenID Connect provider.
    OidcSettings {
        /// The provider's issuer address. Empty turns this login off.
        issuer: String = String::new(),
        /// Stoa's client at the provider.
        client_id: String = String::new(),
        /// That client's secret. A public client has none.
        client_secret: crate::Secret = crate::Secret::default(),
        /// The provider's name on the login page.
        label: String = "OpenID Connect".to_owned(),
        /// What is asked for besides `openid`.
        scopes: Vec<String> = vec!["profile".to_owned(), "email".to_owned()],
        /// The claim that lists a person's roles, with dots for nesting.
        roles_claim: String = "roles".to_owned(),
        /// The role in that claim that makes a provider. Empty leaves roles to Stoa.
        provider_role: String = String::new(),
        /// Whether Bearer tokens are checked by introspection, where the provider has it.
        introspection: bool = true,
        /// What a Bearer token's `aud` may name besides `client_id`.
        audiences: Vec<String> = Vec::new(),
        /// Other clients whose Bearer tokens are accepted.
        applications: Vec<String> = Vec::new(),
        /// Such clients whose users may all publish into the stores registered through them.
        storefronts: Vec<String> = Vec::new(),
    }
}

section! {
    /// The web site.
    PageSettings {
        /// Whether browsers load offerings' images from the stores.
        remote_images: bool = true,
    }
}

section! {
    /// Exchange rates.
    RateSettings {
        /// A file in the form of the European Central Bank's. While it is empty, nothing is converted.
        url: String = String::new(),
    }
}

section! {
    /// Mail to users.
    MailSettings {
        /// The SMTP server. While it is empty, no mail is sent.
        url: Secret = Secret::default(),
        /// The sender, with a name or without.
        from: String = String::new(),
        /// For sending one mail.
        timeout: Span = Span::seconds(30),
        /// How long a link to set a new password works.
        reset_within: Span = Span::seconds(3_600),
        /// The resets that one address may be sent, and again the requests to confirm it. Zero turns this limit off.
        links_per_address_per_hour: u32 = 3,
        /// Those that one client may ask for. Zero turns this limit off.
        links_per_client_per_hour: u32 = 20,
    }
}

section! {
    /// Alerts, and how they are delivered.
    AlertSettings {
        /// The alerts that one account may have.
        per_account: usize = 200,
        /// How long a mail waits for further events. While large stores are being crawled, it may wait longer.
        gather_for: Span = Span::seconds(5),
        /// The mails of alerts that one account gets. Further events are gathered for longer.
        mails_per_hour: u32 = 6,
        /// For one call of a webhook.
        webhook_timeout: Span = Span::seconds(10),
        /// The pause after a first failed attempt. Each further one is twice as long.
        first_retry: Span = Span::seconds(2),
        /// How long a delivery is tried.
        retry_for: Span = Span::seconds(3 * 86_400),
    }
}

section! {
    /// WMarket's API.
    WmarketSettings {
        /// WMarket's own laxness: anybody reads users, and any user publishes into any store.
        lax_permissions: bool = false,
    }
}

section! {
    /// What the daemon writes to standard error.
    LogSettings {
        /// The least severe messages that are written.
        level: LogLevel = LogLevel::Info,
        /// Their form.
        format: LogFormat = LogFormat::Text,
    }
}

/// The severity of log messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LogLevel {
    /// Faults of the daemon.
    Error,
    /// Also failed and held runs.
    Warn,
    /// Also starts, stops and changed runs.
    Info,
    /// Also every run and request.
    Debug,
}

/// The form of log messages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum LogFormat {
    /// Lines for people.
    Text,
    /// One JSON object on each line.
    Json,
}

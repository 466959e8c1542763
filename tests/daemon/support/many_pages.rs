//! A registered site or API, whose first run may outlast its registration.

use super::{Client, Daemon, Reply, Value, json, pluck, wait_for};

pub struct Source {
    pub admin: Client,
    /// The description's path.
    pub path: String,
    /// Its first run.
    pub first: Value,
}

impl Source {
    /// Asks to register a description in a store of its own, and gives the path that it would have.
    pub fn submit(daemon: &Daemon, mut fields: Value) -> (String, Reply) {
        let admin = daemon.admin();
        let store =
            admin.add_store(&format!("Store {}", admin.get("/stores").ok()["stores"].as_array().unwrap().len()));
        fields["name"] = json!("main");
        (format!("{store}/descriptions/main"), admin.post(&format!("{store}/descriptions"), fields))
    }

    #[track_caller]
    pub fn add(daemon: &Daemon, url: &str) -> Self {
        Self::with(daemon, json!({"url": url}))
    }

    /// Registers it, and waits until its first run has ended and search shows it.
    #[track_caller]
    pub fn with(daemon: &Daemon, fields: Value) -> Self {
        let (path, reply) = Self::submit(daemon, fields);
        let added = reply.expect(if reply.status == 202 { 202 } else { 201 });
        assert_eq!(added["open_run"]["trigger"] == "registration", reply.status == 202, "{added}");
        let mut source = Self { admin: daemon.admin(), path, first: Value::Null };
        source.first = source.ended();
        if reply.status == 202 {
            // Like any write, this one is answered once search shows all before it.
            source.admin.patch(source.path.split_once("/descriptions").unwrap().0, json!({})).ok();
        }
        source
    }

    /// The code and detail with which the address is refused, once it is known that nothing was saved.
    #[track_caller]
    pub fn refusal(daemon: &Daemon, url: &str) -> String {
        let (path, reply) = Self::submit(daemon, json!({"url": url}));
        let problem = reply.expect(422);
        daemon.admin().get(&path).expect(404);
        format!("{}: {}", problem["code"].as_str().unwrap(), problem["detail"].as_str().unwrap())
    }

    pub fn get(&self) -> Value {
        self.admin.get(&self.path).ok()
    }

    /// Its last run, once none is open.
    pub fn ended(&self) -> Value {
        wait_for("the run to end", || Some(self.get()).filter(|now| now["open_run"].is_null()))["last_run"].take()
    }

    pub fn crawl(&self) -> Value {
        self.admin.crawl(&self.path)
    }

    pub fn force(&self) -> Value {
        self.admin.post(&format!("{}/crawl?force=true", self.path), Value::Null).ok()
    }

    fn hits(&self) -> Value {
        self.admin.search(&format!("limit=200&store={}", self.path.split('/').nth(2).unwrap()))["hits"].take()
    }

    /// Of its listed offerings, sorted.
    pub fn titles(&self) -> Vec<String> {
        let mut titles = pluck(&self.hits(), "/title");
        titles.sort();
        titles
    }

    #[track_caller]
    pub fn offering(&self, title: &str) -> Value {
        let hits = self.hits();
        let hit = hits.as_array().unwrap().iter().find(|hit| hit["title"] == title).unwrap();
        self.admin.get(&format!("/offerings/{}", hit["id"].as_str().unwrap())).ok()
    }
}

/// A run in a few words: `incomplete +1 ~0 -0 page_failed`.
pub fn gist(run: &Value) -> String {
    let [outcome, code] = ["outcome", "error_code"].map(|name| run[name].as_str().unwrap_or_default());
    format!("{outcome} +{} ~{} -{} {code}", run["added"], run["updated"], run["withdrawn"]).trim().to_owned()
}

//! A request as the pairs of a query string, in both directions.

use std::collections::HashSet;
use std::num::IntErrorKind;

use stoa_catalog::cost::Need;

use super::{Facet, Match, PARAMETERS, RequestError, SearchRequest, Sort, not_among};

impl SearchRequest {
    /// Reads decoded query-string pairs. An empty value, as a form sends for an empty input, counts as absent.
    pub fn from_pairs<K, V>(pairs: impl IntoIterator<Item = (K, V)>) -> Result<Self, RequestError>
    where
        K: AsRef<str>,
        V: AsRef<str>,
    {
        let mut request = Self::default();
        let mut given = [false; PARAMETERS.len()];
        for (name, value) in pairs {
            let (name, value) = (name.as_ref(), value.as_ref().trim());
            let place = PARAMETERS.iter().position(|parameter| parameter.name == name).ok_or_else(|| unknown(name))?;
            if value.is_empty() && name != "facets" {
                continue;
            }
            if std::mem::replace(&mut given[place], true) && !PARAMETERS[place].repeatable {
                return Err(RequestError::new(name, "may be given only once"));
            }
            request.set(name, value)?;
        }
        for facet in Facet::ALL {
            let mut seen = HashSet::new();
            request.selected_mut(*facet).retain(|value| seen.insert(value.clone()));
        }
        request.check()?;
        Ok(request)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), RequestError> {
        let refusal = |expected: &str| RequestError::new(name, format!("must be {expected}, not `{value:.80}`"));
        let number = || value.parse().map(Some).map_err(|_| refusal("a number"));
        let truth = || value.parse().map_err(|_| not_among(name, value, &["true", "false"]));
        let count = || match value.parse::<usize>() {
            // Left to `check`, which names the limit.
            Err(error) if *error.kind() == IntErrorKind::PosOverflow => Ok(usize::MAX),
            count => count.map_err(|_| refusal("a whole number, zero or more")),
        };
        match name {
            "q" => self.q = value.to_owned(),
            "price_min" => self.price_min = number()?,
            "price_max" => self.price_max = number()?,
            "cost_min" => self.cost_min = number()?,
            "cost_max" => self.cost_max = number()?,
            "attribute" => self.attribute.push(value.parse()?),
            "attributes" => self.attributes = truth()?,
            "group" => self.group = truth()?,
            _ if Need::PARAMETERS.contains(&name) => {
                self.need.set(name, value).map_err(|cause| RequestError::new(name, cause))?
            }
            "rating_min" => self.rating_min = number()?,
            "verified" => self.verified = Some(truth()?),
            "sort" => self.sort = Sort::parse(name, value)?,
            "match" => self.matching = Match::parse(name, value)?,
            "offset" => self.offset = count()?,
            "limit" => self.limit = count()?,
            "facet_limit" => self.facet_limit = count()?,
            "highlight" => self.highlight = truth()?,
            "prefix" => self.prefix = truth()?,
            "facets" => {
                let names = value.split(',').map(str::trim).filter(|facet| !facet.is_empty());
                self.facets = names.map(|facet| Facet::parse(name, facet)).collect::<Result<_, _>>()?;
                self.facets.sort();
                self.facets.dedup();
            }
            _ => {
                let facet = Facet::parse(name, name)?;
                self.selected_mut(facet).push((facet.spec().normalize)(value));
            }
        }
        Ok(())
    }

    /// The pairs that [`Self::from_pairs`] reads back as this request, with defaults left out.
    pub fn to_pairs(&self) -> Vec<(&'static str, String)> {
        let defaults = Self::default().all_pairs();
        self.all_pairs().into_iter().filter(|pair| !defaults.contains(pair)).collect()
    }

    fn all_pairs(&self) -> Vec<(&'static str, String)> {
        let mut pairs = vec![("q", self.q.clone())];
        for facet in Facet::ALL {
            pairs.extend(self.selected(*facet).iter().map(|value| (facet.as_str(), value.clone())));
        }
        let bounds = [("price_min", self.price_min), ("price_max", self.price_max), ("rating_min", self.rating_min)];
        pairs.extend(bounds.into_iter().filter_map(|(name, bound)| Some((name, bound?.to_string()))));
        pairs.extend(self.verified.map(|verified| ("verified", verified.to_string())));
        pairs.extend(self.attribute.iter().map(|filter| ("attribute", filter.to_string())));
        pairs.extend(self.need.to_pairs());
        let bounds = [("cost_min", self.cost_min), ("cost_max", self.cost_max)];
        pairs.extend(bounds.into_iter().filter_map(|(name, bound)| Some((name, bound?.to_string()))));
        pairs.extend([
            ("attributes", self.attributes.to_string()),
            ("group", self.group.to_string()),
            ("sort", self.sort.as_str().to_owned()),
            ("match", self.matching.as_str().to_owned()),
            ("offset", self.offset.to_string()),
            ("limit", self.limit.to_string()),
            ("facets", self.facets.iter().map(|facet| facet.as_str()).collect::<Vec<_>>().join(",")),
            ("facet_limit", self.facet_limit.to_string()),
            ("highlight", self.highlight.to_string()),
            ("prefix", self.prefix.to_string()),
        ]);
        pairs
    }
}

fn unknown(name: &str) -> RequestError {
    let known: Vec<&str> = PARAMETERS.iter().map(|parameter| parameter.name).collect();
    RequestError::new(&format!("{name:.80}"), format!("is not a parameter; the known ones are {}", known.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(query: &str) -> Result<SearchRequest, RequestError> {
        SearchRequest::from_pairs(query.split('&').filter_map(|pair| pair.split_once('=')))
    }

    #[test]
    fn every_parameter_reads_back() {
        let query = "q=map&store=a&store=b&category=c&pricing=free&currency=EUR&brand=hm&condition=used\
                     &availability=in_stock&category_path=a/b&price_min=1.5&price_max=9&rating_min=4\
                     &verified=true&attribute=memory:16..&attribute=color:red&months=3&hours=0.5&users=2&cost_currency=USD\
                     &cost_min=1&cost_max=2&attributes=true&group=true\
                     &sort=price_desc&match=all&offset=40&limit=5&facets=store,pricing&facet_limit=3&highlight=true\
                     &prefix=true";
        let pairs = read(query).unwrap().to_pairs();
        assert_eq!(pairs.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join("&"), query);
        assert!(PARAMETERS.iter().all(|parameter| pairs.iter().any(|(name, _)| *name == parameter.name)));
    }

    #[test]
    fn the_parameter_facets_names_every_facet() {
        let facets = PARAMETERS.iter().find(|parameter| parameter.name == "facets").unwrap();
        assert!(facets.description.contains(&format!(": {},", Facet::NAMES.join(", "))), "{}", facets.description);
    }

    #[test]
    fn defaults_and_empty_inputs_are_left_out() {
        assert_eq!(read("q=&price_min=&store=&limit=20&sort=relevance").unwrap().to_pairs(), []);
        assert_eq!(read("store=Acme&store=acme").unwrap().to_pairs(), [("store", "acme".to_owned())]);
        assert_eq!(read("facets=").unwrap().to_pairs(), [("facets", String::new())]);
    }

    #[test]
    fn refusals_name_the_parameter_and_what_is_valid() {
        let long = format!("q={}", "é".repeat(1_001));
        for (query, field, part) in [
            ("stor=a", "stor", "store, category"),
            ("sort=best", "sort", "price_asc"),
            ("facets=stor", "facets", "store, category"),
            ("pricing=cheap", "pricing", "one_time"),
            ("limit=201", "limit", "200"),
            ("limit=-1", "limit", "whole number"),
            ("offset=99999999999999999999999", "offset", "10000"),
            ("price_max=5", "price_max", "one `currency`"),
            ("price_min=NaN&currency=EUR", "price_min", "number"),
            ("price_min=2&price_max=1&currency=EUR", "price_min", "price_max"),
            ("cost_max=5", "cost_max", "`cost_currency`"),
            ("months=0", "months", "from 1"),
            ("hours=NaN", "hours", "744"),
            ("attribute=memory", "attribute", "memory:16.."),
            ("attribute=memory:16GB..", "attribute", "plain numbers"),
            ("attribute=memory:9..1", "attribute", "below"),
            ("rating_min=6", "rating_min", "0 to 5"),
            ("q=a&q=b", "q", "once"),
            (&long, "q", "1000 characters"),
        ] {
            let refusal = read(query).unwrap_err();
            assert!(refusal.field == field && refusal.detail.contains(part), "{refusal}");
        }
    }
}

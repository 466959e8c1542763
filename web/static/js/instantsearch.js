// Stoa's search client for Algolia's InstantSearch. It imports nothing, and runs in browsers and in Node.

/**
 * @typedef {object} Options
 * @property {string} [token] An API token. In a browser, the page's origin must be among `access.origins`.
 * @property {string} [currency] What ranges of money and orders by cost are in; by default the most common one.
 * @property {Record<string, string | number | boolean>} [params] Parameters of `/search` to add, such as `months`.
 */
/**
 * @typedef {object} Params The parameters of Algolia's that are understood.
 * @property {string} [query]
 * @property {number} [page]
 * @property {number} [hitsPerPage]
 * @property {string | string[]} [facets]
 * @property {(string | string[])[]} [facetFilters]
 * @property {(string | string[])[]} [numericFilters]
 * @property {string} [filters]
 * @property {number} [maxValuesPerFacet]
 * @property {string} [highlightPreTag]
 * @property {string} [highlightPostTag]
 * @property {string} [facetName]
 * @property {string} [facetQuery]
 * @property {number} [maxFacetHits]
 */
/** @typedef {{indexName: string, params?: Params}} Request */
/** @typedef {{value: string, label: string, count: number}} Value */
/** @typedef {{values: Value[], min?: number, max?: number}} Summary */
/** @typedef {{min: number, max: number}} Range */

const FACETS = ["store", "category", "pricing", "currency", "brand", "condition", "availability", "category_path"];
const ATTRIBUTE = "attribute.";
/** No store has this slug, so it answers an empty range with no hits. */
const NO_STORE = "/";
const [MAX_LIMIT, MAX_OFFSET, MAX_FACET_LIMIT, MAX_QUERY] = [200, 10000, 1000, 1000];
/** InstantSearch asks for this tag when it escapes the text itself. */
const ESCAPING_TAG = "__ais-highlight__";
/** @type {Record<string, string>} */
const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };

/** @type {(what: string) => never} */
const refuse = (what) => {
  throw new Error(`Stoa cannot search by ${what}`);
};

/**
 * @param {string} html Escaped, with `<mark>` around what matches.
 * @param {Params} params
 * @returns {string}
 */
function tagged(html, { highlightPreTag = "<em>", highlightPostTag = "</em>" }) {
  return html.replace(/<\/?mark>|&#?\w+;/g, (found) => {
    if (found.startsWith("<")) return found === "<mark>" ? highlightPreTag : highlightPostTag;
    return highlightPreTag === ESCAPING_TAG ? (ENTITIES[found] ?? found) : found;
  });
}

/** @type {(text: string) => string} */
const escaped = (text) => text.replace(/[&<>"']/g, (sign) => Object.keys(ENTITIES).find((it) => ENTITIES[it] === sign) ?? "");

/**
 * @param {any} hit
 * @param {Params} params
 * @returns {object}
 */
function algoliaHit({ highlight, ...hit }, params) {
  /** @param {string} html */
  const result = (html) => {
    const matchedWords = [...html.matchAll(/<mark>(.*?)<\/mark>/g)].map((mark) => mark[1]);
    return { value: tagged(html, params), matchLevel: matchedWords.length ? "full" : "none", matchedWords };
  };
  const results = () => ({ title: result(highlight.title), summary: result(highlight.summary) });
  return { ...hit, objectID: hit.id, _highlightResult: results(), _snippetResult: results() };
}

/**
 * Adds Algolia's facet filters to a query.
 * @param {URLSearchParams} query
 * @param {(string | string[])[]} filters
 * @returns {void}
 */
function addFacetFilters(query, filters) {
  const seen = new Set();
  for (const group of filters.map((filter) => [filter].flat()).filter((group) => group.length)) {
    const pairs = group.map((filter) => /^([^:]*):(.*)$/s.exec(filter) ?? refuse(`the filter ${filter}`));
    const name = pairs[0]?.[1] ?? "";
    if (seen.has(name) || pairs.some((pair) => pair[1] !== name)) refuse(`values of ${name} other than as alternatives`);
    seen.add(name);
    for (const [filter, , value = ""] of pairs) {
      if (value.startsWith("-")) refuse(`the exclusion ${filter}`);
      if (name.startsWith(ATTRIBUTE)) query.append("attribute", `${name.slice(ATTRIBUTE.length)}:${value}`);
      else query.append(FACETS.includes(name) ? name : refuse(`the facet ${name}`), value.replace(/^\\-/, "-"));
    }
  }
}

/**
 * Algolia's numeric filters as one range for each name.
 * @param {(string | string[])[]} filters
 * @returns {Map<string, Range>}
 */
function ranges(filters) {
  const found = new Map();
  for (const group of filters.map((filter) => [filter].flat())) {
    const parts = group.length === 1 ? /^\s*(.+?)\s*([<>]=?|=)\s*(-?[\d.]+(?:e[-+]?\d+)?)\s*$/.exec(group[0] ?? "") : null;
    const [, name, operator = "", number] = parts ?? refuse(`the filter ${group}`);
    const { min, max } = found.get(name) ?? { min: -Infinity, max: Infinity };
    const margin = operator.endsWith("=") ? 0 : 1e-6;
    found.set(name, {
      min: operator.startsWith("<") ? min : Math.max(min, Number(number) + margin),
      max: operator.startsWith(">") ? max : Math.min(max, Number(number) - margin),
    });
  }
  return found;
}

/**
 * A client whose one index is `offerings`. `offerings/sort/price_asc` and the like are its other orders.
 * @param {string} site Where Stoa is served, with its base path.
 * @param {Options} [options]
 */
export function searchClient(site, options = {}) {
  const api = `${site.replace(/\/+$/, "").replace(/\/api\/v3$/, "")}/api/v3`;
  /** @type {Map<string, string>} The label of each `facet:value` that an answer has had. */
  const labels = new Map();
  let usualCurrency = options.currency;

  /** @type {(path: string, query: URLSearchParams, changes?: Record<string, string | number>) => Promise<any>} */
  const get = async (path, query, changes = {}) => {
    const changed = new URLSearchParams(query);
    for (const [name, value] of Object.entries(changes)) changed.set(name, String(value));
    const headers = options.token ? { authorization: `Bearer ${options.token}` } : undefined;
    const answer = await fetch(`${api}${path}?${changed}`, { headers, credentials: "omit" });
    if (answer.ok) return answer.json();
    const problem = await answer.json().catch(() => ({ detail: answer.statusText }));
    throw Object.assign(new Error(`Stoa answered ${answer.status}: ${problem.detail}`), { status: answer.status });
  };

  /** @type {(query: URLSearchParams, name: string) => Promise<void>} Gives a range or an order its currency. */
  const addCurrency = async (query, name) => {
    const parameter = name === "cost" ? "cost_currency" : "currency";
    // Of several ticked currencies, the range is in the first.
    const chosen = query.get(parameter) ?? query.get("currency");
    if (chosen) return query.set(parameter, chosen);
    usualCurrency ??= (await get("/search", new URLSearchParams("limit=0&facets=currency"))).facets.currency[0]?.value;
    query.set(parameter, usualCurrency ?? "EUR");
  };

  /** @type {(request: Request) => Promise<URLSearchParams>} What decides the matches and their order. */
  const queryOf = async ({ indexName, params = {} }) => {
    const [, sort] = /^offerings(?:(?:\/sort\/|[_:])(\w+))?$/.exec(indexName) ?? refuse(`the index ${indexName}`);
    if (params.filters) refuse("`filters`; use `facetFilters` and `numericFilters`");
    const q = [...(params.query ?? "")].slice(0, MAX_QUERY).join("");
    const query = new URLSearchParams({ q, prefix: String(!/\s$/.test(q)), facets: "" });
    for (const [name, value] of Object.entries(options.params ?? {})) query.set(name, String(value));
    if (sort) query.set("sort", sort);
    addFacetFilters(query, params.facetFilters ?? []);
    if (query.get("sort")?.startsWith("cost_")) await addCurrency(query, "cost");
    for (const [name, { min, max }] of ranges(params.numericFilters ?? [])) {
      /** @param {number} end */
      const text = (end) => (Number.isFinite(end) ? String(end) : "");
      if (min > max || (max < 0 && !name.startsWith(ATTRIBUTE))) {
        query.set("store", NO_STORE);
      } else if (name.startsWith(ATTRIBUTE)) {
        query.append("attribute", `${name.slice(ATTRIBUTE.length)}:${text(min)}..${text(max)}`);
      } else if (name === "rating" && max >= 5) {
        query.set("rating_min", text(Math.max(min, 0)));
      } else if (name === "price" || name === "cost") {
        await addCurrency(query, name);
        query.set(`${name}_min`, min > 0 ? text(min) : "");
        query.set(`${name}_max`, text(max));
      } else {
        refuse(`this range of ${name}`);
      }
    }
    return query;
  };

  /** @type {(query: URLSearchParams, name: string) => Promise<Summary>} */
  const summaryOf = async (query, name) => {
    const own = new URLSearchParams(query);
    if (name.startsWith(ATTRIBUTE)) {
      // An attribute that is filtered by is always counted, and without its own filter.
      const attribute = name.slice(ATTRIBUTE.length);
      own.append("attribute", `${attribute}:..`);
      const { attributes } = await get("/search", own, { limit: 0, attributes: "true" });
      return attributes.find((/** @type {{name: string}} */ it) => it.name === attribute) ?? { values: [] };
    }
    if (name === "rating") return { values: [], min: 0, max: 5 };
    if (name !== "price" && name !== "cost") refuse(`the facet ${name}`);
    await addCurrency(own, name);
    if (!own.get(`${name}_min`)) own.set(`${name}_min`, "0");
    /** @param {string} order */
    const end = async (order) => {
      const [hit] = (await get("/search", own, { limit: 1, sort: `${name}_${order}` })).hits;
      return name === "cost" ? hit?.cost?.total : (hit?.price_from?.per_month ?? hit?.price_from?.value);
    };
    const [min, max] = await Promise.all([end("asc"), end("desc")]);
    return { values: [], min, max };
  };

  /** @type {(name: string, values: Value[]) => Value[]} */
  const remembered = (name, values) => {
    for (const { value, label } of values) labels.set(`${name}:${value}`, label);
    return values.filter(({ count }) => count > 0);
  };

  /** @param {Request} request */
  const searchOne = async (request) => {
    const [started, params, query] = [Date.now(), request.params ?? {}, await queryOf(request)];
    query.set("facet_limit", String(Math.min(params.maxValuesPerFacet ?? 10, MAX_FACET_LIMIT)));
    const [page, hitsPerPage] = [params.page ?? 0, Math.min(params.hitsPerPage ?? 20, MAX_LIMIT)];
    const offset = page * hitsPerPage;
    const names = [params.facets ?? []].flat().flatMap((name) => (name === "*" ? FACETS : name));
    const others = names.filter((name) => !FACETS.includes(name));
    const facets = names.filter((name) => FACETS.includes(name)).join(",");
    const part = offset > MAX_OFFSET ? { offset: 0, limit: 0 } : { offset, limit: hitsPerPage };
    const [answer, ...summaries] = await Promise.all([
      get("/search", query, { ...part, facets, highlight: "true" }),
      ...others.map(async (name) => /** @type {[string, Summary]} */ ([name, await summaryOf(query, name)])),
    ]);

    /** @type {Record<string, Record<string, number>>} */
    const counts = {};
    /** @type {Record<string, Range>} */
    const stats = {};
    /** @type {[string, Summary][]} */
    const counted = Object.entries(answer.facets).map(([name, values]) => [name, { values }]);
    for (const [name, { values, min, max }] of [...counted, ...summaries]) {
      counts[name] = Object.fromEntries(remembered(name, values).map(({ value, count }) => [value, count]));
      if (typeof min === "number" && typeof max === "number") stats[name] = { min, max };
    }
    return {
      index: request.indexName,
      query: params.query ?? "",
      params: "",
      hits: answer.hits.map((/** @type {object} */ hit) => algoliaHit(hit, params)),
      nbHits: answer.total,
      page,
      hitsPerPage,
      nbPages: hitsPerPage && Math.min(Math.ceil(answer.total / hitsPerPage), Math.floor(MAX_OFFSET / hitsPerPage) + 1),
      facets: counts,
      facets_stats: stats,
      exhaustiveNbHits: true,
      exhaustiveFacetsCount: true,
      processingTimeMS: Date.now() - started,
      corrected: answer.corrected,
      widened: answer.widened,
    };
  };

  /** @param {Request} request */
  const searchFacet = async (request) => {
    const [params, query] = [request.params ?? {}, await queryOf(request)];
    const { facetName = "", facetQuery = "", maxFacetHits = 10 } = params;
    const typed = facetQuery.toLowerCase().split(/[^\p{L}\p{N}]+/u).filter(Boolean);
    /** @param {string} label */
    const marked = (label) =>
      label.replace(/([\p{L}\p{N}]+)|./gsu, (part, word) => {
        const length = Math.max(0, ...typed.map((it) => (word?.toLowerCase().startsWith(it) ? it.length : 0)));
        return length ? `<mark>${part.slice(0, length)}</mark>${part.slice(length)}` : escaped(part);
      });
    query.set("facet_limit", String(MAX_FACET_LIMIT));
    /** @type {Value[]} */
    const values = FACETS.includes(facetName)
      ? (await get(`/search/facets/${facetName}`, query, { facet_q: facetQuery, facet_limit: maxFacetHits })).values
      : (await summaryOf(query, facetName)).values.filter(({ label }) => !typed.length || marked(label).includes("<mark>"));
    const facetHits = remembered(facetName, values.slice(0, maxFacetHits)).map(({ value, label, count }) => {
      return { value, count, highlighted: tagged(marked(label), params) };
    });
    return { facetHits, exhaustiveFacetsCount: true, processingTimeMS: 0 };
  };

  return {
    /** @param {Request[]} requests */
    search: async (requests) => ({ results: await Promise.all(requests.map(searchOne)) }),
    /** @param {Request[]} requests */
    searchForFacetValues: (requests) => Promise.all(requests.map(searchFacet)),
    /**
     * A `transformItems` that shows a facet's values by their names, where a widget would show slugs.
     * @param {string} facet
     * @returns {(items: {value: string, label: string, highlighted?: string}[]) => object[]}
     */
    labelled: (facet) => (items) =>
      items.map((item) => {
        const label = labels.get(`${facet}:${item.value}`) ?? item.label;
        // After a search in the facet, `highlighted` is the label already, as HTML.
        return { ...item, label, highlighted: item.highlighted === item.label ? label : item.highlighted };
      }),
  };
}

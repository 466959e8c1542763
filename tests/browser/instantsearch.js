// Drives the manual's InstantSearch page, which another origin serves, and then the same client in Node.

import assert from "node:assert/strict";

import { given, site, walk } from "./browser.js";

const front = given("FRONT_END");

await walk(
  {},
  async (page) => {
    /** @type {(selector: string, texts: string[]) => Promise<void>} */
    const shows = async (selector, texts) => {
      const isShown = (/** @type {string[]} */ [selector = "", texts]) =>
        String([...document.querySelectorAll(selector)].map((it) => it.textContent)) === texts;
      // The assertion says what is there instead.
      await page.waitForFunction(isShown, [selector, String(texts)]).catch(() => null);
      assert.deepEqual(await page.locator(selector).allTextContents(), texts);
    };
    const [hit, box] = [".ais-Hits-item", page.locator("#box input[type=search]")];
    await page.goto(front);
    await shows("#stores .ais-RefinementList-labelText", ["Bulk", "H&M"]);

    await page.getByRole("link", { name: "Page 2", exact: true }).click();
    await shows(hit, ["Tent <3 &", "Kubernetes", "Kettle", "Tea"]);

    await box.fill("te");
    await shows(`${hit} mark`, ["Tea", "Tent"]);
    await shows(hit, ["Tea", "Tent <3 &"]);
    await box.fill("k");
    await page.locator("#sort select").selectOption("offerings/sort/cost_asc");
    await shows(hit, ["Kettle", "Kubernetes"]);

    await box.fill("");
    await page.locator(hit).nth(2).waitFor();
    await page.locator("#stores input[type=search]").fill("sou");
    await shows("#stores mark", ["Sou"]);
    await page.locator("#stores input[type=checkbox]").click();
    await shows(hit, ["Tea"]);
    await page.locator("#stores input[type=checkbox]:checked").click();

    // The answer redraws the range, and would clear what is typed before it.
    await page.locator(hit).nth(1).waitFor();
    await page.waitForSelector('#price input[placeholder="90"]');
    await page.locator("#price input").first().fill("30");
    await page.locator("#price input").last().fill("60");
    await page.locator("#price button").click();
    await shows(hit, ["Tent <3 &"]);
  },
  [front],
);

const source = await (await fetch(`${site}/api/v3/instantsearch.js`)).text();
/** @type {typeof import("../../web/static/js/instantsearch.js")} */
const { searchClient } = await import(`data:text/javascript,${encodeURIComponent(source)}`);
const client = searchClient(site);
const params = { facets: ["attribute.color", "attribute.weight", "cost"], facetFilters: [["store:hm"]], query: "tent " };
const { results } = await client.search([
  { indexName: "offerings", params: { ...params, query: "", numericFilters: ["attribute.weight>1"] } },
  { indexName: "offerings", params },
]);
assert.deepEqual(results[0]?.facets["attribute.color"], { green: 1 });
assert.deepEqual(results[0]?.facets_stats, { "attribute.weight": { min: 1, max: 3 }, cost: { min: 50, max: 50 } });
assert.equal(results[1]?.hits[0]._highlightResult.title.value, "<em>Tent</em> &lt;3 &amp;");
/** @type {(facetFilters: string[][], numericFilters: string[]) => Promise<number | undefined>} */
const count = async (facetFilters, numericFilters) =>
  (await client.search([{ indexName: "offerings", params: { facetFilters, numericFilters } }])).results[0]?.nbHits;
assert.equal(await count([["currency:USD"]], ["cost<=5"]), 1);
assert.equal(await count([["currency:EUR", "currency:USD"]], ["price>=-1", "price<=30"]), 1);
assert.equal(await count([], ["price>=9", "price<=3"]), 0);
await assert.rejects(client.search([{ indexName: "offerings", params: { facetFilters: ["store:-hm"] } }]), /exclusion/);
const ofBoth = { facetFilters: [["store:hm", "store:south"]] };
const [cheapest] = (await client.search([{ indexName: "offerings/sort/cost_asc", params: ofBoth }])).results;
assert.equal(cheapest?.hits[0].title, "Tea");

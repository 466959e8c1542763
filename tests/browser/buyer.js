// A buyer searches, filters, compares, signs up, reviews and bookmarks: with scripts, or without.

import assert from "node:assert/strict";

import { audit, fill, follow, given, press, sees, site, walk } from "./browser.js";

/** @typedef {import("./browser.js").Page} Page */

const scripts = given("SCRIPTS") === "on";

/** @type {(page: Page) => Promise<string[]>} */
const titles = (page) => page.locator("#results .card h3").allInnerTexts();

/**
 * Without scripts, filters wait for their button.
 * @param {Page} page
 * @param {RegExp} address What the address then has.
 * @returns {Promise<void>}
 */
async function apply(page, address) {
  if (!scripts) await press(page, "Apply filters");
  await page.waitForURL(address);
}

/** @type {(page: Page) => Promise<void>} */
async function search(page) {
  await page.goto(`${site}/`);
  await page.getByLabel("Search all stores").fill("veiwer");
  await page.keyboard.press("Enter");
  await sees(page, "Showing results for viewer");
  await page.getByLabel("Search all stores").fill("maps");
  await page.keyboard.press("Enter");
  await page.waitForURL(/q=maps/);
  assert.deepEqual((await titles(page)).sort(), ["Map Viewer", "Route Planner", "Tile Server"]);
  assert.ok((await page.locator("#results mark").allInnerTexts()).includes("Map"));
}

/** @type {(page: Page) => Promise<void>} */
async function filter(page) {
  await page.getByRole("checkbox", { name: "North" }).check();
  await apply(page, /store=north/);
  await page.getByLabel("Sort by").selectOption("Lowest cost");
  await apply(page, /sort=cost_asc/);
  assert.deepEqual(await titles(page), ["Route Planner", "Map Viewer"]);
  await page.getByLabel("Least cost").fill("100");
  await page.keyboard.press("Enter");
  await sees(page, "From 100 EUR");
  assert.deepEqual(await titles(page), ["Map Viewer"]);
  await page.goBack();
  await sees(page, "2 offerings");
  await follow(page, "Remove filter North");
  await sees(page, "3 offerings");

  await follow(page, "Offerings");
  await page.getByRole("searchbox", { name: "Find a category" }).fill("topic 11");
  await apply(page, /category_q=topic\+11/);
  await page.getByRole("checkbox", { name: "Topic 11" }).check();
  await apply(page, /category=topic-11/);
  assert.deepEqual(await titles(page), ["Item 11"]);
}

/** @type {(page: Page) => Promise<void>} */
async function compare(page) {
  await page.goto(`${site}/search?q=maps`);
  await page.getByLabel("Compare Map Viewer").check();
  // Only scripts carry picks to another page.
  if (scripts) await page.goto(`${site}/stores/south`);
  await page.getByLabel("Compare Tile Server").check();
  await press(page, "Compare");
  await page.getByRole("searchbox", { name: "Find an offering to add" }).fill("route");
  await press(page, "Find");
  await page.waitForURL(/q=route/);
  await page.getByRole("link", { name: /^Add Route Planner/ }).click();
  await page.getByRole("columnheader", { name: "Route Planner" }).waitFor();
  await page.waitForLoadState();
  assert.equal(await page.locator("thead th").count(), 3);
  const [equal, differing] = ["Version", "Store differs"].map((name) => page.getByRole("rowheader", { name }));
  assert.deepEqual([await equal?.count(), await differing?.count()], [1, 1]);
  await page.getByRole("switch", { name: "Hide equal rows" }).click();
  await page.waitForURL(/differences=only/);
  assert.deepEqual([await equal?.count(), await differing?.count()], [0, 1]);
}

/** @type {(page: Page) => Promise<void>} */
async function signUpAndReview(page) {
  await follow(page, "Map Viewer");
  const offering = page.url();
  await follow(page, "Log in to write a review");
  await follow(page, "Create an account");
  const password = given("PASSWORD");
  await fill(page, { "Full name": "New Buyer", Email: "new", Password: password, "Password again": "another" });
  await press(page, "Create account");
  await sees(page, "2 fields need another look");
  await fill(page, { Email: "new@example.org", Password: password, "Password again": password });
  await press(page, "Create account");
  await page.waitForURL(offering);

  await page.getByLabel("4 stars").check();
  await fill(page, { "Your experience": "Draws <b>fast</b>." });
  await press(page, "Save review");
  await sees(page, "Your review is saved.");
  assert.equal(await page.locator(".review .written").innerText(), "Draws <b>fast</b>.");
  await page.getByText("Edit your review").click();
  await page.getByLabel("2 stars").check();
  await press(page, "Save review");
  await page.getByRole("img", { name: "2.0 of 5 stars" }).first().waitFor();
  await page.getByText("Edit your review").click();
  await press(page, "Delete review");
  await sees(page, "No reviews yet");
}

/** @type {(page: Page) => Promise<void>} */
async function bookmarkAndLeave(page) {
  await press(page, "Bookmark");
  await sees(page, "Added to your bookmarks.");
  await follow(page, "My bookmarks");
  await press(page, "Remove Map Viewer");
  await sees(page, "No bookmarks yet");
  await page.locator("summary", { hasText: "New Buyer" }).click();
  await press(page, "Log out");
  await sees(page, "You are logged out.");
}

/** @type {(page: Page) => Promise<void>} */
async function filterOnAPhone(page) {
  await page.setViewportSize({ width: 360, height: 740 });
  await page.goto(`${site}/search?q=maps`);
  const south = page.getByRole("checkbox", { name: "South" });
  assert.equal(await south.isVisible(), false);
  await press(page, "Filters");
  await south.check();
  await press(page, scripts ? "Show 1 offering" : "Apply filters");
  await south.waitFor({ state: "hidden" });
  await page.waitForURL(/store=south/);
  assert.deepEqual(await titles(page), ["Tile Server"]);
}

/** @type {(page: Page) => Promise<void>} */
async function useTheKeyboard(page) {
  await page.goto(`${site}/stores`);
  await page.keyboard.press("/");
  await page.keyboard.type("tile s");
  await page.getByRole("option", { name: "Tile Server" }).waitFor();
  assert.deepEqual(await audit(page), []);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await page.waitForURL(/offerings/);
  assert.equal(await page.locator("h1").innerText(), "Tile Server");
  await page.keyboard.press("?");
  await sees(page, "Go to the search box");
}

await walk({ javaScriptEnabled: scripts }, async (page) => {
  for (const step of [search, filter, compare, signUpAndReview, bookmarkAndLeave, filterOnAPhone]) await step(page);
  if (scripts) await useTheKeyboard(page);
});

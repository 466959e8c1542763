// In the demo, a newcomer finds the cheapest server for a need, and the cheapest shop for one product.

import assert from "node:assert/strict";

import { audit, follow, given, press, sees, site, walk } from "./browser.js";

/** @typedef {import("./browser.js").Page} Page */

const scripts = given("SCRIPTS") === "on";

/** @type {(page: Page, address: RegExp) => Promise<void>} */
async function apply(page, address) {
  if (!scripts) await press(page, "Apply filters");
  await page.waitForURL(address);
}

/** @type {(page: Page, label: string, value: string, address: RegExp) => Promise<void>} */
async function enter(page, label, value, address) {
  await page.getByLabel(label, { exact: true }).fill(value);
  await page.keyboard.press("Enter");
  await page.waitForURL(address);
}

/** @type {(page: Page) => Promise<void>} */
async function findServer(page) {
  await page.goto(`${site}/`);
  await enter(page, "Search all stores", "server", /q=server/);
  await enter(page, "Least memory", "16", /memory=16/);
  await sees(page, "Memory: 16 GB or more");
  await enter(page, "Months", "3", /months=3/);
  await page.getByLabel("Sort by").selectOption("Lowest cost");
  await apply(page, /sort=cost_asc/);
  const cheapest = page.locator("#results .card").first();
  assert.equal(await cheapest.locator("h3").innerText(), given("SERVER"));
  assert.match(await cheapest.innerText(), /EUR for 3 months/);
  if (scripts) await audit(page);
  await cheapest.getByRole("link").click();
  await page.waitForURL(/months=3/);
  assert.match(await page.locator(".buy").innerText(), /for 3 months/);
  if (scripts) await audit(page);
}

/** @type {(page: Page) => Promise<void>} */
async function findShop(page) {
  await enter(page, "Search all stores", "lumo beam", /q=lumo/);
  await sees(page, "3 stores, from");
  await follow(page, "Lumo Beam 400 Headlamp");
  const sellers = await page.locator(".sellers h3").allInnerTexts();
  assert.equal(sellers.length, 3);
  assert.match(sellers[0] ?? "", /Trailhead Outfitters.*Cheapest/s);
  if (scripts) await audit(page);
}

/** @type {(page: Page) => Promise<void>} */
async function shop(page) {
  await findServer(page);
  await findShop(page);
}

await walk({ javaScriptEnabled: scripts }, shop, [given("STORES")]);

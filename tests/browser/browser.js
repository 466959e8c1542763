// Chromium, kept to the one daemon under test, and the checks that every page must pass.

import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import axe from "axe-core";
import { chromium } from "playwright-core";

/** @typedef {import("playwright-core").Page} Page */
/** @typedef {import("playwright-core").BrowserContextOptions} Options */

/**
 * What the Rust test hands over.
 * @param {string} name
 * @returns {string}
 */
export function given(name) {
  const value = process.env[name];
  assert.ok(value, `${name} is not set: start the walks with "cargo test --test daemon browser -- --ignored"`);
  return value;
}

export const site = given("SITE");

/** @returns {string} */
function chromiumPath() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) => folders.map((at) => join(at, name)));
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  assert.ok(found, "Chromium is not on PATH, and CHROMIUM does not name it");
  return found;
}

/**
 * Does `steps` in a new browser. Fails on any console error, and on any request to another site, which is not sent.
 * @param {Options} options
 * @param {(page: Page) => Promise<void>} steps
 * @param {string[]} [peers] The addresses of other servers that the test has started.
 * @returns {Promise<void>}
 */
export async function walk(options, steps, peers = []) {
  const args = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath: chromiumPath(), args });
  /** @type {string[]} */
  const faults = [];
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
    await page.route(
      (url) => ![site, ...peers].some((root) => url.href.startsWith(root)),
      (route) => (faults.push(`a request left the site: ${route.request().url()}`), route.abort()),
    );
    /** @type {Set<string>} */
    const refusals = new Set();
    page.on("response", (answer) => {
      const isRefusal = answer.request().isNavigationRequest() && answer.status() >= 400 && answer.status() < 500;
      if (isRefusal) refusals.add(answer.url());
    });
    /** @type {import("playwright-core").ConsoleMessage[]} */
    const errors = [];
    page.on("console", (message) => message.type() === "error" && errors.push(message));
    page.on("pageerror", (error) => faults.push(String(error)));
    await steps(page);
    // Chromium logs the status of a page that refuses something, which is that page's job.
    for (const error of errors) {
      const url = error.location().url.split("#")[0] ?? "";
      if (!(error.text().startsWith("Failed to load") && refusals.has(url))) faults.push(`${url}: ${error.text()}`);
    }
  } finally {
    await browser.close();
  }
  assert.deepEqual(faults, []);
}

/**
 * Waits until the page shows the text.
 * @param {Page} page
 * @param {string | RegExp} text
 * @returns {Promise<void>}
 */
export async function sees(page, text) {
  await page.getByText(text).filter({ visible: true }).first().waitFor();
}

/**
 * Presses the first button of this name.
 * @param {Page | import("playwright-core").Locator} within
 * @param {string} name
 * @returns {Promise<void>}
 */
export async function press(within, name) {
  await within.getByRole("button", { name, exact: true }).first().click();
}

/**
 * Follows the first link of this name, and waits for its page.
 * @param {Page} page
 * @param {string} name
 * @returns {Promise<void>}
 */
export async function follow(page, name) {
  await Promise.all([page.waitForEvent("load"), page.getByRole("link", { name, exact: true }).first().click()]);
}

/**
 * @param {Page} page
 * @param {Record<string, string>} fields Values by the start of their labels.
 * @returns {Promise<void>}
 */
export async function fill(page, fields) {
  await page.waitForLoadState();
  for (const [label, value] of Object.entries(fields)) {
    await page.getByLabel(new RegExp(`^${label}( optional)?$`)).and(page.locator("input, textarea")).fill(value);
  }
}

/**
 * @param {Page} page
 * @param {string} username
 * @returns {Promise<void>}
 */
export async function logIn(page, username) {
  await page.goto(`${site}/login`);
  await fill(page, { "Email or user name": username, Password: given("PASSWORD") });
  await press(page, "Log in");
  await page.waitForURL(`${site}/`);
}

/**
 * What axe finds on the page in either theme, and whether it scrolls sideways on a phone.
 * @param {Page} page
 * @returns {Promise<string[]>}
 */
export async function audit(page) {
  await page.waitForLoadState();
  await page.evaluate(axe.source);
  const faults = [];
  for (const [colorScheme, width] of /** @type {const} */ ([["dark", 360], ["light", 1280]])) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.setViewportSize({ width, height: 900 });
    /** @type {import("axe-core").AxeResults} */
    const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"], preload: false })');
    const found = violations.map(({ id, nodes }) => `${id} at ${nodes.map((node) => node.target).slice(0, 3)}`);
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) found.push("it scrolls sideways");
    faults.push(...found.map((fault) => `${page.url()} (${colorScheme}, ${width} px): ${fault}`));
  }
  return faults;
}

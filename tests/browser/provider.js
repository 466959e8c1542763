// A consumer becomes a provider, registers a store and a description, mends errors, and crawls.

import assert from "node:assert/strict";

import { audit, fill, follow, given, logIn, press, sees, site, walk } from "./browser.js";

await walk({}, async (page) => {
  await logIn(page, "some-buyer");
  await follow(page, "For providers");
  assert.deepEqual(await audit(page), []);
  await press(page, "Become a provider");
  await fill(page, { Address: given("BROKEN_URL") });
  await press(page, "Preview");
  await sees(page, "This address cannot be added.");
  assert.deepEqual(await audit(page), []);
  await follow(page, "register a store");

  await fill(page, { Name: "E", "Web site": "east", "About the store": "Kept as typed" });
  await press(page, "Register store");
  await sees(page, "2 fields need another look");
  assert.deepEqual(await audit(page), []);
  assert.equal(await page.getByLabel("About the store").inputValue(), "Kept as typed");
  await fill(page, { Name: "East", "Web site": "https://east.example" });
  const logo = await page.locator(".brand").screenshot();
  await page.getByLabel("Logo").setInputFiles({ name: "logo.png", mimeType: "image/png", buffer: logo });
  await press(page, "Register store");
  await page.locator(".title-block img.loaded").waitFor();

  await follow(page, "Add a description");
  await fill(page, { Address: given("BROKEN_URL"), Name: "Main" });
  await sees(page, "Stoa would list nothing from this address.");
  await press(page, "Register description");
  await page.locator("#url[aria-invalid]").waitFor();
  await fill(page, { Address: given("SOUND_URL") });
  await page.keyboard.press("Tab");
  await sees(page, "Stoa would list 2 offerings.");
  assert.equal(await page.locator("#preview .warnings li").count(), 1);
  assert.deepEqual(await audit(page), []);
  await press(page, "Register description");
  await sees(page, "The description is registered.");

  await press(page, "Crawl now");
  await sees(page, "Crawled. Nothing has changed.");
  assert.deepEqual(await page.locator("tbody .badge").allInnerTexts(), ["Unchanged", "Changed"]);
  await page.getByRole("navigation", { name: "Description" }).getByRole("link", { name: "Offerings" }).click();
  await sees(page, "Weather Feed");

  await follow(page, "Settings");
  await follow(page, "Delete description…");
  await press(page, "Delete description");
  await page.waitForURL(`${site}/stores/east/descriptions`);
  await sees(page, "No descriptions yet");
});

// Sets a new password by a mailed link, watches an offering and a search with one click each, and ends an alert.

import assert from "node:assert/strict";

import { audit, given, site, walk } from "./browser.js";

await walk({}, async (page) => {
  await page.goto(given("RESET_LINK"));
  assert.deepEqual(await audit(page), []);
  await page.getByLabel("New password", { exact: true }).fill(given("PASSWORD"));
  await page.getByLabel("New password again").fill(given("PASSWORD"));
  await page.getByRole("button", { name: "Set password" }).click();
  await page.getByText("Your new password is set.").waitFor();

  await page.goto(`${site}/search?q=lamp`);
  await page.getByRole("button", { name: "Watch" }).click();
  await page.getByText("The alert is set.").waitFor();
  assert.deepEqual(await audit(page), []);
  await page.getByRole("link", { name: "Lamp" }).click();
  await page.getByRole("button", { name: "Tell me of changes" }).click();
  await page.getByRole("button", { name: "Watching" }).waitFor();
  await page.getByText("Only below a price").click();
  await page.getByLabel("Price in EUR").fill("15.5");
  assert.deepEqual(await audit(page), []);
  await page.getByRole("button", { name: "Set alert" }).click();
  await page.getByRole("button", { name: "Watching below 15.50 EUR" }).waitFor();

  await page.goto(`${site}/alerts`);
  assert.deepEqual(await audit(page), []);
  await page.getByRole("button", { name: "End the alert on “lamp”" }).click();
  await page.getByText("The alert has ended.").waitFor();
});

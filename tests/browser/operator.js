// An operator applies a held change, changes a schedule, pauses crawling, and manages a user and a review.

import assert from "node:assert/strict";

import { fill, follow, logIn, press, sees, site, walk } from "./browser.js";

await walk({}, async (page) => {
  await logIn(page, "some-operator");
  await page.goto(`${site}/operator`);
  await follow(page, "Held 1");
  await sees(page, "10 would go");
  await press(page, "Apply held change");
  await sees(page, "Crawled: 10 withdrawn.");
  await sees(page, "No description matches.");

  await follow(page, "Healthy 3");
  await follow(page, "North / main");
  await follow(page, "Schedule");
  await fill(page, { Schedule: "now and then" });
  await page.locator("#preview .bad").waitFor();
  await fill(page, { Schedule: "30 4 * * *" });
  await sees(page, "04:30:00 UTC");
  await press(page, "Daily at 03:00");
  await sees(page, "03:00:00 UTC");
  assert.equal(await page.locator("#preview dd").count(), 5);
  await press(page, "Save schedule");
  await sees(page, "The schedule is saved.");
  await follow(page, "Overview");
  await sees(page, "0 3 * * *");
  await press(page, "Pause");
  await press(page, "Resume");
  await sees(page, "Crawling of main is resumed.");

  await page.goto(`${site}/operator`);
  await press(page, "Pause all");
  await press(page, "Resume all");
  await sees(page, "Scheduled crawling is resumed.");

  await follow(page, "Reviews");
  await follow(page, "Delete…");
  await press(page, "Delete review");
  await sees(page, "No reviews yet");
  await follow(page, "Users");
  await follow(page, "Some Buyer");
  await page.getByLabel("Disable this account").check();
  await press(page, "Save account");
  await sees(page, "The account is saved.");
  await follow(page, "Users");
  await sees(page, "Disabled");
});

// Every page passes axe in both themes, and fits a phone.

import assert from "node:assert/strict";

import { audit, given, logIn, site, walk } from "./browser.js";

await walk({}, async (page) => {
  /** @type {string[]} */
  const faults = [];
  /** @type {(paths: string) => Promise<void>} */
  const auditAll = async (paths) => {
    for (const path of paths.split(" ")) {
      await page.goto(site + path);
      faults.push(...(await audit(page)));
    }
  };
  await auditAll(given("VISITOR_PAGES"));
  await logIn(page, "some-operator");
  await auditAll(given("MEMBER_PAGES"));
  assert.deepEqual(faults, []);
});

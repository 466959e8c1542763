// A member of a private marketplace logs in at its only identity provider, is refused once, and logs out.

import assert from "node:assert/strict";

import { fill, follow, given, press, sees, site, walk } from "./browser.js";

const issuer = given("ISSUER");

/**
 * @param {import("./browser.js").Page} page
 * @returns {Promise<void>}
 */
async function steps(page) {
  await page.goto(`${site}/stores`);
  assert.ok(page.url().startsWith(issuer), page.url());
  await press(page, "Decline");
  await sees(page, "The login was declined");

  await page.goto(`${site}/stores`);
  await fill(page, { Name: "seller" });
  await press(page, "Sign in");
  await page.waitForURL(`${site}/stores`);

  // The security policy must not stop a form whose session has ended on its way to the provider.
  await page.context().clearCookies({ name: "stoa_session" });
  await press(page, "Search");
  await page.waitForURL(`${site}/search?q=`);

  await page.locator(".who summary").click();
  await press(page, "Log out");
  await sees(page, "You are logged out.");
  assert.equal(page.url(), `${site}/login?logged_out=1`);
  await follow(page, "Log in with OpenID Connect");
  await sees(page, "Sample seller");
}

await walk({}, steps, [issuer]);

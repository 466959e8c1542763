// oidc-provider on loopback, for tests/daemon/external_login/real_provider.rs.
//
// It prints its address, reads Stoa's callback address from standard input, and prints "ready". It ends with its input.
// Its clients are "market", which is Stoa, "tool" and "game". Any name logs in, and "seller" has the role of that name.
// The resource `urn:AUDIENCE:FORMAT` gets an access token for that audience, as `jwt` or `opaque`.

import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createInterface } from "node:readline";

import Provider from "oidc-provider";

/**
 * @typedef {object} Choices
 * @property {boolean} [introspection]
 * @property {import("oidc-provider").SigningAlgorithm} [userinfo_signature]
 * @property {"id_token" | "userinfo" | "access_token"} [roles_in]
 * @property {string} [resource] What Stoa's own access tokens are for.
 */

/** @type {Choices} */
const choices = JSON.parse(process.argv[2] ?? "{}");
const HOUR = 3600;
const LOGIN_PAGE = `<!DOCTYPE html><html lang="en"><title>Sign in</title><link rel="icon" href="data:,">
<form><label>Name<input name="name"></label><button>Sign in</button><button name="decline">Decline</button></form>`;

/**
 * @param {string} account
 * @param {string} place
 * @returns {{ realm_access?: { roles: string[] } }}
 */
function rolesFor(account, place) {
  return place === choices.roles_in ? { realm_access: { roles: [account] } } : {};
}

/**
 * @param {string} id
 * @param {string} callback
 * @returns {import("oidc-provider").ClientMetadata}
 */
function client(id, callback) {
  return {
    client_id: id,
    client_secret: "a secret: long enough to sign with HS256",
    redirect_uris: [callback],
    grant_types: ["authorization_code", "refresh_token", "client_credentials"],
    userinfo_signed_response_alg: choices.userinfo_signature,
  };
}

/**
 * Everybody consents to all that is asked.
 * @param {import("oidc-provider").KoaContextWithOIDC} context
 * @returns {Promise<InstanceType<Provider["Grant"]>>}
 */
async function consent({ oidc }) {
  const grant = new oidc.provider.Grant({ clientId: oidc.client?.clientId, accountId: oidc.session?.accountId });
  grant.addOIDCScope("openid profile email");
  if (typeof oidc.params?.resource === "string") grant.addResourceScope(oidc.params.resource, "api");
  await grant.save();
  return grant;
}

/**
 * @param {string} issuer
 * @param {string} callback
 * @returns {Provider}
 */
function newProvider(issuer, callback) {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  return new Provider(issuer, {
    clients: [client("market", callback), client("tool", `${issuer}/landed`), client("game", `${issuer}/landed`)],
    jwks: { keys: [privateKey.export({ format: "jwk" })] },
    cookies: { keys: ["a key for cookies"] },
    claims: { openid: ["sub", "realm_access"], profile: ["name", "preferred_username"], email: ["email"] },
    conformIdTokenClaims: choices.roles_in !== "id_token",
    enabledJWA: { userinfoSigningAlgValues: ["RS256", "HS256"] },
    pkce: { required: (_, { clientId }) => clientId === "market" },
    ttl: { AccessToken: HOUR, ClientCredentials: HOUR, Grant: HOUR, IdToken: HOUR, Interaction: HOUR, RefreshToken: HOUR, Session: HOUR },
    issueRefreshToken: () => true,
    loadExistingGrant: consent,
    extraTokenClaims: (_, token) => ("accountId" in token ? rolesFor(token.accountId, "access_token") : undefined),
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: (use) => ({ sub, name: `Sample ${sub}`, preferred_username: sub, email: `${sub}@example.org`, ...rolesFor(sub, use) }),
    }),
    features: {
      // Its own login page loads a font from another site.
      devInteractions: { enabled: false },
      clientCredentials: { enabled: true },
      introspection: { enabled: choices.introspection ?? false },
      jwtUserinfo: { enabled: true },
      revocation: { enabled: true },
      resourceIndicators: {
        defaultResource: (_, { clientId }) => (clientId === "market" ? choices.resource : undefined) ?? [],
        useGrantedResource: () => true,
        getResourceServerInfo: (_, resource) => {
          const [, audience, format] = resource.split(":");
          return { scope: "api", audience, accessTokenFormat: format === "jwt" ? "jwt" : "opaque" };
        },
      },
    },
  });
}

const server = createServer().listen(0, "127.0.0.1");
await once(server, "listening");
const issuer = `http://127.0.0.1:${/** @type {import("node:net").AddressInfo} */ (server.address()).port}`;
const input = createInterface(process.stdin).on("close", () => process.exit());
console.log(issuer);

const [callback] = await once(input, "line");
const provider = newProvider(issuer, callback);
const serve = provider.callback();
server.on("request", async (request, response) => {
  const { pathname, searchParams } = new URL(request.url ?? "/", issuer);
  const accountId = searchParams.get("name");
  if (!pathname.startsWith("/interaction/")) {
    await serve(request, response);
  } else if (searchParams.has("decline")) {
    await provider.interactionFinished(request, response, { error: "access_denied" });
  } else if (accountId) {
    await provider.interactionFinished(request, response, { login: { accountId } });
  } else {
    response.setHeader("content-type", "text/html").end(LOGIN_PAGE);
  }
});
console.log("ready");

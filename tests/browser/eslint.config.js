// Run from the project's root, so that it covers the site's scripts too.

import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { languageOptions: { globals: globals.browser }, rules: { eqeqeq: "error", "prefer-const": "error" } },
  { files: ["tests/browser/**"], languageOptions: { globals: globals.node } },
];

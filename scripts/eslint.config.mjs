import { createRequire } from "node:module";

const installed = createRequire(new URL("../target/npm/", import.meta.url));
const globals = installed("globals");

export default [
  installed("@eslint/js").configs.recommended,
  {
    languageOptions: { globals: { ...globals.browser, ...globals.node } },
    rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" },
  },
];

// The npm packages, from where scripts/node-modules installs them.

import { createRequire } from "node:module";
import path from "node:path";

export const ROOT = path.resolve(import.meta.dirname, "../..");
export const MODULES = path.join(ROOT, "target/npm/node_modules");
const installed = createRequire(MODULES);

/** @type {typeof import("playwright-core")} */
export const { chromium } = installed("playwright-core");
/** @type {typeof import("pngjs")} */
export const { PNG } = installed("pngjs");

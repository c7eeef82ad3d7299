// three-vrm in headless Chromium, on a page served from this machine.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import path from "node:path";
import { chromium, MODULES } from "./modules.mjs";

/**
 * Serves this folder, the npm packages under /modules/, and `avatars` under /corpus/.
 * @param {string} avatars
 */
export async function serve(avatars) {
  const server = createServer(async (request, response) => {
    try {
      const name = decodeURIComponent(new URL(request.url ?? "/", "http://localhost").pathname);
      const [, top, ...rest] = path.posix.normalize(name.replaceAll("\\", "/")).split("/");
      const folder = { corpus: avatars, modules: MODULES }[top];
      const file = folder ? path.join(folder, ...rest) : path.join(import.meta.dirname, top);
      const body = await readFile(file);
      const type = file.endsWith(".html") ? "text/html" : "text/javascript";
      response.writeHead(200, { "Content-Type": type }).end(body);
    } catch {
      response.writeHead(404).end();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  return { url: `http://127.0.0.1:${port}/page.html`, close: () => server.close() };
}

function findChromium() {
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const installed = folders.flatMap((folder) => names.map((name) => path.join(folder, name)));
  const found = process.env.CHROMIUM ?? installed.find((file) => existsSync(file));
  if (!found) throw new Error("Chromium is not on PATH; install it, or set CHROMIUM");
  return found;
}

/**
 * Starts a browser and draws `shot`. Of the two times, `inPage` leaves out starting the browser
 * and loading the scripts.
 * @param {string} url
 * @param {import("./compare.mjs").Shot} shot
 */
export async function drawInBrowser(url, shot) {
  const start = performance.now();
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--enable-unsafe-swiftshader", "--disable-quic"],
  });
  try {
    const page = await browser.newPage();
    await page.goto(url);
    const ready = performance.now();
    /** @param {boolean} onlyMToon */
    const draw = async (onlyMToon) => {
      const picture = String(await page.evaluate(`draw(${JSON.stringify(shot)}, ${onlyMToon})`));
      return Buffer.from(picture.slice(picture.indexOf(",") + 1), "base64");
    };
    const png = await draw(false);
    const end = performance.now();
    return { png, onlyMToon: await draw(true), whole: end - start, inPage: end - ready };
  } finally {
    await browser.close();
  }
}

// Draws each VRM of the corpus with inkquad and with three-vrm, under one camera, pose and light,
// and prints how the pictures and the times compare. Fails if MToon misses the target.
// Other materials are cel-shaded here and physically based there, so they cannot agree.

import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { parseArgs } from "node:util";
import { drawInBrowser, serve } from "./browser.mjs";
import { PNG, ROOT } from "./modules.mjs";

/**
 * @typedef {object} Shot
 * @property {string} model a file name in the folder of avatars
 * @property {string} [clip] likewise
 * @property {number} time
 * @property {number[]} eye
 * @property {number[]} target
 * @property {number[]} light towards the light
 * @property {number} fov
 * @property {number} side in pixels
 */

/** The largest mean difference that passes, out of 255. */
const TARGET = 2;
const FOV = 30;
const INKQUAD = process.env.INKQUAD ?? path.join(ROOT, "target/release/inkquad");
const CORPUS = process.env.INKQUAD_CORPUS ?? path.join(ROOT, "../shared/corpus");

const { values: options } = parseArgs({
  options: {
    avatars: { type: "string", default: path.join(CORPUS, "vrm") },
    out: { type: "string", default: path.join(ROOT, "target/three-vrm") },
    rounds: { type: "string", default: "3" },
    side: { type: "string", default: "1024" },
  },
});

/**
 * A view from the front and a little to one side.
 * @param {string} model
 * @returns {Shot}
 */
function frame(model) {
  const file = path.join(options.avatars, model);
  const info = execFileSync(INKQUAD, ["info", file, "--json"], { encoding: "utf8" });
  /** @type {{min: number[], max: number[]}} */
  const { min, max } = JSON.parse(info).bounds;
  const target = min.map((low, axis) => (low + max[axis]) / 2);
  const span = Math.max(...max.map((high, axis) => high - min[axis]));
  const distance = (0.6 * span) / Math.tan((FOV / 2) * (Math.PI / 180));
  const front = readFileSync(file).includes('"VRMC_vrm"') ? 1 : -1;
  const eye = [0.3 * front, 0.1, 0.95 * front].map((way, axis) => target[axis] + way * distance);
  const light = [-0.6 * front, 0.6, 0.5 * front];
  return { model, time: 0, eye, target, light, fov: FOV, side: Number(options.side) };
}

/**
 * @param {Shot} shot
 * @param {string} file
 * @returns {number} milliseconds for the whole process
 */
function drawWithInkquad(shot, file) {
  const flags = [
    `--size=${shot.side}x${shot.side}`,
    `--eye=${shot.eye}`,
    `--target=${shot.target}`,
    `--fov=${shot.fov}`,
    `--light-dir=${shot.light}`,
    `--time=${shot.time}`,
    ...(shot.clip ? [`--clips=${path.join(options.avatars, shot.clip)}`] : []),
    ...["--background=transparent", "--msaa=4", "--shadows=off", "--springs=off"],
  ];
  const model = path.join(options.avatars, shot.model);
  const start = performance.now();
  execFileSync(INKQUAD, ["render", model, "-o", file, ...flags], { stdio: "pipe" });
  return performance.now() - start;
}

/**
 * The mean difference of a colour channel, with both pictures laid over mid grey, across the pixels
 * that either one covers, and across those that show no other material than MToon; and the two
 * side by side with their difference, four times as strong.
 * @param {import("pngjs").PNG} ours
 * @param {import("pngjs").PNG} theirs
 * @param {import("pngjs").PNG} onlyMToon `theirs`, with holes for other materials
 */
function compare(ours, theirs, onlyMToon) {
  const { width, height } = ours;
  const sheet = new PNG({ width: 3 * width, height });
  sheet.data.fill(255);
  const hasMToon = onlyMToon.data.some((value) => value > 0);
  const [all, mtoon] = [0, 1].map(() => ({ sum: 0, count: 0 }));
  for (let pixel = 0; pixel < width * height; pixel++) {
    const alphas = [ours, theirs].map((png) => png.data[4 * pixel + 3] / 255);
    const isMToon = hasMToon && onlyMToon.data[4 * pixel + 3] === theirs.data[4 * pixel + 3];
    const place = pixel + 2 * width * Math.floor(pixel / width);
    for (let channel = 0; channel < 3; channel++) {
      const [a, b] = [ours, theirs].map(
        (png, side) => 128 + (png.data[4 * pixel + channel] - 128) * alphas[side],
      );
      [a, b, Math.min(255, 4 * Math.abs(a - b))].forEach((value, panel) => {
        sheet.data[4 * (place + panel * width) + channel] = value;
      });
      for (const tally of isMToon ? [all, mtoon] : [all]) {
        tally.sum += Math.abs(a - b);
        tally.count += Number(alphas[0] > 0 || alphas[1] > 0);
      }
    }
  }
  return { all: all.sum / all.count, mtoon: mtoon.sum / mtoon.count, sheet };
}

/** @param {number[]} numbers */
const median = (numbers) => numbers.toSorted((a, b) => a - b)[Math.floor(numbers.length / 2)];

/**
 * @param {string} url
 * @param {Shot} shot
 * @param {number} rounds the two take turns, so that a busy spell falls on both
 */
async function measure(url, shot, rounds) {
  const stem = path.join(options.out, `${shot.model}-${shot.clip ?? "rest"}`);
  const runs = [];
  for (let round = 0; round < rounds; round++) {
    const ours = drawWithInkquad(shot, `${stem}-inkquad.png`);
    runs.push({ ours, ...(await drawInBrowser(url, shot)) });
  }
  const ours = PNG.sync.read(readFileSync(`${stem}-inkquad.png`));
  const [theirs, onlyMToon] = [runs[0].png, runs[0].onlyMToon].map((it) => PNG.sync.read(it));
  const { all, mtoon, sheet } = compare(ours, theirs, onlyMToon);
  writeFileSync(`${stem}-compared.png`, PNG.sync.write(sheet));
  if (mtoon > TARGET || Number.isNaN(all)) process.exitCode = 1;
  const difference = `${Number.isNaN(mtoon) ? "no MToon" : mtoon.toFixed(2)} (${all.toFixed(2)})`;
  return { difference, runs };
}

mkdirSync(options.out, { recursive: true });
const names = readdirSync(options.avatars).sort();
const clip = names.find((name) => name.endsWith(".vrma"));
const server = await serve(options.avatars);
try {
  console.log("Mean difference out of 255, over MToon's pixels (and over all the avatar's).\n");
  console.log("| Avatar | At rest | In a clip | inkquad | three-vrm | In an open page |");
  console.log("|---|--:|--:|--:|--:|--:|");
  for (const model of names.filter((name) => name.endsWith(".vrm"))) {
    const shot = frame(model);
    const { difference, runs } = await measure(server.url, shot, Number(options.rounds));
    const posed = clip ? await measure(server.url, { ...shot, clip, time: 0.6 }, 1) : undefined;
    const ours = median(runs.map((run) => run.ours));
    const theirs = [runs.map((run) => run.whole), runs.map((run) => run.inPage)].map(median);
    const times = theirs.map((time) => `${time.toFixed(0)} ms (${(time / ours).toFixed(1)}×)`);
    const differences = [difference, posed?.difference ?? "-"];
    console.log(`| ${[model, ...differences, `${ours.toFixed(0)} ms`, ...times].join(" | ")} |`);
  }
} finally {
  server.close();
}
console.error(`The pictures are in ${options.out}`);

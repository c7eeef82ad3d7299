// Plays one tag of packed.json with the sprite at x, y, and posts the canvas of each frame shown.

const query = new URLSearchParams(location.search);
const tag = String(query.get("tag"));
const [size, x, y] = ["size", "x", "y"].map((name) => Number(query.get(name)));

/** @typedef {{ tags: string[], frames: Record<string, string> }} Report */

/** @param {Report | { error: string }} report */
function post(report) {
  fetch("report", { method: "POST", body: JSON.stringify(report) });
}

/**
 * A function to call after each render. It posts once the engine has shown every frame.
 * @param {string[]} tags
 * @param {number} count
 * @returns {(key: string, canvas: HTMLCanvasElement) => void}
 */
function recorder(tags, count) {
  /** @type {Record<string, string>} */
  const frames = {};
  return (key, canvas) => {
    if (key in frames) return;
    frames[key] = canvas.toDataURL();
    if (Object.keys(frames).length === count) post({ tags, frames });
  };
}

async function pixi() {
  const { AnimatedSprite, Application, Assets, UPDATE_PRIORITY } = await import("pixi.js");
  const app = new Application();
  await app.init({ width: size, height: size, background: "white", preference: "canvas" });
  /** @type {import("pixi.js").Spritesheet} */
  const sheet = await Assets.load("packed.json");
  const textures = sheet.animations[tag];
  const sprite = new AnimatedSprite({ textures, updateAnchor: true, animationSpeed: 0.1 });
  sprite.position.set(x, y);
  app.stage.addChild(sprite).play();
  const record = recorder(Object.keys(sheet.animations), textures.length);
  const rendered = () => record(String(sprite.texture.label), app.canvas);
  app.ticker.add(rendered, undefined, UPDATE_PRIORITY.UTILITY);
}

async function phaser() {
  const Phaser = await import("phaser");
  class Stage extends Phaser.Scene {
    preload() {
      this.load.aseprite("hero", "packed.png", "packed.json");
    }

    create() {
      const tags = this.anims.createFromAseprite("hero").map((animation) => animation.key);
      const sprite = this.add.sprite(x, y, "hero").play({ key: tag, repeat: -1 });
      const record = recorder(tags, sprite.anims.getTotalFrames());
      this.game.events.on("postrender", () => record(sprite.frame.name, this.game.canvas));
    }
  }
  const canvas = { width: size, height: size, backgroundColor: "#ffffff" };
  new Phaser.Game({ type: Phaser.CANVAS, ...canvas, scene: Stage });
}

addEventListener("error", (event) => post({ error: event.message }));
(query.get("engine") === "pixi" ? pixi() : phaser()).catch((error) => post({ error: `${error}` }));

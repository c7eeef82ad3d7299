// Runs in the browser: draws one shot with three-vrm.

import { VRMLoaderPlugin } from "@pixiv/three-vrm";
import { createVRMAnimationClip, VRMAnimationLoaderPlugin } from "@pixiv/three-vrm-animation";
import * as THREE from "three";
import { GLTFLoader } from "three/examples/jsm/loaders/GLTFLoader.js";

/**
 * @param {import("./compare.mjs").Shot} shot
 * @param {boolean} onlyMToon whether other materials leave holes
 * @returns {Promise<string>} a PNG, as a data URL
 */
async function draw(shot, onlyMToon) {
  const loader = new GLTFLoader()
    .register((parser) => new VRMLoaderPlugin(parser))
    .register((parser) => new VRMAnimationLoaderPlugin(parser));
  /** @type {import("@pixiv/three-vrm").VRM} */
  const vrm = (await loader.loadAsync(`/corpus/${encodeURIComponent(shot.model)}`)).userData.vrm;
  vrm.scene.traverse((object) => {
    object.frustumCulled = false;
    // Clips find bones by name, and a file need not give them any.
    object.name = object.uuid;
    if (!onlyMToon || !(object instanceof THREE.Mesh)) return;
    for (const material of [object.material].flat().filter((it) => !it.isMToonMaterial)) {
      material.colorWrite = false;
      object.renderOrder = -1;
    }
  });
  if (shot.clip) {
    const file = await loader.loadAsync(`/corpus/${encodeURIComponent(shot.clip)}`);
    const mixer = new THREE.AnimationMixer(vrm.scene);
    mixer.clipAction(createVRMAnimationClip(file.userData.vrmAnimations[0], vrm)).play();
    mixer.update(shot.time);
  }
  // Springs depend on the steps taken, so both sides leave them out.
  Object.assign(vrm, { springBoneManager: undefined });
  vrm.update(shot.time);

  // three.js divides by pi, so this is a light of strength 1.
  const light = new THREE.DirectionalLight(0xffffff, Math.PI);
  light.position.fromArray(shot.light);
  const camera = new THREE.PerspectiveCamera(shot.fov, 1, 0.1, 100);
  camera.position.fromArray(shot.eye);
  camera.lookAt(new THREE.Vector3().fromArray(shot.target));
  const renderer = new THREE.WebGLRenderer({ alpha: true, antialias: true });
  renderer.setSize(shot.side, shot.side);
  renderer.render(new THREE.Scene().add(vrm.scene, light), camera);
  const picture = renderer.domElement.toDataURL("image/png");
  renderer.dispose();
  return picture;
}

Object.assign(globalThis, { draw });

// The files that go with each request.

import { draft, reads } from "./draft.js";

/** The form's own fields, which no further image may be named after. */
const RESERVED = ["image", "reference", "pipeline", "images"];

class Uploads {
  /** By part name. */
  files = new Map();
  /** The image's white level, once it has been read. */
  white = 255;
  /** Goes up with every change. */
  version = 0;
  #listeners = [];

  /** The listener gets the name of the part that changed. */
  subscribe(listener) {
    this.#listeners.push(listener);
  }

  get image() {
    return this.files.get("image");
  }

  /** All but the image itself. */
  get further() {
    return new Map([...this.files].filter(([name]) => name !== "image"));
  }

  /** What a pipeline uses. The service would warn of any other part. */
  neededBy({ steps, metrics }) {
    const isScored = metrics?.length !== 0;
    const isNeeded = (name) =>
      name === "image" || (name === "reference" && isScored) || steps.some((step) => reads(step, name));
    return new Map([...this.files].filter(([name]) => isNeeded(name)));
  }

  /** With no file, takes the part away. */
  set(name, file) {
    if (file) this.files.set(name, file);
    else this.files.delete(name);
    this.version++;
    for (const listener of this.#listeners) listener(name);
  }

  /** Adds an image for steps to read, under a plain name made from its file's. */
  add(file) {
    const stem = stemOf(file).replace(/[^A-Za-z0-9_-]+/g, "_").slice(0, 40) || "other";
    const taken = [...RESERVED, ...this.files.keys(), ...draft.ids];
    let name = stem;
    for (let count = 2; taken.includes(name); count++) name = `${stem}_${count}`;
    this.set(name, file);
  }
}

export const stemOf = (file) => file.name.replace(/\.[^.]*$/, "");

export const uploads = new Uploads();

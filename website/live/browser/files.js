// The student's files. JupyterLite keeps them in the browser, where each hides the site's file of the same name.

import { editionOf, fingerprint, isUnedited, stamped, withStills } from "./notebooks.js";

export const encode = (text) => new TextEncoder().encode(text);

/** Return what a file's bytes say as JSON, or undefined. */
export function parsed(bytes) {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}

function bytesOf({ format, content }) {
  if (format === "base64") return Uint8Array.from(atob(content), (letter) => letter.charCodeAt(0));
  return encode(format === "json" ? JSON.stringify(content, null, 1) + "\n" : content);
}

export class Files {
  /** `names` are those of the site's files, which are at `address`. */
  constructor(drive, names, address) {
    Object.assign(this, { drive, names, address });
    const get = drive.get.bind(drive);
    const save = drive.save.bind(drive);
    drive.get = (path, options) => this.#opened(get, path, options);
    drive.save = (path, model) =>
      save(path, model?.type === "notebook" ? { ...model, content: withStills(model.content) } : model);
  }

  async #opened(get, path, options) {
    const model = await get(path, options);
    if (model.type !== "notebook" || model.format !== "json" || !model.content?.cells) return model;
    if (!(await this.#stored(model.path))) return { ...model, content: stamped(model.content) };
    if (isUnedited(model.content) && (await this.isOutdated(model.path, model.content))) {
      await this.forget(model.path); // it was only run, so none of it is the student's
      return this.#opened(get, path, options);
    }
    return { ...model, content: withStills(model.content) };
  }

  async #stored(path) {
    return (await this.drive.storage).getItem(path);
  }

  /** Return the site's own edition of a notebook, or undefined if it has none or cannot be reached. */
  async original(path) {
    if (!this.names.includes(path)) return undefined;
    return fetch(new URL(path, this.address))
      .then((response) => response.json())
      .catch(() => undefined);
  }

  /** Return whether the site offers another edition than the one that a notebook began as. */
  async isOutdated(path, notebook) {
    const original = await this.original(path);
    return Boolean(original) && ![editionOf(notebook), fingerprint(notebook)].includes(fingerprint(original));
  }

  /** Return the bytes of a file that is kept in the browser, or undefined. */
  async read(path) {
    const model = await this.#stored(path);
    return model && model.type !== "directory" ? bytesOf(model) : undefined;
  }

  /** Return the paths of all the files that are kept in the browser. */
  async paths() {
    const paths = [];
    await (await this.drive.storage).iterate((model, path) => {
      if (model.type !== "directory") paths.push(path);
    });
    return paths.sort();
  }

  exists(path) {
    return this.drive.get(path).then(() => true, () => false);
  }

  async write(path, bytes) {
    const folder = path.split("/").slice(0, -1).join("/");
    if (folder) await this.#makeFolder(folder);
    const notebook = path.endsWith(".ipynb") && parsed(bytes);
    if (notebook) return this.drive.save(path, { type: "notebook", format: "json", content: notebook });
    const content = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
    return this.drive.save(path, { type: "file", format: "base64", content });
  }

  async #makeFolder(path) {
    if (await this.exists(path)) return;
    const parent = path.split("/").slice(0, -1).join("/");
    if (parent) await this.#makeFolder(parent);
    await this.drive.save(path, { type: "directory", format: "json" });
  }

  /** Return a name for a new folder inside another, from today's date. */
  async folderForToday(parent) {
    const today = new Date().toLocaleDateString("sv"); // year, month, day
    for (let number = 1; ; number++) {
      const folder = `${parent}/${today}${number > 1 ? `-${number}` : ""}`;
      if (!(await this.exists(folder))) return folder;
    }
  }

  forget(path) {
    return this.drive.forgetPath(path);
  }

  /** Move the student's copy of a notebook aside, so that the site's shows. Return where it now is. */
  async setAside(path) {
    const kept = `${await this.folderForToday("earlier-editions")}/${path}`;
    await this.write(kept, await this.read(path));
    await this.forget(path);
    return kept;
  }
}

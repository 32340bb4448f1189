// Download all of a student's work as one zip file, and put such a file back without overwriting anything.

import { encode, parsed } from "./files.js";
import { fingerprint, isUnedited } from "./notebooks.js";
import { unzip, zip } from "./zip.js";

const ANSWERS = "my-answers.json"; // its format is in ecotools/answers/saved.py
const isHidden = (path) => path.split("/").some((part) => !part || part.startsWith(".") || part.startsWith("__"));
const count = (number, thing) => `${number} ${thing}${number === 1 ? "" : "s"}`;

/** Return false if there is nothing to download. */
export async function download(files) {
  const work = new Map();
  for (const path of await files.paths()) {
    if (!isHidden(path)) work.set(path, await files.read(path));
  }
  if (!work.size) return false;
  const link = document.createElement("a");
  link.href = URL.createObjectURL(zip(work));
  link.download = `my-ecology-work-${new Date().toLocaleDateString("sv")}.zip`;
  link.click();
  return true;
}

/** Return the files that a chosen file holds, by the paths that they should have here. */
async function contentsOf(chosen, files) {
  const bytes = new Uint8Array(await chosen.arrayBuffer());
  if (/^my-answers.*\.json$/.test(chosen.name)) {
    if (parsed(bytes)?.kind !== "ecotools answers") throw new Error(`${chosen.name} is not a whole file of answers.`);
    return [[`exercises/${ANSWERS}`, bytes]];
  }
  if (!chosen.name.toLowerCase().endsWith(".zip")) {
    throw new Error(`Choose the zip file that “Download my work” gave you, or ${ANSWERS}.`);
  }
  const unzipped = await unzip(bytes).catch(() => {
    throw new Error(`${chosen.name} is damaged, or is not a zip file. Nothing was changed.`);
  });
  const entries = [...unzipped].filter(([path]) => !isHidden(path));
  // A folder that was unpacked and zipped again has one more level.
  const folders = new Set(files.names.map((name) => name.split("/")[0]));
  const tops = new Set(entries.map(([path]) => path.split("/")[0]));
  const isWrapped = tops.size === 1 && entries.some(([path]) => folders.has(path.split("/")[1]));
  return entries.map(([path, contents]) => [isWrapped ? path.slice(path.indexOf("/") + 1) : path, contents]);
}

function isSame(here, offered) {
  const [first, second] = [parsed(here), parsed(offered)];
  if (first?.cells && second?.cells) return fingerprint(first) === fingerprint(second);
  return here.length === offered.length && here.every((byte, place) => byte === offered[place]);
}

/** Add the parts that have not been answered here. Return whether the file now has all that was offered. */
async function mergeAnswers(files, path, here, offered) {
  if (![here, offered].every((file) => file?.kind === "ecotools answers" && file.format === 1)) return false;
  const parts = { ...offered.parts, ...here.parts };
  await files.write(path, encode(JSON.stringify({ ...here, parts })));
  return Object.entries(offered.parts).every(([part, work]) => JSON.stringify(work) === JSON.stringify(parts[part]));
}

/** Put one file in its place. Return false if other work is in the way. */
async function place(files, path, bytes) {
  const here = await files.read(path);
  if (here && isSame(here, bytes)) return true;
  if (here && path.endsWith(ANSWERS)) return mergeAnswers(files, path, parsed(here), parsed(bytes));
  if (here && !isUnedited(parsed(here))) return false;
  await files.write(path, bytes);
  return true;
}

/** Put back the work in a file that the student chose, and return a sentence on what was done. */
export async function putBack(files, chosen) {
  const entries = await contentsOf(chosen, files);
  const aside = await files.folderForToday("put-back");
  const clashes = [];
  for (const [path, bytes] of entries) {
    if (await place(files, path, bytes)) continue;
    await files.write(`${aside}/${path}`, bytes);
    clashes.push(path);
  }
  const done = `Your work is back: ${count(entries.length, "file")}.`;
  if (!clashes.length) return done;
  const names = clashes.join(", ");
  return `${done} This browser had different work in ${names}, which stays. What you brought is in the folder ${aside}.`;
}

/** Ask for a file, and return it, or undefined. */
export function chooseFile() {
  const input = Object.assign(document.createElement("input"), { type: "file", accept: ".zip,.json" });
  return new Promise((resolve) => {
    input.onchange = input.oncancel = () => resolve(input.files[0]);
    input.click();
  });
}

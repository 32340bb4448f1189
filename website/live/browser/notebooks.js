// What is known from a notebook's JSON alone: its edition, which cells are the course's own, and its still pictures.

const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
const FORMAT = 1;

export const sourceOf = (cell) => [cell.source].flat().join("");

/** Return a hash (64-bit FNV-1a) of all that is written in a notebook, whatever its outputs. */
export function fingerprint(notebook) {
  const written = notebook.cells.map((cell) => [cell.cell_type, sourceOf(cell)]);
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify(written))) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(16);
}

/** Return one of the site's notebooks with a note of its edition, which then stays with every copy. */
export function stamped(notebook) {
  const ecotools = { format: FORMAT, edition: fingerprint(notebook) };
  return { ...notebook, metadata: { ...notebook.metadata, ecotools } };
}

/** Return the edition that a notebook began as, if that is known. */
export function editionOf(notebook) {
  const stamp = notebook?.metadata?.ecotools;
  return stamp?.format === FORMAT ? stamp.edition : undefined;
}

export function isUnedited(notebook) {
  return Array.isArray(notebook?.cells) && editionOf(notebook) === fingerprint(notebook);
}

const doesSomething = (source) => /^\s*[^#\s]/m.test(source);

/**
 * Return the places of the cells that can be run unasked, and whether that is all of the code.
 * They are the cells of the site's own notebook, up to the first that is changed or missing. A student's own cell is
 * never among them: it might never end, and its output is theirs.
 */
export function cellsToRun(notebook, original) {
  const isCode = (cell) => cell.cell_type === "code" && doesSomething(sourceOf(cell));
  const expected = (original?.cells ?? []).filter(isCode).map(sourceOf);
  const places = [];
  notebook.cells.forEach((cell, place) => {
    if (isCode(cell) && sourceOf(cell) === expected[places.length]) places.push(place);
  });
  return { places, isAll: places.length === notebook.cells.filter(isCode).length };
}

// The rest stores panels as ecotools/course/reopening.py does, so that a notebook can move between the two.
function reminder(output) {
  const what = "image/png" in output.data ? "a still picture" : "a saved copy";
  const text = `This is ${what}. To bring it to life, choose Run ▸ Run All Cells.`;
  const data = { "text/html": `<p><em>${text}</em></p>`, "text/plain": text };
  return { output_type: "display_data", data, metadata: { ecotools: { reminder: true } } };
}

function still(output) {
  if (!output.data?.[WIDGET_VIEW]) return [output];
  const { [WIDGET_VIEW]: view, ...data } = output.data;
  const mark = output.metadata?.ecotools;
  if (!mark) return [reminder(output), { ...output, data }];
  const kept = { ...output, data, metadata: { ...output.metadata, ecotools: { ...mark, model_id: view.model_id } } };
  return mark.question ? [kept] : [reminder(output), kept]; // a question's own line says what to do
}

/** Return a notebook without its views of widgets, which would reopen as "model not found". */
export function withStills(notebook) {
  if (!Array.isArray(notebook?.cells)) return notebook;
  const cells = notebook.cells.map((cell) => (cell.outputs ? { ...cell, outputs: cell.outputs.flatMap(still) } : cell));
  return { ...notebook, cells };
}

// One open notebook: start it for the student, save what they change, and know what there is to say about it.

import { pause } from "./keeping.js";
import { cellsToRun, editionOf, fingerprint, isUnedited } from "./notebooks.js";

const SAVE_WITHIN = 1000; // milliseconds of a change
const LONG_BUSY = 10000; // milliseconds

export class OpenNotebook {
  /** One of: loading, running, live, partly (there is code that was left to the student), error, failed, stopped. */
  state = "loading";
  failure = "";
  progress = "";
  otherEdition = ""; // how to describe the site's edition, if this is not it
  #busySince = null;
  #isRunningUnasked = false;
  #start = 0; // counts the starts, so that a restart ends the one before
  #taken = new Set(); // cells that the student has run, or asked to
  #saved;
  #hasNewOutput = false;
  #timer;
  #saving;

  /** `lab` has the parts of JupyterLab that are needed, and `changed` is called whenever there is news. */
  constructor(panel, files, lab, changed) {
    Object.assign(this, { panel, files, lab, changed });
    panel.context.ready.then(() => this.#watch());
  }

  get #notebook() {
    return this.panel.model.toJSON();
  }

  async #watch() {
    const { context, sessionContext } = this.panel;
    this.#saved = fingerprint(this.#notebook);
    context.model.contentChanged.connect(() => this.#saveSoon());
    context.model.stateChanged.connect(() => this.#saveSoon());
    sessionContext.statusChanged.connect((_, status) => {
      this.#busySince = status === "busy" ? (this.#busySince ?? Date.now()) : null;
    });
    sessionContext.kernelChanged.connect(() => this.start());
    sessionContext.connectionStatusChanged.connect((_, status) => status === "connected" && this.start());
    if (await this.files.isOutdated(context.path, this.#notebook)) {
      this.otherEdition = editionOf(this.#notebook) ? "a newer edition" : "its own edition";
    }
    if (this.panel.isDisposed) return;
    await sessionContext.ready;
    this.start();
  }

  /** Whether something that the student asked for has been running for a long time. */
  get mayBeStuck() {
    const isLong = this.#busySince !== null && Date.now() - this.#busySince > LONG_BUSY;
    return isLong && this.state !== "loading" && !this.#isRunningUnasked;
  }

  #saveSoon() {
    if ([...this.#taken].some((cell) => cell.model?.executionState === "running")) this.#hasNewOutput = true;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      this.save().catch(console.error);
    }, SAVE_WITHIN);
  }

  /** Whether the student has done anything that is not yet saved. Merely running the course's cells is nothing. */
  get hasUnsavedWork() {
    if (this.panel.isDisposed || !this.#saved) return false;
    const notebook = this.#notebook;
    return fingerprint(notebook) !== this.#saved || (this.#hasNewOutput && !isUnedited(notebook));
  }

  async save() {
    while (this.#saving) await this.#saving;
    if (this.panel.isDisposed) return;
    if (!this.hasUnsavedWork) {
      this.panel.model.dirty = false;
      return;
    }
    const written = fingerprint(this.#notebook);
    this.#hasNewOutput = false;
    this.#saving = this.panel.context.save().finally(() => (this.#saving = undefined));
    await this.#saving;
    this.#saved = written;
    navigator.storage?.persist?.();
  }

  /** Note that the student has asked for a cell to be run. */
  scheduled(cell) {
    this.#taken.add(cell);
  }

  /** Note that such a cell has finished. */
  executed(cell, hasSucceeded) {
    if (!hasSucceeded) this.#taken.delete(cell);
    this.#hasNewOutput = true;
    this.#saveSoon();
    const isLast = this.panel.content.widgets.findLast((other) => other.model.type === "code") === cell;
    if (hasSucceeded && isLast && ["partly", "error"].includes(this.state)) this.#become("live");
  }

  #become(state) {
    this.state = state;
    this.changed();
  }

  /** Wait for this notebook's Python, and run the course's cells in it. Each Python is started once. */
  async start() {
    const connection = this.panel.sessionContext.session?.kernel;
    const python = connection && (await this.lab.kernels.getModel(connection.id));
    if (this.panel.isDisposed || python === this.python) return;
    const start = ++this.#start;
    const isOver = () => start !== this.#start || this.panel.isDisposed || python.isDisposed;
    if (this.python) this.#taken.clear();
    this.python = python;
    if (!python) return this.#become("stopped");
    this.#become("loading");
    try {
      await python.ready;
    } catch (failure) {
      this.failure = String(failure);
      if (!isOver()) this.#become("failed");
      return;
    }
    const state = await this.#runCells(connection, isOver);
    if (!isOver()) this.#become(state);
  }

  // One at a time, unlike Run All, so that the stored pictures stay until they are replaced, and each panel works at once.
  async #runCells(connection, isOver) {
    const original = await this.files.original(this.panel.context.path);
    if (isOver()) return;
    const { places, isAll } = cellsToRun(this.#notebook, original);
    const cells = places.map((place) => this.panel.content.widgets[place]);
    const sources = cells.map((cell) => cell.model.sharedModel.getSource());
    for (const [number, cell] of cells.entries()) {
      this.progress = `${number + 1} of ${cells.length}`;
      this.#become("running");
      // JupyterLite drops whatever is queued behind a cell that fails, so nothing is put in a queue.
      while (!isOver() && connection.status !== "idle") await pause(20);
      if (isOver()) return;
      if (this.#taken.has(cell)) continue;
      if (cell.isDisposed || cell.model.sharedModel.getSource() !== sources[number]) return "partly";
      if (!(await this.#run(cell))) return "error";
    }
    return isAll ? "live" : "partly";
  }

  async #run(cell) {
    cell.node.style.minHeight = `${cell.node.offsetHeight}px`; // or the page would jump under the reader
    this.#isRunningUnasked = true;
    try {
      const reply = await this.lab.CodeCell.execute(cell, this.panel.sessionContext);
      return reply?.content.status === "ok";
    } catch {
      return false;
    } finally {
      this.#isRunningUnasked = false;
      setTimeout(() => (cell.node.style.minHeight = ""), 1000);
    }
  }
}

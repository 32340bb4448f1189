// The course's JupyterLab plugin. It joins the bar, the student's files and the open notebooks.

import * as bar from "./bar.js";
import { Files } from "./files.js";
import { pause, spareServiceWorkers, troubleWithKeeping } from "./keeping.js";
import { OpenNotebook } from "./opened.js";
import { chooseFile, download, putBack } from "./work.js";

const KERNEL = "@jupyterlite/pyodide-kernel-extension:kernel";
const MOST_OPEN = 3; // each notebook has its own Python, which takes several hundred megabytes
const NARROW = 1100; // pixels
const LOADING = document.getElementById("course-python").textContent;
const site = new URL("..", location.href);

/** JupyterLab can find a heading only once its cell has been drawn, so make a link to one wait for that. */
function waitForHeadings(NotebookPanel) {
  const scroll = NotebookPanel.prototype.setFragment;
  NotebookPanel.prototype.setFragment = async function (fragment) {
    const id = decodeURIComponent(fragment.slice(1));
    if (id.includes("=")) return scroll.call(this, fragment); // a cell, and not a heading
    const heading = () => this.node.querySelector(`[data-jupyter-id="${CSS.escape(id)}"]`);
    for (let waited = 0; !heading() && waited < 20000; waited += 100) await pause(100);
    if (!heading() || this.isDisposed) return;
    scroll.call(this, `#${id}`);
    // The cells above are still finding their heights, so hold the heading in place until the reader takes over.
    let isHeld = true;
    for (const kind of ["wheel", "pointerdown", "keydown"]) {
      addEventListener(kind, () => (isHeld = false), { once: true, capture: true });
    }
    for (let waited = 0; isHeld && waited < 4000; waited += 100) {
      heading()?.scrollIntoView();
      await pause(100);
    }
  };
}

class Course {
  #open = new Map(); // by panel, with the one that was seen last at the end
  #loading = LOADING;

  constructor(app, tracker, lab, { files: names, startPage }) {
    Object.assign(this, { app, lab, startPage });
    this.files = new Files(lab.drive, names, new URL("files/", site));
    tracker.widgetAdded.connect((_, panel) => this.#added(panel));
    app.shell.currentChanged.connect(() => this.#shown());
    const { executionScheduled, executed } = lab.NotebookActions;
    executionScheduled.connect((_, { notebook, cell }) => this.#open.get(notebook.parent)?.scheduled(cell));
    executed.connect((_, { notebook, cell, success }) => this.#open.get(notebook.parent)?.executed(cell, success));
    setInterval(() => this.#report(), 1000);
    // JupyterLab would ask before leaving whenever a cell had just been run.
    addEventListener("beforeunload", () => this.#saveAll(), true);
    document.addEventListener("visibilitychange", () => this.#saveAll());
    bar.addButton("Download my work", () => this.#download());
    bar.addButton("Put work back", () => this.#putBack());
  }

  get #current() {
    return [...this.#open.values()].at(-1);
  }

  /** Open the notebook and heading that the address names, or else the start page. */
  async openFirst(address) {
    const path = address.searchParams.get("path") ?? this.startPage;
    const isThere = await this.files.exists(path);
    if (!isThere) bar.tell(`There is no ${path} on this site or in this browser.`, true);
    const panel = await this.app.commands.execute("docmanager:open", { path: isThere ? path : this.startPage });
    await panel.revealed;
    if (innerWidth < NARROW) this.app.shell.collapseLeft();
    this.hasOpened = true;
    this.#shown();
    if (address.hash) panel.setFragment(address.hash);
  }

  #added(panel) {
    this.#open.set(panel, new OpenNotebook(panel, this.files, this.lab, () => this.#report()));
    panel.disposed.connect(() => this.#open.delete(panel));
    panel.context.pathChanged.connect(() => this.#shown());
    const [oldest] = this.#open.values();
    if (this.#open.size > MOST_OPEN) this.#close(oldest);
    this.#shown();
  }

  async #close(notebook) {
    await notebook.save();
    notebook.panel.close();
    bar.tell(`${notebook.panel.title.label} was saved and closed, since only ${MOST_OPEN} notebooks run at once.`);
  }

  #shown() {
    const panel = this.app.shell.currentWidget;
    const notebook = this.#open.get(panel);
    if (notebook) {
      this.#open.delete(panel);
      this.#open.set(panel, notebook);
      const { path } = panel.context;
      const hasPage = this.files.names.includes(path) && path !== this.startPage;
      bar.linkToBook(new URL(`../${hasPage ? path.replace(/\.ipynb$/, ".html") : "index.html"}`, site));
      // So that a reload, or a bookmark, comes back to this notebook.
      history.replaceState(history.state, "", `?path=${encodeURIComponent(path).replaceAll("%2F", "/")}`);
    }
    this.#report();
  }

  /** Note the news from python.js. */
  fetched({ megabytes, isDone }) {
    this.#loading = isDone ? "Python is loading: it has arrived, and is starting." : `${LOADING} Libraries so far: ${megabytes} MB.`;
  }

  #report() {
    const notebook = this.#current;
    if (!notebook && !this.hasOpened) return;
    document.body.dataset.course = notebook?.state ?? "";
    bar.say("python", ...this.#aboutPython(notebook));
    const actions = { "Get it, and keep mine": () => this.#update(this.#current) };
    const offer = `The site has ${notebook?.otherEdition} of this notebook. You are reading your own copy.`;
    bar.say("edition", notebook?.otherEdition && offer, { isWarning: true, actions });
  }

  #aboutPython(notebook) {
    if (!notebook) return ["Open a notebook from the list of files."];
    const restart = () => this.#current.panel.sessionContext.restartKernel();
    const runAll = { "Run all cells": () => void this.app.commands.execute("notebook:run-all-cells") };
    const reload = { Reload: () => location.reload() };
    // Interrupting does nothing in a browser.
    if (notebook.mayBeStuck) return ["Python is still working.", { actions: { "Stop it and start again": restart } }];
    const cause = notebook.failure.trim().split("\n").at(-1);
    return {
      loading: [this.#loading],
      running: [`Python is starting this page, from the top: cell ${notebook.progress}.`],
      live: [this.canKeep ? "Live. Your work is kept only in this browser, and not after a private window closes." : "Live."],
      partly: ["Python is ready. It runs code that you wrote or changed only when you ask.", { actions: runAll }],
      error: ["A cell failed, so those below it have not been run.", { isWarning: true, actions: runAll }],
      failed: [`Python could not be loaded. Check your connection. (${cause})`, { isWarning: true, actions: reload }],
      stopped: ["Python is not running for this notebook.", { actions: reload }],
    }[notebook.state];
  }

  async #saveAll() {
    await Promise.all([...this.#open.values()].map((notebook) => notebook.save()));
  }

  async #saveEverything() {
    await this.#saveAll();
    const others = [...this.app.shell.widgets("main")].filter((widget) => !this.#open.has(widget));
    await Promise.all(others.map(({ context }) => context?.model.dirty && context.save()));
  }

  async #download() {
    await this.#saveEverything();
    if (!(await download(this.files))) bar.tell("There is nothing to download yet: no answer or change has been kept.");
  }

  async #putBack() {
    const chosen = await chooseFile();
    if (!chosen) return;
    await this.#saveEverything();
    bar.reloadAndTell(await putBack(this.files, chosen));
  }

  async #update(notebook) {
    await this.#saveEverything();
    const kept = await this.files.setAside(notebook.panel.context.path);
    bar.reloadAndTell(`This is the new edition. Your own copy is kept, whole, as ${kept}.`);
  }
}

/** Give python.js the site's address, and a channel on which to say how much it has fetched. Return the channel. */
function introduceToPython(PageConfig) {
  const settings = JSON.parse(PageConfig.getOption("litePluginSettings"));
  const channel = `ecotools-live ${Math.random()}`;
  Object.assign(settings[KERNEL].loadPyodideOptions.course, { site: site.href, channel });
  PageConfig.setOption("litePluginSettings", JSON.stringify(settings));
  return new BroadcastChannel(channel);
}

/** `borrow` gives one of JupyterLab's own modules. */
export async function makePlugin(borrow) {
  const { PageConfig } = await borrow("@jupyterlab/coreutils");
  const { CodeCell } = await borrow("@jupyterlab/cells");
  const { INotebookTracker, NotebookActions, NotebookPanel } = await borrow("@jupyterlab/notebook");
  const { IDefaultDrive } = await borrow("@jupyterlab/services");
  const { IServiceWorkerManager } = await borrow("@jupyterlite/apputils");
  const { IKernelClient } = await borrow("@jupyterlite/services");
  const channel = introduceToPython(PageConfig);
  waitForHeadings(NotebookPanel);
  spareServiceWorkers(PageConfig.getOption("appVersion"));
  const address = new URL(location.href);
  return {
    id: "ecotools-live:plugin",
    autoStart: true,
    requires: [INotebookTracker, IDefaultDrive, IServiceWorkerManager, IKernelClient],
    async activate(app, tracker, drive, serviceWorkers, kernels) {
      const lab = { CodeCell, NotebookActions, drive, kernels };
      const course = new Course(app, tracker, lab, JSON.parse(PageConfig.getOption("course")));
      channel.onmessage = ({ data }) => course.fetched(data);
      const trouble = await troubleWithKeeping(serviceWorkers);
      course.canKeep = !trouble;
      bar.say("keeping", trouble, { isWarning: true });
      bar.tellWhatWasLeft();
      app.restored.then(() => course.openFirst(address));
    },
  };
}

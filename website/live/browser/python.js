// JupyterLite's kernel imports this, in its worker, in place of Pyodide. It loads Pyodide with what the course needs.

import { openCompiled } from "./compiled.js";

const canonical = (name) => name.toLowerCase().replace(/[-_.]+/g, "-");

/** Return the names of some packages, and of all that they depend on except those that can wait. */
function withDependencies(lock, names, canWait) {
  const found = new Set(names);
  for (const name of found) {
    for (const other of lock.packages[name].depends.map(canonical)) if (!canWait.includes(other)) found.add(other);
  }
  return [...found];
}

async function fetchBytes(address, onBytes = () => {}) {
  try {
    const response = await fetch(address);
    if (!response.ok) throw new Error(`status ${response.status}`);
    const counter = new TransformStream({
      transform(chunk, stream) {
        onBytes(chunk.length);
        stream.enqueue(chunk);
      },
    });
    return new Uint8Array(await new Response(response.body.pipeThrough(counter)).arrayBuffer());
  } catch (error) {
    throw new Error(`${address} could not be fetched: ${error.message}`);
  }
}

const fetchText = async (address) => new TextDecoder().decode(await fetchBytes(address));

/** An import cannot wait for a promise. Return undefined on failure. */
function fetchAtOnce(address) {
  const request = new XMLHttpRequest();
  request.open("GET", address, false);
  request.responseType = "arraybuffer";
  try {
    request.send();
  } catch {
    return undefined;
  }
  return request.status === 200 ? new Uint8Array(request.response) : undefined;
}

/**
 * JupyterLite's drive remembers every file that Python has seen, and never answers a question about one that has since
 * been deleted by the student or another kernel. So ask first whether it is still there.
 */
function noticeDeletedFiles({ FS, ERRNO_CODES }) {
  const { mount, lookupNode } = FS;
  let drive;
  FS.mount = (type, ...rest) => {
    if (type.API) drive = type;
    return mount(type, ...rest);
  };
  FS.lookupNode = (parent, name) => {
    const node = lookupNode(parent, name);
    if (drive && node.node_ops === drive.node_ops && !drive.API.lookup(drive.realPath(node)).ok) {
      FS.destroyNode(node);
      throw new FS.ErrnoError(ERRNO_CODES.ENOENT);
    }
    return node;
  };
}

export async function loadPyodide({ course, stdout, stderr }) {
  const home = new URL(course.pyodide, course.site).href;
  const channel = new BroadcastChannel(course.channel);
  let total = 0;
  const count = (bytes) => channel.postMessage({ megabytes: Math.round((total += bytes) / 1e6) });

  const lock = JSON.parse(await fetchText(`${home}pyodide-lock.json`));
  // Each is [its name in the lock, if it is there, and its address].
  const fromLock = (names) =>
    withDependencies(lock, names, course.onImport).map((name) => [name, home + lock.packages[name].file_name]);
  const fromSite = (paths) => paths.map((path) => [path, course.site + path]);
  const first = [...fromLock(course.atStart), ...fromSite(course.bundlesAtStart)];
  const later = new Map(Object.entries(course.bundlesOnImport).map(([module, path]) => [module, fromSite([path])]));
  for (const name of course.onImport) later.set(lock.packages[name].imports[0], fromLock([name]));

  const options = { indexURL: home, packageBaseUrl: home, lockFileContents: lock, stdout, stderr };
  const [pyodide, start, compiled, ...archives] = await Promise.all([
    import(`${home}pyodide.mjs`).then((runtime) => runtime.loadPyodide(options)),
    fetchText(new URL("start_kernel.py", import.meta.url)),
    openCompiled(course.site),
    ...first.map(([, address]) => fetchBytes(address, count)),
  ]);
  channel.postMessage({ isDone: true });

  // Pyodide's own loadPackage would also compile each of SciPy's binary modules. Unpacked, they wait for an import.
  const extractDir = pyodide.runPython("import site; site.getsitepackages()[0]");
  const keyOf = (name) => lock.packages[name]?.name ?? name;
  const install = (name, archive) => {
    pyodide.unpackArchive(archive, "zip", { extractDir });
    pyodide.loadedPackages[keyOf(name)] = "default channel";
  };
  first.forEach(([name], place) => install(name, archives[place]));
  archives.length = 0;

  pyodide.registerJsModule("_course_site", {
    ...compiled,
    modules_on_import: [...later.keys()],
    install(module) {
      for (const [name, address] of later.get(module)) {
        if (keyOf(name) in pyodide.loadedPackages) continue;
        const archive = fetchAtOnce(address);
        if (!archive) return false;
        install(name, archive);
      }
      return true;
    },
  });
  noticeDeletedFiles(pyodide);
  pyodide.runPython(start, { globals: pyodide.toPy({}), filename: "start_kernel.py" });
  return pyodide;
}

// Most of Python's start goes on compiling its libraries, so the bytecode is kept in the browser. Losing it loses nothing.

const FORMAT = 1;
const STORE = "modules"; // each is { path, hash, code }, and a new edition of a module replaces the old

const outcome = (request) =>
  new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = request.onblocked = () => reject(request.error);
  });

/** Return the two functions that start_kernel.py calls. They work even where nothing can be stored. */
export async function openCompiled(site) {
  const modules = new Map();
  let database;
  let unsaved = [];
  try {
    const opening = indexedDB.open(`ecotools-live bytecode - ${new URL(site).pathname}`, FORMAT);
    opening.onupgradeneeded = () => opening.result.createObjectStore(STORE, { keyPath: "path" });
    database = await outcome(opening);
    database.onversionchange = () => database.close();
    const stored = await outcome(database.transaction(STORE).objectStore(STORE).getAll());
    for (const module of stored) modules.set(module.path, module);
  } catch (error) {
    console.warn("Python's bytecode cannot be kept.", error);
  }

  function save() {
    const waiting = unsaved;
    unsaved = [];
    const store = database?.transaction(STORE, "readwrite").objectStore(STORE);
    for (const module of waiting) store?.put(module);
    store?.transaction.commit();
  }

  return {
    bytecode(path, hash) {
      const module = modules.get(path);
      return module?.hash === hash ? module.code : undefined;
    },
    keep_bytecode(path, hash, code) {
      const module = { path, hash, code: code.toJs() };
      modules.set(path, module);
      if (unsaved.push(module) === 1) setTimeout(save);
    },
  };
}

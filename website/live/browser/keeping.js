// Find out whether this browser can keep work, before any Python starts.

const PATIENCE = 8000; // milliseconds
const RELOADED = `ecotools-live reloaded ${location.pathname}`;

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/**
 * On a second visit, JupyterLite unregisters every service worker on the host, other sites' too, unless it finds this
 * note of its own version. Its service worker caches nothing, so an old one does no harm.
 */
export function spareServiceWorkers(version) {
  const script = navigator.serviceWorker?.controller?.scriptURL;
  if (script) localStorage.setItem(`${script}-version`, version);
}

/** Python reaches the student's files through a service worker. Return whether one is in charge of this page. */
async function hasServiceWorker(manager) {
  const workers = navigator.serviceWorker;
  if (!workers) return false;
  const isRegistered = await Promise.race([manager.ready.then(() => true, () => false), pause(PATIENCE)]);
  if (!isRegistered) return false;
  const site = new URL("..", location.href).href;
  const isInCharge = () => workers.controller?.scriptURL.startsWith(site);
  const registration = await workers.getRegistration();
  // A forced reload goes round the service worker, and an ordinary one brings it back.
  if (!isInCharge() && registration?.active?.state === "activated" && !sessionStorage.getItem(RELOADED)) {
    await pause(300);
    if (!isInCharge()) {
      sessionStorage.setItem(RELOADED, "yes");
      location.reload();
    }
  }
  for (let waited = 0; !isInCharge() && waited < PATIENCE; waited += 50) await pause(50);
  if (isInCharge()) sessionStorage.removeItem(RELOADED);
  return isInCharge();
}

/** Return a warning if some work cannot be kept, and otherwise nothing. */
export async function troubleWithKeeping(serviceWorkers) {
  if (await hasServiceWorker(serviceWorkers)) return "";
  const cause = isSecureContext
    ? "This browser is not allowing a service worker, as in some private windows"
    : "The site's address starts with http and not https";
  return `Your answers will be lost when you leave or reload, and Python cannot see your files. ${cause}. Changes to notebooks are kept.`;
}

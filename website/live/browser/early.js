// Runs in the page itself, before JupyterLite.
{
  // These files keep their names from one edition to the next, so the browser must ask whether they have changed.
  const site = new URL("..", location.href).href;
  const changeable = /^(files\/|api\/contents\/|build\/schemas\/|(lab\/)?jupyter-lite\.json)/;
  const plainFetch = window.fetch.bind(window);
  window.fetch = (resource, options) => {
    const address = new URL(resource.url ?? resource, location.href).href;
    const isChangeable = address.startsWith(site) && changeable.test(address.slice(site.length));
    return plainFetch(resource, isChangeable ? { ...options, cache: "no-cache" } : options);
  };

  const fail = (text) => {
    const line = document.getElementById("course-python");
    line.textContent = text;
    line.className = "course-warning";
  };
  const onFailure = (event) => {
    if (event.target.tagName === "SCRIPT") fail("Part of the page could not be fetched. Check your connection, and reload.");
  };
  addEventListener("error", onFailure, true);
  addEventListener("DOMContentLoaded", () => {
    if (location.protocol === "file:") fail("The live course cannot run from a folder. It needs a web server.");
    try {
      localStorage.getItem("");
    } catch {
      fail("The live course cannot start, since this browser lets it store nothing. Allow site data, and reload.");
    }
  });
}

// JupyterLab loads an extension as a "module federation" container. This is the least such container, written by hand.
{
  const here = document.currentScript.src;
  let shared;
  const borrow = async (name) => (await Object.values(shared[name])[0].get())();

  window._JUPYTERLAB ??= {};
  window._JUPYTERLAB["ecotools-live"] = {
    init(scope) {
      shared = scope;
    },
    async get() {
      const { makePlugin } = await import(new URL("plugin.js", here));
      const plugin = await makePlugin(borrow);
      return () => ({ __esModule: true, default: [plugin] });
    },
  };
}

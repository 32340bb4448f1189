// Two things that the theme does not do.
"use strict";

// Dark colours would print as pale grey on white paper.
window.addEventListener("beforeprint", () => {
  const page = document.documentElement.dataset;
  const { theme } = page;
  page.theme = "light";
  window.addEventListener("afterprint", () => (page.theme = theme), { once: true });
});

// On a phone, "On this page" is a drawer, which would stay open over the section that was chosen.
for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
  drawer.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    // Closing gives the focus back to the drawer's button, which could scroll the page, so land after that.
    drawer.addEventListener("close", () => document.querySelector(":target")?.scrollIntoView(), { once: true });
    drawer.close();
  });
}

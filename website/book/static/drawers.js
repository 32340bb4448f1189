// On a phone, "On this page" is a drawer. The theme leaves it open over the section that was chosen.
"use strict";

for (const drawer of document.querySelectorAll("dialog[id$=sidebar-modal]")) {
  drawer.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='#']");
    if (!link) return;
    // Closing gives the focus back to the drawer's button, which could scroll the page, so land after that.
    drawer.addEventListener("close", () => document.querySelector(":target")?.scrollIntoView(), { once: true });
    drawer.close();
  });
}

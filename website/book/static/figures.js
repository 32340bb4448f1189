// Figures and tables on a narrow screen.
"use strict";

const TOO_SMALL = 0.7; // of a figure's own width

// A figure is shrunk to fit, so it gets a button that shows it at full size, to be scrolled sideways.
for (const image of document.querySelectorAll(".cell_output img")) {
  const frame = Object.assign(document.createElement("div"), { className: "figure-frame" });
  const button = Object.assign(document.createElement("button"), { type: "button", className: "enlarge" });
  image.replaceWith(frame);
  frame.append(image);
  frame.after(button);

  const update = () => {
    const isEnlarged = frame.classList.contains("enlarged");
    button.textContent = isEnlarged ? "Fit to the page" : "Enlarge";
    button.hidden = !isEnlarged && frame.clientWidth >= TOO_SMALL * image.naturalWidth;
    frame.tabIndex = isEnlarged ? 0 : -1; // so that the arrow keys can scroll it
  };
  button.addEventListener("click", () => {
    frame.classList.toggle("enlarged");
    update();
  });
  image.addEventListener("load", update);
  window.addEventListener("resize", update);
  update();
}

// A phone shows no scroll bar, so the last columns of a wide table could be missed.
for (const frame of document.querySelectorAll(".pst-scrollable-table-container")) {
  const note = Object.assign(document.createElement("p"), { className: "scroll-note", hidden: true });
  note.textContent = "This table scrolls sideways →";
  frame.before(note);
  const watcher = new ResizeObserver(() => (note.hidden = frame.scrollWidth <= frame.clientWidth + 1));
  for (const part of [frame, ...frame.children]) watcher.observe(part);
}

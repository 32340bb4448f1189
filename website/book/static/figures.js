// On a narrow screen a figure is shrunk to fit. This adds a button that shows it at full size, to be scrolled sideways.
"use strict";

const TOO_SMALL = 0.7; // of a figure's own width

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

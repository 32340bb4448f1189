// The bar above JupyterLab: a link to the book, a line for each thing that there is to say, and buttons.

const bar = document.getElementById("course-bar");
const AFTER_RELOAD = `ecotools-live message ${location.pathname}`;

new ResizeObserver(() => {
  document.body.style.setProperty("--course-bar-height", `${bar.offsetHeight}px`);
  dispatchEvent(new Event("resize"));
}).observe(bar);

function button(label, action) {
  const element = document.createElement("button");
  element.textContent = label;
  element.onclick = async () => {
    element.disabled = true;
    try {
      await action();
    } catch (error) {
      tell(`“${label}” did not work. ${error.message}`, true);
    }
    element.disabled = false;
  };
  return element;
}

/** Show one line on a topic, in place of the last. With no text, remove it. `actions` are functions, by label. */
export function say(topic, text, { isWarning = false, actions = {} } = {}) {
  let line = document.getElementById(`course-${topic}`);
  if (!text) return line?.remove();
  if (!line) {
    line = document.getElementById("course-says").appendChild(document.createElement("p"));
    line.id = `course-${topic}`;
  }
  if (line.textContent === text + Object.keys(actions).join("")) return;
  line.className = isWarning ? "course-warning" : "";
  line.replaceChildren(text, ...Object.entries(actions).map(([label, action]) => button(label, action)));
}

/** Show a message until it is dismissed. */
export function tell(text, isWarning = false) {
  say("message", text, { isWarning, actions: { OK: () => say("message", "") } });
}

export function reloadAndTell(text) {
  sessionStorage.setItem(AFTER_RELOAD, text);
  location.reload();
}

export function tellWhatWasLeft() {
  tell(sessionStorage.getItem(AFTER_RELOAD));
  sessionStorage.removeItem(AFTER_RELOAD);
}

export function addButton(label, action) {
  document.getElementById("course-work").append(button(label, action));
}

export function linkToBook(address) {
  document.getElementById("course-book").href = address;
}

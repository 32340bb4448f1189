// Gives each explorer in the book its sliders and buttons, which choose among pictures that were drawn in advance.
// A "setting" lists the place of each control among its stops. Only some settings have a frame: see stops.py.
"use strict";

const PLAY_INTERVAL = 400; // milliseconds, as in the notebooks
const COST_OF_UNTOUCHED = 100; // a control that the reader never moved should be the last to change by itself

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Explorer {
  constructor(box) {
    this.data = JSON.parse(box.querySelector("script").textContent);
    this.image = box.querySelector("img");
    this.text = box.querySelector(".explorer-text");
    this.frames = new Map(this.data.frames.map((frame) => [String(frame.setting), frame]));
    this.setting = this.data.frames[0].setting;
    this.touched = new Set();
    this.pictures = new Map();
    this.requests = this.latestShown = 0;
    this.timer = this.lastMoved = null;

    this.controls = this.data.controls.map((control, index) => this.makeControl(control, index));
    this.buttons = element("div", { className: "explorer-buttons" });
    this.addPlayButtons();
    for (const [name, setting] of this.data.presets) this.addButton(name, () => this.choose(setting));
    this.notice = element("p", { className: "explorer-notice", role: "status" });
    box.prepend(element("div", { className: "explorer-controls" }, ...this.controls.map((c) => c.row)), this.buttons);
    box.append(this.notice);
    this.image.addEventListener("click", () => this.say("To set values by clicking in the picture, use the "));
    this.showControls();
  }

  makeControl(control, index) {
    const options = control.stops.map((stop, place) => new Option(stop, place));
    const input = control.isMenu
      ? element("select", {}, ...options)
      : element("input", { type: "range", min: 0, max: control.stops.length - 1 });
    const label = element("span", { innerHTML: control.label }); // escaped when the book was built
    const readout = element("span", { className: "explorer-value", ariaHidden: "true", hidden: control.isMenu });
    input.addEventListener("input", () => {
      this.pause();
      this.move(index, Number(input.value));
    });
    for (const event of ["pointerdown", "focus"]) input.addEventListener(event, () => this.fetchTravel(index));
    return { ...control, input, readout, name: label.textContent, row: element("label", {}, label, input, readout) };
  }

  addButton(name, action) {
    const button = element("button", { type: "button", onclick: action }, name);
    this.buttons.append(button);
    return button;
  }

  addPlayButtons() {
    const index = this.controls.findIndex((control) => control.isPlayable);
    if (index < 0) return;
    const isAtEnd = () => this.setting[index] === this.controls[index].stops.length - 1;
    const step = () => (isAtEnd() ? this.pause() : this.move(index, this.setting[index] + 1));
    this.addButton("Step", step);
    this.playButton = this.addButton("Play", () => {
      if (this.timer) return this.pause();
      if (isAtEnd()) this.move(index, 0);
      this.fetchTravel(index);
      this.timer = setInterval(step, PLAY_INTERVAL);
      this.playButton.textContent = "Pause";
    });
  }

  pause() {
    if (!this.timer) return;
    clearInterval(this.timer);
    this.timer = null;
    this.playButton.textContent = "Play";
  }

  choose(setting) {
    this.pause();
    this.touched.clear();
    this.notice.replaceChildren();
    this.show(setting);
  }

  /** Return the setting with a frame that has one control at a place, and disturbs the others least. */
  nearest(index, place) {
    const wanted = this.setting.map((present, other) => (other === index ? place : present));
    if (this.frames.has(String(wanted))) return wanted;
    const costOfOne = (stop, other) => {
      if (stop === wanted[other]) return 0;
      const distance = Math.abs(stop - wanted[other]) / this.controls[other].stops.length;
      return (this.touched.has(other) ? 1 : COST_OF_UNTOUCHED) + distance / wanted.length;
    };
    const cost = (setting) => setting.reduce((sum, stop, other) => sum + costOfOne(stop, other), 0);
    const settings = this.data.frames.map((frame) => frame.setting).filter((setting) => setting[index] === place);
    return settings.reduce((best, setting) => (cost(setting) < cost(best) ? setting : best));
  }

  move(index, place) {
    const setting = this.nearest(index, place);
    const changes = this.controls.flatMap((control, other) =>
      other === index || setting[other] === this.setting[other]
        ? []
        : [`“${control.name}” is now ${control.stops[setting[other]]}`],
    );
    if (changes.length) {
      this.say(`The book has no picture for those values together, so ${changes.join(" and ")}. Any values work on the `);
    } else if (index !== this.lastMoved) {
      this.notice.replaceChildren(); // it stays for the rest of a drag, but may not be true after that
    }
    this.lastMoved = index;
    this.touched.add(index);
    this.show(setting);
  }

  say(words) {
    this.notice.replaceChildren(words, element("a", { href: this.data.live }, "live page"), ".");
  }

  /** Return a promise of a frame's address, which is kept once the picture has arrived. */
  fetchPicture(frame) {
    if (!this.pictures.has(frame.picture)) {
      const picture = element("img", { src: `${this.data.folder}/${frame.picture}` });
      const arrival = new Promise((resolve, reject) => {
        picture.onload = () => resolve(picture);
        picture.onerror = reject;
      });
      arrival.catch(() => this.pictures.delete(frame.picture)); // so that it is tried again
      this.pictures.set(frame.picture, arrival);
    }
    return this.pictures.get(frame.picture);
  }

  /** Fetch all the pictures that one control can reach, the nearest first, so that a drag does not wait. */
  fetchTravel(index) {
    const places = [...this.controls[index].stops.keys()];
    places.sort((a, b) => Math.abs(a - this.setting[index]) - Math.abs(b - this.setting[index]));
    for (const place of places) this.fetchPicture(this.frames.get(String(this.nearest(index, place))));
  }

  showControls() {
    this.controls.forEach((control, index) => {
      control.input.value = this.setting[index];
      control.readout.textContent = control.stops[this.setting[index]];
      control.input.ariaValueText = control.readout.textContent;
    });
  }

  /** The sentence changes only with its picture, and a slow picture never replaces a later one. */
  async show(setting) {
    this.setting = setting;
    this.showControls();
    const frame = this.frames.get(String(setting));
    const request = ++this.requests;
    this.image.classList.add("waiting");
    const picture = await this.fetchPicture(frame).catch(() => null);
    if (request < this.latestShown) return;
    this.latestShown = request;
    if (picture) this.image.src = picture.src;
    this.text.textContent = picture
      ? frame.text
      : "The picture for these values could not be fetched, so this is still the last one. Check your connection, and reload the page.";
    if (picture && request === this.requests) this.image.classList.remove("waiting");
  }
}

document.querySelectorAll(".explorer").forEach((box) => new Explorer(box));

// Choosing a source, and moving it by pointer or by arrow keys.

import { $, make, setList, sourceColour } from "./dom.js";

const DRAG_PX = 4;
const KEY_STEP = 0.05;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

export class Sources {
  #grab = null;

  constructor(room, link, mayChange) {
    Object.assign(this, { room, link, mayChange });
    const { canvas } = room;
    canvas.onpointerdown = (event) => this.#take(event);
    canvas.onpointermove = (event) => this.#drag(event);
    canvas.onlostpointercapture = () => (this.#grab = null);
    // A finger on a source drags it; anywhere else it scrolls the page.
    const holdStill = (event) => this.#grab && event.cancelable && event.preventDefault();
    canvas.addEventListener("touchstart", holdStill, { passive: false });
    $("sources").onkeydown = (event) => this.#nudge(event);
    $("follow").onclick = () => link.command("follow", [], room.chosen + 1);
    $("mute").onclick = () => link.command("mute", [Number(!this.muted)], room.chosen + 1);
  }

  list(names) {
    setList($("sources"), names, (name, index) => {
      const chip = make("button", name);
      chip.style.setProperty("--colour", sourceColour(index));
      chip.onclick = () => this.choose(index === this.room.chosen ? -1 : index);
      return chip;
    });
    this.choose(this.room.chosen < names.length ? this.room.chosen : -1);
  }

  show(source) {
    $("chosen").hidden = !source;
    this.muted = Boolean(source?.mute);
    $("mute").setAttribute("aria-pressed", this.muted);
    $("follow").hidden = source?.following ?? true;
  }

  choose(index) {
    this.room.chosen = index;
    this.link.send("watch", { source: index + 1 });
    [...$("sources").children].forEach((chip, n) => chip.setAttribute("aria-pressed", n === index));
  }

  #take(event) {
    if (!event.isPrimary || event.button) return;
    this.choose(this.room.sourceAt(event));
    if (this.room.chosen < 0) return;
    this.#grab = { x: event.clientX, y: event.clientY, moved: false };
    this.room.canvas.setPointerCapture(event.pointerId);
  }

  #drag(event) {
    const grab = this.#grab;
    const over = this.room.sourceAt(event) >= 0;
    this.room.canvas.style.cursor = grab ? "grabbing" : over ? "grab" : "";
    if (!grab || !event.isPrimary) return;
    grab.moved ||= Math.hypot(event.clientX - grab.x, event.clientY - grab.y) > DRAG_PX;
    if (grab.moved) this.#move(...this.room.pointOf(event));
  }

  #nudge(event) {
    const [step, from] = [ARROWS[event.key], this.room.place(this.room.chosen)];
    if (!step || !from) return;
    event.preventDefault();
    this.#move(from[0] + KEY_STEP * step[0], from[1] + KEY_STEP * step[1]);
  }

  #move(x, y) {
    const { room } = this;
    if (this.mayChange()) this.link.stream("xy", room.positionFor(room.chosen, [x, y]), room.chosen + 1);
    else this.#grab = null;
  }
}

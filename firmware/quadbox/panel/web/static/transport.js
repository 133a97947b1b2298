// Play and pause, the show, the position and the volume.

import { $, decibels, setList, setText } from "./dom.js";

const SETTLE_MS = 1000;

function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

// Follows the box, except while a hand is on it and until the box has caught up.
class Slider {
  #held = false;
  #movedAt = -Infinity;

  constructor(input, moved = () => {}) {
    this.input = input;
    input.onpointerdown = () => (this.#held = true);
    for (const end of ["pointerup", "pointercancel"]) addEventListener(end, () => (this.#held = false));
    input.oninput = () => {
      this.#movedAt = performance.now();
      this.#paint();
      moved(input.valueAsNumber);
    };
  }

  follow(value) {
    const free = !this.#held && performance.now() - this.#movedAt > SETTLE_MS;
    if (free) this.input.value = value;
    this.#paint();
    return free ? value : this.input.valueAsNumber;
  }

  #paint() {
    const { min, max, valueAsNumber } = this.input;
    this.input.style.setProperty("--share", `${(100 * (valueAsNumber - min)) / (max - min) || 0}%`);
  }
}

export class Transport {
  constructor(link) {
    this.seek = new Slider($("seek"));
    this.gain = new Slider($("gain"), (db) => {
      link.stream("gain", [db > $("gain").min ? 10 ** (db / 20) : 0]);
    });
    $("seek").onchange = () => link.command("seek", [$("seek").valueAsNumber]);
    $("play").onclick = () => link.command("pause", [Number(!this.paused)]);
    $("shows").onchange = () => {
      link.send("show", { name: $("shows").value });
      $("shows").value = this.playing;
    };
  }

  setScene({ show, shows, playing, length_s, gain_db }) {
    Object.assign(this, { playing, length_s });
    const options = [...(playing ? [] : [[show, ""]]), ...shows.map((name) => [name, name])];
    setList($("shows"), options, ([label, name]) => new Option(label, name));
    $("shows").value = playing;
    Object.assign($("seek"), { max: length_s, disabled: !length_s });
    // One step below the quietest level is silence.
    Object.assign($("gain"), { min: gain_db[0] - 1, max: gain_db[1] });
  }

  update({ paused, position_s }, { gain, open }) {
    this.paused = paused;
    document.body.classList.toggle("paused", paused);
    $("play").setAttribute("aria-label", paused ? "Play" : "Pause");
    const length = this.length_s ? ` / ${clock(this.length_s)}` : "";
    setText($("time"), `${open ? "" : "Closed · "}${clock(this.seek.follow(position_s))}${length}`);
    const db = this.gain.follow(decibels(gain));
    setText($("gain-db"), db > $("gain").min ? `${db.toFixed(1)} dB` : "Silent");
  }
}

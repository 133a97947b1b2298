// The room from above: x is right and y is front, with the speakers' square from -1 to 1.

import { loudness, sourceColour } from "./dom.js";

const VIEW = 1.62;
const REACH = 1.45;
const TRAIL_MS = 1600;
const TRAIL_BANDS = 6;
const FADE_MS = 900;
const GLIDE_MS = 45;
const GRAB_PX = 28;
const NAMED_VOICES = 20;
const [LINE, SOFT, TEXT, GOOD, ACCENT] = ["#272e3a", "#939dad", "#e9ecf1", "#5fd9a4", "#ffb454"];

function turned([x, y], radians) {
  const [cos, sin] = [Math.cos(radians), Math.sin(radians)];
  return [x * cos - y * sin, x * sin + y * cos];
}

// In the room's axes: the head turns the scene, and a voice's own rotation turns its modulation.
function unpack([slot, source, sample, id, active, x, y, z, level, modX, modY, turns], sceneDeg) {
  const scene = (sceneDeg * Math.PI) / 180;
  const turn = scene + 2 * Math.PI * turns;
  const [place, offset] = [turned([x, y], scene), turned([modX, modY], turn)];
  return { slot, source, sample, id, active, z, level, place, offset, turn };
}

// A point that is out of view comes back along its ray.
function inView([x, y]) {
  const excess = Math.max(1, Math.abs(x) / REACH, Math.abs(y) / REACH);
  return [x / excess, y / excess];
}

export class Room {
  scene = { speakers: [], sources: [], samples: [] };
  live = { meters: [], yaw_deg: 0 };
  pose = "none";
  chosen = -1;
  #dots = new Map();
  #drawnAt = 0;

  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d");
    const frame = (now) => {
      requestAnimationFrame(frame);
      this.#draw(now);
    };
    requestAnimationFrame(frame);
  }

  update(live) {
    const now = performance.now();
    this.live = live;
    for (const dot of this.#dots.values()) dot.goneAt ??= now;
    for (const voice of live.voices.map((row) => unpack(row, live.scene_deg))) {
      const key = voice.source < 0 ? `${voice.slot} ${voice.id}` : voice.source;
      const to = inView(voice.place);
      const dot = this.#dots.get(key) ?? { at: to, trail: [], alpha: 1, glow: 0 };
      this.#dots.set(key, Object.assign(dot, { voice, to, goneAt: null }));
    }
  }

  // Where a source is drawn, if it is sounding.
  place(source) {
    return this.#dots.get(source)?.to;
  }

  // The position to give a source so that it sounds at a point, whatever turns and modulates it.
  positionFor(source, point) {
    const { offset, turn } = this.#dots.get(source)?.voice ?? { offset: [0, 0], turn: 0 };
    return turned(inView(point).map((value, axis) => value - offset[axis]), -turn);
  }

  pointOf({ clientX, clientY }) {
    const box = this.canvas.getBoundingClientRect();
    const x = (clientX - box.left - box.width / 2) / this.scale;
    return [x, (box.top + box.height / 2 - clientY) / this.scale];
  }

  sourceAt(pointer) {
    const [x, y] = this.pointOf(pointer);
    let [nearest, least] = [-1, GRAB_PX];
    for (const { voice, at, goneAt } of this.#dots.values()) {
      const away = Math.hypot(at[0] - x, at[1] - y) * this.scale - (voice.source === this.chosen);
      if (voice.source >= 0 && !goneAt && away < least) [nearest, least] = [voice.source, away];
    }
    return nearest;
  }

  #pixel([x, y]) {
    return [x * this.scale, -y * this.scale];
  }

  #draw(now) {
    const { canvas, pen } = this;
    const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
    const size = [Math.round(width * density), Math.round(height * density)];
    if (canvas.width !== size[0] || canvas.height !== size[1]) [canvas.width, canvas.height] = size;
    this.scale = Math.min(width, height) / 2 / VIEW;
    pen.setTransform(density, 0, 0, density, size[0] / 2, size[1] / 2);
    pen.clearRect(-width, -height, 2 * width, 2 * height);
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });

    this.#advance(now);
    this.#floor();
    for (const speaker of this.scene.speakers) this.#speaker(speaker);
    this.#head();
    for (const dot of this.#dots.values()) this.#trail(dot, now);
    for (const dot of this.#dots.values()) this.#voice(dot);
  }

  #advance(now) {
    const step = 1 - Math.exp((this.#drawnAt - now) / GLIDE_MS);
    this.#drawnAt = now;
    for (const [key, dot] of this.#dots) {
      const left = dot.goneAt ? 1 - (now - dot.goneAt) / FADE_MS : 1;
      if (left <= 0) this.#dots.delete(key);
      const level = dot.goneAt ? 0 : loudness(dot.voice.level);
      const presence = dot.voice.active && level > 0 ? 1 : 0.4;
      dot.alpha += (presence * Math.min(1, left) - dot.alpha) * step * 0.4;
      dot.glow += (level - dot.glow) * step;
      dot.at = dot.at.map((value, axis) => value + (dot.to[axis] - value) * step);
      if (!(now - dot.trail.at(-1)?.when < 30)) dot.trail.push({ at: dot.at, when: now });
      while (now - dot.trail[0].when > TRAIL_MS) dot.trail.shift();
    }
  }

  #stroke(colour, alpha, width, trace, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, globalAlpha: alpha, lineWidth: width });
    pen.setLineDash(dash);
    pen.beginPath();
    trace(pen);
    pen.stroke();
  }

  #disc([x, y], radius, colour, alpha) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha });
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
  }

  #halo([x, y], radius, colour, alpha) {
    const shade = this.pen.createRadialGradient(x, y, 0, x, y, radius);
    shade.addColorStop(0, colour);
    shade.addColorStop(1, `${colour}00`);
    this.#disc([x, y], radius, shade, alpha);
  }

  #label(text, x, y, colour, alpha, size = 12) {
    const font = `500 ${size}px system-ui, sans-serif`;
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: alpha, font });
    const limit = (this.canvas.clientWidth - this.pen.measureText(text).width) / 2 - 4;
    this.pen.fillText(text, Math.max(-limit, Math.min(limit, x)), y);
  }

  #floor() {
    const side = this.scale;
    this.#halo([0, 0], side * VIEW, "#222b3a", 0.8);
    this.#stroke(LINE, 0.7, 1, (pen) => {
      for (const at of [-side / 2, 0, side / 2]) {
        pen.moveTo(at, -side);
        pen.lineTo(at, side);
        pen.moveTo(-side, at);
        pen.lineTo(side, at);
      }
    });
    this.#stroke("#3a4456", 1, 1, (pen) => pen.rect(-side, -side, 2 * side, 2 * side));
    this.#stroke("#3a4456", 1, 1, (pen) => pen.arc(0, 0, side, 0, 2 * Math.PI), [2, 5]);
    this.#label("F R O N T", 0, -side - 26, SOFT, 0.7, 10);
  }

  #speaker([channel, x, y]) {
    const { pen } = this;
    const at = this.#pixel([x, y]);
    const level = loudness(this.live.meters[channel - 1] ?? 0);
    const marked = this.live.identifying === channel;
    const half = this.scene.speakers.length > 16 ? Math.min(9, this.scale / 19) : 13;
    this.#halo(at, half * (1 + 4 * level), marked ? ACCENT : GOOD, 0.5 * level * level);
    const edge = marked ? ACCENT : level > 0 ? GOOD : SOFT;
    const box = () => pen.roundRect(at[0] - half, at[1] - half, 2 * half, 2 * half, half / 2.5);
    this.#stroke(edge, 0.35 + 0.65 * level, 3, box);
    Object.assign(pen, { fillStyle: "#1b2029", globalAlpha: 1 });
    pen.fill();
    this.#label(String(channel), at[0], at[1] + 0.5, TEXT, 1, half + 1);
  }

  #head() {
    const { pen } = this;
    const colour = { live: TEXT, stale: ACCENT, none: SOFT }[this.pose];
    pen.save();
    pen.rotate((-this.live.yaw_deg * Math.PI) / 180);
    if (this.pose !== "none") {
      const reach = this.scale * 0.7;
      const shade = pen.createRadialGradient(0, 0, 0, 0, 0, reach);
      shade.addColorStop(0, colour);
      shade.addColorStop(1, `${colour}00`);
      Object.assign(pen, { fillStyle: shade, globalAlpha: 0.28 });
      pen.beginPath();
      pen.moveTo(0, 0);
      pen.arc(0, 0, reach, -Math.PI / 2 - 0.35, -Math.PI / 2 + 0.35);
      pen.fill();
    }
    this.#stroke(colour, 0.9, 3, () => {
      pen.arc(0, 0, 9, -Math.PI / 2 + 0.45, 1.5 * Math.PI - 0.45);
      pen.lineTo(0, -14);
      pen.closePath();
    });
    Object.assign(pen, { fillStyle: "#1b2029", globalAlpha: 1 });
    pen.fill();
    pen.restore();
  }

  #trail({ voice, trail, at, alpha }, now) {
    const points = [...trail, { at, when: now }];
    const band = Math.ceil(points.length / TRAIL_BANDS);
    for (let start = 0; start < points.length - 1; start += band) {
      const part = points.slice(start, start + band + 1);
      const fresh = 1 - (now - part[part.length >> 1].when) / TRAIL_MS;
      this.#stroke(colourOf(voice), 0.6 * alpha * fresh, 1 + 2 * fresh, (pen) => {
        for (const point of part) pen.lineTo(...this.#pixel(point.at));
      });
    }
  }

  #voice({ voice, at, alpha, glow }) {
    const [centre, colour] = [this.#pixel(at), colourOf(voice)];
    const few = this.#dots.size <= NAMED_VOICES;
    const radius = (few ? 6.5 : 4) * (voice.source < 0 ? 0.75 : 1);
    if (voice.offset.some(Boolean)) {
      const base = this.#pixel(inView(voice.place.map((value, axis) => value - voice.offset[axis])));
      const line = (pen) => [base, centre].forEach((end) => pen.lineTo(...end));
      this.#stroke(colour, 0.8 * alpha, 1.25, line, [4, 3]);
      this.#stroke(colour, 0.8 * alpha, 1.25, (pen) => pen.arc(...base, 3, 0, 2 * Math.PI));
    }
    this.#halo(centre, radius * (1 + 5 * glow), colour, 0.45 * alpha);
    this.#disc(centre, radius, colour, alpha);
    const chosen = voice.source >= 0 && voice.source === this.chosen;
    if (chosen) this.#stroke(colour, 1, 1.5, (pen) => pen.arc(...centre, radius + 5, 0, 2 * Math.PI));
    const text = this.#name(voice, few || chosen);
    this.#label(text, centre[0], centre[1] + radius + (few ? 14 : 9), colour, alpha, few ? 12 : 10);
  }

  #name({ source, sample, id, z }, whole) {
    const number = source < 0 ? `#${id.length > 7 ? `…${id.slice(-5)}` : id}` : `${source + 1}`;
    if (!whole) return number;
    const name = (source < 0 ? this.scene.samples[sample] : this.scene.sources[source]) ?? "";
    const height = Math.abs(z) < 0.05 ? "" : ` ${z > 0 ? "↑" : "↓"}${Math.abs(z).toFixed(1)}`;
    return `${number} ${name.length > 20 ? `${name.slice(0, 19)}…` : name}${height}`;
  }
}

function colourOf(voice) {
  return voice.source < 0 ? TEXT : sourceColour(voice.source);
}

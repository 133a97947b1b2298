// Meters, trackers and the engine's figures.

import { $, decibels, el, loudness, make, setAttribute, setList, setText } from "./dom.js";

const FALL = 0.03;
const HEAVY_LOAD = 0.7;
const POSES = { live: ["Live", "good"], stale: ["Stale", "warn"], none: ["No tracker"] };

let detailed = false;
let troubled = false;
let firstXruns;

const item = (text) => make("li", text);
const row = (cells) => make("tr", ...cells.map((cell) => make("td", cell.toLocaleString())));

export function showMeters({ meters, identifying }, subwoofers) {
  const labels = meters.map((_, n) => `${subwoofers.includes(n + 1) ? "S" : ""}${n + 1}`);
  setList($("meters"), labels, (label) => {
    const name = label.startsWith("S") ? `Subwoofer on output ${label.slice(1)}` : `Output ${label}`;
    const attributes = { class: "meter", role: "meter", "aria-label": name, "aria-valuemin": -60, "aria-valuemax": 0 };
    return el("div", attributes, make("div", make("i")), make("span", label));
  });
  $("meters").classList.toggle("few", meters.length <= 8);
  $("meters").classList.toggle("many", meters.length > 32);
  [...$("meters").children].forEach((meter, n) => {
    meter.shown = Math.max(loudness(meters[n]), (meter.shown ?? 0) - FALL);
    meter.style.setProperty("--rest", `${(100 * (1 - meter.shown)).toFixed(1)}%`);
    const db = Math.round(Math.min(0, Math.max(-60, decibels(meters[n]))));
    setAttribute(meter, "aria-valuenow", db);
    setAttribute(meter, "aria-valuetext", db > -60 ? `${db} dB` : "Silent");
    meter.classList.toggle("marked", identifying === n + 1);
  });
  setText($("identify"), identifying ? "Stop the test" : "Test speakers");
}

function describeSender({ address, format, link, rate_hz, loss, jitter_ms, last_error, holds }) {
  const steers = holds.length ? `, steers ${holds.join(" and ")}` : "";
  const figures = [`${Math.round(rate_hz)} Hz`, `${(100 * loss).toFixed(1)}% lost`];
  const detail = [link + steers, ...figures, `${jitter_ms.toFixed(1)} ms jitter`, last_error];
  return [`${format} at ${address}`, detail.filter(Boolean).join(" · ")];
}

export function showTracking({ state, drift_deg, reference_set, senders, phones }) {
  setText($("pose"), ...POSES[state]);
  setText($("drift"), reference_set ? `${drift_deg.toFixed(1)}°` : "");
  setText($("reference"), reference_set ? "drift from forward" : "Forward is not set");
  $("forward").disabled = state !== "live";
  const found = [
    ...senders.map(describeSender),
    ...phones.map((phone) => [phone.name, `phone at ${phone.address}${phone.chosen ? ", chosen" : ""}`]),
  ];
  $("tracking").hidden = !(detailed || found.length || state !== "none");
  setList($("trackers"), found, ([name, detail]) => make("li", name, make("span", detail)));
}

export function showAlerts({ faults, silence, notices }) {
  setList($("faults"), faults, item);
  // A missing card is among the faults, and so may a group's trouble be.
  const unsaid = silence.filter(({ cause, message }) => cause !== "no_card" && !faults.some((fault) => fault.startsWith(message)));
  setList($("silence"), unsaid.map(({ message }) => message), item);
  setList($("notices"), notices, item);
  $("notice-details").hidden = !notices.length;
  setText($("noticed"), notices.length === 1 ? "1 notice" : `${notices.length} notices`);
  setText($("first-notice"), notices[0] ?? "");
}

export function toggleDetails(status) {
  detailed = !detailed;
  $("details").setAttribute("aria-expanded", detailed);
  showTracking(status.tracking);
  showEngine(status);
}

export function showEngine(status) {
  const { device, counters } = status;
  // Once it has come up, the card stays, so that the page does not jump about.
  troubled ||= status.load >= HEAVY_LOAD || status.xruns > (firstXruns ??= status.xruns);
  $("engine").hidden = !(detailed || troubled);
  const playing = device.state === "playing";
  const output = device.name === "virtual" ? "Virtual (silent)" : `${device.name} · ${status.rate / 1000} kHz`;
  setText($("device"), playing ? output : "No audio interface");
  setText($("panner"), `${status.panner} panner · ${status.layout}`);
  $("panner").title = $("panner").textContent;
  const figures = [
    ["Voices", `${status.voices}`],
    ["Load", `${Math.round(100 * status.load)}%`],
    ["Xruns", `${status.xruns}`],
    ["Latency", `${Math.round(status.latency_ms)} ms`],
    ["Limiter", `${Math.abs(status.limiter_db).toFixed(1)} dB`],
  ];
  setList($("figures"), figures, ([name, value]) => make("div", make("dt", name), make("dd", value)));

  const noted = Object.entries(status.diagnostics)
    .map(([name, counts]) => [name, counts.zero, counts.retargeted, counts.substepped])
    .filter(([, ...counts]) => counts.some(Boolean));
  const plural = noted.length === 1 ? "" : "s";
  setText($("diagnosed"), noted.length ? `${noted.length} source${plural}` : "all clear");
  $("diagnostics").parentElement.hidden = !noted.length;
  setList($("diagnostics"), noted, row);
  setList($("counters"), Object.entries(counters).map(([name, n]) => [name.replaceAll("_", " "), n]), row);
}

// The choice of sound card and layout.

import { ApiError, ask, download, pathOf, upload } from "../api.js";
import { confirm } from "../dialogs.js";
import { el } from "../dom.js";
import { SettingsCard } from "../settings.js";
import { actions, button, field, fileButton, menu, note } from "../widgets.js";

const BUILT_IN = {
  stereo: "Two in front (stereo)",
  quad: "Four in the corners (quad)",
  5.1: "Five and a subwoofer (5.1)",
  "7.1.4": "Seven, four above, a subwoofer (7.1.4)",
  ring6: "A ring of six",
  ring8: "A ring of eight",
  cube: "Four low and four high (cube)",
};
const JACKS = [
  ["auto", "Let the box tell"],
  ["named", "Have names (Front, Rear, Centre)"],
  ["numbered", "Have numbers (1, 2, 3)"],
];
const NOT_A_LAYOUT = /\.(csv|sofa)$/i;
// These describe one layout's wiring and conventions, and would misplace another's speakers.
const OF_ONE_LAYOUT = { "layout.remap": "", "layout.mirror": false, "layout.first_channel": null };

function offer(select, options, chosen) {
  const known = options.some(([value]) => value === chosen);
  select.replaceChildren(...[...options, ...(known ? [] : [[chosen, chosen]])].map(([value, label]) => new Option(label, value)));
  select.value = chosen;
}

export function equipmentCard(saved) {
  const [device, layout, jacks] = [menu([]), menu([]), menu([])];
  const warnings = el("ul", { class: "note", "data-tone": "warn" });

  async function listLayouts(chosen) {
    const { built_in, files } = await ask("GET", "layouts");
    const names = [...built_in, ...files].map(({ name }) => name).filter((name) => !NOT_A_LAYOUT.test(name));
    offer(layout, names.map((name) => [name, Object.hasOwn(BUILT_IN, name) ? BUILT_IN[name] : name]), chosen);
  }

  async function add(file) {
    if (NOT_A_LAYOUT.test(file.name)) throw new ApiError({ error: "That is not a layout. Choose a TOML, JSON or XML file.", code: "bad_input" });
    const old = (await ask("GET", "layouts")).files.find(({ name }) => name === file.name);
    const text = `The box already has a layout called “${file.name}”.${old?.in_use ? " It is in use, so the new one is heard at once." : ""}`;
    if (old && !(await confirm({ title: "Replace this layout?", text, yes: "Replace", danger: true }))) return;
    const answer = await upload(pathOf("layouts", file.name), file, { etag: old?.etag ?? null });
    await listLayouts(file.name);
    warnings.replaceChildren(...answer.warnings.map((warning) => el("li", {}, warning)));
    if (old?.in_use) await saved();
    else equipment.edited();
  }

  const controls = [
    field("Sound card", device),
    field("Its outputs", jacks),
    field("Layout of the speakers", layout),
    warnings,
    note("The sound stops for a moment when you save. After choosing another layout, check the cables again."),
    actions(fileButton("Upload a layout", add), button("Download this one", () => download(pathOf("layouts", layout.value)), { class: "quiet" })),
  ];
  const equipment = new SettingsCard("Sound card and layout", controls, {
    async show(settings) {
      const cards = (await ask("GET", "cards")).cards.filter(({ playback }) => playback);
      const twin = ({ name }) => cards.filter((card) => card.name === name).length > 1;
      const plugged = cards.map((card) => [card.device, twin(card) ? card.description : card.name]);
      offer(device, [["auto", "Whichever is plugged in"], ...plugged, ["virtual", "None: listen on this page only"]], settings["audio.device"]);
      offer(jacks, JACKS, settings["audio.jacks"]);
      await listLayouts(settings["layout.file"]);
    },
    values: (seen) => ({
      ...(device.value === seen["audio.device"] ? {} : { "audio.device": device.value }),
      ...(jacks.value === seen["audio.jacks"] ? {} : { "audio.jacks": jacks.value }),
      ...(layout.value === seen["layout.file"] ? {} : { "layout.file": layout.value, ...OF_ONE_LAYOUT, ...(seen["layout.panner"] === "quad" ? { "layout.panner": "auto" } : {}) }),
    }),
    saved,
  });
  return equipment;
}

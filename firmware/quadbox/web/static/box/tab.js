// The Box tab: backup, restore, the PIN, the group and updates.

import { ApiError, ask, download, upload } from "../api.js";
import { confirm } from "../dialogs.js";
import { el, setText } from "../dom.js";
import { actions, button, card, fileButton, note } from "../widgets.js";
import { groupCard } from "./group.js";
import { updateCard } from "./update.js";

const megabytes = (bytes) => `${Math.ceil(bytes / 1e6).toLocaleString("en-GB")} MB`;

function restoreCard() {
  const bar = el("progress", { hidden: true, "aria-label": "Sending the backup" });
  const [state, notes] = [el("p", { role: "status" }), el("ul", { class: "note" })];
  const stay = (event) => event.preventDefault();

  async function send(file) {
    const { free_bytes } = await ask("GET", "shows");
    if (file.size > free_bytes) {
      throw new ApiError({ error: `The backup takes ${megabytes(file.size)}, and the box has ${megabytes(free_bytes)} free.`, code: "disk_full" });
    }
    const progress = (share) => {
      bar.value = share;
      setText(state, share < 1 ? "Sending the backup. Keep this page open." : "Unpacking it on the box.");
    };
    return upload("backup", file, { progress });
  }

  async function restore(file) {
    const text = `“${file.name}” replaces this box's settings, and any shows and layouts of the same names. Other shows and the PIN stay.`;
    if (!bar.hidden || !(await confirm({ title: "Restore this backup?", text, yes: "Restore", danger: true }))) return;
    notes.replaceChildren();
    Object.assign(bar, { hidden: false, value: 0 });
    addEventListener("beforeunload", stay);
    try {
      const restored = await send(file);
      const count = restored.shows.length;
      setText(state, `Restored the settings and ${count} show${count === 1 ? "" : "s"}.`, "good");
      notes.append(...restored.notes.map((line) => el("li", {}, line)));
    } catch (error) {
      setText(state, `${error.code === "unreachable" ? "" : "Nothing was restored. "}${error.message}`, "bad");
    }
    bar.hidden = true;
    removeEventListener("beforeunload", stay);
  }

  const about = note("Bring back a backup of this box, or make this box a copy of another.");
  return card("Restore", about, actions(fileButton("Choose a backup", restore, ".zip")), bar, state, notes);
}

export function mount(panel, { box, access }) {
  const [aboutPin, pin] = [note(), button("", () => access.choosePin())];
  const aboutBackup = note("One file with every show, layout and setting. Keep it somewhere other than the box. It holds no PIN or Wi-Fi password.");
  const [group, update] = [groupCard(), updateCard()];
  panel.classList.add("narrow");
  panel.append(
    card("Backup", aboutBackup, actions(button("Download a backup", () => download("backup"), { class: "primary" }))),
    restoreCard(),
    card("PIN", aboutPin, actions(pin)),
    group.element,
    update.element,
  );
  return {
    opened() {
      const { has_pin } = box.you;
      setText(aboutPin, has_pin ? "Anyone on the box's network may watch the room. A change needs the PIN." : "There is no PIN. Only the computer that the box runs on can open this page.");
      setText(pin, has_pin ? "Change the PIN" : "Choose a PIN");
      update.refresh();
      return group.refresh();
    },
  };
}

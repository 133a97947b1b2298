// Reading and saving the box's settings, and the card that edits a few of them.

import { ask } from "./api.js";
import { confirm } from "./dialogs.js";
import { el, setText } from "./dom.js";
import { actions, attempt, button, card } from "./widgets.js";

export const readSettings = async () => (await ask("GET", "settings")).settings;

// Saves `values`, and asks first if somebody has changed one of them since `seen` was read.
// Gives the settings as they now are, or null if nothing was saved.
export async function saveSettings(values, seen) {
  const differs = ({ settings }) => Object.keys(values).some((key) => JSON.stringify(settings[key]) !== JSON.stringify(seen[key]));
  const now = await ask("GET", "settings");
  const question = { title: "Somebody else has changed this", text: "It was changed while you had it open. Saving replaces their change with yours.", yes: "Save mine" };
  if (differs(now) && !(await confirm(question))) return null;
  return (await ask("PATCH", "settings", values, { etag: now.etag })).settings;
}

// `show(settings)` fills the controls, and `values(settings)` reads them. Save appears after an edit.
// `read` and `save` are for settings that have a route of their own.
export class SettingsCard {
  #seen = {};
  #state = el("p", { role: "status", tabindex: -1, class: "note" });
  #buttons = actions(
    el("button", { class: "primary" }, "Save"),
    button("Undo my changes", () => this.#reload(), { class: "quiet" }),
  );

  constructor(title, children, { show, values, saved = () => {}, read = readSettings, save = saveSettings }) {
    Object.assign(this, { show, values, saved, read, save });
    const form = el("form", { class: "stack", "aria-label": title }, ...children, this.#buttons, this.#state);
    form.oninput = () => this.edited();
    form.onsubmit = (event) => {
      event.preventDefault();
      attempt(() => this.#save());
    };
    this.#buttons.hidden = true;
    this.element = card(title, form);
  }

  edited() {
    this.#buttons.hidden = false;
    setText(this.#state, "Not saved yet.", "warn");
  }

  // An edit that has not been saved stays as it is.
  async refresh(settings) {
    if (this.#buttons.hidden) await this.show((this.#seen = settings));
  }

  async #fill(settings, state) {
    await this.show((this.#seen = settings));
    if (this.#buttons.contains(document.activeElement)) this.#state.focus({ preventScroll: true });
    this.#buttons.hidden = true;
    setText(this.#state, state, "good");
  }

  async #reload() {
    await this.#fill(await this.read(), "Back to what was saved.");
  }

  async #save() {
    const save = this.#buttons.firstChild;
    if (save.hasAttribute("aria-busy")) return;
    save.setAttribute("aria-busy", "true");
    try {
      const settings = await this.save(this.values(this.#seen), this.#seen);
      if (!settings) return;
      await this.#fill(settings, "Saved.");
      await this.saved(settings);
    } catch (error) {
      if (!error.code) throw error;
      setText(this.#state, `Not saved. ${error.message}`, "bad");
    } finally {
      save.removeAttribute("aria-busy");
    }
  }
}

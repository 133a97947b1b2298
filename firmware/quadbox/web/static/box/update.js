// The Box tab's card for updates of the image.

import { ask, upload } from "../api.js";
import { confirm } from "../dialogs.js";
import { el, setText } from "../dom.js";
import { actions, button, card, fileButton, note } from "../widgets.js";

const LOOK_AGAIN_MS = 5000;
const TONES = { waiting: "good", rolled_back: "bad" };
const NO_CERTIFICATE = "To take updates, the box needs the certificate of whoever signs them. Put it on the card's QUADBOX drive as update-certificate.pem.";
const ABOUT = "An update is a signed .raucb file. Shows and settings stay, and the sound goes on until you restart.";

export function updateCard() {
  const bar = el("progress", { hidden: true, "aria-label": "Sending the update" });
  const [about, state, refusal] = [note(), el("p", { role: "status" }), el("p", { role: "alert" })];
  const choose = fileButton("Choose an update", install, ".raucb");
  const restartButton = button("Restart now", restart, { class: "primary" });
  const element = card("Update", about, state, actions(choose, restartButton), bar, refusal);
  const stay = (event) => event.preventDefault();
  let timer = 0;
  choose.hidden = restartButton.hidden = true;

  function lookAgain() {
    clearTimeout(timer);
    timer = setTimeout(() => element.offsetParent && refresh(), LOOK_AGAIN_MS);
  }

  function show(now) {
    const busy = ["installing", "on_trial"].includes(now.state);
    setText(about, now.state === "unavailable" ? "" : now.has_certificate ? ABOUT : NO_CERTIFICATE);
    setText(state, now.message, TONES[now.state]);
    choose.hidden = busy || !now.has_certificate;
    restartButton.hidden = now.state !== "waiting";
    if (busy) lookAgain();
  }

  async function refresh() {
    if (!bar.hidden) return;
    try {
      show(await ask("GET", "update"));
    } catch (error) {
      if (error.code === "unreachable") lookAgain();
      else setText(state, error.message, "bad");
    }
  }

  function progress(share) {
    if (share < 1) bar.value = share;
    else bar.removeAttribute("value");
    setText(state, share < 1 ? "Sending the update. Keep this page open." : "Checking and installing it. This takes a few minutes.");
  }

  async function install(file) {
    setText(refusal, "");
    choose.hidden = restartButton.hidden = true;
    Object.assign(bar, { hidden: false, value: 0 });
    addEventListener("beforeunload", stay);
    // A browser may give up waiting while the box goes on, so the box is asked how it went.
    await upload("update", file, { progress }).catch((error) => setText(refusal, error.message, "bad"));
    bar.hidden = true;
    removeEventListener("beforeunload", stay);
    await refresh();
  }

  async function restart() {
    const text = "The sound stops while the box restarts. If the update does not run steadily, the box goes back by itself.";
    if (!(await confirm({ title: "Restart the box?", text, yes: "Restart" }))) return;
    await ask("POST", "update-restart");
    restartButton.hidden = choose.hidden = true;
    setText(state, "The box is restarting.");
    lookAgain();
  }

  return { element, refresh };
}

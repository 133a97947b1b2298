// The page's entry point: connects its parts to the box.

import { Access } from "./access.js";
import { Connection } from "./connection.js";
import { showCues } from "./cues.js";
import { toast } from "./dialogs.js";
import { $, setText } from "./dom.js";
import { showFileNotes } from "./file_notes.js";
import { showOled, connectButtons } from "./front_panel.js";
import { Listener } from "./listen.js";
import { showEngine, showMeters, showAlerts, showTracking, toggleDetails } from "./readouts.js";
import { Room } from "./room.js";
import { Sources } from "./sources.js";
import { Tabs } from "./tabs.js";
import { Transport } from "./transport.js";
import { attempt } from "./widgets.js";

// The newest of each part that the box sends: scene, status, live, oled and you.
const box = {};
const connection = new Connection({ opened: () => access.use(), received, closed });
const access = new Access(connection);
const mayChange = () => access.mayChange();
const room = new Room($("room"));
const sources = new Sources(room, connection, mayChange);
const transport = new Transport({ box, connection });
const listener = new Listener($("listen"), listeningFailed);
const page = { box, connection, access, room, sources };
const tabs = new Tabs(page, access);
let groupView = null;

function closed(full) {
  document.body.classList.add("offline");
  document.querySelector("main").inert = true;
  setText($("link"), full ? "Too many viewers" : "No connection", "bad");
}

// Only the parts that have changed arrive.
function received(update) {
  Object.assign(box, update);
  const wasOffline = document.body.classList.contains("offline");
  document.body.classList.remove("offline");
  document.querySelector("main").inert = false;
  setText($("link"), "Connected", "good");
  const rightsChanged = update.you && access.update(update.you);
  if (wasOffline || rightsChanged) tabs.show();
  if (update.refusal) access.refused(update.refusal);
  if (update.scene) {
    room.setScene(update.scene);
    sources.setScene(update.scene);
    $("dome-key").hidden = !update.scene.domed;
    transport.setScene(update.scene);
    showFileNotes(update.scene.files);
  }
  if (update.status) {
    room.pose = update.status.tracking.state;
    showTracking(update.status.tracking);
    showEngine(update.status);
    showAlerts(update.status);
    if (update.status.group) groupView ??= import("./group.js");
    groupView?.then(({ showGroup }) => showGroup(box.status.group));
    showCues(update.status, (name) => mayChange() && connection.send("cue", { name }));
  }
  if (update.oled) showOled(update.oled);
  room.update(box.live);
  sources.show(box.you.source);
  transport.update(box);
  showMeters(box.live, box.scene.subwoofers);
  $("led").classList.toggle("lit", box.live.led);
  tabs.update(update);
}

function listeningFailed(error) {
  if (error.code === "no_pin") attempt(() => access.choosePin());
  else toast(error.code ? error.message : "The sound from the box has stopped.", "bad");
}

for (const control of document.querySelectorAll("[data-changes]")) {
  const guard = (event) => mayChange() || event.stopImmediatePropagation();
  for (const type of ["click", "input", "change"]) control.addEventListener(type, guard, true);
}
// The room view shrinks to make space for faults and notices, so that the transport stays in view.
new ResizeObserver(([{ target }]) => {
  document.body.style.setProperty("--alerts", `${target.offsetHeight}px`);
}).observe($("alerts"));
connectButtons(connection, mayChange);
$("forward").onclick = () => connection.command("forward");
$("identify").onclick = () => connection.command("identify", [Number(!box.live.identifying)]);
$("listen").onclick = () => listener.toggle(box.status.rate);
$("details").onclick = () => toggleDetails(box.status);

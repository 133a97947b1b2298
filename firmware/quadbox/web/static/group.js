// A group on the main page: the leader's list of members, and a follower's pointer to its leader.
// It is fetched only by a box that is in a group.

import { $, el, setAttribute, setList, setText } from "./dom.js";
import { asRuns } from "./runs.js";

const STATES = { playing: "good", lost: "bad", failed: "bad", alone: "bad" };
const LEADERS_CONTROLS = "#transport [data-changes], #chosen [data-changes], #identify, #forward";

const [count, members] = [el("span", { class: "pill" }), el("ul", { id: "members" })];
const section = el("section", { id: "group", hidden: true }, el("h2", {}, "Group", count), members);
const following = el("ul", { id: "following" });
$("cue-section").before(section);
$("alerts").prepend(following);

// A link to another box's page, or plain text if it has none. Its port is this one's, unless it has said.
function linkTo(host, port = location.port) {
  const plain = host.replace(/^::ffff:/, "");
  if (port === 0 || !/^[\w.:-]+$/.test(plain)) return plain;
  return el("a", { href: `http://${plain.includes(":") ? `[${plain}]` : plain}:${port}/` }, plain);
}

function memberItem([name, address, port, outputs]) {
  const plays = outputs.length ? `output${outputs.length > 1 ? "s" : ""} ${asRuns(outputs)}` : "all outputs";
  const about = el("p", { class: "note" }, address ? linkTo(address, port ?? undefined) : "This box", ` · ${plays}`, el("span"));
  return el("li", {}, el("b", {}, name), el("span", { class: "pill" }), about, el("ul", { class: "note", "data-tone": "bad" }));
}

// The offsets change all the time, so they are set in place, and a link keeps its focus.
function showMembers(rows) {
  setList(members, rows.map(({ name, address, web_port, outputs }) => [name, address, web_port, outputs]), memberItem);
  rows.forEach(({ state, offset_us, faults }, n) => {
    const [, pill, about, troubles] = members.children[n].children;
    const tone = state === "playing" && faults.length ? "warn" : (STATES[state] ?? "warn");
    setText(pill, state.charAt(0).toUpperCase() + state.slice(1), tone);
    setText(about.lastChild, offset_us === null ? "" : ` · offset ${Math.round(offset_us) || 0} µs`);
    setList(troubles, faults, (fault) => el("li", {}, fault));
  });
  const playing = rows.filter(({ state }) => state === "playing").length;
  setText(count, rows.length > 1 ? `${playing} of ${rows.length} playing` : "No followers yet", playing < rows.length ? "warn" : "");
}

// `group` is missing once the box has left its group.
export function showGroup(group) {
  const follows = group?.role === "follower";
  section.hidden = !group?.members.length;
  if (!section.hidden) showMembers(group.members);
  count.hidden = follows;
  setList(following, follows && group.leader ? [[group.leader, group.leader_web_port]] : [], ([leader, port]) =>
    el("li", {}, "This box follows ", linkTo(leader, port || undefined), ". Shows, volume, speakers and hours are set on that box's page."),
  );
  // They still take a press, which the box refuses in words.
  for (const control of document.querySelectorAll(LEADERS_CONTROLS)) setAttribute(control, "aria-disabled", follows);
}

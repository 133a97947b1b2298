// The Box tab's card for making several boxes play as one.

import { ApiError, ask } from "../api.js";
import { confirm } from "../dialogs.js";
import { el, setText } from "../dom.js";
import { asRuns } from "../runs.js";
import { SettingsCard } from "../settings.js";
import { actions, button, field, menu, note } from "../widgets.js";

const ROLES = [
  ["off", "Plays on its own"],
  ["leader", "Leads a group"],
  ["follower", "Follows a leader"],
];
const MIN_SECRET = 12;
const MAX_OUTPUTS = 128;
// Sixteen letters that are not mistaken for each other, and all on a phone's first keyboard.
const LETTERS = "abcdefhkmnprstxz";
const AS_TYPED = { autocomplete: "off", autocapitalize: "none", autocorrect: "off", spellcheck: "false" };

const refusal = (error) => new ApiError({ error, code: "bad_input" });

// 80 bits, as five words of four letters.
function newSecret() {
  const letters = [...crypto.getRandomValues(new Uint8Array(20))].map((byte) => LETTERS[byte % LETTERS.length]);
  return letters.join("").match(/.{4}/g).join(" ");
}

function readOutputs(text) {
  const parts = text.replace(/\s*[-–—]\s*/g, "-").split(/[\s,;]+/).filter(Boolean);
  return parts.flatMap((part) => {
    const [, first, last = first] = part.match(/^(\d+)(?:-(\d+))?$/) ?? [];
    if (!(first >= 1 && last <= MAX_OUTPUTS && +first <= +last)) {
      throw refusal(`“${part}” is not an output. Write numbers from 1 to ${MAX_OUTPUTS}, such as 5-8 or 1, 2, 7.`);
    }
    return Array.from({ length: last - first + 1 }, (_, n) => +first + n);
  });
}

// People paste the address of the leader's page.
const hostIn = (text) => text.trim().replace(/^https?:\/\//i, "").replace(/\/.*/, "").replace(/^([^:]*|\[.*\]):\d+$/, "$1").replace(/^\[(.*)\]$/, "$1");

function whereToFollow({ addresses }) {
  if (!addresses.length) return ["No other box can reach this one. Connect it to the network, and see that network.listen is “0.0.0.0”."];
  const choices = addresses.flatMap((address) => [" or ", el("b", {}, address)]).slice(1);
  return ["On each follower, give ", ...choices, " as the leader. Have the router keep that address for this box, or give this box a name of its own and use that."];
}

export function groupCard() {
  const role = menu(ROLES);
  const leader = el("input", { ...AS_TYPED, inputmode: "url", maxlength: 300, placeholder: "192.168.1.20" });
  const secret = el("input", { ...AS_TYPED, maxlength: 256 });
  const outputs = el("input", { ...AS_TYPED, maxlength: 640, placeholder: "All" });
  const offset = el("input", { type: "number", min: -50, max: 50, step: "any" });
  const lead = el("input", { type: "number", min: 10, max: 1000, step: "any" });
  const [address, aboutSecret] = [note(), note()];
  const invent = button("Make up a secret", () => {
    secret.value = newSecret();
    card.edited();
  });
  const only = (roles, ...children) => el("div", { class: "stack", "data-roles": roles }, ...children);
  const controls = [
    note("Several boxes on one network can play as one. The leader has the shows and the layout, and each box plays some of its outputs."),
    field("This box", role),
    only("leader", address),
    only("follower", field("The leader's address or name", leader), note("The leader's Box tab shows its address. New boxes are all called quadbox.local, so that name will not do.")),
    only(
      "leader follower",
      field("The group's secret", secret),
      aboutSecret,
      only("leader", actions(invent)),
      field("Outputs of the layout that this box plays", outputs),
      note("In the order of this box's own jacks. With 5-8, its first jack plays the layout's output 5."),
      el(
        "details",
        {},
        el("summary", {}, "Timing"),
        only("leader follower", field("Play this box later by (ms)", offset), note("For a sound card that is quicker than the others.")),
        only("leader", field("Time for a command to reach every box (ms)", lead), note("Raise it if the page says that commands come late.")),
      ),
    ),
  ];

  function showRole() {
    for (const part of card.element.querySelectorAll("[data-roles]")) part.hidden = !part.dataset.roles.includes(role.value);
    const leaders = "Write it down, and type it on each follower. The box never shows it again.";
    setText(aboutSecret, role.value === "leader" ? leaders : "Type it exactly as on the leader, with any spaces.");
  }

  function values({ has_secret }) {
    if (role.value === "off") return { role: "off" };
    const typed = secret.value.trim();
    if (role.value === "follower" && !hostIn(leader.value)) throw refusal("Give the leader's address.");
    if (typed ? typed.length < MIN_SECRET : !has_secret) throw refusal(`The secret needs at least ${MIN_SECRET} characters.`);
    return {
      role: role.value,
      outputs: readOutputs(outputs.value),
      offset_ms: offset.valueAsNumber || 0,
      ...(typed ? { secret: typed } : {}),
      ...(role.value === "leader" ? { lead_ms: lead.valueAsNumber || undefined } : { leader: hostIn(leader.value) }),
    };
  }

  // A new secret stays in its field until the page is left, to be copied to the other boxes.
  let savedSecret = "";

  async function save(wanted, seen) {
    const restarts = ["role", "leader"].some((key) => key in wanted && wanted[key] !== seen[key]) || (wanted.secret ?? savedSecret) !== savedSecret;
    const text = "The sound stops while the box starts again, and this page comes back by itself.";
    if (restarts && !(await confirm({ title: "Save, and start the box again?", text, yes: "Save" }))) return null;
    const now = await ask("PATCH", "group", wanted, { etag: seen.etag });
    savedSecret = wanted.secret ?? savedSecret;
    return now;
  }

  const read = () => ask("GET", "group");
  const card = new SettingsCard("Group", controls, {
    read,
    save,
    values,
    show(group) {
      [role.value, leader.value, outputs.value, offset.value, lead.value] = [group.role, group.leader, asRuns(group.outputs), group.offset_ms, group.lead_ms];
      Object.assign(secret, { value: savedSecret, placeholder: group.has_secret ? "Saved. Type to replace it" : "" });
      address.replaceChildren(...whereToFollow(group));
      showRole();
    },
  });
  role.addEventListener("input", showRole);
  showRole();
  return { element: card.element, refresh: async () => card.refresh(await read()) };
}

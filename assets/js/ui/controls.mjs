// The settings' inputs, built from what dashboard/panels/parts.py describes and kept the same as the scenario.
import { actions, app, on, same } from "../state/bus.mjs";
import { act, all, button, byId, el, say } from "../state/dom.mjs";
import { counted, number, parseNumber } from "../state/numbers.mjs";
import { edit, including, sitesNow, valueOf } from "../state/scenario.mjs";
import { placeOf } from "../state/tabs.mjs";
import { unfold } from "./layout.mjs";

/** @typedef {(value: any) => void} Setter */
/** @typedef {[elements: HTMLElement[], show: Setter]} Inputs the elements, and a function that shows a value in them */

/** @type {Map<string, { node: HTMLElement, show: Setter, about: Control, shown?: unknown }>} */
const controls = new Map();

/** @param {string | number | null} value */
const inBox = (value) =>
  Number.isInteger(value) && Number(value) >= 10000 ? number(Number(value)) : String(value ?? "");

/** @param {Control} about */
const caption = ({ title, unit, assumed }) => [
  unit ? `${title}, ${unit}` : title,
  assumed && " ",
  assumed && el("span", { className: "tag" }, "assumed"),
];

/**
 * Empty goes back to the default. A value out of range is refused, and the setting stays.
 * @param {Control} about
 * @param {Setter} set
 */
function numberBox({ key, title, whole, ge, gt, le, placeholder }, set) {
  const box = el("input", { type: "text", inputMode: "decimal", ariaLabel: title, placeholder: placeholder ?? "" });
  box.onchange = () => {
    const value = parseNumber(box.value);
    if (!box.value.trim()) return set(valueOf(key, app.config.defaults));
    if (value >= (ge ?? gt) && value !== gt && value <= le && (!whole || Number.isInteger(value))) return set(value);
    set(valueOf(key));
    const range = `${gt === undefined ? `from ${ge}` : `above ${gt}, up`} to ${number(le, le % 1 ? 2 : 0)}`;
    say("control", `${title} must be a ${whole ? "whole " : ""}number ${range}.`, { problem: true });
  };
  return box;
}

/**
 * @param {Control} about
 * @param {Setter} set
 */
function textBox({ title, max_length: maxLength = app.config.limits.nameLength }, set) {
  const box = el("input", { type: "text", maxLength, ariaLabel: title });
  box.onchange = () => set(box.value);
  return box;
}

/** @type {(about: Control, box: HTMLInputElement) => Inputs} */
const labelled = (about, box) => [[el("span", {}, caption(about)), box], (value) => (box.value = inBox(value))];

/**
 * @param {Control} about
 * @param {"radio" | "checkbox"} type
 * @param {(option: unknown, wanted: boolean) => void} choose
 * @param {(value: any, option: unknown) => boolean} isChosen
 * @returns {Inputs}
 */
function group(about, type, choose, isChosen) {
  const inputs = about.options.map(([value]) => {
    const input = el("input", { type, name: about.key });
    input.onchange = () => choose(value, input.checked);
    return input;
  });
  const labels = inputs.map((input, index) => el("label", {}, input, about.options[index][1]));
  /** @type {Setter} */
  const show = (value) => inputs.forEach((input, index) => (input.checked = isChosen(value, about.options[index][0])));
  return [
    [el("fieldset", {}, el("legend", { className: about.untitled ? "unseen" : "" }, caption(about)), labels)],
    show,
  ];
}

/** @type {Record<string, (about: Control, set: Setter) => Inputs>} */
const KINDS = {
  number: (about, set) => labelled(about, numberBox(about, set)),
  text: (about, set) => labelled(about, textBox(about, set)),
  name(about, set) {
    const box = textBox(about, set);
    return [[box], (value) => (box.value = value)];
  },
  choice: (about, set) => group(about, "radio", set, (value, option) => value === option),
  list(about, set) {
    const options = about.options.map(([, label]) => el("option", {}, label));
    const list = el("select", { ariaLabel: about.title }, options);
    list.onchange = () => set(about.options[list.selectedIndex][0]);
    /** @type {Setter} */
    const show = (value) => (list.selectedIndex = about.options.findIndex(([option]) => option === value));
    return [[...(about.untitled ? [] : [el("span", {}, caption(about))]), list], show];
  },
  ticks: (about, set) =>
    group(
      about,
      "checkbox",
      (option, wanted) => set(including(valueOf(about.key), [option], wanted)),
      (value, option) => value.includes(option),
    ),
  switch(about, set) {
    const box = el("input", { type: "checkbox" });
    box.onchange = () => set(box.checked);
    return [[el("label", {}, box, about.title)], (value) => (box.checked = value)];
  },
  slider(about, set) {
    const box = numberBox(about, set);
    const range = el("input", { type: "range", step: String(about.step), ariaLabel: about.title });
    range.oninput = () => (box.value = range.value);
    range.onchange = () => set(range.valueAsNumber); // on release
    /** @type {Setter} */
    const show = (value) => {
      const most = Math.min(about.max, Number(app.plan?.[about.maxFromPlan] ?? Infinity));
      Object.assign(range, { min: about.min, max: Math.max(most, value), value });
      box.value = value;
    };
    return [[el("span", {}, about.title), range, box, el("small", {}, about.unit)], show];
  },
};

/** @param {string} key */
const isGiven = (key) => app.scenario.place.given.includes(key);

/**
 * The value that the plan uses: the one filled in for the place, unless the planner has set their own.
 * @param {string} key
 */
const valueInUse = (key) => (isGiven(key) ? valueOf(key) : (app.plan?.filled[key] ?? valueOf(key)));

/**
 * Go back to the recommended value, or to the place's.
 * @param {string} key
 */
function reset(key) {
  edit({ [key]: valueOf(key, app.config.fresh), "place.given": including(app.scenario.place.given, [key], false) });
}

/** The settings that differ from the recommended ones, each with a way back. */
function showChanged() {
  const changed = [...controls].filter(([key, { node }]) => key !== "name" && !node.hidden && node.matches(".changed"));
  const rows = changed.map(([key, { about }]) =>
    el(
      "li",
      { className: "row" },
      button(about.title, () => act("reveal", key), { className: "link" }),
      button("Reset", () => reset(key), { ariaLabel: `Reset ${about.title}` }),
    ),
  );
  byId("changed-count").textContent = rows.length ? `${rows.length} changed` : "";
  byId("changed").replaceChildren(rows.length ? el("ul", { ariaLabel: "Changed settings" }, rows) : "");
}

function showWords() {
  const { plan, scenario } = app;
  const [counts, zones, sites] = [scenario.traffic.counts.length, scenario.residents.zones, sitesNow()];
  const ticked = `${number(sites.filter((site) => site.ticked).length)} of ${counted(sites.length, "site")} ticked.`;
  const words = {
    "counts-words": counts
      ? `${counted(counts, "count")} loaded.`
      : "No counts: traffic is estimated from road classes.",
    "residents-words": zones ? `${counted(zones.people.length, "zone")} loaded.` : "No population file.",
    "sites-words": plan ? ticked : "",
    implied: plan?.implied ?? "",
  };
  for (const [id, text] of Object.entries(words)) byId(id).textContent = text;
  for (const [key, value] of Object.entries(plan?.byCharger ?? {})) {
    controls.get(key).node.querySelector("input").placeholder = inBox(value) || "none";
  }
}

function showValues() {
  for (const [key, control] of controls) {
    const { when } = control.about;
    const value = valueInUse(key);
    control.node.hidden = Boolean(when) && !when.values.includes(valueOf(when.key));
    control.node.classList.toggle("changed", isGiven(key) || !same(valueOf(key), valueOf(key, app.config.fresh)));
    // A plan that arrives must not undo what the planner is in the middle of typing or dragging.
    if (value === control.shown && control.node.contains(document.activeElement)) continue;
    control.shown = value;
    control.show(value);
  }
  showChanged();
  showWords();
}

/**
 * @param {string} key
 * @param {unknown} value
 */
function take(key, value) {
  say("control");
  const [needyValue, neededKey, fileKind] = controls.get(key).about.needs ?? [];
  if (neededKey && value === needyValue && !valueOf(neededKey)) actions.upload(fileKind);
  else if (key in (app.plan?.filled ?? {}) || isGiven(key)) {
    edit({ [key]: value, "place.given": including(app.scenario.place.given, [key], value !== null) });
  } else edit({ [key]: value });
  controls.get(key).show(valueInUse(key));
}

export function startControls() {
  for (const node of all(".control")) {
    /** @type {Control} */
    const about = { key: node.dataset.key, ...JSON.parse(node.dataset.control) };
    const [elements, show] = KINDS[about.kind](about, (value) => take(about.key, value));
    node.replaceChildren(...elements);
    for (const input of all("input, select", node)) input.ariaDescription = node.dataset.hint;
    node.title = node.dataset.hint;
    controls.set(about.key, { node, show, about });
  }
  let shown = new Map();
  on("scenario", () => {
    const groups = Object.entries(app.scenario);
    const onlyOutage = groups.every(([name, group]) => name === "outage" || group === shown.get(name));
    shown = new Map(groups);
    if (!onlyOutage) showValues();
  });
  on("plan", showValues);
  actions.reveal = (key) => {
    if (!controls.has(key)) return act("show", placeOf(key));
    const { node } = controls.get(key);
    unfold("left", true);
    for (const folded of all("details")) if (folded.contains(node)) folded.setAttribute("open", "");
    node.scrollIntoView({ block: "center" });
    node.animate({ background: ["#ffe9a8", "transparent"] }, 1800);
    all("input, select", node)[0].focus();
  };
}

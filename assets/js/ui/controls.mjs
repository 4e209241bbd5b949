// The settings' inputs, built from what dashboard/panels/parts.py describes and kept the same as the scenario.
import { actions, app, byId, counted, el, number, on, say } from "../state/bus.mjs";
import { edit, including, sitesNow, valueOf } from "../state/scenario.mjs";

const controls = new Map();

/** Takes 1500, 1 500, 1,500, 0.5 and 0,5. */
export function parseNumber(text) {
  const bare = String(text).replace(/[\s'’]/g, "");
  return Number(/^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(bare) ? bare.replaceAll(",", "") : bare.replace(",", "."));
}

const caption = ({ title, unit, assumed }) => [
  unit ? `${title}, ${unit}` : title,
  assumed && " ",
  assumed && el("span", { className: "tag" }, "assumed"),
];

/** Empty goes back to the default. A value out of range is refused, and the setting stays. */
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

function textBox({ title, max_length: maxLength = 300 }, set) {
  const box = el("input", { type: "text", maxLength, ariaLabel: title, onchange: () => set(box.value) });
  return box;
}

const labelled = (about, box) => [[el("span", {}, caption(about)), box], (value) => (box.value = value ?? "")];

function group(about, type, choose, isChosen) {
  const inputs = about.options.map(([value]) =>
    el("input", { type, name: about.key, onchange: (event) => choose(value, event.target.checked) }),
  );
  const labels = inputs.map((input, index) => el("label", {}, input, about.options[index][1]));
  const show = (value) => inputs.forEach((input, index) => (input.checked = isChosen(value, about.options[index][0])));
  return [[el("fieldset", {}, el("legend", {}, caption(about)), labels)], show];
}

// Each kind gives its elements, and a function that shows a value in them.
const KINDS = {
  number: (about, set) => labelled(about, numberBox(about, set)),
  text: (about, set) => labelled(about, textBox(about, set)),
  name(about, set) {
    const box = textBox(about, set);
    return [[box], (value) => (box.value = value)];
  },
  choice: (about, set) => group(about, "radio", set, (value, option) => value === option),
  ticks: (about, set) =>
    group(
      about,
      "checkbox",
      (option, wanted) => set(including(valueOf(about.key), [option], wanted)),
      (value, option) => value.includes(option),
    ),
  switch(about, set) {
    const box = el("input", { type: "checkbox", onchange: () => set(box.checked) });
    return [[el("label", {}, box, about.title)], (value) => (box.checked = value)];
  },
  slider(about, set) {
    const box = numberBox(about, set);
    const range = el("input", { type: "range", step: about.step, ariaLabel: about.title });
    range.oninput = () => (box.value = range.value);
    range.onchange = () => set(range.valueAsNumber); // on release
    const show = (value) => {
      const most = about.key === "siting.count" && app.plan ? Math.min(app.plan.candidates, 300) : about.max;
      Object.assign(range, { min: about.min, max: Math.max(most, value), value });
      box.value = value;
    };
    return [[el("span", {}, caption(about)), range, box], show];
  },
};

function showValues() {
  for (const [key, control] of controls) {
    const [when, wanted] = control.when?.split("=") ?? [];
    const value = valueOf(key);
    control.node.hidden = Boolean(when) && valueOf(when) !== wanted;
    control.node.classList.toggle("changed", value !== valueOf(key, app.config.defaults));
    // A plan that arrives must not undo what the planner is in the middle of typing or dragging.
    if (value !== control.shown || !control.node.contains(document.activeElement))
      control.show((control.shown = value));
  }
  const [counts, sites] = [app.scenario.traffic.counts.length, sitesNow()];
  const ticked = `${number(sites.filter((site) => site.ticked).length)} of ${counted(sites.length, "site")} ticked.`;
  byId("counts-words").textContent = counts
    ? `${counted(counts, "count")} loaded.`
    : "No counts: traffic is estimated from road classes.";
  byId("sites-words").textContent = app.plan ? `${ticked} Click a square on the map to change one.` : "";
}

function take(key, value) {
  say("control");
  if (key === "traffic.hourly" && value === "custom" && !app.scenario.traffic.hourly_shares) actions.upload("curve");
  else edit({ [key]: value });
  controls.get(key).show(valueOf(key));
}

export function startControls() {
  for (const node of document.querySelectorAll(".control")) {
    const about = { key: node.dataset.key, ...JSON.parse(node.dataset.control) };
    const [elements, show] = KINDS[about.kind](about, (value) => take(about.key, value));
    node.replaceChildren(...elements);
    node.querySelectorAll("input").forEach((input) => (input.ariaDescription = node.dataset.hint));
    controls.set(about.key, { node, show, when: about.when });
  }
  for (const event of ["mouseover", "focusin"]) {
    byId("sidebar").addEventListener(event, ({ target }) => {
      byId("hint").textContent = target.closest("[data-hint]")?.dataset.hint ?? "";
    });
  }
  let shown = {};
  on("scenario", () => {
    const onlyOutage = Object.keys(app.scenario).every(
      (name) => name === "outage" || app.scenario[name] === shown[name],
    );
    shown = app.scenario;
    if (!onlyOutage) showValues();
  });
  on("plan", showValues);
  actions.reveal = (key) => {
    const { node } = controls.get(key);
    for (let folded = node; (folded = folded.parentElement.closest("details"));) folded.open = true;
    node.scrollIntoView({ block: "center" });
    node.querySelector("input").focus();
  };
}

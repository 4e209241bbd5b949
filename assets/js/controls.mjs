// The settings' widgets and the scenario, kept the same in both directions.
import { actions, app, byId, counted, number, on, same, say, setProps } from "./bus.mjs";
import { edit, sitesNow, valueOf } from "./scenario.mjs";

const controls = new Map();
const KINDS = {
  switch: { toWidget: (value) => (value ? ["on"] : []), fromWidget: (value) => value.length > 0 },
  number: { toWidget: (value) => String(value ?? ""), fromWidget: typedNumber },
  text: { fromWidget: (value) => value ?? "" },
};

/** Takes 1500, 1 500, 1,500, 0.5 and 0,5. */
export function parseNumber(text) {
  const bare = String(text).replace(/[\s'’]/g, "");
  return /^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(bare) ? Number(bare.replaceAll(",", "")) : Number(bare.replace(",", "."));
}

function typedNumber(text, key) {
  if (!String(text ?? "").trim()) return valueOf(key, app.config.defaults);
  const { title, whole, ge, gt, le } = app.config.settings[key];
  const value = parseNumber(text);
  if (value >= (ge ?? -Infinity) && value > (gt ?? -Infinity) && value <= le && (!whole || Number.isInteger(value))) return value;
  say("control", `${title} must be a ${whole ? "whole " : ""}number ${gt === undefined ? `from ${ge}` : `above ${gt}, up`} to ${number(le, le % 1 ? 2 : 0)}.`, { problem: true });
  return undefined;
}

function showValues() {
  for (const [key, control] of controls) {
    const value = (KINDS[control.kind]?.toWidget ?? ((plain) => plain))(valueOf(key));
    const props = same(value, control.value) ? {} : { value };
    if (control.kind === "slider") {
      const most = key === "siting.count" ? Math.max(2, Math.min(app.plan?.candidates ?? 50, 1000)) : control.max;
      const range = { min: Math.min(control.min, value), max: Math.max(most, value) };
      if (!same(range, control.range)) Object.assign(props, (control.range = range));
    }
    control.value = value;
    if (Object.keys(props).length) setProps({ setting: key }, props);
    const [when, wanted] = control.node.dataset.when?.split("=") ?? [];
    control.node.hidden = Boolean(when) && valueOf(when) !== wanted;
    control.node.classList.toggle("changed", !same(valueOf(key), valueOf(key, app.config.defaults)));
  }
  const { counts } = app.scenario.traffic;
  byId("counts-words").textContent = counts.length ? `${counted(counts.length, "count")} loaded.` : "No counts: traffic is estimated from road classes.";
  const sites = sitesNow();
  byId("sites-words").textContent = app.plan ? `${number(sites.filter((site) => site.ticked).length)} of ${counted(sites.length, "site")} ticked. Click a square on the map to change one.` : "";
}

function takeValues(triggered) {
  const changes = {};
  for (const { prop_id: id, value } of triggered) {
    const key = JSON.parse(id.slice(0, id.lastIndexOf("."))).setting;
    const control = controls.get(key);
    if (same(value, control.value)) continue;
    control.value = value;
    say("control");
    const taken = KINDS[control.kind]?.fromWidget ? KINDS[control.kind].fromWidget(value, key) : (value ?? undefined);
    if (key === "traffic.hourly" && taken === "custom" && !app.scenario.traffic.hourly_shares) actions.upload("curve");
    else if (taken !== undefined) changes[key] = taken;
  }
  edit(changes);
  showValues();
}

/** Dash's widgets cannot be given accessible names from Python, and the sliders load late. */
function nameWidgets() {
  for (const [key, control] of controls) {
    const { title } = app.config.settings[key];
    for (const widget of control.node.querySelectorAll("[role=slider], [role=listbox], [role=radiogroup], input[type=text], input[type=number]")) {
      widget.setAttribute("aria-label", title);
      widget.setAttribute("aria-description", control.node.dataset.hint ?? "");
    }
  }
}

export function startControls() {
  for (const node of document.querySelectorAll(".control[data-key]")) {
    const { min, max } = window.dash_component_api.getLayout({ setting: node.dataset.key }).props;
    controls.set(node.dataset.key, { node, kind: node.dataset.kind, min, max, range: { min, max } });
  }
  nameWidgets();
  new MutationObserver(nameWidgets).observe(document.querySelector(".steps"), { childList: true, subtree: true });
  for (const event of ["mouseover", "focusin"]) {
    byId("sidebar").addEventListener(event, ({ target }) => {
      byId("hint").textContent = target.closest("[data-hint]")?.dataset.hint ?? "";
    });
  }
  // A slider's number box commits only when it loses focus.
  byId("sidebar").addEventListener("keyup", ({ key, target }) => {
    if (key === "Enter" && target.matches(".slider input")) target.closest(".slider").querySelector("[role=slider]").focus();
  });
  let shown = {};
  on("scenario", () => {
    const onlyOutage = Object.keys(app.scenario).every((name) => name === "outage" || app.scenario[name] === shown[name]);
    shown = app.scenario;
    if (!onlyOutage) showValues();
  });
  on("plan", showValues);
  on("controls", takeValues);
  actions.reveal = (key) => {
    const { node } = controls.get(key);
    for (let folded = node; (folded = folded.parentElement.closest("details")); ) folded.open = true;
    node.scrollIntoView({ block: "center" });
    node.querySelector("input").focus();
  };
}

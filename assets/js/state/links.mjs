// The address bar as a link to what is shown, and the tab's own memory across reloads.
// dashboard/storage/links.py describes the format, and reads it.
import { actions, app, on, setDisplay } from "./bus.mjs";
import { withDefaults, withoutDefaults } from "./defaults.mjs";
import { button, el, isPhone, say } from "./dom.mjs";
import { currentTabs } from "./former_tabs.mjs";
import { idle, isCurrent } from "./planning.mjs";
import { history, replace, show } from "./scenario.mjs";
import { ask } from "./server.mjs";
import { viewsByTab } from "./tabs.mjs";

const MEMORY = "chargeplan-1";

/** With the stations on screen, so that whoever opens it gets the same ones. */
export const sharedScenario = () =>
  app.plan && isCurrent() ? { ...app.scenario, solution: app.plan.solution } : app.scenario;

/**
 * A map that shows the whole plan is left for the reader's own screen to fit.
 * @returns {LinkedDisplay}
 */
function linkedDisplay() {
  const { lat, lng } = app.map.getCenter();
  const ownView = app.plan && !app.isFitted();
  return { ...app.display, ...(ownView && { centre: [+lat.toFixed(5), +lng.toFixed(5)], zoom: app.map.getZoom() }) };
}

async function fragment() {
  const text = JSON.stringify({
    scenario: { format: app.config.defaults.format, ...withoutDefaults(sharedScenario(), app.config.defaults) },
    look: linkedDisplay(),
  });
  const packed = await new Response(
    new Blob([text]).stream().pipeThrough(new CompressionStream("deflate")),
  ).arrayBuffer();
  const binary = Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join("");
  return `v1.${btoa(binary).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

let warned = false;
/**
 * The last few links that this tab put in the address bar or opened, newest first.
 * @type {string[]}
 */
let written = [];

/** @param {string} hash */
function noteWritten(hash) {
  written = [...new Set([hash, ...written])].slice(0, 10);
}

/** Browsers allow about 5 MB, so the undo steps give way first. */
function remember() {
  const kept = { written, scenario: sharedScenario(), look: linkedDisplay() };
  const light = JSON.stringify(kept.scenario).length < 50000;
  for (const past of [history.past.slice(light ? -30 : -1), []]) {
    try {
      return sessionStorage.setItem(
        MEMORY,
        JSON.stringify({ ...kept, past, future: light ? history.future.slice(-30) : [] }),
      );
    } catch {
      continue;
    }
  }
  if (!warned)
    say("memory", "This browser cannot keep the plan across a reload. Save the scenario to a file.", { problem: true });
  warned = true;
}

function keepUp() {
  let timer = 0;
  on("scenario display busy moved", () => {
    clearTimeout(timer);
    timer = setTimeout(async () => {
      const link = await fragment();
      window.history.replaceState(null, "", link.length <= app.config.limits.link ? `#${link}` : location.pathname);
      noteWritten(location.hash);
      remember();
    }, 300);
  });
  addEventListener("pagehide", remember);
  addEventListener("hashchange", (event) => {
    const { hash } = new URL(event.newURL); // the address bar may have caught up with the old plan since
    if (hash) open(replace, hash);
  });
}

/** @param {LinkedDisplay} display */
function apply({ centre, zoom, open = true, ...rest }) {
  app.keepView = Boolean(centre && zoom) && !isPhone();
  if (app.keepView) app.map.setView(centre, zoom, { animate: false });
  const unset = /** @type {Partial<Display>} */ ({
    selected: undefined,
    pinned: undefined,
    hour: undefined,
    year: undefined,
  });
  setDisplay({ ...unset, ...rest, ...currentTabs(rest, viewsByTab()), open: open && Boolean(rest.tab) && !isPhone() });
}

/** @param {(scenario: Scenario) => void} take */
async function open(take, hash = location.hash) {
  try {
    const opened = await ask("link/open", { fragment: hash.slice(1) });
    say("link");
    noteWritten(hash);
    apply(opened.look);
    take(opened.scenario);
    return true;
  } catch (error) {
    const retry = error.serverFault ? [button("Try again", () => open(replace, hash))] : [];
    say("link", error.message, { problem: true, buttons: retry });
    return false;
  }
}

/** @returns {{ written: string[], scenario: Scenario, look: LinkedDisplay, past: Scenario[], future: Scenario[] } | null} */
function recalled() {
  try {
    return JSON.parse(sessionStorage.getItem(MEMORY));
  } catch {
    return null;
  }
}

/** A link, unless it is the one that this tab wrote: then the tab's memory is as new, and has the undo steps. */
export async function restore() {
  const kept = recalled();
  /** @type {(scenario: Scenario) => Scenario} */
  const filled = (scenario) => withDefaults(scenario, app.config.defaults);
  if (kept) Object.assign(history, { past: kept.past.map(filled), future: kept.future.map(filled) });
  written = kept?.written ?? [];
  // A reload asks for the address as it was when it began, and the tab may have written newer ones since.
  const [navigation] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"));
  const own = navigation?.type === "reload" ? written : written.slice(0, 1);
  if (!location.hash || own.includes(location.hash) || !(await open(show))) {
    if (kept) apply(kept.look);
    show(kept ? filled(kept.scenario) : app.config.opening);
  }
  keepUp();
}

actions.copyLink = async () => {
  await idle();
  let link = await fragment();
  const notes = isCurrent()
    ? []
    : ["These settings have no finished plan, so it may not open on the stations that you see."];
  const isStored = link.length > app.config.limits.link;
  if (isStored) {
    link = (await ask("link/store", { fragment: link })).fragment;
    notes.push("The plan is too big for a URL, so it is stored on this server, and the link works only here.");
  }
  const extract = app.plan?.extract;
  const isUploaded = extract && !app.config.extracts.some((each) => each.id === extract);
  if (isUploaded) notes.push("It needs the extract that you uploaded to this server.");
  const willBreak = (isStored || isUploaded) && !(await ask("storage")).lasts;
  if (willBreak) notes.unshift("This link will stop working when the server restarts: save the scenario as well.");
  if (["127.0.0.1", "localhost", "[::1]"].includes(location.hostname))
    notes.push("Its address is this computer's: a colleague needs Chargeplan running on theirs.");
  const url = `${location.origin}${location.pathname}#${link}`;
  /** @type {HTMLInputElement} */
  const field = el("input", {
    id: "link",
    value: url,
    readOnly: true,
    ariaLabel: "The link",
    onfocus: () => field.select(),
  });
  const copied = await navigator.clipboard?.writeText(url).then(
    () => true,
    () => false,
  );
  say("link");
  say("copied", [copied ? "Link copied." : "Copy this link.", ...notes].join(" "), {
    buttons: [field],
    problem: Boolean(willBreak),
  });
  if (!copied) field.focus();
};
on("scenario", () => say("copied")); // that link is of another plan

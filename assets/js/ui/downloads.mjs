// Exports, and the scenario as a file.
import { addActions, app } from "../state/bus.mjs";
import { el, say } from "../state/dom.mjs";
import { sharedScenario } from "../state/links.mjs";
import { isCurrent, withPlan } from "../state/planning.mjs";
import { request } from "../state/server.mjs";

/**
 * @param {Blob} blob
 * @param {string} file
 */
function download(blob, file) {
  const stem =
    app.scenario.name
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .replace(/^-|-$/g, "")
      .slice(0, 60) || "plan";
  const link = el("a", { href: URL.createObjectURL(blob), download: `${stem}-${file}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

/** @param {[file: string, style: string]} asked */
async function exportFile([file, style]) {
  const about = () => ({ plan: app.key, outage: app.state.off, name: app.scenario.name, style });
  say("export", `Preparing ${file}…`, { stay: true });
  try {
    download(await (await withPlan(() => request(`export/${file}`, about(), 600000))).blob(), file);
  } finally {
    say("export", !isCurrent() && "The plan on screen is for earlier settings.");
  }
}

addActions({
  export: exportFile,
  save: () =>
    download(new Blob([JSON.stringify(sharedScenario(), null, 2)], { type: "application/json" }), "scenario.json"),
});

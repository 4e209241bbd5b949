// Exports, and the scenario as a file.
import { addActions, app } from "../state/bus.mjs";
import { button, el, say } from "../state/dom.mjs";
import { sharedScenario } from "../state/links.mjs";
import { isCurrent, withPlan } from "../state/planning.mjs";
import { Slot, request } from "../state/server.mjs";

const slot = new Slot("export");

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
  const bar = el("progress", { ariaLabel: "Progress" });
  say("export", `Preparing ${file}…`, { buttons: [bar, button("Cancel", () => slot.cancel())] });
  try {
    const made = await withPlan(() => {
      const about = { plan: app.key, outage: app.state.off, name: app.scenario.name, style };
      return slot.run({ task: "export", file, ...about }, ({ done }) => done && (bar.value = done));
    });
    if (made) download(await (await request(`download/${made.download}/${file}`, undefined, 600000)).blob(), file);
  } finally {
    say("export", !isCurrent() && "The plan on screen is for earlier settings.");
  }
}

addActions({
  export: exportFile,
  save: () =>
    download(new Blob([JSON.stringify(sharedScenario(), null, 2)], { type: "application/json" }), "scenario.json"),
});

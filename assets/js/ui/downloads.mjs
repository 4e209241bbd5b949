// Exports, and the scenario as a file.
import { addActions, app, on } from "../state/bus.mjs";
import { button, el, say } from "../state/dom.mjs";
import { sharedScenario } from "../state/links.mjs";
import { isCurrent, planName, withPlan } from "../state/planning.mjs";
import { Slot, request } from "../state/server.mjs";

const slot = new Slot("export");

/**
 * @param {Blob} blob
 * @param {string} name
 * @param {string} file
 */
function download(blob, name, file) {
  const stem =
    name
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
      const about = { plan: app.key, outage: app.state.off, name: planName(), style };
      return slot.run({ task: "export", file, ...about }, ({ done }) => done && (bar.value = done));
    });
    if (!made) return;
    const reply = await request(`download/${made.download}/${file}`, undefined, 600000);
    download(await reply.blob(), planName(), file);
  } finally {
    say("export");
    say("stale", !isCurrent() && "The export is of the plan on screen, which is for earlier settings.", { stay: true });
  }
}

addActions({
  export: exportFile,
  save: () => {
    const file = new Blob([JSON.stringify(sharedScenario(), null, 2)], { type: "application/json" });
    download(file, app.scenario.name, "scenario.json");
  },
});
on("plan", () => say("stale"));

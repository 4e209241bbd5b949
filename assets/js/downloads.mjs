// Exports, and the scenario as a file.
import { actions, app, el, emit, refusal, say } from "./bus.mjs";
import { sharedScenario } from "./links.mjs";
import { idle, isCurrent } from "./planning.mjs";
import { request } from "./server.mjs";

function download(blob, file) {
  const stem = app.scenario.name.replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "").slice(0, 60) || "plan";
  const link = el("a", { href: URL.createObjectURL(blob), download: `${stem}-${file}` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

async function exportFile([file, style], retried = false) {
  say("export", `Preparing ${file}…`, { stay: true });
  try {
    await idle();
    if (!app.plan) throw refusal("There is no plan to export yet.");
    const about = { plan: app.key, outage: app.state.off, name: app.scenario.name, style };
    download(await (await request(`export/${file}`, about, 600000)).blob(), file);
    say("export", !isCurrent() && "The export is of the plan on screen, which is for earlier settings.");
  } catch (error) {
    say("export");
    if (!error.gone || retried) throw error;
    emit("gone");
    await exportFile([file, style], true);
  }
}

Object.assign(actions, {
  export: exportFile,
  save: () => download(new Blob([JSON.stringify(sharedScenario(), null, 2)], { type: "application/json" }), "scenario.json"),
});

// Planners' files: choosing one, a preview in which its columns can be changed, and taking it in.
import { addActions, app, refusal } from "../state/bus.mjs";
import { act, button, el, say } from "../state/dom.mjs";
import { counted, number } from "../state/numbers.mjs";
import { edit, including } from "../state/scenario.mjs";
import { Slot, ask } from "../state/server.mjs";

/** @typedef {(changes: Partial<FileRequest>) => unknown} Change reads the file again, with these answers */

const slot = new Slot("file");
/** @type {Record<string, string>} */
const FIELDS = {
  lon: "Longitude or x",
  lat: "Latitude or y",
  point: "Both in one, or WKT",
  id: "Id",
  name: "Name",
  kind: "Kind",
  existing_ports: "Existing ports",
  max_ports: "Most ports",
  headroom_kva: "Headroom, kVA",
  cost: "Site cost",
  fuel: "Fuel type",
  vehicles_per_day: "Vehicles a day",
  hour: "Hour",
  share: "Value",
  existing_dc_ports: "Of which DC",
  existing_kw: "Power in all",
  port_kw: "Power of a port",
  port_id: "Port or unit id",
  measured_kwh_per_day: "Measured kWh a day",
  kwh: "Energy",
  days: "Days measured",
};
/** @param {string} field */
const titleOf = (field) => FIELDS[field] ?? field[0].toUpperCase() + field.slice(1).replaceAll("_", " ");
/** @type {Record<string, string>} */
const TITLES = {
  sites: "sites",
  substations: "substations",
  counts: "traffic counts",
  curve: "an hourly curve",
  sessions: "a session log",
  residents: "population",
  area: "an outline",
};

/** @type {Record<string, [tab: string, view: string]>} */
const SHOWN_IN = { counts: ["trust", "counts"], residents: ["residents", "reach"] };

/**
 * @param {number} mostMb
 * @param {(file: File) => unknown} take
 */
function chooseFile(mostMb, take) {
  const input = el("input", { type: "file" });
  input.onchange = () =>
    act("attempt", () => {
      const [file] = input.files;
      if (file.size > mostMb * 1e6)
        throw refusal(
          `${file.name} is ${number(file.size / 1e6)} MB, and the limit is ${mostMb} MB. Cut it down to the region.`,
        );
      return take(file);
    });
  input.click();
}

/**
 * @param {string} label
 * @param {string[][]} options each a value and its words
 * @param {string | null} value
 * @param {(value: string) => unknown} onchange
 */
function select(label, options, value, onchange) {
  const list = el(
    "select",
    {},
    options.map(([key, words]) => el("option", { value: key }, words)),
  );
  list.onchange = () => onchange(list.value);
  list.value = value ?? "";
  return el("label", {}, label, list);
}

/**
 * @param {string} caption
 * @param {string[]} headers
 * @param {unknown[][]} rows
 */
function table(caption, headers, rows) {
  /** @type {(tag: "th" | "td", values: unknown[]) => HTMLElement} */
  const cells = (tag, values) =>
    el(
      "tr",
      {},
      values.map((value) => el(tag, {}, String(value ?? ""))),
    );
  const content = el(
    "table",
    {},
    el("caption", {}, caption),
    cells("th", headers),
    rows.map((row) => cells("td", row)),
  );
  return el("div", { className: "scrolls", tabIndex: 0, role: "region", ariaLabel: caption }, content);
}

/**
 * Any number of columns, each a group of residents to report on.
 * @param {Preview} preview
 * @param {FileRequest} asked
 * @param {Change} change
 */
function groupPicker({ headers, columns }, asked, change) {
  const ticks = headers.map((header) => {
    const box = el("input", { type: "checkbox", checked: columns.groups.includes(header) });
    box.onchange = () => {
      const groups = including(columns.groups, [header], box.checked).join(" + ");
      change({ columns: { ...asked.columns, groups } });
    };
    return el("label", { className: "tick" }, box, header);
  });
  return el("fieldset", {}, el("legend", {}, "Groups to report on"), ticks);
}

/**
 * @param {Preview | null} preview
 * @param {FileRequest} asked
 * @param {Change} change
 */
function form(preview, asked, change) {
  const lists = Object.entries(preview?.columns ?? {})
    .filter(([field]) => field !== "groups")
    .map(([field, found]) => {
      const chosen = found.join(" + ");
      const headers = new Set([chosen, ...preview.headers].filter(Boolean));
      const rivals = { point: { lon: "", lat: "" }, lon: { point: "" }, lat: { point: "" } }[field];
      /** @param {string} header */
      const choose = (header) => change({ columns: { ...asked.columns, ...(header && rivals), [field]: header } });
      return select(titleOf(field), [["", "none"], ...[...headers].map((header) => [header, header])], chosen, choose);
    });
  /** @param {string[]} values */
  const pairs = (values) => [["", "automatic"], ...values.map((value) => [value, value])];
  const crs = el("input", { value: asked.crs ?? "", placeholder: "such as EPSG:3414" });
  crs.onchange = () => change({ crs: crs.value.trim() || null });
  const swap = el("input", { type: "checkbox", checked: asked.swap });
  swap.onchange = () => change({ swap: swap.checked });
  return el("div", { className: "fields" }, [
    ...lists,
    preview?.sheets.length > 1 &&
      select("Sheet or layer", pairs(preview.sheets), asked.sheet, (sheet) =>
        change({ sheet: sheet || null, columns: {} }),
      ),
    select("Text encoding", pairs(app.config.encodings), asked.encoding, (encoding) =>
      change({ encoding: encoding || null, columns: {} }),
    ),
    preview?.columns.groups && groupPicker(preview, asked, change),
    ...(asked.what === "curve" || asked.what === "sessions"
      ? []
      : [
          el("label", {}, "Coordinate system", crs),
          el("label", { className: "tick" }, swap, "Swap latitude and longitude"),
        ]),
  ]);
}

/**
 * @param {Preview} preview
 * @param {FileRequest} asked
 * @param {Change} change
 */
function outcome(preview, asked, change) {
  const { question, counts, items } = preview;
  if (question) {
    const swap = question.about === "swap" && button("Swap them", () => change({ swap: true }));
    const units = question.about === "unit" ? question.choices : [];
    const answers = units.map((unit) => button(unit, () => change({ units: [...(asked.units ?? []), unit] })));
    return [el("p", { className: "question" }, el("span", {}, question.words), swap, answers)];
  }
  const fields = [...new Set(items.flatMap(Object.keys))].filter((field) => field !== "id");
  return [
    el(
      "p",
      { id: "upload-counts" },
      el("b", {}, preview.summary),
      `${counted(counts.used, "row")} used, ${number(counts.outside)} outside the area, ${number(counts.unreadable)} unreadable.`,
    ),
    el(
      "ul",
      {},
      preview.notes.map((note) => el("li", {}, note)),
    ),
    items.length > 0 &&
      table(
        "As read",
        fields.map(titleOf),
        items.map((item) => fields.map((field) => item[field])),
      ),
  ];
}

/** @param {FileRequest} first */
function review(first) {
  const body = el("div", { className: "content" });
  const use = button("Use this file", null, { className: "primary", disabled: true });
  const title = `${first.name} as ${TITLES[first.what]}`;
  /** @type {HTMLDialogElement} */
  const dialog = el(
    "dialog",
    { ariaLabel: title },
    el("h2", {}, title),
    body,
    el(
      "footer",
      {},
      button("Cancel", () => dialog.close()),
      use,
    ),
  );
  dialog.onclose = () => {
    slot.cancel();
    dialog.remove();
  };
  document.body.append(dialog);
  dialog.showModal();
  let asked = first;
  /** @type {Preview | null} */
  let preview = null;

  /** @param {Partial<FileRequest>} changes */
  async function change(changes) {
    asked = { ...asked, ...changes };
    use.disabled = true;
    dialog.ariaBusy = "true";
    if (!preview) body.replaceChildren(el("p", {}, "Reading…"));
    let shown;
    try {
      const result = await slot.run({ ...asked, scenario: app.scenario });
      if (!result) return;
      preview = result.preview;
      shown = outcome(preview, asked, change);
      use.disabled = !Object.keys(result.changes).length;
      use.onclick = () => {
        dialog.close();
        if (asked.what === "area") act("outline", result.changes["area.polygon"]);
        else edit(result.changes);
        if (SHOWN_IN[asked.what]) act("show", SHOWN_IN[asked.what]);
      };
    } catch (error) {
      shown = [
        el(
          "p",
          { className: "question", role: "alert" },
          error.message,
          error.retry && button("Try again", () => change({})),
        ),
      ];
    }
    const sample = preview?.headers.length > 0 && table("The file's first rows", preview.headers, preview.sample);
    body.replaceChildren(...[shown[0], form(preview, asked, change), ...shown.slice(1), sample].filter(Boolean));
    dialog.ariaBusy = "false";
  }
  return change({});
}

/**
 * @param {string} what
 * @param {File} file
 */
async function upload(what, file) {
  say("upload", `Reading ${file.name}…`, { stay: true });
  try {
    const { upload: key } = await ask("upload", file, 900000);
    const asked = {
      task: "file",
      what,
      upload: key,
      name: file.name.slice(0, app.config.limits.nameLength),
      columns: {},
    };
    if (what !== "extract") {
      review(asked); // the dialog reports its own progress
      return;
    }
    const result = await slot.run({ ...asked, scenario: app.scenario });
    if (result) act("extract", result.extract);
  } finally {
    say("upload");
  }
}

addActions({
  upload: (what) => chooseFile(app.config.limits.uploadMb, (file) => upload(what, file)),
  openFile: () =>
    chooseFile(app.config.limits.scenarioMb, async (file) => act("open", (await ask("scenario", file)).scenario)),
});

// Putting something on the map with a click: a site, a substation, a kerbside charger, or a count in its right place.
import { addActions, app, setDisplay } from "../state/bus.mjs";
import { act, button, byId, say } from "../state/dom.mjs";
import { withPlan } from "../state/planning.mjs";
import { edit, including, valueOf } from "../state/scenario.mjs";
import { ask, randomKey } from "../state/server.mjs";

/** @typedef {{ lon: number, lat: number }} Where */

/** @type {((where: Where) => unknown) | null} */
let waiting = null;

/**
 * @param {typeof waiting} then
 * @param {string} [what]
 */
function waitForClick(then, what) {
  waiting = then;
  byId("map-box").classList.toggle("placing", Boolean(then));
  const buttons = [
    button("Use the map's centre", () => placeAt(app.map.getCenter())),
    button("Cancel", () => waitForClick(null)),
  ];
  say("place", then && `Click the map to place the ${what}.`, { buttons });
}

/**
 * Whether something was waiting for this click.
 * @param {L.LatLng} latlng
 */
export function placeAt(latlng) {
  const [then, { lng, lat }] = [waiting, latlng.wrap()];
  if (!then) return false;
  waitForClick(null);
  act("run", () => then({ lon: +lng.toFixed(7), lat: +lat.toFixed(7) }));
  return true;
}

/** @type {(key: string, noun: string, where: Where) => OwnPlace} */
function addOwn(key, noun, where) {
  const own = { id: `custom/${randomKey(1)}`, name: `${noun} ${valueOf(key).length + 1}`, ...where };
  edit({ [key]: [...valueOf(key), own] });
  return own;
}

/** @param {Where} where */
function addSite(where) {
  const own = addOwn("sites.custom", "Site", where);
  const insist = button("Require it", () => {
    say("place");
    edit({ "sites.required": [...valueOf("sites.required"), own.id] });
  });
  say("place", `${own.name} is now a candidate. Rename it or set its ports under Where.`, { buttons: [insist] });
}

/** @param {[id: string, wanted: boolean]} choice */
function requireKerb([id, wanted]) {
  edit({
    "residents.required": including(valueOf("residents.required"), [id], wanted),
    "residents.excluded": including(valueOf("residents.excluded"), [id], false),
  });
}

/** @param {Where} where */
async function addKerb(where) {
  const { id } = await withPlan(() => ask("kerb", { plan: app.key, ...where }));
  requireKerb([id, true]);
  setDisplay({ selected: id });
}

/** @type {Record<string, typeof waiting>} */
const PLACERS = {
  site: addSite,
  substation: (where) => addOwn("grid.custom", "Substation", where),
  "kerbside charger": addKerb,
};

export function startPlacing() {
  document.addEventListener("keydown", (event) => event.key === "Escape" && waiting && waitForClick(null));
  addActions({
    place(what) {
      if (what === "substation") act("show", ["grid", null]);
      waitForClick(PLACERS[what], what);
    },
    requireKerb,
    excludeKerb: (id) =>
      edit({
        "residents.required": including(valueOf("residents.required"), [id], false),
        "residents.excluded": including(valueOf("residents.excluded"), [id], true),
      }),
    moveCount(index) {
      const { counts } = app.scenario.traffic;
      waitForClick((where) => edit({ "traffic.counts": counts.with(index, { ...counts[index], ...where }) }), "count");
    },
    dropCount(index) {
      setDisplay({ selected: undefined });
      edit({ "traffic.counts": app.scenario.traffic.counts.toSpliced(index, 1) });
    },
  });
}

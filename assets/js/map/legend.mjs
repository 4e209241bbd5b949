// The key under the map, and the words beside the pointer.
import { app } from "../state/bus.mjs";
import { byId, el } from "../state/dom.mjs";
import { GREEN } from "./colours.mjs";

const NOTICEABLE_PX = 20;

/** @type {(mark: Child | Child[], label: string) => HTMLElement} */
const key = (mark, label) => el("li", {}, mark, label);
/** @type {(name: string, style?: string) => HTMLElement} */
const symbol = (name, style = "") => el("i", { className: `symbol ${name}`, style });
/** @param {LineStyle} style */
const line = ({ colour, width, dashed }) =>
  el("i", { style: `border-top:${width}px ${dashed ? "dashed" : "solid"} ${colour}` });

export function safeBetsShown() {
  const { open, tab, views } = app.display;
  return open && tab === "trust" && views.trust === "bets" ? app.safeBets : null;
}

function showsWayToRoad() {
  const { plan, roads, map } = app;
  return plan.stations.some(({ lon, lat, at_node }) => {
    const at = roads.nodePoint[at_node];
    return map.project([lat, lon], 0).distanceTo([roads.x[at], roads.y[at]]) * 2 ** map.getZoom() > NOTICEABLE_PX;
  });
}

/** @param {Scene} scene */
export function showLegend({ layer, dots, sites }) {
  const keys = [
    el("li", { className: "title" }, layer.title),
    ...layer.styles.filter((style) => style.label).map((style) => key(line(style), style.label)),
    ...dots
      .filter((group) => group.dots.length)
      .map(({ colour, hollow, label }) => key(symbol(hollow ? "dot hollow" : "dot", `--colour:${colour}`), label)),
    layer.substations && key(symbol("diamond"), "substation"),
    key([symbol("disc small"), symbol("disc")], "station: larger has more ports"),
    safeBetsShown() && key(symbol("disc", `--colour:${GREEN}`), "safe bet"),
    showsWayToRoad() && key(symbol("dots"), "to its road"),
    !app.state.isNormal && key(symbol("disc gains"), "takes more drivers"),
    sites.length > 0 && key([symbol("square"), symbol("square hollow")], "site, ticked or not"),
    app.display.pinned && key(symbol("ring"), "only in the pinned plan"),
    layer.note && el("li", { className: "quiet" }, layer.note),
  ];
  byId("legend").replaceChildren(el("ul", {}, keys));
}

/** @type {ShowTip} */
export function tip(lines, latlng) {
  const box = byId("tip");
  box.replaceChildren(...(lines ?? []).filter(Boolean).map((words) => el("div", {}, words)));
  if (!lines) return;
  const [point, size] = [app.map.latLngToContainerPoint(latlng), app.map.getSize()];
  const left = point.x + box.offsetWidth + 34 > size.x ? point.x - box.offsetWidth - 28 : point.x + 28;
  const top = Math.min(point.y + 8, size.y - box.offsetHeight - 2);
  box.style.transform = `translate(${Math.max(2, left)}px, ${Math.max(2, top)}px)`;
}

// The buttons and keys for undo and redo.
import { on } from "../state/bus.mjs";
import { act, byId, targetOf } from "../state/dom.mjs";
import { history } from "../state/scenario.mjs";

const TEXT_BOXES = "input[type=text], input[type=search], input[type=number]"; // these have an undo of their own

export function startUndo() {
  on("scenario", () => {
    byId("undo").toggleAttribute("disabled", !history.past.length);
    byId("redo").toggleAttribute("disabled", !history.future.length);
  });
  document.addEventListener("keydown", (event) => {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if ((key !== "z" && key !== "y") || targetOf(event).matches(TEXT_BOXES)) return;
    event.preventDefault();
    act(key === "y" || event.shiftKey ? "redo" : "undo");
  });
}

// The clock and the marks.

import { ask } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { signalsOf } from "./sky.js";

const markForm = byId("mark-form");
let onChange;

async function command(call) {
  let reply;
  try {
    reply = await ask({ ...call, guarded: true });
  } catch (error) {
    return fill(byId("control-problem"), error.message);
  }
  fill(byId("control-problem"), reply.not_saved && `The change holds, but is not saved: ${reply.not_saved}`);
  return onChange();
}

const setMark = (method, satellite, signal) =>
  command({ method, path: `v1/integrity/${encodeURIComponent(satellite)}`, query: signal ? { signal } : {} });

function setClock(event) {
  event.preventDefault();
  const action = event.submitter.value;
  const time = event.target.elements.time.value.trim() || null;
  if (action === "release") command({ method: "DELETE", path: "v1/clock" });
  else command({ method: "PUT", path: "v1/clock", json: { time, frozen: action === "freeze" } });
}

function offerSignals() {
  const { satellite, signal } = markForm.elements;
  const options = signalsOf(satellite.value).map((name) => html("option", {}, name));
  fill(signal, html("option", { value: "" }, "all"), options);
}

export function startControls(changed) {
  onChange = changed;
  byId("clock-form").addEventListener("submit", setClock);
  markForm.elements.satellite.addEventListener("input", offerSignals);
  markForm.addEventListener("submit", (event) => {
    event.preventDefault();
    setMark("PUT", markForm.elements.satellite.value, markForm.elements.signal.value);
  });
}

export function proposeMark(satellite) {
  markForm.elements.satellite.value = satellite;
  offerSignals();
  markForm.elements.signal.focus();
}

export function showMarks(marks) {
  const items = marks.map(({ satellite, signal }) => {
    const name = `${satellite} ${signal ?? "all signals"}`;
    const lift = { "data-key": name, "aria-label": `Lift ${name}`, onclick: () => setMark("DELETE", satellite, signal) };
    return html("li", {}, html("span", {}, html("b", {}, satellite), ` ${signal ?? "all signals"}`), html("button", lift, "Lift"));
  });
  fill(byId("marks"), items.length ? items : html("li", { class: "soft" }, "None. Pick a satellite in the sky to mark it."));
}

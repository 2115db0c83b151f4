// The header's badges and clock, and the list of sources.

import { badge, byId, fill, html } from "./dom.js";
import { counted, duration, moment } from "./words.js";

const CLOCK_BADGES = { running: "Clock set", frozen: "Clock frozen" };
const SOURCE_TONES = { ok: "good", failing: "bad" };
let clock = null;

function tick() {
  if (!clock) return;
  const passed = clock.isFrozen ? 0 : performance.now() - clock.readAt;
  fill(byId("now"), moment(new Date(clock.time + passed).toISOString()));
}
setInterval(tick, 500);

function source({ source: name, kind, state, format, records, refused, data_age, last_error }) {
  const lost = Object.values(refused).reduce((sum, count) => sum + count, 0);
  const facts = [
    format ?? kind,
    counted(records, "record"),
    lost && `${lost} refused`,
    data_age !== null && `data ${duration(data_age)} ago`,
  ];
  return html(
    "li",
    {},
    name,
    badge(state, SOURCE_TONES[state]),
    html("small", {}, facts.filter(Boolean).join(" · ")),
    state === "failing" && html("small", {}, last_error),
  );
}

export function showStatus(status) {
  clock = { time: Date.parse(status.time), readAt: performance.now(), isFrozen: status.clock === "frozen" };
  tick();
  fill(
    byId("badges"),
    status.ready ? badge("Ready", "good") : badge("Not ready", "bad"),
    status.simulated && badge("Simulated sky", "warn"),
    status.state?.error && badge("State not saved", "bad"),
    status.clock in CLOCK_BADGES && badge(CLOCK_BADGES[status.clock], "warn"),
  );
  const simulation = html(
    "li",
    {},
    "Simulated sky",
    badge("in use", "warn"),
    html("small", {}, "Nominal orbits, of no use outdoors. Give the server a source for real ones."),
  );
  const sources = [status.simulated && simulation, ...status.sources.map(source)].filter(Boolean);
  fill(byId("sources"), sources.length ? sources : html("li", { class: "soft" }, "None."));
}

export function showNoAnswer() {
  clock = null;
  fill(byId("badges"), badge("The server does not answer", "bad"));
}

// A card for each set.

import { button, h } from "./dom.js";
import { placeOf } from "./forms.js";
import { advance, furrow, inflow } from "./pictures.js";
import { say } from "./messages.js";
import { amount, clock, day, percent, span } from "./units.js";

const ACTIVE = ["running", "paused", "stopping"];
const ORDER = [...ACTIVE, "draining", "queued", "idle", "disabled"];
const PHASES = { waiting: "Starting", advance: "Advancing", "cut-back": "Soaking" };
const BASES = { measured: "measured", ordered: "not measured", disputed: "meter and orders disagree" };

// `sinceS` is the time since the state was made.
export function cards(state, width, sinceS) {
  if (!state.sets.length) return h("section", {}, "This site has no sets yet. Add one to the site file.");
  const sets = [...state.sets].sort((a, b) => ORDER.indexOf(a.state) - ORDER.indexOf(b.state));
  return sets.map((set) => card(state, set, width, sinceS, sets.length < 4));
}

function card(state, set, width, sinceS, roomy) {
  const run = set.irrigation, active = ACTIVE.includes(set.state);
  const unsupplied = set.state === "running" && run.decision && !run.supplied && (run.applied_m3 ? "Waiting for water" : "No water yet");
  const label = unsupplied || (set.state === "running" && PHASES[run.decision?.phase]) || set.state[0].toUpperCase() + set.state.slice(1);
  const nowS = active ? run.elapsed_s + sinceS : null, at = (seconds) => clock(Math.round((active ? state.at - run.elapsed_s : run.started_at) + seconds));
  const queued = state.queue.find((entry) => entry.set === set.id);
  const shown = run?.decision && (active || roomy || set.state === "draining"), wide = width > 560, each = wide ? (width - 12) / 2 : width;
  return h("section", { "data-set": set.id },
    h("div.row", {},
      h("div", {}, h("h2", {}, set.name), h("small", {}, `${set.furrows} furrow${set.furrows > 1 ? "s" : ""} of ${amount("length", set.length_m)}`)),
      h(`span.pill.${set.state}`, {}, label)),
    h("div.charts", {},
      queued && h("p", {}, queued.at ? `Starts ${day(queued.at)} at ${clock(queued.at)}.` : `Number ${state.queue.filter((entry) => !entry.at).indexOf(queued) + 1} in the queue.`),
      set.advisory && run?.decision && active && advice(set, nowS, at, state.may_command),
      run?.verdict && h(verdictStyle(run), {}, say(run, "verdict_reason")),
      set.state === "running" && state.may_command && stakes(set),
      run?.decision && figures(set, nowS, at),
      run?.decision && !run.verdict && wholeSet(set, at),
      shown && h("p", {}, set.state === "paused" ? "Paused. The time limit still runs." : say(run.decision, "reason", at)),
      !active && set.proposal && proposal(set.proposal)),
    shown && furrow(set, width),
    shown && h(`div.charts${wide ? ".two" : ""}`, {}, advance(set, each, nowS), inflow(set, each, nowS)),
    state.may_command && h("div.buttons", {}, controls(state, set, queued), reports(set)));
}

function verdictStyle(run) {
  if (run.verdict !== "watered") return "p.notice.alarm";
  return run.verdict_reason_code === "verdict.set-uneven" ? "p.notice" : "p.good";
}

const item = (name, value, note) => h("div", {}, h("dt", {}, name), h("dd", {}, value), h("small", {}, note));

// Until the verdict says it.
function wholeSet(set, at) {
  const run = set.irrigation, whole = run.whole_set, count = run.rows_out.at(-1);
  const counted = count && h("small", {}, `Counted at ${at(count.t_s)}: ${count.out} of ${count.of} rows out.`);
  if (set.furrows === 1) return null;
  if (!run.plans_set) return h("small", {}, "Only the probed furrow is followed. Others in the set may get less.");
  if (!whole) return [h("small", {}, "There is no forecast for the whole set yet."), counted];
  const likely = ([least, , most]) => `likely ${Math.round(100 * least)} to ${percent(most)}`;
  return h("div.whole-set", {}, h("h3", {}, `Forecast for all ${set.furrows} furrows`),
    h("dl", {},
      item("Driest quarter", percent(whole.low_quarter_adequacy[1]), `of its need; ${likely(whole.low_quarter_adequacy)}`),
      item("Tails left dry", percent(whole.dry_tails[1]), `of the furrows; ${likely(whole.dry_tails)}`)),
    counted);
}

function figures(set, nowS, at) {
  const run = set.irrigation;
  const applied = item("Applied", amount("volume", run.applied_m3), [nowS != null && `in ${span(nowS)}; `, BASES[run.applied_basis]]);
  if (nowS == null) {
    const soaked = run.whole_set?.soaked_mm ?? run.profile.soaked_mm.reduce((sum, mm) => sum + mm) / run.profile.soaked_mm.length;
    return h("dl", {}, item("Last run", span(run.cutoff_s ?? 0), `${day(run.started_at)}, ${clock(run.started_at)}`), applied,
      item("Soaked in", amount("depth", soaked), `need ${amount("depth", run.need_mm)}`));
  }
  const known = set.state === "running" && run.cutoff_s != null, band = run.decision.forecast?.cutoff_s;
  const vague = known && band && run.decision.phase === "advance";
  return h("dl", {},
    item("Cut-off in", known ? span(run.cutoff_s - nowS) : "–", known ? (vague ? `${at(band[0])} to ${at(band[2])}` : `near ${at(run.cutoff_s)}`) : set.state === "running" ? "not known yet" : ""),
    item("Flow", amount("flow", flowOf(set)), "a furrow"),
    applied);
}

// With no gate it is the flow that is being counted, which after a pause or a stop may still be running.
function flowOf(set) {
  const run = set.irrigation, decided = set.state === "running" ? run.decision.inflow_l_s : 0;
  if (!run.supplied) return 0;
  return (set.advisory && run.measured_l_s) || decided;
}

function advice(set, nowS, at, mayCommand) {
  const run = set.irrigation, notice = (...parts) => h("div.notice.advice", {}, parts);
  const setting = (flow) => (set.siphons ? `${Math.round((set.siphons * flow) / set.max_inflow_l_s)} of ${set.siphons} siphons` : amount("flow", flow));
  if (set.state === "paused" && !run.instructions.length) return notice(h("strong", {}, "Leave the water off until you resume"));
  if (!run.instructions.length) {
    return notice(h("strong", {}, `Run ${setting(run.measured_l_s || run.decision.inflow_l_s)} in each furrow`), "You will be told before any change.");
  }
  return run.instructions.map(({ instruction, at_s, inflow_l_s }) => {
    const task = { open: `Open ${setting(inflow_l_s)} in each furrow`, "cut-back": `Cut back to ${setting(inflow_l_s)}` }[instruction] ?? "Shut the water off";
    const due = at_s <= nowS, values = { set: set.id, instruction };
    return notice(
      h("strong", {}, due ? `${task} now` : `${task} at ${at(at_s)}, in ${span(at_s - nowS)}`),
      due ? `It was due at ${at(at_s)}.` : "Until then, leave the water as it is.",
      mayCommand && h("div.buttons", {}, button("Done", "confirm", values, ".main"), due && button("Not done", "confirm", { ...values, done: false })));
  });
}

function stakes(set) {
  const waiting = set.probes.filter((probe) => !probe.wired && !set.irrigation.wet?.includes(probe.id));
  return waiting.length > 0 && h("div.charts", {}, h("h3", {}, "Tap when the water reaches a stake"), h("div.buttons", {},
    waiting.map((probe, i) => button(`${probe.id} at ${placeOf(probe)}`, "tap", { set: set.id, probe: probe.id }, i ? "" : ".main"))));
}

function proposal(offer) {
  const warnings = offer.warning_messages.slice(-3).map((warning) => h("small", {}, say(warning, "text")));
  const credit = offer.credit && h("small", {}, h("a", { href: offer.credit.url, rel: "noreferrer" }, offer.credit.text));
  return h(offer.due ? "p.notice" : "p", {}, offer.due && h("strong", {}, `Irrigation due: ${amount("depth", offer.need_mm)}`), say(offer, "text"), warnings, credit);
}

// What a person can tell the controller about the set.
function reports(set) {
  const run = set.irrigation, values = { set: set.id }, takesCount = run?.plans_set && !run.verdict && set.state !== "idle";
  return [takesCount && button("Count rows out", "rows-out", values), set.has_memory && button("Forget the soil", "forget", values)];
}

function controls(state, set, queued) {
  const values = { set: set.id };
  if (set.state === "running") return [button("Pause", "pause", values), button("End this set", "skip", values)];
  if (set.state === "paused") return [button("Resume", "resume", values, ".main"), button("End this set", "skip", values)];
  if (state.locked || set.state === "disabled" || set.irrigation?.advice) return [];
  return [button("Start", "start", values, ".main"), queued ? button("Take off queue", "skip", values) : button("Queue", "queue", values), !set.advisory && button("Manual", "manual", values)];
}

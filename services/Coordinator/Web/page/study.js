// The chosen study's form: its fields, and the formula, findings and command that their values give.
import { ask, create } from "./api.js";
import { command } from "./command.js";
import { element, input, make, newestOnly, problem } from "./dom.js";
import { Values, control, guess } from "./fields.js";
import { studies } from "./studies.js";

/** @import { Design, Result } from "./api.js" */
/** @import { Table } from "./data.js" */
/** @import { Field } from "./fields.js" */
/** @import { Plan, Study } from "./studies.js" */

/** @type {Table | undefined} */
let table;

/** The answers about the present table, by request. @type {Map<string, Result>} */
let answers = new Map();

/** @type {Map<Study, Values>} */
const entered = new Map();

let [shownFields, shownFormula] = ["", ""];

export const chosen = () => /** @type {Study} */ (studies[input("study").value]);

function values() {
  const own = entered.get(chosen()) ?? new Values();
  entered.set(chosen(), own);
  return own;
}

/** @param {Field[]} fields */
const controls = (fields) => fields.map((field) => control(field, values(), table?.columns ?? []));

/** @param {Table} data @param {object} analysis @param {AbortSignal} signal */
async function answer(data, analysis, signal) {
  const [known, key] = [answers, JSON.stringify(analysis)];
  const result = known.get(key) ?? await ask(data.source, { ...analysis, format: data.format }, signal);
  known.set(key, result);
  signal.throwIfAborted();
  return result;
}

/** @param {Table} data @param {AbortSignal} signal @param {Field[]} [added] @param {string[]} [said] @returns {Promise<Plan>} */
async function plan(data, signal, added = [], said = []) {
  const lacking = chosen().fields.filter((field) => field.needed && !values().text(field.name));
  if (lacking.length > 0) return `Still to fill in: ${lacking.map((field) => field.label).join("; ")}.`;
  return chosen().plan(values(), {
    columns: data.columns,
    ask: (analysis) => answer(data, analysis, signal),
    add: (field) => added.push(field),
    say: (sentence) => said.push(sentence),
  });
}

/** Rebuilding unchanged fields would take the keyboard's focus away. @param {Field[]} added */
function showAdded(added) {
  const now = JSON.stringify(added);
  if (now !== shownFields) element("added").replaceChildren(...controls(added));
  shownFields = now;
}

/** @param {Design} design @param {string[]} notes The reader's, which stand above already and are repeated only as warnings. */
function verdict(design, notes) {
  const groups = new Set(design.components.slice(0, -1).map((one) => `; ${one.grouping} has ${one.levels.toLocaleString()} levels`));
  const can = design.findings.some((one) => one.severity === "error") ? "cannot" : "can";
  return [
    make("p", "", `This design ${can} be estimated. ${design.observations.toLocaleString()} rows${[...groups].join("")}.`),
    ...design.findings.filter((finding) => finding.severity !== "info" || !notes.includes(finding.message))
      .map((finding) => make("p", finding.severity, finding.message)),
  ];
}

/** Shows what the present values build, and what the design check finds. */
export const preview = newestOnly(async (/** @type {void} */ _, signal) => {
  const [findings, data] = [element("findings"), table];
  element("built").hidden = true;
  findings.replaceChildren(make("p", "info", data ? "Checking the design…" : "Choose a file, or try the example."));
  if (!data) return;
  /** @type {[Field[], string[]]} */
  const [added, said] = [[], []];
  const planned = await plan(data, signal, added, said).finally(() => signal.aborted || showAdded(added));
  signal.throwIfAborted();
  if (typeof planned === "string") return findings.replaceChildren(make("p", "info", planned));
  const { design, gauge } = await answer(data, planned.preview, signal);
  findings.replaceChildren(...said.map((sentence) => make("p", "", sentence)), ...(design ? verdict(design, data.notes) : []));
  shownFormula = gauge?.formula ?? design?.formula ?? "";
  element("built-formula").textContent = shownFormula;
  const words = command(planned.analysis, data.format, data.source.dataName);
  element("built-command").replaceChildren(...words.flatMap((word) => [" ", make("span", "", word)]).slice(1));
  element("formula-line").hidden = chosen() === studies.formula || shownFormula === "";
  element("edit").hidden = chosen() !== studies.components;
  element("built").hidden = false;
}, (error) => element("findings").replaceChildren(problem(error)));

/** Draws the chosen study's fields. */
export function show() {
  const { about, fields, example } = chosen();
  if (table) guess(fields, values(), table.columns);
  element("about").textContent = about;
  element("example-about").textContent = example.about;
  element("roles").replaceChildren(...controls(fields.filter((field) => !field.option)));
  element("options").replaceChildren(...controls(fields.filter((field) => field.option)));
  element("more").hidden = !fields.some((field) => field.option);
  element("column-list").classList.toggle("inert", chosen() !== studies.formula);
  showAdded([]);
  return preview();
}

/** @param {Table | undefined} read */
export function use(read) {
  [table, answers, input("run").disabled] = [read, new Map(), !read];
  void show();
}

/** Replaces the chosen study's values. @param {Record<string, string | string[]>} given */
export function enter(given) {
  entered.set(chosen(), new Values(Object.entries(given).map(([name, value]) => [name, [value].flat()])));
}

/** Goes on in the study that takes any formula, with the present formula and options. */
export function editFormula() {
  const given = { ...Object.fromEntries(values()), formula: shownFormula };
  input("study").value = "formula";
  enter(given);
  return show();
}

export async function run() {
  const data = table;
  if (!data) throw new Error("Choose a file first.");
  const planned = await plan(data, new AbortController().signal);
  if (typeof planned === "string") throw new Error(planned);
  return create(data.source, { ...planned.analysis, format: data.format });
}

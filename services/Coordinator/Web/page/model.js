// The first two steps: a file's columns, and what the design check finds for a formula.
import { ask, create, upload } from "./api.js";
import { button, element, input, list, make, newestOnly, problem, text } from "./dom.js";

/** @import { Column, Source } from "./api.js" */

const MOST_COLUMNS = 500;

/** @type {Source | undefined} */
let source;

const orders = () => text("levels").split(";").filter((order) => order.trim()).map((order) => {
  const [column = "", ...listed] = order.split("=");
  return { column: column.trim(), levels: listed.join("=").split(",").map((level) => level.trim()) };
});

const model = () => ({ formula: text("formula"), factors: list("factors"), levels: orders() });

const format = () => ({
  ...Object.fromEntries(["separator", "decimal", "encoding", "sheet", "dateOrder", "where"].map((field) => [field, text(field)])),
  skip: text("skip") || undefined,
  missing: list("missing"),
  fillDown: list("fillDown"),
  stack: list("stack"),
});

/** @param {Column} column */
function row({ name, kind, levels, missing }) {
  const insert = button(name, () => {
    const formula = input("formula");
    const written = /^[A-Za-z][\w.]*$/.test(name) ? name : `\`${name}\``;
    formula.setRangeText(written, formula.selectionStart ?? 0, formula.selectionEnd ?? 0, "end");
    formula.focus();
    formula.dispatchEvent(new Event("input"));
  });
  return make("tr", "", ...[insert, kind, levels.toLocaleString(), missing.toLocaleString()].map((cell) => make("td", "", cell)));
}

export const check = newestOnly(async (/** @type {void} */ _, signal) => {
  const findings = element("findings");
  if (!source || !/~\s*\S/.test(text("formula"))) return findings.replaceChildren();
  findings.replaceChildren(make("p", "info", "Checking the design…"));
  const { design } = await ask(source, { check: { model: model() }, format: format() }, signal);
  if (!design) return findings.replaceChildren();
  const groups = new Set(design.components.slice(0, -1).map((one) => `; ${one.grouping} has ${one.levels.toLocaleString()} levels`));
  const verdict = design.findings.some((one) => one.severity === "error") ? "cannot" : "can";
  findings.replaceChildren(
    make("p", "", `This design ${verdict} be estimated. ${design.observations.toLocaleString()} rows${[...groups].join("")}.`),
    ...design.findings.map((finding) => make("p", finding.severity, finding.message)),
  );
}, (error) => element("findings").replaceChildren(problem(error)));

/** Reads the chosen file, anew whenever it or the way to read it changes. */
export const read = newestOnly(async (/** @type {void} */ _, signal) => {
  const file = input("file").files?.[0];
  [source, input("run").disabled, element("column-list").hidden] = [undefined, true, true];
  element("data-notes").replaceChildren(file ? make("p", "info", `Reading ${file.name}…`) : "");
  await check();
  if (!file) return;
  const uploaded = await upload(file, signal);
  const { columns: table } = await ask(uploaded, { columns: {}, format: format() }, signal);
  if (!table) return;
  const columns = table.columns.slice(0, MOST_COLUMNS);
  const cut = columns.length < table.columns.length ? ` The first ${MOST_COLUMNS} are listed.` : "";
  element("data-notes").replaceChildren(
    make("p", "", `${file.name}: ${table.rows.toLocaleString()} rows, ${table.columns.length.toLocaleString()} columns.${cut}`),
    ...table.notes.map((note) => make("p", "info", note)),
    ...columns.filter((column) => column.problem).map((column) => make("p", "warning", column.problem)),
  );
  element("columns").replaceChildren(...columns.map(row));
  [source, input("run").disabled, element("column-list").hidden] = [uploaded, false, false];
  await check();
}, (error) => element("data-notes").replaceChildren(problem(error)));

export function run() {
  if (!source) throw new Error("Choose a file first.");
  const test = text("test") ? { text: text("test") } : undefined;
  const fit = { model: model(), method: text("method"), intervals: text("intervals"), means: list("means"), test, diagnostics: true };
  return create(source, { fit, format: format() });
}

// The table: uploading a file, how to read it, and what its columns hold.
import { ask, upload } from "./api.js";
import { button, element, input, list, make, newestOnly, problem, text } from "./dom.js";
import { written } from "./terms.js";

/** @import { Column, Source } from "./api.js" */
/** @typedef {{ source: Source, format: object, columns: Column[], notes: string[] }} Table */

const MOST_COLUMNS = 500;

const format = () => ({
  ...Object.fromEntries(["separator", "decimal", "encoding", "sheet", "dateOrder"].map((field) => [field, text(field)])),
  // The reader's advice has the condition in a shell's quotes.
  where: text("where").replace(/^'([^']*)'\.?$/, "$1"),
  skip: text("skip") || undefined,
  missing: list("missing"),
  fillDown: list("fillDown"),
  stack: list("stack"),
});

/** @param {string} name */
function insert(name) {
  const formula = input("formula");
  if (!formula) return;
  formula.setRangeText(written(name), formula.selectionStart ?? 0, formula.selectionEnd ?? 0, "end");
  formula.focus();
  formula.dispatchEvent(new Event("input", { bubbles: true }));
}

/** @param {Column} column */
function row({ name, kind, levels, missing, labels }) {
  const title = [...labels, ...(labels.length > 0 && labels.length < levels ? ["…"] : [])].join(", ");
  const held = Object.assign(make("span", "", kind), { title });
  const cells = [button(name, () => insert(name)), held, levels.toLocaleString(), missing.toLocaleString()];
  return make("tr", "", ...cells.map((cell) => make("td", "", cell)));
}

/** Reads the chosen file, anew whenever it or the way to read it changes. It reports no table first, and the new one when it has it. */
export const read = newestOnly(async (/** @type {(table: Table | undefined) => void} */ report, signal) => {
  const [file, chosen] = [input("file").files?.[0], format()];
  report(undefined);
  element("column-list").hidden = true;
  element("data-notes").replaceChildren(file ? make("p", "info", `Reading ${file.name}…`) : "");
  if (!file) return;
  const source = await upload(file, signal);
  const { columns: table } = await ask(source, { columns: {}, format: chosen }, signal);
  if (!table) return;
  const columns = table.columns.slice(0, MOST_COLUMNS);
  const cut = columns.length < table.columns.length ? ` The first ${MOST_COLUMNS} are listed.` : "";
  element("data-notes").replaceChildren(
    make("p", "", `${file.name}: ${table.rows.toLocaleString()} rows, ${table.columns.length.toLocaleString()} columns.${cut}`),
    ...table.notes.map((note) => make("p", "info", note)),
    ...columns.filter((column) => column.problem).map((column) => make("p", "warning", column.problem)),
  );
  element("columns").replaceChildren(...columns.map(row));
  element("column-list").hidden = false;
  if (table.notes.some((note) => /--(fill-down|stack|where)/.test(note))) element("format").setAttribute("open", "");
  report({ source, format: chosen, columns, notes: table.notes });
}, (error) => element("data-notes").replaceChildren(problem(error)));

/** Makes an example table the chosen file, to be read in the plain way. @param {string} name */
export async function chooseExample(name) {
  const response = await fetch(`page/examples/${name}`);
  if (!response.ok) throw new Error(`The server answered ${response.status}.`);
  const transfer = new DataTransfer();
  transfer.items.add(new File([await response.blob()], name));
  input("file").files = transfer.files;
  for (const field of element("format").querySelectorAll("input, select")) input(field.id).value = "";
}

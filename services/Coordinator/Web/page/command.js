// The command that equals a request. It is written from the request itself, so the two cannot drift apart.

/** Quoted for a POSIX shell, and where possible for Windows' too. @param {string} word */
function quoted(word) {
  if (/^[\w.,:=%/+-]+$/.test(word)) return word;
  return /["$`\\!]/.test(word) ? `'${word.replaceAll("'", "'\\''")}'` : `"${word}"`;
}

/** @param {string} flag @param {string[]} values */
const each = (flag, values) => values.flatMap((value) => [flag, value]);

/** @param {Record<string, string | number>} map */
const pairs = (map) => Object.entries(map).map((entry) => entry.join("="));

/** @param {{ name: string, by: string, sd?: number, cv?: number }} claim */
const claimed = ({ name, by, sd, cv = 0 }) => `${by ? `${by}:` : ""}${name}=${sd ?? `${Number((100 * cv).toPrecision(15))}%`}`;

/** The fields whose flags are not simply their names. @type {Record<string, (value: any) => string[]>} */
const IRREGULAR = {
  model: flags,
  fit: flags,
  diagnostics: () => [],
  factors: (names) => ["--factor", names.join(",")],
  references: (map) => each("--reference", pairs(map)),
  levels: (/** @type {{ column: string, levels: string[] }[]} */ orders) =>
    each("--levels", orders.map((order) => `${order.column}=${order.levels.join(",")}`)),
  means: (terms) => each("--means", terms),
  test: (test) => ["--test", test.text],
  coefficients: (map) => each("--coefficients", pairs(map)),
  claims: (claims) => ["--claim", claims.map(claimed).join(",")],
  left: (/** @type {{ values: number[] }[]} */ rows) => ["--left", rows.map((row) => row.values.join(",")).join(";")],
};

/** @param {object} message @returns {string[]} */
function flags(message) {
  return Object.entries(message).flatMap(([field, value]) => {
    if (value === undefined || value === false || value.length === 0) return [];
    const flag = `--${field.replaceAll(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    return IRREGULAR[field]?.(value) ?? (value === true ? [flag] : [flag, String(value)]);
  });
}

/** Its words, quoted. @param {Record<string, object>} analysis Of one kind. @param {object} format @param {string} file */
export function command(analysis, format, file) {
  const [kind = "", request = {}] = Object.entries(analysis)[0] ?? [];
  const words = [kind, file.replace(/^-/, "./-"), ...flags(request), ...flags(format), "--report", "report.html"];
  return ["varcomp", ...words.map(quoted)];
}

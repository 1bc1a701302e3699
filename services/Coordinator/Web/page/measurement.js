// Precision and gauge studies. The server writes their formulas, and they are quick enough to be their own previews.
import { number } from "./fields.js";
import { RESPONSE } from "./roles.js";

/** @import { Field } from "./fields.js" */
/** @import { Study } from "./studies.js" */

/** @type {Field} */
const METHOD = { name: "method", kind: "choice", label: "Method", option: true, choices: { "": "ANOVA", reml: "REML" } };

/** @type {Field} */
const INTERACTION = {
  name: "interaction", kind: "choice", label: "Interaction", option: true,
  choices: { "": "Pool it if p > 0.05", keep: "Keep it", pool: "Pool it" },
};

const MEASURES = ["repeatability", "within-laboratory", "reproducibility"];

/** @param {string} name @param {string} text */
function claim(name, text) {
  const value = number(text.replace(/\s*%$/, ""), `The claim for ${name}`);
  return text.endsWith("%") ? { name, by: "", cv: value / 100 } : { name, by: "", sd: value };
}

/** @type {Study} */
export const precision = {
  title: "Precision of an assay",
  about: "Repeatability, within-laboratory precision and reproducibility (CLSI EP05), from one row a result.",
  fields: [
    RESPONSE,
    { name: "nested", kind: "columns", label: "Days, then runs within days", guess: /^(day|date|run)s?$/i },
    { name: "site", kind: "column", label: "Site, if several", guess: /^(site|lab|laboratory)$/i },
    { name: "by", kind: "columns", label: "Sample, if several", guess: /^(sample|level|material|pool|analyte)$/i },
    ...MEASURES.map((name) => /** @type {Field} */ ({ name, kind: "text", label: `Claimed ${name}`, hint: "an SD, or 3%", option: true })),
    METHOD,
  ],
  example: {
    file: "assay.csv",
    about: "four simulated samples, measured at three sites",
    values: { response: "result", nested: ["day", "run"], site: "site", by: "sample" },
  },
  plan(values, context) {
    const [nested, site] = [values.all("nested"), values.text("site")];
    const claims = MEASURES.filter(values.text).map((name) => claim(name, values.text(name)));
    const analysis = {
      precision: { response: values.text("response"), nested, site, by: values.all("by"), claims, method: values.choice(METHOD) },
    };
    const levels = [...values.all("site"), ...nested];
    if (levels.length > 1) context.say(`Nested: ${levels.toReversed().join(" within ")}, even where their labels start again.`);
    return levels.length > 0 ? { analysis, preview: analysis } : "Choose the column of days or of sites.";
  },
};

/** @type {Study} */
export const gauge = {
  title: "Gauge R&R",
  about: "Whether a gauge can tell parts apart, from one row a measurement. "
    + "If parts or trials are the columns of your sheet, stack them under “How to read it”.",
  fields: [
    RESPONSE,
    { name: "part", kind: "column", label: "Part", needed: true, guess: /^(part|piece|item|sample)\D*$|^name$/i },
    { name: "operator", kind: "column", label: "Operator", needed: true, guess: /operator|appraiser|inspector|technician|analyst/i },
    { name: "tolerance", kind: "number", label: "Tolerance, if any", hint: "upper less lower limit" },
    { name: "nested", kind: "switch", label: "Each operator had different parts, even under the same label" },
    INTERACTION, METHOD,
  ],
  example: {
    file: "shafts.csv",
    about: "ten simulated shafts, measured by three operators",
    values: { response: "size", part: "part", operator: "operator", tolerance: "8" },
  },
  async plan(values, context) {
    const request = {
      response: values.text("response"),
      part: values.text("part"),
      operator: values.text("operator"),
      tolerance: values.text("tolerance") ? number(values.text("tolerance"), "The tolerance") : undefined,
      nested: values.text("nested") !== "",
      interaction: values.choice(INTERACTION),
      method: values.choice(METHOD),
    };
    const { gauge: found } = await context.ask({ gauge: request });
    if (found) context.say(found.nested ? "Nested: each operator has other parts." : "Crossed: the operators measured the same parts.");
    return { analysis: { gauge: request }, preview: { gauge: request } };
  },
};

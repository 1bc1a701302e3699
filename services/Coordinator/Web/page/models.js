// The studies that are fits of a mixed model.
import { FACTORS, FIXED, GROUPS, RESPONSE, SLOPE, model } from "./roles.js";
import { joined, rightSide, written } from "./terms.js";

/** @import { Field, Values } from "./fields.js" */
/** @import { Plan, Study } from "./studies.js" */

/** @type {Field} */
const METHOD = {
  name: "method", kind: "choice", label: "Method", option: true, choices: { "": "REML, or ML with a family", ml: "ML", anova: "ANOVA" },
};

/** @type {Field} */
const FAMILY = {
  name: "family", kind: "choice", label: "Kind of response",
  choices: {
    "": "A measurement (normal)", binomial: "Yes or no (binomial)", poisson: "A count (Poisson)",
    "negative-binomial": "A count that varies more (negative binomial)", gamma: "A skewed positive amount (gamma)",
  },
};

/** @param {string} text The formula. @param {Values} values */
const withFamily = (text, values) => ({ ...model(text, values), family: values.choice(FAMILY) });

/** @type {Field} */
const INTERVALS = {
  name: "intervals", kind: "choice", label: "Intervals", option: true,
  choices: { satterthwaite: "Satterthwaite", profile: "Profile", bootstrap: "Bootstrap" },
};

/** @type {Field[]} */
const FIT_OPTIONS = [
  FAMILY, METHOD, INTERVALS, ...FACTORS,
  { name: "means", kind: "text", label: "Means of", hint: "a, a:b", option: true },
  { name: "test", kind: "text", label: "Hypothesis", hint: "a = b", option: true },
];

/** @param {string} text The formula. @param {Values} values @returns {Plan} */
function fit(text, values) {
  const request = {
    model: withFamily(text, values),
    method: values.choice(METHOD),
    intervals: values.choice(INTERVALS),
    means: values.list("means"),
    test: values.text("test") ? { text: values.text("test") } : undefined,
    diagnostics: true,
  };
  return { analysis: { fit: request }, preview: { check: { model: request.model } } };
}

/** @type {Study} */
export const components = {
  title: "Variance components",
  about: "How much of the variation comes from each source, such as sites, lots or subjects.",
  fields: [RESPONSE, { ...GROUPS, needed: true }, FIXED, SLOPE, ...FIT_OPTIONS],
  example: {
    file: "pastes.csv",
    about: "a paste's strength by batch and sample (Davies and Goldsmith, 1972)",
    values: { response: "strength", groups: ["batch", "sample"] },
  },
  plan: async (values, context) => fit(`${written(values.text("response"))} ~ ${await rightSide(values, context)}`, values),
};

/** @type {Study} */
export const formula = {
  title: "Any model, from a formula",
  about: "The response goes before ~. (1 | site) is variation between sites, and (1 | site / day) adds days within them. "
    + "Click a column of the table to insert it.",
  fields: [
    { name: "formula", kind: "text", label: "Formula", hint: "y ~ x + (1 | site / day)", needed: true },
    { name: "residual", kind: "text", label: "Residuals' covariance", hint: "ar1(visit | subject)", option: true },
    ...FIT_OPTIONS,
  ],
  example: {
    file: "sleepstudy.csv",
    about: "reaction times over ten days of little sleep (Belenky and others, 2003)",
    values: { formula: "Reaction ~ Days + (Days | Subject)" },
  },
  plan: (values) => fit(values.text("formula"), values),
};

/** @type {Field} */
const STRUCTURE = {
  name: "structure", kind: "choice", label: "Covariance among visits",
  choices: { us: "Unstructured", cs: "Compound symmetry", ar1: "AR(1)", ar1h: "AR(1), unequal variances", toep: "Toeplitz" },
};

/** @type {Field} */
const DF = {
  name: "df", kind: "choice", label: "Degrees of freedom", option: true, choices: { "": "Satterthwaite", "kenward-roger": "Kenward-Roger" },
};

/** @type {Study} */
export const repeated = {
  title: "Repeated measures",
  about: "Subjects measured at several visits, one row a visit: how the mean changes, and whether groups differ. Visits may be missing.",
  fields: [
    RESPONSE,
    { name: "subject", kind: "column", label: "Subject", needed: true, guess: /subj|patient|animal|^id$/i },
    { name: "visit", kind: "column", label: "Visit", needed: true, guess: /^a?visit|^(week|time|day|month)s?$/i },
    { name: "arm", kind: "column", label: "Groups to compare", guess: /^arm|treat|^group/i },
    { ...FIXED, label: "Effects to adjust for" },
    STRUCTURE, DF, ...FACTORS,
  ],
  example: {
    file: "orthodont.csv",
    about: "a distance in children's skulls at four ages (Potthoff and Roy, 1964)",
    values: { response: "distance", subject: "Subject", visit: "age", arm: "Sex" },
  },
  plan(values, { columns, say }) {
    const cells = [...values.all("arm"), values.text("visit")];
    const terms = [...values.all("fixed").map(written), joined(cells, " * ")];
    const plain = model(`${written(values.text("response"))} ~ ${terms.join(" + ")}`, values);
    const numeric = cells.filter((name) => columns.some((column) => column.name === name && column.kind !== "text"));
    const residual = `${values.choice(STRUCTURE)}(${written(values.text("visit"))} | ${written(values.text("subject"))})`;
    say(`The residuals of one subject are correlated: ${residual}.`);
    const whole = { ...plain, factors: [...new Set([...numeric, ...plain.factors])], residual };
    const request = { model: whole, df: values.choice(DF), anova: 3, means: [joined(cells, " | ")], diagnostics: true };
    return { analysis: { fit: request }, preview: { check: { model: whole } } };
  },
};

/** @type {Study} */
export const batch = {
  title: "A batch of models",
  about: "The same model for each of many responses, each group of rows, or both.",
  fields: [
    { name: "responses", kind: "text", label: "Responses: names, or patterns with *", hint: "gene*, weight", needed: true },
    { name: "by", kind: "columns", label: "A model for each" },
    GROUPS, FIXED, SLOPE, FAMILY, METHOD, ...FACTORS,
  ],
  example: {
    file: "assay.csv",
    about: "four simulated samples, measured at three sites",
    values: { responses: "result", by: "sample", groups: ["site", "day"], 'pair:["site","day"]': "inner" },
  },
  async plan(values, context) {
    const each = { model: withFamily(`~ ${await rightSide(values, context)}`, values), method: values.choice(METHOD) };
    const analysis = { batch: { responses: values.list("responses"), by: values.all("by"), fit: each } };
    return { analysis, preview: { check: { model: each.model } } };
  },
};

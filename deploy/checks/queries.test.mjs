// The dashboard's, the alerts' and the autoscalers' queries, against the Prometheus at $PROMETHEUS. .ci/cluster sets that up:
// it scrapes a local cluster that has run jobs, and whose inference worker has been stopped with one job waiting for it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { documents, manifests, text } from "./files.mjs";

/** @param {string} query @returns {Promise<number[]>} */
async function values(query) {
  const answer = await (await fetch(`${process.env.PROMETHEUS}/api/v1/query?${new URLSearchParams({ query })}`)).json();
  assert.equal(answer.status, "success", `${query}: ${answer.error}`);
  return answer.data.result.map((series) => Number(series.value[1]));
}

/** Waits for a scrape that makes it true. @param {string} query @param {(found: number[]) => boolean} holds */
async function expect(query, holds = (found) => found.some(Number.isFinite)) {
  for (let tries = 0; tries < 40; tries++) {
    if (holds(await values(query))) return;
    await setTimeout(500);
  }
  assert.fail(`${query} gave [${await values(query)}]`);
}

for (const panel of JSON.parse(text("deploy/grafana/dashboards/varcomp.json")).panels) {
  test(`the panel "${panel.title}" has data`, async () => {
    for (const target of panel.targets) await expect(target.expr.replaceAll("$__rate_interval", "15m"));
  });
}

for (const rule of documents("deploy/prometheus/alerts.yml")[0].groups[0].rules) {
  // Without its condition, a rule is the quantity that it watches.
  test(`${rule.alert} watches something that exists`, () => expect(rule.expr.replace(/ (>|==) [\d.]+$/, "").replace(/^absent/, "")));
}

test("only the stopped worker raises an alert", async () => {
  await expect('ALERTS{alertname="VarcompServiceDown", service="inference"}');
  assert.deepEqual(await values('ALERTS{alertname=~"VarcompUnavailable|VarcompDiskFull|VarcompQueueStalled|VarcompWorkersLost"}'), []);
});

test("the autoscalers see the one waiting step, at its stage", async () => {
  for (const { metadata, spec } of manifests.filter((manifest) => manifest.kind === "ScaledObject")) {
    const waiting = metadata.name === "varcomp-inference" ? 1 : 0;
    await expect(spec.triggers[0].metadata.query, (found) => found.length === 1 && found[0] === waiting);
  }
});

test("a boundary fit is counted", () => expect("sum(varcomp_fits_boundary_total) > 0"));

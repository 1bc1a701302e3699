// The coordinator's HTTP API. The types name only the fields that the page reads.
import { element } from "./dom.js";

/**
 * @typedef {{ name: string, kind: string, levels: number, missing: number, problem: string, labels: string[] }} Column
 * @typedef {{ formula: string, observations: number, components: { group: string, term: string, grouping: string, levels: number }[],
 *   relations: { group: string, otherGroup: string, relation: string }[], findings: { severity: string, message: string }[] }} Design
 * @typedef {{ design?: Design, columns?: { rows: number, columns: Column[], notes: string[] },
 *   gauge?: { formula: string, nested: boolean } }} Result
 * @typedef {{ model?: { formula: string }, fit?: Asked, response?: string }} Asked
 * @typedef {{ id: string, dataName: string, state: string, stage: string, createTime: string, stepsPlanned: number, stepsDone: number,
 *   analysis: Record<string, Asked>, progress?: { iteration: number }, error?: { message: string },
 *   result?: Result }} Job
 * @typedef {{ datasetId: string, dataName: string }} Source
 */

const CREDENTIAL = "varcomp-credential";

/** The ids of the jobs that only answer the page's own questions. @type {Set<string>} */
export const passing = new Set();

/** @param {string} credential */
export const signIn = (credential) => sessionStorage.setItem(CREDENTIAL, credential);

/** @param {Job} job */
export const hasEnded = (job) => job.state !== "JOB_STATE_QUEUED" && job.state !== "JOB_STATE_RUNNING";

/** @param {string} path @param {RequestInit} [request] */
export async function call(path, request = {}) {
  const [headers, credential] = [new Headers(request.headers), sessionStorage.getItem(CREDENTIAL)];
  if (credential) headers.set("Authorization", `Bearer ${credential}`);
  const response = await fetch(`v1/${path}`, { ...request, headers }).catch((cause) => {
    throw new Error("The server cannot be reached.", { cause });
  });
  if (response.ok) return response;
  if (response.status === 401) element("access").hidden = false;
  const status = await response.json().catch(() => ({}));
  if (response.status === 401 && !credential) throw new Error("Sign in first.");
  throw new Error(status.message ?? `The server answered ${response.status}.`);
}

/** @param {File} file @param {AbortSignal} signal @returns {Promise<Source>} */
export async function upload(file, signal) {
  const response = await call("datasets", { method: "POST", body: file, signal, headers: { "Content-Type": "application/octet-stream" } });
  return { datasetId: (await response.json()).id, dataName: file.name };
}

/** @param {Source} source @param {object} analysis @returns {Promise<Job>} */
export async function create(source, analysis) {
  const body = JSON.stringify({ ...source, analysis });
  return (await call("jobs", { method: "POST", body, headers: { "Content-Type": "application/json" } })).json();
}

/** @param {Job} job */
export const cancel = (job) => call(`jobs/${job.id}:cancel`, { method: "POST" });

/** @param {Job} job */
export const remove = (job) => call(`jobs/${job.id}`, { method: "DELETE" });

/**
 * Follows a job to its end. It asks again and again, because a browser allows few open streams and proxies hold them back.
 * @param {Job} job @param {AbortSignal} signal @param {(job: Job) => void} [seen] @returns {Promise<Job>}
 */
export async function follow(job, signal, seen, pause = 50) {
  signal.throwIfAborted();
  seen?.(job);
  if (hasEnded(job)) return job;
  await new Promise((resolve) => setTimeout(resolve, pause));
  return follow(await (await call(`jobs/${job.id}`, { signal })).json(), signal, seen, Math.min(1000, 1.3 * pause));
}

/** The result of a passing question, whose job is not kept. @param {Source} source @param {object} analysis @param {AbortSignal} signal */
export async function ask(source, analysis, signal) {
  let job = await create(source, analysis);
  passing.add(job.id);
  try {
    job = await follow(job, signal);
  } finally {
    // The answer stands even if tidying fails; the job then shows in the list.
    await cancel(job).then(() => remove(job)).catch(() => passing.delete(job.id));
  }
  signal.throwIfAborted();
  if (!job.result) throw new Error(job.error?.message ?? "The job was cancelled.");
  return job.result;
}

// Uploads a table, fits a model and prints its variance components, over gRPC. After `npm ci` in this folder:
//   node examples/node/fit.mjs http://127.0.0.1:5001 examples/sleepstudy.csv "Reaction ~ Days + (Days | Subject)"
import { randomUUID } from "node:crypto";
import { createReadStream, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

/** @typedef {import("./generated/dataset_service.js").ProtoGrpcType & import("./generated/job_service.js").ProtoGrpcType} Protos */
/** @typedef {import("./generated/varcomp/v1/DatasetService.js").DatasetServiceClient} Datasets */
/** @typedef {import("./generated/varcomp/v1/JobService.js").JobServiceClient} Jobs */
/** @typedef {import("./generated/varcomp/v1/Job.js").Job__Output} Job */

const headers = new grpc.Metadata();
if (process.env.VARCOMP_TOKEN) headers.set("authorization", `Bearer ${process.env.VARCOMP_TOKEN}`);

/** @param {URL} server */
function connect(server) {
  const definition = loadSync(["varcomp/v1/dataset_service.proto", "varcomp/v1/job_service.proto"], {
    includeDirs: [join(import.meta.dirname, "../../protos")],
    enums: String,
    longs: String,
    defaults: true,
    oneofs: true,
  });
  const { v1 } = /** @type {Protos} */ (/** @type {unknown} */ (grpc.loadPackageDefinition(definition))).varcomp;
  const authority = process.env.VARCOMP_CA_FILE ? readFileSync(process.env.VARCOMP_CA_FILE) : null;
  const channel = server.protocol === "https:" ? grpc.credentials.createSsl(authority) : grpc.credentials.createInsecure();
  // A result with predicted effects can be larger than the default limit.
  const options = { "grpc.max_receive_message_length": -1 };
  return { datasets: new v1.DatasetService(server.host, channel, options), jobs: new v1.JobService(server.host, channel, options) };
}

/**
 * @param {Datasets} datasets
 * @param {string} path
 * @returns {Promise<string | undefined>} the dataset's id
 */
function upload(datasets, path) {
  return new Promise((resolve, reject) => {
    const call = datasets.uploadDataset(headers, (error, answer) => (error ? reject(error) : resolve(answer?.dataset?.id)));
    const file = createReadStream(path);
    file.on("data", (data) => call.write({ data }) || file.pause());
    call.on("drain", () => file.resume());
    file.on("end", () => call.end());
    file.on("error", (error) => {
      reject(error);
      call.cancel();
    });
  });
}

/**
 * @param {Jobs} jobs
 * @param {import("./generated/varcomp/v1/CreateJobRequest.js").CreateJobRequest} request
 * @returns {Promise<Job>} the job as it ended
 */
async function run(jobs, request) {
  /** @type {Job} */
  let job = await new Promise((resolve, reject) => {
    jobs.createJob(request, headers, (error, answer) => (answer?.job ? resolve(answer.job) : reject(error)));
  });
  for await (const update of jobs.watchJob({ id: job.id }, headers)) job = update.job;
  return job;
}

try {
  const [url, path, formula] = process.argv.slice(2);
  if (!formula) throw new Error("usage: fit.mjs URL TABLE FORMULA");
  const { datasets, jobs } = connect(new URL(url));
  const job = await run(jobs, {
    datasetId: await upload(datasets, path),
    dataName: basename(path),
    requestId: randomUUID(),
    analysis: { fit: { model: { formula } } },
  });

  // A job that succeeded has no fit if its design cannot be estimated.
  const findings = job.result?.design?.findings.map((finding) => finding.message).join("\n");
  if (!job.result?.fit) throw new Error(job.error?.message ?? findings ?? job.state);
  for (const { group, term, variance } of job.result.fit.components) console.log(`${group}\t${term}\t${variance}`);
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
}

// Prints a line for each job that ends on a cluster, from RabbitMQ. After `npm ci` in this folder:
//   AMQP_URL=amqp://USER:PASSWORD@127.0.0.1:5672 node examples/node/subscribe.mjs QUEUE [KEY [COUNT]]
// KEY chooses the events, such as job.ended.failed. With COUNT it stops after so many.
import { connect } from "amqplib";

/** @typedef {{ jobId: string, caller: string, labels: Record<string, string>, state: string }} JobEnded */

const EXCHANGE = "varcomp-events";

/**
 * An event can come twice, so whatever is done here must be safe to repeat.
 * @param {JobEnded} event
 */
function handle({ jobId, state, caller, labels }) {
  console.log(jobId, state, caller, JSON.stringify(labels));
}

/**
 * @param {import("amqplib").Channel} channel
 * @param {string} queue
 * @param {number} count
 * @returns {Promise<void>}
 */
function listen(channel, queue, count) {
  return new Promise((resolve, reject) => {
    channel.on("close", () => reject(new Error("The broker closed the connection.")));
    let left = count;
    channel.consume(queue, (message) => {
      if (!message) return reject(new Error(`The queue ${queue} was deleted.`));
      if (left === 0) return;
      handle(JSON.parse(message.content.toString()));
      // Only now, so that a crash above loses nothing.
      channel.ack(message);
      if (--left === 0) resolve();
    }).catch(reject);
  });
}

try {
  const [queue, key = "job.ended.*", most = "Infinity"] = process.argv.slice(2);
  const [url, count] = [process.env.AMQP_URL, Number(most)];
  if (!url || !queue || !(count >= 0)) throw new Error("usage: AMQP_URL=URL node subscribe.mjs QUEUE [KEY [COUNT]]");
  const connection = await connect(url);
  connection.on("error", (error) => console.error(error.message));
  const channel = await connection.createChannel();
  channel.on("error", (error) => console.error(error.message));

  // A durable queue of its own keeps the events that come while this program is not running.
  await channel.assertExchange(EXCHANGE, "topic", { durable: true });
  await channel.assertQueue(queue, { durable: true, arguments: { "x-queue-type": "quorum" } });
  await channel.bindQueue(queue, EXCHANGE, key);
  await channel.prefetch(16);
  if (count > 0) await listen(channel, queue, count);
  await channel.close();
  await connection.close();
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(1);
}

import { readdirSync, readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
export const median = (values) => quantile(values, 0.5);
export const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
export const round = (value) => Number(value.toPrecision(3));

export const residentMiB = (pid) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** Exact, where /proc/PID/stat counts in ticks. */
export const cpuSeconds = (pid) =>
  readdirSync(`/proc/${pid}/task`).reduce(
    (total, thread) => total + Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10) / 1e9,
    0,
  );

export async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

const keptAlive = new Agent({ keepAlive: true });

/** Milliseconds for one scrape as Prometheus makes it: gzip, on a connection that stays open. */
export const scrapeMs = (url) =>
  timed(
    () =>
      new Promise((resolve, reject) =>
        get(`${url}/metrics`, { agent: keptAlive, headers: { 'accept-encoding': 'gzip' } }, (response) =>
          response.resume().on('end', resolve),
        ).on('error', reject),
      ),
  );

/** One line of the results. `met` is undefined for a figure that has no target. */
export function show(what, figure, target = '', met = undefined) {
  console.log(
    `${(met === undefined ? '' : met ? 'met' : 'MISSED').padEnd(7)}${what.padEnd(54)}${figure}${target && `   (target: ${target})`}`,
  );
}

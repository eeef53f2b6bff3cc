import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';

export const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
export const median = (values) => quantile(values, 0.5);
export const mean = (values) => values.reduce((a, b) => a + b, 0) / values.length;
export const round = (value) => Number(value.toPrecision(3));

export const residentMiB = (pid) =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024;

/** The proportional set size of processes, in which a page that they share counts once. */
export function pssMiB(processes) {
  const of = ({ pid }) => {
    try {
      return Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1]) / 1024;
    } catch {
      return 0;
    }
  };
  return processes.map(of).reduce((a, b) => a + b, 0);
}

/** User and system time of processes, with that of all the children that they have waited for. */
export function cpuSeconds(processes) {
  const ticks = processes.flatMap(({ pid }) =>
    readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 15),
  );
  return ticks.reduce((total, count) => total + count / 100, 0);
}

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

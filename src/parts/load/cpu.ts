// Holds the host's total CPU use at a level, by changing how long each spinner spins.

import { readCpuTimes } from '../../host/resources.ts';
import { clamp } from '../../util/data.ts';
import { monotonicSeconds } from '../../util/time.ts';
import { cpuTarget, type LoadSettings } from './settings.ts';

/** Divides a second, so that one-second readings see whole periods. */
const PERIOD_MS = 50;
const DUTY_SCALE = 1e6;
/** How quickly the estimate of other work follows it, and how quickly an error is made up for. */
const FOLLOW_SECONDS = 0.15;
const REPAY_SECONDS = 0.2;

const cpuSeconds = () => {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
};

/** Steers until the returned function is called. `mostCpus` is what this process may use. */
export function steerCpu(load: LoadSettings, duty: Int32Array, spinners: number, mostCpus: number): () => void {
  let before = { host: readCpuTimes(), own: cpuSeconds(), time: monotonicSeconds() };
  let others = 0;
  let owed = 0;
  const set = (cpus: number) => Atomics.store(duty, 0, Math.round((clamp(cpus, 0, mostCpus) / spinners) * DUTY_SCALE));
  set(cpuTarget(load, before.host.cpus, Date.now()) * before.host.cpus);
  const timer = setInterval(() => {
    const now = { host: readCpuTimes(), own: cpuSeconds(), time: monotonicSeconds() };
    const { cpus } = now.host;
    const seconds = now.time - before.time;
    const busy = now.host.busy - before.host.busy;
    const target = cpuTarget(load, cpus, Date.now());
    const weight = Math.min(1, seconds / FOLLOW_SECONDS);
    others += ((busy - (now.own - before.own)) / seconds - others) * weight;
    // Summing the error cancels the coarseness of /proc/stat. The bound keeps a level that cannot
    // be reached from being paid back later.
    owed = clamp(owed + target * (now.host.total - before.host.total) - busy, -0.02 * cpus, 0.02 * cpus);
    set(target === 1 ? mostCpus : target * cpus - others + owed / REPAY_SECONDS);
    before = now;
  }, PERIOD_MS);
  return () => clearInterval(timer);
}

/** Runs on a thread of its own, for good. Spinners take turns, which keeps the total smooth. */
export function spin(duty: Int32Array, index: number, spinners: number): never {
  const idle = new Int32Array(new SharedArrayBuffer(4));
  const epoch = monotonicSeconds() * 1000 - performance.now();
  const clock = () => epoch + performance.now();
  const turn = (index / spinners) * PERIOD_MS;
  for (let cycle = 0, noise = 1; ; cycle++) {
    cycle = Math.max(cycle, Math.floor((clock() - turn) / PERIOD_MS));
    const share = Atomics.load(duty, 0) / DUTY_SCALE;
    // The kernel samples on its tick, so a fixed phase would be counted with a fixed error.
    const start = cycle * PERIOD_MS + turn + ((cycle * 0.618034) % 1) * Math.min(10, (1 - share) * PERIOD_MS);
    if (start > clock()) Atomics.wait(idle, 0, 0, start - clock());
    const end = start + (Atomics.load(duty, 0) / DUTY_SCALE) * PERIOD_MS;
    while (clock() < end) for (let i = 0; i < 5000; i++) noise = (Math.imul(noise, 1664525) + 1013904223) | 0;
    duty[1] = noise;
  }
}

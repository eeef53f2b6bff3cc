// Plays a soak's intervals to the timeline recorder, with no clock and no disk.
import { TimelineRecorder } from '../../src/agent/soaks/timeline-recorder.ts';
import { seededRandom } from './traces.js';

/** Factors around 1 whose logarithm is normal, with this deviation. */
export function noiseOf(deviation, seed) {
  const random = seededRandom(seed);
  return () => Math.exp(deviation * Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random()));
}

/** `scene(at)` gives the interval that starts then: each op's IOPS, and perhaps the `job`, `celsius` and `slowest` I/O. */
export function playSoak(seconds, scene, { interval = 5, noise = 0.03, seed = 1, pace = {}, size = 1 << 20 } = {}) {
  const recorder = new TimelineRecorder(interval, { doesIo: true, pace: { fixedOps: [], pauseSeconds: 0, ...pace } });
  const vary = noiseOf(noise, seed);

  for (let at = 0; at < seconds; at += interval) {
    const { job = 'job', bytes = size, celsius, slowest, latency, ...rates } = scene(at);
    const figuresOf = (rate) => {
      const iops = Number((rate * vary()).toPrecision(4));
      const p50 = Number((latency ? latency * vary() : 1 / iops).toPrecision(4));
      const latencies = { p50_seconds: p50, p99_seconds: 2 * p50, max_seconds: slowest ?? 4 * p50 };
      return { iops, bytes_per_second: iops * bytes, bytes: Math.round(iops * bytes * interval), ...latencies };
    };
    const ops = Object.fromEntries(Object.entries(rates).map(([op, rate]) => [op, figuresOf(rate)]));
    recorder.celsius = celsius;
    recorder.add({ ops, active: Object.keys(ops).map((op) => `${op} ${job}`) }, at + interval);
  }
  return recorder;
}

// The entry point of each load thread. Being threads, they cannot outlive their process.
import { parentPort, workerData } from 'node:worker_threads';
import { spin } from './cpu.ts';
import { type ChurnFile, churn } from './disk.ts';
import { occupy, stir } from './memory.ts';
import type { LoadSettings } from './settings.ts';

export type ThreadWork =
  | { kind: 'cpu'; duty: Int32Array; index: number; spinners: number }
  | { kind: 'memory'; load: LoadSettings }
  | { kind: 'disk'; load: LoadSettings; file: ChurnFile; written: BigInt64Array };

const work = workerData as ThreadWork;
const chunks = work.kind === 'memory' ? occupy(work.load.memoryBytes) : [];
parentPort?.postMessage('ready');
if (work.kind === 'cpu') spin(work.duty, work.index, work.spinners);
else if (work.kind === 'memory') stir(chunks, work.load.memorySleepSeconds);
else churn(work.file, work.load, work.written);

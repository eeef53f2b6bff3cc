// The load part: CPU, memory and disk load, as lookbusy makes it.
import { rounded } from '../../model/timeline.ts';
import type { Needs, Part } from '../part.ts';
import { churnBlockBytes } from './disk.ts';
import type { LoadResult } from './meter.ts';
import { LOAD_METRICS, LoadTally } from './metrics.ts';
import { churnsInScratch, type LoadKeys, type LoadPlan, loadSchema, planLoad } from './plan.ts';
import { GENERATE_LOAD } from './role.ts';
import { LoadRun } from './run.ts';
import { loadSections } from './sections.ts';

declare module '../../model/task.ts' {
  interface Plans {
    load?: LoadPlan;
  }
}

declare module '../../model/record.ts' {
  interface Results {
    load?: LoadResult;
  }
}

const needs = (plan: LoadPlan): Needs => ({
  ends: plan.duration ? 'itself' : 'never',
  seconds: plan.duration,
  loads: true,
  scratchBytes: churnsInScratch(plan) ? plan.diskBytes : 0,
  writes: plan.diskBytes > 0,
  ownWorker: true,
});

export const load: Part<LoadKeys, LoadPlan, LoadResult, LoadTally> = {
  settings: loadSchema.describe('Apply lookbusy load.'),
  needsTarget: false,
  plan: planLoad,
  needs,
  writtenIn: (plan, seconds) => (plan.diskBytes > 0 ? (churnBlockBytes(plan) / plan.diskSleepSeconds) * seconds : 0),
  run: (plan, context) => new LoadRun(plan, context),
  tally: () => new LoadTally(),
  timelineNews: ({ cpu_achieved, memory_achieved_bytes, disk_achieved_bytes_per_second: churn }) => ({
    load: { cpu: rounded(cpu_achieved), memory_bytes: memory_achieved_bytes, disk_bytes_per_second: rounded(churn) },
  }),
  metrics: LOAD_METRICS,
  sections: (results) => (results.load ? loadSections(results.load) : []),
  roles: [GENERATE_LOAD],
};

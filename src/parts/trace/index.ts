// The trace part: windows of block events, which say where a request's time goes.
import type { Needs, Part } from '../part.ts';
import { traceAbilities } from './abilities.ts';
import { TRACE_METRICS, type TraceNews, TraceTally } from './metrics.ts';
import type { TraceResult } from './result.ts';
import { RECORD_WINDOW, SWEEP_TRACES, sweepLeftoverTraces } from './roles.ts';
import { TraceRun, WINDOW_SECONDS } from './run.ts';
import { traceSections } from './sections.ts';
import { type TraceSettings, traceSchema } from './settings.ts';
import { findMount } from './source.ts';

declare module '../../model/task.ts' {
  interface Plans {
    trace?: TraceSettings;
  }
}

declare module '../../model/record.ts' {
  interface Results {
    trace?: TraceResult;
  }
}

const EVIDENCE_SECONDS = 3600;

function needs({ duration = WINDOW_SECONDS, when, every = EVIDENCE_SECONDS }: TraceSettings): Needs {
  const always: Needs = { ends: 'alone', seconds: duration, traces: true, ownWorker: true };
  return when === 'regression' ? { ...always, evidenceEvery: every } : { ...always, skips: ['trace_unavailable'] };
}

export const trace: Part<TraceSettings, TraceSettings, TraceNews, TraceTally> = {
  settings: traceSchema.describe('Record a block trace window.'),
  needsTarget: true,
  plan: (settings, { targets }) => targets.map(() => settings),
  needs,
  run: (settings, context) => new TraceRun(settings, context),
  tally: (setting) => new TraceTally(setting),
  timelineNews: ({ trace }) => ({ traces: trace.devices.flatMap(({ finding }) => finding ?? []) }),
  metrics: TRACE_METRICS,
  sections: (results) => (results.trace ? traceSections(results.trace) : []),
  roles: [RECORD_WINDOW, SWEEP_TRACES],
  abilities: async () => traceAbilities(),
  async sweep(stateDir, host, tasks) {
    const inUse = tasks.some((task) => task.traffic_windows || task.targets.some(({ plans }) => plans.trace));
    if (inUse || findMount('tracefs')) await sweepLeftoverTraces(stateDir, host.sysfs);
  },
};

import { gauge } from '../../model/metric.ts';
import type { Tally } from '../part.ts';
import type { LoadResult } from './meter.ts';

/** The last interval of a load that is running. */
export class LoadTally implements Tally<LoadResult> {
  private interval: LoadResult | undefined;

  hear(interval: LoadResult): void {
    this.interval = interval;
  }

  conclude(): void {
    this.forget();
  }

  forget(): void {
    this.interval = undefined;
  }

  live(): { load?: LoadResult } {
    return { load: this.interval };
  }
}

const ofLoad = (name: string, field: keyof LoadResult, help: string) =>
  gauge<LoadTally>(name, [], help, (tally, put) => put(tally.live().load?.[field]));

export const LOAD_METRICS = [
  ofLoad('load_cpu_target_ratio', 'cpu_target', "The share of the host's CPU that a running load asks for."),
  ofLoad('load_cpu_achieved_ratio', 'cpu_achieved', "The host's total CPU use in the load's last interval."),
  ofLoad('load_memory_target_bytes', 'memory_target_bytes', 'Memory that a running load asks for.'),
  ofLoad('load_memory_achieved_bytes', 'memory_achieved_bytes', 'Memory that it has resident.'),
  ofLoad(
    'load_disk_target_bytes_per_second',
    'disk_target_bytes_per_second',
    'The churn that a running load would write on a disk that took no time.',
  ),
  ofLoad(
    'load_disk_achieved_bytes_per_second',
    'disk_achieved_bytes_per_second',
    'The churn that it wrote in its last interval.',
  ),
];

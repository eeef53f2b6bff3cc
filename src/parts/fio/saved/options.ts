// The options that a run of fio was given, as far as its output tells.

export type Option = [name: string, value: string];

const JOB_HEADING = /\(g=\d+\): rw=(\w+), bs=(?:\(R\) )?([^,-]+)-.*ioengine=([^,]+), iodepth=(\d+)/;
const IN_HEADING = ['rw', 'bs', 'ioengine', 'iodepth'];

export class StatedOptions {
  /** Each once, however many jobs and reports repeat it. */
  private readonly ofJson = new Map<string, Option>();
  private readonly ofText = new Map<string, Option>();

  /** JSON has them all as they were written, so the text's four count only without it. */
  get all(): Option[] {
    return [...(this.ofJson.size > 0 ? this.ofJson : this.ofText).values()];
  }

  readReport(report: object): void {
    const { 'global options': global, jobs, client_stats: clients } = report as Record<string, unknown>;
    const ofJobs = [jobs, clients].filter(Array.isArray).flatMap((list) => list.map((job) => job?.['job options']));

    for (const options of [global, ofJobs].flat()) {
      if (typeof options !== 'object' || options === null) continue;
      for (const [name, value] of Object.entries(options)) {
        if (typeof value === 'string') this.ofJson.set(`${name}=${value}`, [name, value]);
      }
    }
  }

  readLine(line: string): void {
    const [, ...values] = JOB_HEADING.exec(line) ?? [];
    for (const [index, value] of values.entries()) {
      const name = IN_HEADING[index] ?? '';
      this.ofText.set(`${name}=${value}`, [name, value]);
    }
  }
}

// Bytes written to each target today. The file is the truth, since `diskprobe run` spends from it too.
import { fingerprint } from '../../util/data.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';

interface Spending {
  day: string;
  bytes: number;
}

const today = () => new Date().toISOString().slice(0, 10);
const fileOf = (target: string) => `budgets/${fingerprint(target)}.json`;

export class WriteBudgets {
  /** Stands in while the folder cannot be read, or has not taken the latest count. */
  private readonly known = new Map<string, Spending & { stored: boolean }>();

  constructor(private readonly folder: StateFolder) {}

  async spent(target: string): Promise<number> {
    const known = this.known.get(target);
    const read = known?.stored === false ? undefined : await this.folder.read<Spending>(fileOf(target));
    if (read) this.known.set(target, { ...read, stored: true });
    const spending = read ?? known;
    return spending?.day === today() && spending.bytes > 0 ? spending.bytes : 0;
  }

  /** Negative bytes give back what a run reserved and did not write. */
  async spend(target: string, bytes: number): Promise<void> {
    if (bytes === 0) return;
    const spending = { day: today(), bytes: Math.max(0, (await this.spent(target)) + bytes) };
    const known = { ...spending, stored: false };
    this.known.set(target, known);
    known.stored = await this.folder.write(
      fileOf(target),
      JSON.stringify({ format: STATE_FORMAT, target, ...spending }),
    );
  }
}

// Bytes written to each target today. The file is the truth, since `diskprobe run` spends from it too.
import { clamp, fingerprint } from '../../util/data.ts';
import { STATE_FORMAT, type StateFolder } from './folder.ts';

interface Spending {
  day: string;
  bytes: number;
}

export interface Reservation {
  /** What was left of the budget before it, if there is a budget. */
  left: number | undefined;
  /** Puts what the run wrote in its place. Undefined is for a count that was lost. */
  settle(writtenBytes: number | undefined): Promise<void>;
}

const today = () => new Date().toISOString().slice(0, 10);
const fileOf = (target: string) => `budgets/${fingerprint(target)}.json`;

export class WriteBudgets {
  /** Stands in while the folder cannot be read, or has not taken the latest count. */
  private readonly known = new Map<string, Spending & { stored: boolean }>();
  private changing: Promise<unknown> = Promise.resolve();

  constructor(private readonly folder: StateFolder) {}

  async spent(target: string): Promise<number> {
    const known = this.known.get(target);
    const read = known?.stored === false ? undefined : await this.folder.read<Spending>(fileOf(target));
    if (read) this.known.set(target, { ...read, stored: true });

    const spending = read ?? known;
    return spending?.day === today() && spending.bytes > 0 ? spending.bytes : 0;
  }

  /** Sets `bytes` aside, or all that is left if that is less. */
  reserve(target: string, budget: number | undefined, bytes: number): Promise<Reservation> {
    return this.inTurn(async () => {
      const day = today();
      const left = budget === undefined ? undefined : budget - (await this.spent(target));
      const reserved = clamp(bytes, 0, Math.max(0, left ?? 0));
      await this.spend(target, reserved);

      const settle = (writtenBytes = reserved) => {
        // Past midnight the reservation has lapsed. Nobody knows when the bytes went out, so the new day bears all.
        const prepaid = today() === day ? reserved : 0;
        return this.spend(target, writtenBytes - prepaid);
      };
      return { left, settle: (writtenBytes) => this.inTurn(() => settle(writtenBytes)) };
    });
  }

  /** Negative bytes give back what a run reserved and did not write. */
  async spend(target: string, bytes: number): Promise<void> {
    if (bytes === 0) return;
    const spending = { day: today(), bytes: Math.max(0, (await this.spent(target)) + bytes) };
    const known = { ...spending, stored: false };
    this.known.set(target, known);

    const text = JSON.stringify({ format: STATE_FORMAT, target, ...spending });
    known.stored = await this.folder.write(fileOf(target), text);
  }

  /** Each change reads the count before it writes it, so two at once would lose one. */
  private inTurn<T>(change: () => Promise<T>): Promise<T> {
    const done = this.changing.then(change);
    this.changing = done;
    return done;
  }
}

// The tasks that an operator has paused.
import { STATE_FORMAT, type StateFolder } from './folder.ts';

export class Pauses {
  private stored: Set<string> | undefined;
  /** What operators have said, and the file does not hold yet. */
  private readonly unsaved = new Map<string, boolean>();

  constructor(private readonly folder: StateFolder) {}

  restore(tasks: string[]): void {
    this.stored = new Set(tasks);
  }

  has(task: string): boolean {
    return this.unsaved.get(task) ?? this.stored?.has(task) ?? false;
  }

  /** It takes effect at once. Resolves to whether it will also outlast a restart. */
  set(task: string, paused: boolean): Promise<boolean> {
    this.unsaved.set(task, paused);
    return this.catchUp();
  }

  /** Stores what is not stored yet. Resolves to whether all is. */
  async catchUp(): Promise<boolean> {
    if (this.unsaved.size === 0) return true;
    // Writing a file that was never read would erase the pauses in it.
    if (!this.stored) return false;

    const changes = [...this.unsaved];
    const tasks = [...new Set([...this.stored, ...this.unsaved.keys()])].filter((task) => this.has(task));
    if (!(await this.folder.write('paused.json', JSON.stringify({ format: STATE_FORMAT, tasks })))) return false;

    this.stored = new Set(tasks);
    for (const [task, paused] of changes) if (this.unsaved.get(task) === paused) this.unsaved.delete(task);
    return true;
  }
}

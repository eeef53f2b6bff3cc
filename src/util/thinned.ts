/** Values over time, in bounded memory: when there are too many, neighbours are merged. */
export class Thinned<T> {
  private entries: { value: T; count: number }[] = [];
  private countEach = 1;

  /** `merge` gets the earlier value first, and the share of the whole that the later one stands for. */
  constructor(
    private readonly most: number,
    private readonly merge: (earlier: T, later: T, laterShare: number) => T,
  ) {}

  get values(): T[] {
    return this.entries.map(({ value }) => value);
  }

  add(value: T): void {
    this.put(value, 1);
    if (this.entries.length <= this.most) return;

    const finer = this.entries;
    this.entries = [];
    this.countEach *= 2;
    for (const entry of finer) this.put(entry.value, entry.count);
  }

  /** For a value that is too slight to stand alone. */
  addToLast(value: T): void {
    const last = this.entries.at(-1);
    if (last) last.value = this.merge(last.value, value, 0);
    else this.add(value);
  }

  private put(value: T, count: number): void {
    const last = this.entries[this.entries.length - 1];
    if (!last || last.count >= this.countEach) {
      this.entries.push({ value, count });
      return;
    }
    last.count += count;
    last.value = this.merge(last.value, value, count / last.count);
  }
}

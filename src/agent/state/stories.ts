// Episodes: one file each, with the head of every one in memory.

import { inRunOrder, isRunId } from '../../model/record.ts';
import { headOfStory, STORY_FORMAT, type Story } from '../../model/story.ts';
import { groupBy } from '../../util/data.ts';
import type { StateFolder } from './folder.ts';

export const STORY_FOLDER = 'episodes';
/** Each file is under 200 KiB. */
const MOST_STORIES = 200;
/** One disk that keeps falling sick must not push out the others. */
const MOST_OF_A_DISK = 20;

export type ListedStory = ReturnType<typeof headOfStory>;

const fileOf = (id: string) => `${STORY_FOLDER}/${id}.json`;

export function isWholeStory({
  id,
  from,
  seen,
  summary,
  symptoms,
  causes,
  disks,
  course,
  stalls,
  probes,
}: Story): boolean {
  const hasLists = [symptoms, causes, disks, course, stalls, probes].every(Array.isArray);
  const times = [Date.parse(from), Date.parse(seen), ...[...course, ...probes].map(({ time }) => time)];
  return isRunId(id) && hasLists && typeof summary === 'string' && times.every(Number.isFinite);
}

export class Stories {
  /** Oldest first. */
  private heads: ListedStory[] = [];
  /** Those that are on, or that the folder has not taken. */
  private readonly inMemory = new Map<string, Story>();

  constructor(private readonly folder: StateFolder) {}

  /** `open` are those that were on when the agent stopped. */
  restore(heads: ListedStory[], open: Story[]): void {
    this.heads = inRunOrder([...heads, ...this.heads], ({ id }) => id);
    for (const story of open) this.inMemory.set(story.id, story);
  }

  /** Newest first. */
  list(): ListedStory[] {
    const current = (head: ListedStory) => {
      const story = this.inMemory.get(head.id);
      return story ? headOfStory(story) : head;
    };
    return this.heads.map(current).reverse();
  }

  open(id: string | undefined): Story | undefined {
    return this.inMemory.get(id ?? '');
  }

  async get(id: string): Promise<Story | undefined> {
    if (!this.heads.some((head) => head.id === id)) return undefined;
    return this.open(id) ?? this.folder.read<Story>(fileOf(id), STORY_FORMAT);
  }

  async save(story: Story): Promise<void> {
    const isNew = !this.heads.some(({ id }) => id === story.id);
    this.heads = [...this.heads.filter(({ id }) => id !== story.id), headOfStory(story)];
    this.heads = inRunOrder(this.heads, ({ id }) => id);
    this.inMemory.set(story.id, story);

    const pruned = isNew && this.prune();
    const stored = await this.folder.write(fileOf(story.id), JSON.stringify(story));
    if (stored && story.to) this.inMemory.delete(story.id);
    await pruned;
  }

  private async prune(): Promise<void> {
    const ofEachDisk = [...groupBy(this.heads, ({ health_id }) => health_id).values()];
    const surplus = ofEachDisk.flatMap((heads) => heads.slice(0, -MOST_OF_A_DISK));
    const others = this.heads.filter((head) => !surplus.includes(head));
    // Those that are on go last.
    const oldest = others.toSorted((a, b) => Number(!a.to) - Number(!b.to)).slice(0, -MOST_STORIES);

    const doomed = [...surplus, ...oldest].map(({ id }) => id);
    this.heads = this.heads.filter(({ id }) => !doomed.includes(id));
    for (const id of doomed) this.inMemory.delete(id);
    if (doomed.length > 0) await this.folder.remove(...doomed.map(fileOf));
  }
}

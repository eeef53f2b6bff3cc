// Episodes: one file each, with the head of every one in memory.

import { inRunOrder, isRunId } from '../../model/record.ts';
import { headOfStory, STORY_FORMAT, type Story } from '../../model/story.ts';
import { groupBy } from '../../util/data.ts';
import { monotonicSeconds } from '../../util/time.ts';
import type { StateFolder } from './folder.ts';

export const STORY_FOLDER = 'episodes';
/** Each file is under 200 KiB. */
const MOST_STORIES = 200;
/** One disk that keeps falling sick must not push out the others. */
const MOST_OF_A_DISK = 20;
/** Nor must volumes that come and go. */
const MOST_OF_THE_GONE = 50;
/** A story that the folder did not take is offered again this often. */
const RETRY_SECONDS = 10;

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
  private readonly unsaved = new Set<string>();
  private retriedAt = -Infinity;

  /** Whether a story with no end is of a disk that is still watched. */
  isOn: (id: string) => boolean = () => true;

  constructor(private readonly folder: StateFolder) {}

  /** `open` are those that were on when the agent stopped. */
  restore(heads: ListedStory[], open: Story[]): void {
    // A folder that was hung may have taken a story of this agent's before it was read.
    const isEarlier = ({ id }: ListedStory) => !this.heads.some((head) => head.id === id);
    for (const story of open.filter(isEarlier)) this.inMemory.set(story.id, story);
    this.heads = [...inRunOrder(heads.filter(isEarlier), ({ id }) => id), ...this.heads];
  }

  /** Gives one health's stories to another. */
  rename(healthId: string, newHealthId: string): void {
    for (const story of [...this.heads, ...this.inMemory.values()]) {
      if (story.health_id !== healthId) continue;
      story.health_id = newHealthId;
      if (this.inMemory.has(story.id)) this.unsaved.add(story.id);
    }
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
    const index = this.heads.findIndex(({ id }) => id === story.id);
    this.heads[index < 0 ? this.heads.length : index] = headOfStory(story);
    this.inMemory.set(story.id, story);
    this.unsaved.delete(story.id);

    const hasEnded = story.to !== undefined;
    const written = this.folder.write(fileOf(story.id), JSON.stringify(story));
    const pruned = this.remove(this.surplus());
    if (!(await written)) this.unsaved.add(story.id);
    else if (hasEnded) this.inMemory.delete(story.id);
    await pruned;
  }

  /** Call often. */
  catchUp(): void {
    if (this.unsaved.size === 0 || this.folder.hung || monotonicSeconds() - this.retriedAt < RETRY_SECONDS) return;
    this.retriedAt = monotonicSeconds();
    this.saveUnsaved();
  }

  async saveUnsaved(): Promise<void> {
    const stories = [...this.unsaved].flatMap((id) => this.inMemory.get(id) ?? []);
    this.unsaved.clear();
    await Promise.all(stories.map((story) => this.save(story)));
  }

  async remove(ids: string[]): Promise<void> {
    if (ids.length === 0) return;
    this.heads = this.heads.filter(({ id }) => !ids.includes(id));
    for (const id of ids) this.inMemory.delete(id);
    await this.folder.remove(...ids.map(fileOf));
  }

  private surplus(): string[] {
    const ofEachDisk = [...groupBy(this.heads, ({ health_id }) => health_id).values()];
    const hasLeft = ({ id, to, ending }: ListedStory) => ending === 'left' || (!to && !this.isOn(id));
    const ofTheGone = this.heads.filter((head) => hasLeft(head) || head.symptoms?.includes('gone'));
    const surplus = new Set([
      ...ofEachDisk.flatMap((heads) => heads.slice(0, -MOST_OF_A_DISK)),
      ...ofTheGone.slice(0, -MOST_OF_THE_GONE),
    ]);

    // Those that are on go last.
    const others = this.heads.filter((head) => !surplus.has(head));
    const oldest = others.sort((a, b) => Number(!a.to) - Number(!b.to)).slice(0, -MOST_STORIES);
    return [...surplus, ...oldest].map(({ id }) => id);
  }
}

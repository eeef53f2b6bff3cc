// Follows one running soak: its timeline, and the draft of its record that outlasts a killed agent.

import type { RunEvent } from '../../model/protocol.ts';
import { aborted, bareRecord, type RecordHead, type RunRecord } from '../../model/record.ts';
import type { Location } from '../../model/target.ts';
import type { SoakTimeline, TimelinePoint } from '../../model/timeline.ts';
import { PARTS } from '../../parts/index.ts';
import type { Needs } from '../../parts/part.ts';
import { after, monotonicSeconds } from '../../util/time.ts';
import { TimelineRecorder } from './timeline-recorder.ts';

/** Drafts come often at first, and then seldom, but never a whole minute apart. */
const DRAFT_SECONDS = { first: 5, most: 45 };
const KILLED = aborted('shutdown', 'the agent was killed, or its host went down');

export class SoakLog {
  private readonly recorder: TimelineRecorder;
  private started: { at: string; clock: number } | undefined;
  private location: Location | null = null;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly head: RecordHead,
    intervalSeconds: number,
    needs: Needs,
    private readonly saveDraft: (record: RunRecord) => void,
  ) {
    this.recorder = new TimelineRecorder(intervalSeconds, needs);
  }

  get points(): TimelinePoint[] {
    return this.recorder.pointsSoFar;
  }

  hear(event: RunEvent): void {
    if (event.type === 'located') this.location = event.location;
    if (event.type === 'temperature') this.recorder.celsius = event.celsius;
    if (event.type === 'started') {
      this.started = { at: new Date().toISOString(), clock: monotonicSeconds() };
      this.draftAfter(DRAFT_SECONDS.first);
    }
    if (event.type !== 'part' || !this.started) return;

    const news = PARTS[event.part]?.timelineNews?.(event.news);
    if (news) this.recorder.add(news, monotonicSeconds() - this.started.clock);
  }

  /** Undefined for a soak that never started. */
  finish(): SoakTimeline | undefined {
    clearTimeout(this.timer);
    return this.started && this.recorder.timeline();
  }

  private draftAfter(seconds: number): void {
    this.timer = after(seconds, () => {
      this.saveDraft(this.draft());
      this.draftAfter(Math.min(2 * seconds, DRAFT_SECONDS.most));
    });
  }

  private draft(): RunRecord {
    const { head, location, started } = this;
    const known = { device: location?.device ?? head.device, started_at: started?.at ?? head.started_at };
    const record = bareRecord({ ...head, ...known }, KILLED);
    return { ...record, disks: location?.disks, under_load: true, timeline: this.recorder.timeline() };
  }
}

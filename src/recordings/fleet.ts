// Takes a fleet's history from Prometheus through the monitor, a host at a time and in pieces that the server can bear.

import { clamp, groupBy, sum } from '../util/data.ts';
import { messageOf } from '../util/errors.ts';
import { askPrometheus, type PrometheusAccess, Refused, type Series } from '../util/prometheus.ts';
import { sleep } from '../util/time.ts';
import { FIRST_METRIC, type Host, hostsIn, METRICS, ScrapedHost } from './node-exporter.ts';
import { byInterest, MOST_CHARTED_DISKS, type RecordedDisk } from './recorded-disk.ts';
import { HostReplay } from './replay.ts';

/** A hundredth of Prometheus's default limit, and about 10 MB of JSON. */
const PIECE_SAMPLES = 500_000;
/** A refusal may have been a passing one, so pieces grow back by this much each time. */
const REGROWTH = 1.05;
const PIECE_SECONDS = { least: 60, most: 7 * 86_400 };
const ASSUMED_INTERVAL_SECONDS = 15;
/** One is judged while the server works on the other. */
const HOSTS_AT_ONCE = 2;
const MOST_REFUSALS = 12;
const PAUSE_SECONDS = { first: 0.1, most: 10 };
const ANSWER_MS = 150_000;

export interface FleetQuestion {
  access: PrometheusAccess;
  /** Label matchers, without braces. */
  selector: string;
  /** In seconds since the epoch. */
  from: number;
  to: number;
}

export interface FleetTraffic {
  disks: RecordedDisk[];
  asked: { from: string; to: string; share_with_data: number };
  /** Why it is not all that was asked for. */
  partial?: string;
}

export class FleetHistory {
  private readonly disks: RecordedDisk[] = [];
  private readonly failed = new AbortController();
  private readonly signal: AbortSignal;
  /** It falls at each refusal. */
  private pieceSamples = PIECE_SAMPLES;
  private doneSeconds = 0;
  private hosts: Host[] = [];

  constructor(
    private readonly question: FleetQuestion,
    interrupted: AbortSignal,
  ) {
    this.signal = AbortSignal.any([interrupted, this.failed.signal]);
  }

  get shareDone(): number {
    return this.doneSeconds / (this.hosts.length * (this.question.to - this.question.from) || 1);
  }

  /** Throws only where nothing could be judged. */
  async judge(): Promise<FleetTraffic> {
    this.hosts = hostsIn(await this.seriesBetween(this.question.from, this.question.to));
    this.pieceSamples = PIECE_SAMPLES;
    const waiting = this.hosts.values();
    const work = async () => {
      for (const host of waiting) if (!this.signal.aborted) await this.judgeHost(host);
    };
    await Promise.all(Array.from({ length: HOSTS_AT_ONCE }, work));

    const partial = this.signal.aborted ? messageOf(this.signal.reason) : undefined;
    if (this.disks.length === 0) throw new Error(partial ?? this.noSeries());
    const { from, to } = this.question;
    const longestOf = (own: RecordedDisk[]) => Math.max(...own.map(({ seconds }) => seconds));
    const recorded = sum([...groupBy(this.disks, ({ host = '' }) => host).values()].map(longestOf));
    const asked = {
      from: new Date(from * 1000).toISOString(),
      to: new Date(to * 1000).toISOString(),
      share_with_data: Math.min(1, Number((recorded / (this.hosts.length * (to - from))).toFixed(3))),
    };
    const nameOf = ({ host, device }: RecordedDisk) => `${host} ${device}`;
    return { disks: this.disks.sort((a, b) => nameOf(a).localeCompare(nameOf(b))), asked, partial };
  }

  private noSeries(): string {
    const { access, selector } = this.question;
    return `${access.url} has no ${FIRST_METRIC}{${selector}} in that time; check that it scrapes node_exporter, and the range and selector`;
  }

  /** `parametersNow` is asked again after each refusal, so that it can ask for less. */
  private async ask<Data>(path: string, parametersNow: () => Record<string, string>): Promise<Data> {
    for (let refusals = 0; ; refusals++) {
      const asked = this.pieceSamples;
      const deadline = AbortSignal.any([this.signal, AbortSignal.timeout(ANSWER_MS)]);
      try {
        return await askPrometheus<Data>(this.question.access, path, parametersNow(), deadline);
      } catch (error) {
        const most = path === 'query' ? MOST_REFUSALS : MOST_REFUSALS / 3;
        if (!(error instanceof Refused) || refusals >= most || this.signal.aborted) throw error;
        this.pieceSamples = Math.min(this.pieceSamples, asked / 2);
        await sleep(Math.min(PAUSE_SECONDS.most, PAUSE_SECONDS.first * 2 ** (refusals / 2)), this.signal);
      }
    }
  }

  private async seriesBetween(from: number, to: number): Promise<Series['metric'][]> {
    const match = { 'match[]': `${FIRST_METRIC}{${this.question.selector}}`, start: String(from), end: String(to) };
    try {
      return await this.ask('series', () => match);
    } catch (error) {
      if (!(error instanceof Refused) || to - from < PIECE_SECONDS.most / 7 || this.signal.aborted) throw error;
      const middle = Math.round((from + to) / 2);
      return [...(await this.seriesBetween(from, middle)), ...(await this.seriesBetween(middle, to))];
    }
  }

  private async judgeHost({ name, matchers, devices }: Host): Promise<void> {
    const { selector, from, to } = this.question;
    const series = [`__name__=~"${METRICS.join('|')}"`, ...matchers, selector].filter(Boolean).join(',');
    const scraped = new ScrapedHost(name);
    const replay = new HostReplay(name);

    let [start, end] = [from, from];
    const nextPiece = () => {
      const scrapes = this.pieceSamples / (devices * METRICS.length);
      const seconds = scrapes * (scraped.intervalSeconds ?? ASSUMED_INTERVAL_SECONDS);
      end = Math.min(to, start + Math.round(clamp(seconds, PIECE_SECONDS.least, PIECE_SECONDS.most)));
      // Servers differ in whether a range has its first moment.
      return { query: `{${series}}[${end - start + 1}s]`, time: String(end) };
    };
    try {
      for (; start < to; start = end) {
        const { result } = await this.ask<{ result: Series[] }>('query', nextPiece);
        replay.takeAll(scraped.rowsIn(result));
        this.doneSeconds += end - start;
        this.pieceSamples = Math.min(PIECE_SAMPLES, this.pieceSamples * REGROWTH);
      }
    } catch (error) {
      this.failed.abort(error);
    }
    this.keep(replay.results(scraped.restarts));
  }

  /** The charts of ten thousand disks would not fit in memory. */
  private keep(disks: RecordedDisk[]): void {
    this.disks.push(...disks);
    const charted = this.disks.filter(({ latencies }) => latencies).sort(byInterest);
    for (const disk of charted.slice(MOST_CHARTED_DISKS)) disk.latencies = undefined;
  }
}

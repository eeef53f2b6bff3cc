import { barsOf } from '../../../model/latency.ts';
import type { RunRecord } from '../../../model/record.ts';
import type { Block } from '../../../model/sections.ts';
import { largest } from '../../../util/data.ts';
import { formatBytes, formatCount, formatPercent, formatSeconds } from '../../../util/format.ts';
import { type Reportable, sectionsOf } from '../../report/sections.ts';
import { badge, type Html, html, table, toneOf } from './html.ts';

/** Plain SVG, so that it shows wherever a ticket system displays the file. */
function barChart(title: string, bars: { label: string; height: number; tip: string }[]): Html {
  const width = 100 / Math.max(bars.length, 8);
  const every = Math.ceil(bars.length / 5);
  const draw = ({ label, height, tip }: (typeof bars)[number], index: number) => {
    const pixels = height > 0 ? Math.max(2, height * 120) : 0;
    const labelled = index % every === Math.floor(every / 2) && (index + 0.5) * width < 95;
    return html`<rect x="${(index + 0.06) * width}%" y="${124 - pixels}" width="${width * 0.88}%" height="${pixels}" rx="1.5"><title>${tip}</title></rect>
${labelled && html`<text x="${(index + 0.5) * width}%" y="142" text-anchor="middle">${label}</text>`}`;
  };
  return html`<figure><figcaption>${title}</figcaption><svg class="bars" role="img" aria-label="${title}" width="100%" height="148">
<line x1="0" x2="100%" y1="124.5" y2="124.5"/>${bars.map(draw)}</svg></figure>`;
}

function drawBlock(block: Block): Html {
  switch (block.kind) {
    case 'text':
      return html`<p>${block.text}</p>`;
    case 'table':
      return html`${block.title && html`<h3>${block.title}</h3>`}${table(block.title ?? 'Figures', block.table)}`;
    case 'verbatim':
      return html`<h3>${block.title}</h3><pre tabindex="0">${block.text}</pre>`;
    case 'split':
      return html`<p class="split"><span><b>${formatPercent(block.queueShare)}</b> in the queue</span><span><b>${formatPercent(1 - block.queueShare)}</b> in the device</span></p>
<svg class="split-bar" width="100%" height="12" aria-hidden="true"><rect width="100%" height="12"/><rect class="queue" width="${block.queueShare * 100}%" height="12"/></svg>`;
    case 'window': {
      const top = largest(block.iops) || 1;
      return barChart(
        block.title,
        block.iops
          .slice(-120)
          .map((iops) => ({ label: formatCount(iops), height: iops / top, tip: `${formatCount(iops)} IOPS` })),
      );
    }
    case 'distribution': {
      const bars = barsOf(block.bins, 56);
      const top = Math.log1p(largest(bars.map(({ count }) => count)));
      const bar = ({ upTo, count }: (typeof bars)[number]) => ({
        label: formatSeconds(upTo),
        height: Math.log1p(count) / top,
        tip: `${formatCount(count)} up to ${formatSeconds(upTo)}`,
      });
      return barChart(`${block.title} (count, log scale)`, bars.map(bar));
    }
  }
}

export const reportView = (report: Reportable): Html =>
  html`${sectionsOf(report).map(({ title, blocks }) => html`<section class="card report"><h2>${title}</h2>${blocks.map(drawBlock)}</section>`)}`;

export function runView(record: RunRecord): Html {
  const { other_io: other, verdict, outcome } = record;
  const facts = {
    Target: record.target,
    Disk: [record.device, ...(record.disks ?? []).flatMap(({ model, serial }) => [model, serial])]
      .filter(Boolean)
      .join(' · '),
    Started: record.started_at.replace('T', ' ').replace(/\.\d+Z/, ' UTC'),
    Took: formatSeconds(record.duration_seconds),
    Trigger: `${record.trigger}${record.under_load ? ", under the agent's own load" : ''}`,
    'Other I/O': other && `${formatCount(other.ios)} I/Os, ${formatBytes(other.bytes)}`,
    Written: record.written_bytes && formatBytes(record.written_bytes),
    Files: record.files && `${record.files.folder}: ${record.files.names.join(', ')}`,
  };
  return html`<h1>${record.task} ${badge(outcome)} ${verdict && badge(verdict.passed ? 'passed' : 'failed expect')}</h1>
${record.message && html`<p class="banner ${toneOf(outcome)}">${record.message}</p>`}
${verdict?.failures.map((failure) => html`<p class="banner bad">${failure}</p>`)}
<dl class="card facts">${Object.entries(facts).map(([name, value]) => (value ? html`<div><dt>${name}</dt><dd>${value}</dd></div>` : false))}</dl>
${reportView(record)}`;
}

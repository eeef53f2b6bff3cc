// Whole pages. Links are relative, so that they work behind a proxy's path prefix.
import { readFileSync } from 'node:fs';
import { hostname } from 'node:os';
import type { Agent } from '../../agent/agent.ts';
import type { RunRecord } from '../../model/record.ts';
import type { Story } from '../../model/story.ts';
import type { Task } from '../../model/task.ts';
import type { ShownDisk } from '../../status/disks.ts';
import { builtFile } from '../../util/install.ts';
import { page, STYLE, standalone } from '../../views/html/file.ts';
import { type Html, html } from '../../views/html/html.ts';
import { runView } from '../../views/html/run-view.ts';
import { diskPageView, episodeView } from './disk-view.ts';
import { statusView } from './status-view.ts';
import { taskPageView } from './task-view.ts';

const assets = { 'page.js': readFileSync(builtFile('page.js')), 'page.css': STYLE };
export const asset = (name: keyof typeof assets): Buffer => assets[name];

function served(title: string, root: string, main: Html, link: Html): string {
  const head = html`<link rel="stylesheet" href="${root}assets/page.css"><script defer src="${root}assets/page.js"></script>`;
  return page(
    title,
    head,
    html`<a class="brand" href="${root}">diskprobe</a><span class="muted">${hostname()}</span><nav aria-label="Data">${link}</nav>`,
    main,
  );
}

const TOAST = html`<p id="toast" role="status"></p>`;

export function statusPage(agent: Agent, onlyProblems: boolean): string {
  const main = html`<main data-live>${statusView(agent, onlyProblems)}</main>${TOAST}
<dialog id="token"><form method="dialog"><label for="token-input">Control token</label><p class="muted">The content of control_token_file. It is kept until this tab closes.</p>
<input id="token-input" type="password" autocomplete="off" required><span class="actions"><button value="ok">Continue</button><button value="" formnovalidate>Cancel</button></span></form></dialog>`;
  return served(hostname(), './', main, html`<a href="metrics">Metrics</a><a href="api/v1/openapi.json">API</a>`);
}

const missingPage = (title: string, why: string) =>
  served(title, '../', html`<main><h1>${title}</h1><p>${why}</p></main>`, html``);

export function diskPage(agent: Agent, disk: ShownDisk | undefined): string {
  if (!disk) return missingPage('No such disk', 'It may have been detached, or have another name now.');
  const main = html`<main data-live>${diskPageView(agent, disk)}</main>${TOAST}`;
  return served(disk.device, '../', main, html`<a href="../api/v1/disks/${encodeURIComponent(disk.device)}">JSON</a>`);
}

export function episodePage(story: Story | undefined): string {
  if (!story) return missingPage('No such episode', 'It may have made room for newer ones.');
  const main = html`<main ${!story.to && 'data-live'}>${episodeView(story, true)}</main>${TOAST}`;
  return served(`Episode on ${story.device}`, '../', main, html`<a href="../api/v1/episodes/${story.id}">JSON</a>`);
}

export const episodeFile = (story: Story): string =>
  standalone(`Episode on ${story.device}`, html`<main>${episodeView(story, false)}</main>`);

export function runPage(record: RunRecord | undefined, earlier: RunRecord[]): string {
  if (!record) return missingPage('No such run', 'It may have left the history.');
  return served(
    record.task,
    '../',
    html`<main>${runView(record, earlier)}</main>`,
    html`<a href="../api/v1/runs/${record.id}">JSON</a>`,
  );
}

export async function taskPage(agent: Agent, task: Task | undefined): Promise<string> {
  if (!task) return missingPage('No such task', 'It may have left the config.');
  return served(task.name, '../', html`<main>${await taskPageView(agent, task)}</main>`, html``);
}

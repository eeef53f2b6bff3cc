// The buttons that control the agent. The page's script sends what `data-post` names.

import { type Html, html } from '../../views/html/html.ts';
import type { TaskAction } from '../actions.ts';

export type Button = (action: TaskAction, label: string, task: string, target?: string) => Html | false;

function questionFor(action: TaskAction, task: string, where: string): string | undefined {
  if (action === 'abort') return `Abort ${task}${where}?`;
  if (action !== 'reset-baseline') return undefined;
  return `This forgets what ${task} has learnt as normal${where}, and takes the disk's present speed as its new normal. It fixes nothing: the episode is closed, its alert ends, and the same slowness will not be flagged again. Go on?`;
}

/** `root` leads from the page to the status page. There are none where the web may not control the agent. */
export function buttonsFor(isControllable: boolean, root: string): Button {
  return (action, label, task, target) => {
    const query = target ? `?target=${encodeURIComponent(target)}` : '';
    const path = `${root}api/v1/tasks/${encodeURIComponent(task.toWellFormed())}/${action}${query}`;
    const where = target ? ` on ${target}` : '';
    const question = questionFor(action, task, where);
    // One id for both, so that the button keeps the focus as it turns into the other.
    const id = path.replace(/resume$/, 'pause');
    return (
      isControllable &&
      html`<button type="button" id="${id}" data-post="${path}" ${question && html`data-confirm="${question}"`} aria-label="${label}: ${task}${where}">${label}</button>`
    );
  };
}

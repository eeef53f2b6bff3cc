// The status page in the browser: it keeps the page fresh and sends controls.
import { TOKEN_HEADER } from '../actions.ts';

const REFRESH_MS = 3000;
const main = document.querySelector<HTMLElement>('main[data-live]');
const focusable = () => [...(main?.querySelectorAll<HTMLElement>('a, button, [tabindex]') ?? [])];
const keyOf = (element: HTMLElement) =>
  (element.dataset.post ?? element.getAttribute('href') ?? element.ariaLabel)?.replace(/resume$/, 'pause');
let toastTimer = 0;

function toast(message: string): void {
  const element = document.getElementById('toast');
  if (!element) return;
  element.textContent = message;
  clearTimeout(toastTimer);
  toastTimer = window.setTimeout(() => element.replaceChildren(), 6000);
}

async function refresh(): Promise<void> {
  // Replacing the page would take away text that is being copied.
  if (!main || document.hidden || getSelection()?.isCollapsed === false) return;
  try {
    const response = await fetch(location.origin + location.pathname + location.search);
    const fresh = new DOMParser().parseFromString(await response.text(), 'text/html').querySelector('main');
    if (!fresh) throw new Error('not the status page');
    const before = focusable();
    const focused = before.find((element) => element === document.activeElement);
    const scrolls = [...main.querySelectorAll('.scroll')].map((element) => element.scrollLeft);
    main.replaceChildren(...fresh.childNodes);
    main.classList.remove('offline');
    for (const [index, element] of main.querySelectorAll('.scroll').entries()) element.scrollLeft = scrolls[index] ?? 0;
    if (!focused) return;
    const same = (element: HTMLElement) => keyOf(element) === keyOf(focused);
    const twins = focusable().filter(same);
    (twins[before.filter(same).indexOf(focused)] ?? twins[0] ?? focusable()[before.indexOf(focused)])?.focus({
      preventScroll: true,
    });
  } catch {
    main.classList.add('offline');
    toast('The agent does not answer. What you see is out of date.');
  }
}

function askForToken(): Promise<string> {
  const dialog = document.querySelector('dialog');
  const input = dialog?.querySelector('input');
  if (!dialog || !input) return Promise.resolve('');
  input.value = dialog.returnValue = '';
  dialog.showModal();
  return new Promise((resolve) =>
    dialog.addEventListener('close', () => resolve(dialog.returnValue ? input.value.trim() : ''), { once: true }),
  );
}

async function send(path: string, label: string): Promise<void> {
  if (/\/(abort|reset-baseline)(\?|$)/.test(path) && !confirm(`${label}?`)) return;
  const token = sessionStorage.getItem('token') ?? (await askForToken());
  if (!token) return;
  const response = await fetch(new URL(path, location.origin + location.pathname), {
    method: 'POST',
    headers: { [TOKEN_HEADER]: token },
  });
  if (response.status === 401) sessionStorage.removeItem('token');
  else sessionStorage.setItem('token', token);
  toast(response.ok ? `${label}: done` : (await response.json()).error);
  await refresh();
}

if (main) {
  main.addEventListener('click', ({ target }) => {
    const button = (target as Element).closest<HTMLElement>('[data-post]');
    if (button)
      send(button.dataset.post ?? '', button.ariaLabel ?? button.textContent ?? '').catch((error) =>
        toast(String(error)),
      );
  });
  setInterval(refresh, REFRESH_MS);
}

// Keeps a page fresh without disturbing whoever uses it, and says at once when it cannot.
import loaded from 'morphdom';

// Its types describe the CommonJS build, and the bundler takes the other.
const morphdom = loaded as unknown as typeof loaded.default;

const REFRESH_MS = 2000;
/** An agent that is stopped still accepts connections, so silence must end by the clock. */
const ANSWER_MS = 2500;

let updatedAt = Date.now();
let isPressed = false;
let pointed: Element | undefined;

/** What the user is at: the thing under the pointer, or else that with the focus. */
function anchorIn(main: HTMLElement): Element | undefined {
  const focused = document.activeElement !== document.body ? document.activeElement : undefined;
  const anchor = pointed?.closest('button, a') ?? focused ?? pointed?.closest('[id]');
  return anchor && main.contains(anchor) ? anchor : undefined;
}

/** Scrolls, and pads the page where it cannot scroll that far. */
function holdInPlace(main: HTMLElement, anchor: Element, top: number): void {
  const moved = () => anchor.getBoundingClientRect().top - top;
  scrollBy(0, moved());
  const left = Math.round(moved());
  if (left === 0) return;

  const side = left > 0 ? 'paddingBottom' : 'paddingTop';
  const spare = left > 0 ? Math.max(0, innerHeight - document.body.offsetHeight) : 0;
  main.style[side] = `${(Number.parseFloat(main.style[side]) || 0) + Math.abs(left) + spare}px`;
  scrollBy(0, moved());
}

/** Only what differs is changed, so a selection, the focus and a half-made click all last. */
function update(main: HTMLElement, fresh: HTMLElement): void {
  const anchor = anchorIn(main);
  const top = anchor?.getBoundingClientRect().top ?? 0;
  const focused = document.activeElement;
  main.removeAttribute('style');
  morphdom(main, fresh, { childrenOnly: true, onBeforeElUpdated: (before, after) => !before.isEqualNode(after) });

  // An element that has been moved among its siblings loses the focus.
  if (focused instanceof HTMLElement && focused.isConnected && focused !== document.activeElement)
    focused.focus({ preventScroll: true });
  if (anchor?.isConnected) holdInPlace(main, anchor, top);
}

function showStale(main: HTMLElement, isStale: boolean): void {
  const since = new Date(updatedAt).toISOString().slice(0, 19).replace('T', ' ');
  const text = isStale ? `This page is stale: the agent has not answered since ${since} UTC.` : '';
  const banner = document.getElementById('stale');
  main.classList.toggle('offline', isStale);
  if (banner && banner.textContent !== text) banner.textContent = text;
}

export async function refresh(main: HTMLElement): Promise<void> {
  try {
    const response = await fetch(location.origin + location.pathname + location.search, {
      signal: AbortSignal.timeout(ANSWER_MS),
    });
    const fresh = new DOMParser().parseFromString(await response.text(), 'text/html').querySelector('main');
    if (!fresh) throw new Error("not one of the agent's pages");
    // A press may be held, as in a long selection, so it puts off only one update.
    if (isPressed && Date.now() - updatedAt < 2 * REFRESH_MS) return;

    update(main, fresh);
    updatedAt = Date.now();
    showStale(main, false);
  } catch {
    showStale(main, true);
  }
}

export function keepFresh(main: HTMLElement): void {
  const follow = ({ target, buttons }: PointerEvent) => {
    pointed = target instanceof Element ? target : undefined;
    isPressed = buttons !== 0;
  };
  for (const type of ['pointermove', 'pointerdown', 'pointerup', 'pointercancel'] as const)
    addEventListener(type, follow);

  const refreshIfShown = () => !document.hidden && refresh(main);
  document.addEventListener('visibilitychange', refreshIfShown);
  setInterval(refreshIfShown, REFRESH_MS);
}

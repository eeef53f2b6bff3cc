export const monotonicSeconds = (): number => Number(process.hrtime.bigint()) / 1e9;

/** setTimeout in seconds. Node fires at once past 2^31 ms, so longer waits are cut to that. */
export const after = (seconds: number, action: () => void): NodeJS.Timeout =>
  setTimeout(action, Math.min(seconds * 1000, 2 ** 31 - 1));

/** Resolves after the time, or as soon as the signal aborts. */
export function sleep(seconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    if (signal?.aborted) return resolve();
    const wake = () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', wake);
      resolve();
    };
    const timer = after(seconds, wake);
    signal?.addEventListener('abort', wake);
  });
}

/** Gives up waiting; the work itself may go on. */
export function within<T>(seconds: number, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = after(seconds, () => reject(new Error(`no answer within ${seconds} s`)));
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export function onAbort(signal: AbortSignal, action: () => void): void {
  if (signal.aborted) action();
  else signal.addEventListener('abort', action, { once: true });
}

export const DAY_SECONDS = 86_400;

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

export const untilAborted = (signal: AbortSignal): Promise<void> =>
  new Promise((resolve) => onAbort(signal, () => resolve()));

/** Whether the work has ended, well or not, within the time. */
export function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return within(seconds, Promise.allSettled([work])).then(
    () => true,
    () => false,
  );
}

/** A promise that is resolved from outside. The first value counts. */
export function deferred<T>(): { promise: Promise<T>; resolve(value: T): void; readonly settled: boolean } {
  let settled = false;
  let fulfil: (value: T) => void = () => {};
  const promise = new Promise<T>((resolve) => {
    fulfil = resolve;
  });

  return {
    promise,
    resolve(value) {
      settled = true;
      fulfil(value);
    },
    get settled() {
      return settled;
    },
  };
}

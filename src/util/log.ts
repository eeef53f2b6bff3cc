import pino, { type Logger } from 'pino';

export type Log = Logger;

/** JSON lines on stderr, or readable ones on a terminal. Users' text goes in fields, which are escaped. */
export async function createLog(level: string, format: string): Promise<Log> {
  const options = {
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (name: string) => ({ level: name }) },
  };
  if (format === 'pretty' || (format === 'auto' && process.stderr.isTTY)) {
    const { default: pretty } = await import('pino-pretty');
    return pino(
      options,
      pretty({
        destination: 2,
        sync: true,
        singleLine: true,
        translateTime: 'SYS:HH:MM:ss',
        colorize: process.stderr.isTTY,
      }),
    );
  }
  // Not synchronous, so that a stalled log reader cannot delay a scrape.
  const destination = pino.destination({ fd: 2, sync: false, maxLength: 1 << 20 });
  destination.on('error', () => {});
  return pino(options, destination);
}

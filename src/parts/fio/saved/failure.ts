// fio's own word on why it failed, from among whatever else it printed.

const MAX_LINE_CHARS = 300;

/** The most telling first. Where a pattern has a group, that is the cause in the system's words. */
const SIGNS = [
  /^fio: (looks like your file system does not support direct=1.*)/,
  /^fio: .*\berror=([^,)]+)/,
  /^fio: io_u error on file [^:]*: ([^:]+)/,
  /^(?:verify|crc\w*|md5|sha\w*): /,
  /^(?:Bad option|failed parsing|max value out of range|min value out of range|Option \S+ requires)/,
  /^fio: (?!terminating on signal|native_fallocate|file hash|verification read phase|multiple writers|set debug|this platform does not support)/,
  /\bfio: (?:command not found|not found|No such file or directory|Permission denied|unrecognized option)/,
];

export class Failure {
  private best: { rank: number; message: string } | undefined;

  /** Undefined where fio said nothing of a failure. */
  get message(): string | undefined {
    return this.best?.message;
  }

  read(raw: string): void {
    const line = raw.slice(0, MAX_LINE_CHARS).trim();
    const rank = SIGNS.findIndex((sign) => sign.test(line));
    if (rank < 0 || rank >= (this.best?.rank ?? Infinity)) return;

    const cause = SIGNS[rank]?.exec(line)?.[1];
    this.best = { rank, message: cause ? `fio failed with "${cause}" (${line})` : `fio failed, and said "${line}"` };
  }
}

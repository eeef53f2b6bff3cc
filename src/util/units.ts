const SECONDS: [RegExp, number][] = [
  [/^(ns|nsecs?|nanoseconds?)$/, 1e-9],
  [/^([uµμ]s|usecs?|microseconds?)$/, 1e-6],
  [/^(ms|msecs?|milliseconds?)$/, 1e-3],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(d|days?)$/, 86400],
  [/^(w|weeks?)$/, 604800],
];
const NUMBER = String.raw`(\d+(?:\.\d+)?|\.\d+)`;

function normalise(value: string | number, what: string): string {
  const text = String(value).trim().toLowerCase();
  if (/\d,\d/.test(text)) {
    throw new Error(`"${value}" is not a ${what}: a comma is ambiguous; use "." for decimals and no thousands mark`);
  }
  return text.length > 64 ? '' : text.replace(/(?<=\d)_(?=\d)/g, '');
}

/** Seconds, from "90", "1.5m", "1h 30m" or "2 hours". */
export function parseDuration(value: string | number): number {
  if (typeof value === 'number' && value >= 0 && Number.isFinite(value)) return value;
  const text = normalise(value, 'duration');
  if (new RegExp(`^${NUMBER}$`).test(text)) return Number(text);
  let total = 0;
  const rest = text.replace(new RegExp(String.raw`${NUMBER}\s*([a-zµμ]+)\s*`, 'g'), (whole, amount, unit) => {
    const scale = SECONDS.find(([pattern]) => pattern.test(unit))?.[1];
    total += Number(amount) * (scale ?? 0);
    return scale ? '' : whole;
  });
  if (text === '' || rest !== '')
    throw new Error(`"${value}" is not a duration; write it like 30s, 5m, 1h30m or 250ms`);
  return Number(total.toPrecision(12));
}

/** Bytes. "G", "Gi" and "GiB" are powers of 1024; "GB" is a power of 1000. */
export function parseSize(value: string | number): number {
  const pattern = new RegExp(String.raw`^${NUMBER}\s*(?:([kmgtp])(i?)(b?)|b|bytes?)?$`);
  const [, amount, prefix, binary, byte] = pattern.exec(normalise(value, 'size')) ?? [];
  if (amount === undefined) throw new Error(`"${value}" is not a size; write it like 512MiB, 1.5GiB or 200MB`);
  return Math.round(Number(amount) * (byte && !binary ? 1000 : 1024) ** (prefix ? 'kmgtp'.indexOf(prefix) + 1 : 0));
}

/** A share of 1, from 80 or "80%". */
export function parsePercent(value: string | number): number {
  const [, amount] = new RegExp(String.raw`^${NUMBER}\s*%?$`).exec(normalise(value, 'percentage')) ?? [];
  if (!(Number(amount) <= 100)) throw new Error(`"${value}" is not a percentage; use 0 to 100, like 80%`);
  return Number(amount) / 100;
}

export interface Address {
  /** '' is every interface. */
  host: string;
  port: number;
}

export function parseAddress(value: string | number): Address {
  const [, bracketed, host, port] = /^(?:\[([^\]]+)\]:|([^:\s/]*):)?(\d{1,5})$/.exec(String(value).trim()) ?? [];
  if (!(Number(port) <= 65535)) {
    throw new Error(`"${value}" is not an address; write it like 127.0.0.1:10095, "[::1]:10095" or ":10095"`);
  }
  return { host: bracketed ?? host ?? '127.0.0.1', port: Number(port) };
}

/** How this host reaches what listens on `host`, as it stands in a URL. */
export function localHost(host: string): string {
  if (['', '0.0.0.0', '::'].includes(host)) return '127.0.0.1';
  return host.includes(':') ? `[${host}]` : host;
}

// Asks a Prometheus, or a server with its API. It only reads, connects only to the URL it is given, and follows no redirect.

import { type IncomingMessage, get as plainGet } from 'node:http';
import { get as secureGet } from 'node:https';
import { text } from 'node:stream/consumers';
import { rootCertificates } from 'node:tls';
import { createGunzip } from 'node:zlib';
import { parseJson } from './data.ts';
import { causeOf, codeOf, messageOf } from './errors.ts';
import { MiB, oneLine } from './format.ts';
import { EXTRA_CA_FILE } from './install.ts';
import { readAttribute, readText } from './text.ts';

const QUOTED_CHARS = 200;
/** Too much was asked, or the server has too much to do. */
const REFUSALS = [413, 422, 429];
const UNKNOWN_CA = /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/;

export interface PrometheusAccess {
  url: string;
  user?: string;
  password_file?: string;
  token_file?: string;
  ca_file?: string;
  tenant?: string;
}

/** Each sample is a time in seconds and a figure. A query for a range gives `values`, and any other one `value`. */
export interface Series {
  metric: Record<string, string | undefined>;
  value?: [number, string];
  values?: [number, string][];
}

/** Asking for less, or later, may work. */
export class Refused extends Error {}

export function parseServerUrl(typed: string): string {
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) throw new Error('is not a URL; write it like http://prometheus:9090');
  if (url.username || url.password) throw new Error('has a secret in it; give the user, and a file with the password');
  return url.origin + url.pathname.replace(/\/(?:api\/v1\/?)?$/, '');
}

function contentOf(file: string | undefined): string | undefined {
  try {
    return file && readText(file, MiB).trim();
  } catch (error) {
    throw new Error(`cannot read ${file}: ${causeOf(error)}`);
  }
}

function headersFor({ user, password_file, token_file, tenant }: PrometheusAccess): Record<string, string> {
  const password = contentOf(password_file) ?? process.env.DISKPROBE_PROMETHEUS_PASSWORD ?? '';
  const token = contentOf(token_file) ?? process.env.DISKPROBE_PROMETHEUS_TOKEN;
  const basic = user && `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
  const authorization = basic ?? (token && `Bearer ${token}`);
  return {
    'accept-encoding': 'gzip',
    ...(authorization && { authorization }),
    ...(tenant && { 'x-scope-orgid': tenant }),
  };
}

/** Undefined for Node's own list. */
function trustedBy({ ca_file: own }: PrometheusAccess): string | string[] | undefined {
  const extra = own ? undefined : readAttribute(process.env[EXTRA_CA_FILE] ?? '');
  return extra ? [...rootCertificates, extra] : contentOf(own);
}

function faultOf(url: string, { statusCode: status = 0, headers }: IncomingMessage, said: string | undefined): Error {
  const answered = `${url} answered ${status}${said ? `: ${oneLine(said).slice(0, QUOTED_CHARS)}` : ''}`;
  const isOverLimit = status === 400 && /limit|exceed|too many/i.test(said ?? '');
  if (status >= 500 || REFUSALS.includes(status) || isOverLimit) return new Refused(answered);
  if (status === 401 || status === 403)
    return new Error(`${url} answered ${status}; give it a user and password, or a token`);
  if (headers.location)
    return new Error(
      `${url} redirects to ${headers.location.split('?')[0]}; give the server's own address, or a token if that is a login page`,
    );
  return new Error(
    said
      ? answered
      : `${url} is not Prometheus's API (it answered ${status}); check its path, and that it is no login page`,
  );
}

/** `path` is under /api/v1. Resolves to the answer's `data`. */
export async function askPrometheus<Data>(
  access: PrometheusAccess,
  path: string,
  parameters: Record<string, string>,
  signal: AbortSignal,
): Promise<Data> {
  const { url } = access;
  const options = { headers: headersFor(access), ca: url.startsWith('https') ? trustedBy(access) : undefined, signal };
  const get = url.startsWith('https') ? secureGet : plainGet;

  let response: IncomingMessage;
  let body: string;
  try {
    const address = `${url}/api/v1/${path}?${new URLSearchParams(parameters)}`;
    response = await new Promise((resolve, reject) => get(address, options, resolve).on('error', reject));
    body = await text(response.headers['content-encoding'] === 'gzip' ? response.compose(createGunzip()) : response);
  } catch (error) {
    const isCutOff = signal.aborted || codeOf(error) === 'ECONNRESET';
    const cause = signal.aborted ? 'it did not answer in time' : (codeOf(error) ?? messageOf(error));
    if (UNKNOWN_CA.test(cause))
      throw new Error(`the certificate of ${url} is not trusted (${cause}); give its CA's file`);
    throw new (isCutOff ? Refused : Error)(
      `cannot reach ${url}: ${cause}; check the address, and that the server runs`,
    );
  }

  const answer = (parseJson(body) ?? {}) as { status?: string; data?: Data; error?: string; isPartial?: boolean };
  if (answer.isPartial) throw new Refused(`${url} gave only a part of the answer, since one of its stores is down`);
  if (answer.status === 'success' && answer.data) return answer.data;
  const isPlainRefusal = [400, ...REFUSALS].includes(response.statusCode ?? 0) && !body.includes('<');
  throw faultOf(url, response, answer.error ?? (isPlainRefusal ? body : undefined));
}

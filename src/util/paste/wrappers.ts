// Takes text out of the JSON that log collectors and Ansible wrap it in.

import { parseJson } from '../data.ts';

/** Where collectors put a line, and its host: Docker, journald, Fluent Bit, Loki and Google's. */
const LINE_KEYS = ['log', 'MESSAGE', 'message', 'line', 'textPayload'];
const HOST_KEYS = ['pod_name', '_HOSTNAME', 'hostname', 'host'];
const MAX_RECORD_CHARS = 1 << 20;
/** "db1 | CHANGED => {", "db1 | CHANGED | rc=0 >>" or "ok: [db1] => {". */
const ANSIBLE = /^(?:(\S+) \| [A-Z!]+(?: \| rc=\d+)?|(?:ok|changed|fatal): \[([^\]]+)\](?:: FAILED!)?) [=>]>\s*(.*)/;
/** "[1] 10:00:01 [SUCCESS] db1", from parallel-ssh. */
const PSSH = /^\[\d+\] [\d:]+ \[(?:SUCCESS|FAILURE)\] (\S+)/;
/** clush -b and dshbak put a host's name between two of these. */
const RULE = /^-{15,16}$/;
const HOSTS = /^([\w.,[\]-]+)(?: \(\d+\))?$/;
const LIST_OF_LINES = /^\s*"(?:[\w.]*_lines|msg)"\s*:\s*\[\s*$/;
const KEY_OF_OBJECT = /^ {2,4}"(?!invocation|ansible_facts)[^"]+": \{$/;
const ESCAPE = /\\["n]/;

/** `host` is given where the wrapper names one. */
type OnText = (text: string, host: string | undefined) => void;

/** Each JSON string in a line, with its quotes. A pattern would overflow the stack on a long one. */
function stringsIn(line: string): string[] {
  const strings: string[] = [];
  let start = -1;
  for (let at = 0; at < line.length; at++) {
    if (line[at] === '\\') at++;
    else if (line[at] === '"' && start < 0) start = at;
    else if (line[at] === '"') {
      strings.push(line.slice(start, at + 1));
      start = -1;
    }
  }
  return strings;
}

export class Wrappers {
  private host: string | undefined;
  private isInList = false;
  /** A rule, and perhaps a name, that may turn out to be a host's heading. */
  private heading: string[] = [];
  /** Ansible prints the same text twice: as one string, and as a list of its lines. */
  private hadText = false;
  /** Ansible's opening brace has been left out, and what follows may turn out to need it. */
  private isOpeningHeld = false;

  /** `onInner` gets text that was wrapped, and may have many lines. `onPlain` gets every other line. */
  constructor(
    private readonly landmark: RegExp,
    private readonly onInner: OnText,
    private readonly onPlain: OnText,
  ) {}

  take(line: string): void {
    const [rule, name] = this.heading;
    const fitsHeading = rule && !name ? HOSTS.test(line) : RULE.test(line);
    if (fitsHeading && name) {
      this.host = HOSTS.exec(name)?.[1];
      this.heading = [];
    } else if (fitsHeading) this.heading.push(line);
    else {
      this.releaseHeading();
      this.unwrap(line);
    }
  }

  /** Passes on the lines that began like a host's heading, and were none. */
  releaseHeading(): void {
    for (const held of this.heading.splice(0)) this.onPlain(held, this.host);
  }

  private unwrap(whole: string): void {
    const [, psshHost] = (whole.startsWith('[') && PSSH.exec(whole)) || [];
    if (psshHost) {
      this.host = psshHost;
      return;
    }

    const line = whole.includes('>') ? this.afterHeading(whole) : whole;
    const isWrapped = line.includes('"') && (this.fromList(line) || this.fromRecord(line) || this.fromString(line));
    if (isWrapped) return;

    // A document that Ansible has parsed, and printed again.
    if (this.isOpeningHeld && KEY_OF_OBJECT.test(line)) {
      this.isOpeningHeld = false;
      this.onPlain('{', this.host);
    } else if (this.isInList && /^\s*\],?\s*$/.test(line)) this.isInList = false;
    else this.onPlain(line, this.host);
  }

  private afterHeading(line: string): string {
    const [, adHocHost, playHost, rest] = ANSIBLE.exec(line) ?? [];
    if (rest === undefined) return line;

    this.host = adHocHost ?? playHost;
    this.hadText = false;
    // What a text is wrapped in is dropped with it, and a report within a document is found without its opening.
    this.isOpeningHeld = rest === '{';
    return this.isOpeningHeld ? '' : rest;
  }

  private fromList(line: string): boolean {
    if (LIST_OF_LINES.test(line)) this.isInList = true;
    else if (!this.isInList) return false;

    const text = parseJson(line.trim().replace(/,$/, ''));
    if (typeof text === 'string' && !this.hadText) this.onInner(text, this.host);
    return true;
  }

  private fromRecord(line: string): boolean {
    const mayBeRecord = line.startsWith('{') && line.length < MAX_RECORD_CHARS;
    const record = (mayBeRecord && parseJson(line)) as Record<string, unknown> | undefined;
    // A run record has a message too.
    if (!record || 'format' in record) return false;

    const fields = { ...(record.kubernetes as object), ...record } as Record<string, unknown>;
    const textAt = (keys: string[]) => keys.map((key) => fields[key]).find((value) => typeof value === 'string');
    const text = textAt(LINE_KEYS);
    const host = textAt(HOST_KEYS) ?? this.host;
    if (text !== undefined) {
      this.onInner(text, host);
      return true;
    }
    if (typeof record.stdout === 'string') {
      this.onInner(`${record.stdout}\n${textAt(['stderr']) ?? ''}`, host);
      return true;
    }
    return this.fromMapOfHosts(record);
  }

  private fromMapOfHosts(record: Record<string, unknown>): boolean {
    const outputs = Object.entries(record).filter(([, text]) => typeof text === 'string' && text.includes('\n'));
    if (outputs.length < 2 || !outputs.some(([, text]) => String(text).search(this.landmark) >= 0)) return false;

    for (const [host, text] of outputs) this.onInner(String(text), host);
    return true;
  }

  private fromString(line: string): boolean {
    const isOfRunRecord = /"(job_file|stderr|message)"\s*:/.test(line.slice(0, 200)) || line.includes('"started_at"');
    const isOutput = /^\s*"stdout"\s*:/.test(line);
    if (isOfRunRecord || !(isOutput || ESCAPE.test(line))) return false;

    const literals = stringsIn(line).filter((literal) => isOutput || ESCAPE.test(literal));
    const text = literals.map(parseJson).find((inner) => typeof inner === 'string' && inner.search(this.landmark) >= 0);
    if (typeof text !== 'string') return false;

    this.hadText = true;
    this.onInner(text, this.host);
    return true;
  }
}

import type { Readable, Writable } from 'node:stream';

export interface Exit {
  code: number | null;
  signal: string | null;
}

/** A running process. */
export interface Program {
  stdin: Writable;
  stdout: Readable;
  /** The start and the end of what it has written to stderr. */
  stderr(): string;
  /** Resolves once it is gone and its output is read. On a hung disk that can be never. */
  ended: Promise<Exit>;
  /** Resolves once the process itself is gone, even if its children still hold its pipes. */
  exited: Promise<Exit>;
  /** SIGTERM, then SIGKILL after a grace period. Resolves to whether it went. */
  stop(): Promise<boolean>;
}

/** Throws where the command is not installed. */
export type Launch = (command: string, args: string[]) => Program;

// A folder on a real disk, and everything started for it, all removed together.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const BIN = join(ROOT, 'dist/diskprobe.js');
export const sleep = (seconds) => delay(seconds * 1000);

process.env.PATH += ':/usr/sbin:/sbin';

export const sh = (command, ...args) =>
  execFileSync(command, args, { encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 }).trim();

/** Never rejects: the exit status is part of the result. */
export function execute(command, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { maxBuffer: 1 << 28, ...options }, (error, stdout, stderr) =>
      resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

export const diskprobe = (args, options) => execute(process.execPath, [BIN, ...args], { timeout: 120_000, ...options });

/** Polls until `probe` gives something truthy, and returns that. */
export async function until(probe, seconds = 60, everySeconds = 0.1) {
  let cause;
  for (const deadline = Date.now() + seconds * 1000; Date.now() < deadline; await sleep(Math.max(0.1, everySeconds))) {
    try {
      const value = await probe();
      if (value) return value;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`not within ${seconds} s: ${probe}${cause ? `\n${cause}` : ''}`);
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export class Sandbox {
  #undo = [];
  #first = [];

  constructor() {
    // /tmp is often tmpfs, which the agent refuses.
    this.dir = mkdtempSync(join(process.env.DISKPROBE_TEST_DIR ?? '/var/tmp', 'diskprobe-test-'));
    chmodSync(this.dir, 0o755);
    this.env = { ...process.env, DISKPROBE_SANDBOX: this.dir };
    this.defer(() => rmSync(this.dir, { recursive: true, force: true }));
  }

  defer(action) {
    this.#undo.unshift(action);
  }

  /** For what the rest of the teardown depends on, such as waking a hung disk. */
  deferFirst(action) {
    this.#first.push(action);
  }

  path(name) {
    return join(this.dir, name);
  }

  folder(name) {
    mkdirSync(this.path(name), { recursive: true });
    return this.path(name);
  }

  list(name) {
    return readdirSync(this.path(name));
  }

  /** Objects are written as JSON, which is also YAML. */
  write(name, content, mode) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    const plain = typeof content === 'string' || Buffer.isBuffer(content);
    writeFileSync(this.path(name), plain ? content : JSON.stringify(content, null, 1), { mode });
    return this.path(name);
  }

  spawn(command, args, options) {
    const child = spawn(command, args, { env: this.env, ...options });
    child.output = '';
    for (const stream of [child.stdout, child.stderr]) {
      stream?.on('data', (chunk) => {
        child.output = (child.output + chunk).slice(-(1 << 20));
      });
    }
    child.ended = once(child, 'exit');
    child.stop = (signal = 'SIGTERM') => {
      child.kill(signal);
      return child.ended;
    };
    this.defer(async () => {
      const timer = setTimeout(() => child.kill('SIGKILL'), 10_000);
      await child.stop();
      clearTimeout(timer);
    });
    return child;
  }

  /** The live processes that descend from what this sandbox started, wherever they were reparented. */
  processes() {
    return readdirSync('/proc').flatMap((pid) => {
      try {
        if (!readFileSync(`/proc/${pid}/environ`, 'utf8').includes(`DISKPROBE_SANDBOX=${this.dir}\0`)) return [];
        const words = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split('\0').filter(Boolean);
        const name = readFileSync(`/proc/${pid}/comm`, 'utf8').trim();
        return [{ pid: Number(pid), name: words[1]?.endsWith('child.js') ? words[2] : name }];
      } catch {
        return [];
      }
    });
  }

  async close() {
    const failures = [];
    for (const action of [...this.#first.splice(0), ...this.#undo.splice(0)])
      await Promise.resolve()
        .then(action)
        .catch((error) => failures.push(error));
    if (failures.length > 0) throw failures[0];
  }
}

export async function withSandbox(work) {
  const box = new Sandbox();
  try {
    return await work(box);
  } finally {
    await box.close();
  }
}

import { STDERR } from '../util/log.ts';

const FLUSH_SECONDS = 1;

/** Exits even while a thread is stuck on a hung mount or a full stderr, which process.exit would wait for. */
export async function exitNow(code: number, folder: { hung: boolean }): Promise<void> {
  await STDERR.flush(FLUSH_SECONDS);
  if (folder.hung || STDERR.blocked) process.kill(process.pid, 'SIGKILL');
  process.exit(code);
}

/** The user asked for something that cannot work: exit status 2. The message is complete. */
export class UsageError extends Error {}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
export const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

const CAUSES: Record<string, string> = {
  EACCES: 'permission denied',
  EPERM: 'operation not permitted',
  ENOENT: 'no such file or directory',
  ENOTDIR: 'not a directory',
  EISDIR: 'it is a directory',
  ENOSPC: 'the filesystem is full (no space left)',
  EDQUOT: 'the disk quota is used up',
  EROFS: 'the filesystem is read-only',
  EIO: 'input/output error',
  ENXIO: 'the device is gone',
  ENODEV: 'the device is gone',
  EADDRINUSE: 'the address is in use',
};

/** A system error in plain words, without the call and the internal path. */
export const causeOf = (error: unknown): string => CAUSES[codeOf(error) ?? ''] ?? messageOf(error);

/** For `.catch(absent)`, where a failed call means the same as nothing there. */
export const absent = (): undefined => undefined;

export const systemError = (code: string): Error => Object.assign(new Error(code), { code });

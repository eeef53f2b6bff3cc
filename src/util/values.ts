// The kinds of value that config keys take.
import * as z from 'zod';
import { messageOf } from './errors.ts';
import { parseDuration, parsePercent, parseSize } from './units.ts';

/** Text or a number, read by a function whose errors are written for the user. */
export function spelled<T>(read: (text: string) => T) {
  return z.union([z.string(), z.number()]).transform((value, context) => {
    try {
      return read(String(value));
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}

export const text = spelled((value) => {
  if (value.trim() === '') throw new Error('is empty; fill it in or remove it');
  return value;
});
export const duration = spelled(parseDuration);
export const period = duration.refine((seconds) => seconds > 0, 'must be longer than zero');
export const size = spelled(parseSize);
export const percent = spelled(parsePercent);

/** YAML 1.1's spellings too, since Ansible users type them. */
export const flag = z.preprocess(
  (value) =>
    typeof value === 'string' && /^(yes|no|on|off|true|false)$/i.test(value) ? /^(yes|on|true)$/i.test(value) : value,
  z.boolean(),
);

export const choice = <const T extends readonly [string, ...string[]]>(values: T) =>
  z.preprocess((value) => (typeof value === 'string' ? value.trim().toLowerCase() : value), z.enum(values));

/** A list, where one item may stand alone. */
export const list = <T extends z.ZodType>(item: T) =>
  z.preprocess((value) => (typeof value === 'string' ? [value] : value), z.array(item));

/** `key:` with nothing after it means the same as `key: {}`. */
export const section = <T extends z.ZodRawShape>(shape: T) =>
  z.preprocess((value) => (value === null || value === true ? {} : value), z.strictObject(shape));

/** Templates quote their numbers. */
export const numeric = <T extends z.ZodType>(schema: T) =>
  z.preprocess(
    (value) => (typeof value === 'string' && /^\s*[+-]?\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value),
    schema,
  );

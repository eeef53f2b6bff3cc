// What the API's routes share.
import type { FastifyRequest } from 'fastify';
import { suggest } from '../util/problems.ts';

export const httpError = (statusCode: number, message: string) => Object.assign(new Error(message), { statusCode });

/** Refuses unknown and repeated parameters, which would otherwise be silently ignored. */
export function queryOf<K extends string>(request: FastifyRequest, known: K[]): Partial<Record<K, string>> {
  const query = request.query as Record<string, unknown>;
  for (const [key, value] of Object.entries(query)) {
    if (!known.includes(key as K)) throw httpError(400, `unknown parameter "${key}"; ${suggest(key, known)}`);
    if (typeof value !== 'string') throw httpError(400, `"${key}" is given more than once`);
  }
  return query as Partial<Record<K, string>>;
}

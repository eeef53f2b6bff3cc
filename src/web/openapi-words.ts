// Short ways to write the parts of an OpenAPI description.

export const string = { type: 'string' };
export const number = { type: 'number' };
export const boolean = { type: 'boolean' };
export const time = { type: 'string', format: 'date-time' };
export const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` });
export const array = (items: object) => ({ type: 'array', items });
export const object = (properties: object, required: string[] = []) => ({ type: 'object', required, properties });
export const described = (description: string) => ({ type: 'object', description });
export const parameter = (place: 'query' | 'path', name: string, description: string, schema: object = string) => ({
  name,
  in: place,
  required: place === 'path',
  description,
  schema,
});
export const json = (description: string, schema: object) => ({
  description,
  content: { 'application/json': { schema } },
});
export const failures = (causes: Record<number, string>) =>
  Object.fromEntries(Object.entries(causes).map(([code, cause]) => [code, json(cause, ref('Error'))]));
export const get = (summary: string, schema: object, parameters: object[] = [], causes = {}) => ({
  get: { summary, parameters, responses: { 200: json(summary, schema), ...failures(causes) } },
});

// Holds the source's imports to the order in docs/architecture.md, so that no folders form a circle.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

/** Each folder may import those before it. */
const LAYERS = ['util', 'schedule', 'model', 'host', 'parts', 'detect', 'config', 'worker', 'agent', 'serve', 'cli'];

/** Why `file` may not import `target`, if it may not. Both are relative to src/. */
function objection(file, target) {
  const [layer, folder] = dirname(file).split('/');
  const [targetLayer, targetFolder] = dirname(target).split('/');

  if (!LAYERS.includes(layer)) return `${layer}/ has no place among the layers`;
  if (LAYERS.indexOf(targetLayer) > LAYERS.indexOf(layer)) return `${layer}/ comes before ${targetLayer}/`;
  if (targetLayer === 'worker' && !['worker', 'cli'].includes(layer)) return 'only a worker process loads worker/';

  if (layer !== targetLayer || !folder || folder === targetFolder) return undefined;
  if (layer === 'parts') return target === 'parts/part.ts' ? undefined : 'a part knows of no other';
  if (!targetFolder) return `${layer}/ imports ${folder}/, so not the other way round`;
  return targetFolder > folder ? `${folder}/ comes before ${targetFolder}/` : undefined;
}

const root = process.argv[2] ?? 'src';
for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
  const imports = readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']+\.ts)'/g);
  for (const [, path] of imports) {
    const target = relative(root, join(root, dirname(file), path));
    const reason = objection(file, target);
    if (!reason) continue;
    console.error(`${join(root, file)} may not import ${target}: ${reason}`);
    process.exitCode = 1;
  }
}

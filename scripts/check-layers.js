// Holds the source's imports to the order in docs/architecture.md, so that no folders form a circle.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

/** Each folder may import those before it. */
const LAYERS = ['util', 'schedule', 'model', 'host', 'parts', 'detect', 'config', 'worker', 'agent', 'serve', 'cli'];

/** The same within a folder. Its files that are not named here come last. */
const INNER = {
  parts: ['part.ts', 'fio', 'load', 'trace'],
  detect: ['samples.ts', 'detector.ts', 'usual', 'detectors', 'explain', 'timeline'],
  agent: ['state', 'disks', 'health', 'soaks', 'runs'],
  serve: ['health', 'metrics', 'recordings', 'soaks', 'report', 'compare', 'web'],
};

function innerObjection(layer, own, target) {
  const order = INNER[layer] ?? [];
  const placeOf = (entry) => (order.includes(entry) ? order.indexOf(entry) : order.length);
  if (own === target) return undefined;
  if (layer === 'parts' && !own.endsWith('.ts') && target !== 'part.ts') return 'a part knows of no other';
  return placeOf(target) > placeOf(own) ? `in ${layer}/, ${own} comes before ${target}` : undefined;
}

/** Why `file` may not import `target`, if it may not. Both are relative to src/. */
function objection(file, target) {
  const [layer, entry] = file.split('/');
  const [targetLayer, targetEntry] = target.split('/');

  if (!LAYERS.includes(layer)) return `${layer}/ has no place among the layers`;
  if (LAYERS.indexOf(targetLayer) > LAYERS.indexOf(layer)) return `${layer}/ comes before ${targetLayer}/`;
  if (layer === 'detect' && targetLayer === 'parts') return 'the judge knows of no part';
  if (targetLayer === 'worker' && !['worker', 'cli'].includes(layer)) return 'only a worker process loads worker/';
  return layer === targetLayer ? innerObjection(layer, entry, targetEntry) : undefined;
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

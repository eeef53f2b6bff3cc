// Holds the source's imports to the order in docs/architecture.md, so that no folders or files form a circle.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';

/** Each folder may import those before it. */
const LAYERS = [
  ...['util', 'schedule', 'model', 'alerts', 'host', 'parts', 'detect', 'recordings', 'config', 'worker'],
  ...['views', 'report', 'agent', 'status', 'metrics', 'web', 'cli'],
];

/** The same within a folder. Its files that are not named here come last. */
const INNER = {
  parts: ['part.ts', 'fio', 'load', 'trace', 'scan'],
  detect: ['samples.ts', 'detector.ts', 'usual', 'detectors', 'explain', 'timeline'],
  agent: ['state', 'disks', 'health', 'soaks', 'runs'],
};

const DETECTOR_LIST = 'detect/detectors/index.ts';
const isDetector = (file) => file.startsWith('detect/detectors/') && file !== DETECTOR_LIST;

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
  if (layer === 'detect' && isDetector(target) && file !== DETECTOR_LIST) return 'only their list names a detector';
  if (targetLayer === 'worker' && !['worker', 'cli'].includes(layer)) return 'only a worker process loads worker/';
  return layer === targetLayer ? innerObjection(layer, entry, targetEntry) : undefined;
}

function importsOf(root, file) {
  const imports = readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\(?\s*)'(\.[^']+\.ts)'/g);
  return [...imports].map(([, path]) => relative(root, join(root, dirname(file), path)));
}

/** Each circle that a walk through the imports meets, as its files. */
function circlesIn(imports) {
  const circles = [];
  const walked = new Set();
  const walk = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    if (walked.has(file)) return;
    walked.add(file);
    for (const target of imports.get(file) ?? []) walk(target, [...path, file]);
  };
  for (const file of imports.keys()) walk(file, []);
  return circles;
}

function refuse(message) {
  console.error(message);
  process.exitCode = 1;
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
const imports = new Map(files.map((file) => [file, importsOf(root, file)]));

for (const [file, targets] of imports) {
  for (const target of targets) {
    const reason = objection(file, target);
    if (reason) refuse(`${join(root, file)} may not import ${target}: ${reason}`);
  }
}
for (const circle of circlesIn(imports)) refuse(`these files import each other: ${circle.join(' -> ')}`);

// The licence texts and the bill of materials of what the build bundles.
import { readdirSync, readFileSync } from 'node:fs';

/** `inputs` are the paths that esbuild read. */
export function bundledPackages(inputs) {
  const folders = inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  return [...new Set(folders)]
    .sort()
    .map((folder) => ({ ...JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')), folder }));
}

/** A few packages name their licence, and ship no text of it. */
function standardText({ name, license, author }) {
  const holder = author?.name ?? author ?? `the authors of ${name}`;
  if (license === 'MIT')
    return readFileSync('LICENSE', 'utf8').replace(/^Copyright.*/m, () => `Copyright (c) ${holder}`);
  if (license.includes('Apache-2.0')) return readFileSync('node_modules/typescript/LICENSE', 'utf8');
  throw new Error(`${name} ships no text of its licence, ${license}; add it to scripts/licences.js`);
}

export function licenceTexts(packages) {
  const notices = packages.map((found) => {
    const file = readdirSync(found.folder).find((entry) => /^licen[cs]e/i.test(entry));
    const text = file ? readFileSync(`${found.folder}/${file}`, 'utf8') : standardText(found);
    return `${found.name} ${found.version} (${found.license})\n\n${text}`;
  });
  return notices.join('\n-----\n\n');
}

export function component({ name, version, license }, kind = 'npm', type = 'library') {
  const purl = `pkg:${kind}/${name.replace('@', '%40')}@${version}`;
  return { type, name, version, purl, licenses: license && [{ expression: license }] };
}

/** In CycloneDX. */
export function billOfMaterials(packages) {
  const own = JSON.parse(readFileSync('package.json', 'utf8'));
  return {
    bomFormat: 'CycloneDX',
    specVersion: '1.5',
    version: 1,
    metadata: { component: component(own, 'npm', 'application') },
    components: packages.map((found) => component(found)),
  };
}

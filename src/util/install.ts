import { fileURLToPath } from 'node:url';
import manifest from '../../package.json' with { type: 'json' };

export const VERSION: string = manifest.version;

declare const BUNDLE_HASH: string | undefined;

/** Changes with the code. It is empty when running from the source tree. */
export const BUILD_ID: string = typeof BUNDLE_HASH === 'string' ? BUNDLE_HASH : '';

/** A file of the built product, whether the caller is bundled or runs from the source tree. */
export const builtFile = (name: string): string =>
  fileURLToPath(new URL(import.meta.url.endsWith('.ts') ? `../../dist/${name}` : name, import.meta.url));

/** The variable in which a helper gets NODE_EXTRA_CA_CERTS. */
export const EXTRA_CA_FILE = 'DISKPROBE_EXTRA_CA_CERTS';

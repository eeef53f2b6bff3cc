// Reads the web configuration file of Prometheus's exporter-toolkit.
import { dirname, resolve } from 'node:path';
import { createSecureContext, getCiphers, type SecureContextOptions, type SecureVersion } from 'node:tls';
import * as z from 'zod';
import { YamlFile } from '../config/yaml-file.ts';
import { messageOf } from '../util/errors.ts';
import { MiB } from '../util/format.ts';
import { readText } from '../util/text.ts';
import { duration, flag, list, numeric, section, spelled, text } from '../util/values.ts';

export interface WebConfig {
  tls?: {
    context: SecureContextOptions;
    /** Whether a client is asked for a certificate, must have one, and must have a trusted one. */
    asks: boolean;
    requires: boolean;
    verifies: boolean;
    allowedSans?: string[];
  };
  users: [name: string, hash: string][];
  headers: Record<string, string>;
  rateLimit?: { intervalSeconds: number; burst: number };
  /** A change to any of these is a change to the config. */
  files: string[];
}

const VERSIONS = { TLS10: 'TLSv1', TLS11: 'TLSv1.1', TLS12: 'TLSv1.2', TLS13: 'TLSv1.3' } satisfies Record<
  string,
  SecureVersion
>;
const CURVES = { CurveP256: 'P-256', CurveP384: 'P-384', CurveP521: 'P-521', X25519: 'X25519' };
const version = z.enum(['TLS10', 'TLS11', 'TLS12', 'TLS13']);
const optionalText = z.string().nullish();
const header = z
  .string()
  .regex(/^[\x20-\x7e]*$/, 'must be one line of ASCII')
  .optional();

/** Go's name for a cipher suite, as OpenSSL spells it. */
const cipher = spelled((name) => {
  const plain = name
    .replace(/^TLS_(RSA_)?|WITH_/g, '')
    .replace(/AES_(\d+)(_CBC)?/, 'AES$1')
    .replace(/POLY1305_SHA256/, 'POLY1305');
  const openssl = name.includes('_WITH_') ? plain.replaceAll('_', '-') : name;
  if (!getCiphers().includes(openssl.toLowerCase()))
    throw new Error(`unknown cipher suite "${name}"; use Go's name for it`);
  return openssl;
});

const tlsSchema = section({
  cert: optionalText,
  key: optionalText,
  client_ca: optionalText,
  cert_file: optionalText,
  key_file: optionalText,
  client_ca_file: optionalText,
  client_auth_type: z
    .enum([
      '',
      'NoClientCert',
      'RequestClientCert',
      'RequireAnyClientCert',
      'RequireClientCert',
      'VerifyClientCertIfGiven',
      'RequireAndVerifyClientCert',
    ])
    .default(''),
  client_allowed_sans: list(text).nullish(),
  min_version: version.default('TLS12'),
  max_version: version.default('TLS13'),
  cipher_suites: list(cipher).nullish(),
  prefer_server_cipher_suites: flag.default(true),
  curve_preferences: list(z.enum(['CurveP256', 'CurveP384', 'CurveP521', 'X25519'])).nullish(),
});

const schema = section({
  tls_server_config: tlsSchema.optional(),
  http_server_config: section({
    http2: flag.optional(),
    headers: section({
      'Content-Security-Policy': header,
      'X-Frame-Options': header,
      'X-Content-Type-Options': header,
      'X-XSS-Protection': header,
      'Strict-Transport-Security': header,
    }).optional(),
  }).optional(),
  basic_auth_users: z
    .record(
      z.string(),
      z
        .string()
        .regex(/^\$2[aby]\$\d\d\$[./A-Za-z0-9]{53}$/, 'is not a bcrypt hash; make one with "htpasswd -nBC 10 USER"'),
    )
    .nullish(),
  rate_limit: section({ interval: duration.default(0), burst: numeric(z.int().min(0)).default(0) }).optional(),
});

function readTls(yaml: YamlFile, settings: z.output<typeof tlsSchema>, files: string[]): WebConfig['tls'] {
  const at = ['tls_server_config'];
  const pem = (key: 'cert' | 'key' | 'client_ca') => {
    const file = settings[`${key}_file`];
    if (!file) return settings[key] || undefined;
    const path = resolve(dirname(yaml.file), file);
    files.push(path);
    try {
      return readText(path, 4 * MiB);
    } catch (error) {
      yaml.report([...at, `${key}_file`], `cannot read ${path}: ${messageOf(error)}; check the path`);
      return undefined;
    }
  };
  const [cert, key, ca] = [pem('cert'), pem('key'), pem('client_ca')];
  const type = settings.client_auth_type;
  const asks = type !== '' && type !== 'NoClientCert';
  yaml.throwProblems();
  if (!cert && !key && !ca && !asks) return undefined;
  if (!cert || !key) yaml.report(at, 'needs both cert_file and key_file; add the missing one');
  if (ca && !asks)
    yaml.report(at, 'has a client CA but asks for no certificate; add "client_auth_type: RequireAndVerifyClientCert"');
  if (type.includes('Verify') && !ca) yaml.report(at, 'has nothing to verify clients against; add client_ca_file');
  if (settings.client_allowed_sans?.length && !type.startsWith('Require')) {
    yaml.report(
      [...at, 'client_allowed_sans'],
      'has no effect unless a certificate is required; use RequireAndVerifyClientCert',
    );
  }
  const context = {
    cert,
    key,
    ca,
    minVersion: VERSIONS[settings.min_version],
    maxVersion: VERSIONS[settings.max_version],
    // As in Go, the list leaves the suites of TLS 1.3 alone.
    ciphers: settings.cipher_suites?.filter((name) => !name.startsWith('TLS_')).join(':') || undefined,
    honorCipherOrder: settings.prefer_server_cipher_suites,
    ecdhCurve: settings.curve_preferences?.map((name) => CURVES[name]).join(':') || undefined,
  };
  try {
    createSecureContext(context);
  } catch (error) {
    yaml.report(
      at,
      `the certificate and key cannot be used (${messageOf(error)}); they must be PEM, and belong together`,
    );
  }
  const allowedSans = settings.client_allowed_sans?.length ? settings.client_allowed_sans : undefined;
  return { context, asks, requires: type.startsWith('Require'), verifies: type.includes('Verify'), allowedSans };
}

export function loadWebConfig(file: string): WebConfig {
  const yaml = new YamlFile(file);
  const settings = yaml.parse(schema, yaml.data, []);
  const files = [resolve(file)];
  const tls = settings?.tls_server_config && readTls(yaml, settings.tls_server_config, files);
  yaml.throwProblems();
  const limit = settings?.rate_limit;
  return {
    tls,
    users: Object.entries(settings?.basic_auth_users ?? {}),
    headers: Object.fromEntries(
      Object.entries(settings?.http_server_config?.headers ?? {}).flatMap(([name, value]) =>
        value ? [[name, value]] : [],
      ),
    ),
    rateLimit: limit?.interval ? { intervalSeconds: limit.interval, burst: limit.burst } : undefined,
    files,
  };
}

import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { sh } from './sandbox.js';

/** Writes NAME.crt and NAME.key: a CA, or with `ca` a certificate that it signs. */
export function certificate(box, name, { ca, san = 'IP:127.0.0.1' } = {}) {
  const [cert, key] = ['crt', 'key'].map((ending) => box.path(`${name}.${ending}`));
  const signed = ca
    ? [
        '-CA',
        ca.cert_file,
        '-CAkey',
        ca.key_file,
        '-addext',
        `subjectAltName=${san}`,
        '-addext',
        'basicConstraints=CA:FALSE',
      ]
    : [];
  sh(
    'openssl',
    'req',
    '-x509',
    '-newkey',
    'ec',
    '-pkeyopt',
    'ec_paramgen_curve:P-256',
    '-nodes',
    '-days',
    '2',
    '-subj',
    `/CN=${name}`,
    '-out',
    cert,
    '-keyout',
    key,
    ...signed,
  );
  return { cert_file: cert, key_file: key };
}

/** Resolves to the status, or to "refused" where the connection is. */
export function secureStatus(url, ca, { client, ...options } = {}) {
  const identity = client && { cert: readFileSync(client.cert_file), key: readFileSync(client.key_file) };
  return new Promise((resolve) => {
    request(url, { ca: readFileSync(ca.cert_file), agent: false, ...identity, ...options }, (response) =>
      response.resume().on('end', () => resolve(response.statusCode)),
    )
      .on('error', () => resolve('refused'))
      .end();
  });
}

// A real kube-apiserver on loopback. It checks and stores objects as a cluster does, and runs no pod.
import { generateKeyPairSync } from 'node:crypto';
import { execute, freePort, ROOT, until } from './sandbox.js';

process.env.PATH += `:${ROOT}/.cache/cluster/bin`;

const TOKEN = 'a-token-for-the-tests';

async function startEtcd(box) {
  const [client, peer] = [`http://127.0.0.1:${await freePort()}`, `http://127.0.0.1:${await freePort()}`];
  const flags = [
    `--data-dir=${box.path('etcd')}`,
    `--listen-client-urls=${client}`,
    `--advertise-client-urls=${client}`,
    `--listen-peer-urls=${peer}`,
  ];
  box.spawn('etcd', flags, { env: process.env });
  return client;
}

/** Resolves to a function that runs kubectl or helm against it. */
export async function startCluster(box) {
  const port = await freePort();
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const key = box.write('accounts.key', privateKey.export({ type: 'pkcs1', format: 'pem' }));
  const flags = [
    `--etcd-servers=${await startEtcd(box)}`,
    `--secure-port=${port}`,
    '--bind-address=127.0.0.1',
    '--advertise-address=127.0.0.1',
    '--endpoint-reconciler-type=none',
    `--cert-dir=${box.folder('certificates')}`,
    `--service-account-key-file=${key}`,
    `--service-account-signing-key-file=${key}`,
    '--service-account-issuer=https://127.0.0.1',
    `--token-auth-file=${box.write('tokens.csv', `${TOKEN},admin,1,system:masters\n`)}`,
    '--allow-privileged',
  ];
  box.spawn('kube-apiserver', flags, { env: process.env });

  const KUBECONFIG = box.write('kubeconfig.yml', {
    clusters: [{ name: 'own', cluster: { server: `https://127.0.0.1:${port}`, 'insecure-skip-tls-verify': true } }],
    users: [{ name: 'own', user: { token: TOKEN } }],
    contexts: [{ name: 'own', context: { cluster: 'own', user: 'own' } }],
    'current-context': 'own',
  });
  const env = { PATH: process.env.PATH, HOME: box.dir, KUBECONFIG };
  const run = (program, ...args) => execute(program, args, { env });
  await until(async () => (await run('kubectl', 'get', 'namespace', 'default')).code === 0, 120);
  return run;
}

/** The operator's kinds by name alone: these take any fields. */
export const OPERATOR_KINDS = {
  apiVersion: 'v1',
  kind: 'List',
  items: ['PodMonitor', 'PrometheusRule'].map((kind) => {
    const plural = `${kind.toLowerCase()}s`;
    const schema = { openAPIV3Schema: { type: 'object', 'x-kubernetes-preserve-unknown-fields': true } };
    return {
      apiVersion: 'apiextensions.k8s.io/v1',
      kind: 'CustomResourceDefinition',
      metadata: { name: `${plural}.monitoring.coreos.com` },
      spec: {
        group: 'monitoring.coreos.com',
        scope: 'Namespaced',
        names: { kind, plural },
        versions: [{ name: 'v1', served: true, storage: true, schema }],
      },
    };
  }),
};

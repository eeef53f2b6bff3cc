// Who may speak to the agent at all: TLS, client certificates, basic auth and the rate limit.

import { stat } from 'node:fs/promises';
import type { RequestListener } from 'node:http';
import { createServer, type Server } from 'node:https';
import type { Duplex } from 'node:stream';
import type { TLSSocket } from 'node:tls';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { absent, messageOf } from '../util/errors.ts';
import type { Log } from '../util/log.ts';
import { monotonicSeconds } from '../util/time.ts';
import { Passwords } from './passwords.ts';
import type { WebConfig } from './web-config.ts';
import { loadWebConfig } from './web-config.ts';

const RETRY_SECONDS = 30;
const WATCH_MS = 1000;

async function stampOf(files: string[]): Promise<string> {
  const stamps: unknown[] = [];
  for (const file of files)
    stamps.push(await stat(file).then(({ ino, ctimeMs, size }) => [ino, ctimeMs, size], absent));
  return JSON.stringify(stamps);
}

function alternativeNames(socket: TLSSocket): string[] {
  // Node quotes a name that holds a comma, so that it cannot pass for two.
  const names = socket.getPeerCertificate().subjectaltname?.match(/(?:"(?:[^"\\]|\\.)*"|[^,])+/g) ?? [];
  return names.flatMap((name) => /^\s*(?:DNS|IP Address|email|URI):(.*)$/.exec(name)?.[1] ?? []);
}

/** What a running agent must not do, because a file that is half written looks like a wish for it. */
function loweredGuard(before: WebConfig, now: WebConfig): string | undefined {
  if (Boolean(now.tls) !== Boolean(before.tls)) return 'turning TLS on or off';
  if (before.users.length > 0 && now.users.length === 0) return 'turning basic auth off';
  if (before.tls?.requires && !now.tls?.requires) return 'no longer requiring client certificates';
  if (before.tls?.verifies && !now.tls?.verifies) return 'no longer verifying client certificates';
  if (before.tls?.allowedSans && !now.tls?.allowedSans) return 'dropping client_allowed_sans';
  return undefined;
}

export class Gate {
  private readonly connections = new Set<Duplex>();
  private readonly passwords = new Passwords();
  private server: Server | undefined;
  private bucket = { tokens: Infinity, at: monotonicSeconds() };

  private constructor(
    private config: WebConfig,
    private readonly log: Log,
  ) {}

  /** Throws a UsageError on a bad file. From then on, changes are followed and bad ones ignored. */
  static async open(file: string, log: Log): Promise<Gate> {
    const gate = new Gate(loadWebConfig(file), log);
    gate.watch(file, await stampOf(gate.config.files));
    return gate;
  }

  get secure(): boolean {
    return this.config.tls !== undefined;
  }

  createServer(handler: RequestListener): Server {
    this.server = createServer({ handshakeTimeout: 10_000 }, handler);
    this.server.on('secureConnection', (socket) => this.admitsCertificate(socket) || socket.destroy());
    this.server.on('connection', (socket) => {
      this.connections.add(socket);
      socket.once('close', () => this.connections.delete(socket));
    });
    this.applyTls();
    return this.server;
  }

  private applyTls(): void {
    const { tls } = this.config;
    if (!tls || !this.server) return;
    this.server.setSecureContext(tls.context);
    Object.assign(this.server, { requestCert: tls.asks, rejectUnauthorized: tls.requires && tls.verifies });
  }

  private adopt(config: WebConfig): void {
    const lowered = loweredGuard(this.config, config);
    if (lowered) throw new Error(`${lowered} needs a restart`);

    const trustChanged = config.tls?.context.ca !== this.config.tls?.context.ca;
    this.config = config;
    this.applyTls();
    // A certificate is held against the CAs only in the handshake.
    if (trustChanged) for (const socket of this.connections) socket.destroy();
  }

  /** A refused config is tried again now and then: it may name a file that is yet to come. */
  private watch(file: string, stamp: string, retryAt = Infinity): void {
    const check = async () => {
      const now = await stampOf(this.config.files);
      if (now === stamp && monotonicSeconds() < retryAt) return this.watch(file, stamp, retryAt);
      try {
        this.adopt(loadWebConfig(file));
        this.log.info({ file }, 'web config reloaded');
        this.watch(file, now);
      } catch (error) {
        this.log.error({ cause: messageOf(error) }, 'web config refused; the one before stays in force');
        this.watch(file, now, monotonicSeconds() + RETRY_SECONDS);
      }
    };
    setTimeout(check, WATCH_MS).unref();
  }

  private admitsCertificate(socket: TLSSocket): boolean {
    const { tls } = this.config;
    if (!tls?.asks) return true;
    const certificate = socket.getPeerX509Certificate();
    if (!certificate) return !tls.requires;

    const hasExpired = Date.now() > Date.parse(certificate.validTo);
    if (tls.verifies && (!socket.authorized || hasExpired)) return false;
    return !tls.allowedSans || alternativeNames(socket).some((name) => tls.allowedSans?.includes(name));
  }

  private withinRate(): boolean {
    const { rateLimit } = this.config;
    if (!rateLimit) return true;
    const now = monotonicSeconds();
    const tokens = Math.min(
      Math.max(1, rateLimit.burst),
      this.bucket.tokens + (now - this.bucket.at) / rateLimit.intervalSeconds,
    );
    this.bucket = { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now };
    return tokens >= 1;
  }

  private async admitsUser(request: FastifyRequest): Promise<boolean> {
    const { users } = this.config;
    if (users.length === 0) return true;
    const encoded = /^Basic +(\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const [, user, password] = /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? [];
    return (
      password !== undefined && this.passwords.check(password, users.find(([name]) => name === user)?.[1], request.ip)
    );
  }

  /** Runs before every route. It has answered where it returns the reply. */
  async check(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply | undefined> {
    for (const [name, value] of Object.entries(this.config.headers)) reply.raw.setHeader(name, value);
    // Again here, because a connection can outlive the rules that it was made under.
    if (!this.admitsCertificate(request.socket as TLSSocket))
      return reply.code(403).header('connection', 'close').send('Forbidden\n');
    if (!(await this.admitsUser(request)))
      return reply.code(401).header('www-authenticate', 'Basic realm="diskprobe"').send('Unauthorized\n');
    // After authentication, so that strangers cannot use up the scrapers' allowance.
    return this.withinRate() ? undefined : reply.code(429).send('Too many requests\n');
  }
}

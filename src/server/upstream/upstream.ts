import type { Skimmed } from '../../codec/direct/skim.ts';
import { hasFlag } from '../../codec/message.ts';
import { parseName, ROOT } from '../../codec/name.ts';
import { TYPE } from '../../codec/rdata/types.ts';
import { CLASS, FLAG, RCODE } from '../../codec/registry.ts';
import type { World } from '../../engine/engine.ts';
import { proxyHeader } from '../../net/proxy-header.ts';
import { type Endpoint, endpointText, type ProxySettings } from '../../net/route.ts';
import type { Counter } from '../../print/reports/metrics.ts';
import type { Monitor } from '../monitor.ts';
import type { Peer } from '../peer.ts';
import { FetchQueue } from './fetch-queue.ts';
import { Health } from './health.ts';
import type { Cancel, Waiter } from './line.ts';
import { encodeOutgoing, type Outgoing, outgoing } from './messages.ts';
import { TcpLines } from './tcp-lines.ts';
import { UdpLines } from './udp-lines.ts';

export interface UpstreamSettings {
  proxyProtocol: boolean;
  /** How long it may be silent before it counts as down. */
  patienceMs: number;
  /** Strangers may ask, so that a resolver here would be an open one. */
  warnsOfRecursion: boolean;
}

const WITHOUT_EDNS_MS = 60_000;
/** Without RD or EDNS, so that any server has a reply at hand. */
const ROOT_PROBE = outgoing({ name: ROOT, type: TYPE.NS, class: CLASS.IN }, 0, null);
/** RFC 6761 §6.3: a resolver asks no one about this name. */
const RECURSION_PROBE = outgoing({ name: parseName('localhost'), type: TYPE.A, class: CLASS.IN }, FLAG.rd, null);
/** RFC 5737: stands for anyone on the internet. */
const STRANGER: Peer = {
  client: { address: '192.0.2.1', isAllowed: true, isPrivate: false, network: '', owner: '' },
  port: 53053,
  local: { address: '192.0.2.53', port: 53 },
};

/** One server that questions go to. */
export class Upstream {
  readonly health: Health;
  private readonly world: World;
  private readonly settings: UpstreamSettings;
  private readonly udp: UdpLines;
  private readonly tcp: TcpLines;
  private readonly fetches = new FetchQueue();
  private readonly probes = new Set<Cancel>();
  private readonly queries: Record<'udp' | 'tcp', Counter>;
  private readonly name: string;
  private readonly monitor: Monitor;
  private readonly logTcpFailure: (reason: string) => void;
  /** A second probe, for servers that ignore questions outside their zones. */
  private lastAnswered: Outgoing | undefined;
  private hasShownEdns = false;
  private lacksEdnsUntil = Number.NEGATIVE_INFINITY;
  private warnsOfRecursion: boolean;

  constructor(endpoint: Endpoint, settings: UpstreamSettings, world: World, monitor: Monitor) {
    const { metrics } = monitor;
    const upstream = endpointText(endpoint);
    const queries = (protocol: string): Counter =>
      metrics.counter('upstream_queries_total', 'Queries sent upstream, without probes.', { upstream, protocol });
    const logSparingly = monitor.sparingLog();
    this.world = world;
    this.settings = settings;
    this.warnsOfRecursion = settings.warnsOfRecursion;
    this.udp = new UdpLines(world, endpoint);
    this.tcp = new TcpLines(world, endpoint);
    this.queries = { udp: queries('udp'), tcp: queries('tcp') };
    this.name = upstream;
    this.monitor = monitor;
    this.logTcpFailure = (reason) => logSparingly(() => `upstream ${upstream} failed over TCP: ${reason}`);
    this.health = new Health(world.clock, settings.patienceMs, {
      probe: () => void this.probe(),
      log: (news) => monitor.log(`upstream ${upstream} ${news}`),
    });
    metrics.gauge('upstream_up', 'Whether the upstream answers.', () => Number(this.health.isUp), { upstream });
  }

  get lacksEdns(): boolean {
    return !this.hasShownEdns && this.world.clock.now() < this.lacksEdnsUntil;
  }

  /** A query got through without EDNS, where it had not with. */
  noteEdnsFailure(): void {
    this.lacksEdnsUntil = this.world.clock.now() + WITHOUT_EDNS_MS;
  }

  askOverUdp(query: Outgoing, peer: Peer, waiter: Waiter): Cancel {
    this.queries.udp.value++;
    return this.send(query, peer, waiter);
  }

  askOverTcp(query: Outgoing, peer: Peer, waiter: Waiter): Cancel {
    const proxy = this.proxyFor(peer);
    const { address, owner } = peer.client;
    const start = (fetcher: Waiter): Cancel => {
      this.queries.tcp.value++;
      return this.tcp.ask(query, fetcher, proxy);
    };
    return this.fetches.add(
      owner,
      `${address} ${peer.local.address} ${encodeOutgoing(query, 0).toString('latin1')}`,
      start,
      {
        onReply: (reply) => waiter.onReply(reply),
        onError: (error) => {
          this.logTcpFailure(error.reason);
          waiter.onError(error);
        },
      },
    );
  }

  /** Ends with the first sign of life or of failure. */
  probe(): Promise<void> {
    const queries = this.lastAnswered ? [ROOT_PROBE, this.lastAnswered] : [ROOT_PROBE];
    return Promise.race(queries.map((query) => this.sendProbe(query)));
  }

  probeForRecursion(): void {
    if (this.warnsOfRecursion) void this.sendProbe(RECURSION_PROBE, STRANGER);
  }

  close(): void {
    for (const end of this.probes) end();
    this.health.close();
    this.udp.close();
    this.tcp.close();
  }

  /** With no peer the query is our own. */
  private proxyFor(peer: Peer | undefined): ProxySettings | undefined {
    if (!this.settings.proxyProtocol) return undefined;
    return {
      ends: peer ? { source: { address: peer.client.address, port: peer.port }, destination: peer.local } : null,
    };
  }

  private send(query: Outgoing, peer: Peer | undefined, waiter: Waiter): Cancel {
    const proxy = this.proxyFor(peer);
    this.health.noteQuery();
    const watcher: Waiter = {
      onReply: (reply) => {
        this.learnFrom(query, reply, peer);
        waiter.onReply(reply);
      },
      onError: (error) => {
        this.health.noteFailure(error.reason);
        waiter.onError(error);
      },
    };
    return this.udp.ask(query, watcher, proxy && proxyHeader(proxy, 'datagram'));
  }

  private sendProbe(query: Outgoing, peer?: Peer): Promise<void> {
    return new Promise((resolve) => {
      const end = (): void => {
        cancel();
        cancelTimer();
        this.probes.delete(end);
        resolve();
      };
      const cancel = this.send(query, peer, { onReply: end, onError: end });
      // A later reply would bring back an upstream that is still too slow.
      const cancelTimer = this.world.clock.setTimer(this.settings.patienceMs, end);
      this.probes.add(end);
    });
  }

  private learnFrom(query: Outgoing, reply: Skimmed, peer: Peer | undefined): void {
    this.health.noteReply();
    this.hasShownEdns ||= reply.edns !== null;
    if (hasFlag(reply, 'aa')) this.lastAnswered = query;
    if (!this.warnsOfRecursion || !hasFlag(reply, 'ra') || reply.rcode === RCODE.REFUSED) return;
    // Told who asks, a resolver may well serve private clients alone.
    if (this.settings.proxyProtocol && (!peer || peer.client.isPrivate)) return;
    this.warnsOfRecursion = false;
    this.monitor.log(
      `warning: upstream ${this.name} recurses and --allow is wider than the private ranges, so this may be an open resolver`,
    );
  }
}

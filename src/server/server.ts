import type { World } from '../engine/engine.ts';
import { sleep } from '../net/clock.ts';
import type { Endpoint } from '../net/route.ts';
import type { ServerConfig } from './config.ts';
import { faultyPath, hasTcp, withEdnsFaults } from './faults.ts';
import { covers, isWildcard } from './listeners/addresses.ts';
import { Inbox } from './listeners/inbox.ts';
import { explained, type Listener } from './listeners/listener.ts';
import { TcpServer } from './listeners/tcp.ts';
import { UdpListener, type UdpService } from './listeners/udp.ts';
import { WildcardListener } from './listeners/wildcard.ts';
import { Monitor } from './monitor.ts';
import { Clients, type Handler } from './peer.ts';
import { Responder } from './responder.ts';
import type { AnswerSource } from './source.ts';

export interface RunningServer {
  port: number;
  transportPort: number;
  /** Says whether the secret is a new one. Tokens made with the one before stay good. */
  changeSecret(secret: Buffer): boolean;
  /** Takes no more queries, and ends when those in flight have their answers, pages included. */
  drain(): Promise<void>;
  close(): void;
}

/** A free UDP port may be taken for TCP, or on another address. */
const FREE_PORT_TRIES = 10;
/** Longer than any query waits for an upstream. */
const DRAIN_MS = { most: 10_000, backlog: 2000, step: 10 };

class Server implements RunningServer {
  private readonly config: ServerConfig;
  private readonly source: AnswerSource;
  private readonly world: World;
  private readonly onBug: (error: unknown) => void;
  private readonly clients: Clients;
  private readonly inbox: Inbox;
  private readonly responder: Responder;
  private readonly tcp: TcpServer;
  private readonly listeners: Record<'udp' | 'tcp', Listener[]> = { udp: [], tcp: [] };
  private readonly logStray: (client: string) => void;
  private inFlight = 0;

  constructor(config: ServerConfig, source: AnswerSource, world: World, onBug: Server['onBug'], monitor: Monitor) {
    this.config = { ...config };
    this.source = source;
    this.world = world;
    this.onBug = onBug;
    this.clients = new Clients(config.allow);
    const log = monitor.sparingLog();
    this.logStray = (client) =>
      log(
        () =>
          `${client} asked an address that no interface has, so the reply may come from another; add it with --listen`,
      );
    this.inbox = new Inbox(monitor);
    this.responder = new Responder(this.config, source, world, monitor);
    const handler = this.guarded(withEdnsFaults(this.responder.overTcp, config.faults));
    this.tcp = new TcpServer(
      { handler, clients: this.clients, idleTimeoutMs: config.idleTimeoutSeconds * 1000 },
      monitor,
    );
  }

  get port(): number {
    return this.config.port;
  }

  get transportPort(): number {
    return this.config.transportPort;
  }

  async listen(): Promise<void> {
    for (let triesLeft = this.port === 0 ? FREE_PORT_TRIES : 1; ; ) {
      try {
        return await this.openListeners();
      } catch (error) {
        this.closeListeners('udp', 'tcp');
        if (--triesLeft === 0) throw error;
      }
    }
  }

  changeSecret(secret: Buffer): boolean {
    return this.responder.proofs.changeSecret(secret);
  }

  async drain(): Promise<void> {
    const { responder, tcp } = this;
    const { clock } = this.world;
    const startedAt = clock.now();
    const waitWhile = async (isBusy: () => boolean, mostMs: number): Promise<void> => {
      do await sleep(clock, DRAIN_MS.step);
      while (isBusy() && clock.now() - startedAt < mostMs);
    };
    // What has reached the sockets is in flight too.
    await waitWhile(() => !this.inbox.isEmpty, DRAIN_MS.backlog);
    responder.takesQueries = false;
    this.closeListeners('tcp');
    tcp.finish();
    await waitWhile(() => this.inFlight > 0 || !tcp.isIdle || responder.saved.expectsFollowUps(), DRAIN_MS.most);
  }

  close(): void {
    this.closeListeners('udp', 'tcp');
    this.tcp.close();
    this.source.close();
  }

  /** A bug met by one query costs that query its answer, and no more. */
  private guarded(handler: Handler): Handler {
    const onAnswer = (packets: Buffer[]): Buffer[] => {
      this.inFlight--;
      return packets;
    };
    const onError = (error: unknown): Buffer[] => {
      this.onBug(error);
      return onAnswer([]);
    };
    return (wire, peer) => {
      this.inFlight++;
      return handler(wire, peer).then(onAnswer, onError);
    };
  }

  private async openListeners(): Promise<void> {
    const { config, responder } = this;
    const port = await this.openUdp(config.port, 'UDP', withEdnsFaults(responder.overUdp, config.faults));
    if (hasTcp(config.faults)) await this.openEach('tcp', port, 'TCP', (endpoint) => this.tcp.listen(endpoint));
    config.transportPort = await this.openUdp(config.transportPort, 'DNS Transport', responder.overTransport);
    config.port = port;
  }

  private openUdp(port: number, purpose: 'UDP' | 'DNS Transport', handler: Handler): Promise<number> {
    const { listen, faults } = this.config;
    const path = faultyPath(faults, this.world.clock, purpose === 'UDP');
    const service: UdpService = { handler: this.guarded(handler), path, clients: this.clients, inbox: this.inbox };
    return this.openEach('udp', port, purpose, ({ address, port }) =>
      isWildcard(address)
        ? new WildcardListener(address, [listen].flat(), service, this.logStray).bind(port)
        : new UdpListener(address, service).serve().bind(port),
    );
  }

  /** Opens one port on every address, and gives its number. */
  private async openEach(
    kind: 'udp' | 'tcp',
    wantedPort: number,
    purpose: string,
    open: (endpoint: Endpoint) => Promise<Listener>,
  ): Promise<number> {
    const addresses = [this.config.listen].flat();
    let port = wantedPort;
    for (const address of addresses) {
      if (addresses.some((other) => covers(other, address))) continue;
      const listener = await explained(open({ address, port }), { address, port }, purpose);
      this.listeners[kind].push(listener);
      port = listener.port;
    }
    return port;
  }

  private closeListeners(...kinds: ('udp' | 'tcp')[]): void {
    for (const kind of kinds) for (const listener of this.listeners[kind].splice(0)) listener.close();
  }
}

export async function startServer(
  config: ServerConfig,
  source: AnswerSource,
  world: World,
  onBug: (error: unknown) => void,
  monitor: Monitor = new Monitor(world.clock),
): Promise<RunningServer> {
  const server = new Server(config, source, world, onBug, monitor);
  await server.listen();
  return server;
}

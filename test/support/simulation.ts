// A network and a clock in memory, so that loss and minutes of waiting cost nothing and repeat exactly.
import { createEngine } from '../../src/engine/engine.ts';
import { lookup } from '../../src/engine/lookup.ts';
import { loadPaging } from '../../src/engine/paging/paged-exchange.ts';
import { DEFAULT_QUERY } from '../../src/engine/request.ts';
import { Random } from '../../src/net/random.ts';
import { demoZone } from '../../src/server/demo-zone.ts';
import { question } from './bytes.ts';
import { memoryEdigd } from './memory-edigd.ts';

export const SERVER = '192.0.2.53';
export const CLIENT = '127.0.0.1';
export const ONE_WAY_MS = 10;
const START_OF_2026 = Date.UTC(2026, 0, 1);
/** Long enough for a module to load or a file to be read. */
const STILLNESS_MS = 20_000;

// Simulated time would run on while it loads.
await loadPaging();

class FakeClock {
  time = 0;
  timers = [];
  now = () => this.time;
  wallTime = () => START_OF_2026 + this.time;
  setTimer = (delayMs, action) => {
    const timer = { at: this.time + Math.max(delayMs, 0), action };
    this.timers.splice(this.timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => {
      this.timers = this.timers.filter((other) => other !== timer);
    };
  };

  /** Moves time on until the promise settles, and throws if it is waiting for nothing. */
  async run(promise) {
    let isSettled = false;
    const settle = () => {
      isSettled = true;
    };
    promise.then(settle, settle);
    for (let stillSince = Date.now(); ; ) {
      await new Promise(setImmediate);
      if (isSettled) return promise;
      const timer = this.timers.shift();
      if (!timer && Date.now() - stillSince > STILLNESS_MS) throw new Error('it hangs: nothing is left to wait for');
      if (!timer) continue;
      stillSince = Date.now();
      this.time = timer.at;
      timer.action();
    }
  }
}

export class Simulation {
  clock = new FakeClock();
  /** Every message as it was sent: { to, bytes, route, at }. */
  log = [];
  links = [];
  hosts = {};
  /** What becomes of a datagram: a list of [bytes, delay in ms]. */
  path = (bytes) => [[bytes, ONE_WAY_MS]];
  #services = new Map();

  constructor(seed = 1) {
    this.random = Random.seeded(seed);
    const network = {
      open: (route, listener) => this.#open(route, listener),
      localAddress: async () => CLIENT,
      resolveHost: async (name) => this.hosts[name] ?? [],
    };
    this.world = { network, clock: this.clock, random: this.random };
    this.engine = createEngine(this.world);
  }

  /** `handler(bytes, peer)` gives the replies, or sends them through `peer`. */
  serve(protocol, handler, { address = SERVER, port = 53, onOpen } = {}) {
    this.#services.set(`${protocol} ${address} ${port}`, { handler, onOpen });
    return this;
  }

  stop(protocol, { address = SERVER, port = 53 } = {}) {
    this.#services.delete(`${protocol} ${address} ${port}`);
  }

  /** Runs edigd's responder. `wrap(handler, protocol)` may stand between it and the network. */
  edigd(changes = {}, { source = demoZone, wrap = (handler) => handler, address = SERVER } = {}) {
    const { config, udp, transport, tcp, paths } = memoryEdigd(
      { port: 53, transportPort: 54, ...changes },
      source,
      this,
    );
    const serve = (protocol, port, role, handler, path = (packet, _, send) => send(packet)) => {
      const wrapped = wrap((wire) => handler(wire, CLIENT), role);
      const answer = async (wire, peer) => {
        for (const packet of (await wrapped(wire, peer)) ?? []) path(packet, CLIENT, peer.send);
      };
      this.serve(protocol, answer, { address, port });
    };
    serve('udp', 53, 'udp', udp, paths.udp);
    serve('udp', config.transportPort, 'transport', transport, paths.transport);
    if (tcp) serve('tcp', 53, 'tcp', tcp);
    return this;
  }

  #open(route, listener) {
    const link = { route, isOpen: true, isPaused: false };
    this.links.push(link);
    const service = () => this.#services.get(`${route.protocol} ${route.address} ${route.port}`);
    const carry = (to, bytes, deliver) => {
      this.log.push({ to, bytes, route, at: this.clock.now() });
      const copies = route.protocol === 'udp' ? this.path(bytes, to, route) : [[bytes, ONE_WAY_MS]];
      for (const [copy, delayMs] of copies) this.clock.setTimer(delayMs, () => deliver(copy));
    };
    const fail = (error) => this.clock.setTimer(ONE_WAY_MS, () => link.isOpen && listener.onError(error));
    const peer = {
      route,
      isClosed: false,
      received: 0,
      send: (bytes) => peer.isClosed || carry('client', bytes, (copy) => link.isOpen && listener.onMessage(copy)),
      close() {
        peer.isClosed = true;
        fail({ stage: 'exchange', code: 'EOF', reason: 'end of file' });
      },
    };
    const refusal = {
      stage: route.protocol === 'udp' ? 'exchange' : 'connect',
      code: 'ECONNREFUSED',
      reason: 'connection refused',
    };
    const arrive = async (bytes) => {
      if (!service()) return fail(refusal);
      if (peer.isClosed) return;
      peer.received++;
      for (const packet of (await service().handler(bytes, peer)) ?? []) peer.send(packet);
    };
    if (route.protocol !== 'udp' && !service()) fail(refusal);
    service()?.onOpen?.(peer);
    return {
      send: (bytes) => carry('server', bytes, arrive),
      setPaused: (paused) => Object.assign(link, { isPaused: paused }),
      close: () => Object.assign(link, { isOpen: false }),
    };
  }

  request(name, type, settings = {}, addresses = [SERVER]) {
    const servers = addresses.map((address) => ({ address, host: address }));
    return { question: question(name, type), servers, settings: { ...DEFAULT_QUERY, ...settings } };
  }

  lookup(...words) {
    return this.clock.run(lookup(this.engine, this.request(...words)));
  }

  sent(to = 'server') {
    return this.log.filter((entry) => entry.to === to);
  }
}

export const reasons = (result, kind) =>
  result.events.filter((event) => event.kind === kind).map(({ reason }) => reason);

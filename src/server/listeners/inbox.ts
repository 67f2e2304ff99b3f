import { FairShare, type Holding } from '../guards/fair-share.ts';
import type { Cap, Monitor } from '../monitor.ts';
import type { Client } from '../peer.ts';

/** The most that the runtime reads from one socket in a turn of the event loop. */
export const READS_IN_A_TURN: number = 'Bun' in globalThis ? 256 : 32;
/** While the socket has more, only one turn in so many handles any, so that reading stays ahead. */
export const TURNS_OF_READING = 8;
/** About a second's work. */
export const MAX_BACKLOG = 20_000;
const SHORT_BACKLOG = 256;
const DATAGRAM_BYTES = 512;

interface Waiting {
  client: Client;
  /** In a long backlog, as Latin-1: a Buffer of its own costs several times the memory. */
  bytes: Buffer | string;
  handle(wire: Buffer): void;
  holding?: Holding<Waiting>;
}

/**
 * Datagrams that come faster than they are handled wait here, and clients take turns. The system's own buffer may hold
 * only a few hundred, and when it is full every client loses alike.
 */
export class Inbox {
  private readonly backlog = new FairShare<Waiting>();
  private readonly cap: Cap;
  private readThisTurn = 0;
  /** The last turn left datagrams unread. */
  private isBehind = false;
  private turnsSinceHandling = 0;
  private isTurnOpen = false;

  constructor(monitor: Monitor) {
    this.cap = monitor.cap('udp_backlog', 'the cap on datagrams that wait', 'its oldest are dropped');
    monitor.metrics.gauge('udp_backlog', 'Datagrams that wait to be handled.', () => this.backlog.weight);
  }

  get isEmpty(): boolean {
    return this.backlog.weight === 0;
  }

  add(client: Client, wire: Buffer, handle: Waiting['handle']): void {
    const { backlog } = this;
    this.openTurn();
    this.readThisTurn++;
    if (!this.isBehind && this.isEmpty) return handle(wire);
    const bytes = backlog.weight < SHORT_BACKLOG ? wire : wire.toString('latin1');
    const waiting: Waiting = { client, bytes, handle, holding: undefined };
    waiting.holding = backlog.hold(client.owner, waiting, Math.ceil(wire.length / DATAGRAM_BYTES) || 1);
    while (backlog.weight > MAX_BACKLOG) {
      const dropped = backlog.firstToGo() as Waiting;
      dropped.holding?.release();
      this.cap.hit(dropped.client);
    }
  }

  private openTurn(): void {
    if (!this.isTurnOpen) setImmediate(() => this.endTurn());
    this.isTurnOpen = true;
  }

  private endTurn(): void {
    this.isBehind = this.readThisTurn >= READS_IN_A_TURN;
    this.readThisTurn = 0;
    this.isTurnOpen = false;
    if (!this.isBehind || ++this.turnsSinceHandling === TURNS_OF_READING) this.handleSome();
    if (this.isBehind || !this.isEmpty) this.openTurn();
  }

  private handleSome(): void {
    this.turnsSinceHandling = 0;
    for (let handled = 0; handled < READS_IN_A_TURN && !this.isEmpty; handled++) {
      const { holding, bytes, handle } = this.backlog.nextInTurn() as Waiting;
      holding?.release();
      handle(typeof bytes === 'string' ? Buffer.from(bytes, 'latin1') : bytes);
    }
  }
}

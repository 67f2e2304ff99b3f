import { HEADER_BYTES } from '../../../codec/message.ts';
import type { Link, LinkError, LinkListener } from '../../../net/network.ts';
import type { Route } from '../../../net/route.ts';
import type { Outpost } from './outpost.ts';

/** So that a port is not long in use (RFC 5452 §9.2), and its buffer holds every reply. */
const QUERIES_PER_SOCKET = 32;

export interface Caller {
  /** With the ID of one of its own packets. */
  onReply(wire: Buffer): void;
  /** With an ID that nobody used. */
  onStray(wire: Buffer): void;
  onError(error: LinkError): void;
}

/** A UDP socket to one address, shared by the queries that are under way together. */
export class Line implements LinkListener {
  /** Only if it had to wait for a socket. */
  readonly opened: Promise<void> | undefined;
  private readonly outpost: Outpost;
  private readonly callers = new Set<Caller>();
  private readonly ids = new Map<number, Caller>();
  private link: Link | undefined;
  private freeSeat: (() => void) | undefined;
  private joined = 0;
  private isOver = false;

  constructor(outpost: Outpost, route: Route) {
    this.outpost = outpost;
    const open = (freeSeat: () => void): void => {
      if (this.isOver) return freeSeat();
      this.freeSeat = freeSeat;
      this.link = outpost.engine.network.open(route, this);
    };
    const freeSeat = outpost.sockets.tryToTake();
    if (freeSeat) open(freeSeat);
    else this.opened = outpost.inTurn(outpost.sockets.take()).then(open);
  }

  get hasRoom(): boolean {
    return !this.isOver && this.joined < QUERIES_PER_SOCKET;
  }

  join(caller: Caller): void {
    this.joined++;
    this.callers.add(caller);
  }

  leave(caller: Caller): void {
    if (!this.callers.delete(caller) || this.callers.size > 0) return;
    this.isOver = true;
    this.link?.close();
    this.freeSeat?.();
  }

  /** Each packet has its own, so that a reply shows which one got through and how long that took. */
  newId(caller: Caller): number {
    for (;;) {
      const id = this.outpost.engine.random.u16();
      if (!this.ids.has(id) && this.ids.set(id, caller)) return id;
    }
  }

  send(wire: Buffer): void {
    this.link?.send(wire);
  }

  onMessage(wire: Buffer): void {
    const caller = wire.length < HEADER_BYTES ? undefined : this.ids.get(wire.readUInt16BE(0));
    if (!caller) for (const each of this.callers) each.onStray(wire);
    else if (this.callers.has(caller)) caller.onReply(wire);
  }

  onError(error: LinkError): void {
    this.isOver = true;
    for (const caller of [...this.callers]) caller.onError(error);
  }
}

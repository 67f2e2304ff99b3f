import { decodeMessage } from '../codec/decode.ts';
import { HEADER_BYTES, hasFlag } from '../codec/message.ts';
import { DNS_PORT } from '../codec/registry.ts';
import { endpointText } from '../net/route.ts';
import { Census } from './census.ts';
import type { Frame } from './container/format.ts';
import type { LoggedMessage, TapEntry } from './dnstap/entry.ts';
import { TimeOrder } from './dnstap/time-order.ts';
import type { CaptureClock } from './expiring-table.ts';
import { PREFIX_BYTES, startsLikeMessage } from './likeness.ts';
import {
  type Ends,
  endsText,
  msBetween,
  type ObservedMessage,
  type Observer,
  type Passage,
  type Stamp,
} from './observation.ts';
import type { Abandoned } from './packets/fragments.ts';
import { type IpPacket, PROTOCOL } from './packets/ip.ts';
import { readTcp, readUdp, readUnreachable } from './packets/segments.ts';
import { Unwrapper } from './packets/unwrapper.ts';
import { Fetches } from './paging/fetches.ts';
import { watchPageOption } from './paging/page-watcher.ts';
import { TransportWatcher } from './paging/transport-watcher.ts';
import { partialOf } from './partial.ts';
import { QueryLedger } from './query-ledger.ts';
import { Connections } from './tcp/connections.ts';

/** edigd's, which is its DNS port plus one. */
const TRANSPORT_PORT = 5301;

export interface DissectorSettings {
  /** A port that carries DNS besides 53. */
  port: number | null;
  pageCode: number;
  /** Whether a log's messages are put in order of time, which holds them back. */
  sortsLogs?: boolean;
}

/** Frames in, observations out. */
export class Dissector {
  private readonly clock: CaptureClock;
  readonly census: Census;
  private readonly ports = new Set([DNS_PORT]);
  private readonly pageCode: number;
  private readonly observer: Observer;
  private readonly unwrapper: Unwrapper;
  private readonly timeOrder: TimeOrder | undefined;
  private readonly connections: Connections;
  private readonly ledger: QueryLedger;
  private readonly fetches: Fetches;
  private readonly transport: TransportWatcher;
  /** In the order in which they end: what one gives up may still need those after it. */
  private readonly tables: { expire(): void; end(): void }[];
  private readsAnyPort = false;
  /** The messages that the last pasted packet completed. */
  lastPasted: Buffer[] = [];

  constructor({ port, pageCode, sortsLogs }: DissectorSettings, clock: CaptureClock, observer: Observer) {
    this.clock = clock;
    if (port !== null) this.ports.add(port);
    this.pageCode = pageCode;
    this.observer = observer;
    this.census = new Census(observer);
    this.unwrapper = new Unwrapper(clock, this.census, this.ports, {
      packet: (packet, stamp, fragments) => this.addPacket(packet, stamp, fragments),
      partial: (abandoned) => this.reportPartial(abandoned),
      // tshark prints a datagram's last fragment before the whole.
      headless: (frame) => this.readsAnyPort || this.census.skip('IP fragments whose first is missing', frame),
    });
    this.timeOrder = sortsLogs ? new TimeOrder((entry) => this.addLogged(entry)) : undefined;
    this.connections = new Connections(clock, {
      message: (passage, wire, size) => this.report(this.observe(passage, 'tcp', wire, size, 0)),
      notice: (passage, topic, text) =>
        observer({ kind: 'notice', topic, frame: passage.frame, text: `TCP ${endsText(passage)}: ${text}` }),
      contact: ({ frame, time, from, to }, step) => observer({ kind: 'contact', step, frame, time, from, to }),
    });
    this.ledger = new QueryLedger(clock, pageCode, this.census);
    this.fetches = new Fetches(clock, observer);
    this.transport = new TransportWatcher(clock, this.fetches, [TRANSPORT_PORT, ...(port ? [port + 1] : [])], observer);
    const { unwrapper, connections, ledger, fetches, transport } = this;
    this.tables = [
      unwrapper.reassembler.table,
      connections.table,
      fetches.table,
      transport.setups,
      ledger.waiting,
      ledger.answered,
    ];
  }

  add(frame: Frame): void {
    this.census.frames++;
    this.advanceTo(frame.time);
    this.unwrapper.add(frame);
  }

  /** An entry of a dnstap log, which needs no dissecting. */
  addEntry(entry: TapEntry): void {
    this.census.frames++;
    if ('skipped' in entry) this.census.skipClosed(entry.skipped, entry.frame);
    else if (this.timeOrder) this.timeOrder.add(entry);
    else this.addLogged(entry);
  }

  /** A packet is pasted for its own sake, so DNS in it is read on any port. */
  addPasted(linkType: number, bytes: Buffer): void {
    const frame = { frame: this.census.frames + 1, time: null, linkType, bytes, length: bytes.length };
    this.readsAnyPort = true;
    this.lastPasted = [];
    this.add(frame);
  }

  /** Reports all that is unfinished. */
  end(): void {
    this.timeOrder?.end();
    for (const table of this.tables) table.end();
  }

  private advanceTo(time: number | null): void {
    if (time !== null) this.clock.advanceTo(time);
    for (const table of this.tables) table.expire();
  }

  private addLogged(entry: LoggedMessage): void {
    const { wire, role, carrier, isReply, queryTime, time } = entry;
    this.advanceTo(time);
    if (isReply) this.census.rolesWithReplies.add(role);
    const observed = this.observe(entry, carrier === 'udp' ? 'udp' : 'tcp', wire, wire.length, 0);
    const elapsedMs = msBetween({ frame: entry.frame, time: queryTime }, entry);
    this.report({ ...observed, isReply, elapsedMs, logged: { role, carrier } });
  }

  private isDns({ from, to }: Ends): boolean {
    return this.ports.has(to.port) || this.ports.has(from.port);
  }

  private addPacket(packet: IpPacket, stamp: Stamp, fragments: number): void {
    if (packet.protocol === PROTOCOL.udp) this.addUdp(packet, stamp, fragments);
    else if (packet.protocol === PROTOCOL.tcp) this.addTcp(packet, stamp);
    else this.addIcmp(packet, stamp);
  }

  private addUdp(packet: IpPacket, stamp: Stamp, fragments: number): void {
    const datagram = readUdp(packet);
    if (!datagram) return;
    const { from, to, data, length } = datagram;
    const { frame, time } = stamp;
    if (!this.isDns(datagram)) {
      if (this.transport.watch(datagram, stamp)) return;
      if (!this.ledger.awaits(to, data) && !this.adoptsPort(datagram, data, frame)) return;
    }
    this.report(this.observe({ frame, time, from, to }, 'udp', data, length, fragments));
  }

  private addTcp(packet: IpPacket, stamp: Stamp): void {
    const segment = readTcp(packet);
    if (
      !segment ||
      !(this.isDns(segment) || this.adoptsPort(segment, segment.data.subarray(PREFIX_BYTES), stamp.frame))
    )
      return;
    const { from, to } = segment;
    // With DNS ports at both ends, any rule will do that holds for both directions.
    const isToServer = this.ports.has(to.port) && (!this.ports.has(from.port) || endpointText(to) < endpointText(from));
    this.connections.add(segment, isToServer, stamp);
  }

  /** For traffic on other ports: says whether its port is now read, as one that is pasted is if it carries DNS. */
  private adoptsPort(ends: Ends, data: Buffer, frame: number): boolean {
    const port = startsLikeMessage(data) ? (hasFlag(decodeMessage(data), 'qr') ? ends.from : ends.to).port : undefined;
    if (port === undefined || !this.readsAnyPort) this.census.passOver(ends, port, frame);
    else this.ports.add(port);
    return port !== undefined && this.readsAnyPort;
  }

  private addIcmp(packet: IpPacket, { frame, time }: Stamp): void {
    const error = readUnreachable(packet);
    if (!error || !(this.ports.has(error.to.port) || this.transport.serves(error.to))) return;
    const { from, to, protocol, reason } = error;
    const text = `${protocol.toUpperCase()} ${endsText(error)}: ICMP from ${packet.source} says ${reason}`;
    this.observer({ kind: 'notice', topic: 'icmp', frame, text });
    this.observer({ kind: 'contact', step: `${protocol}-refused`, frame, time, from, to });
  }

  private observe(
    { frame, time, from, to }: Passage,
    protocol: 'udp' | 'tcp',
    wire: Buffer,
    size: number,
    fragments: number,
  ): ObservedMessage {
    const message = decodeMessage(wire);
    const isReply = wire.length >= HEADER_BYTES ? hasFlag(message, 'qr') : !this.ports.has(to.port);
    return { kind: 'message', frame, time, from, to, protocol, message, size, isReply, fragments };
  }

  private report(observed: ObservedMessage): void {
    const { wire } = observed.message;
    if (this.readsAnyPort) this.lastPasted.push(wire);
    if (wire.length >= HEADER_BYTES) this.ledger.enter(observed);
    this.observer(observed);
    this.transport.watchSetup(observed);
    watchPageOption(this.fetches, observed, this.pageCode);
  }

  private reportPartial(abandoned: Abandoned): void {
    const datagram = abandoned.head.protocol === PROTOCOL.udp ? readUdp(abandoned.head) : undefined;
    const partial = datagram && this.isDns(datagram) ? partialOf(abandoned, datagram, this.ledger) : undefined;
    if (partial) this.observer(partial);
  }
}

// DNS over QUIC, RFC 9250: a stream for each query, framed as over TCP.
import type { X509Certificate } from 'node:crypto';
import { NO_BYTES } from '../../codec/text.ts';
import { identityError } from '../certificate.ts';
import { systemClock } from '../clock.ts';
import { Deframer, frame } from '../framing.ts';
import type { Carrier, Multiplexer, Stream } from '../multiplexer.ts';
import type { Link, LinkError, LinkListener } from '../network.ts';
import type { Route } from '../route.ts';
import { handshakeError } from '../tls-errors.ts';
import { flushDatagrams, openUdp } from '../udp/link.ts';
import { type Connection, quiche } from './binding.ts';
import { chainOf, doqErrorName, endingOf, INWARD, startConnection } from './handshake.ts';

const DOQ = { noError: 0, requestCancelled: 3 };
/** RFC 9000 §2.1: a client's two-way streams are 0, 4, 8 and so on. */
const STREAM_ID_STEP = 4;
/**
 * While a reply is awaited, silence is broken by pings at doubling gaps. They keep the connection from lapsing, and
 * prompt a server that sends lost packets again only when it hears from us.
 */
const PING_GAP_MS = { least: 50, most: 1000 };
/** With two round trips, the time that a server gets to allow more streams once all have ended. */
const NEW_LIMIT_WAIT_MS = 100;
/**
 * Knot offers 1024 streams, but drops the connection in silence once those unacknowledged span more than ten. Half of
 * that leaves room for a lost acknowledgement.
 */
const KNOT = { offeredStreams: 1024, safeSpan: 5 };
const scratch: Buffer = Buffer.allocUnsafeSlow(0x10000);

type Owner = Pick<Multiplexer, 'advance' | 'drain' | 'fail'>;

interface QueryStream {
  listener: LinkListener;
  deframer: Deframer;
  unsent: Buffer | undefined;
  isPaused: boolean;
  hasReplied: boolean;
}

export class QuicCarrier implements Carrier {
  private readonly route: Route;
  private readonly owner: Owner;
  private readonly connection: Connection;
  private readonly socket: Link;
  private readonly streams = new Map<number, QueryStream>();
  private pingGapMs = PING_GAP_MS.least;
  private pingTimer: NodeJS.Timeout | undefined;
  private timer: NodeJS.Timeout | undefined;
  private turn: NodeJS.Immediate | undefined;
  private limitTimer: NodeJS.Timeout | undefined;
  private readonly startedAt = systemClock.now();
  private handshakeMs = 0;
  private widestSpan = Number.POSITIVE_INFINITY;
  private nextId = 0;
  /** The handshake is over, and the certificate has passed. */
  private isOpen = false;
  private isClosed = false;

  constructor(route: Route, owner: Owner) {
    this.route = route;
    this.owner = owner;
    this.connection = startConnection(route);
    this.socket = openUdp(route, {
      onMessage: (datagram) => this.receive(datagram),
      onError: (error) => owner.fail({ ...error, stage: this.isOpen ? 'exchange' : 'connect' }),
    });
    this.serveSoon();
  }

  private receive(datagram: Buffer): void {
    try {
      this.connection.recv(datagram, INWARD);
    } catch (error) {
      // A stray datagram changes nothing, and what does end the connection is found in its state.
      if ((error as Error).message === 'UnknownVersion')
        this.owner.fail(handshakeError('QUIC_VERSION', 'the server does not speak QUIC version 1'));
    }
    this.serveSoon();
  }

  /** Once for all the datagrams that came together, which one acknowledgement then covers. */
  private serveSoon(): void {
    if (this.isClosed) return;
    this.turn ??= setImmediate(() => {
      this.turn = undefined;
      try {
        this.serve();
      } catch (error) {
        this.owner.fail({ stage: 'exchange', code: 'QUIC', reason: `QUIC failed: ${(error as Error).message}` });
      }
    });
  }

  private serve(): void {
    const { connection, route, owner } = this;
    const ending = endingOf(route, connection, this.isOpen);
    for (const id of [...connection.readable()]) this.read(id, ending !== undefined);
    if (ending) return owner.fail(ending);
    if (!this.isOpen && connection.isEstablished()) {
      const error = identityError(route, () => chainOf(connection));
      if (error) return owner.fail(error);
      this.isOpen = true;
      if (connection.peerStreamsLeftBidi() === KNOT.offeredStreams) this.widestSpan = KNOT.safeSpan;
      this.handshakeMs = systemClock.now() - this.startedAt;
    }
    owner.advance();
    if (this.isClosed) return;
    this.watchStreamLimit();
    for (const [id, stream] of this.streams) this.write(id, stream);
    this.flush();
    this.setTimer();
    this.setPingTimer();
  }

  /** A server may allow a connection so many streams and never more. */
  private watchStreamLimit(): void {
    if (this.nextId > 0 && this.streams.size === 0 && !this.hasRoom()) {
      this.limitTimer ??= setTimeout(() => this.owner.drain(), NEW_LIMIT_WAIT_MS + 2 * this.handshakeMs);
    } else {
      clearTimeout(this.limitTimer);
      this.limitTimer = undefined;
    }
  }

  private setTimer(): void {
    clearTimeout(this.timer);
    const delayMs = this.isClosed ? null : this.connection.timeout();
    if (delayMs === null) return;
    this.timer = setTimeout(() => {
      this.connection.onTimeout();
      this.serveSoon();
    }, delayMs + 1);
  }

  private setPingTimer(): void {
    clearTimeout(this.pingTimer);
    if (this.streams.size === 0 || this.isClosed) return;
    this.pingTimer = setTimeout(
      () => {
        this.pingGapMs *= 2;
        this.connection.sendAckEliciting();
        this.serveSoon();
      },
      Math.min(this.pingGapMs + this.handshakeMs, PING_GAP_MS.most),
    );
  }

  private flush(): void {
    for (let sent = this.connection.send(scratch); sent; sent = this.connection.send(scratch))
      this.socket.send(Buffer.from(scratch.subarray(0, sent[0])));
  }

  /** The query and the end of its stream go together (§4.2), and some servers wait for both. */
  private write(id: number, stream: QueryStream): void {
    if (!stream.unsent) return;
    try {
      const taken = this.connection.streamSend(id, stream.unsent, true) ?? 0;
      stream.unsent = taken < stream.unsent.length ? stream.unsent.subarray(taken) : undefined;
    } catch (error) {
      this.end(id, resetReason(error as Error));
    }
  }

  private read(id: number, isLastChance: boolean): void {
    const stream = this.streams.get(id);
    while (stream && (isLastChance || !stream.isPaused)) {
      let got: ReturnType<Connection['streamRecv']>;
      try {
        got = this.connection.streamRecv(id, scratch);
      } catch (error) {
        return this.end(id, resetReason(error as Error));
      }
      if (!got) return;
      const [length, isLast] = got;
      this.pingGapMs = PING_GAP_MS.least;
      for (const message of stream.deframer.push(Buffer.from(scratch.subarray(0, length)))) {
        stream.hasReplied = true;
        stream.listener.onMessage(message);
      }
      if (isLast)
        return this.end(
          id,
          `the server ended the QUIC stream ${stream.deframer.held > 0 ? 'in mid-message' : 'without the reply that was awaited'}`,
        );
    }
  }

  private end(id: number, reason: string): void {
    const listener = this.streams.get(id)?.listener;
    const error: LinkError = { stage: 'exchange', code: 'QUIC_STREAM', reason };
    this.streams.delete(id);
    listener?.onError(error);
  }

  provenCertificate(): X509Certificate | undefined {
    return this.isOpen ? chainOf(this.connection)[0] : undefined;
  }

  hasRoom(): boolean {
    const [oldest = this.nextId] = this.streams.keys();
    const span = (this.nextId - oldest) / STREAM_ID_STEP;
    return this.isOpen && !this.isClosed && span < this.widestSpan && this.connection.peerStreamsLeftBidi() > 0;
  }

  start(message: Buffer, listener: LinkListener): Stream {
    const id = this.nextId;
    const stream: QueryStream = {
      listener,
      deframer: new Deframer(),
      unsent: frame(message),
      isPaused: false,
      hasReplied: false,
    };
    this.nextId += STREAM_ID_STEP;
    this.streams.set(id, stream);
    this.write(id, stream);
    this.serveSoon();
    return {
      setPaused: (paused) => {
        stream.isPaused = paused;
        this.serveSoon();
      },
      // After a reply, the end of the stream is on its way.
      close: () => stream.hasReplied || this.cancel(id),
    };
  }

  /** §4.3.1 */
  private cancel(id: number): void {
    if (!this.streams.delete(id)) return;
    try {
      this.connection.streamShutdown(id, quiche().Shutdown.Read, DOQ.requestCancelled);
    } catch {
      // The server has ended it meanwhile.
    }
    this.serveSoon();
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    clearTimeout(this.limitTimer);
    clearTimeout(this.pingTimer);
    clearTimeout(this.timer);
    clearImmediate(this.turn);
    try {
      this.connection.close(true, DOQ.noError, NO_BYTES);
      this.flush();
    } catch {
      // The farewell only spares the server a wait.
    }
    flushDatagrams();
    this.socket.close();
  }
}

function resetReason({ message }: Error): string {
  const code = /^Stream(?:Reset|Stopped)\((\d+)\)/.exec(message)?.[1];
  return code
    ? `the server reset the QUIC stream with ${doqErrorName(Number(code))}`
    : `the QUIC stream failed: ${message}`;
}

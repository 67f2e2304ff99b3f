import { type ClientHttp2Session, type ClientHttp2Stream, connect, constants } from 'node:http2';
import type { Socket } from 'node:net';
import type { Carrier, Multiplexer, Stream } from '../multiplexer.ts';
import { END_OF_FILE, type LinkError, type LinkListener, NOT_TAKEN, STREAM_REFUSED } from '../network.ts';
import type { Route } from '../route.ts';
import { authorityOf, ResponseReader, requestFor } from './exchange.ts';

/** RFC 9113 §7, by code. */
const ERROR_NAMES =
  `NO_ERROR PROTOCOL_ERROR INTERNAL_ERROR FLOW_CONTROL_ERROR SETTINGS_TIMEOUT STREAM_CLOSED FRAME_SIZE_ERROR
  REFUSED_STREAM CANCEL COMPRESSION_ERROR CONNECT_ERROR ENHANCE_YOUR_CALM INADEQUATE_SECURITY HTTP_1_1_REQUIRED`.split(
    /\s+/,
  );
/** In megabytes: room for the largest reply on each stream of the widest batch. */
const SESSION_MEMORY = 128;
const BROKEN: LinkError = { stage: 'exchange', code: 'HTTP2', reason: 'the server broke the rules of HTTP/2' };

function errorName(code: number): string {
  return ERROR_NAMES[code] ?? `error ${code}`;
}

/**
 * Node aborts if a session or stream is ended from inside one of the session's own callbacks, which is where the engine
 * hears of a reply. So all that ends one waits for the next turn of the event loop.
 */
export class Http2Carrier implements Carrier {
  /** The server has sent its SETTINGS, and so does speak HTTP/2. */
  isConfirmed = false;
  private readonly route: Route;
  private readonly owner: Multiplexer;
  private readonly socket: Socket;
  private readonly session: ClientHttp2Session;
  private readonly streams = new Map<ClientHttp2Stream, LinkListener>();
  private hasSent = false;
  private isDraining = false;
  private ending: LinkError | undefined;

  constructor(route: Route, owner: Multiplexer, socket: Socket, onLost: (error: LinkError) => void) {
    this.route = route;
    this.owner = owner;
    this.socket = socket;
    // The URL is never looked up: the socket is open, and each request names its own authority.
    this.session = connect(`${route.protocol}://localhost`, {
      createConnection: () => socket,
      maxSessionMemory: SESSION_MEMORY,
      settings: { enablePush: false },
    });
    this.session.on('remoteSettings', () => {
      this.isConfirmed = true;
      owner.advance();
    });
    this.session.on('goaway', (code, lastTaken) => this.onGoAway(code, lastTaken));
    const lose = (error: LinkError): void => void setImmediate(() => onLost(this.ending ?? error));
    this.session.on('error', () => lose(BROKEN)).on('close', () => lose(END_OF_FILE));
  }

  /** RFC 9113 §6.8 */
  private onGoAway(code: number, lastTaken: number): void {
    this.isDraining = true;
    if (code !== constants.NGHTTP2_NO_ERROR)
      this.ending = { ...END_OF_FILE, reason: `the server closed the HTTP/2 connection with ${errorName(code)}` };
    const notTaken = { ...NOT_TAKEN, reason: this.ending?.reason ?? NOT_TAKEN.reason };
    for (const [{ id = Number.POSITIVE_INFINITY }, listener] of this.streams)
      if (id > lastTaken) listener.onError(notTaken);
    this.owner.drain();
  }

  /** Until the server has named its limit, one request is risked. */
  hasRoom(): boolean {
    const { session } = this;
    if (this.isDraining || session.closed || session.destroyed) return false;
    return this.isConfirmed
      ? this.streams.size < (session.remoteSettings.maxConcurrentStreams ?? Number.POSITIVE_INFINITY)
      : !this.hasSent;
  }

  start(message: Buffer, listener: LinkListener): Stream {
    const { method, path, headers, body } = requestFor(this.route, message);
    const stream = this.session.request({
      ':method': method,
      ':authority': authorityOf(this.route),
      ':path': path,
      ...headers,
    });
    const reader = new ResponseReader(this.route, listener);
    this.hasSent = true;
    this.streams.set(stream, listener);
    stream.on('response', (response) => {
      reader.onHeaders(response[':status'] ?? 0, response);
      stream.on('end', () => stream.rstCode || this.session.destroyed || reader.onEnd());
    });
    stream.on('data', (chunk: Buffer) => reader.onData(chunk));
    // The code that the stream closes with says the same.
    stream.on('error', () => undefined);
    stream.on('close', () => this.onStreamClosed(stream, reader));
    if (body) stream.end(body);
    return {
      close: () => void setImmediate(() => stream.closed || stream.destroyed || stream.close(constants.NGHTTP2_CANCEL)),
    };
  }

  private onStreamClosed(stream: ClientHttp2Stream, reader: ResponseReader): void {
    this.streams.delete(stream);
    // The end of the whole connection is told once, with its own cause.
    if (this.session.destroyed || this.socket.destroyed) return;
    const code = stream.rstCode ?? constants.NGHTTP2_NO_ERROR;
    if (code === constants.NGHTTP2_REFUSED_STREAM) reader.fail('the server refused the HTTP/2 stream', STREAM_REFUSED);
    else reader.fail(`the HTTP/2 stream was reset with ${errorName(code)}`);
    this.owner.advance();
  }

  close(): void {
    setImmediate(() => {
      this.session.destroy();
      this.socket.destroy();
    });
  }
}

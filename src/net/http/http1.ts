import { Agent, type ClientRequest, request } from 'node:http';
import type { Socket } from 'node:net';
import type { Carrier, Multiplexer, Stream } from '../multiplexer.ts';
import { END_OF_FILE, type LinkError, type LinkListener, NOT_TAKEN } from '../network.ts';
import type { Route } from '../route.ts';
import type { Dialing } from '../tcp.ts';
import { authorityOf, ResponseReader, requestFor } from './exchange.ts';

const NOT_HTTP: LinkError = {
  stage: 'exchange',
  code: 'NOT_HTTP',
  reason: 'the server does not speak HTTP on this port',
};
/** Newer releases of Node can drop such a connection without showing what came. */
const ENDED_UNASKED: LinkError = {
  ...END_OF_FILE,
  reason: 'the server spoke or hung up before it was asked, so perhaps it does not speak HTTP on this port',
};

/** One request at a time, on a connection that is made again whenever the server has closed it. */
export class Http1Carrier implements Carrier {
  private readonly route: Route;
  private readonly owner: Multiplexer;
  private readonly agent = new Agent({ keepAlive: true, maxSockets: 1 });
  private unused: Socket | undefined;
  private hangUp: (() => void) | undefined;
  private current: ClientRequest | undefined;

  /** `socket` is one that is open already. */
  constructor(route: Route, owner: Multiplexer, dial: (dialing: Dialing) => () => void, socket?: Socket) {
    this.route = route;
    this.owner = owner;
    this.unused = socket;
    const createConnection = (_: unknown, done: (error: null, socket: Socket) => void): Socket | undefined => {
      const { unused } = this;
      this.unused = undefined;
      if (unused || owner.isClosed) return unused;
      let isOpen = false;
      const onOpen = (opened: Socket): void => {
        isOpen = true;
        done(null, opened);
      };
      this.hangUp = dial({ onOpen, onError: (error) => (isOpen && error.stage === 'exchange') || owner.fail(error) });
      return undefined;
    };
    Object.assign(this.agent, { createConnection });
  }

  hasRoom(): boolean {
    return this.current === undefined;
  }

  start(message: Buffer, listener: LinkListener): Stream {
    const { route, agent } = this;
    const { method, path, headers, body } = requestFor(route, message);
    const reader = new ResponseReader(route, listener);
    const sent = request({
      agent,
      host: route.address,
      port: route.port,
      method,
      path,
      headers: { host: authorityOf(route), ...headers },
    });
    let isWhole = false;
    let wasAsked = false;
    this.current = sent;
    sent.on('socket', () => {
      wasAsked = true;
    });
    sent.on('response', (response) => {
      response.on('data', (chunk: Buffer) => reader.onData(chunk));
      response.on('error', () => reader.fail('the connection closed in the middle of the HTTP response'));
      response.on('end', () => {
        isWhole = true;
        reader.onEnd();
      });
      reader.onHeaders(response.statusCode ?? 0, response.headers);
    });
    sent.on('error', ({ code, reason }: NodeJS.ErrnoException & { reason?: string }) => {
      if (code === 'HPE_INVALID_CONSTANT') listener.onError(NOT_HTTP);
      else if (code?.startsWith('HPE_')) reader.fail(`the HTTP response cannot be read: ${reason ?? code}`);
      // A kept connection may have been closed just as the request left (RFC 9112 §9.3.1).
      else if (sent.reusedSocket) listener.onError(NOT_TAKEN);
      else listener.onError(wasAsked ? END_OF_FILE : ENDED_UNASKED);
    });
    sent.on('close', () => {
      this.current = undefined;
      setImmediate(() => {
        listener.onError(END_OF_FILE);
        this.owner.advance();
      });
    });
    sent.end(body);
    // An error page that has come whole leaves the connection fit for the next request.
    return { close: () => void setImmediate(() => isWhole || sent.destroy()) };
  }

  close(): void {
    this.current?.destroy();
    this.agent.destroy();
    this.unused?.destroy();
    this.hangUp?.();
  }
}

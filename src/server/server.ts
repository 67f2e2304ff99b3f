import { InputError } from '../codec/errors.ts';
import type { World } from '../engine/engine.ts';
import { linkError } from '../net/network.ts';
import { endpointText } from '../net/route.ts';
import type { ServerConfig } from './config.ts';
import { faultyPath, hasTcp, withEdnsFaults } from './faults.ts';
import { type Handler, Responder } from './responder.ts';
import { SavedAnswers } from './saved-answers.ts';
import type { AnswerSource } from './source.ts';
import { listenTcp } from './tcp-listener.ts';
import { transportHandler } from './transport-service.ts';
import { type Listener, listenUdp } from './udp-listener.ts';

export interface RunningServer {
  port: number;
  transportPort: number;
  close(): void;
}

/** A free UDP port may be taken for TCP. */
const FREE_PORT_TRIES = 10;

/** A bug met by one query costs that query its answer, and no more. */
function guarded(handler: Handler, onBug: (error: unknown) => void): Handler {
  return (wire, client) =>
    handler(wire, client).catch((error: unknown) => {
      onBug(error);
      return [];
    });
}

export async function startServer(
  wanted: ServerConfig,
  source: AnswerSource,
  { clock, random }: World,
  onBug: (error: unknown) => void,
): Promise<RunningServer> {
  const config = { ...wanted };
  const { listen: address, faults } = config;
  const responder = new Responder(config, source, clock, random);
  const listeners: Listener[] = [];

  async function open(port: number, protocol: string, listening: Promise<Listener>): Promise<number> {
    const listener = await listening.catch((error: Error) => {
      throw new InputError(
        `cannot listen on ${endpointText({ address, port })} (${protocol}): ${linkError('connect', error).reason}`,
      );
    });
    listeners.push(listener);
    return listener.port;
  }

  async function openAll(): Promise<void> {
    const overTransport = guarded(transportHandler(responder, new SavedAnswers(clock, random)), onBug);
    const overUdp = guarded(withEdnsFaults(responder.overUdp, faults), onBug);
    const handler = guarded(withEdnsFaults(responder.overTcp, faults), onBug);
    const port = await open(
      wanted.port,
      'UDP',
      listenUdp({ address, port: wanted.port }, overUdp, faultyPath(faults, clock, true)),
    );
    const service = { handler, isAllowed: responder.isAllowed, idleTimeoutMs: config.idleTimeoutSeconds * 1000 };
    if (hasTcp(faults)) await open(port, 'TCP', listenTcp({ address, port }, service));
    const transport = listenUdp(
      { address, port: wanted.transportPort },
      overTransport,
      faultyPath(faults, clock, false),
    );
    config.transportPort = await open(wanted.transportPort, 'DNS Transport', transport);
    config.port = port;
  }

  function closeAll(): void {
    for (const listener of listeners.splice(0)) listener.close();
  }

  for (let triesLeft = wanted.port === 0 ? FREE_PORT_TRIES : 1; ; ) {
    try {
      await openAll();
      break;
    } catch (error) {
      closeAll();
      if (--triesLeft === 0) throw error;
    }
  }
  return {
    port: config.port,
    transportPort: config.transportPort,
    close() {
      closeAll();
      source.close();
    },
  };
}

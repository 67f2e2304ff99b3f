import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { InputError } from '../../codec/errors.ts';
import { linkError } from '../../net/network.ts';
import { type Endpoint, endpointText } from '../../net/route.ts';

export interface Listener {
  port: number;
  close(): void;
}

export async function listenOn(server: Server, { address, port }: Endpoint): Promise<Listener> {
  await once(server.listen(port, address), 'listening');
  // A failed accept, such as for want of file descriptors, concerns one client.
  server.on('error', () => undefined);
  return { port: (server.address() as AddressInfo).port, close: () => void server.close() };
}

/** Turns a failure to listen into a message for the user. */
export function explained(listening: Promise<Listener>, endpoint: Endpoint, purpose: string): Promise<Listener> {
  return listening.catch((error: Error) => {
    const { reason } = linkError('connect', error);
    throw new InputError(`cannot listen on ${endpointText(endpoint)} (${purpose}): ${reason}`);
  });
}

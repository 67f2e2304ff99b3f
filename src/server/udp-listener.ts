import { once } from 'node:events';
import type { Endpoint } from '../net/route.ts';
import { udpSocketFor } from '../net/udp.ts';
import type { Path } from './faults.ts';
import type { Handler } from './responder.ts';

export interface Listener {
  port: number;
  close(): void;
}

/** Room for a burst of queries while the process is busy. The system may grant less. */
const RECEIVE_BUFFER_BYTES = 2 ** 21;
const MAX_UNSENT_BYTES = 2 ** 22;

export async function listenUdp({ address, port }: Endpoint, handler: Handler, path: Path): Promise<Listener> {
  const socket = udpSocketFor(address);
  let isOpen = true;
  const close = (): void => {
    if (isOpen) socket.close();
    isOpen = false;
  };
  socket.on('message', async (wire, client) => {
    // Port 0 can only be forged, and cannot be sent to.
    if (client.port === 0) return;
    const send = (packet: Buffer): void => {
      if (isOpen && socket.getSendQueueSize() < MAX_UNSENT_BYTES) socket.send(packet, client.port, client.address);
    };
    for (const packet of await handler(wire, client.address)) path(packet, client.address, send);
  });
  try {
    await once(socket.bind(port, address), 'listening');
    socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  } catch (error) {
    close();
    throw error;
  }
  // An error here concerns one packet to one client, who will ask again.
  socket.on('error', () => undefined);
  return { port: socket.address().port, close };
}

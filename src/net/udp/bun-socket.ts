// Bun's node:dgram does not say why a socket could not connect, so "no route" would look like the server's fault.
import { familyOf, withoutZone } from '../../codec/address.ts';
import type { SocketOpener } from './socket.ts';

interface BunSocket {
  address: { address: string };
  /** Gives how many left, which is none if the socket's buffer is full. It throws if the first cannot be sent. */
  sendMany(datagrams: Buffer[]): number;
  close(): void;
}

interface BunHandlers {
  data(socket: BunSocket, datagram: Buffer): void;
  drain(socket: BunSocket): void;
  error(error: Error): void;
}

interface BunEnd {
  hostname: string;
  port: number;
}

declare const Bun: { udpSocket(options: BunEnd & { connect: BunEnd; socket: BunHandlers }): Promise<BunSocket> };

export const openBunSocket: SocketOpener = ({ address, port, source }, owner) => {
  const unsent: Buffer[] = [];
  let opened: BunSocket | undefined;
  let isClosed = false;

  function drain(socket: BunSocket): void {
    for (let sent = 1; sent > 0 && unsent.length > 0; unsent.splice(0, sent)) {
      try {
        sent = socket.sendMany(unsent);
      } catch (error) {
        sent = 1;
        owner.onError(error as Error);
      }
    }
  }

  function onOpen(socket: BunSocket): void {
    if (isClosed) return socket.close();
    opened = socket;
    owner.onOpen({
      send(datagram, isFollowed) {
        unsent.push(datagram);
        if (!isFollowed) drain(socket);
      },
      localAddress: () => socket.address.address,
    });
  }

  const socket: BunHandlers = {
    data: (_, datagram) => owner.onDatagram(datagram),
    drain,
    error: (error) => owner.onError(error),
  };
  async function open(from: string, to: string): Promise<BunSocket> {
    try {
      return await Bun.udpSocket({ hostname: from, port: source?.port ?? 0, connect: { hostname: to, port }, socket });
    } catch (error) {
      // Node passes over a zone that names no interface, or that the address has no use for.
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'ENOTFOUND' && to.includes('%')) return open(from, withoutZone(to));
      if ((code === 'EINVAL' || code === 'ENODEV') && from.includes('%')) return open(withoutZone(from), to);
      throw error;
    }
  }

  const anyAddress = familyOf(address) === 6 ? '::' : '0.0.0.0';
  open(source?.address ?? anyAddress, address).then(onOpen, (error: Error) => owner.onError(error));
  return () => {
    isClosed = true;
    opened?.close();
  };
};

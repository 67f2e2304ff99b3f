import type { Route } from '../route.ts';

/** A UDP socket on a port that the system picks at random. It is connected, and so hears only its server and ICMP. */
export interface DatagramSocket {
  /** `isFollowed`: another comes at once, with which it may leave. */
  send(datagram: Buffer, isFollowed: boolean): void;
  localAddress(): string;
}

/** None of these is called before the socket's opener has returned. */
export interface SocketOwner {
  onOpen(socket: DatagramSocket): void;
  onDatagram(datagram: Buffer): void;
  onError(error: Error): void;
}

/** Gives the function that closes the socket, open or not. */
export type SocketOpener = (route: Route, owner: SocketOwner) => () => void;
